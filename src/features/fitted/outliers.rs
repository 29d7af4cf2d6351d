//! Tells a few points that are off a shape from a surface that is rough all over.
//!
//! The worst point is taken out in turn. Those taken out are outliers as soon as the rest agrees with its uncertainty, or
//! scatters much less than the last one did (Rosner's generalised test, in which one outlier cannot mask another).

use super::attempt::{Attempt, Sample};
use crate::diagnostics::BEYOND_CHANCE;
use crate::error::Result;
use crate::geometry::median;
use crate::geometry::shapes::Specification;
use crate::gum::{chi_squared_tail, quadratic_form_tail};
use crate::monitor::Monitor;

/// With so much redundancy, the median residual is a sure measure of the scatter.
const AMPLE: usize = 100;

#[derive(Default)]
pub struct Outliers {
    /// Places in the sample, the worst first.
    pub places: Vec<usize>,
    /// Points that would explain the misfit as well as the last of those.
    pub look_alikes: Vec<usize>,
    /// The fit without `places`.
    pub without: Option<Attempt>,
}

pub fn find(sample: &Sample, specification: &Specification, all: &Attempt, monitor: &dyn Monitor) -> Result<Outliers> {
    const PATIENCE: usize = 3;
    let mut found = Outliers::default();
    let mut taken_out: Vec<usize> = Vec::new();
    let mut unconfirmed: Option<Attempt> = None;
    while taken_out.len() < found.places.len() + PATIENCE {
        monitor.check()?;
        let current = unconfirmed.as_ref().or(found.without.as_ref()).unwrap_or(all);
        let suspects = suspects(current);
        // Outliers are the few: half the redundancy must be left.
        let lost = (taken_out.len() + suspects.len()) * all.conditions_of_a_point();
        if suspects.is_empty() || 2 * lost > all.test.redundancy() {
            break;
        }
        let is_kept = |place: &usize| suspects.binary_search(place).is_err();
        let Ok(next) = sample.attempt(specification, current.used.iter().copied().filter(is_kept).collect()) else {
            break;
        };
        taken_out.extend(&suspects);
        if current.test.redundancy() >= AMPLE || stands_out(current, &next) {
            let look_alikes = if suspects.len() == 1 { look_alikes(current, &next) } else { Vec::new() };
            found = Outliers { places: taken_out.clone(), look_alikes, without: Some(next) };
            unconfirmed = None;
        } else {
            unconfirmed = Some(next);
        }
    }
    Ok(found)
}

/// In rising order: the worst point, or among many the worst few. None if the measurement explains them all.
fn suspects(attempt: &Attempt) -> Vec<usize> {
    /// In metres. Smaller residuals are rounding, however they are spread.
    const ROUNDING: f64 = 1e-9;
    /// A normal distribution's standard deviation over the median of its absolute values.
    const PER_MEDIAN: f64 = 1.4826;
    let sizes: Vec<f64> = attempt.normalised_residuals().iter().map(|w| w.unwrap_or(0.0).abs()).collect();
    let worst = sizes.iter().copied().fold(0.0, f64::max);
    let critical = attempt.critical_w();
    let stated = if attempt.covariance.is_some() { critical } else { 0.0 };
    if worst <= stated || attempt.conditions.values.amax() < ROUNDING {
        return Vec::new();
    }
    let places = attempt.used.iter().zip(&sizes);
    if attempt.test.redundancy() < AMPLE {
        return places.filter(|(_, size)| **size == worst).map(|(&place, _)| place).take(1).collect();
    }
    let typical = median(attempt.test.normalised_residuals().into_iter().flatten().map(f64::abs)).unwrap_or(0.0);
    let least = (critical * PER_MEDIAN * typical).max(stated).max(worst / 2.0);
    places.filter(|(_, size)| **size > least).map(|(&place, _)| place).collect()
}

fn stands_out(with: &Attempt, without: &Attempt) -> bool {
    /// The rest must be plainly sound, and not just short of failing.
    const SOUND: f64 = 0.01;
    let (rest, redundancy) = (without.test.omega(), without.test.redundancy() as f64);
    let studentised = (with.test.omega() - rest) / (rest / redundancy);
    let chance = quadratic_form_tail(studentised, with.conditions_of_a_point(), Some(redundancy));
    chance * (with.used.len() as f64) < BEYOND_CHANCE
        || (with.covariance.is_some() && chi_squared_tail(rest, redundancy) > SOUND)
}

/// Points whose w was about as large as the worst one's, and went with it.
fn look_alikes(with: &Attempt, without: &Attempt) -> Vec<usize> {
    /// In w², against the rest's scatter: less than this does not choose between two explanations.
    const MARGIN: f64 = 6.0;
    let rest = without.test.omega() / without.test.redundancy() as f64;
    let variance = if with.covariance.is_some() { rest.max(1.0) } else { rest };
    let square = |w: Option<f64>| w.unwrap_or(0.0).powi(2);
    let before: Vec<f64> = with.normalised_residuals().into_iter().map(square).collect();
    let least = before.iter().copied().fold(0.0, f64::max) * (1.0 - 1e-6) - MARGIN * variance;
    let went_with_it = |(place, after): &(usize, Option<f64>)| {
        with.used.binary_search(place).is_ok_and(|at| before[at] > least && square(*after) < before[at] / 4.0)
    };
    without
        .used
        .iter()
        .copied()
        .zip(without.normalised_residuals())
        .filter(went_with_it)
        .map(|(place, _)| place)
        .collect()
}
