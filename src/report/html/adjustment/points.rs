//! The tables of points and stations.

use crate::gum::Coverage;
use crate::jobs::adjust::{AdjustedPoint, AdjustedStation, AdjustmentResult};
use crate::report::budget_table::per_cent;
use crate::report::html::table::Columns;
use crate::report::html::{Section, SmallUnit, Table, Tone, all_or_worst};
use crate::survey::Role;
use crate::units::GON;
use crate::units::print::{rounded_beside, two_digits, without_noise};

/// Coordinates with their uncertainties.
pub type Position = [Option<(f64, f64)>; 3];

/// x, y and z, each rounded to match its U, and then the three U. `position` gives standard uncertainties.
pub fn with_coordinates<'a, T>(
    table: Columns<'a, T>,
    coverage: &Coverage,
    position: impl Fn(&T) -> Position,
) -> Columns<'a, T> {
    let k = coverage.interval;
    let table = with_expanded_coordinates(table, |item| position(item).map(|found| found.map(|(at, u)| (at, k * u))));
    table.note(format!("U = k u with k = {k:.2}, for {}.", per_cent(coverage.confidence)))
}

/// The same where `position` gives each U.
pub fn with_expanded_coordinates<'a, T>(
    mut table: Columns<'a, T>,
    position: impl Fn(&T) -> Position,
) -> Columns<'a, T> {
    let unit = SmallUnit::suiting(table.items().iter().flat_map(&position).flatten().map(|(_, expanded)| expanded));
    for (axis, name) in ["x [m]", "y [m]", "z [m]"].into_iter().enumerate() {
        let rounded = |(value, expanded): (f64, f64)| rounded_beside(value, without_noise(expanded), 6);
        table = table.number(name, |item| position(item)[axis].map(rounded));
    }
    for (axis, name) in ["U(x)", "U(y)", "U(z)"].into_iter().enumerate() {
        table = table.number(&unit.heading(name), |item| position(item)[axis].map(|found| unit.uncertainty(found.1)));
    }
    table
}

pub fn points_annex(result: &AdjustmentResult) -> Section {
    let (points, note) =
        all_or_worst(&result.points, AdjustedPoint::point_error, "points that are least certain", "points.csv");
    let position = |point: &&AdjustedPoint| [point.x.zip(point.sx), point.y.zip(point.sy), point.z.zip(point.sz)];
    let table = Table::of(&points).note(note).text("Point", |point| point.name.clone());
    let table = with_coordinates(table, &result.precision.coverage, position)
        .text("Role", |point| roles(point))
        .text("Group", |point| point.group.clone())
        .number("Sightings", |point| point.sightings)
        .text("Remark", |point| point.untestable.then_some("untestable"))
        .tone(|point| Tone::Doubtful.when(point.untestable));
    let mut section = Section::new("Annex: points");
    section.table(table);
    section
}

fn roles(point: &AdjustedPoint) -> String {
    let name = |role: Role| ["new", "datum", "control", "fixed"][role as usize];
    match point.role == point.role_z {
        true => name(point.role).to_owned(),
        false => format!("{}, z {}", name(point.role), name(point.role_z)),
    }
}

pub fn stations_annex(result: &AdjustmentResult) -> Section {
    let position =
        |station: &AdjustedStation| [station.x.zip(station.sx), station.y.zip(station.sy), station.z.zip(station.sz)];
    let variance = |station: &AdjustedStation| position(station).iter().flatten().map(|(_, u)| u * u).sum();
    let (stations, note) = all_or_worst(&result.stations, variance, "stations that are least certain", "result.json");
    let table = Table::of(&stations)
        .note(note)
        .text("Station", |station| station.name.clone())
        .text("Set-up", |station| station.setup.clone())
        .text("Instrument", |station| station.instrument.clone().filter(|_| result.instruments.len() > 1));
    let mut table = with_coordinates(table, &result.precision.coverage, |station| position(station));
    let is_tilted = |station: &&AdjustedStation| station.angles.is_some_and(|[rx, ry, _]| rx != 0.0 || ry != 0.0);
    let axes = if stations.iter().any(is_tilted) { 0..3 } else { 2..3 };
    let expanded = |station: &AdjustedStation, axis: usize| {
        station.u_angles.map(|u| without_noise(result.precision.coverage.interval * u[axis]) / GON)
    };
    for axis in axes.clone() {
        table = table.number(["rx [gon]", "ry [gon]", "rz [gon]"][axis], |station| {
            Some(rounded_beside(station.angles?[axis] / GON, expanded(station, axis).unwrap_or(0.0), 5))
        });
    }
    for axis in axes {
        table = table.number(["U(rx) [mgon]", "U(ry) [mgon]", "U(rz) [mgon]"][axis], |station| {
            expanded(station, axis).map(|gon| two_digits(1e3 * gon))
        });
    }
    let mut section = Section::new("Annex: stations");
    section.table(table);
    section
}
