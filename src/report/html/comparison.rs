//! The report of a comparison of two epochs.

use nalgebra::{Matrix3, Vector3};

use super::adjustment::coverage_text;
use super::{Map, Mark, Page, Record, Section, SmallUnit, Symbol, Table, Tone, all_or_worst};
use crate::error::Result;
use crate::jobs::compare::{ComparisonResult, CongruenceTest, Displacement, EpochAccount, GroupMotion};
use crate::report::adjustment_summary::left_out;
use crate::report::budget_table::per_cent;
use crate::report::comparison_summary::{facts, group_state, headline, length_unit, point_state};
use crate::survey::{Conditions, InstrumentUsed};
use crate::units::print::{self, fixed, two_digits};

pub fn file(result: &ComparisonResult) -> Result<(String, Vec<u8>)> {
    let (mut page, summary) = (Page::new("Comparison of two epochs", &result.name), &result.summary);
    let (gravity, headline) = headline(result);
    page.verdict(gravity, &headline, &summary.judgement.attention, result.diagnostics.warnings());
    add_key_figures(&mut page, result);
    page.add(maps(result, "Displacements", |_| true));
    let moved: Vec<&Displacement> = result.displacements.iter().filter(|point| point.moved).collect();
    page.add(points("Points that moved", &moved, result));
    page.add(groups(result));
    if hides_the_others(result) {
        page.add(maps(result, "The points that did not move, enlarged", |point| !point.moved));
    }
    page.add(epochs(result));
    page.annex(points("Annex: all displacements", &result.displacements.iter().collect::<Vec<_>>(), result));
    page.file(&record(result))
}

fn add_key_figures(page: &mut Page, result: &ComparisonResult) {
    let (summary, points) = (&result.summary, &result.displacements);
    let note = format!("of {} in both epochs", summary.points);
    page.key_figure("Points moved", summary.moved.to_string(), note, Tone::Doubtful.when(summary.moved > 0));
    page.key_figure("Stable points", summary.stable.to_string(), "carry the datum", Tone::Plain);
    if let Some(test) = summary.global_test {
        let (word, tone) = if test.passed { ("yes", Tone::Good) } else { ("no", Tone::Doubtful) };
        page.key_figure("Congruent", word, format!("χ² {:.1}, limit {:.1}", test.statistic, test.critical), tone);
    }
    if let Some(point) = points.iter().filter(|point| point.moved).max_by(|a, b| a.length().total_cmp(&b.length())) {
        page.key_figure("Largest movement", print::length(point.length()), &*point.name, Tone::Plain);
    }
    if let Some(size) = points.iter().filter_map(|point| point.smallest_detectable).reduce(f64::max) {
        let note = format!("at the weakest point\npower {}", per_cent(summary.power));
        page.key_figure("Detectable", print::length(size), note, Tone::Plain);
    }
}

/// At the scale of the longest arrow, most ellipses are dots.
fn hides_the_others(result: &ComparisonResult) -> bool {
    let points = || result.displacements.iter();
    let longest = points().filter(|point| point.moved).map(Displacement::length).fold(0.0, f64::max);
    let dots =
        points().filter(|point| !point.moved && point.smallest_detectable.is_some_and(|size| 8.0 * size < longest));
    2 * dots.count() > result.summary.points - result.summary.moved
}

fn maps(result: &ComparisonResult, title: &str, has_arrow: fn(&Displacement) -> bool) -> Section {
    let marks = result.displacements.iter().map(|point| Mark {
        name: &point.name,
        position: point.position,
        symbol: if point.stable { Symbol::Datum } else { Symbol::Point },
        covariance: has_arrow(point).then(|| Matrix3::from(point.covariance)),
        arrow: has_arrow(point).then(|| Vector3::from(point.components().map(|part| part.unwrap_or(0.0)))),
        tone: Tone::Bad.when(point.moved),
    });
    let details = |place: usize| {
        let point = &result.displacements[place];
        let line = |axis: usize| {
            let [value, u] = [point.components()[axis]?, point.uncertainties()[axis]?].map(print::length);
            Some(format!("d{} {value}, u {u}", ["x", "y", "z"][axis]))
        };
        (0..3).filter_map(line).chain([point_state(point).to_owned()]).collect::<Vec<String>>().join("\n")
    };
    let (marks, ellipse_factor) = (marks.collect(), result.coverage.ellipse);
    let map = Map { marks, sights: Vec::new(), axes: result.axes, ellipse_factor, details: &details };
    let content = format!(
        "displacements and their {} ellipses; red points moved, and the stable ones are the datum",
        per_cent(result.coverage.confidence)
    );
    let mut section = Section::new(title);
    for figure in map.figures(&content) {
        section.figure(figure);
    }
    section
}

fn points(title: &str, points: &[&Displacement], result: &ComparisonResult) -> Section {
    let significance = |point: &&Displacement| CongruenceTest::ratio(point.test);
    let (points, note) = all_or_worst(points, significance, "that are most significant", "displacements.csv");
    let unit = length_unit(result);
    let (mut table, k) =
        (Table::of(&points).note(note).text("Point", |point| point.name.clone()), result.coverage.interval);
    for (axis, name) in ["dx", "dy", "dz"].into_iter().enumerate() {
        table = table.number(&unit.heading(name), |point| point.components()[axis].map(|part| unit.length(part)));
    }
    for (axis, name) in ["U(dx)", "U(dy)", "U(dz)"].into_iter().enumerate() {
        table = table.number(&unit.heading(name), |point| point.uncertainties()[axis].map(|u| unit.uncertainty(k * u)));
    }
    let table = table
        .number(&unit.heading("Detectable"), |point| point.smallest_detectable.map(|size| unit.uncertainty(size)))
        .number("χ² / limit", |point| ratio(point.test))
        .text("Group", |point| point.group.clone())
        .text("State", |point| point_state(point))
        .tone(|point| Tone::Bad.when(point.moved))
        .note(format!(
            "Second epoch minus first, against the other stable points; U = k u with k = {k:.2}. A movement of the detectable \
             size is found with a chance of {} or more, whatever its direction. The test uses the whole ellipsoid, so it may \
             find a smaller movement, even one whose components all lie within U.",
            per_cent(result.summary.power)
        ));
    let mut section = Section::new(title);
    section.table(table);
    section
}

fn ratio(test: Option<CongruenceTest>) -> Option<String> {
    test.map(|_| fixed(CongruenceTest::ratio(test), 2))
}

fn groups(result: &ComparisonResult) -> Section {
    let significance = |group: &GroupMotion| CongruenceTest::ratio(group.test);
    let (groups, note) = all_or_worst(&result.groups, significance, "groups that are most significant", "groups.csv");
    let unit = SmallUnit::suiting(result.groups.iter().flat_map(|group| group.u_shift).flatten());
    let mut table = Table::of(&groups).note(note).text("Group", |group| group.name.clone());
    for (k, name) in ["dx", "dy", "dz", "rx", "ry", "rz"].into_iter().enumerate() {
        let unit = if k < 3 { unit } else { SmallUnit { symbol: "µrad", size: 1e-6 } };
        let text = |(value, u): (f64, f64)| {
            let [value, expanded] =
                print::rounded_together(value / unit.size, result.coverage.interval * u / unit.size, 1);
            super::Cell::sorted_by(format!("{value} ± {expanded}"), value.parse().unwrap_or(0.0))
        };
        table = table.number(&unit.heading(name), |group| group.components()[k].map(text));
    }
    let table = table
        .number("Motion", |group| ratio(group.test))
        .number("Shape", |group| ratio(group.shape_test))
        .prose("State", |group| group_state(group))
        .tone(|group| Tone::Bad.when(group.moved || group.deformed))
        .note("The shift of each group's centre and its right-handed rotation about the axes, with U. Motion and shape are \
               each test's χ² over its limit.");
    let mut section = Section::new("Groups as rigid bodies");
    section.table(table);
    section
}

fn epochs(result: &ComparisonResult) -> Section {
    let epochs: Vec<(&str, &EpochAccount)> = ["first", "second"].into_iter().zip(&result.epochs).collect();
    let passed =
        |epoch: &EpochAccount| epoch.summary.global_test.map(|test| if test.passed { "passed" } else { "FAILED" });
    let table = Table::of(&epochs)
        .text("Epoch", |row| row.0)
        .prose("Name", |row| &*row.1.name)
        .number("Readings", |row| row.1.summary.readings)
        .number("Rejected", |row| row.1.summary.rejected)
        .number("Redundancy", |row| row.1.summary.redundancy)
        .number("Variance factor", |row| row.1.summary.variance_factor.map(two_digits))
        .text("Global test", |row| passed(row.1))
        .note("Each adjusted by itself as a free network.");
    let mut section = Section::new("The epochs");
    section.table(table);
    section
}

fn record(result: &ComparisonResult) -> Record {
    let [first, second] = &result.epochs;
    let of_epoch = |epoch: &EpochAccount, which: &str| -> Vec<InstrumentUsed> {
        let named =
            |own: &InstrumentUsed| InstrumentUsed { name: format!("{} ({which} epoch)", own.name), ..own.clone() };
        epoch.instruments.iter().map(named).collect()
    };
    let instruments = [of_epoch(first, "first"), of_epoch(second, "second")].concat();
    let method = "Joint least-squares adjustment of both epochs, with a robust search for the stable points.";
    let mut evaluation = [vec![("Evaluation", method.to_owned())], facts(result)].concat();
    evaluation.extend(left_out(&instruments).map(|text| ("Left out", text)));
    let times = first.conditions.time.clone().zip(second.conditions.time.clone());
    let mut record = Record {
        particulars: result.report.clone(),
        conditions: Conditions { time: times.map(|([start, _], [_, end])| [start, end]), ..Conditions::default() },
        instruments,
        evaluation,
        coverage: coverage_text(&result.coverage),
        decision_rule: Some("A point or group is called moved where its χ² exceeds the limit of its test.".to_owned()),
        inputs: [&first.inputs[..], &second.inputs[..]].concat(),
        ..Record::default()
    };
    record.add_settings(&first.settings);
    record
}
