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
fn a_point_list_without_a_header_converts_once_columns_and_units_are_named() {
    let folder = Folder::new();
    folder.write("export.txt", "// Axis Order: X Y Z\r\nA::Wall::007, 100.0, -2.5, 10\r\nA::Wall::7, 0, 0, 0\r\n");
    let columns = ["--columns", "name,y,x,z"];
    folder.refuse(&[&["convert", "export.txt"], &columns[..]].concat(), &["unit"]);
    let named_fully = [&["export.txt", "--length-unit", "in"], &columns[..]].concat();
    folder.refuse(&[&["adjust"], &named_fully[..]].concat(), &["table of points"]);
    let conversion = folder.json(&[&["convert", "--out", "list"], &named_fully[..]].concat());
    assert!(conversion["warnings"].to_string().contains("only points"));

    let differences = "from,to,kind,value,u\nA::Wall::007,P,dx,1 m,1 mm\nA::Wall::007,P,dy,1 m,1 mm\n";
    folder.write("differences.csv", differences);
    let result = folder.json(&["adjust", "differences.csv", "--points", "list/given-points.csv"]);
    assert_near(number(&named(&result["points"], "P")["x"]), 1.0 - 0.0635, 1e-9, "x");
    assert_near(number(&named(&result["points"], "P")["y"]), 1.0 + 2.54, 1e-9, "y");
}

#[test]
fn convert_says_which_sections_of_a_project_it_leaves_behind() {
    let folder = Folder::copy_of("examples/bridge");
    assert_eq!(folder.json(&["convert", "project.yaml"])["warnings"], serde_json::json!([]));
    folder.append("project.yaml", "precision: {weakest_modes: 2}\n");
    assert!(folder.json(&["convert", "project.yaml"])["warnings"].to_string().contains("not converted"));
}
