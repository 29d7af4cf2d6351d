//! The bundle adjustment: from a survey to its solution.

mod budget;
pub mod datum;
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
pub mod variance_components;

pub use global_test::GlobalTest;
pub use monte_carlo::FurtherOutput;
pub use outliers::CriticalValues;
pub use solution::Solution;
pub use trial::Trial;

use std::sync::Arc;

use self::examination::Examination;
use self::network::Network;
use self::outliers::Rejections;
use self::variance_components::Reweighting;
use crate::approximation::first_values;
use crate::error::{Error, Result};
use crate::model::{Problem, Roles};
use crate::monitor::Monitor;
use crate::survey::{Outliers, Settings, Survey};
use crate::threads::beside;

pub fn adjust(survey: Survey, settings: &Settings, monitor: &dyn Monitor) -> Result<Solution> {
    /// No stated uncertainty is wrong by a factor of a hundred.
    const ABSURD_VARIANCE_FACTOR: f64 = 1e4;
    let survey = Arc::new(survey);
    let mut solution = solve(survey.clone(), settings, monitor).map_err(|error| with_hint(error, &survey))?;
    let is_absurd = solution.variance_factor().is_some_and(|factor| factor > ABSURD_VARIANCE_FACTOR);
    if is_absurd || solution.rejections.by_row.len() * 5 > solution.examination.rows.len() {
        solution.warnings.extend(crate::approximation::diagnose(&survey));
    }
    Ok(solution)
}

fn solve(survey: Arc<Survey>, settings: &Settings, monitor: &dyn Monitor) -> Result<Solution> {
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
                datum_part,
                covariance_scale: estimated.unwrap_or(1.0),
            });
        }
    }
}

/// A wrong unit or sense shows as a failure far from its cause.
fn with_hint(mut error: Error, survey: &Survey) -> Error {
    if let Error::NotConverged { remedy, .. } | Error::Undetermined { remedy, .. } = &mut error
        && let Some(hint) = crate::approximation::diagnose(survey)
    {
        *remedy = format!("{}; otherwise {remedy}", hint.message);
    }
    error
}

#[cfg(test)]
mod tests;
