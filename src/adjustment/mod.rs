//! The bundle adjustment: from a survey to its solution.

pub mod best_fit;
pub mod calibration;
mod datum;
mod equations;
mod examination;
pub mod first_values;
mod hidden_errors;
mod hinges;
mod monte_carlo;
mod network;
mod outcome;
mod outliers;
mod problem;
mod singularity;
mod solution;
mod trial;
mod variance_components;

pub use datum::{Motion, of_coordinate};
pub use hidden_errors::HiddenError;
pub use monte_carlo::FurtherOutput;
pub use outliers::CriticalValues;
pub use problem::{Estimate, Influence, Owner, Row, Unknown};
pub use problem::{angles_nearest, axes_of_angles};
pub use solution::Solution;
pub use trial::Trial;

use self::examination::Examination;
use self::network::Network;
use self::outliers::Rejections;
use self::problem::Problem;
use self::variance_components::Reweighting;
use crate::error::{Error, Result};
use crate::survey::{Outliers, Settings, Survey};
use crate::threads::beside;

/// Is told the name of each phase as it begins.
pub type Progress<'a> = &'a dyn Fn(&'static str);

pub fn adjust<'a>(survey: &'a Survey, settings: &Settings) -> Result<Solution<'a>> {
    adjust_with_progress(survey, settings, &|_| ())
}

pub fn adjust_with_progress<'a>(survey: &'a Survey, settings: &Settings, progress: Progress) -> Result<Solution<'a>> {
    /// No stated uncertainty is wrong by a factor of a hundred.
    const ABSURD_VARIANCE_FACTOR: f64 = 1e4;
    let mut solution = solve(survey, settings, progress).map_err(|error| with_hint(error, survey))?;
    let is_absurd = solution.variance_factor().is_some_and(|factor| factor > ABSURD_VARIANCE_FACTOR);
    if is_absurd || solution.rejections.by_row.len() * 5 > solution.examination.rows.len() {
        solution.warnings.extend(first_values::diagnose(survey));
    }
    Ok(solution)
}

fn solve<'a>(survey: &'a Survey, settings: &Settings, progress: Progress) -> Result<Solution<'a>> {
    settings.check()?;
    progress("first values");
    let (problem, first_estimate, mut warnings) = Problem::new(survey, settings.systematics, progress)?;
    progress("ordering");
    let mut network = Network::new(problem, first_estimate.clone())?;
    let rejects = settings.outliers != Outliers::Flag;
    let mut rejections =
        if rejects { Rejections::after_screening(&mut network, settings, progress)? } else { Rejections::default() };
    if let Some(limit) = settings.reject_beyond.filter(|_| !rejects) {
        rejections = Rejections::beyond(limit, &mut network, settings, progress)?;
        warnings.extend(rejections.warnings_beyond(limit, &network));
    }
    let (critical, mut reweighting) = (CriticalValues::new(settings), Reweighting::default());
    loop {
        network.converge(settings.max_iterations, progress)?;
        let is_final = !(rejects || settings.apply_variance_components);
        if is_final {
            network.factor.finish();
        }
        let find_datum_part = |network: &Network| network.datum.part_of_cofactors(&network.factor);
        let (examination, datum_part) =
            beside(|| Examination::new(&network, progress), || is_final.then(|| find_datum_part(&network)));
        let examination = examination?;
        progress("snooping");
        let pending = reweighting.pending(&network.problem, &examination, settings);
        if rejects && pending.is_small() && rejections.revise(&mut network, &examination, &critical) {
            reweighting.restart();
        } else if !reweighting.apply(&mut network.problem, &pending, settings, &mut warnings) {
            progress("results");
            network.factor.finish();
            let datum_part = datum_part.unwrap_or_else(|| find_datum_part(&network));
            return Ok(Solution::new(network, examination, datum_part, rejections, settings, first_estimate, warnings));
        }
    }
}

/// A wrong unit or sense shows as a failure far from its cause.
fn with_hint(mut error: Error, survey: &Survey) -> Error {
    if let Error::NotConverged { remedy, .. } | Error::Undetermined { remedy, .. } = &mut error
        && let Some(hint) = first_values::diagnose(survey)
    {
        *remedy = format!("{hint}; otherwise {remedy}");
    }
    error
}

#[cfg(test)]
mod tests;
