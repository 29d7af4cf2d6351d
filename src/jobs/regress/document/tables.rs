//! The tables of parameters, predictions and residuals.

use super::digits::{cell, chance_cell, given_cell, u_cell};
use crate::jobs::regress::RegressionResult;
use crate::jobs::regress::result::{Basis, Column, Parameter, Residual};
use crate::report::table::{Cell, Heading, Row, Table, csv, page, shown};
use crate::report::wording::{per_cent, remarks};
use crate::report::{Section, Tone};

pub fn has_uncertain_x(result: &RegressionResult) -> bool {
    result.residuals.first().is_some_and(|row| row.u_x.iter().any(Option::is_some))
}

/// In the unit of this column, for people and in the file.
fn heading(column: &Column, label: &str, key: &str) -> Heading {
    shown(column.labelled(label)).csv(column.labelled(key))
}

/// `x`, or `x1`, `x2` and so on.
fn x_key(result: &RegressionResult, place: usize) -> String {
    if result.x.len() == 1 { "x".to_owned() } else { format!("x{}", place + 1) }
}

fn with_x<'a, T: Row + 'a>(table: Table<'a, T>, result: &RegressionResult, x: fn(T) -> &'a [f64]) -> Table<'a, T> {
    result.x.iter().enumerate().fold(table, |table, (place, column)| {
        table.number(heading(column, &column.name, &x_key(result, place)), move |row| given_cell(x(row)[place]))
    })
}

fn titled(result: &RegressionResult, title: &str) -> String {
    format!("{title}, with U for k = {:.2}", result.coverage.interval)
}

pub fn parameters(result: &RegressionResult) -> Section<'_> {
    let k = result.coverage.interval;
    let verdict = |one: &Parameter| one.significant.map(|holds| if holds { "significant" } else { "not significant" });
    let parameters = Table::of(&result.parameters)
        .file("parameters.csv")
        .in_summary(titled(result, "Parameters"), usize::MAX)
        .text(shown("Parameter").csv("name"), |one| &one.name)
        .text(shown("Term").csv("term"), |one| &one.term)
        .number(shown("Value").csv("value"), |one| cell(one.value, one.u))
        .number(shown("u").csv("u"), |one| u_cell(one.u))
        .number("U", move |one| u_cell(k * one.u))
        .text(shown("Unit").csv("unit"), |one| &one.unit)
        .number(shown("t").csv("t").decimals(2), |one| one.t)
        .number(page("Chance").csv("probability"), |one| one.probability.map(chance_cell))
        .text("Test", verdict)
        .text(csv("significant"), |one| one.significant)
        .note(format!(
            "U = k u with k = {k:.2}, for {}. t is the value over its u, and the chance is that of so large a t if the \
             parameter is zero. Each is tested by itself, with all others in the curve.",
            per_cent(result.coverage.confidence)
        ));
    let rows = Table::of(result.parameters.iter().zip(&result.covariance))
        .file("parameter-covariance.csv")
        .text(page("Correlation").csv("name"), |(one, _)| &one.name);
    let correlations = result.parameters.iter().enumerate().fold(rows, |table, (place, other)| {
        let correlation =
            move |(one, row): (&Parameter, &Vec<f64>)| (one.u * other.u > 0.0).then(|| row[place] / (one.u * other.u));
        table.number(page(&other.name).decimals(4), correlation).number(csv(&other.name), move |(_, row)| row[place])
    });
    Section::new("Parameters").table(parameters).table(correlations)
}

pub fn predictions(result: &RegressionResult) -> Section<'_> {
    let k = result.coverage.interval;
    let y = &result.y;
    // Empty files too, so that those of an earlier run do not pass for this one's.
    let forward = with_x(Table::of(&result.predictions).file("predictions.csv"), result, |one| &one.x)
        .in_summary(titled(result, "Predictions"), usize::MAX)
        .tone(|one| Tone::Doubtful.when(one.extrapolated))
        .number(heading(y, &y.name, "value"), |one| cell(one.value, one.u))
        .number(heading(y, "u", "u"), |one| u_cell(one.u))
        .number(shown(y.labelled("U of the curve")), move |one| u_cell(k * one.u))
        .number(shown(y.labelled("U of a new reading")), move |one| one.u_new_reading.map(|u| u_cell(k * u)))
        .number(csv(y.labelled("u_new_reading")), |one| one.u_new_reading)
        .text("Remark", |one| remarks([(one.extrapolated, "extrapolated")], ""))
        .text(csv("extrapolated"), |one| one.extrapolated)
        .note("At exactly this x. A new reading scatters about the curve, and so has the wider interval.");
    let x = &result.x[0];
    let inverse = Table::of(&result.inverse_predictions)
        .file("inverse-predictions.csv")
        .in_summary(titled(result, "Inverse predictions"), usize::MAX)
        .tone(|one| Tone::Doubtful.when(one.extrapolated || one.nonlinear))
        .number(heading(y, &y.name, "y"), |one| given_cell(one.y))
        .number(heading(y, "u of the reading", "u_y"), |one| u_cell(one.u_y))
        .number(heading(x, &x.name, "value"), |one| cell(one.value, one.u))
        .number(heading(x, "u", "u"), |one| u_cell(one.u))
        .number(shown(x.labelled("U")), move |one| u_cell(k * one.u))
        .number(page(x.labelled("u from the curve")).csv(x.labelled("u_curve")), |one| u_cell(one.u_curve))
        .text("Remark", |one| remarks([(one.extrapolated, "extrapolated"), (one.nonlinear, "U does not hold")], ", "))
        .text(csv("extrapolated"), |one| one.extrapolated)
        .text(csv("nonlinear"), |one| one.nonlinear)
        .note("The x that one new reading stands for. Its u holds that of the reading and that of the curve.");
    Section::new("Predictions").table(forward).table(inverse)
}

pub fn residuals(result: &RegressionResult) -> Section<'_> {
    const ROWS_IN_SUMMARY: usize = 5;
    let y = &result.y;
    let in_y = |row: &Residual, value: f64| cell(value, row.u_y.unwrap_or(row.u_combined));
    let rows = Table::of(&result.residuals)
        .file("residuals.csv")
        .in_summary("Residuals, the worst first", ROWS_IN_SUMMARY)
        .ranked("with the largest |w|", |row| row.w.map_or(0.0, f64::abs))
        .tone(|row| Tone::Bad.when(row.passed == Some(false)))
        .number(shown("Line").csv("line"), |row| row.line);
    let mut table = with_x(rows, result, |row| &row.x)
        .number(heading(y, &y.name, "y"), |row| given_cell(row.y))
        .number(page(y.labelled("u")).csv(y.labelled("u_y")), |row| row.u_y.map(u_cell))
        .number(page(y.labelled("Curve")).csv(y.labelled("fitted")), move |row| in_y(row, row.fitted))
        .number(csv(y.labelled("u_fitted")), |row| row.u_fitted)
        .number(heading(y, "Residual", "residual"), move |row| in_y(row, row.residual));
    for (place, x) in result.x.iter().enumerate().filter(|_| has_uncertain_x(result)) {
        let key = x_key(result, place);
        let residual = move |row: &Residual| -> Option<Cell> { Some(cell(row.residual_x[place], row.u_x[place]?)) };
        table = table
            .number(csv(x.labelled(&format!("u_{key}"))), move |row| row.u_x[place])
            .number(heading(x, &format!("Residual of {}", x.name), &format!("residual_{key}")), residual);
    }
    let statistic = match result.summary.basis {
        Basis::Stated => "w is Baarda's normalised residual.",
        Basis::Estimated => "w is Student's t, with the scatter of the other rows.",
    };
    let table = table
        .number(shown("w").csv("w").decimals(2), |row| row.w)
        .number(csv("probability"), |row| row.probability)
        .text("Test", |row| remarks([(row.passed == Some(false), "fails"), (row.untestable, "untestable")], ""))
        .text(csv("passed"), |row| row.passed)
        .note(format!(
            "A residual is adjusted less observed. {statistic} A good row fails its test with a chance of {}.",
            per_cent(result.settings.significance)
        ));
    Section::new("Residuals").table(table)
}
