//! Uncertainty budgets as text and as CSV.

use super::columns::aligned;
use crate::formats::csv_writer::CsvWriter;
use crate::gum::{Budget, BudgetLine, InputUnit};
use crate::units::print;

/// `u = 12.0 µm, U = 23.5 µm (k = 1.96 for 95 %, ∞ degrees of freedom)`
pub fn expansion(budget: &Budget) -> String {
    let [u, expanded] = [budget.u, budget.expanded].map(|size| print::quantity(size, budget.dimension));
    let dof = budget.dof.filter(|&dof| dof < 1e6).map_or("∞".to_owned(), |dof| print::fixed(dof, 1));
    format!(
        "u = {u}, U = {expanded} (k = {:.2} for {}, {dof} degrees of freedom)",
        budget.k,
        per_cent(budget.confidence)
    )
}

pub fn per_cent(probability: f64) -> String {
    format!("{} %", (probability * 1e6).round() / 1e4)
}

/// The `most` largest lines, the sum of the others, and the correlations.
pub fn text(budget: &Budget, most: usize) -> String {
    let (influences, correlations): (Vec<&BudgetLine>, Vec<&BudgetLine>) =
        budget.lines.iter().partition(|line| line.contribution.is_some());
    let (shown, others) = influences.split_at(most.min(influences.len()));
    let (result_unit, result_size) = InputUnit::from(budget.dimension).customary();
    let share = |share: f64| format!("{} %", print::fixed(100.0 * share, 1));
    let row = |line: &&BudgetLine| {
        let (unit, size) = line.unit.map_or(("", 1.0), InputUnit::customary);
        vec![
            line.owner.as_ref().map_or(line.influence.clone(), |owner| format!("{} ({owner})", line.influence)),
            line.type_name().to_owned(),
            line.distribution_name().to_owned(),
            line.u.map_or(String::new(), |u| format!("{} {unit}", print::three_digits(u / size))),
            line.sensitivity.map_or(String::new(), |c| {
                format!("{} {result_unit}/{unit}", print::three_digits(c * size / result_size))
            }),
            line.contribution.map_or(String::new(), |contribution| print::quantity(contribution, budget.dimension)),
            share(line.share),
        ]
    };
    let rest = (!others.is_empty()).then(|| {
        let contribution =
            print::quantity(others.iter().map(|line| line.variance).sum::<f64>().sqrt(), budget.dimension);
        let cells = [contribution, share(others.iter().map(|line| line.share).sum())];
        [format!("{} more", others.len())]
            .into_iter()
            .chain(std::iter::repeat_n(String::new(), 4))
            .chain(cells)
            .collect()
    });
    let header =
        ["influence", "type", "distribution", "u", "sensitivity", "contribution", "share"].map(str::to_owned).to_vec();
    let rows: Vec<Vec<String>> =
        [header].into_iter().chain(shown.iter().map(row)).chain(rest).chain(correlations.iter().map(row)).collect();
    aligned(&rows, "lllrrrr")
}

/// Every line of each named budget, and after them one for its result.
pub fn csv<'a>(budgets: impl Iterator<Item = (String, &'a Budget)>) -> Vec<u8> {
    #[rustfmt::skip]
    let mut table = CsvWriter::new([
        "measurand", "influence", "owner", "type", "distribution", "dof", "u", "unit_of_u", "sensitivity", "contribution",
        "share", "value", "k", "expanded", "unit",
    ]);
    for (name, budget) in budgets {
        let unit = InputUnit::from(budget.dimension).symbol();
        for line in &budget.lines {
            table.text(&name).text(&line.influence).text(line.owner.as_deref().unwrap_or(""));
            table.cell(line.type_name()).cell(line.distribution_name()).optional(line.dof);
            table.optional(line.u).cell(line.unit.map_or("", InputUnit::symbol)).optional(line.sensitivity);
            table.optional(line.contribution).number(line.share).empty().empty().empty().cell(unit).end_row();
        }
        table.text(&name).cell("combined").empty().empty().empty().optional(budget.dof).number(budget.u).cell(unit);
        table
            .empty()
            .empty()
            .empty()
            .number(budget.value)
            .number(budget.k)
            .number(budget.expanded)
            .cell(unit)
            .end_row();
    }
    table.finish()
}
