//! The bundle adjustment: from a survey to its solution.

mod budget;
pub mod causes;
mod dangling;
pub mod datum;
mod datum_gap;
mod examination;
mod external_reliability;
mod global_test;
mod monte_carlo;
mod near_singular;
mod network;
pub mod outliers;
mod singularity;
mod solution;
mod trial;
mod unchecked_control;
mod undetermined;
pub mod variance_components;

pub use budget::BudgetLines;
pub use global_test::GlobalTest;
pub use monte_carlo::FurtherOutput;
pub use outliers::CriticalValues;
pub use solution::Solution;
pub use trial::Trial;
pub use undetermined::adjust_what_is_determined;

use std::sync::Arc;

use self::examination::Examination;
use self::network::{Network, Steps};
use self::outliers::Rejections;
use self::variance_components::Reweighting;
use crate::approximation::first_values;
use crate::diagnostics::Code;
use crate::error::{Error, Result};
use crate::model::{Problem, Roles};
use crate::monitor::Monitor;
use crate::survey::{Outliers, Settings, Survey};
use crate::threads::beside;

/// The solution, with the causes of its misfits. A survey that has none is refused by its cause, where one is found.
pub fn adjust(survey: Survey, settings: &Settings, monitor: &dyn Monitor) -> Result<Solution> {
    let survey = Arc::new(survey);
    let mut solution = solve(survey.clone(), settings, Steps::Full, monitor)
        .or_else(|error| after_failure(error, &survey, settings, monitor))?;
    solution.causes = causes::of_solution(&solution, monitor)?;
    monitor.begin("results")?;
    Ok(solution)
}

/// A gross mistake or poor approximations show as a failure far from their cause.
fn after_failure(error: Error, survey: &Arc<Survey>, settings: &Settings, monitor: &dyn Monitor) -> Result<Solution> {
    // Running away may also end in a singular network, or with a point on a station's axis.
    if settings.check().is_err()
        || !matches!(error, Error::NotConverged { .. } | Error::Undetermined { .. } | Error::Input { .. })
    {
        return Err(error);
    }
    if let Some(refusal) = causes::gross_refusal(survey, monitor)? {
        return Err(refusal);
    }
    if error.code() == Some(Code::NoFirstValues) {
        return Err(error);
    }
    solve(survey.clone(), settings, Steps::Damped, monitor).map_err(|_| {
        let may_reject = settings.outliers == Outliers::Flag && matches!(error, Error::NotConverged { .. });
        let refusal = may_reject.then(|| causes::refusal_after_rejection(survey, settings, monitor)).flatten();
        monitor.check().err().or(refusal).unwrap_or(error)
    })
}

fn solve(survey: Arc<Survey>, settings: &Settings, steps: Steps, monitor: &dyn Monitor) -> Result<Solution> {
    settings.check()?;
    monitor.begin("first values")?;
    let roles = Roles::new(&survey)?;
    let first = first_values(&survey, &roles.extents())?;
    monitor.begin("ordering")?;
    let (problem, first_state) = Problem::new(survey, roles, settings.systematics, &first)?;
    let mut warnings = first.warnings;
    warnings.extend(first_state.blocks().flat_map(|block| block.diagnostics()));
    let mut network = Network::new(problem, first_state.clone())?;
    let rejects = settings.outliers != Outliers::Flag;
    (network.steps, network.rejects) = (steps, rejects);
    let mut rejections =
        if rejects { Rejections::after_screening(&mut network, settings, monitor)? } else { Rejections::default() };
    if let Some(limit) = settings.reject_beyond.filter(|_| !rejects) {
        rejections = Rejections::beyond(limit, &mut network, settings, monitor)?;
        warnings.extend(rejections.warnings_beyond(limit, &network));
    }
    let (critical, mut reweighting) = (CriticalValues::new(settings), Reweighting::default());
    loop {
        network.converge(settings.max_iterations, monitor)?;
        let is_final = !(rejects || settings.apply_variance_components);
        if is_final {
            network.factor.finish();
        }
        let find_datum_part = |network: &Network| {
            network.datum.s_transformation.cofactor_correction(|gain| network.factor.solve_columns(gain))
        };
        let (examination, datum_part) =
            beside(|| Examination::new(&network, monitor), || is_final.then(|| find_datum_part(&network)));
        let examination = examination?;
        monitor.begin("snooping")?;
        let pending = reweighting.pending(&network.problem, &examination, settings);
        if rejects && pending.is_small() && rejections.revise(&mut network, &examination, &critical) {
            reweighting.restart();
        } else if !reweighting.apply(&mut network.problem, &pending, settings.variance_components) {
            warnings.extend(reweighting.unsettled());
            monitor.begin("results")?;
            network.factor.finish();
            let datum_part = datum_part.unwrap_or_else(|| find_datum_part(&network));
            let estimated = network.variance_factor().filter(|_| settings.apply_variance_factor);
            return Ok(Solution {
                network,
                examination,
                rejections,
                settings: settings.clone(),
                critical,
                first_state,
                warnings,
                causes: Vec::new(),
                datum_part,
                covariance_scale: estimated.unwrap_or(1.0),
            });
        }
    }
}

#[cfg(test)]
mod tests;
