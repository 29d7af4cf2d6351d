//! The report of a plan. It shows no coordinate, residual or test, since nothing was measured.

use super::adjustment::{
    self, Places, identified, network_section, precision_section, regions_annex, reliability_section,
};
use super::budget::budget_table;
use super::{Cell, Figure, Map, Mark, Page, Section, Symbol, Table, Tone};
use crate::error::Result;
use crate::jobs::plan::PlanResult;
use crate::report::calibration_summary::size;
use crate::report::plan_summary::{
    candidate_remark, direction, headline, least_checked, parameter_remark, requirement_state,
};
use crate::units::Dimension;
use crate::units::print::{self, counted, fixed};

pub fn file(result: &PlanResult) -> Result<(String, Vec<u8>)> {
    let (network, summary) = (&result.network, &result.summary);
    let (mut page, places) = (Page::new("Survey plan: predicted quality", &network.name), Places::of(network));
    page.verdict(
        summary.judgement.verdict,
        headline(result),
        &summary.judgement.attention,
        network.diagnostics.warnings(),
    );
    let stations = format!("from {}", counted(network.stations.len(), "station"));
    page.key_figure("Points", network.points.len().to_string(), stations, Tone::Plain);
    let freedom = format!("{} of freedom", counted(summary.redundancy, "degree"));
    page.key_figure("Planned readings", summary.readings.to_string(), freedom, Tone::Plain);
    page.key_figure(
        "Untestable",
        summary.untestable.to_string(),
        "readings",
        Tone::Doubtful.when(summary.untestable > 0),
    );
    if let Some(point) = result.weakest_points.first() {
        page.key_figure("Largest u", print::length(point.u), format!("{}, k = 1", point.name), Tone::Plain);
    }
    let sections = [requirements(result), parameters(result), candidates(result), network_section(network, &places)];
    let more = [weakest(result), measurands(result), reliability_section(network), precision_section(network, &places)];
    sections.into_iter().chain(more).for_each(|section| page.add(section));
    page.annex(regions_annex(network));
    let mut record = adjustment::record(network);
    record.evaluation[0].1 = format!(
        "Nothing was measured. The figures are predicted from the planned geometry, with {}.",
        network.method.stochastic_model
    );
    record.particulars.measured = Some("not yet: this is a plan".to_owned());
    page.file(&record)
}

fn quantity(value: f64, dimension: Dimension) -> Cell {
    Cell::sorted_by(print::quantity(value, dimension), value)
}

fn with_table(title: &str, table: impl Into<Table>) -> Section {
    let mut section = Section::new(title);
    section.table(table);
    section
}

fn requirements(result: &PlanResult) -> Section {
    let table = Table::of(&result.requirements)
        .prose("Of", |found| &*found.subject)
        .number("Required u", |found| quantity(found.required, found.dimension))
        .number("Largest u", |found| found.u.map(|u| quantity(u, found.dimension)))
        .text("At", |found| found.worst.clone().filter(|name| **name != *found.subject))
        .prose("Verdict", requirement_state)
        .tone(|found| if found.met { Tone::Good } else { Tone::Bad })
        .note("Standard uncertainties; of a point in its worst direction, and in the plan's datum.");
    with_table("Requirements", table)
}

fn parameters(result: &PlanResult) -> Section {
    let table = Table::of(&result.parameters)
        .text("Instrument", |found| &*found.instrument)
        .text("Parameter", |found| &*found.name)
        .number("u", |found| found.u.map(|u| Cell::sorted_by(size(u, found.dimension), u)))
        .prose("Remark", parameter_remark)
        .tone(|found| Tone::Doubtful.when(found.u.is_none()));
    with_table("Calibration", table)
}

fn candidates(result: &PlanResult) -> Section {
    let table = Table::of(&result.candidates)
        .text("Candidate", |found| found.name.clone())
        .number("Sights", |found| found.sights)
        .bar("Gain [%]", |found| found.gain.unwrap_or(0.0))
        .number("Largest u of all points", |found| found.largest_u.map(|u| quantity(u, Dimension::Length)))
        .number("Unchecked points", |found| found.untestable_points)
        .prose("Remark", candidate_remark)
        .tone(|found| Tone::Good.when(found.requirements_met == Some(true)))
        .note("Each added alone, the best first. The gain is the fall in the root mean square of the uncertainties that the \
               plan asks for.");
    let mut section = with_table("Candidate stations", table);
    if !result.candidates.is_empty() {
        section.figure(candidate_map(result));
    }
    section
}

fn candidate_map(result: &PlanResult) -> Figure {
    let network = &result.network;
    let mark = |name, position, symbol, tone| Mark { name, position, symbol, tone, ..Mark::default() };
    let candidates = (result.candidates.iter())
        .map(|candidate| mark(&*candidate.name, candidate.position.map(Some), Symbol::Station, Tone::Doubtful));
    let stations = (network.stations.iter())
        .map(|station| mark(&*station.name, [station.x, station.y, station.z], Symbol::Station, Tone::Plain));
    let points = network.points.iter().map(|point| mark(&*point.name, point.coordinates(), Symbol::Point, Tone::Plain));
    let details = |place: usize| result.candidates.get(place).map(candidate_remark).unwrap_or_default();
    let marks = candidates.chain(stations).chain(points).collect();
    Map { marks, sights: Vec::new(), axes: network.axes, ellipse_factor: 1.0, details: &details }
        .plan("the candidates in amber")
}

fn weakest(result: &PlanResult) -> Section {
    let points = Table::of(&result.weakest_points)
        .text("Point", |point| point.name.clone())
        .number("u", |point| quantity(point.u, Dimension::Length))
        .text("Along", direction)
        .number("Sightings", |point| point.sightings)
        .note("The least certain points, each in its worst direction.");
    let readings = least_checked(result, 10);
    let readings = identified(&readings)
        .number("r", |reading| reading.redundancy.map(|r| fixed(r, 3)))
        .number("mdb", |reading| reading.mdb.map(|mdb| quantity(mdb, reading.dimension())))
        .note("The least checked readings: r is the redundancy number, and mdb the minimal detectable bias.");
    let mut section = Section::new("Where the network is weakest");
    section.table(points).table(readings);
    section
}

fn measurands(result: &PlanResult) -> Section {
    const MOST_BUDGETS: usize = 20;
    let measurands = &result.network.measurands;
    let table = Table::of(measurands)
        .prose("Measurand", |found| &*found.name)
        .number("u", |found| quantity(found.budget.u, found.budget.dimension))
        .number("U", |found| quantity(found.budget.expanded, found.budget.dimension))
        .number("k", |found| fixed(found.budget.k, 2))
        .prose("Definition", |found| &*found.definition);
    let mut section = with_table("Measurands", table);
    for found in measurands.iter().take(MOST_BUDGETS) {
        section.heading(&found.name).table(budget_table(&found.budget, "budgets.csv"));
    }
    section
}
