//! A comparison on one screen, and its tables.

use super::budget_table::per_cent;
use super::columns::{aligned, largest};
use super::html::SmallUnit;
use crate::diagnostics::Verdict;
use crate::error::list_names;
use crate::formats::csv_writer::CsvWriter;
use crate::jobs::compare::{ComparisonResult, CongruenceTest, Displacement, GroupMotion, Movement};
use crate::units::print::{self, counted};

/// The first line, and how grave it is.
pub fn headline(result: &ComparisonResult) -> (Verdict, String) {
    let summary = &result.summary;
    let count = |state: &str, is_meant: fn(&&GroupMotion) -> bool| match result.groups.iter().filter(is_meant).count() {
        0 => String::new(),
        count => format!("; {} {state}", counted(count, "group")),
    };
    let groups = count("moved as a body", |group| group.moved && !group.deformed)
        + &count("changed shape", |group| group.deformed);
    match (summary.judgement.verdict, summary.movement) {
        (Verdict::Failed, _) => (Verdict::Failed, "FAILED: do not trust this comparison as it stands".to_owned()),
        (_, Movement::Found) => {
            (Verdict::Check, format!("MOVED: {} of {}{groups}", summary.moved, counted(summary.points, "point")))
        }
        (_, Movement::Unlocated) => {
            (Verdict::Check, "CHECK: the global test fails, but no point stands out".to_owned())
        }
        (verdict, Movement::None) => (verdict, "STABLE: nothing moved by more than chance explains".to_owned()),
    }
}

/// All but the headline.
pub fn details(result: &ComparisonResult) -> String {
    let attention: String = result.summary.judgement.attention.iter().map(|item| format!("  - {item}\n")).collect();
    let overview: String = facts(result).into_iter().map(|(label, text)| format!("{label:<12} {text}\n")).collect();
    format!("{attention}\n{overview}\n{}{}", worst_points(result), worst_groups(result))
}

/// What the comparison rests on, as labels with their text.
pub fn facts(result: &ComparisonResult) -> Vec<(&'static str, String)> {
    let summary = &result.summary;
    let shared = match &result.shared_calibrations[..] {
        [] => "the epochs' errors are independent".to_owned(),
        names => format!("the calibration errors of {} are the same in both epochs", list_names(names)),
    };
    let factor = match result.coverage.dof {
        Some(_) => format!("with the estimated variance factor {:.3}", summary.covariance_scale),
        None => "as stated".to_owned(),
    };
    let (alarms, power) = (per_cent(summary.significance), per_cent(summary.power));
    let by_chance = print::two_digits(summary.significance * summary.points as f64);
    let mut facts = vec![
        ("Global test", test_text(summary.global_test)),
        (
            "Stable",
            format!(
                "{} of {}; {}",
                summary.stable,
                counted(summary.candidates, "candidate"),
                test_text(summary.stable_test)
            ),
        ),
        ("Frames", format!("may differ by {}", result.frames)),
        ("Axes", result.epochs[0].method.axes.to_string()),
        ("Covariances", format!("{factor}; {shared}")),
        ("Point tests", format!("false alarms {alarms} each, so {by_chance} expected in all; power {power}")),
    ];
    for (epoch, label) in result.epochs.iter().zip(["First only", "Second only"]) {
        facts.extend((!epoch.unmatched.is_empty()).then(|| (label, list_names(&epoch.unmatched))));
    }
    facts
}

fn test_text(test: Option<CongruenceTest>) -> String {
    test.map_or("nothing to test".to_owned(), |test| {
        let word = if test.passed { "congruent" } else { "NOT congruent" };
        format!(
            "{word}: χ² {:.1} (limit {:.1}) in {}",
            test.statistic,
            test.critical,
            counted(test.dimensions, "dimension")
        )
    })
}

pub fn point_state(point: &Displacement) -> &'static str {
    match (point.moved, point.stable) {
        (true, _) => "moved",
        (_, true) => "stable",
        _ => "no movement found",
    }
}

pub fn group_state(group: &GroupMotion) -> &'static str {
    match (group.moved, group.deformed, group.test) {
        (_, true, _) => "changed shape",
        (true, ..) => "moved",
        (.., None) => "not tested",
        _ => "no movement found",
    }
}

fn worst_points(result: &ComparisonResult) -> String {
    const MOST_ROWS: usize = 12;
    let count = result.summary.moved.clamp(3, MOST_ROWS);
    let worst = largest(result.displacements.iter(), count, |point| CongruenceTest::ratio(point.test));
    let unit = length_unit(result);
    let row = |point: &Displacement| {
        let lengths = point.components().into_iter().chain([point.smallest_detectable]);
        let lengths = lengths.map(|length| length.map_or("-".to_owned(), |length| unit.length(length)));
        let test = [format!("{:.1}", CongruenceTest::ratio(point.test)), point_state(point).to_owned()];
        [point.name.to_string()].into_iter().chain(lengths).chain(test).collect()
    };
    let header = ["", "dx", "dy", "dz", "detectable", "χ²/limit"].map(str::to_owned).to_vec();
    let rows: Vec<Vec<String>> = [header].into_iter().chain(worst.into_iter().map(row)).collect();
    format!(
        "Most significant displacements, second epoch minus first, in {}\n{}",
        unit.symbol,
        aligned(&rows, "lrrrrrl")
    )
}

pub fn length_unit(result: &ComparisonResult) -> SmallUnit {
    SmallUnit::suiting(result.displacements.iter().filter_map(|point| point.smallest_detectable))
}

fn worst_groups(result: &ComparisonResult) -> String {
    const MOST_ROWS: usize = 6;
    let worst = largest(result.groups.iter(), MOST_ROWS, |group| CongruenceTest::ratio(group.test));
    let unit = length_unit(result);
    let row = |group: &GroupMotion| {
        let text = |k: usize, value: f64| if k < 3 { unit.length(value) } else { print::fixed(value * 1e6, 1) };
        let parts = group
            .components()
            .into_iter()
            .enumerate()
            .map(|(k, part)| part.map_or("-".to_owned(), |part| text(k, part.0)));
        [group.name.to_string()].into_iter().chain(parts).chain([group_state(group).to_owned()]).collect()
    };
    let header = ["", "dx", "dy", "dz", "rx", "ry", "rz"].map(str::to_owned).to_vec();
    let rows: Vec<Vec<String>> = [header].into_iter().chain(worst.into_iter().map(row)).collect();
    let which = if result.groups.len() > MOST_ROWS { "Most significant groups" } else { "Groups" };
    if rows.len() == 1 {
        String::new()
    } else {
        format!("\n{which}, in {} and µrad\n{}", unit.symbol, aligned(&rows, "lrrrrrrl"))
    }
}

pub fn displacements_csv(result: &ComparisonResult) -> Vec<u8> {
    #[rustfmt::skip]
    let mut table = CsvWriter::new([
        "name", "dx [m]", "dy [m]", "dz [m]", "sx [m]", "sy [m]", "sz [m]", "smallest_detectable [m]", "statistic",
        "critical", "moved", "stable", "group",
    ]);
    for point in &result.displacements {
        table.text(&point.name);
        for value in point.components().into_iter().chain(point.uncertainties()).chain([point.smallest_detectable]) {
            table.optional(value);
        }
        put_test(&mut table, point.test, point.moved);
        table.cell(&point.stable.to_string()).text(point.group.as_deref().unwrap_or("")).end_row();
    }
    table.finish()
}

pub fn groups_csv(result: &ComparisonResult) -> Vec<u8> {
    #[rustfmt::skip]
    let mut table = CsvWriter::new([
        "name", "points", "dx [m]", "u_dx [m]", "dy [m]", "u_dy [m]", "dz [m]", "u_dz [m]", "rx [rad]", "u_rx [rad]",
        "ry [rad]", "u_ry [rad]", "rz [rad]", "u_rz [rad]", "statistic", "critical", "moved", "shape_statistic",
        "shape_critical", "deformed",
    ]);
    for group in &result.groups {
        table.text(&group.name).number(group.points as f64);
        for part in group.components() {
            table.optional(part.map(|part| part.0)).optional(part.map(|part| part.1));
        }
        put_test(&mut table, group.test, group.moved);
        put_test(&mut table, group.shape_test, group.deformed);
        table.end_row();
    }
    table.finish()
}

fn put_test(table: &mut CsvWriter, test: Option<CongruenceTest>, fails: bool) {
    table.optional(test.map(|test| test.statistic)).optional(test.map(|test| test.critical)).cell(&fails.to_string());
}
