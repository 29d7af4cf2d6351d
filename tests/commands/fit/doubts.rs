//! What is refused by name, and what gets a check.

use serde_json::Value;

use super::{codes, diagnostic, ring, u, value, with_points};
use crate::support::{Folder, assert_near, list, named, number};

/// 5 × 5 points on a table, each raised by so much.
fn grid(raised: impl Fn(usize) -> f64) -> Vec<[f64; 3]> {
    (0..25).map(|place| [(place % 5) as f64 / 4.0, (place / 5) as f64 / 4.0, raised(place) + jitter(place)]).collect()
}

/// Irregular, with a standard deviation of 7 µm.
fn jitter(place: usize) -> f64 {
    1e-5 * (place as f64 * place as f64 * 1.7).sin()
}

fn subjects(diagnostic: &Value) -> Vec<&str> {
    list(&diagnostic["subjects"]).iter().map(|subject| subject["name"].as_str().unwrap()).collect()
}

#[test]
fn what_cannot_be_built_is_refused_by_its_name() {
    let one_ring = ring([0.0; 3], 0.1, 8, 360.0)
        .into_iter()
        .zip(0..)
        .map(|([x, y, _], place)| [x + jitter(place + 9), y, jitter(place)]);
    let folder = with_points(&[("T", grid(|_| 0.0)), ("U", grid(|_| 1.0)), ("C", one_ring.collect())]);
    let planes = "t: {plane: 'T*', sense: up}, u: {plane: 'U*', sense: up}";
    let cases: &[(&str, &[&str])] = &[
        ("features: {ball: {sphere: [T1, T2, U3]}}", &["`ball`", "needs 4 points, and has 3", "line 1"]),
        ("features: {bore: {cylinder: 'C*'}}", &["`bore`", "one ring", "second ring"]),
        ("features: {taper: {cone: 'C*'}}", &["`taper`", "one plane"]),
        ("features: {strip: {plane: [T1, T2, T3, T4]}}", &["`strip`", "one line"]),
        (&format!("features: {{{planes}, edge: {{intersection: [t, u]}}}}"), &["`edge`", "t and u", "parallel"]),
        (&format!("features: {{{planes}, half: {{midpoint: [t, u]}}}}"), &["`half`", "a plane and a plane"]),
        ("features: {top: {plane: 'X*'}}", &["`top`", "`X*` matches no point"]),
        ("features: {top: {plane: 't1*'}}", &["`top`", "letter case", "T1"]),
        (
            "features: {a: {midpoint: [T1, b]}, b: {midpoint: [T2, c]}, c: {midpoint: [T3, a]}}",
            &["`a` needs `b` needs `c` needs `a`"],
        ),
        ("features: {top: {plane: 'T*', reflector_radius: 19.05 mm}}", &["features.top", "which side"]),
        ("features: {ring: {circle: 'C*', reflector_radius: 19.05, side: inside}}", &["reflector_radius", "unit"]),
        ("features: {ring: {circle: 'C*', reflector_radius: 0.2 m, side: outside}}", &["`ring`", "below zero"]),
        ("features: {top: {plane: 'T*', reflector_radius: 19 mm, side: +x}}", &["`top`", "neither side"]),
        ("features: {top: {plane: 'T*', reflector_radius: 19 mm, side: {towards: T1}}}", &["`top`", "neither side"]),
        ("features: {top: {plane: 'T*', reflector_radius: 19 m, side: up}}", &["features.top", "unit"]),
        ("features: {top: {plane: 'T*', radius: 1 m}}", &["features.top.radius", "`plane`"]),
        ("features: {T1: {plane: 'T*'}}", &["`T1` is the name of a point"]),
        (&format!("features: {{{planes}}}\nframes: {{M: {{origin: T1, z: t, x: u}}}}"), &["`M`", "parallel"]),
        (
            &format!("features: {{{planes}}}\nframes: {{M: {{origin: T1, z: t, x: {{towards: U1}}}}}}"),
            &["`M`", "the axis"],
        ),
        (&format!("features: {{{planes}}}\nframes: {{M: {{origin: t, z: t, x: x}}}}"), &["`M`", "`t` is a plane"]),
        (
            &format!("features: {{{planes}}}\nframes: {{M: {{origin: T1, z: t, x: x, fiducials: 'F*'}}}}"),
            &["`M`", "`F*`"],
        ),
        (&format!("features: {{{planes}}}\nmeasurands: [{{name: r, radius: t}}]"), &["`r`", "has no radius"]),
        (&format!("features: {{{planes}}}\nmeasurands: [{{roundness: t}}]"), &["`t` is a plane", "`form`"]),
    ];
    for (file, words) in cases {
        folder.write("f.yaml", file).refuse(&["fit", "points.csv", "--features", "f.yaml", "--u", "10um"], words);
    }
    folder.refuse(&["fit", "points.csv", "--shape", "cylinder", "--on", "C*"], &["one ring"]);
    folder.refuse(&["fit", "points.csv", "--shape", "plane", "--weights", "covariance"], &["no uncertainty", "--u"]);
    folder.refuse(&["fit", "points.csv", "--shape", "sphere", "--reflector-radius", "1mm"], &["which side"]);
}

#[test]
fn outliers_are_named_and_rejected_on_request() {
    let folder = with_points(&[("T", grid(|place| if [7, 18].contains(&place) { 2e-3 } else { 0.0 }))]);
    for stated in [&["--u", "10um"][..], &[]] {
        let fit = |flags: &[&str]| folder.json(&[&["fit", "points.csv", "--shape", "plane"], stated, flags].concat());
        let (flagged, rejected) = (fit(&[]), fit(&["--outliers", "reject"]));
        let mut names = subjects(diagnostic(&flagged, "shape-outlier"));
        names.sort_unstable();
        assert_eq!((names, &flagged["summary"]["verdict"]), (vec!["T19", "T8", "plane"], &"check".into()));
        assert!(u(&flagged["features"][0], "z") > 1e-4 && rejected["summary"]["verdict"] == "passed");
        let plane = &rejected["features"][0];
        assert_near(value(plane, "z"), 0.0, 3.0 * u(plane, "z"), "height");
        assert_near(number(&named(&plane["residuals"], "T8")["residual"]), 2e-3, 2e-5, "its residual");
        assert!(named(&plane["residuals"], "T8")["rejected"] == true && plane["redundancy"] == 20);
    }
    assert_eq!(folder.run(&["fit", "points.csv", "--shape", "plane", "--strict"]).status, 3);
}

/// Of five points, the two that do not stand on the line of the other three check only each other.
#[test]
fn points_that_explain_a_misfit_equally_are_all_named_and_none_is_rejected() {
    let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [2.0, 0.0, 0.0], [1.0, 1.0, 1e-3], [1.0, -1.0, 0.0]];
    let result = with_points(&[("P", points)]).json(&[
        "fit",
        "points.csv",
        "--shape",
        "plane",
        "--u",
        "10um",
        "--outliers",
        "reject",
    ]);
    let found = diagnostic(&result, "shape-outlier");
    assert!(["P4", "P5"].iter().all(|name| subjects(found).contains(name)) && found["severity"] == "check", "{found}");
    assert_eq!(result["features"][0]["redundancy"], 2);
}

/// The residuals' variance is Σd² / 22, and the height of the centroid is known to a fifth of its root.
#[test]
fn a_rough_surface_is_no_outlier_and_its_form_enters_the_uncertainty() {
    let folder = with_points(&[("T", grid(|place| 20.0 * jitter(place + 40)))]);
    let result = folder.json(&["fit", "points.csv", "--shape", "plane", "--u", "10um"]);
    let plane = &result["features"][0];
    assert!(
        codes(&result).contains(&"form-unexplained") && !codes(&result).contains(&"shape-outlier"),
        "{:?}",
        codes(&result)
    );
    assert_near(u(plane, "z") / (number(&plane["rms"]) / 22f64.sqrt()), 1.0, 1e-3, "u");
    let stated = folder.json(&["fit", "points.csv", "--shape", "plane", "--u", "10um", "--form", "0.15mm"]);
    assert_near(u(&stated["features"][0], "z"), 150e-6f64.hypot(10e-6) / 5.0, 1e-9, "u with a stated form");
    assert_eq!(stated["summary"]["verdict"], "passed");
}

/// Two rings of a cylinder through the corners of a box fit as well about each of the box's axes.
#[test]
fn a_short_arc_and_a_second_minimum_get_a_check() {
    let corners = [ring([0.0; 3], 0.1, 4, 360.0), ring([0.0, 0.0, 0.3], 0.1, 4, 360.0)].concat();
    let folder =
        with_points(&[("A", ring([0.0; 3], 2.0, 10, 30.0)), ("B", ring([0.0; 3], 2.0, 10, 120.0)), ("C", corners)]);
    let fit = |shape: &str, on: &str| folder.json(&["fit", "points.csv", "--shape", shape, "--on", on, "--u", "10um"]);
    assert!(diagnostic(&fit("circle", "A*"), "shape-weak")["message"].as_str().unwrap().contains("short an arc"));
    assert_eq!(fit("circle", "B*")["summary"]["verdict"], "passed");
    assert_eq!(subjects(diagnostic(&fit("cylinder", "C*"), "second-minimum")), ["cylinder"]);
}

#[test]
fn a_sense_that_only_the_axes_give_is_not_built_on_in_silence() {
    let folder = with_points(&[("T", grid(|_| 0.0))]);
    folder.write("f.yaml", "features: {t: {plane: 'T*'}}\nframes: {M: {origin: T1, z: t, x: {towards: T5}}}");
    assert_eq!(
        subjects(diagnostic(&folder.json(&["fit", "points.csv", "--features", "f.yaml"]), "sense-assumed")),
        ["t"]
    );
    let outside =
        folder.json(&["fit", "points.csv", "--shape", "plane", "--reflector-radius", "1mm", "--side", "outside"]);
    assert!(codes(&outside).contains(&"sense-assumed") && value(&outside["features"][0], "z") < 0.0);
}

/// The true offset is 50 mm, and one point is 2 mm high.
#[test]
fn the_plane_of_an_offset_is_judged() {
    let result = Folder::copy_of("tests/cases/faults/plane-form").json(&["adjust", "p.yaml"]);
    let offset = &result["measurands"][0];
    assert_near(number(&offset["value"]), 0.05, number(&offset["expanded"]), "offset");
    assert_eq!((&offset["lines"][0]["influence"], &result["summary"]["verdict"]), (&"form".into(), &"check".into()));
    assert_near(number(&diagnostic(&result, "shape-outlier")["size"]), 2e-3, 1e-4, "the high point");
    assert_eq!(list(&result["features"][0]["residuals"]).len(), 6);
}

#[test]
fn the_sign_of_an_offset_is_marked_as_the_datums_until_its_side_is_named() {
    let folder = Folder::copy_of("tests/cases/faults/plane-sign");
    for file in ["a.yaml", "b.yaml"] {
        let result = folder.json(&["adjust", file]);
        assert!(result["measurands"][0]["depends_on_datum"] == true && codes(&result).contains(&"sense-assumed"));
        folder.write(file, folder.read(file).replace("END3]", "END3], sense: {away_from: S1}"));
        let found = &folder.json(&["adjust", file])["measurands"][0];
        assert_near(number(&found["value"]), 0.05, 3.0 * number(&found["u"]), file);
        assert_eq!(found["depends_on_datum"], false);
    }
}
