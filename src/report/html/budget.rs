//! Uncertainty budgets with their bars, and what Monte Carlo trials say of them.

use super::{Section, SmallUnit, Table, Tone};
use crate::gum::{Budget, BudgetLine, InputUnit, MonteCarlo, TrialOutput, Validity};
use crate::report::budget_table::per_cent;
use crate::report::columns::largest;
use crate::report::monte_carlo_summary::verdict;
use crate::units::print::{self, two_digits};
use crate::units::{Dimension, GON};

impl From<Validity> for Tone {
    fn from(validity: Validity) -> Self {
        [Self::Good, Self::Doubtful, Self::Bad][validity as usize]
    }
}

/// Of a measurand's u, in keeping with the unit of its value.
fn result_unit(dimension: Dimension, u: f64) -> (&'static str, f64) {
    match (dimension, SmallUnit::suiting([u])) {
        (Dimension::Length, unit) => (unit.symbol, unit.size),
        (Dimension::Angle, _) => ("mgon", 1e-3 * GON),
        (Dimension::Ratio, _) => InputUnit::One.customary(),
    }
}

/// A heading, the result and its budget. `file` holds the lines that are too small to be shown.
pub fn add_budget(section: &mut Section, name: &str, budget: &Budget, file: &str) {
    section.heading(name).statement(statement(budget), Tone::Plain).table(budget_table(budget, file));
}

/// `(1234.567 ± 0.024) mm, with k = 1.96 for 95 %; …`
pub fn statement(budget: &Budget) -> String {
    let ([value, expanded], unit) = print::with_expanded(budget.value, budget.expanded, budget.dimension);
    let (u_unit, size) = result_unit(budget.dimension, budget.u);
    let dof = budget.dof.filter(|&dof| dof < 1e6).map_or("∞".to_owned(), |dof| print::fixed(dof.floor(), 0));
    format!(
        "({} ± {expanded}) {unit}, with k = {:.2} for {}; u = {} {u_unit}, {dof} effective degrees of freedom",
        value.replace('-', "−"),
        budget.k,
        per_cent(budget.confidence),
        two_digits(print::without_noise(budget.u) / size),
    )
}

pub fn budget_table(budget: &Budget, file: &str) -> Table {
    const MOST_LINES: usize = 12;
    const LEAST_SHARE: f64 = 0.0005;
    let (influences, correlations): (Vec<BudgetLine>, Vec<BudgetLine>) =
        budget.lines.iter().cloned().partition(|line| line.contribution.is_some());
    let count = influences.iter().take(MOST_LINES).filter(|line| line.share >= LEAST_SHARE).count();
    let (shown, others) = influences.split_at(if influences.len() == count + 1 { count + 1 } else { count });
    let rest = others.first().map(|first| {
        let (variance, share) = others.iter().fold((0.0, 0.0), |sum, line| (sum.0 + line.variance, sum.1 + line.share));
        let (influence, contribution) = (format!("{} more, in {file}", others.len()), Some(f64::sqrt(variance)));
        let blank = BudgetLine { owner: None, evaluation: None, distribution: None, dof: None, ..first.clone() };
        BudgetLine { influence, contribution, variance, share, u: None, unit: None, sensitivity: None, ..blank }
    });
    let lines: Vec<&BudgetLine> = shown.iter().chain(&rest).chain(&correlations).collect();
    let (unit, size) = result_unit(budget.dimension, budget.u);
    let own_unit = |line: &BudgetLine| line.unit.map(InputUnit::customary);
    Table::of(&lines)
        .prose("Influence", |line| &*line.influence)
        .text("Of", |line| line.owner.clone())
        .text("Type", |line| line.type_name())
        .text("Distribution", |line| line.distribution_name())
        .number("ν", |line| line.dof.map(|dof| print::fixed(dof.floor(), 0)))
        .number("u", |line| Some(two_digits(line.u? / own_unit(line)?.1)))
        .text("Unit", |line| own_unit(line).map(|own| own.0))
        .number(&format!("Sensitivity [{unit}/unit]"), |line| {
            Some(two_digits(line.sensitivity? * own_unit(line)?.1 / size))
        })
        .number(&format!("Contribution [{unit}]"), |line| {
            line.contribution.map(|part| print::rounded_beside(part / size, budget.u / size / 10.0, 2))
        })
        .bar("Share of u² [%]", |line| line.share)
        .into()
}

/// The last `measurands` outputs are always listed, and of the others those that agree least.
pub fn monte_carlo_section(trials: Option<&MonteCarlo>, measurands: usize) -> Section {
    const MOST_MEASURANDS: usize = 200;
    const COORDINATES: usize = 6;
    let mut section = Section::new("Monte Carlo");
    let Some(trials) = trials else { return section };
    let (coordinates, measurands) = trials.outputs.split_at(trials.outputs.len().saturating_sub(measurands));
    let excess =
        |output: &&TrialOutput| 1e6 * f64::from(output.verdict as u8) + output.disagreement() / output.tolerance;
    let shown: Vec<&TrialOutput> =
        measurands.iter().take(MOST_MEASURANDS).chain(largest(coordinates.iter(), COORDINATES, excess)).collect();
    let size = |output: &TrialOutput, value: f64| {
        let size = result_unit(output.dimension, output.linear_u).1;
        print::rounded_beside(value / size, 5.0 * output.tolerance / size, 2)
    };
    let middle = |output: &TrialOutput| (output.linear_interval[0] + output.linear_interval[1]) / 2.0;
    let table = Table::of(&shown)
        .prose("Quantity", |output| &*output.name)
        .text("Unit", |output| result_unit(output.dimension, output.linear_u).0)
        .number("u [linear]", |output| size(output, output.linear_u))
        .number("u [trials]", |output| size(output, output.u))
        .number("U [linear]", |output| size(output, output.linear_interval[1] - middle(output)))
        .number("Lower end [trials]", |output| size(output, output.interval[0] - middle(output)))
        .number("Upper end [trials]", |output| size(output, output.interval[1] - middle(output)))
        .number("Tolerance", |output| size(output, output.tolerance))
        .text("Linear result", |output| output.verdict.name())
        .tone(|output| Tone::Bad.when(output.verdict == Validity::NotValid))
        .note(format!("The ends of the {} interval count from the linear value.", per_cent(trials.confidence)))
        .note("Of the coordinates, those that agree least are listed; all are in result.json.");
    let statement =
        format!("{} trials with seed {} (JCGM 101): {}.", trials.trials, trials.seed, verdict(trials.verdict));
    section.statement(statement, trials.verdict.into()).table(table);
    section
}
