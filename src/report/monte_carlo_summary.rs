//! What Monte Carlo trials say of the linear result.

use super::budget_table::per_cent;
use crate::gum::{MonteCarlo, TrialOutput, Validity};
use crate::units::print;

pub fn verdict(validity: Validity) -> &'static str {
    match validity {
        Validity::Valid => "the linear result is valid",
        Validity::Undecided => "too few trials to tell whether the linear result is valid",
        Validity::NotValid => "the linear result is NOT VALID",
    }
}

pub fn text(trials: &MonteCarlo) -> String {
    let kind = if trials.stable.is_some() { ", adaptive" } else { "" };
    let heading =
        format!("Monte Carlo ({} trials{kind}, seed {}): {}\n", trials.trials, trials.seed, verdict(trials.verdict));
    let has_remedy = trials.verdict == Validity::Undecided && trials.stable.is_none();
    let remedy = if has_remedy { "  `--monte-carlo adaptive` makes as many trials as it takes\n" } else { "" };
    heading + &trials.worst().map_or(String::new(), |worst| comparison(worst, trials.confidence)) + remedy
}

fn comparison(output: &TrialOutput, confidence: f64) -> String {
    let (size, [low, high]) = (|value: f64| print::quantity(value, output.dimension), output.linear_interval);
    let [below, above] = output.interval.map(|end| size(end - (low + high) / 2.0));
    format!(
        "  least alike is {}: u {} (linear {}), {} from {below} to {above} (linear ±{})\n  \
         the ends differ by up to {}, and may by {}; the trials fix them to {}\n",
        output.name,
        size(output.u),
        size(output.linear_u),
        per_cent(confidence),
        size((high - low) / 2.0),
        size(output.disagreement()),
        size(output.tolerance),
        size(output.interval_u),
    )
}
