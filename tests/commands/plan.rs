//! `trunnion plan`

use serde_json::Value;

use crate::support::{Folder, assert_near, in_repository, list, named, number};

const INSTRUMENT: &str = "instruments:
  main: {random: {hz: {constant: 2 urad}, v: {constant: 2 urad}, sd: {constant: 10 um}}}
points: points.csv
";

/// A and B lie on one ray from the origin.
fn small(plan: &str) -> Folder {
    let folder = Folder::new();
    let points = "name,x [m],y [m],z [m],group\nA,5,0,0,line\nB,15,0,0,line\nC,0,8,1,\nD,-1,-1,4,\nE,0,-40,0,\n";
    folder.write("points.csv", points).write("plan.yaml", format!("{INSTRUMENT}{plan}"));
    folder
}

/// The example, with some of its text replaced.
fn example(name: &str, changes: &[(&str, &str)]) -> Folder {
    let folder = Folder::copy_of("examples/plan");
    folder.write("tracker.yaml", std::fs::read(in_repository("examples/hall/instrument.yaml")).unwrap());
    let mut text = folder.read(name).replace("../hall/instrument.yaml", "tracker.yaml");
    for (old, new) in changes {
        assert!(text.contains(old), "{old}");
        text = text.replace(old, new);
    }
    folder.write("plan.yaml", text);
    folder
}

#[track_caller]
fn assert_same(planned: &Value, measured: &Value, entries: &str, keys: &[&str], tolerance: f64) {
    assert_eq!(list(&planned[entries]).len(), list(&measured[entries]).len());
    assert!(!list(&planned[entries]).is_empty());
    for (planned, in_turn) in list(&planned[entries]).iter().zip(list(&measured[entries])) {
        let measured = planned["name"].as_str().map_or(in_turn, |name| named(&measured[entries], name));
        for key in keys.iter().filter(|&&key| !(planned[key].is_null() && measured[key].is_null())) {
            let expected = number(&measured[key]);
            assert_near(
                number(&planned[key]),
                expected,
                tolerance * expected.abs() + 1e-12,
                format!("{key} of {planned}"),
            );
        }
    }
}

#[test]
fn it_gives_what_adjust_gives_on_readings_simulated_from_the_plan() {
    let more = "max_range: 16 m\n  levelled: 2 arcsec\n  both_faces: true\n  lengths: {from: W01, to: W11, u: 9 um}\n  \
                height_differences: [{from: W01, to: W12, u: 20 um}]";
    let changes = [("max_range: 16 m", more), ("format: 1", "format: 1\naxes: {x: north, y: east}")];
    for changes in [&changes[..0], &changes] {
        let folder = example("plan.yaml", changes);
        if !changes.is_empty() {
            let points = folder.read("points.csv").replace("role,group", "role,group,sx,sy,sz");
            let row = |line: &str| match line {
                _ if line.starts_with(['#', 'n']) => format!("{line}\n"),
                _ if line.starts_with('W') => line.replace("datum", "control") + ",50 um,60 um,70 um\n",
                _ => format!("{line},,,\n"),
            };
            folder.write("points.csv", points.lines().map(row).collect::<String>());
        }
        let planned = folder.json(&["plan", "plan.yaml"]);
        folder.succeed(&["simulate", "--plan", "plan.yaml", "--out", "measured"]);
        let measured = folder.json(&["adjust", "measured/project.yaml"]);
        assert_eq!(planned["summary"]["redundancy"], measured["summary"]["redundancy"]);
        assert_near(number(&measured["summary"]["variance_factor"]), 1.0, 0.6, "the simulated noise");
        assert_same(&planned, &measured, "points", &["sx", "sy", "sz"], 1e-4);
        assert_same(&planned, &measured, "observations", &["u", "redundancy", "mdb"], 2e-3);
        assert_same(&planned, &measured, "measurands", &["u", "expanded"], 1e-4);
    }
}

#[test]
fn it_gives_the_sixteen_uncertainties_that_calibrate_will_give() {
    let folder = example("calibration.yaml", &[]);
    folder.succeed(&["simulate", "--plan", "plan.yaml", "--out", "measured"]);
    let planned = folder.json(&["plan", "plan.yaml"]);
    assert_eq!(list(&planned["parameters"]).iter().filter(|parameter| parameter["u"].is_number()).count(), 16);
    assert_same(&planned, &folder.json(&["calibrate", "measured/project.yaml"]), "parameters", &["u"], 1e-3);
    let unscaled =
        example("calibration.yaml", &[("    - {from: Q1A, to: Q3A, u: 4 um}", "")]).json(&["plan", "plan.yaml"]);
    assert!(named(&unscaled["parameters"], "scale")["u"].is_null());
}

/// Each reading is made twice, so r = 1/2, and the difference of two mean distances has the uncertainty of one reading.
#[test]
fn one_station_in_both_faces_gives_what_is_worked_out_by_hand() {
    let folder = small(
        "measurands: {name: AB, distance: [A, B], nominal: 10 m, tolerance: 1 mm, decision_rule: guard-band}
adjustment: {apply_variance_factor: true}
plan: {stations: {S: {x: 0 m, y: 0 m, z: 0 m}}, both_faces: true, required: {u: 11 um, measurands: AB}}",
    );
    let result = folder.json(&["plan", "plan.yaml", "--strict", "--out", "out"]);
    assert_near(number(&result["measurands"][0]["u"]), 10e-6, 1e-10, "u of AB");
    let distance = &result["observations"][2];
    assert_near(number(&distance["redundancy"]), 0.5, 1e-6, "r");
    assert_near(number(&distance["mdb"]), 4.1321 * 10e-6 * 2f64.sqrt(), 1e-9, "mdb");
    assert_eq!(result["summary"]["requirements_met"], true);
    assert!(result["measurands"][0]["conformity"].is_null());
    for word in ["\"residual\"", "\"w\"", "\"omega\"", "\"variance_factor\"", "\"global_test\""] {
        assert!(!result.to_string().contains(word), "{word} is shown, though nothing was measured");
    }
    assert!(!folder.read("out/report.html").contains("Global test"));
}

#[test]
fn sights_follow_the_limits_or_the_list() {
    let targets = |keys: &str| {
        let folder = small(&format!("plan: {{stations: stations.csv, {keys}}}"));
        folder
            .write("stations.csv", "name,x [m],y [m],z [m]\nS,0,0,0\n")
            .write("sights.csv", "station,target\nS,line\nS,D\n");
        let result = folder.json(&["plan", "plan.yaml"]);
        list(&result["points"]).iter().map(|point| point["name"].as_str().unwrap()).collect::<String>()
    };
    assert_eq!(targets("max_range: 20 m"), "ABCD");
    assert_eq!(targets("min_range: 6 m"), "BCE");
    assert_eq!(targets("max_elevation: 45 deg"), "ABCE");
    assert_eq!(targets("max_range: 6 m, sights: {S: [line, E]}"), "ABE");
    assert_eq!(targets("sights: sights.csv"), "ABD");
}

#[test]
fn a_station_on_a_point_sights_the_rest_of_its_group() {
    let result = small("plan: {stations: {A: {}}, sights: {A: [line, C, D]}}").json(&["plan", "plan.yaml"]);
    assert_eq!(result["summary"]["readings"], 9);
}

#[test]
fn a_point_that_nothing_sees_misses_every_requirement() {
    let folder =
        small("plan: {stations: {S: {x: 0 m, y: 0 m, z: 0 m}}, max_range: 20 m, required: {expanded: 2 mm, k: 2}}");
    let result = folder.json(&["plan", "plan.yaml"]);
    assert_eq!(
        (&result["requirements"][0]["failing"], number(&result["requirements"][0]["required"])),
        (&["E"].into(), 1e-3)
    );
    let outcome = folder.run(&["plan", "plan.yaml", "--strict"]);
    assert!(
        outcome.status == 3 && outcome.stdout.starts_with("NOT MET") && outcome.stderr.contains("E"),
        "{outcome:?}"
    );
}

#[test]
fn a_candidate_gains_what_the_plan_gains_with_it() {
    let ranked = example("plan.yaml", &[]).json(&["plan", "plan.yaml"]);
    let (best, line) = (&ranked["candidates"][0], "    C2: {x: 19 m, y: 2 m, z: 1.7 m}\n");
    let adopted = example("plan.yaml", &[(line, ""), ("  candidates:\n", &format!("{line}  candidates:\n"))]);
    let adopted = adopted.json(&["plan", "plan.yaml"]);
    let squares = |result: &Value| {
        let fiducials = list(&result["points"]).iter().filter(|point| point["group"] != "wall");
        let points = fiducials.map(|point| number(&point["ellipsoid"]["semi_axes"][0]) / 18e-6);
        points.chain([number(&result["measurands"][0]["u"]) / 25e-6]).map(|ratio| ratio * ratio).sum::<f64>()
    };
    assert_eq!((&best["name"], &ranked["candidates"][2]["name"]), (&"C2".into(), &"C1".into()));
    assert_near(number(&best["gain"]), 1.0 - (squares(&adopted) / squares(&ranked)).sqrt(), 1e-6, "gain");
    assert_eq!((&ranked["summary"]["requirements_met"], &best["requirements_met"]), (&false.into(), &true.into()));
    assert!(ranked["summary"]["attention"][0].as_str().unwrap().contains("18.0 µm is required"));
    assert_eq!(adopted["summary"]["requirements_met"], true);
}

#[test]
fn what_cannot_be_planned_is_refused_by_name() {
    let station = "stations: {S: {x: 0 m, y: 0 m, z: 0 m}}";
    for (keys, words) in [
        ("max_range: 2 m", ["S sees no point", "line 4"]),
        ("max_range: 20", ["max_range", "unit"]),
        ("min_range: 9 m, max_range: 8 m", ["min_range", "not below"]),
        ("max_rnage: 9 m", ["max_rnage", "max_range"]),
        ("sights: {S: [A, lines]}", ["`lines`", "`line`"]),
        ("sights: {T: [A]}", ["`T`", "no station"]),
        ("required: {u: 1 mm, measurands: gap}", ["no measurand", "gap"]),
        ("candidates: {S: {x: 1 m, y: 0 m, z: 0 m}}", ["S is both", "candidate"]),
        ("candidates: {A: {z: 1.7 m}}", ["A is a point with other coordinates", "line 4"]),
        ("candidates: {T: {x: 1 m, y: 0 m}}", ["`z` is missing", "T"]),
    ] {
        small(&format!("plan: {{{station}, {keys}}}")).refuse(&["plan", "plan.yaml"], &words);
    }
    small("").refuse(&["plan", "plan.yaml"], &["no plan"]);
    small(&format!("plan: {{{station}}}")).refuse(&["adjust", "plan.yaml"], &["this is a plan", "trunnion plan"]);
}
