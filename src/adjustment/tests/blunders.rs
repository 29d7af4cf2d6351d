//! Data snooping over seeded random networks. The expected rates are the settings' own.

use nalgebra::Vector3;

use super::*;
use crate::diagnostics::Verdict;
use crate::gum::Random;
use crate::survey::Outliers;
use crate::units::GON;

fn rejected(result: &AdjustmentResult) -> Vec<usize> {
    (0..result.observations.len()).filter(|&row| result.observations[row].rejected).collect()
}

fn spoil(project: &mut Project, row: usize, error: f64) {
    let observation = &mut project.survey.observations[row / 3];
    let spoiled = observation.readings()[row % 3].unwrap() + error;
    observation.set_reading(row % 3, spoiled);
}

fn assert_near_truth(result: &AdjustmentResult, truth: &[Vector3<f64>]) {
    for (point, truth) in result.points.iter().zip(truth) {
        let miss = Vector3::from(point.position.coordinates().map(Option::unwrap)) - truth;
        let in_uncertainties = miss.component_div(&Vector3::from(point.position.uncertainties().map(Option::unwrap)));
        assert!(in_uncertainties.amax() < 5.0, "{} is off by {miss:?}; rejected: {:?}", point.name, rejected(result));
    }
}

#[test]
fn a_blunder_of_twice_the_minimal_detectable_size_is_found_and_sized() {
    const NETWORKS: u64 = 100;
    let mut found = 0;
    for seed in 0..NETWORKS {
        let (mut project, mut random) = (hall(seed).project, Random::new(seed));
        let clean = result_of(&project);
        let row = random.below(clean.observations.len());
        let mdb = clean.observations[row].mdb.unwrap();
        spoil(&mut project, row, 2.0 * mdb);
        project.settings.outliers = Outliers::Reject;
        let reading = result_of(&project).observations.remove(row);
        // The estimate's standard uncertainty is mdb / δ0, about a quarter of it.
        found += u64::from(reading.rejected && (reading.finding.unwrap().estimated_error - 2.0 * mdb).abs() < mdb);
    }
    // Its own test misses it once in three million times, but a neighbour's w may come out larger.
    assert!(found >= NETWORKS - 3, "{found}");
}

#[test]
fn clean_readings_are_rejected_at_about_the_stated_rate() {
    for significance in [0.001, 0.01] {
        let (mut readings, mut alarms, mut rejections) = (0.0, 0.0, 0.0);
        for seed in 0..120 {
            let mut project = hall(seed).project;
            project.settings.significance = significance;
            let flagged = result_of(&project).summary;
            project.settings.outliers = Outliers::Reject;
            (readings, alarms) = (readings + flagged.readings as f64, alarms + flagged.flagged as f64);
            rejections += result_of(&project).summary.rejected as f64;
        }
        let expected = significance * readings;
        // Tests are correlated, which widens the binomial spread.
        assert!((alarms - expected).abs() < 4.0 * expected.sqrt(), "{alarms} alarms against {expected}");
        assert!((0.5 * expected..1.5 * expected).contains(&rejections), "{rejections} rejections against {expected}");
    }
}

#[test]
fn rejecting_equals_never_having_measured() {
    let mut project = hall(7).project;
    let mut without = project.clone();
    for (row, error) in [(3, 10.0 * GON), (32, 1.0), (100, 1e-4), (200, 3e-4)] {
        spoil(&mut project, row, error);
    }
    project.settings.outliers = Outliers::Reject;
    let found = result_of(&project);
    assert!([3, 32, 100, 200].iter().all(|row| rejected(&found).contains(row)));
    for row in rejected(&found) {
        shots(&mut without).nth(row / 3).unwrap().readings[row % 3] = None;
    }
    assert_same_points(&found, &result_of(&without), str::to_owned);
}

#[test]
fn swapped_names_are_told_whether_or_not_they_are_rejected() {
    for (seed, outliers) in (0..10).zip([Outliers::Flag, Outliers::Reject].into_iter().cycle()) {
        let Simulated { mut project, truth } = hall(seed);
        let pair: Vec<usize> = shots(&mut project).take(2).map(|shot| shot.target).collect();
        shots(&mut project).zip([pair[1], pair[0]]).for_each(|(shot, target)| shot.target = target);
        project.settings.outliers = outliers;
        let result = result_of(&project);
        for (shot, &really) in result.observations.chunks(3).zip(&pair) {
            let name = shot.iter().find_map(|reading| reading.finding.as_ref()?.looks_like.clone());
            assert_eq!(name, Some(project.survey.points[really].name.clone()), "seed {seed}");
        }
        if outliers == Outliers::Reject {
            assert_near_truth(&result, &truth.positions);
        }
    }
}

#[test]
fn a_wrong_control_point_is_rejected() {
    let mut layout = Layout::hall(5, 20, 8);
    layout.targets[..7].iter_mut().for_each(|target| target.role = Some(Role::Control));
    let Simulated { mut project, truth } = plain(8).run(&layout).unwrap();
    project.survey.points[3].given = project.survey.points[3].given.map(|value| value.map(|value| value + 0.005));
    project.settings.outliers = Outliers::Reject;
    let result = result_of(&project);
    let names: Vec<&str> = result.control.iter().filter(|row| row.rejected).map(|row| &*row.target).collect();
    assert_eq!(names, [&*layout.targets[3].name; 3]);
    assert_near_truth(&result, &truth.positions);
}

#[test]
fn the_robust_estimate_survives_a_quarter_of_the_shots_being_spoiled() {
    for seed in 0..6 {
        let simulation = Simulation { blunders: 50, blunder_size: [12.0, 300.0][seed as usize % 2], ..plain(seed) };
        let Simulated { mut project, truth } =
            simulation.run(&Layout::hall(8, 25, seed).listed_as(Role::Datum)).unwrap();
        project.settings.outliers = Outliers::Robust;
        let result = result_of(&project);
        let found = truth
            .blunders
            .iter()
            .filter(|blunder| result.observations[3 * blunder.observation + blunder.component].rejected)
            .count();
        assert!(
            found >= 48 && result.summary.rejected <= found + 6,
            "seed {seed}: {found} of {}",
            result.summary.rejected
        );
        assert_near_truth(&result, &truth.positions);
    }
}

#[test]
fn a_point_seen_twice_keeps_one_shot_and_the_doubt_is_told() {
    let mut project = hall(9).project;
    let mut kept = 0;
    project.survey.observations.retain(|row| {
        kept += usize::from(matches!(row, Observation::Polar(shot) if shot.target == 5));
        kept <= 2 || !matches!(row, Observation::Polar(shot) if shot.target == 5)
    });
    let shot = shots(&mut project).find(|shot| shot.target == 5).unwrap();
    shot.readings = shot.readings.map(|reading| reading.map(|value| value + 0.01));
    project.settings.outliers = Outliers::Reject;
    let result = result_of(&project);
    assert!(result.points[5].untestable);
    assert!(
        result.diagnostics.warnings().iter().any(|warning| warning.contains("may as well be in")),
        "{:?}",
        result.diagnostics.warnings()
    );
}

#[test]
fn gross_errors_do_not_stop_convergence() {
    for seed in 0..40 {
        let (Simulated { mut project, truth }, mut random) = (hall(seed), Random::new(seed));
        let pair: Vec<usize> = shots(&mut project).take(2).map(|shot| shot.target).collect();
        shots(&mut project).zip([pair[1], pair[0]]).for_each(|(shot, target)| shot.target = target);
        let count = project.survey.observations.len();
        for (component, error) in [(0, 10.0 * GON), (1, 10.0 * GON), (2, 1.0)] {
            spoil(&mut project, 3 * random.below(count) + component, error);
        }
        assert_eq!(result_of(&project).summary.judgement.verdict, Verdict::Failed);
        // Left in, half a turn may drag the point onto the station's axis, where least squares has no smooth minimum.
        spoil(&mut project, 3 * random.below(count), 200.0 * GON);
        project.settings.outliers = Outliers::Reject;
        assert_near_truth(&result_of(&project), &truth.positions);
    }
}
