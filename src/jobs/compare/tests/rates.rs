//! False alarms, power and coverage, each within 3.3 standard deviations of its binomial count.

use nalgebra::{Matrix3, Rotation3, Vector3};

use super::*;
use crate::jobs::compare::Movement;

#[track_caller]
fn assert_rate(what: &str, events: impl IntoIterator<Item = bool>, stated: f64) {
    let (hits, count) =
        events.into_iter().fold((0.0, 0.0), |(hits, count), hit| (hits + f64::from(u8::from(hit)), count + 1.0));
    println!("{what}: {hits} of {count}, stated {stated}");
    assert!(
        (hits - count * stated).abs() <= 3.3 * (count * stated * (1.0 - stated)).sqrt(),
        "{what}: {hits} of {count}"
    );
}

fn is_covered(point: &Displacement, truth: &Vector3<f64>) -> bool {
    let ellipsoid = point.regions.ellipsoid.unwrap();
    let along = |axis: usize| Vector3::from(ellipsoid.directions[axis]).dot(&(vector(point) - truth));
    (0..3).map(|axis| (along(axis) / ellipsoid.confidence_semi_axes[axis]).powi(2)).sum::<f64>() <= 1.0
}

/// Set `TRUNNION_TRIALS` for the figures of the manual.
fn trials(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("TRUNNION_TRIALS").map_or(usual, |count| count.parse().unwrap())
}

#[test]
fn where_nothing_moved_the_false_alarms_are_as_stated() {
    let results: Vec<_> = trials(200).map(|seed| survey_twice(&hall(24, seed), &Vec::new(), seed)).collect();
    let points = || results.iter().flat_map(|result| &result.displacements);
    assert_rate("global test", results.iter().map(|result| !result.summary.global_test.unwrap().passed), 0.05);
    assert_rate("point tests", points().map(|point| point.moved), 0.001);
    assert_rate("movement found", results.iter().map(|result| result.summary.movement == Movement::Found), 0.024);
    assert_rate("ellipsoids", points().map(|point| is_covered(point, &Vector3::zeros())), 0.95);
}

#[test]
fn with_a_third_moved_the_smallest_detectable_movement_is_found_with_the_stated_power() {
    let (mut found, mut alarms, mut covered) = (Vec::new(), Vec::new(), Vec::new());
    // What is detectable follows from the geometry, so ten surveys share each scene.
    let scene = |seed: u64| {
        let (layout, mut random) = (hall(24, seed), Random::new(seed));
        let mut moves: Moves = (1..8).map(|third| (3 * third, direction(&mut random) * 1e-3)).collect();
        let foreseen = &survey_twice(&layout, &moves, seed + 100_000).displacements[0];
        let worst_direction = Vector3::from(foreseen.regions.ellipsoid.unwrap().directions[0]);
        moves.push((0, worst_direction * foreseen.smallest_detectable.unwrap()));
        (layout, moves)
    };
    let scenes: Vec<_> = trials(150).step_by(10).map(scene).collect();
    for seed in trials(150) {
        let (layout, moves) = &scenes[seed as usize / 10];
        let points = survey_twice(layout, moves, seed).displacements;
        found.push(points[0].moved);
        alarms.extend(points.iter().enumerate().filter(|pair| pair.0 % 3 != 0).map(|pair| pair.1.moved));
        covered.extend(moves.iter().map(|(target, truth)| is_covered(&points[*target], truth)));
    }
    assert_rate("power", found, 0.8);
    assert_rate("point tests beside moved points", alarms, 0.001);
    assert_rate("ellipsoids of moved points", covered, 0.95);
}

#[test]
fn an_estimated_variance_factor_mends_uncertainties_that_are_too_small() {
    let result = |seed: u64| {
        let layout = Layout::hall(2, 8, seed).listed_as(Role::Datum);
        let mut projects = measure([&layout, &later(&layout, &Vec::new())], seed);
        for project in &mut projects {
            let instrument = &mut project.survey.instruments[0];
            let random = instrument.random.iter_mut().flat_map(|term| [&mut term.constant, &mut term.ranged]);
            random.for_each(|u| u.standard /= 3.0);
            for entry in &mut instrument.systematic {
                entry.knowledge = crate::instrument::Knowledge::Stated(crate::units::Uncertainty::normal(
                    entry.uncertainty().unwrap().standard / 3.0,
                ));
            }
            project.settings.apply_variance_factor = true;
        }
        run(&projects)
    };
    let results: Vec<_> = trials(200).map(result).collect();
    assert_rate("global F test", results.iter().map(|result| !result.summary.global_test.unwrap().passed), 0.05);
    let points = results.iter().map(|result| is_covered(&result.displacements[0], &Vector3::zeros()));
    assert_rate("ellipsoids with F", points, 0.95);
}

#[test]
fn a_girder_gives_its_rigid_motion_with_true_uncertainties() {
    let (shift, turn) = (Vector3::new(3e-4, -1e-4, 2e-3), Vector3::new(0.012, -0.002, 0.004));
    let (mut within, mut alarms) = (Vec::new(), Vec::new());
    for seed in trials(100) {
        let layout = hall(24, seed);
        let centre = layout.targets[..4].iter().map(|target| target.position).sum::<Vector3<f64>>() / 4.0;
        let motion = |place: usize| {
            (Rotation3::new(turn).matrix() - Matrix3::identity()) * (layout.targets[place].position - centre) + shift
        };
        let mut projects =
            measure([&layout, &later(&layout, &(0..4).map(|place| (place, motion(place))).collect())], seed);
        (0..8).for_each(|place| projects[0].survey.points[place].group = Some(["moved", "still"][place / 4].into()));
        let options = Options { significance: Some(0.02), ..Options::default() };
        let groups = run_with(&projects, &options).groups;
        assert!(groups[0].moved && (Vector3::from(groups[0].centre.map(Option::unwrap)) - centre).norm() < 1e-3);
        let (value, u) = groups[0].components()[seed as usize % 6].unwrap();
        within.push((value - [shift, turn][seed as usize % 6 / 3][seed as usize % 3]).abs() < u);
        alarms.extend([groups[0].deformed, groups[1].moved, groups[1].deformed]);
    }
    assert_rate("a group's motion within one u", within, 0.6827);
    assert_rate("group tests", alarms, 0.02);
}
