//! Free chains of tilted stations, the weakest networks there are. The reference is a solve that is refined against the
//! design matrix, which keeps the digits that the normal matrix loses.

use nalgebra::{DMatrix, Vector3};

use super::*;
use crate::monitor::Unmonitored;
use trunnion_solver::dot;

/// The result, and the largest relative error of an uncertainty at the ends and in the middle.
fn free_chain(targets: usize) -> (AdjustmentResult, f64) {
    let project = Simulation::new(1).run(&Layout::tunnel(targets, 1).without_control()).unwrap().project;
    let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
    let (network, mut worst) = (&solution.network, 0.0f64);
    for (point, axis) in [(0, 1), (targets / 2, 2), (targets - 1, 0), (targets - 1, 2)] {
        let gradient = solution.gradient(&[(point, Vector3::ith(axis, 1.0))]);
        let mut gradient = DMatrix::from_column_slice(gradient.len(), 1, gradient.as_slice());
        network.datum.s_transformation.apply_to_gradients(&mut gradient);
        let refined =
            dot(gradient.as_slice(), &network.factor.solve_refined(&network.linear.design, gradient.as_slice()));
        worst = worst.max(((solution.point_covariance(point)[(axis, axis)] / refined).sqrt() - 1.0).abs());
    }
    let result = solution.result(&project);
    assert_eq!(result.summary.defect, 6);
    let spread = (2.0 / result.summary.redundancy as f64).sqrt();
    assert!((result.summary.variance_factor.unwrap() - 1.0).abs() < 4.0 * spread, "{:?}", result.summary);
    (result, worst)
}

fn says_it_is_unsure(result: &AdjustmentResult) -> bool {
    result.diagnostics.warnings().iter().any(|warning| warning.contains("cannot be trusted to 1 %"))
}

#[test]
fn a_free_chain_of_10_000_targets_has_correct_uncertainties() {
    let (result, error) = free_chain(10_000);
    assert!(error < 1e-3 && !says_it_is_unsure(&result), "{error}");
    assert!((result.summary.self_check.redundancy_sum - result.summary.redundancy as f64).abs() < 0.01);
}

#[test]
#[ignore = "takes a minute and 2 GB"]
fn a_free_chain_of_100_000_targets_is_right_to_one_per_cent_or_says_so() {
    let (result, error) = free_chain(100_000);
    assert!(error < 0.01 || says_it_is_unsure(&result), "{error}");
}
