//! One station's points and budgets, on one screen and as tables.

use super::adjustment_summary::left_out;
use super::budget_table::{self, expansion};
use super::columns::{aligned, largest};
use super::monte_carlo_summary;
use crate::formats::csv_writer::CsvWriter;
use crate::gum::Budget;
use crate::jobs::uncertainty::{StationPoint, StationResult};
use crate::units::print::{self, counted};

pub fn text(result: &StationResult) -> String {
    const BUDGET_LINES: usize = 5;
    let setup = result.setup.as_ref().map_or(String::new(), |setup| format!(" (set-up {setup})"));
    let instrument =
        result.instruments.iter().map(|instrument| instrument.model.as_ref().unwrap_or(&instrument.name).as_str());
    let mut lines = vec![
        (
            "Station",
            format!(
                "{}{setup}: {}, by {}",
                result.station,
                counted(result.points.len(), "point"),
                instrument.collect::<String>()
            ),
        ),
        ("Axes", result.axes.clone()),
    ];
    lines.extend(left_out(&result.instruments).map(|text| ("Left out", text)));
    let overview: String = lines.into_iter().map(|(label, text)| format!("{label:<12} {text}\n")).collect();
    let worst = largest(result.points.iter().flat_map(coordinates), 1, |(_, budget)| budget.u);
    let budgets = worst.into_iter().chain(distances(result)).map(|(name, budget)| {
        format!(
            "{name} = {} m, {}\n{}",
            print::fixed(budget.value, 6),
            expansion(budget),
            budget_table::text(budget, BUDGET_LINES)
        )
    });
    let sections = [overview, points_text(result)]
        .into_iter()
        .chain(budgets)
        .chain(result.monte_carlo.iter().map(monte_carlo_summary::text));
    sections.collect::<Vec<String>>().join("\n")
}

fn points_text(result: &StationResult) -> String {
    const MOST_POINTS: usize = 8;
    let (heading, shown) = match result.points.len() > MOST_POINTS {
        true => ("Least certain points", largest(result.points.iter(), MOST_POINTS, |point| point.point_error())),
        false => ("Points", result.points.iter().collect()),
    };
    let row = |point: &StationPoint| {
        let (position, sizes) = (
            [point.x, point.y, point.z].map(|value| print::fixed(value, 6)),
            [point.sx, point.sy, point.sz].map(print::length),
        );
        [point.label()].into_iter().chain(position).chain(sizes).collect()
    };
    let header = ["", "x [m]", "y [m]", "z [m]", "sx", "sy", "sz"].map(str::to_owned).to_vec();
    let rows: Vec<Vec<String>> = [header].into_iter().chain(shown.into_iter().map(row)).collect();
    format!("{heading}, with standard uncertainties\n{}", aligned(&rows, "lrrrrrr"))
}

pub fn coordinates(point: &StationPoint) -> impl Iterator<Item = (String, &Budget)> {
    ["x", "y", "z"].into_iter().zip(&point.budgets).map(|(axis, budget)| (format!("{}.{axis}", point.label()), budget))
}

fn distances(result: &StationResult) -> impl Iterator<Item = (String, &Budget)> {
    result.distances.iter().map(|distance| (distance.name(), &distance.budget))
}

pub fn points_csv(result: &StationResult) -> Vec<u8> {
    let mut table = CsvWriter::new(["name", "x [m]", "y [m]", "z [m]", "sx [m]", "sy [m]", "sz [m]", "face"]);
    for point in &result.points {
        table.text(&point.name);
        for value in [point.x, point.y, point.z, point.sx, point.sy, point.sz] {
            table.number(value);
        }
        table.optional(point.face.map(f64::from)).end_row();
    }
    table.finish()
}

pub fn budgets_csv(result: &StationResult) -> Vec<u8> {
    budget_table::csv(result.points.iter().flat_map(coordinates).chain(distances(result)))
}
