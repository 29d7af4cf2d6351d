//! Results of earlier runs as input.

use std::mem::discriminant;

use serde_json::Value;

use crate::support::{Folder, assert_near, list, named, number};

fn frozen() -> (Folder, Value) {
    let folder = Folder::copy_of("tests/frozen/format-1/survey");
    let stored = serde_json::from_str(&folder.read("result.json")).unwrap();
    (folder, stored)
}

#[track_caller]
fn assert_same_points(found: &Value, stored: &Value, keys: &[&str], tolerance: f64) {
    assert_eq!(list(&found["points"]).len(), 6);
    for point in list(&found["points"]) {
        let stored = named(&stored["points"], point["name"].as_str().unwrap());
        keys.iter().for_each(|&key| assert_near(number(&point[key]), number(&stored[key]), tolerance, key));
    }
}

#[test]
fn the_frozen_result_and_its_covariance_are_read() {
    let (folder, stored) = frozen();
    let keys = ["x", "y", "z", "sx", "sy", "sz"];
    for source in ["result.json", "covariance.csv"] {
        let found = folder.json(&["transform", source, "given-points.csv", "--parameters", "0"]);
        assert_same_points(&found, &stored, &keys, 1e-12);
    }
    // The datum that it has already.
    assert_same_points(
        &folder.json(&["transform", "result.json", "--datum", "P1,P2,P3,P4,P5,P6"]),
        &stored,
        &keys,
        1e-9,
    );
    // The same readings once more agree with their own result.
    assert_same_points(&folder.json(&["adjust", "--points", "covariance.csv"]), &stored, &keys[..3], 1e-6);
}

/// Scripts read results by their keys, so a later result may only have more of them.
fn assert_has_keys_of(found: &Value, stored: &Value, path: &str) {
    match stored {
        Value::Object(entries) => entries.iter().for_each(|(key, stored)| {
            let found = found.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone"));
            assert_has_keys_of(found, stored, &format!("{path}.{key}"));
        }),
        Value::Array(items) => {
            items.iter().zip(list(found)).for_each(|(stored, found)| assert_has_keys_of(found, stored, path))
        }
        _ => assert!(stored.is_null() || discriminant(found) == discriminant(stored), "{path} is now {found}"),
    }
}

#[test]
fn the_frozen_project_gives_the_frozen_result() {
    let (folder, stored) = frozen();
    let found = folder.json(&["adjust", "--covariance"]);
    assert_has_keys_of(&found, &stored, "result");
    assert_same_points(&found, &stored, &["x", "y", "z", "sx", "sy", "sz"], 1e-8);
    stored["report"].as_object().unwrap().iter().for_each(|(key, text)| assert_eq!(&found["report"][key], text));
    assert_eq!(list(&found["measurands"]).len(), 9);
    for (found, stored) in list(&found["measurands"]).iter().zip(list(&stored["measurands"])) {
        ["value", "u"].iter().for_each(|&key| assert_near(number(&found[key]), number(&stored[key]), 1e-8, key));
    }
}

#[test]
fn the_frozen_plan_is_read() {
    let plan = frozen().0.json(&["plan", "plan.yaml"]);
    // Six targets in two faces and four in one, a length and a height difference.
    assert_eq!(plan["summary"]["readings"], 3 * (2 * 6 + 4) + 2);
    assert_eq!([list(&plan["candidates"]).len(), list(&plan["requirements"]).len()], [1, 2]);
}

#[test]
fn a_result_longer_than_any_line_of_a_table_is_read() {
    let folder = Folder::new();
    folder.succeed(&["init"]);
    let mut result = folder.json(&["adjust"]);
    result["name"] = "x".repeat(4 << 20).into();
    folder.write("result.json", result.to_string());
    assert_eq!(list(&folder.json(&["transform", "result.json", "given-points.csv"])["points"]).len(), 10);
}

#[test]
fn a_newer_result_is_refused_whatever_its_shape() {
    let folder = Folder::new();
    folder.write("result.json", r#"{"format": 2, "program": "trunnion 9.0.0", "points": {"A": [1, 2, 3]}}"#);
    for command in [&["transform", "result.json", "--datum", "A"][..], &["adjust", "result.json"]] {
        folder.refuse(command, &["result.json", "format 2", "newer version"]);
    }
}

#[test]
fn a_result_in_place_of_a_project_or_a_table_is_named_as_such() {
    let folder = Folder::new();
    folder.succeed(&["init"]);
    folder.succeed(&["adjust", "--out", "first"]);
    folder.refuse(&["adjust", "--points", "first/result.json"], &["result of an earlier run", "points.csv"]);
    folder.refuse(&["compare", "first/result.json", "project.yaml"], &["result of an earlier run", "the project"]);
}
