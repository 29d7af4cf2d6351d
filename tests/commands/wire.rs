//! Offsets from a stretched wire, through every command that takes observations.

use serde_json::Value;

use crate::support::expected::{assert_matches, position};
use crate::support::{Folder, assert_near, list, named, number};

const ADJUST: &[&str] = &["adjust", "project.yaml"];

fn hall() -> Folder {
    Folder::copy_of("tests/cases/hall-wire")
}

fn change(folder: &Folder, file: &str, from: &str, to: &str) {
    let text = folder.read(file);
    assert!(text.contains(from), "{file} has no {from}");
    folder.write(file, text.replace(from, to));
}

fn keep_offsets(folder: &Folder, count: usize) {
    folder.write("wire.csv", folder.read("wire.csv").lines().take(1 + count).collect::<Vec<_>>().join("\n"));
}

/// The dense solution lists no fixed point.
fn assert_matches_dense(mut result: Value, folder: &Folder) {
    result["points"].as_array_mut().unwrap().retain(|point| point["role"] != "fixed");
    assert_matches(&result, &serde_json::from_str(&folder.read("expected.json")).unwrap());
}

fn diagnostic<'a>(result: &'a Value, code: &str) -> &'a Value {
    let found = list(&result["diagnostics"]).iter().find(|diagnostic| diagnostic["code"] == code);
    found.unwrap_or_else(|| panic!("no {code} in {}", result["diagnostics"]))
}

fn offsets(result: &Value) -> Vec<&Value> {
    list(&result["observations"]).iter().filter(|reading| reading["kind"] == "wire_offset").collect()
}

#[test]
fn the_hall_matches_the_dense_solution() {
    let folder = hall();
    let result = folder.json(ADJUST);
    assert_matches_dense(result.clone(), &folder);
    let offsets = offsets(&result);
    assert_eq!(
        (offsets.len(), &offsets[3]["station"], &offsets[3]["target"]),
        (10, &"north wall".into(), &"W3".into())
    );
    assert!(offsets.iter().all(|offset| offset["w"].is_f64() && offset["mdb"].is_f64()));
    folder.succeed(&["adjust", "project.yaml", "--out", "out"]);
    assert!(folder.read("out/observations.csv").contains("north wall,W3,wire_offset"));
    assert!(folder.read("out/report.html").contains("wire_offset"));
}

/// By hand. A and B put the wire on the north axis, so C, at an offset of -50 mm, lies 50 mm to the west. The wire is
/// known to u / √2 in the middle, which makes 12.25 µm with C's own 10 µm. C's control, at 10 mm, adds nothing to that.
#[test]
fn an_offset_is_positive_to_the_right_in_any_axes_and_has_its_line_in_budgets_and_trials() {
    for (axes, header, across) in
        [("{x: east, y: north}", "x [m],y [m]", "x"), ("{x: north, y: east}", "y [m],x [m]", "y")]
    {
        let folder = Folder::new();
        let points = "A,0.1,0,fixed,,\nB,0.3,20,fixed,,\nC,-0.051,10,control,10,10\n";
        folder.write("points.csv", format!("name,{header},role,sx [mm],sy [mm]\n{points}"));
        folder.write("wire.csv", "wire,point,offset [mm],u [um]\nW,A,100,10\nW,B,300,10\nW,C,-50,10\n");
        let rest = "points: points.csv\nobservations: [wire.csv]\nwires: {W: {from: A, to: B}}\n";
        folder.write(
            "project.yaml",
            format!("format: 1\naxes: {axes}\n{rest}measurands: [{{name: across, {across}: C}}]\n"),
        );
        let result = folder.json(&["adjust", "project.yaml", "--monte-carlo", "20000"]);
        let measurand = named(&result["measurands"], "across");
        let u = 10e-6 * 1.5f64.sqrt();
        assert_near(number(&measurand["value"]), -0.05, 1e-8, axes);
        assert_near(number(&measurand["u"]), u, 1e-5 * u, "u");
        let line = list(&measurand["lines"]).iter().find(|line| line["influence"] == "wire_offset").unwrap();
        assert_near(number(&line["contribution"]), u, 1e-5 * u, "its line");
        // Four times the scatter of a standard deviation from 20,000 trials.
        assert_near(number(&named(&result["monte_carlo"]["outputs"], "across")["u"]), u, 0.02 * u, "the trials");
    }
}

#[test]
fn a_wire_with_under_three_points_changes_nothing_and_says_so() {
    for role in ["fixed", "datum"] {
        let folder = hall();
        change(&folder, "points.csv", "fixed", role);
        let project = folder.read("project.yaml").replace("- {file: wire.csv}\n", "");
        folder.write("without.yaml", &project);
        let without = folder.json(&["adjust", "without.yaml"]);
        assert_eq!(diagnostic(&without, "checks-nothing")["subjects"][0]["name"], "north wall");
        for count in [2, 1] {
            keep_offsets(&folder, count);
            let result = folder.json(ADJUST);
            assert_eq!(diagnostic(&result, "checks-nothing")["subjects"][0]["kind"], "wire");
            assert!(offsets(&result).iter().all(|offset| offset["w"].is_null()));
            for key in ["redundancy", "defect"] {
                assert_eq!(result["summary"][key], without["summary"][key], "{key} with {count} points, {role}");
            }
            let [with, without] = [&result, &without].map(|result| named(&result["points"], "W0"));
            assert!((position(with) - position(without)).norm() < 1e-9);
            assert_near(number(&with["sy"]), number(&without["sy"]), 1e-11, "sy");
        }
    }
}

#[test]
fn a_wrong_offset_is_found_and_a_wrong_sign_is_named() {
    let folder = hall();
    change(&folder, "wire.csv", "64.7912", "64.9912");
    let result = folder.json(&["adjust", "project.yaml", "--outliers", "reject"]);
    let rejected: Vec<&Value> = offsets(&result).into_iter().filter(|offset| offset["rejected"] == true).collect();
    assert_eq!((rejected.len(), &rejected[0]["target"]), (1, &"W4".into()));
    assert_near(number(&rejected[0]["finding"]["estimated_error"]), 200e-6, 40e-6, "the planted error");

    let folder = hall();
    change(&folder, "project.yaml", "from: W0, to: W9", "from: W9, to: W0");
    let result = folder.json(ADJUST);
    assert_eq!(result["summary"]["verdict"], "failed");
    assert_eq!(diagnostic(&result, "direction-reversed")["subjects"][0]["name"], "north wall");
}

#[test]
fn points_far_off_the_wire_may_say_which_way_is_forward() {
    let folder = hall();
    change(&folder, "project.yaml", "from: W0, to: W9", "from: P07, to: P08");
    assert_matches_dense(folder.json(ADJUST), &folder);
}

/// The wire's plane is vertical, so it stops the tilt about the wire and none of the other five motions.
#[test]
fn a_free_network_is_told_that_only_the_wire_holds_its_tilt() {
    let folder = hall();
    change(&folder, "points.csv", "fixed", "datum");
    let result = folder.json(ADJUST);
    assert_eq!(result["summary"]["defect"], 5);
    assert_eq!(diagnostic(&result, "vertical-assumed")["severity"], "check");
}

#[test]
fn compare_and_convert_take_the_wire_along() {
    let folder = hall();
    let compared = folder.json(&["compare", "project.yaml", "project.yaml"]);
    assert!(list(&compared["displacements"]).iter().all(|point| point["moved"] == false));
    folder.write("without.yaml", folder.read("project.yaml").replace("- {file: wire.csv}\n", ""));
    let without = folder.json(&["compare", "without.yaml", "without.yaml"]);
    let [with, without] = [&compared, &without].map(|result| number(&named(&result["displacements"], "W4")["sy"]));
    assert!(with < 0.95 * without, "{with} against {without}");

    folder.succeed(&["convert", "project.yaml", "--out", "native"]);
    let converted = folder.json(&["adjust", "native/project.yaml"]);
    assert_matches_dense(converted, &folder);
}

#[test]
fn mistakes_are_refused_with_their_place() {
    let mistakes: [(&str, &str, &str, &[&str]); 7] = [
        ("wire.csv", "north wall,W3", "north wal,W3", &["wire.csv", "5", "north wall"]),
        ("wire.csv", "north wall,W3", "north wall,W33", &["W33"]),
        ("wire.csv", "offset [mm]", "offset", &["wire.csv", "unit"]),
        ("wire.csv", "-4.2606,8", "-4.2606,", &["wire.csv", "5", "`u`"]),
        ("project.yaml", "to: W9", "to: W99", &["project.yaml", "no point W99"]),
        ("project.yaml", "to: W9", "to: W0", &["project.yaml", "in one place"]),
        ("project.yaml", "wires:\n  north wall: {from: W0, to: W9}", "", &["wire.csv", "`wires`", "from: A"]),
    ];
    for (file, right, wrong, words) in mistakes {
        let folder = hall();
        change(&folder, file, right, wrong);
        folder.refuse(ADJUST, words);
    }
}
