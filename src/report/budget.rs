//! Uncertainty budgets.

use std::sync::Arc;

use super::table::{Cell, Table, csv, page, shown};
use super::wording::per_cent;
use super::{NumberFormat, PLAIN, Section, Tone};
use crate::gum::{Budget, BudgetLine, InputUnit};
use crate::units::Dimension;
use crate::units::print::two_digits;

pub const FILE: &str = "budgets.csv";
/// The page has so many budgets of one kind.
pub const MOST_BUDGETS: usize = 50;
const PAGE_INFLUENCES: usize = 12;
const SUMMARY_INFLUENCES: usize = 5;

/// For a measurand's u, in keeping with the unit of its value.
pub(super) fn format_of_u(dimension: Dimension, u: f64) -> NumberFormat {
    NumberFormat::small(dimension, NumberFormat::suiting([u])).decimals(2)
}

/// Some value of the measurand, in its unit and to the place of its U.
pub fn like_value(budget: &Budget, value: f64) -> String {
    NumberFormat::measurand(budget.dimension).beside(value, budget.expanded)
}

/// `(1234.567 ± 0.024) mm, with k = 1.96 for 95 %; …`
fn statement(budget: &Budget) -> String {
    let format = format_of_u(budget.dimension, budget.u).two_digits();
    format!(
        "({} ± {}) {}, with k = {:.2} for {}; u = {} {}, {} effective degrees of freedom",
        like_value(budget, budget.value).replace('-', "−"),
        like_value(budget, budget.expanded),
        NumberFormat::measurand(budget.dimension).symbol,
        budget.k,
        per_cent(budget.confidence),
        format.text(budget.u),
        format.symbol,
        budget.dof.filter(|&dof| dof < 1e6).map_or("∞".to_owned(), |dof| PLAIN.text(dof.floor())),
    )
}

pub fn others_note(count: usize) -> Option<String> {
    (count > MOST_BUDGETS).then(|| format!("The other {} budgets are in {FILE}.", count - MOST_BUDGETS))
}

pub fn for_page<'a>(budget: &Budget) -> Table<'a, BudgetLine> {
    table(budget, PAGE_INFLUENCES)
}

/// The result, and under it the budget with its notes.
pub fn subsection<'a>(name: &str, budget: &Budget, notes: impl IntoIterator<Item = String>) -> Section<'a> {
    Section::new(name).statement(statement(budget), Tone::Plain).table(for_page(budget).notes(notes))
}

pub fn for_summary<'a>(name: &str, budget: &Budget) -> Table<'a, BudgetLine> {
    table(budget, SUMMARY_INFLUENCES).in_summary(format!("{name} = {}", statement(budget)), usize::MAX).page_rows(0)
}

fn table<'a>(budget: &Budget, most_influences: usize) -> Table<'a, BudgetLine> {
    let format = format_of_u(budget.dimension, budget.u);
    let finest = budget.u / 10.0;
    let own = |line: &BudgetLine| line.unit.map(NumberFormat::customary);
    let sensitivity = move |line: BudgetLine| Some(two_digits(line.sensitivity? * own(&line)?.size / format.size));
    Table::of(largest_lines(budget, most_influences))
        .prose("Influence", |line| line.influence)
        .text("Of", |line| line.owner)
        .text("Type", |line| line.type_name())
        .text("Distribution", |line| line.distribution_name())
        .number(page("ν"), |line| line.dof.map(f64::floor))
        .number("u", move |line| Some(own(&line)?.two_digits().text(line.u?)))
        .text("Unit", move |line| own(&line).map(|own| own.symbol))
        .number(shown(format!("Sensitivity [{}/unit]", format.symbol)), sensitivity)
        .number(shown("Contribution").unit(format), move |line| Some(Cell::Beside(line.contribution?, finest)))
        .bar("Share of u²", |line| line.share)
}

/// The largest influences, the sum of the others, and the correlations.
fn largest_lines(budget: &Budget, most: usize) -> Vec<BudgetLine> {
    /// Any less would be shown as 0.0 %.
    const LEAST_SHARE: f64 = 0.0005;
    let (influences, correlations): (Vec<&BudgetLine>, Vec<&BudgetLine>) =
        budget.lines.iter().partition(|line| line.contribution.is_some());
    let count = influences.iter().take(most).filter(|line| line.share >= LEAST_SHARE).count();
    let (shown, others) = influences.split_at(if influences.len() == count + 1 { count + 1 } else { count });
    let variance: f64 = others.iter().map(|line| line.variance).sum();
    let rest = (!others.is_empty()).then(|| BudgetLine {
        influence: format!("{} more, in {FILE}", others.len()),
        contribution: Some(variance.sqrt()),
        variance,
        share: others.iter().map(|line| line.share).sum(),
        ..BudgetLine::default()
    });
    shown.iter().copied().chain(&rest).chain(correlations).cloned().collect()
}

/// A line of a named budget or, without one, the budget's result.
type Entry<'a> = (Arc<str>, &'a Budget, Option<&'a BudgetLine>);

/// `budgets.csv`, unless there is no budget.
pub fn file<'a>(budgets: impl Iterator<Item = (String, &'a Budget)> + Clone + Sync + 'a) -> Table<'a, Entry<'a>> {
    let name = budgets.clone().next().map(|_| FILE);
    let entries = budgets.flat_map(|(name, budget)| {
        let name: Arc<str> = name.into();
        budget.lines.iter().map(Some).chain([None]).map(move |line| (name.clone(), budget, line))
    });
    let unit = |budget: &Budget| InputUnit::from(budget.dimension).symbol();
    Table::of(entries)
        .file(name)
        .text(csv("measurand"), |(name, ..)| name.to_string())
        .text(csv("influence"), |(.., line)| line.map_or("combined", |line| &line.influence))
        .text(csv("owner"), |(.., line)| line.map(|line| &line.owner))
        .text(csv("type"), |(.., line)| line.map(BudgetLine::type_name))
        .text(csv("distribution"), |(.., line)| line.map(BudgetLine::distribution_name))
        .number(csv("dof"), |(_, budget, line)| line.map_or(budget.dof, |line| line.dof))
        .number(csv("u"), |(_, budget, line)| line.map_or(Some(budget.u), |line| line.u))
        .text(csv("unit_of_u"), move |(_, budget, line)| match line {
            Some(line) => line.unit.map(InputUnit::symbol),
            None => Some(unit(budget)),
        })
        .number(csv("sensitivity"), |(.., line)| line?.sensitivity)
        .number(csv("contribution"), |(.., line)| line?.contribution)
        .number(csv("share"), |(.., line)| line.map(|line| line.share))
        .numbers(["value", "k", "expanded"], csv("{}"), |(_, budget, line)| {
            [budget.value, budget.k, budget.expanded].map(|figure| line.is_none().then_some(figure))
        })
        .text(csv("unit"), move |(_, budget, _)| unit(budget))
}
