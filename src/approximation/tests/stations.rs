//! Networks of complete shots.

use nalgebra::{UnitQuaternion, Vector3};

use super::Scene;
use crate::error::{Error, Source};
use crate::survey::{LocalPoint, Observation, PointId, Restrictions, Role};
use crate::units::GON;

const HALL: [f64; 3] = [20.0, 10.0, 3.0];

/// Six stations in any attitude, each of which sees 12 of 32 targets.
pub fn hall(seed: u64, heights: [f64; 2]) -> (Scene, Vec<PointId>) {
    let mut scene = Scene::new(seed);
    let targets = scene.scattered(32, HALL);
    for (station, first) in scene.scattered(6, HALL).into_iter().zip([8, 20, 0, 12, 4, 16]) {
        let setup = scene.tilted(station);
        scene.shoot_with(setup, &targets[first..first + 12], [true; 3], heights);
    }
    (scene, targets)
}

#[test]
fn stations_in_any_attitude_come_back_with_their_heights() {
    for seed in 0..20 {
        let (mut scene, targets) = hall(seed, [0.3, 1.5]);
        scene.give(&[targets[0], targets[9], targets[15], targets[22], targets[31]], Role::Fixed, 0.0);
        let values = scene.assert_recovered(5e-3);
        scene.assert_rotations(&values, 1e-3);
    }
}

#[test]
fn rough_coordinates_give_the_frame_and_not_the_shape() {
    let (mut scene, targets) = hall(1, [0.0; 2]);
    scene.give(&targets, Role::Datum, 0.5);
    scene.survey.points[targets[3]].given = [Some(900.0); 3];
    let found = scene.assert_recovered(0.5).positions;
    assert!(((found[0] - found[31]).norm() - (scene.truth[0] - scene.truth[31]).norm()).abs() < 1e-3);
}

#[test]
fn without_coordinates_the_frame_is_that_of_the_first_levelled_station() {
    let (mut scene, targets) = hall(2, [0.0; 2]);
    let first = scene.solve().unwrap();
    assert!(first.rotations[0].angle() < 1e-12 && first.positions[32].norm() < 1e-12);
    for position in [[0.0; 3], [5.0, 1.0, 0.0]] {
        let station = scene.point(position);
        let setup = scene.setup(station, UnitQuaternion::identity(), Restrictions::levelled());
        scene.shoot(setup, &targets[20..if position[0] == 0.0 { 26 } else { 22 }]);
    }
    let values = scene.assert_recovered(1e-3);
    scene.assert_rotations(&values, 1e-4);
}

#[test]
fn swapped_names_a_metre_and_ten_gon_do_not_spoil_the_poses() {
    for seed in 0..20 {
        let (mut scene, targets) = hall(seed, [0.0; 2]);
        scene.give(&targets[8..24], Role::Datum, 0.0);
        (scene.shot(1).target, scene.shot(6).target) = (scene.shot(6).target, scene.shot(1).target);
        *scene.shot(38).readings[2].as_mut().unwrap() += 1.0;
        *scene.shot(65).readings[0].as_mut().unwrap() += 10.0 * GON;
        let values = scene.assert_recovered(1e-3);
        scene.assert_rotations(&values, 1e-4);
    }
}

#[test]
fn a_station_on_a_known_point_needs_one_target_less() {
    let mut scene = Scene::new(3);
    let points = scene.scattered(6, HALL);
    scene.give(&points[..2], Role::Fixed, 0.0);
    let (levelled, tilted) = (scene.levelled(points[0]), scene.tilted(points[2]));
    scene.shoot(levelled, &points[1..4]);
    scene.shoot(tilted, &[points[1], points[3], points[4], points[5]]);
    scene.assert_recovered(1e-3);
}

#[test]
fn a_cartesian_sub_system_finds_its_scale() {
    let (mut scene, targets) = hall(4, [0.0; 2]);
    scene.give(&targets[..5], Role::Control, 0.0);
    let (origin, rotation) =
        (scene.point([1.0, 2.0, 3.0]), UnitQuaternion::from_scaled_axis(Vector3::x() * 200.0 * GON));
    let setup = scene.setup(origin, rotation, Restrictions { scale: None, ..Restrictions::default() });
    for &target in &targets[..4] {
        let position = rotation.inverse() * (scene.truth[target] - scene.truth[origin]) * 1000.0;
        let local = LocalPoint { setup, target, position, uncertainties: Vector3::repeat(0.01), source: Source::NONE };
        scene.survey.observations.push(Observation::Cartesian(local));
    }
    assert!((scene.assert_recovered(1e-3).scales[setup] - 1000.0).abs() < 0.01);
}

#[test]
fn too_few_and_collinear_common_points_are_named() {
    let (mut scene, _) = hall(5, [0.0; 2]);
    let line = [0.0, 1.0, 3.0].map(|along| scene.point([along, along, 1.0]));
    scene.shoot(0, &line);
    let station = scene.point([4.0, 0.0, 0.0]);
    let setup = scene.tilted(station);
    scene.shoot(setup, &line[..2]);
    assert!(scene.refusal().contains("station P41 has too few common points"), "{}", scene.refusal());
    scene.shoot(setup, &line[2..]);
    assert!(scene.refusal().contains("station P41 has only collinear common points"), "{}", scene.refusal());
}

#[test]
fn parts_are_listed_unless_each_is_held() {
    let (mut scene, targets) = hall(6, [0.0; 2]);
    let island = scene.scattered(4, HALL);
    let setup = scene.tilted(island[0]);
    scene.shoot(setup, &island[1..]);
    scene.give(&targets[..3], Role::Fixed, 0.0);
    let Err(Error::Disconnected { parts }) = scene.solve() else { panic!("the parts were not noticed") };
    assert_eq!(parts[1], ["P38", "P39", "P40", "P41"]);
    scene.give(&island[1..], Role::Fixed, 0.0);
    scene.assert_recovered(1e-2);
}
