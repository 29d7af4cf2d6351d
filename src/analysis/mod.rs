//! What follows from an adjusted network: precision, reliability and measurands.

mod ellipsoid;
mod precision;

pub use ellipsoid::{principal_axes, semi_axes_and_bearing, uncertainty_along};

use crate::adjustment::Solution;
use crate::error::Result;
use crate::gum::TrialPlan;
use crate::results::{AdjustmentResult, Validity, Verdict};
use crate::survey::Project;

/// A project's result, with all the analysis that it asks for.
pub fn evaluate(project: &Project, solution: &Solution) -> Result<AdjustmentResult> {
    let mut result = solution.result(project);
    precision::add_regions(&mut result);
    Ok(result)
}

/// Checks a result's linear uncertainties by trials through the whole network.
pub fn add_monte_carlo(
    solution: &Solution,
    result: &mut AdjustmentResult,
    plan: TrialPlan,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<()> {
    let (trials, warnings) = solution.monte_carlo(plan, &[], progress)?;
    if trials.verdict == Validity::NotValid {
        result.summary.attention.push("the Monte Carlo trials do not confirm the linear coverage intervals".to_owned());
        result.summary.verdict = result.summary.verdict.max(Verdict::Check);
        result.summary.tests_passed = false;
    }
    result.warnings.extend(warnings);
    result.monte_carlo = Some(trials);
    Ok(())
}
