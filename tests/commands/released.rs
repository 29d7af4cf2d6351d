//! The commands, flags, keys and columns of release 0.1, as `tests/frozen/release-0.1` records them.

use serde_json::Value;

use crate::support::stored::assert_keeps;
use crate::support::{Folder, in_repository};

/// The lines of a record, without its comments.
fn record(name: &str) -> Vec<String> {
    let text = std::fs::read_to_string(in_repository("tests/frozen/release-0.1").join(name)).unwrap();
    text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(str::to_owned).collect()
}

#[test]
#[cfg(unix)]
fn every_command_line_is_still_accepted() {
    let lines = record("command-lines.txt");
    assert!(!lines.is_empty());
    for line in lines {
        let outcome = Folder::new().run(&line.split(' ').collect::<Vec<_>>());
        // Wrong usage would end with status 2, before any file is opened.
        let names_absent_file = line.contains("absent");
        assert_eq!(outcome.status, i32::from(names_absent_file), "{line}: {}", outcome.stderr);
        assert_eq!(outcome.stderr.contains("absent"), names_absent_file, "{line}: {}", outcome.stderr);
    }
}

/// For a shot without a distance, the release's budgets took `hz_lateral` over the length from mark to mark, and its
/// weights over that of the sight. It booked the difference as `centring`, so only the sum of the two was right.
fn with_corrected_lines_pooled(mut result: Value) -> Value {
    let measurands = result.get_mut("measurands").and_then(Value::as_array_mut).into_iter().flatten();
    for lines in measurands.filter_map(|measurand| measurand.get_mut("lines")?.as_array_mut()) {
        let corrected =
            lines.extract_if(.., |line| line["influence"] == "hz_lateral" || line["influence"] == "centring");
        let variance: f64 = corrected.map(|line| line["variance"].as_f64().unwrap()).sum();
        lines.push(serde_json::json!({ "variance": variance }));
    }
    result
}

/// Runs the command that is recorded under this name, and holds its result and its tables against the release's.
fn assert_gives_what_is_stored(name: &str) {
    let entries = |record_name: &str, separator: char| -> Vec<String> {
        let lines = record(record_name);
        lines.iter().filter_map(|line| Some(line.strip_prefix(name)?.strip_prefix(separator)?.to_owned())).collect()
    };
    let folder = Folder::copy_of("tests/frozen/release-0.1/results");
    let command = entries("results/commands.txt", ':').remove(0);
    folder.succeed(&command.split_whitespace().collect::<Vec<_>>());
    let read = |file: &str| with_corrected_lines_pooled(serde_json::from_str(&folder.read(file)).unwrap());
    assert_keeps(&read("trunnion-out/result.json"), &read(&format!("{name}.json")));

    let tables = entries("results/tables.txt", '/');
    assert!(!tables.is_empty());
    for table in tables {
        let [file, rows, header] = table.split(" | ").collect::<Vec<_>>()[..] else { panic!("{table}") };
        let text = folder.read(&format!("trunnion-out/{file}"));
        let lines: Vec<&str> = text.lines().filter(|line| !line.starts_with('#')).collect();
        assert_eq!((lines.len() - 1).to_string(), rows, "the rows of {file}");
        // New columns come last, as scripts may count them.
        assert!(format!("{},", lines[0]).starts_with(&format!("{header},")), "{file}: {}", lines[0]);
    }
}

#[test]
fn an_adjustment_of_every_kind_on_a_sphere() {
    assert_gives_what_is_stored("adjust");
}

#[test]
fn a_calibration() {
    assert_gives_what_is_stored("calibrate");
}

#[test]
fn a_stations_uncertainty() {
    assert_gives_what_is_stored("uncertainty");
}

#[test]
fn a_plan() {
    assert_gives_what_is_stored("plan");
}

#[test]
fn a_comparison() {
    assert_gives_what_is_stored("compare");
}

#[test]
fn a_fit_to_design_values() {
    assert_gives_what_is_stored("transform");
}

#[test]
fn a_change_of_datum() {
    assert_gives_what_is_stored("datum");
}
