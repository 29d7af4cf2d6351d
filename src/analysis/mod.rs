//! What follows from an adjusted network: precision, reliability and measurands.

pub mod comparison;
mod conformity;
mod ellipsoid;
mod encoder_curve;
mod measurands;
mod modes;
pub mod planning;
mod points;
mod precision;
mod reliability;
pub mod transform;

pub use ellipsoid::{principal_axes, semi_axes_and_bearing, uncertainty_along};
pub use encoder_curve::EncoderCurves;

use crate::adjustment::calibration::{self, Calibration, CalibrationRequest};
use crate::adjustment::{HiddenError, Progress, Solution};
use crate::error::Result;
use crate::gum::TrialPlan;
use crate::results::{AdjustmentResult, Validity, Verdict};
use crate::survey::Project;

/// A project's result, with all the analysis that it asks for.
pub fn evaluate(project: &Project, solution: &Solution) -> Result<AdjustmentResult> {
    let mut result = solution.result(project);
    precision::add_regions(&mut result);
    analyse(project, solution, result, &solution.hidden_errors())
}

/// The same, where nothing more than covariances will be asked of the solution.
pub fn evaluate_in_less_memory(project: &Project, solution: &mut Solution) -> Result<AdjustmentResult> {
    let hidden_errors = solution.hidden_errors();
    let coverage = precision::coverage(&solution.settings, solution.redundancy());
    let mut result = solution.result_in_less_memory(project, |points| precision::add_regions_to(points, &coverage));
    result.precision.coverage = coverage;
    analyse(project, solution, result, &hidden_errors)
}

fn analyse(
    project: &Project,
    solution: &Solution,
    mut result: AdjustmentResult,
    hidden_errors: &[Option<HiddenError>],
) -> Result<AdjustmentResult> {
    precision::add_requested(solution, &project.precision, &mut result.precision)?;
    measurands::add(solution, &project.measurands, &mut result)?;
    modes::add_weakest(solution, project.precision.weakest_modes, &mut result);
    reliability::add_external(solution, hidden_errors, &mut result);
    Ok(result)
}

/// A calibration, whose network has its ellipsoids and no further analysis.
pub fn calibrate(project: &Project, request: &CalibrationRequest, progress: Progress) -> Result<Calibration> {
    let mut calibration = calibration::calibrate(project, request, progress)?;
    let network = &mut calibration.result.adjustment;
    precision::add_regions(network);
    if !project.measurands.is_empty() {
        network
            .warnings
            .push("a calibration does not evaluate the project's measurands: run `adjust` for them".to_owned());
    }
    Ok(calibration)
}

/// Checks a result's linear uncertainties by trials through the whole network.
pub fn add_monte_carlo(
    project: &Project,
    solution: &Solution,
    result: &mut AdjustmentResult,
    plan: TrialPlan,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<()> {
    let measurands = measurands::trial_outputs(solution, &project.measurands, &result.measurands)?;
    let (trials, warnings) = solution.monte_carlo(plan, &measurands, progress)?;
    if trials.verdict == Validity::NotValid {
        result.summary.attention.push("the Monte Carlo trials do not confirm the linear coverage intervals".to_owned());
        result.summary.verdict = result.summary.verdict.max(Verdict::Check);
        result.summary.tests_passed = false;
    }
    result.warnings.extend(warnings);
    result.monte_carlo = Some(trials);
    Ok(())
}

#[cfg(test)]
mod tests;
