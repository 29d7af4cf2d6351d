//! Variance components against planted factors.

use super::*;
use crate::survey::VarianceComponents;

/// Each planted factor against the mean of its estimates, within four standard errors.
fn assert_recovered(planted: &[f64], project_of: impl Fn(u64) -> Project) {
    const NETWORKS: u64 = 12;
    let results: Vec<AdjustmentResult> = (0..NETWORKS).map(|seed| result_of(&project_of(seed))).collect();
    for (group, planted) in planted.iter().enumerate() {
        let estimates = || results.iter().map(|result| &result.variance_components[group]);
        let mean = estimates().map(|state| state.variance_factor.unwrap()).sum::<f64>() / NETWORKS as f64;
        let error = estimates().map(|state| state.u.unwrap().powi(2)).sum::<f64>().sqrt() / NETWORKS as f64;
        assert!((mean - planted).abs() < 4.0 * error && error < 0.08 * planted, "{mean} ± {error} against {planted}");
    }
}

fn project(seed: u64) -> Project {
    let mut project = plain(seed).run(&Layout::hall(5, 50, seed)).unwrap().project;
    project.settings.apply_variance_components = true;
    project
}

#[test]
fn factors_by_kind_are_recovered() {
    const PLANTED: [f64; 3] = [4.0, 0.25, 9.0];
    assert_recovered(&PLANTED, |seed| {
        let mut project = project(seed);
        for (term, factor) in project.survey.instruments[0].random.iter_mut().zip(PLANTED) {
            term.constant.standard /= factor.sqrt();
            term.ranged.standard /= factor.sqrt();
        }
        project
    });
}

#[test]
fn factors_by_station_are_recovered() {
    const PLANTED: [f64; 5] = [1.0, 6.0, 1.0, 0.3, 1.0];
    assert_recovered(&PLANTED, |seed| {
        let mut project = project(seed);
        project.settings.variance_components = VarianceComponents::ByStation;
        let instrument = project.survey.instruments[0].clone();
        for shot in shots(&mut project) {
            shot.uncertainties = instrument
                .random_uncertainties(shot.readings[2].unwrap())
                .map(|u| Some(u / PLANTED[shot.setup].sqrt()));
        }
        project
    });
}
