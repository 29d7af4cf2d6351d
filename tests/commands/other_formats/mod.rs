//! The files of GNU Gama, LGC2 and Leica's instruments, adjusted and converted.

mod gama;
mod gsi;
mod lgc2;

use serde_json::Value;

use crate::support::{Folder, assert_near, list, named, number};

/// Adjusts an input, and the project that `convert` makes of it. Returns the first result, once both agree.
pub fn adjust_both_ways(folder: &Folder, input: &[&str]) -> Value {
    let direct = folder.json(&[&["adjust"], input].concat());
    folder.succeed(&[&["convert"], input, &["--out", "converted"]].concat());
    let converted = folder.json(&["adjust", "converted/project.yaml"]);
    for key in ["redundancy", "defect", "readings"] {
        assert_eq!(converted["summary"][key], direct["summary"][key], "{key} of {input:?}");
    }
    let omega = number(&direct["summary"]["omega"]);
    assert_near(number(&converted["summary"]["omega"]), omega, 1e-6 * omega.max(1.0), format!("omega of {input:?}"));
    assert_eq!(list(&converted["points"]).len(), list(&direct["points"]).len());
    for point in list(&direct["points"]) {
        let other = named(&converted["points"], point["name"].as_str().unwrap());
        for key in ["x", "y", "z", "sx", "sy", "sz"] {
            match point[key].as_f64() {
                Some(value) => assert_near(number(&other[key]), value, 1e-7, format!("{key} of {point} in {input:?}")),
                None => assert!(other[key].is_null(), "{other}"),
            }
        }
    }
    direct
}

#[test]
fn convert_says_which_sections_of_a_project_it_leaves_behind() {
    let folder = Folder::copy_of("examples/bridge");
    assert_eq!(folder.json(&["convert", "project.yaml"])["warnings"], serde_json::json!([]));
    folder.append("project.yaml", "precision: {weakest_modes: 2}\n");
    assert!(folder.json(&["convert", "project.yaml"])["warnings"].to_string().contains("not converted"));
}
