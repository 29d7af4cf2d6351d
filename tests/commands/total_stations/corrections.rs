//! An additive constant or a scale that is known, has a prior or is estimated. Distances are read between fixed points,
//! so each case is a weighted mean or a straight line through the misclosures.

use serde_json::Value;

use super::{adjust, of_point, of_summary};
use crate::support::{assert_near, list, named, number};

const POINTS: &str = "name,x [m],y [m],z [m],role\nA,0,0,0,fixed\nB,100,0,0,fixed\nC,200,0,0,fixed\nD,300,0,0,fixed\n";
const RANDOM: &str = "random: {hz: {constant: 1 mgon}, v: {constant: 1 mgon}, sd: {constant: 1 mm}}";

/// The readings are short by 3, 4 and 8 mm, and each has an uncertainty of 1 mm.
fn baseline(systematic: &str, reflector: &str) -> [Value; 3] {
    let rows = |form: &dyn Fn(&str, f64) -> String| {
        [("B", 99.997), ("C", 199.996), ("D", 299.992)].map(|(to, sd)| form(to, sd)).concat()
    };
    let single =
        |kind: &str| format!("from,to,kind,value [m],reflector\n{}", rows(&|to, sd| format!("A,{to},{kind},{sd},R\n")));
    let polar =
        format!("station,target,hz [gon],v [gon],sd [m],reflector\n{}", rows(&|to, sd| format!("A,{to},,,{sd},R\n")));
    let sections =
        format!("instruments: {{T: {{{RANDOM}, systematic: {{{systematic}}}}}}}\nreflectors: {{R: {{{reflector}}}}}");
    [polar, single("slope_distance"), single("horizontal_distance")]
        .map(|table| adjust(&table, POINTS, ", instrument: T", &sections))
}

#[track_caller]
fn assert_parameter(result: &Value, name: &str, value: f64, u: f64) {
    let parameter = named(&result["instrument_parameters"], name);
    assert_near(number(&parameter["value"]), value, 1e-3 * u, name);
    assert_near(number(&parameter["u"]), u, 1e-3 * u, name);
}

#[test]
fn an_additive_constant_of_an_instrument_or_a_reflector() {
    for (stated, redundancy, omega, estimate) in [
        ("4 mm", 3.0, 1.0 + 0.0 + 16.0, None),
        ("{value: 1 mm, u: 1 mm}", 3.0, 9.0 + 1.0 + 0.0 + 16.0, Some((4e-3, 0.5e-3))),
        ("estimated", 2.0, 4.0 + 1.0 + 9.0, Some((5e-3, 1e-3 / 3f64.sqrt()))),
    ] {
        let of_instrument =
            baseline(&format!("range_offset: {stated}"), "th: 0 m").map(|result| ("range_offset", result));
        let of_reflector =
            baseline("scale: 0 ppm", &format!("distance_offset: {stated}")).map(|result| ("distance_offset", result));
        for (name, result) in of_instrument.into_iter().chain(of_reflector) {
            assert_eq!(of_summary(&result, "redundancy"), redundancy);
            assert_near(of_summary(&result, "omega"), omega, 1e-5, stated);
            estimate.into_iter().for_each(|(value, u)| assert_parameter(&result, name, value, u));
        }
    }
}

#[test]
fn a_scale_alone_and_with_a_constant() {
    // In mm for each 100 m, which is 10 ppm: Σ d² = 14, and Σ d · misclosure = 35.
    for result in baseline("scale: 20 ppm", "th: 0 m") {
        assert_near(of_summary(&result, "omega"), 1.0 + 0.0 + 4.0, 1e-2, "known");
    }
    for result in baseline("scale: {value: 0 ppm, u: 10 ppm}", "th: 0 m") {
        assert_parameter(&result, "scale", 35.0 / 15.0 * 1e-5, 1e-5 / 15f64.sqrt());
    }
    for result in baseline("scale: estimated", "th: 0 m") {
        assert_parameter(&result, "scale", 35.0 / 14.0 * 1e-5, 1e-5 / 14f64.sqrt());
    }
    for result in baseline("scale: estimated", "distance_offset: estimated") {
        assert_parameter(&result, "scale", 2.5e-5, 1e-5 / 2f64.sqrt());
        assert_parameter(&result, "distance_offset", 0.0, 1e-3 * (7.0f64 / 3.0).sqrt());
    }
}

#[test]
fn each_instrument_has_its_own_constant_and_a_scale_bar_has_none() {
    let readings = "from,to,kind,value [m],u [mm],instrument
A,B,slope_distance,99.990,1,T\nA,B,slope_distance,100.020,1,U\nA,B,distance,100.000,1,T\n";
    let instrument = format!("{{{RANDOM}, systematic: {{range_offset: estimated}}}}");
    let result = adjust(readings, POINTS, "", &format!("instruments: {{T: {instrument}, U: {instrument}}}"));
    assert_eq!(list(&result["instrument_parameters"]).len(), 2);
    for (parameter, (owner, value)) in list(&result["instrument_parameters"]).iter().zip([("T", 0.01), ("U", -0.02)]) {
        assert_eq!(parameter["instrument"], owner);
        assert_near(number(&parameter["value"]), value, 1e-9, owner);
    }
    assert_near(of_summary(&result, "omega"), 0.0, 1e-9, "omega");
}

#[test]
fn a_constants_prior_does_not_average_out() {
    let readings = "from,to,kind,value,u,reflector\nA,P,azimuth,0 gon,1 mgon,\n".to_owned()
        + &"A,P,horizontal_distance,10 m,2 mm,R\n".repeat(4);
    let result = adjust(&readings, POINTS, "", "reflectors: {R: {distance_offset: {value: -34.4 mm, u: 3 mm}}}");
    assert_near(of_point(&result, "P", "y"), 9.9656, 1e-9, "y");
    assert_near(of_point(&result, "P", "sy"), (4.0 / 4.0 + 9.0f64).sqrt() * 1e-3, 1e-9, "sy");
}

#[test]
fn two_constants_that_no_reading_tells_apart_are_refused_by_name() {
    let readings = "from,to,kind,value [m],reflector\nA,B,slope_distance,100,R\nA,C,slope_distance,200,R\n";
    let sections = format!(
        "instruments: {{T: {{{RANDOM}, systematic: {{range_offset: estimated}}}}}}\nreflectors: {{R: {{distance_offset: estimated}}}}"
    );
    super::project(readings, POINTS, ", instrument: T", &sections)
        .refuse(&["adjust", "project.yaml"], &["do not determine", "range_offset", "distance_offset"]);
}
