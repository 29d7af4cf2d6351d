//! Defects, datums and refusals. The expected defects are those of any textbook.

use nalgebra::{DMatrix, Vector3};

use super::*;
use crate::error::Source;
use crate::monitor::Unmonitored;
use crate::survey::ControlCovariance;

fn with_roles(mut layout: Layout, roles: &[Role]) -> Project {
    layout.targets.iter_mut().zip(roles).for_each(|(target, &role)| target.role = Some(role));
    plain(2).run(&layout).unwrap().project
}

#[test]
fn the_defect_is_what_observations_and_fixed_points_leave() {
    use Role::{Control, Datum, Fixed};
    let tilted = || Layout::hall(4, 12, 2).listed_as(Datum);
    let defect = |project: Project| result_of(&project).summary.defect;
    assert_eq!(defect(with_roles(tilted(), &[])), 6);
    assert_eq!(defect(with_roles(tilted(), &[Fixed])), 3);
    assert_eq!(defect(with_roles(tilted(), &[Control, Control])), 1);
    assert_eq!(defect(with_roles(tilted(), &[Fixed, Fixed, Fixed])), 0);
    assert_eq!(defect(with_roles(tilted().levelled(), &[])), 4);
    assert_eq!(defect(with_roles(tilted().levelled(), &[Fixed])), 1);
    let mut free_in_scale = with_roles(tilted(), &[]);
    free_in_scale.survey.setups.iter_mut().for_each(|setup| setup.restrictions.scale = None);
    assert_eq!(defect(free_in_scale), 7);
}

#[test]
fn a_network_without_coordinates_is_shown_in_its_first_levelled_station() {
    let mut layout = Layout::hall(4, 12, 2);
    let level = layout.clone().levelled().stations.remove(2);
    for origin in [0, 2] {
        let result = result_of(&plain(2).run(&layout).unwrap().project);
        let station = &result.stations[origin];
        assert!(station.position.coordinates().iter().all(|value| value.unwrap().abs() < 1e-10));
        assert!(station.quaternion.unwrap()[1..].iter().all(|part| part.abs() < 1e-10));
        layout.stations[2] = level.clone();
    }
}

#[test]
fn points_on_one_line_cannot_carry_a_datum() {
    for role in [Role::Datum, Role::Control, Role::Fixed] {
        let mut layout = Layout::hall(4, 12, 2);
        layout.targets[2].position = (layout.targets[0].position + layout.targets[1].position) / 2.0;
        let mut project = with_roles(layout.clone(), &[role; 3]);
        (0..3)
            .for_each(|point| project.survey.points[point].given = layout.targets[point].position.data.0[0].map(Some));
        let refusal = refusal_of(&project);
        assert!(
            refusal.contains("cannot carry")
                && refusal.contains("turn about")
                && refusal.contains(&layout.targets[2].name),
            "{refusal}"
        );
    }
}

#[test]
fn a_point_that_one_ray_leaves_open_is_named() {
    let mut project = hall(2).project;
    let mut is_first = true;
    project
        .survey
        .observations
        .retain(|row| !matches!(row, Observation::Polar(shot) if shot.target == 4) || std::mem::take(&mut is_first));
    shots(&mut project).filter(|shot| shot.target == 4).for_each(|shot| shot.readings[2] = None);
    let refusal = refusal_of(&project);
    assert!(refusal.contains(&*project.survey.points[4].name), "{refusal}");
}

#[test]
fn converging_on_the_last_allowed_iteration_is_success() {
    let mut project = hall(3).project;
    let needed = result_of(&project).summary.iterations;
    project.settings.max_iterations = needed;
    assert_eq!(result_of(&project).summary.iterations, needed);
    project.settings.max_iterations = needed - 1;
    assert!(refusal_of(&project).starts_with("no convergence"));
}

/// Sequential least squares: the first stations' points with their full, singular covariance stand in for their readings.
#[test]
fn a_result_with_its_covariance_is_as_good_as_its_readings() {
    let whole = hall(4).project;
    let (expected, targets) = (result_of(&whole), (0..20).collect::<Vec<usize>>());
    let (mut first, mut second) = (whole.clone(), whole.clone());
    first.survey.observations.retain(|row| row.setup() < Some(4));
    second.survey.observations.retain(|row| row.setup() == Some(4));
    let earlier = adjust(first.survey.clone(), &first.settings, &Unmonitored).unwrap();
    let seen: Vec<usize> = targets.into_iter().filter(|&point| second.survey.extents()[point].plan).collect();
    assert_eq!(seen.len(), 20);
    for &point in &seen {
        (second.survey.points[point].given, second.survey.points[point].roles) =
            (earlier.position(point).data.0[0].map(Some), [Role::Control; 3]);
    }
    let (coordinates, matrix): (_, DMatrix<f64>) =
        (seen.iter().flat_map(|&p| [(p, 0), (p, 1), (p, 2)]).collect(), earlier.covariance_of_points(&seen).unwrap());
    second.survey.control_covariances.push(ControlCovariance { coordinates, matrix, source: Source::NONE });
    let mut found = result_of(&second);
    let sum = found.summary.self_check.redundancy_sum;
    assert!((sum - found.summary.redundancy as f64).abs() < 1e-3, "{sum}");
    found.summary.omega += earlier.omega();
    found.summary.redundancy += earlier.redundancy();
    assert_same_points(&found, &expected, str::to_owned);
}

#[test]
fn a_free_datum_leaves_no_shift_and_no_turn_against_the_given_coordinates() {
    let mut project = hall(5).project;
    // Rough by decimetres, so that constraints built from adjusted coordinates would show.
    for (index, point) in project.survey.points[..20].iter_mut().enumerate() {
        point.given =
            std::array::from_fn(|axis| point.given[axis].map(|value| value + 0.3 * ((7 * index + axis) as f64).sin()));
    }
    let (mut shift, mut turn) = (Vector3::zeros(), Vector3::zeros());
    for (adjusted, point) in result_of(&project).points.iter().zip(&project.survey.points) {
        let given = Vector3::from(point.given.map(Option::unwrap));
        let change = Vector3::from(adjusted.position.coordinates().map(Option::unwrap)) - given;
        (shift, turn) = (shift + change, turn + given.cross(&change));
    }
    assert!(shift.norm() < 1e-10 && turn.norm() < 1e-9, "{shift} {turn}");
}

#[test]
fn parts_that_hang_on_collinear_points_are_refused() {
    for seed in 0..12 {
        let mut layout = Layout::hall(4, 15, seed);
        layout.targets[2].position = layout.targets[0].position.lerp(&layout.targets[1].position, 0.4);
        let mut whole = layout.clone();
        for (station, own) in layout.stations.iter_mut().zip([3..9, 3..9, 9..15, 9..15]) {
            station.sights = (0..3).chain(own).collect();
        }
        // Fixed points that miss one line by no more than the rounding of their coordinates.
        whole.targets[2].position = whole.targets[2].position.map(|value| (value * 1e5).round() / 1e5);
        whole.targets[..3].iter_mut().for_each(|target| target.role = Some(Role::Fixed));
        for layout in [layout.clone(), layout.listed_as(Role::Datum), whole] {
            let refusal = refusal_of(&plain(seed).run(&layout).unwrap().project);
            assert!(refusal.contains("line") && refusal.contains(&layout.targets[2].name), "seed {seed}: {refusal}");
        }
    }
}

#[test]
fn a_turn_that_loose_control_holds_is_weak_but_no_hinge() {
    let mut project = with_roles(Layout::hall(4, 12, 2), &[Role::Fixed, Role::Fixed, Role::Control]);
    project.survey.points[2].uncertainties = [Some(2.0); 3];
    let attention = result_of(&project).summary.judgement.attention;
    assert!(attention[0].contains("too much for the linear uncertainties"), "{attention:?}");
}
