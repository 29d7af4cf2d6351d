//! Precision and reliability against published values, the dense covariance, and adjusting again.

use nalgebra::{DMatrix, Matrix3, Vector3};

use super::precision::extreme_displacements;
use super::{AdjustmentResult, Options};
use crate::adjustment::adjust;
use crate::error::Source;
use crate::gum::{Coverage, Ellipse, Ellipsoid, Random};
use crate::jobs::Job;
use crate::monitor::Unmonitored;
use crate::simulation::{Layout, Simulation};
use crate::survey::{ControlCovariance, Direction, PointName, Project, Role};
use crate::units::{GON, print};

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found:e} against {expected:e}, beyond {tolerance:e}");
}

pub fn name_of(project: &Project, point: usize) -> PointName {
    PointName { name: project.survey.points[point].name.to_string(), source: Source::NONE }
}

pub fn result_of(project: &Project) -> AdjustmentResult {
    Options::default().run(project, &Unmonitored).unwrap()
}

/// Two stations and six targets, which are points 0 to 5.
pub fn hall(role: Role, seed: u64) -> Project {
    let mut project = Simulation::new(seed).run(&Layout::hall(2, 6, seed).listed_as(role)).unwrap().project;
    project.precision.weakest_modes = Some(0);
    project
}

/// The same with control coordinates that are all correlated.
pub fn hall_with_correlated_control(seed: u64) -> Project {
    let mut project = hall(Role::Control, seed);
    project.survey.control_covariances.push(ControlCovariance {
        coordinates: (0..18).map(|row| (row / 3, row % 3)).collect(),
        matrix: DMatrix::from_fn(18, 18, |i, j| 1e-8 * 0.6f64.powi(i.abs_diff(j) as i32)),
        source: Source::NONE,
    });
    project
}

fn plane([[xx, xy], [yx, yy]]: [[f64; 2]; 2]) -> Matrix3<f64> {
    Matrix3::new(xx, xy, 0.0, yx, yy, 0.0, 0.0, 0.0, 0.0)
}

/// Linkwitz, "Einige Bemerkungen zur Fehlerellipse und zum Fehlerellipsoid": points 4 and 8.
#[test]
fn linkwitzs_example() {
    let (q44, q88) = (plane([[3.801, -0.060], [-0.060, 1.464]]), plane([[4.201, -0.416], [-0.416, 2.402]]));
    let (q48, coverage) = (plane([[3.057, -0.635], [0.190, 0.678]]), Coverage::new(0.95, None));
    for (cofactors, eigenvalues, bearing) in [(q44, [3.8025, 1.4624], -1.63), (q88, [4.293, 2.310], -13.79)] {
        let ellipse = Ellipse::in_plan(&cofactors, &coverage);
        (0..2).for_each(|axis| assert_near(ellipse.semi_axes[axis].powi(2), eigenvalues[axis], 6e-4));
        assert_near(ellipse.bearing / GON, bearing, 0.005);
    }
    let ellipse = Ellipse::in_plan(&(q44 * 2.161f64.powi(2)), &coverage);
    assert_eq!(ellipse.semi_axes.map(|axis| print::fixed(axis, 2)), ["4.21", "2.61"]);
    assert_eq!(extreme_displacements(&q48).map(|size| print::fixed(size, 4)), ["3.1226", "0.7024", "0.0000"]);
    let relative = Ellipse::in_plan(&(q44 + q88 - q48 - q48.transpose()), &coverage);
    assert_eq!(relative.semi_axes.map(|axis| print::fixed(axis * axis, 2)), ["2.51", "1.89"]);
}

/// From tables: χ²(2) = 5.991, χ²(3) = 7.815, t(10) = 2.228, F(2, 10) = 4.103 and F(3, 10) = 3.708, all for 95 %.
#[test]
fn confidence_factors_follow_the_dimension_and_the_variance_factor() {
    let (known, estimated) = (Coverage::new(0.95, None), Coverage::new(0.95, Some(10.0)));
    let found =
        [known.interval, known.ellipse, known.ellipsoid, estimated.interval, estimated.ellipse, estimated.ellipsoid];
    let expected = [1.96, 2.4477, 2.7955, 2.228, 8.206f64.sqrt(), 11.124f64.sqrt()];
    found.into_iter().zip(expected).for_each(|(found, expected)| assert_near(found, expected, 2e-4));
    let held_in_height = Ellipsoid::of(&Matrix3::from_diagonal(&Vector3::new(1.0, 4.0, 0.0)), &known);
    assert_near(held_in_height.confidence_semi_axes[0], 2.0 * 2.4477, 2e-4);
    let mut project = hall(Role::Datum, 1);
    project.settings.apply_variance_factor = true;
    let result = result_of(&project);
    assert_eq!(result.precision.coverage.dof, Some(result.summary.redundancy as f64));
}

#[test]
fn an_ellipsoid_gives_back_the_axes_that_made_its_covariance() {
    let mut random = Random::new(1);
    for size in (0..200).map(|step| 10f64.powi(-(step % 8))) {
        let turn = nalgebra::Rotation3::new(Vector3::from_fn(|_, _| random.normal() * size.powf(1.5))).into_inner();
        let covariance = turn * Matrix3::from_diagonal(&Vector3::new(4e-10, 25e-10, 1e-10)) * turn.transpose();
        let found = Ellipsoid::of(&covariance, &Coverage::new(0.95, None));
        for (place, (column, semi_axis)) in [(1, 5e-5), (0, 2e-5), (2, 1e-5)].into_iter().enumerate() {
            assert_near(found.semi_axes[place], semi_axis, 1e-12);
            assert_near(Vector3::from(found.directions[place]).dot(&turn.column(column)).abs(), 1.0, 1e-9);
        }
        assert_near(found.helmert, 30f64.sqrt() * 1e-5, 1e-12);
        assert_near(found.werkmeister, 1e-14, 1e-21);
    }
}

#[test]
fn pairs_directions_co_displacements_and_modes_agree_with_the_dense_covariance() {
    for mut project in [hall(Role::Datum, 2), hall_with_correlated_control(3)] {
        project.precision.pairs = vec![[name_of(&project, 1), name_of(&project, 4)]];
        project.precision.directions = vec![(name_of(&project, 1), Direction::Along(Vector3::new(0.6, 0.0, 0.8)))];
        (project.precision.co_displacements, project.precision.weakest_modes) = (vec![name_of(&project, 1)], Some(20));
        let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
        let (found, dense) =
            (result_of(&project).precision, solution.covariance_of_points(&[0, 1, 2, 3, 4, 5]).unwrap());
        let (block, tolerance) =
            (|i: usize, k: usize| dense.fixed_view::<3, 3>(3 * i, 3 * k).into_owned(), 1e-7 * dense.amax());
        let relative = block(1, 1) + block(4, 4) - block(1, 4) - block(4, 1);
        assert_near((Matrix3::from(found.pairs[0].covariance) - relative).amax(), 0.0, tolerance);
        assert_near(
            found.directions[0].u.powi(2),
            0.36 * dense[(3, 3)] + 0.96 * dense[(3, 5)] + 0.64 * dense[(5, 5)],
            tolerance,
        );
        let loaded = &found.co_displacements[0];
        assert_near(loaded.points[4].covariance[0][2], dense[(12, 5)], tolerance);
        assert_near(loaded.points[4].extremes[0], block(4, 1).singular_values().max(), tolerance);
        assert_near(Vector3::from(loaded.points[1].shift).norm_squared(), loaded.displacement[0], tolerance);
        // All the modes together are the covariance.
        assert_eq!(found.weakest_modes.len(), 18 - solution.free_motions().ncols());
        let modes =
            DMatrix::from_fn(18, found.weakest_modes.len(), |row, k| found.weakest_modes[k].shifts[row / 3][row % 3]);
        assert_near((&modes * modes.transpose() - &dense).amax(), 0.0, tolerance);
        assert_near(found.weakest_modes.iter().map(|mode| mode.share).sum(), 1.0, 1e-6);
    }
}

/// Here the iteration has to restart, and stops long before it has seen the whole space.
#[test]
fn the_weakest_modes_of_a_ring_are_its_largest_eigenvalues() {
    let mut project = Simulation::new(1).run(&Layout::ring(60, 1).without_control()).unwrap().project;
    project.precision.weakest_modes = Some(3);
    let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
    let dense = solution.covariance_of_points(&solution.network_points()).unwrap();
    let (values, modes) =
        (trunnion_solver::dense::symmetric_eigen(&dense).unwrap().0, result_of(&project).precision.weakest_modes);
    assert_eq!(modes.len(), 3);
    modes.iter().zip(values.iter().rev()).for_each(|(mode, value)| assert_near(mode.u * mode.u / value, 1.0, 1e-6));
}

#[test]
fn an_error_of_the_detectable_size_shifts_its_point_as_stated() {
    let mut fixed = hall(Role::Fixed, 6);
    fixed.survey.points[..3].iter_mut().for_each(|point| point.roles = [Role::New; 3]);
    for project in [hall(Role::Datum, 4), hall_with_correlated_control(5), fixed] {
        let before = result_of(&project);
        let readings = before.observations.iter().enumerate().step_by(7).map(|(place, reading)| (Some(place), reading));
        for (place, reading) in readings.chain(before.control.iter().step_by(7).map(|reading| (None, reading))) {
            let (mut spoiled, error) = (project.clone(), reading.mdb.unwrap());
            let target = project.survey.find_point(&reading.target).unwrap();
            match place {
                Some(place) => spoiled.survey.observations[place / 3].set_reading(place % 3, reading.value + error),
                None => {
                    spoiled.survey.points[target].given["xyz".find(reading.kind.name()).unwrap()] =
                        Some(reading.value + error)
                }
            }
            let after = result_of(&spoiled);
            let shift = |point: usize| {
                Vector3::from_fn(|axis, _| {
                    after.points[point].position.coordinates()[axis].unwrap()
                        - before.points[point].position.coordinates()[axis].unwrap()
                })
            };
            let (stated, factor) = (reading.point_shift.unwrap(), reading.influence_factor.unwrap());
            assert_near(shift(target).norm(), stated, 2e-3 * stated + 1e-9);
            assert!(
                (0..6).all(|point| shift(point).x.abs() <= factor * before.points[point].position.sx.unwrap() + 1e-9)
            );
            // Baarda's formula, which holds for an independent reading.
            let r = reading.redundancy.unwrap();
            place.inspect(|_| assert_near(factor, 4.1321 * ((1.0 - r) / r).sqrt(), 1e-4 * factor));
        }
    }
}
