//! The cause of a bad result: one mistake that spoils many readings in one pattern.
//!
//! Gross mistakes are beyond a linear test, and are found by mending the readings on trial (`gross`). All others are
//! tested as further unknowns (`search`), on the part of the network where the misfits gather (`patch`).

mod cause;
mod gathering;
mod gross;
mod hypotheses;
mod misreading;
mod patch;
mod pattern;
mod search;
mod stands;
#[cfg(test)]
mod tests;
mod undoing;
mod wording;

pub use cause::{Cause, Mistake, Scope};
pub use pattern::Pattern;

use std::sync::Arc;

use super::{Solution, Steps, solve};
use crate::error::{Error, Result};
use crate::monitor::{Monitor, Quiet};
use crate::survey::{Outliers, Settings, Survey};

/// The best explanation first. A clean survey costs one pass over its residuals.
pub fn of_solution(solution: &Solution, monitor: &dyn Monitor) -> Result<Vec<Cause>> {
    /// In standard uncertainties, a residual that may be a gross mistake.
    const GROSS: f64 = 100.0;
    monitor.begin("causes")?;
    let mut sizes = solution.examination.rows.iter().map(|test| (test.residual / test.u).abs());
    let is_gross = sizes.any(|size| size > GROSS) || solution.gross_datum_gap().is_some();
    let gross = if is_gross { gross::find(solution.survey(), monitor)? } else { Vec::new() };
    if gross.iter().any(|cause| !cause.mistake.is_nearly_linear()) {
        return Ok(gross);
    }
    let other = is_gross.then(|| less_bent(solution, monitor)).flatten();
    let mut found = search::find(other.as_ref().unwrap_or(solution), monitor)?;
    if let Some(first) = found.first_mut().filter(|first| is_gross && first.is_large) {
        refine(first, solution, monitor);
    }
    Ok(if found.is_empty() { gross } else { found })
}

/// A large error in distances bends the network that its size is estimated in. What is left once it is undone does not.
fn refine(cause: &mut Cause, solution: &Solution, monitor: &dyn Monitor) -> Option<()> {
    let (size, column, resized): (f64, usize, fn(f64) -> Mistake) = match cause.mistake {
        Mistake::DistanceOffset(size) => (size, 0, Mistake::DistanceOffset),
        Mistake::DistanceScale(size) => (size, 1, Mistake::DistanceScale),
        _ => return None,
    };
    let mended = Arc::new(cause.undone_in(solution.survey()));
    // Rejection would take what is left of the error for blunders.
    let unbent = solved_with(Outliers::Flag, &mended, &solution.settings, monitor)?;
    let (normal, along_residuals) = hypotheses::distance_normals(&unbent, &cause.observations);
    let (weight, along) = (normal[(column, column)], along_residuals[column]);
    let u = ((unbent.omega() - along * along / weight) / unbent.redundancy() as f64).max(1.0).sqrt() / weight.sqrt();
    // Other mistakes may leave it less certain than it was.
    (u < cause.u?).then(|| (cause.mistake, cause.u) = (resized(size - along / weight), Some(u)))
}

/// A linear test needs a network near its true shape. A gross blunder bends it unless it is rejected. A pattern bends it
/// more if half of it is rejected than if all of it stays.
fn less_bent(solution: &Solution, monitor: &dyn Monitor) -> Option<Solution> {
    /// In uncertainties, the second order of the worst residual: too little to matter, and too much to work with.
    const SLIGHT: f64 = 1.0;
    const SEVERE: f64 = 100.0;
    /// In metres, a typical sight.
    const SIGHT: f64 = 10.0;
    /// Where more than one reading in so many is rejected, they are no scattered blunders.
    const ONE_IN: usize = 20;
    let (problem, rows) = (solution.problem(), &solution.examination.rows);
    let second_order =
        |row: usize| rows[row].residual.powi(2) / rows[row].u / if problem.reads_angle(row) { 1.0 } else { SIGHT };
    let bend = (0..rows.len()).filter(|&row| problem.reading_kind(row).is_some()).map(second_order).fold(0.0, f64::max);
    let prefers_all = |rejecting: &Solution| bend < SEVERE && ONE_IN * rejecting.rejections.by_row.len() > rows.len();
    let again = |outliers| solved_with(outliers, &problem.survey, &solution.settings, monitor);
    match solution.settings.outliers {
        _ if bend < SLIGHT => None,
        Outliers::Flag => again(Outliers::Reject).filter(|rejecting| !prefers_all(rejecting)),
        Outliers::Reject | Outliers::Robust => prefers_all(solution).then(|| again(Outliers::Flag))?,
    }
}

/// The gross mistake that a survey has failed by.
pub fn gross_refusal(survey: &Survey, monitor: &dyn Monitor) -> Result<Option<Error>> {
    Ok(wording::refusal(&gross::find(survey, monitor)?, survey))
}

/// The mistake that shows once the worst readings are out of the way.
pub fn refusal_after_rejection(survey: &Arc<Survey>, settings: &Settings, monitor: &dyn Monitor) -> Option<Error> {
    let solution = solved_with(Outliers::Reject, survey, settings, monitor)?;
    wording::refusal(&search::find(&solution, monitor).ok()?, survey)
}

fn solved_with(
    outliers: Outliers,
    survey: &Arc<Survey>,
    settings: &Settings,
    monitor: &dyn Monitor,
) -> Option<Solution> {
    let settings = Settings { outliers, apply_variance_components: false, ..settings.clone() };
    [Steps::Full, Steps::Damped]
        .into_iter()
        .find_map(|steps| solve(survey.clone(), &settings, steps, &Quiet(monitor)).ok())
}
