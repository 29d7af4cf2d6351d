//! Adjusts a network: coordinates, their uncertainties, and a test of every reading.

mod causes;
mod datum_points;
mod diagnostics;
pub mod document;
mod method;
mod modes;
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

pub use crate::measurands::MeasurandResult;

use super::Job;
use crate::adjustment::{FurtherOutput, Solution, adjust_what_is_determined};
use crate::error::Result;
use crate::features::{Expansion, position_in};
use crate::gum::TrialPlan;
use crate::measurands::{Evaluation, TrialMeasurand};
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
        let evaluation = Evaluation::new(&solution, &project.features, &project.measurands, monitor)?;
        let mut result = analyse(project, &solution, &evaluation)?;
        result.full_covariance =
            self.covariance_of.as_deref().map(|names| solution.full_covariance(names)).transpose()?;
        if let Some(plan) = self.monte_carlo {
            let measurands: Vec<FurtherOutput> =
                evaluation.in_trials(&result.measurands).into_iter().map(through_network).collect();
            let (trials, found) = solution.monte_carlo(plan, &measurands, monitor)?;
            result.add(found);
            result.monte_carlo = Some(trials);
        }
        Ok(result)
    }
}

/// A project's result, with all the analysis that it asks for.
fn analyse(project: &Project, solution: &Solution, evaluation: &Evaluation) -> Result<AdjustmentResult> {
    let answers =
        evaluation.answers(Expansion { confidence: solution.settings.confidence, dof: solution.covariance_dof() })?;
    let mut result = solution.result_with(project, answers.features);
    precision::add_regions(&mut result);
    precision::add_requested(solution, &project.precision, &mut result.precision)?;
    result.measurands = answers.measurands;
    result.add(answers.diagnostics);
    modes::add_weakest(solution, project.precision.weakest_modes, &mut result);
    readings::add_external_reliability(solution, &mut result);
    Ok(result)
}

fn through_network(TrialMeasurand { linear, departure, .. }: TrialMeasurand) -> FurtherOutput {
    FurtherOutput {
        linear,
        departure: Box::new(move |state, random| departure(&|point| position_in(state, point), random)),
    }
}

#[cfg(test)]
pub mod tests;
