//! Measurands: their results, their conformity and their budgets.

use crate::gum::{Conformity, Decision};
use crate::jobs::adjust::MeasurandResult;
use crate::report::budget_table::per_cent;
use crate::report::html::budget::{budget_table, statement};
use crate::report::html::{Cell, Section, Table, Tone, all_or_worst};
use crate::report::measurand_summary::remarks;
use crate::survey::DecisionRule;
use crate::units::print::{self, fixed};

impl From<Decision> for Tone {
    fn from(decision: Decision) -> Self {
        match decision {
            Decision::Pass => Self::Good,
            Decision::ConditionalPass => Self::Doubtful,
            Decision::ConditionalFail | Decision::Fail => Self::Bad,
        }
    }
}

/// In the unit of the measurand, to the place of its U.
fn like_value(found: &MeasurandResult, value: f64) -> String {
    let ([text, _], _) = print::with_expanded(value, found.budget.expanded, found.budget.dimension);
    text
}

/// A figure of the project's, in the unit of the measurand and not rounded.
fn as_given(found: &MeasurandResult, value: f64) -> String {
    let text = fixed(value / print::measurand_unit(found.budget.dimension).1, 7);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

fn unit(found: &MeasurandResult) -> &'static str {
    print::measurand_unit(found.budget.dimension).0
}

pub fn measurands_section(measurands: &[MeasurandResult]) -> Section {
    let mut section = Section::new("Measurands");
    let Some(first) = measurands.first() else { return section };
    let badness = |found: &MeasurandResult| found.conformity.map_or(0.0, |found| 2.0 - found.probability);
    let (shown, note) = all_or_worst(measurands, badness, "that are least likely to conform", "result.json");
    let definition =
        |found: &MeasurandResult| remarks(found).fold(found.definition.clone(), |text, next| text + "; " + next);
    let results = Table::of(&shown)
        .prose("Measurand", |found| &*found.name)
        .number("Value", |found| like_value(found, found.budget.value))
        .number("U", |found| like_value(found, found.budget.expanded))
        .text("Unit", |found| unit(found))
        .number("k", |found| fixed(found.budget.k, 2))
        .prose("Definition", |found| definition(found))
        .note(note)
        .note(format!("The value ± U covers {}.", per_cent(first.budget.confidence)));
    section.table(results);
    let specified: Vec<&MeasurandResult> = shown.iter().copied().filter(|found| found.nominal.is_some()).collect();
    if !specified.is_empty() {
        section.heading("Against the specification").table(conformity_table(&specified));
    }
    section
}

fn conformity_table(specified: &[&MeasurandResult]) -> Table {
    let tolerance = |found: &MeasurandResult| {
        let text = |limit: f64| as_given(found, limit).replace('-', "−");
        match found.conformity?.tolerance {
            [Some(lower), Some(upper)] if lower == -upper => Some(format!("±{}", text(upper))),
            [Some(lower), Some(upper)] => Some(format!("{} to {}", text(lower), text(upper))),
            [lower, upper] => {
                lower.map(|lower| format!("≥ {}", text(lower))).or(Some(format!("≤ {}", text(upper.unwrap_or(0.0)))))
            }
        }
    };
    let probability = |conformity: Conformity| match 100.0 * conformity.probability {
        percent if percent > 99.9 => Cell::sorted_by("> 99.9", percent),
        percent if percent < 0.1 => Cell::sorted_by("< 0.1", percent),
        percent => fixed(percent, 1).into(),
    };
    let guard_band =
        |found: &MeasurandResult| found.conformity.map(|found| found.guard_band).filter(|&band| band > 0.0);
    Table::of(specified)
        .prose("Measurand", |found| &*found.name)
        .number("Nominal", |found| found.nominal.map(|nominal| as_given(found, nominal)))
        .number("Deviation", |found| found.deviation.map(|deviation| like_value(found, deviation)))
        .text("Tolerance", |found| tolerance(found))
        .number("Guard band", |found| guard_band(found).map(|band| like_value(found, band)))
        .text("Unit", |found| unit(found))
        .text("Rule", |found| found.conformity.map(|found| found.decision_rule.name()))
        .number("Within [%]", |found| found.conformity.map(probability))
        .text("Verdict", |found| found.conformity.map(|found| found.verdict.name()))
        .tone(|found| found.conformity.map_or(Tone::Plain, |found| found.verdict.into()))
        .note("Verdicts rest on the unrounded figures. “Within” is the probability that the true value is within the tolerance.")
        .into()
}

pub fn budgets_section(measurands: &[MeasurandResult]) -> Section {
    const MOST_BUDGETS: usize = 50;
    let mut section = Section::new("Uncertainty budgets");
    for found in measurands.iter().take(MOST_BUDGETS) {
        let size = |value: f64| print::quantity(value, found.budget.dimension).replace('-', "−");
        let thermal =
            found.thermal_correction.map(|part| format!("The value includes {} that take it to 20 °C.", size(part)));
        let reliability = found.undetected_bias_from.as_ref().map(|reading| match found.undetected_bias {
            Some(bias) => format!("One undetected error changes it by {} at most ({reading}).", size(bias)),
            None => format!("It rests on {reading}, which nothing checks."),
        });
        let notes: Vec<String> = thermal.into_iter().chain(reliability).collect();
        let table = budget_table(&found.budget, "budgets.csv").with_note(&notes.join(" "));
        section.heading(&found.name).statement(statement(&found.budget), Tone::Plain).table(table);
    }
    if measurands.len() > MOST_BUDGETS {
        section.text(format!("The other {} budgets are in budgets.csv.", measurands.len() - MOST_BUDGETS));
    }
    section
}

/// What the record says of the rules that were applied.
pub fn decision_rules(rules: impl Iterator<Item = DecisionRule>) -> Option<String> {
    let describe = |rule: DecisionRule| match rule {
        DecisionRule::SimpleAcceptance => {
            "Simple acceptance (ILAC G8:09/2019, 4.2.1): a value passes if it is within the tolerance. At a limit, the risk \
             of a false decision is 50 %."
        }
        DecisionRule::GuardBand => {
            "Guard band (ILAC G8:09/2019, 4.2.2): a value passes if it is within the tolerance by at least the guard band, \
             and otherwise fails."
        }
        DecisionRule::FourStates => {
            "Four states (ILAC G8:09/2019, 4.2.3): a value within the tolerance passes, and one beyond it fails; within \
             the guard band of a limit, either verdict is conditional."
        }
    };
    let rules: std::collections::BTreeSet<DecisionRule> = rules.collect();
    (!rules.is_empty()).then(|| rules.into_iter().map(describe).collect::<Vec<_>>().join("\n"))
}
