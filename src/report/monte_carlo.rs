//! What Monte Carlo trials say of the linear result.

use super::budget::format_of_u;
use super::table::{Table, largest};
use super::wording::per_cent;
use super::{Section, Tone};
use crate::gum::{MonteCarlo, TrialOutput, Validity};
use crate::units::print;

/// The last of the outputs are `measurands`, and the others coordinates.
pub fn section(trials: Option<&MonteCarlo>, measurands: usize) -> Section<'_> {
    let section = Section::new("Monte Carlo");
    let Some(trials) = trials else { return section };
    let verdict = match trials.verdict {
        Validity::Valid => "the linear result is valid",
        Validity::Undecided => "too few trials to tell whether the linear result is valid",
        Validity::NotValid => "the linear result is NOT VALID",
    };
    let kind = if trials.stable.is_some() { ", adaptive" } else { "" };
    let run = format!("{} trials{kind}, seed {}", trials.trials, trials.seed);
    let worst = trials.worst().map_or(String::new(), |worst| comparison(worst, trials.confidence));
    let has_remedy = trials.verdict == Validity::Undecided && trials.stable.is_none();
    let remedy = if has_remedy { "  `--monte-carlo adaptive` makes as many trials as it takes\n" } else { "" };
    section
        .summary(format!("Monte Carlo ({run}): {verdict}\n{worst}{remedy}"))
        .statement(format!("{run} (JCGM 101): {verdict}."), trials.verdict.into())
        .on_page(move |page| page.table(table(trials, measurands)))
}

/// The ends of the linear interval and of the trials' interval, counted from the linear value.
fn ends(output: &TrialOutput) -> (f64, [f64; 2]) {
    let [low, high] = output.linear_interval;
    ((high - low) / 2.0, output.interval.map(|end| end - (low + high) / 2.0))
}

fn comparison(output: &TrialOutput, confidence: f64) -> String {
    let size = |value: f64| print::quantity(value, output.dimension);
    let (expanded, [below, above]) = ends(output);
    let [u, linear_u, expanded, below, above] = [output.u, output.linear_u, expanded, below, above].map(size);
    let [gap, tolerance, fixed_to] = [output.disagreement(), output.tolerance, output.interval_u].map(size);
    format!(
        "  least alike is {}: u {u} (linear {linear_u}), {} from {below} to {above} (linear ±{expanded})\n  \
         the ends differ by up to {gap}, and may by {tolerance}; the trials fix them to {fixed_to}\n",
        output.name,
        per_cent(confidence),
    )
}

fn table(trials: &MonteCarlo, measurands: usize) -> Table<'_, &TrialOutput> {
    const MOST_MEASURANDS: usize = 200;
    const COORDINATES: usize = 6;
    let (coordinates, measurands) = trials.outputs.split_at(trials.outputs.len().saturating_sub(measurands));
    let excess =
        |output: &&TrialOutput| 1e6 * f64::from(output.verdict as u8) + output.disagreement() / output.tolerance;
    let format = |output: &TrialOutput| format_of_u(output.dimension, output.linear_u);
    let size = move |output: &TrialOutput, value: f64| format(output).beside(value, 5.0 * output.tolerance);
    Table::of(measurands.iter().take(MOST_MEASURANDS).chain(largest(coordinates.iter(), COORDINATES, excess)))
        .prose("Quantity", |output| &output.name)
        .text("Unit", move |output| format(output).symbol)
        .number("u [linear]", move |output| size(output, output.linear_u))
        .number("u [trials]", move |output| size(output, output.u))
        .number("U [linear]", move |output| size(output, ends(output).0))
        .number("Lower end [trials]", move |output| size(output, ends(output).1[0]))
        .number("Upper end [trials]", move |output| size(output, ends(output).1[1]))
        .number("Tolerance", move |output| size(output, output.tolerance))
        .text("Linear result", |output| output.verdict.name())
        .tone(|output| Tone::Bad.when(output.verdict == Validity::NotValid))
        .note(format!("The ends of the {} interval count from the linear value.", per_cent(trials.confidence)))
        .note("Of the coordinates, those that agree least are listed; all are in result.json.")
}
