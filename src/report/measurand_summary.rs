//! Measurands for the terminal.

use super::budget_table::per_cent;
use super::columns::aligned;
use crate::gum::Decision;
use crate::jobs::adjust::MeasurandResult;
use crate::units::print;

/// A few lines, with those that do not pass first.
pub fn text(measurands: &[MeasurandResult]) -> String {
    const MOST_ROWS: usize = 4;
    let Some(first) = measurands.first() else { return String::new() };
    let mut shown: Vec<&MeasurandResult> = measurands.iter().collect();
    shown.sort_by_key(|found| {
        std::cmp::Reverse(found.conformity.map_or(Decision::Pass, |conformity| conformity.verdict))
    });
    let row = |found: &&MeasurandResult| {
        let budget = &found.budget;
        let ([value, expanded], unit) = print::with_expanded(budget.value, budget.expanded, budget.dimension);
        let verdict =
            found.conformity.map(|found| format!("{} ({})", found.verdict.name(), found.decision_rule.name()));
        let remarks = verdict.into_iter().chain(remarks(found).map(str::to_owned)).collect::<Vec<_>>().join(", ");
        vec![found.name.clone(), value, format!("± {expanded} {unit}"), format!("k = {:.2}", budget.k), remarks]
    };
    let rows: Vec<Vec<String>> = shown.iter().take(MOST_ROWS).map(row).collect();
    let which = if shown.len() > MOST_ROWS { format!("{MOST_ROWS} of {}; ", shown.len()) } else { String::new() };
    format!("Measurands ({which}U for {})\n{}", per_cent(first.budget.confidence), aligned(&rows, "lrlll"))
}

/// What must be known to read its value rightly.
pub fn remarks(found: &MeasurandResult) -> impl Iterator<Item = &'static str> {
    let remarks = [
        (found.thermal_correction.is_some(), "at 20 °C"),
        (found.depends_on_datum, "depends on the datum"),
        (found.undetected_bias.is_none(), "unchecked"),
    ];
    remarks.into_iter().filter(|remark| remark.0).map(|remark| remark.1)
}
