//! A plan on one screen, and its tables.

use super::adjustment_summary::left_out;
use super::calibration_summary::size;
use super::columns::{aligned, largest};
use crate::diagnostics::Verdict;
use crate::error::list_names;
use crate::formats::csv_writer::CsvWriter;
use crate::jobs::adjust::Reading;
use crate::jobs::plan::{CandidateGain, PlanResult, PredictedParameter, RequirementResult, WeakPoint};
use crate::units::Dimension;
use crate::units::print::{self, counted, fixed};

pub fn headline(result: &PlanResult) -> &'static str {
    match (result.summary.requirements_met, result.summary.judgement.verdict) {
        (Some(false), _) => "NOT MET: the plan will not reach the required uncertainty",
        (_, Verdict::Failed) => "FAILED: do not trust this prediction as it stands",
        (Some(true), _) => "MET: the plan will reach the required uncertainty",
        (None, _) => "PREDICTED: the plan requires no particular uncertainty",
    }
}

/// All but the headline.
pub fn details(result: &PlanResult) -> String {
    let (summary, network) = (&result.summary, &result.network);
    let attention: String = summary.judgement.attention.iter().map(|item| format!("  - {item}\n")).collect();
    let counts = [(network.points.len(), "point"), (network.stations.len(), "station"), (summary.readings, "reading")];
    let counts = counts.map(|(count, noun)| counted(count, noun)).join(", ");
    let mut facts = vec![
        ("Plan", format!("{}: {counts}, {} of freedom", network.name, counted(summary.redundancy, "degree"))),
        ("Datum", network.method.datum.clone()),
        ("Uncertainty", format!("predicted, standard (k = 1); {}", network.method.stochastic_model)),
    ];
    facts
        .extend(left_out(&network.instruments).filter(|_| result.parameters.is_empty()).map(|text| ("Left out", text)));
    let facts: String = facts.into_iter().map(|(label, text)| format!("{label:<12} {text}\n")).collect();
    let sections = [requirements(result), parameters(result), measurands(result), weakest(result), candidates(result)];
    format!("{attention}\n{facts}{}", sections.concat())
}

/// Nothing without rows.
fn section(title: &str, header: &[&str], alignment: &str, rows: impl Iterator<Item = Vec<String>>) -> String {
    let rows: Vec<Vec<String>> =
        [header.iter().map(|&cell| cell.to_owned()).collect()].into_iter().chain(rows).collect();
    if rows.len() == 1 { String::new() } else { format!("\n{title}\n{}", aligned(&rows, alignment)) }
}

pub fn requirement_state(requirement: &RequirementResult) -> String {
    if requirement.met { "met".to_owned() } else { format!("missed by {}", list_names(&requirement.failing)) }
}

fn requirements(result: &PlanResult) -> String {
    let row = |found: &RequirementResult| {
        let [required, u] =
            [Some(found.required), found.u].map(|u| u.map_or("-".to_owned(), |u| print::quantity(u, found.dimension)));
        vec![found.subject.clone(), required, u, requirement_state(found)]
    };
    section("Requirements", &["", "required", "largest u"], "lrrl", result.requirements.iter().map(row))
}

pub fn parameter_remark(parameter: &PredictedParameter) -> Option<String> {
    parameter.shortfall.as_ref().map(|shortfall| format!("undetermined: {}", shortfall.remedies.join("; ")))
}

fn parameters(result: &PlanResult) -> String {
    let has_several = result.parameters.iter().any(|parameter| parameter.instrument != result.parameters[0].instrument);
    let row = |found: &PredictedParameter| {
        let name = if has_several { format!("{} of {}", found.name, found.instrument) } else { found.name.clone() };
        vec![
            name,
            found.u.map_or("-".to_owned(), |u| size(u, found.dimension)),
            parameter_remark(found).unwrap_or_default(),
        ]
    };
    section("Calibration", &["", "u"], "lrl", result.parameters.iter().map(row))
}

fn measurands(result: &PlanResult) -> String {
    const MOST_ROWS: usize = 12;
    let rows = result.network.measurands.iter().take(MOST_ROWS).map(|found| {
        let [u, expanded] = [found.budget.u, found.budget.expanded].map(|u| print::quantity(u, found.budget.dimension));
        let main = found.budget.lines.first().map(|line| format!("{} ({:.0} %)", line.influence, 100.0 * line.share));
        vec![found.name.clone(), u, expanded, main.unwrap_or_default()]
    });
    let title = if result.network.measurands.len() > MOST_ROWS { "The first measurands" } else { "Measurands" };
    section(title, &["", "u", "U", "mostly from"], "lrrl", rows)
}

pub fn direction(point: &WeakPoint) -> String {
    format!("({})", point.direction.map(|part| fixed(part, 2)).join(", "))
}

/// The least checked of those that are checked at all.
pub fn least_checked(result: &PlanResult, count: usize) -> Vec<&Reading> {
    let testable = result.network.observations.iter().filter(|reading| reading.mdb.is_some());
    largest(testable, count, |reading| -reading.redundancy.unwrap_or(0.0))
}

fn weakest(result: &PlanResult) -> String {
    let points = result.weakest_points.iter().take(3);
    let points = points.map(|point| {
        vec![point.name.to_string(), print::length(point.u), direction(point), point.sightings.to_string()]
    });
    let readings = least_checked(result, 3).into_iter().map(|reading| {
        let (r, mdb) = (reading.redundancy.unwrap_or(0.0), reading.mdb.unwrap_or(0.0));
        let face = if reading.face == Some(2) { " in face 2" } else { "" };
        vec![reading.sight() + face, reading.kind.to_string(), fixed(r, 3), print::quantity(mdb, reading.dimension())]
    });
    let title = format!("Least checked readings ({} untestable)", result.summary.untestable);
    section("Least certain points", &["", "u", "along", "sightings"], "lrlr", points)
        + &section(&title, &["", "", "r", "mdb"], "llrr", readings)
}

pub fn candidate_remark(candidate: &CandidateGain) -> String {
    let new = &candidate.newly_determined;
    let remarks = [
        (candidate.requirements_met == Some(true)).then(|| "meets the requirements".to_owned()),
        (!new.is_empty()).then(|| format!("adds {}", list_names(new))),
        candidate.obstacle.clone(),
    ];
    remarks.into_iter().flatten().collect::<Vec<String>>().join("; ")
}

fn candidates(result: &PlanResult) -> String {
    const MOST_ROWS: usize = 10;
    let row = |candidate: &CandidateGain| {
        let gain = candidate.gain.map_or("-".to_owned(), |gain| format!("{} %", fixed(100.0 * gain, 1)));
        let largest = candidate.largest_u.map_or("-".to_owned(), print::length);
        vec![candidate.name.to_string(), candidate.sights.to_string(), gain, largest, candidate_remark(candidate)]
    };
    let rows = result.candidates.iter().take(MOST_ROWS).map(row);
    section(
        "Candidate stations, each added alone, the best first",
        &["", "sights", "gain", "largest u of all points"],
        "lrrrl",
        rows,
    )
}

/// Without coordinates, so that no project takes it for a list of measured control points.
pub fn points_csv(result: &PlanResult) -> Vec<u8> {
    let mut table = CsvWriter::new(["name", "sx [m]", "sy [m]", "sz [m]", "group", "sightings", "remark"]);
    for point in &result.network.points {
        table.text(&point.name).optional(point.sx).optional(point.sy).optional(point.sz);
        table.text(point.group.as_deref().unwrap_or("")).number(point.sightings as f64);
        table.cell(if point.untestable { "untestable" } else { "" }).end_row();
    }
    table.finish()
}

pub fn readings_csv(result: &PlanResult) -> Vec<u8> {
    let mut table = CsvWriter::new(["station", "target", "face", "kind", "unit", "u", "redundancy", "mdb"]);
    for reading in &result.network.observations {
        table.text(&reading.station).text(&reading.target).optional(reading.face.map(f64::from)).cell(&reading.kind);
        table.cell(if reading.dimension() == Dimension::Angle { "rad" } else { "m" });
        table.number(reading.u).optional(reading.redundancy).optional(reading.mdb).end_row();
    }
    table.finish()
}
