//! Results of earlier runs as input.

use crate::support::{Folder, list};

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
