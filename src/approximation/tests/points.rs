//! Networks of single readings, each figure in many random shapes.

use super::Scene;
use crate::survey::Kind;
use crate::survey::Kind::*;
use crate::survey::{PointId, Role};

const SITE: [f64; 3] = [200.0, 200.0, 30.0];

/// Builds the figure on `count` random points, of which the first `fixed` are fixed.
fn recovers(count: usize, fixed: usize, figure: impl Fn(&mut Scene, &[PointId])) {
    for seed in 0..12 {
        println!("seed {seed}");
        let mut scene = Scene::new(seed);
        let points = scene.scattered(count, SITE);
        scene.give(&points[..fixed], Role::Fixed, 0.0);
        figure(&mut scene, &points);
        let values = scene.assert_recovered(0.3);
        let has_angles = |observation: &crate::survey::Observation| {
            observation.setup().is_some() && observation.readings()[0].is_some()
        };
        if scene.survey.observations.iter().any(has_angles) {
            scene.assert_rotations(&values, 3e-3);
        }
    }
}

fn along(scene: &mut Scene, kind: Kind, line: &[PointId]) {
    line.windows(2).for_each(|leg| _ = scene.measure(kind, leg[0], leg[1]));
}

#[test]
fn polar_points_with_instrument_and_target_heights() {
    recovers(5, 2, |scene, p| {
        scene.directions(0, &p[1..]);
        for &target in &p[2..] {
            for (kind, from, to, lift) in [(SlopeDistance, target, 0, 1.5), (Zenith, 0, target, 0.7)] {
                scene.truth[to].z += lift;
                scene.measure(kind, from, to).target_height = lift;
                scene.truth[to].z -= lift;
            }
        }
    });
}

#[test]
fn free_stationing() {
    recovers(3, 2, |scene, p| {
        scene.directions(2, &p[..2]);
        scene.measure_all(HorizontalDistance, &[2], &p[..2]);
    });
}

#[test]
fn intersection_and_resection() {
    recovers(5, 3, |scene, p| {
        scene.directions(0, &[1, 3]);
        scene.measure(Azimuth, 3, 1);
        scene.angle(4, p[0], p[1]);
        scene.angle(4, p[2], p[1]);
    });
}

#[test]
fn hansens_problem_needs_a_base_of_assumed_length() {
    recovers(4, 2, |scene, _| {
        scene.directions(2, &[0, 1, 3]);
        scene.directions(3, &[0, 1, 2]);
    });
}

#[test]
fn mareks_problem_needs_both_points_at_once() {
    recovers(6, 4, |scene, _| {
        scene.directions(4, &[0, 1, 5]);
        scene.directions(5, &[2, 3, 4]);
    });
}

#[test]
fn a_traverse_without_orientation() {
    recovers(40, 2, |scene, p| {
        let line: Vec<PointId> = [&p[..1], &p[2..], &p[1..2]].concat();
        along(scene, HorizontalDistance, &line);
        line.windows(3).for_each(|corner| scene.angle(corner[1], corner[0], corner[2]));
    });
}

#[test]
fn one_fixed_point_and_a_distant_azimuth() {
    recovers(8, 1, |scene, p| {
        along(scene, HorizontalDistance, p);
        p.windows(3).for_each(|corner| scene.directions(corner[1], &[corner[0], corner[2]]));
        scene.measure(Azimuth, 7, 6);
    });
}

#[test]
fn levelling_lines_differences_and_observed_coordinates() {
    recovers(9, 0, |scene, p| {
        for axis in 0..3 {
            scene.measure(Coordinate(axis), 2, 2);
            along(scene, Difference(axis), &p[..5]);
        }
        along(scene, HeightDifference, &p[4..]);
    });
}

#[test]
fn trilateration_outvotes_a_wrong_distance() {
    for (kind, known) in [(HorizontalDistance, 5), (SlopeDistance, 6)] {
        recovers(known + 1, known, |scene, p| {
            scene.measure_all(kind, &p[1..known], &p[known..]);
            scene.measure(kind, 0, known).value += 25.0;
        });
    }
}

#[test]
fn a_plane_network_of_distances_takes_its_hand_from_the_fixed_points() {
    recovers(9, 3, |scene, p| {
        (3..9).for_each(|point| scene.measure_all(HorizontalDistance, &[point], &p[point + 1..]));
        (0..3).for_each(|fixed| scene.measure_all(HorizontalDistance, &[fixed], &p[fixed + 3..fixed + 6]));
    });
}

#[test]
fn tilted_theodolites_by_resection_and_intersection() {
    recovers(10, 5, |scene, p| {
        for station in [5, 6] {
            let setup = scene.tilted(station);
            scene.shoot_with(setup, &[&p[..5], &p[7..]].concat(), [true, true, false], [0.2, 0.1]);
        }
    });
}

#[test]
fn tilted_theodolites_without_coordinates_take_their_scale_from_a_bar() {
    for seed in 0..6 {
        let mut scene = Scene::new(seed);
        let targets = scene.scattered(14, [5.0, 4.0, 2.0]);
        let first = scene.point([0.0; 3]);
        scene.setup(first, nalgebra::UnitQuaternion::identity(), Default::default());
        scene.shoot_with(0, &targets[..10], [true, true, false], [0.0; 2]);
        for (station, seen) in scene.scattered(3, [5.0, 4.0, 2.0]).into_iter().zip([0..10, 3..14, 4..14]) {
            let setup = scene.tilted(station);
            scene.shoot_with(setup, &targets[seen], [true, true, false], [0.0; 2]);
        }
        scene.measure(Distance, 13, 12 * (seed as usize % 2));
        let values = scene.assert_recovered(0.02);
        scene.assert_rotations(&values, 3e-3);
    }
}

#[test]
fn tilted_stations_take_the_plumb_line_from_levelling_and_north_from_an_azimuth() {
    recovers(8, 1, |scene, p| {
        let setup = scene.tilted(7);
        scene.shoot(setup, &p[..7]);
        along(scene, HeightDifference, &p[1..7]);
        scene.measure(Azimuth, 2, 3);
    });
}

#[test]
fn plan_and_height_may_be_held_at_different_points() {
    recovers(8, 3, |scene, p| {
        (0..2).for_each(|point| scene.survey.points[point].roles[2] = Role::New);
        (0..2).for_each(|point| scene.survey.points[point].given[2] = None);
        let setup = scene.levelled(3);
        scene.shoot(setup, &[0, 1, 4, 5]);
        along(scene, HeightDifference, &[2, p[6], p[7], 5]);
    });
}

/// Four trackers that measure distances alone, and nothing between themselves.
fn multilateration(seed: u64, targets: usize) -> (Scene, Vec<PointId>) {
    let mut scene = Scene::new(seed);
    scene.noise = 1e-7;
    let targets = scene.scattered(targets, [3.0, 2.0, 1.0]);
    for position in [[-5.0, -4.0, 0.0], [5.0, -4.0, 0.8], [5.0, 4.0, 0.0], [-5.0, 4.0, 1.5]] {
        let station = scene.point(position);
        let setup = scene.tilted(station);
        scene.shoot_with(setup, &targets, [false, false, true], [0.0; 2]);
    }
    (scene, targets)
}

#[test]
fn multilateration_finds_trackers_and_targets() {
    for seed in 0..6 {
        let (mut scene, targets) = multilateration(seed, [10, 25, 200][seed as usize % 3]);
        let values = scene.solve().unwrap();
        assert!(values.warnings[0].message.contains("mirror image"));
        for &target in &targets {
            let (found, truth) = (values.positions[target] - values.positions[0], scene.truth[target] - scene.truth[0]);
            assert!((found.norm() - truth.norm()).abs() < 5e-3, "seed {seed}");
        }
        scene.give(&targets[..6], Role::Datum, 0.001);
        assert!(scene.assert_recovered(0.03).warnings.is_empty());
    }
}

#[test]
fn a_large_grid_of_directions_and_distances_does_not_drift_apart() {
    const SIDE: usize = 40;
    let mut scene = Scene::new(1);
    scene.noise = 2e-5;
    for place in 0..SIDE * SIDE {
        let position = [place % SIDE, place / SIDE].map(|step| 100.0 * step as f64 + scene.within(30.0));
        scene.point([position[0], position[1], 0.0]);
    }
    for point in 0..SIDE * SIDE {
        let is_near = |other: &usize| *other != point && (scene.truth[*other] - scene.truth[point]).norm() < 185.0;
        let near: Vec<PointId> =
            (point.saturating_sub(3 * SIDE)..(point + 3 * SIDE).min(SIDE * SIDE)).filter(is_near).collect();
        scene.directions(point, &near);
        scene.measure(HorizontalDistance, point, near[0]);
    }
    scene.give(&[0, SIDE - 1, SIDE * SIDE - 1], Role::Fixed, 0.0);
    scene.assert_recovered(1.0);
}

#[test]
fn a_point_close_to_its_base_line_does_not_choose_the_hand_of_a_network_of_distances() {
    for side in [1.0, -1.0] {
        let mut scene = Scene::new(1);
        let places = [[0.0, 0.0], [100.0, 0.0], [45.0, 0.15], [30.0, 60.0], [80.0, 50.0]];
        let points = places.map(|[x, y]| scene.point([x, side * y, 0.0]));
        (1..5).for_each(|count| scene.measure_all(HorizontalDistance, &points[..count], &[count]));
        scene.give(&points[..2], Role::Fixed, 0.0);
        assert!(scene.refusal().contains("ambiguous"), "{}", scene.refusal());
        scene.give(&points[4..], Role::New, 1.0);
        scene.assert_recovered(0.05);
    }
}

#[test]
fn height_differences_and_baselines_run_between_their_heights() {
    for kind in [HeightDifference, Difference(2)] {
        let mut scene = Scene::new(1);
        let points = scene.scattered(2, SITE);
        scene.give(&points[..1], Role::Fixed, 0.0);
        let rise = scene.measure(kind, 0, 1);
        (rise.instrument_height, rise.target_height, rise.value) = (0.3, 2.0, rise.value + 1.7);
        scene.assert_recovered(1e-4);
    }
}

#[test]
fn two_distances_are_ambiguous_until_an_approximation_chooses() {
    let mut scene = Scene::new(1);
    let points = scene.scattered(3, SITE);
    scene.give(&points[..2], Role::Fixed, 0.0);
    scene.measure_all(HorizontalDistance, &points[..2], &[2]);
    assert!(scene.refusal().contains("the position of P2 is ambiguous"), "{}", scene.refusal());
    scene.give(&[2], Role::New, 1.0);
    scene.assert_recovered(1.5);
}

#[test]
fn what_is_not_determined_is_named() {
    let mut scene = Scene::new(2);
    let points = scene.scattered(4, SITE);
    scene.give(&points[..2], Role::Fixed, 0.0);
    scene.directions(0, &points[1..]);
    scene.directions(1, &[0, 2]);
    assert!(scene.refusal().contains("do not determine P3\n"), "{}", scene.refusal());
}

#[test]
fn a_resection_on_the_danger_circle_is_refused() {
    let mut scene = Scene::new(3);
    let points = [0.0_f64, 1.0, 2.5, 4.0].map(|angle| scene.point([100.0 * angle.cos(), 100.0 * angle.sin(), 0.0]));
    scene.give(&points[..3], Role::Fixed, 0.0);
    scene.directions(3, &points[..3]);
    assert!(scene.refusal().contains("P3"));
}
