//! Total-station and levelling networks. Readings are simulated here, by code that shares nothing with the product.

mod corrections;
mod datum;
mod gravity;
mod kinds;
mod weights;

use serde_json::Value;

use crate::other_formats::adjust_both_ways;
use crate::support::{Folder, list, named, number};

/// Adjusts `readings.csv`, directly and converted. `entry` holds more keys for that file, and `sections` for the project.
fn adjust(readings: &str, points: &str, entry: &str, sections: &str) -> Value {
    adjust_both_ways(&project(readings, points, entry, sections), &["project.yaml"])
}

fn project(readings: &str, points: &str, entry: &str, sections: &str) -> Folder {
    let folder = Folder::new();
    let listed = if points.is_empty() { "" } else { "points: points.csv" };
    let project = format!("format: 1\nobservations:\n  - {{file: readings.csv{entry}}}\n{listed}\n{sections}\n");
    folder.write("project.yaml", project).write("readings.csv", readings).write("points.csv", points);
    folder
}

fn of_point(result: &Value, name: &str, key: &str) -> f64 {
    number(&named(&result["points"], name)[key])
}

fn of_summary(result: &Value, key: &str) -> f64 {
    number(&result["summary"][key])
}

fn in_gon(radians: f64) -> f64 {
    (radians.to_degrees() / 0.9).rem_euclid(400.0)
}

#[test]
fn the_example_of_a_total_station_with_levelling_passes_its_tests() {
    let result = adjust_both_ways(&Folder::copy_of("examples/bridge"), &["project.yaml"]);
    assert_eq!(result["summary"]["tests_passed"], true);
    assert_eq!(result["warnings"], serde_json::json!([]));
    // The constant that the readings were simulated with.
    let constant = list(&result["instrument_parameters"]).iter().find(|row| row["reflector"] == "mini").unwrap();
    assert!((number(&constant["value"]) - 0.0175).abs() < 3.0 * number(&constant["u"]), "{constant}");
}
