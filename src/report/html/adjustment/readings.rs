//! The tables of readings.

use super::network::tone_of;
use crate::jobs::adjust::{AdjustmentResult, Finding, Reading};
use crate::report::columns::largest;
use crate::report::html::table::Columns;
use crate::report::html::{Cell, Section, SmallUnit, Table, all_or_worst};
use crate::units::print::{self, fixed};
use crate::units::{Dimension, GON};

fn size_of_w(reading: &Reading) -> f64 {
    reading.w.map_or(0.0, f64::abs)
}

/// The columns that say which reading a row is.
pub fn identified<'a, 'r>(readings: &'a [&'r Reading]) -> Columns<'a, &'r Reading> {
    let has_faces = readings.iter().any(|reading| reading.face == Some(2));
    let station = |reading: &Reading| match &reading.setup {
        Some(setup) => format!("{}/{setup}", reading.station),
        None => reading.station.to_string(),
    };
    Table::of(readings)
        .text("Station", |reading| (reading.station != reading.target).then(|| station(reading)))
        .text("Backsight", |reading| reading.backsight.clone())
        .text("Target", |reading| reading.target.clone())
        .number("Face", |reading| reading.face.filter(|_| has_faces).map(usize::from))
        .text("Kind", |reading| reading.kind.clone())
}

fn place(reading: &Reading) -> Option<String> {
    Some(format!("{}:{}", reading.file.as_ref()?.rsplit(['/', '\\']).next()?, reading.line?))
}

/// Rows of the table at the front.
const FIRST_FINDINGS: usize = 12;

/// The worst of what is rejected, or fails its test.
pub fn findings_section(result: &AdjustmentResult) -> Section {
    let (mut section, summary) = (Section::new("Readings that need attention"), &result.summary);
    let by_chance = result.settings.significance * summary.readings.saturating_sub(summary.untestable) as f64;
    let note = format!(
        "An error is positive where the reading is too large. Among as many good readings, {} on average fail by chance.",
        print::two_digits(by_chance)
    );
    section.table(findings(result, FIRST_FINDINGS, "more are in the annex").with_note(&note));
    section
}

fn findings(result: &AdjustmentResult, most: usize, rest: &str) -> Table {
    let suspects = result.observations.iter().chain(&result.control).filter(|reading| reading.finding.is_some());
    let (shown, count) =
        (largest(suspects, most, |reading| size_of_w(reading)), result.summary.flagged + result.summary.rejected);
    let remark = |finding: &Finding| match &finding.looks_like {
        Some(other) => format!("looks like {other}; {}", finding.reason),
        None => finding.reason.clone(),
    };
    let error = |reading: &Reading| {
        let error = reading.finding.as_ref()?.estimated_error;
        Some(Cell::sorted_by(print::quantity(error, reading.dimension()), error))
    };
    let table = identified(&shown)
        .text("Line", |reading| place(reading))
        .number("w", |reading| reading.w.map(|w| fixed(w, 1)))
        .number("Estimated error", |reading| error(reading))
        .prose("Finding", |reading| reading.finding.as_deref().map(remark))
        .text("State", |reading| if reading.rejected { "rejected" } else { "in use" })
        .tone(|reading| tone_of(reading));
    table
        .note(if count > most { format!("The {most} of {count} with the largest |w|; {rest}.") } else { String::new() })
        .into()
}

/// The readings whose unnoticed errors would move a point most.
pub fn most_influential(result: &AdjustmentResult) -> Table {
    const ROWS: usize = 6;
    let shift = |reading: &Reading| reading.point_shift.unwrap_or(0.0);
    let readings = result.observations.iter().chain(&result.control).filter(|reading| shift(reading) > 0.0);
    let shown = largest(readings, ROWS, |reading| shift(reading));
    let unit = SmallUnit::suiting(shown.iter().map(|reading| shift(reading)));
    identified(&shown)
        .number("r", |reading| reading.redundancy.map(|r| fixed(r, 2)))
        .number("mdb", |reading| reading.mdb.map(|mdb| Cell::sorted_by(print::quantity(mdb, reading.dimension()), mdb)))
        .number(&unit.heading("Point shift"), |reading| unit.uncertainty(shift(reading)))
        .number("Influence factor", |reading| reading.influence_factor.map(|factor| fixed(factor, 1)))
        .note("External reliability: the readings whose unnoticed error of the minimal detectable size (mdb) would move a point")
        .note("most. It changes no result by more than the influence factor times that result's standard uncertainty.")
        .note(if result.summary.untestable > 0 { "For an untestable reading there is no such bound." } else { "" })
        .into()
}

pub fn readings_annex(result: &AdjustmentResult) -> Section {
    let mut section = Section::new("Annex: readings");
    let (readings, note) =
        all_or_worst(&result.observations, size_of_w, "readings with the largest |w|", "observations.csv");
    let explanation = "A residual is adjusted minus observed; r is the redundancy number, w the standardised residual and \
                       mdb the minimal detectable bias.";
    section.table(tested(&readings).note(note).note(explanation));
    if result.summary.flagged + result.summary.rejected > FIRST_FINDINGS {
        section.heading("Rejected, or failing their test").table(findings(result, 300, "all are in observations.csv"));
    }
    if !result.control.is_empty() {
        let (control, note) = all_or_worst(&result.control, size_of_w, "with the largest |w|", "result.json");
        section.heading("Control coordinates and levelling").table(tested(&control).note(note));
    }
    section
}

fn tested<'a, 'r>(readings: &'a [&'r Reading]) -> Columns<'a, &'r Reading> {
    let lengths = readings.iter().filter(|reading| reading.dimension() == Dimension::Length);
    let length_unit = SmallUnit::suiting(lengths.map(|reading| reading.u));
    let is_angle = |reading: &Reading| reading.dimension() == Dimension::Angle;
    let size = |reading: &Reading, value: f64| match is_angle(reading) {
        true => fixed(value / GON * 1e3, 2),
        false => length_unit.length(value),
    };
    let state = |reading: &Reading| match (reading.rejected, &reading.finding, reading.w) {
        (true, ..) => "rejected",
        (_, Some(_), _) => "fails",
        (.., None) => "untestable",
        _ => "",
    };
    identified(readings)
        .text("Line", |reading| place(reading))
        .number("u", |reading| size(reading, reading.u))
        .number("Residual", |reading| size(reading, reading.residual))
        .number("mdb", |reading| reading.mdb.map(|mdb| size(reading, mdb)))
        .text("Unit", |reading| if is_angle(reading) { "mgon" } else { length_unit.symbol })
        .number("r", |reading| reading.redundancy.map(|r| fixed(r, 2)))
        .number("w", |reading| reading.w.map(|w| fixed(w, 2)))
        .text("State", |reading| state(reading))
        .tone(|reading| tone_of(reading))
}
