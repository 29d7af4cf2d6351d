//! Results of earlier runs as input.

use serde_json::{Value, json};

use crate::support::stored::{assert_keeps, changes};
use crate::support::{Folder, assert_near, list, named, number};

fn frozen() -> (Folder, Value) {
    let folder = Folder::copy_of("tests/frozen/format-1/survey");
    let stored = serde_json::from_str(&folder.read("result.json")).unwrap();
    (folder, stored)
}

#[track_caller]
fn assert_same_points(found: &Value, stored: &Value, keys: &[&str], tolerance: f64) {
    assert_eq!(list(&found["points"]).len(), 6);
    for stored in list(&stored["points"]) {
        let point = named(&found["points"], stored["name"].as_str().unwrap());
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

#[test]
fn the_frozen_project_gives_the_frozen_result() {
    let (folder, stored) = frozen();
    let found = folder.json(&["adjust", "--covariance"]);
    assert_keeps(&found, &stored);
    assert_eq!(found["report"]["method"], stored["report"]["method"]);
}

/// The pointer of everything in a value. Of a list, the last entry stands for all.
fn pointers(value: &Value, pointer: &str) -> Vec<String> {
    let parts: Vec<(String, &Value)> = match value {
        Value::Object(entries) => entries.iter().map(|(key, part)| (format!("{pointer}/{key}"), part)).collect(),
        Value::Array(items) => {
            items.last().map(|last| (format!("{pointer}/{}", items.len() - 1), last)).into_iter().collect()
        }
        _ => Vec::new(),
    };
    parts.into_iter().flat_map(|(pointer, part)| [pointers(part, &pointer), vec![pointer]].concat()).collect()
}

#[test]
fn whatever_a_result_loses_is_noticed() {
    let stored = frozen().1;
    let is_noticed = |pointer: &str, value: Value| {
        let mut found = stored.clone();
        *found.pointer_mut(pointer).unwrap() = value;
        !changes(&found, &stored).is_empty()
    };
    let pointers = pointers(&stored, "");
    assert!(pointers.contains(&"/observations/35/w".to_owned()));
    for pointer in pointers {
        let value = stored.pointer(&pointer).unwrap();
        let spoiled = match value {
            Value::Array(items) if items.is_empty() => vec![Value::Null],
            Value::Array(items) => vec![json!([]), json!(items[..items.len() - 1]), Value::Null],
            Value::Object(_) => vec![json!({}), Value::Null],
            Value::String(_) => vec![json!(""), Value::Null],
            Value::Number(_) if pointer.ends_with("variance_error") => vec![Value::Null],
            Value::Number(_) if value.is_f64() => vec![json!(number(value) * 1.01 + 1e-5), Value::Null],
            Value::Number(_) => vec![json!(value.as_u64().unwrap() + 1), Value::Null],
            Value::Bool(value) => vec![json!(!value), Value::Null],
            Value::Null => vec![json!(0)],
        };
        for value in spoiled {
            assert!(is_noticed(&pointer, value.clone()), "{pointer} may become {value}");
        }
    }
    assert!(is_noticed("/points/0/x", json!(number(&stored["points"][0]["x"]) + 1e-9)));
    assert!(is_noticed("/points/0/covariance/0/1", json!(number(&stored["points"][0]["covariance"][0][1]) * 1.0001)));
    assert!(is_noticed("/points/1", stored["points"][0].clone()));

    let mut richer = stored.clone();
    richer["summary"]["new_key"] = json!(1);
    richer["warnings"] = json!(["a new warning"]);
    richer["method"]["datum"] = json!("in other words");
    assert_keeps(&richer, &stored);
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
