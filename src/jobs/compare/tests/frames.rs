//! Frames, datums and calibrations.

use nalgebra::{Isometry3, Matrix3};

use super::*;
use crate::adjustment::adjust;
use crate::instrument::Parameter;
use crate::jobs::compare::Movement;
use crate::monitor::Unmonitored;
use crate::survey::{Axes, Observation, Systematics};

fn two_moves() -> Moves {
    vec![(2, Vector3::new(1e-3, -2e-3, 5e-4)), (7, Vector3::new(0.0, 0.3, -1e-3))]
}

fn give_in(project: &mut Project, place: impl Fn(Vector3<f64>) -> Vector3<f64>) {
    for point in project.survey.points.iter_mut().filter(|point| point.listed) {
        point.given = place(Vector3::from(point.given.map(Option::unwrap))).data.0[0].map(Some);
    }
}

#[track_caller]
fn assert_alike(found: &ComparisonResult, expected: &ComparisonResult, turn: &Matrix3<f64>) {
    for (found, expected) in found.displacements.iter().zip(&expected.displacements) {
        let miss = (vector(found) - turn * vector(expected)).norm();
        assert!(miss < 1e-7 + 2e-5 * expected.shift.length(), "{found:?}\n{expected:?}");
        assert!((found.smallest_detectable.unwrap() / expected.smallest_detectable.unwrap() - 1.0).abs() < 1e-3);
    }
}

#[test]
fn the_second_frame_does_not_matter_and_the_first_turns_the_result() {
    let layout = hall(15, 3);
    let projects = measure([&layout, &later(&layout, &two_moves())], 3);
    let expected = run(&projects);
    assert_recovers(&expected, &two_moves());
    let motion = Isometry3::new(Vector3::new(4e5, 5e6, 300.0), Vector3::new(2.0, -2.0, 1.0));
    for index in 0..2 {
        let mut moved = projects.clone();
        give_in(&mut moved[index], |place| motion.transform_point(&place.into()).coords);
        let turn = if index == 0 { *motion.rotation.to_rotation_matrix().matrix() } else { Matrix3::identity() };
        assert_alike(&run(&moved), &expected, &turn);

        let (mut mirrored, axes) = (projects.clone(), Axes::pointing("south", "west").unwrap());
        mirrored[index].survey.axes = axes;
        give_in(&mut mirrored[index], |place| axes.to_east_north_up().tr_mul(&place));
        let turn = if index == 0 { axes.to_east_north_up().transpose() } else { Matrix3::identity() };
        assert_alike(&run(&mirrored), &expected, &turn);
    }
}

/// A quarter of the points turn counter-clockwise, seen from above, and shift east. South and west are left-handed axes.
#[test]
fn a_group_turns_by_the_right_hand_in_left_handed_axes_too() {
    let layout = hall(16, 3);
    let centre = layout.targets[..4].iter().map(|target| target.position).sum::<Vector3<f64>>() / 4.0;
    let shift = |place: usize| (Vector3::z().cross(&(layout.targets[place].position - centre)) + Vector3::x()) * 1e-3;
    let mut projects = measure([&layout, &later(&layout, &(0..4).map(|place| (place, shift(place))).collect())], 3);
    (0..4).for_each(|place| projects[0].survey.points[place].group = Some("girder".into()));
    let axes = Axes::pointing("south", "west").unwrap();
    projects[0].survey.axes = axes;
    give_in(&mut projects[0], |place| axes.to_east_north_up().tr_mul(&place));
    let components = run(&projects).groups[0].components().map(Option::unwrap);
    for ((value, u), expected) in components.into_iter().zip([0.0, -1e-3, 0.0, 0.0, 0.0, 1e-3]) {
        assert!((value - expected).abs() < 5.0 * u && u < 1e-4, "{components:?}");
    }
}

#[test]
fn fixed_and_control_points_that_moved_neither_strain_nor_hide_anything() {
    let layout = hall(15, 4);
    let free = measure([&layout, &later(&layout, &two_moves())], 4);
    for role in [Role::Fixed, Role::Control] {
        let mut held = free.clone();
        for target in [0, 2, 7, 11] {
            let given = free[0].survey.points[target].given;
            for point in held.iter_mut().map(|project| &mut project.survey.points[target]) {
                (point.given, point.roles, point.uncertainties) = (given, [role; 3], [Some(1e-5); 3]);
            }
        }
        assert_alike(&run(&held), &run(&free), &Matrix3::identity());
    }
}

#[test]
fn a_tilt_of_everything_is_a_movement_only_if_both_epochs_were_levelled() {
    let (tilted, levelled) = (hall(15, 6), hall(15, 6).levelled());
    let tilt = |target: usize| (target, Vector3::y().cross(&tilted.targets[target].position) * 1e-4);
    let moves: Moves = (0..15).map(tilt).collect();
    for (first, second, is_seen) in
        [(&levelled, &levelled, true), (&tilted, &levelled, false), (&levelled, &tilted, false)]
    {
        let result = run(&measure([first, &later(second, &moves)], 6));
        assert_eq!(result.summary.movement == Movement::Found, is_seen, "{:?}", result.summary);
        if !is_seen {
            assert_recovers(&result, &Vec::new());
        }
    }
}

#[test]
fn one_calibration_cancels_and_two_do_not() {
    let layout = hall(24, 7);
    let mut projects = measure([&layout, &later(&layout, &Vec::new())], 7);
    // Against a datum at one end of the hall, a scale error of 20 ppm is some 0.7 mm at the other.
    for project in &mut projects {
        project.survey.instruments[0].systematic[Parameter::Scale as usize].knowledge =
            crate::instrument::Knowledge::Stated(crate::units::Uncertainty::normal(20e-6));
    }
    let stretched = |target: usize| (target, layout.targets[target].position * 20e-6);
    let mut grown = projects.clone();
    grown[1].survey.observations =
        measure([&layout, &later(&layout, &(0..24).map(stretched).collect())], 7)[1].survey.observations.clone();
    assert_eq!(run(&projects).shared_calibrations, ["instrument main"]);
    assert_eq!(run(&grown).summary.movement, Movement::Found);
    let separate = run_with(&grown, &Options { separate_instruments: true, ..Options::default() });
    assert_eq!((separate.summary.movement, separate.shared_calibrations.len()), (Movement::None, 0));
    (0..2).for_each(|index| grown[index].survey.instruments[0].serial = Some(index.to_string()));
    assert_alike(&run(&grown), &separate, &Matrix3::identity());
}

/// The engine itself, on one survey of both epochs in which only the moved points have two names.
#[test]
fn displacements_equal_those_of_one_non_linear_adjustment_of_both_epochs() {
    for (layout, systematics) in [
        (hall(15, 8), Systematics::PerInstrument),
        (hall(15, 8).levelled(), Systematics::PerStation),
        (Layout::tunnel(300, 8).without_control().listed_as(Role::Datum), Systematics::PerInstrument),
    ] {
        let mut projects = measure([&layout, &later(&layout, &two_moves())], 8);
        projects.iter_mut().for_each(|project| project.settings.systematics = systematics);
        let (result, [first, second]) = (run(&projects), &projects);
        let mut both = first.survey.clone();
        let twin = |id: usize| match result.displacements.get(id).is_some_and(|point| point.stable) {
            true => second.survey.points[id].name.to_string(),
            false => format!("{}'", second.survey.points[id].name),
        };
        let ids: Vec<usize> =
            (0..second.survey.points.len()).map(|id| both.point_named(&twin(id), &Default::default())).collect();
        for setup in &second.survey.setups {
            both.add_setup(crate::survey::Setup { station: ids[setup.station], ..setup.clone() });
        }
        for shot in second.survey.observations.iter().filter_map(Observation::as_shot) {
            let (setup, target) = (shot.setup + first.survey.setups.len(), ids[shot.target]);
            both.observations.push(Observation::Polar(crate::survey::Shot { setup, target, ..shot.clone() }));
        }
        let solution = adjust(both.clone(), &first.settings, &Unmonitored).unwrap();
        let (target, point) = (2, &result.displacements[2]);
        let joint = solution.covariance_of_points(&[target, ids[target]]).unwrap();
        let block = |row: usize, column: usize| joint.fixed_view::<3, 3>(row, column).into_owned();
        let covariance = block(0, 0) + block(3, 3) - block(0, 3) - block(3, 0);
        let miss = vector(point) - (solution.position(ids[target]) - solution.position(target));
        assert!(miss.norm() < 0.01 * point.sx.unwrap(), "{miss:?}");
        assert!((covariance - Matrix3::from(point.covariance)).norm() < 2e-3 * covariance.norm());
    }
}
