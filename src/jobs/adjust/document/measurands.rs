//! Measurands: their results, their conformity and their budgets.

use crate::diagnostics::Verdict;
use crate::gum::{Conformity, MonteCarlo};
use crate::measurands::MeasurandResult;
use crate::report::budget::{self, MOST_BUDGETS, like_value};
use crate::report::number_format::{NumberFormat, PER_CENT};
use crate::report::table::{Cell, Table, page, shown, terminal};
use crate::report::wording::{self, per_cent};
use crate::report::{Section, Tone, monte_carlo};
use crate::units::print;

pub fn section(measurands: &[MeasurandResult], of_result: Verdict) -> Section<'_> {
    const SUMMARY_ROWS: usize = 4;
    let section = Section::new("Measurands");
    let Some(first) = measurands.first() else { return section };
    let confidence = per_cent(first.budget.confidence);
    let expanded = |found: &MeasurandResult| like_value(&found.budget, found.budget.expanded);
    let verdict = |found: Conformity| format!("{} ({})", found.verdict.name(), found.decision_rule.name());
    let results = by_conformity(measurands.iter())
        .in_summary(format!("Measurands, with U for {confidence}"), SUMMARY_ROWS)
        .number("Value", |found| like_value(&found.budget, found.budget.value))
        .text(terminal("U"), move |found| format!("± {} {}", expanded(found), unit(found)))
        .number(page("U"), expanded)
        .text(page("Unit"), unit)
        .number(shown("k").decimals(2), |found| found.budget.k)
        .prose(page("Definition"), |found| with_remarks(found, &found.definition))
        .prose(terminal(""), move |found| with_remarks(found, &found.conformity.map(verdict).unwrap_or_default()))
        .note(format!("The value ± U covers {confidence}."));
    let void = "The adjustment has failed, so these values, their U and their verdicts do not hold.";
    section
        .table(results)
        .subsections([Section::new("Against the specification").table(conformity_table(measurands))])
        .statement((of_result == Verdict::Failed).then(|| void.to_owned()), Tone::Bad)
}

fn by_conformity<'a>(
    measurands: impl Iterator<Item = &'a MeasurandResult> + Clone + Sync + 'a,
) -> Table<'a, &'a MeasurandResult> {
    let badness = |found: Conformity| f64::from(found.verdict as u8) + 1.0 - found.probability;
    Table::of(measurands)
        .ranked("that are least likely to conform", move |found| found.conformity.map_or(0.0, badness))
        .prose("Measurand", |found| &found.name)
}

fn unit(found: &MeasurandResult) -> &'static str {
    NumberFormat::measurand(found.budget.dimension).symbol
}

/// Adds what must be known to read its value rightly.
fn with_remarks(found: &MeasurandResult, text: &str) -> String {
    let remarks = [
        (!text.is_empty(), text),
        (found.thermal_correction.is_some(), "at 20 °C"),
        (found.depends_on_datum, "depends on the datum"),
        (found.undetected_bias.is_none() && found.undetected_bias_from.is_some(), "unchecked"),
    ];
    wording::remarks(remarks, "; ")
}

/// A figure of the project's, in the unit of the measurand and not rounded.
fn as_given(found: &MeasurandResult, value: f64) -> String {
    let text = NumberFormat::measurand(found.budget.dimension).decimals(7).text(value);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

fn conformity_table(measurands: &[MeasurandResult]) -> Table<'_, &MeasurandResult> {
    let tolerance = |found: &MeasurandResult| {
        let text = |limit: f64| as_given(found, limit).replace('-', "−");
        match found.conformity?.tolerance {
            [Some(lower), Some(upper)] if lower == -upper => Some(format!("±{}", text(upper))),
            [Some(lower), Some(upper)] => Some(format!("{} to {}", text(lower), text(upper))),
            [Some(lower), None] => Some(format!("≥ {}", text(lower))),
            [None, upper] => Some(format!("≤ {}", text(upper?))),
        }
    };
    let probability = |conformity: Conformity| match conformity.probability {
        chance if chance > 0.999 => Cell::Worded(chance, "> 99.9".to_owned()),
        chance if chance < 0.001 => Cell::Worded(chance, "< 0.1".to_owned()),
        chance => chance.into(),
    };
    let guard_band = |found: &MeasurandResult| Some(found.conformity?.guard_band).filter(|&band| band > 0.0);
    by_conformity(measurands.iter().filter(|found| found.nominal.is_some()))
        .number("Nominal", |found| Some(as_given(found, found.nominal?)))
        .number("Deviation", |found| Some(like_value(&found.budget, found.deviation?)))
        .text("Tolerance", tolerance)
        .number("Guard band", move |found| Some(like_value(&found.budget, guard_band(found)?)))
        .text("Unit", unit)
        .text("Rule", |found| Some(found.conformity?.decision_rule.name()))
        .number(shown("Within").unit(PER_CENT), move |found| found.conformity.map(probability))
        .text("Verdict", |found| Some(found.conformity?.verdict.name()))
        .tone(|found| found.conformity.map_or(Tone::Plain, |found| found.verdict.into()))
        .note("Verdicts rest on the unrounded figures. “Within” is the probability that the true value is within the tolerance.")
}

pub fn budgets_section(measurands: &[MeasurandResult]) -> Section<'_> {
    let subsection = |found: &MeasurandResult| {
        let size = |value: f64| print::quantity(value, found.budget.dimension).replace('-', "−");
        let thermal =
            found.thermal_correction.map(|part| format!("The value includes {} that take it to 20 °C.", size(part)));
        let reliability = found.undetected_bias_from.as_ref().map(|reading| match found.undetected_bias {
            Some(bias) => format!("One undetected error changes it by {} at most ({reading}).", size(bias)),
            None => format!("It rests on {reading}, which nothing checks."),
        });
        budget::subsection(&found.name, &found.budget, thermal.into_iter().chain(reliability))
    };
    Section::new("Uncertainty budgets")
        .table(budget::file(measurands.iter().map(|found| (found.name.clone(), &found.budget))))
        .on_page(move |page| page.subsections(measurands.iter().take(MOST_BUDGETS).map(subsection)))
        .note(budget::others_note(measurands.len()))
}

/// The trials end with the measurands, but for the zones.
pub fn trials_section<'a>(trials: Option<&'a MonteCarlo>, measurands: &[MeasurandResult]) -> Section<'a> {
    monte_carlo::section(trials, measurands.iter().filter(|found| !found.kind.is_zone()).count())
}
