use nalgebra::{UnitQuaternion, Vector3, vector};
use serde_json::Value;

use super::adjust_both_ways;
use crate::support::expected::position;
use crate::support::{Folder, assert_near, list, named, number, public_data};

#[test]
#[ignore = "needs the public data"]
fn the_esrf_ring_adjusts_as_it_is() {
    let result = adjust_both_ways(&Folder::new(), &[&public_data("esrf-ring/esrfBigClean.lgc2")]);
    assert_eq!(result["summary"]["redundancy"], 8073);
    assert_near(number(&result["summary"]["variance_factor"]).sqrt(), 1.00165, 5e-6, "sigma0");
}

const TARGETS: [(&str, [f64; 3]); 4] =
    [("A", [0.0, 0.0, 0.0]), ("B", [20.0, 5.0, 1.0]), ("C", [12.0, 25.0, -0.5]), ("D", [-6.0, 14.0, 2.5])];

/// Exact `*PLR3D` lines from an instrument's centre, with distances too short by `constant`.
fn triples(centre: [f64; 3], attitude: [f64; 3], constant: f64) -> String {
    let rotation = UnitQuaternion::from_scaled_axis(Vector3::from(attitude));
    let line = |(name, target): (&str, [f64; 3])| {
        let sight = rotation.inverse() * (Vector3::from(target) + vector![0.0, 0.0, 0.07] - Vector3::from(centre));
        let [hz, v] = [sight.x.atan2(sight.y), (sight.z / sight.norm()).acos()].map(|angle| angle.to_degrees() / 0.9);
        format!("{name} {hz} {v} {}\n", sight.norm() - constant)
    };
    "*V0\n*PLR3D\n".to_owned() + &TARGETS.map(line).concat()
}

fn adjust(options: &str, points: &str, stations: &str) -> Value {
    let instruments = "*INSTR\n*POLAR T R 0 0 0 0\nR 1.5 1.5 0.02 1 0 0 0 0 0.07 0\nP 3 3 0.2 1 1 0.03 0 0.1 0.07 0.1\n\
                       *EDM E P 0.2 0 0\nP 0.3 1 0 0.01 0 0 0.7 0";
    let text = format!("*TITR\nSimulated\n*OLOC\n{options}\n{instruments}\n{points}\n{stations}\n*END\n");
    let result = adjust_both_ways(Folder::new().write("n.lgc", text), &["n.lgc"]);
    assert_near(number(&result["summary"]["omega"]), 0.0, 1e-6, "omega");
    result
}

fn assert_at_truth(result: &Value) {
    for (name, truth) in TARGETS {
        assert_near((position(named(&result["points"], name)) - Vector3::from(truth)).norm(), 0.0, 1e-8, name);
    }
}

const ROUGH: &str = "B 20.1 5.1 1\nC 12 25.2 -0.4\nD -6.1 14 2.4\nS 5 10 1\nT 10 12 1";

#[test]
fn a_held_bearing_orients_levelled_and_tilted_stations_and_a_prism_constant_is_estimated() {
    let points = format!("*PDOR\nB {}\n*CALA\nA 0 0 0\n*POIN\n{ROUGH}", 4f64.atan().to_degrees() / 0.9);
    let levelled = format!("*TSTN S T IHFIX IH 0.25\n{}", triples([5.0, 10.0, 1.5], [0.0, 0.0, 2.0], 0.0));
    let tilted = format!("*TSTN T T ROT3D TRGT P\n{}", triples([10.0, 12.0, 1.2], [0.1, -0.2, 1.0], 0.0344));
    // From 0.2 m over A to 0.7 m over B, with a constant of 0.01 m.
    let others = format!("*DSPT A E\nB {}\n*DVER 0.1\nA C -0.6 DCOR 0.1", vector![20.0, 5.0, 1.5].norm() - 0.01);
    let result = adjust("", &points, &(levelled + &tilted + &others));
    assert_at_truth(&result);
    assert_near(number(&named(&result["points"], "S")["z"]), 1.25, 1e-8, "the mark below the instrument");
    assert_near(number(&named(&result["instrument_parameters"], "distance_offset")["value"]), 0.0344, 1e-8, "constant");
    // 24 readings, 2 lengths and the bearing; 5 points, 1 + 3 angles and the constant.
    assert_eq!(result["summary"]["redundancy"], 27 - 20);
}

#[test]
fn without_ihfix_the_instrument_height_is_one_more_unknown() {
    let points = "*CALA\nA 0 0 0\nB 20 5 1\n*POIN\nC 12 25.2 -0.4\nD -6.1 14 2.4\n*VXY\nS 5.1 10 1";
    let readings = triples([5.0, 10.0, 1.5], [0.0, 0.0, 2.0], 0.0);
    let [held, estimated] =
        ["IHFIX IH 0.5", "IH 0.3"].map(|options| adjust("", points, &format!("*TSTN S T {options}\n{readings}")));
    assert_at_truth(&estimated);
    assert_eq!(number(&estimated["summary"]["redundancy"]), number(&held["summary"]["redundancy"]) - 1.0);
    assert_near(number(&named(&estimated["points"], "S")["x"]), 5.0, 1e-8, "the mark");
    assert_near((position(&estimated["stations"][0]) - vector![5.0, 10.0, 1.5]).norm(), 0.0, 1e-8, "the centre");
    assert!(estimated["warnings"].to_string().contains("no IHFIX"));
}

#[test]
fn points_may_be_held_along_single_axes_or_free_or_observed() {
    let station = format!("*TSTN S T IHFIX\n{}", triples([5.0, 10.0, 1.0], [0.0, 0.0, 2.0], 0.0));
    let others = "*POIN\nC 12 25 -0.5\nD -6 14 2.5\nS 5 10 1";
    for (options, points, redundancy, defect) in [
        ("", "*VZ\nA 0 0 0.1\n*VXZ\nB 20.1 5 1.1\n*POIN\nE 0 0 0\n*OBSXYZ\nB 20 5 1 1 1 1", 2, 0),
        ("", "*VYZ\nB 20 5.1 1.1\n*POIN\nA 0 0 0 APRICOV MAT(2e-6,1e-6,0,1e-6,2e-6,0,0,0,1e-6)", 0, 0),
        ("*CONSI LIBR", "*POIN\nA 0 0 0\nB 20 5 1", 0, 4),
        ("*ALLFIXED", "*POIN\nA 0 0 0\nB 20 5 1", 11, 0),
    ] {
        let result = adjust(options, &format!("{others}\n{points}"), &station);
        assert_at_truth(&result);
        assert_eq!([&result["summary"]["redundancy"], &result["summary"]["defect"]], [redundancy, defect], "{points}");
    }
}

#[test]
fn a_geoid_frame_is_refused_yet_its_readings_convert() {
    let folder = Folder::new();
    let text = "*TITR\nGal\u{e9}rie\n*LEP\n*INSTR\n*POLAR T R 0 0 0 0\nR 1 1 0.1 0 0 0 0 0 0 0\n*CALA\nS 2000 2100 433\n\
                *POIN\nP 2000 2110 433\nQ 2005 2100 433\n*TSTN S T IHFIX\n*V0\n*ANGL\nP 0\n*ZEND\nP 100\n*DIST\nP 10.5\n*PLR3D\nQ 100 100 5\n*FIN\n";
    folder.write("arc.lgc", text.chars().map(|letter| letter as u8).collect::<Vec<u8>>());
    folder.refuse(&["adjust", "arc.lgc"], &["line 3", "*LEP", "geoid", "trunnion convert"]);
    folder.succeed(&["convert", "arc.lgc"]);
    let result = folder.json(&["adjust", "trunnion-out/project.yaml"]);
    assert_eq!((&result["name"], list(&result["observations"]).len()), (&"Galérie".into(), 6));
    assert_near((position(named(&result["points"], "P")) - vector![0.0, 10.5, 0.0]).norm(), 0.0, 1e-9, "P");
}
