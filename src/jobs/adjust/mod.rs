//! Adjusts a network: coordinates, their uncertainties, and a test of every reading.

mod causes;
mod datum_points;
mod diagnostics;
pub mod document;
mod measurands;
mod method;
mod modes;
mod named_points;
mod outcome;
mod parameters;
mod points;
pub mod precision;
mod precision_result;
mod readings;
mod result;
mod stations;

pub use precision_result::*;
pub use result::*;

use super::Job;
use crate::adjustment::{Solution, adjust_what_is_determined};
use crate::error::Result;
use crate::gum::TrialPlan;
use crate::monitor::Monitor;
use crate::survey::Project;

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The points whose full covariance is wanted; none means all.
    pub covariance_of: Option<Vec<String>>,
    pub monte_carlo: Option<TrialPlan>,
}

impl Job for Options {
    type Input = Project;
    type Output = AdjustmentResult;

    fn run(&self, project: &Project, monitor: &dyn Monitor) -> Result<AdjustmentResult> {
        let solution = adjust_what_is_determined(&project.survey, &project.settings, monitor)?;
        let mut result = evaluate(project, &solution)?;
        result.full_covariance =
            self.covariance_of.as_deref().map(|names| solution.full_covariance(names)).transpose()?;
        if let Some(plan) = self.monte_carlo {
            let measurands = measurands::trial_outputs(&solution, &project.measurands, &result.measurands)?;
            let (trials, found) = solution.monte_carlo(plan, &measurands, monitor)?;
            result.add(found);
            result.monte_carlo = Some(trials);
        }
        Ok(result)
    }
}

/// A project's result, with all the analysis that it asks for.
pub fn evaluate(project: &Project, solution: &Solution) -> Result<AdjustmentResult> {
    let mut result = solution.result(project);
    precision::add_regions(&mut result);
    precision::add_requested(solution, &project.precision, &mut result.precision)?;
    measurands::add(solution, &project.measurands, &mut result)?;
    modes::add_weakest(solution, project.precision.weakest_modes, &mut result);
    readings::add_external_reliability(solution, &mut result);
    Ok(result)
}

#[cfg(test)]
mod tests;
