//! The tables of points, stations and other unknowns.

use crate::jobs::adjust::{AdjustedPoint, AdjustedStation, AdjustmentResult, EstimatedParameter};
use crate::report::number_format::{GONS, MILLIGONS, NumberFormat};
use crate::report::positions::AXES;
use crate::report::table::{Cell, Table, csv, page, shown};
use crate::report::{Section, Tone, wording};
use crate::survey::Role;

/// A later project can read its file as a table of points.
pub fn points_annex(result: &AdjustmentResult) -> Section<'_> {
    let k = [result.precision.coverage.interval; 3];
    let table = Table::of(&result.points)
        .file("points.csv")
        .ranked("points that are least certain", |point| point.position.point_error())
        .text(page("Point").csv("name"), |point| &point.name)
        .position(move |point| (point.position, k))
        .text(page("Role"), roles)
        .text(csv("role"), |point| point.role.name())
        .text(csv("role_z"), |point| point.role_z.name())
        .note(wording::expansion(&result.precision.coverage));
    Section::new("Annex: points").table(with_sightings(table))
}

pub fn datum_annex(result: &AdjustmentResult) -> Section<'_> {
    let format = NumberFormat::suiting(result.datum_points.iter().map(|point| point.gap.length()));
    let table = Table::of(&result.datum_points)
        .in_summary("Datum points, adjusted less given", 3 * usize::from(result.datum_points.iter().any(|point| point.fails)))
        .ranked("datum points that fit worst", |point| point.w.unwrap_or(0.0))
        .text("Point", |point| &point.name)
        .numbers(AXES, shown("d{}").unit(format), |point| point.gap.components())
        .number(shown("Misfit").unit(format), |point| point.w.map(|_| point.misfit.length()))
        .number(shown("w").decimals(1), |point| point.w)
        .text("State", |point| point.fails.then_some("fails"))
        .tone(|point| Tone::Doubtful.when(point.fails))
        .note("Adjusted less given coordinates. The misfit is a point's distance from where the datum points that pass put it;")
        .note("w holds its worst coordinate against its uncertainty and the scatter of the others.");
    Section::new("Annex: datum points").table(table)
}

/// The last columns of a table of points.
pub fn with_sightings<'a>(table: Table<'a, &'a AdjustedPoint>) -> Table<'a, &'a AdjustedPoint> {
    table
        .text(page("Group").csv("group"), |point| &point.group)
        .number(page("Sightings").csv("sightings"), |point| point.sightings)
        .text(page("Remark").csv("remark"), |point| point.untestable.then_some("untestable"))
        .tone(|point| Tone::Doubtful.when(point.untestable))
}

fn roles(point: &AdjustedPoint) -> String {
    let [plan, height] = [point.role, point.role_z].map(Role::name);
    if plan == height { plan.to_owned() } else { format!("{plan}, z {height}") }
}

pub fn stations_annex(result: &AdjustmentResult) -> Section<'_> {
    let k = result.precision.coverage.interval;
    // Where all stations are level, rz says all.
    let is_tilted = |station: &AdjustedStation| station.angles.is_some_and(|[rx, ry, _]| rx != 0.0 || ry != 0.0);
    let axes = if result.stations.iter().any(is_tilted) { [0, 1, 2].map(Some) } else { [None, None, Some(2)] };
    let expanded = move |station: &AdjustedStation, axis: usize| Some(k * station.u_angles?[axis]);
    let angle = move |station: &AdjustedStation, axis: usize| {
        Some(Cell::Beside(station.angles?[axis], expanded(station, axis).unwrap_or(0.0)))
    };
    let table = Table::of(&result.stations)
        .ranked("stations that are least certain", |station| station.position.point_error())
        .text("Station", |station| &station.name)
        .text("Set-up", |station| &station.setup)
        .text("Instrument", |station| station.instrument.as_ref().filter(|_| result.instruments.len() > 1))
        .position(move |station| (station.position, [k; 3]))
        .numbers(AXES, shown("r{}").unit(GONS), move |station| axes.map(|axis| angle(station, axis?)))
        .numbers(AXES, shown("U(r{})").unit(MILLIGONS.two_digits()), move |station| {
            axes.map(|axis| expanded(station, axis?))
        })
        .note(wording::expansion(&result.precision.coverage));
    Section::new("Annex: stations").table(table)
}

/// What the network says of its other unknowns, whatever their kind.
pub fn parameters_annex(result: &AdjustmentResult) -> Section<'_> {
    let size_of_w = |found: &EstimatedParameter| found.w.map_or(0.0, f64::abs);
    let fails = move |found: &EstimatedParameter| size_of_w(found) > result.summary.critical_w;
    let format = |found: &EstimatedParameter| NumberFormat::customary(found.dimension);
    let table = Table::of(&result.instrument_parameters)
        .ranked("with the largest |w|", size_of_w)
        .text("Of", |found| found.reflector.as_ref().or(found.instrument.as_ref()))
        .text("Station", |found| &found.station)
        .text("Set-up", |found| &found.setup)
        .text("Parameter", |found| &found.name)
        .number("Stated", move |found| format(found).beside(found.stated, found.stated_u.unwrap_or(found.u)))
        .number("Its u", move |found| Some(format(found).two_digits().text(found.stated_u?)))
        .number("Adjusted", move |found| format(found).beside(found.value, found.u))
        .number("Its u", move |found| format(found).two_digits().text(found.u))
        .text("Unit", move |found| format(found).symbol)
        .number(shown("r").decimals(2), |found| found.redundancy.map(|r| r.max(0.0)))
        .number(shown("w").decimals(2), |found| found.w)
        .text("State", move |found| fails(found).then_some("fails"))
        .tone(move |found| Tone::Doubtful.when(fails(found)))
        .note("The stated value is tested like a reading. Where r is near 0 the network says nothing of a parameter,")
        .note("and the result rests on the stated value alone.");
    Section::new("Annex: instrument parameters").table(table)
}
