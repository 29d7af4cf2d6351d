//! The tables of readings. A reading's unit follows from its dimension, whatever its kind.

use crate::gum::InputUnit;
use crate::jobs::adjust::{AdjustmentResult, Finding, Reading};
use crate::report::number_format::{METRES, NumberFormat};
use crate::report::table::{Cell, Table, csv, page, shown, terminal};
use crate::report::{Section, Tone};
use crate::units::{Dimension, print};

type Readings<'a> = Table<'a, &'a Reading>;

/// So many suspects are listed at the front of the page, and so many in the annex.
const FIRST_SUSPECTS: usize = 12;
const MOST_SUSPECTS: usize = 300;

/// With the columns that say which reading a row is, and the largest |w| as the worst.
pub fn table<'a>(readings: impl Iterator<Item = &'a Reading> + Clone + Sync + 'a) -> Readings<'a> {
    let station = |reading: &Reading| match &reading.setup {
        Some(setup) => format!("{}/{setup}", reading.station),
        None => reading.station.to_string(),
    };
    Table::of(readings)
        .ranked("readings with the largest |w|", |reading| reading.w.map_or(0.0, f64::abs))
        .text(terminal(""), Reading::sight)
        .text(page("Station"), move |reading| (reading.station != reading.target).then(|| station(reading)))
        .text(page("Backsight"), |reading| &reading.backsight)
        .text(page("Target"), |reading| &reading.target)
        .number(shown("Face").unless_all("1"), |reading| reading.face)
        .text("Kind", kind)
}

pub fn kind(reading: &Reading) -> &'static str {
    reading.kind.name()
}

/// The unit of its figures in a CSV file.
pub fn base_unit(reading: &Reading) -> &'static str {
    InputUnit::from(reading.dimension()).symbol()
}

/// One of its figures, with a unit.
pub fn size<'a>(reading: &Reading, value: Option<f64>) -> Option<Cell<'a>> {
    Some(Cell::Quantity(value?, reading.dimension()))
}

pub fn tone_of(reading: &Reading) -> Tone {
    if reading.rejected { Tone::Bad } else { Tone::Doubtful.when(reading.finding.is_some()) }
}

fn with_control(result: &AdjustmentResult) -> impl Iterator<Item = &Reading> + Clone + Sync {
    result.observations.iter().chain(&result.control)
}

/// Without the file's folder, for which the page has no room.
fn place(reading: &Reading) -> Option<String> {
    Some(format!("{}:{}", reading.file.as_ref()?.rsplit(['/', '\\']).next()?, reading.line?))
}

fn state(reading: &Reading) -> Option<&'static str> {
    match reading.finding {
        _ if reading.rejected => Some("rejected"),
        Some(_) => Some("fails"),
        None => reading.w.is_none().then_some("untestable"),
    }
}

fn remark(finding: &Finding) -> String {
    match &finding.looks_like {
        Some(other) => format!("{}; looks like {other}", finding.reason),
        None => finding.reason.clone(),
    }
}

/// For the findings: the sights that seem to go to another point than they name.
pub fn look_alikes(result: &AdjustmentResult) -> Vec<String> {
    const MOST_LINES: usize = 4;
    let line = |reading: &Reading| {
        let other = reading.finding.as_ref()?.looks_like.as_ref()?;
        Some(format!("{} looks like {other}", reading.sight()))
    };
    let mut lines: Vec<String> = result.observations.iter().filter_map(line).collect();
    lines.dedup();
    if lines.len() > MOST_LINES {
        let rest = lines.split_off(MOST_LINES - 1).len();
        lines.push(format!("{rest} more sights look like other points; observations.csv names them"));
    }
    lines
}

/// The page lists what is rejected or fails its test, and the terminal the worst readings in any case.
pub fn suspects_section(result: &AdjustmentResult, summary_rows: usize) -> Section<'_> {
    let summary = &result.summary;
    let title = format!(
        "Worst readings: {} above |w| = {:.2}, {} rejected, {} untestable",
        summary.flagged, summary.critical_w, summary.rejected, summary.untestable
    );
    let worst = table(with_control(result).filter(|reading| reading.w.is_some()))
        .in_summary(title, summary_rows)
        .page_rows(0)
        .number("Residual", |reading| size(reading, Some(reading.residual)))
        .number(shown("w").decimals(2), |reading| reading.w)
        .text("", state)
        .text("", |reading| Some(format!("{}:{}", reading.file.as_ref()?, reading.line?)));
    let by_chance = result.settings.significance * summary.readings.saturating_sub(summary.untestable) as f64;
    let suspects = suspects(result, FIRST_SUSPECTS)
        .notes(has_many_suspects(result).then_some("More are in the annex."))
        .note("An error is positive where the reading is too large.")
        .note(format!("Among as many good readings, {} on average fail by chance.", print::two_digits(by_chance)));
    Section::new("Readings that need attention").table(worst).table(suspects)
}

fn has_many_suspects(result: &AdjustmentResult) -> bool {
    result.summary.flagged + result.summary.rejected > FIRST_SUSPECTS
}

fn suspects(result: &AdjustmentResult, rows: usize) -> Readings<'_> {
    table(with_control(result).filter(|reading| reading.finding.is_some()))
        .page_rows(rows)
        .text("Line", place)
        .number(shown("w").decimals(1), |reading| reading.w)
        .number("Estimated error", |reading| size(reading, Some(reading.finding.as_ref()?.estimated_error)))
        .prose("Finding", |reading| reading.finding.as_deref().map(remark))
        .text("State", |reading| if reading.rejected { "rejected" } else { "in use" })
        .tone(tone_of)
}

pub fn most_influential(result: &AdjustmentResult) -> Readings<'_> {
    const ROWS: usize = 6;
    let shift = |reading: &Reading| reading.point_shift.unwrap_or(0.0);
    table(with_control(result).filter(move |reading| shift(reading) > 0.0))
        .ranked("readings whose unnoticed error of the minimal detectable size (mdb) would move a point most", shift)
        .page_rows(ROWS)
        .number(shown("r").decimals(2), |reading| reading.redundancy)
        .number("mdb", |reading| size(reading, reading.mdb))
        .number(shown("Point shift").small_length(), shift)
        .number(shown("Influence factor").decimals(1), |reading| reading.influence_factor)
        .note("External reliability: an error of that size changes no result by more than the influence factor times that")
        .note("result's standard uncertainty.")
}

pub fn annex(result: &AdjustmentResult) -> Section<'_> {
    let suspect_rows = if has_many_suspects(result) { MOST_SUSPECTS } else { 0 };
    let readings = with_file_columns(tested(&result.observations))
        .file("observations.csv")
        .note("A residual is adjusted minus observed; r is the redundancy number, w the standardised residual and mdb the")
        .note("minimal detectable bias.");
    Section::new("Annex: readings").table(readings).subsections([
        Section::new("Rejected, or failing their test").table(suspects(result, suspect_rows)),
        Section::new("Control coordinates and levelling").table(tested(&result.control)),
    ])
}

fn tested(readings: &[Reading]) -> Readings<'_> {
    /// So many lengths are enough to choose their unit.
    const SAMPLE: usize = 10_000;
    let lengths = readings.iter().filter(|reading| reading.dimension() == Dimension::Length);
    let for_lengths = NumberFormat::suiting(lengths.take(SAMPLE).map(|reading| reading.u));
    let format = move |reading: &Reading| NumberFormat::small(reading.dimension(), for_lengths);
    table(readings.iter())
        .text("Line", place)
        .numbers(["u", "Residual", "mdb"], shown("{}"), move |reading| {
            [Some(reading.u), Some(reading.residual), reading.mdb].map(|value| Some(format(reading).text(value?)))
        })
        .text("Unit", move |reading| format(reading).symbol)
        .numbers(["r", "w"], shown("{}").decimals(2), |reading| [reading.redundancy, reading.w])
        .text("State", state)
        .tone(tone_of)
}

fn with_file_columns(table: Readings<'_>) -> Readings<'_> {
    table
        .text(csv("file"), |reading| &reading.file)
        .number(csv("line"), |reading| reading.line)
        .text(csv("instrument"), |reading| &reading.instrument)
        .text(csv("setup"), |reading| &reading.setup)
        .number(csv("face"), |reading| reading.face)
        .text(csv("station"), |reading| &reading.station)
        .text(csv("target"), |reading| &reading.target)
        .text(csv("kind"), kind)
        .text(csv("unit"), base_unit)
        .number(csv("value"), |reading| reading.value)
        .number(csv("u"), |reading| reading.u)
        .number(csv("residual"), |reading| reading.residual)
        .number(csv("redundancy"), |reading| reading.redundancy)
        .number(csv("w"), |reading| reading.w)
        .number(csv("mdb"), |reading| reading.mdb)
        .text(csv("rejected"), |reading| reading.rejected)
        .number(csv("estimated_error"), |reading| Some(reading.finding.as_ref()?.estimated_error))
        .number(csv("influence_factor"), |reading| reading.influence_factor)
        .number(csv("point_shift").unit(METRES), |reading| reading.point_shift)
        .text(csv("remark"), |reading| match &reading.finding {
            Some(finding) => Cell::from(remark(finding)),
            None => reading.w.is_none().then_some("untestable").into(),
        })
}
