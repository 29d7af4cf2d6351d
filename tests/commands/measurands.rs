//! The project's `measurands` and `precision`.

use serde_json::{Value, json};

use crate::support::{Folder, assert_near, list, named, number};

const ADJUST: [&str; 2] = ["adjust", "project.yaml"];

/// A and B are fixed, and C lies 4 m from A along x. Its coordinates are observed with 30, 40 and 120 µm.
fn corner(sections: &str) -> Folder {
    let folder = Folder::new();
    let rows = "from,to,kind,value,u\nA,C,dx,4 m,30 um\nA,C,dy,0 m,40 um\nA,C,dz,0 m,120 um\nA,B,distance,3 m,10 um\n";
    folder.write("rows.csv", rows).write("points.csv", "name,x [m],y [m],z [m],role\nA,0,0,0,fixed\nB,0,3,0,fixed\n");
    folder.write("project.yaml", format!("observations: [{{file: rows.csv}}]\npoints: points.csv\n{sections}\n"));
    folder
}

fn only_measurand(keys: &str) -> Value {
    corner(&format!("measurands: [{{{keys}}}]")).json(&ADJUST)["measurands"][0].take()
}

/// By hand: BC is 5 m, and takes 0.8 of x and 0.6 of y, so 24 µm of each. With a limit of 30 µm, u² = 2 · 24² + 300.
#[test]
fn a_distance_has_its_budget() {
    let found = only_measurand("distance: [B, C], terms: [{name: nest, u: {limit: 30 um, distribution: rectangular}}]");
    assert_eq!(
        (&found["name"], &found["kind"], &found["undetected_bias"]),
        (&json!("distance B C"), &json!("distance"), &json!(null))
    );
    assert_near(number(&found["value"]), 5.0, 1e-9, "the value");
    assert_near(number(&found["expanded"]), 1.959_964 * 1452f64.sqrt() * 1e-6, 1e-10, "U");
    for (influence, variance) in [("dx", 576e-12), ("dy", 576e-12), ("nest", 300e-12)] {
        let line = list(&found["lines"]).iter().find(|line| line["influence"] == influence).unwrap();
        assert_near(number(&line["variance"]), variance, 1e-16, influence);
    }
}

/// AC is 4 m with U = 59 µm, and so 70 µm off its nominal value.
#[test]
fn the_verdict_follows_the_rule_and_reaches_the_exit_status() {
    let cases = [
        ("0.1 mm, decision_rule: simple-acceptance", "pass", 0),
        ("0.1 mm, decision_rule: guard-band", "fail", 3),
        ("0.1 mm, decision_rule: guard-band, guard_band: 0.5", "pass", 0),
        ("0.1 mm, decision_rule: four-states", "conditional-pass", 0),
        ("{upper: 50 um}, decision_rule: four-states", "conditional-fail", 3),
        ("{lower: 0.2 mm, upper: 1 mm}, decision_rule: four-states", "fail", 3),
    ];
    for (tolerance, verdict, status) in cases {
        let folder = corner(&format!(
            "measurands: [{{name: Span, distance: [A, C], nominal: 3999.93 mm, tolerance: {tolerance}}}]"
        ));
        assert_eq!(folder.json(&ADJUST)["measurands"][0]["conformity"]["verdict"], verdict, "{tolerance}");
        let outcome = folder.run(&["adjust", "project.yaml", "--strict"]);
        assert_eq!(
            (outcome.status, outcome.stdout.contains("against the tolerance: Span")),
            (status, verdict != "pass")
        );
        assert!(outcome.stdout.contains("4000.000  ± 0.059 mm"), "{}", outcome.stdout);
    }
}

#[test]
fn trials_cover_the_measurands() {
    let folder = corner("measurands: [{name: Span, distance: [B, C]}]");
    let result = folder.json(&["adjust", "project.yaml", "--monte-carlo", "2000"]);
    assert_near(number(&named(&result["monte_carlo"]["outputs"], "Span")["u"]), 33.94e-6, 2e-6, "u from the trials");
}

#[test]
fn an_unsigned_offset_near_zero_is_warned_of() {
    let folder = corner("measurands: [{offset: {point: D, line: [A, C]}}]");
    folder.append("points.csv", "D,2,0,0,fixed\n").append("rows.csv", "A,D,distance,2 m,10 um\n");
    assert!(folder.json(&ADJUST)["warnings"].to_string().contains("has no sign"));
}

#[test]
fn precision_is_reached_through_the_project() {
    let keys = "pairs: [B, C], directions: [{point: C, towards: B}, {point: C, along: [0, 2]}], co_displacements: C, weakest_modes: 5";
    let result = corner(&format!("precision: {{{keys}}}")).json(&ADJUST);
    let expected = [
        ("/points/2/ellipsoid/helmert", 130.0),
        ("/points/2/ellipse/confidence_semi_axes/0", 40.0 * 2.4477),
        ("/precision/pairs/0/ellipsoid/semi_axes/1", 40.0),
        ("/precision/directions/0/u", 33.94),
        ("/precision/directions/1/u", 40.0),
        ("/precision/co_displacements/0/points/2/shift/2", 120.0),
        ("/precision/weakest_modes/2/u", 30.0),
    ];
    let place_of_c = list(&result["points"]).iter().position(|point| point["name"] == "C").unwrap();
    for (path, micrometres) in expected {
        let found = result.pointer(&path.replace("points/2", &format!("points/{place_of_c}"))).unwrap();
        assert_near(1e6 * number(found), micrometres, 0.01, path);
    }
    assert_eq!(list(&result["precision"]["weakest_modes"]).len(), 3);
}

#[test]
fn mistakes_are_refused_with_their_line() {
    let thermal = "thermal: {temperature: {value: 23 °C, u: 1 K}, expansion: {value: 11 ppm/K, u: 1 ppm/K}}";
    let measurands = [
        ("distance: [A, c]", "did you mean `C`"),
        ("distance: [A, A]", "named twice"),
        ("distance: [A]", "name 2"),
        ("distnce: [A, C]", "did you mean `distance`"),
        ("distance: [A, C], dx: [A, C]", "more than one"),
        ("offset: {point: A, line: [A, C]}", "A defines"),
        ("offset: {point: C, plane: [A, B]}", "at least 3"),
        ("distance: [A, C], nominal: 4", "unit"),
        ("distance: [A, C], tolerance: 1 mm, decision_rule: guard-band", "`nominal` is missing"),
        ("distance: [A, C], nominal: 4 m, tolerance: 1 mm", "no decision rule"),
        ("distance: [A, C], nominal: 4 m, tolerance: -1 mm, decision_rule: guard-band", "no value is within"),
        ("distance: [A, C], thermal: {temperature: 23 °C, expansion: 11 ppm/K}", "uncertainty is missing"),
        (&format!("angle: [B, A, C], {thermal}"), "only a length"),
        ("angle: [B, A, C], terms: [{name: x, u: 3 um}]", "angle"),
    ];
    let measurands = measurands.map(|(keys, words)| (format!("measurands: [{{{keys}}}]"), words));
    let precision = [
        ("co_displacements: A", "is held"),
        ("directions: {point: C, along: [0, 0]}", "no direction"),
        ("weakest_modes: 1.5", "whole"),
    ];
    for (section, words) in
        measurands.into_iter().chain(precision.map(|(keys, words)| (format!("precision: {{{keys}}}"), words)))
    {
        corner(&section).refuse(&ADJUST, &["project.yaml, line 3", words]);
    }
}
