//! `trunnion calibrate`

use serde_json::Value;

use crate::support::expected::assert_matches;
use crate::support::{Folder, assert_near, list, named, number, public_data};

const CASE: &str = "tests/cases/calibration";
const CALIBRATE: [&str; 2] = ["calibrate", "project.yaml"];

fn with(more: &[&'static str]) -> Vec<&'static str> {
    [&CALIBRATE[..], more].concat()
}

fn read_json(folder: &Folder, name: &str) -> Value {
    serde_json::from_str(&folder.read(name)).unwrap()
}

#[test]
fn the_reference_case_matches() {
    let folder = Folder::copy_of(CASE);
    let (result, expected) = (folder.json(&CALIBRATE), read_json(&folder, "expected.json"));
    assert_matches(&result, &expected);
    assert_eq!(list(&result["parameters"]).len(), 16);
    for (row, wanted) in list(&expected["parameters"]).iter().enumerate() {
        let (found, u) = (&result["parameters"][row], number(&wanted["u"]));
        assert_eq!(found["name"], wanted["name"]);
        assert_near(number(&found["value"]), number(&wanted["value"]), 0.01 * u, &wanted["name"]);
        assert_near(number(&found["u"]), u, 0.002 * u, &wanted["name"]);
        for (column, correlation) in list(&expected["correlation"][row]).iter().enumerate() {
            assert_near(number(&result["correlation"][row][column]), number(correlation), 0.002, "correlation");
        }
    }
}

#[test]
fn the_written_file_is_read_as_it_is() {
    let folder = Folder::copy_of(CASE);
    folder.append("instrument.yaml", "model: T1\nserial: \"007\"\n");
    let summary = folder.succeed(&with(&["--out", "new"]));
    for words in ["16 of 16 parameters calibrated", "beam_offset_y and collimation -0.90", "before:", "after:"] {
        assert!(summary.contains(words), "{words} is not in {summary}");
    }
    let (file, calibration) = (folder.read("new/instrument.yaml"), read_json(&folder, "new/result.json"));
    assert!(list(&calibration["inputs"]).iter().all(|input| file.contains(input["sha256"].as_str().unwrap())));

    let adjusted = folder.json(&["adjust", "observations.csv", "--instrument", "new/instrument.yaml"]);
    let instrument = &adjusted["instruments"][0];
    assert!(instrument["serial"] == "007" && instrument["model"] == "T1" && list(&instrument["left_out"]).is_empty());
    assert_eq!(instrument["calibrated"], calibration["calibrations"][0]["date"]);
    let station =
        folder.json(&["uncertainty", "observations.csv", "--instrument", "new/instrument.yaml", "--station", "S1"]);
    let budget = list(&station["distances"][0]["lines"]);
    for parameter in list(&calibration["parameters"]) {
        let used = named(&adjusted["instrument_parameters"], parameter["name"].as_str().unwrap());
        assert_eq!((&used["stated"], &used["stated_u"]), (&parameter["value"], &parameter["u"]));
        let line = budget.iter().find(|line| line["influence"] == parameter["name"]).unwrap();
        assert!(line["u"] == parameter["u"] && line["type"] == "A");
    }
    assert_eq!(budget.last().unwrap()["influence"], "correlation");
    folder.refuse(&with(&["--out", "."]), &["instrument.yaml", "never overwritten"]);
}

#[test]
fn what_is_undetermined_is_written_as_unknown() {
    let folder = Folder::copy_of(CASE);
    let is_face_one = |line: &&str| line.split(',').nth(3).unwrap().parse().map_or(true, |v: f64| v < 200.0);
    folder.write("one.csv", folder.read("observations.csv").lines().filter(is_face_one).collect::<Vec<_>>().join("\n"));
    let outcome = folder.run(&["calibrate", "one.csv", "--instrument", "instrument.yaml"]);
    assert!(outcome.status == 0 && outcome.stdout.starts_with("CHECK"), "{outcome:?}");
    for remedy in ["add a reference length", "measure in face 2"] {
        assert!(outcome.stdout.contains(remedy) && outcome.stderr.contains(remedy), "{outcome:?}");
    }
    let (file, result) = (folder.read("trunnion-out/instrument.yaml"), read_json(&folder, "trunnion-out/result.json"));
    for key in ["scale", "v_b1"] {
        let line = file.lines().find(|line| line.trim().starts_with(&format!("{key}:"))).unwrap();
        assert!(line.contains("u: unknown") && named(&result["parameters"], key)["u"].is_null(), "{line}");
    }
    assert!(
        folder
            .succeed(&["adjust", "one.csv", "--instrument", "trunnion-out/instrument.yaml", "--out", "next"])
            .contains("Left out")
    );
}

#[test]
fn parameters_are_chosen_on_the_command_line() {
    let folder = Folder::copy_of(CASE);
    let result = folder.json(&with(&["--hold", "hz_a2=1 arcsec,hz_b2", "--prior", "scale=0.5 ppm"]));
    let status = |result: &Value, key: &str| named(&result["parameters"], key)["status"].as_str().unwrap().to_owned();
    assert_eq!(["hz_a2", "hz_b2", "hz_a1"].map(|key| status(&result, key)), ["held", "held", "calibrated"]);
    assert_near(number(&named(&result["parameters"], "hz_a2")["value"]), 4.848_137e-6, 1e-12, "one second of arc");
    assert!(number(&named(&result["parameters"], "scale")["u"]) <= 0.5e-6);
    let result = folder.json(&with(&["--estimate", "range_offset,collimation"]));
    assert_eq!(["range_offset", "scale"].map(|key| status(&result, key)), ["calibrated", "held"]);
}

#[test]
fn a_changed_instrument_fails_under_strict() {
    let folder = Folder::copy_of(CASE);
    folder.succeed(&with(&["--out", "then"]));
    let against = ["--against", "then/instrument.yaml", "--strict"];
    let same = folder.run(&with(&against));
    assert!(same.status == 0 && same.stdout.contains("none found since"), "{same:?}");
    assert!(same.stderr.contains("also rests on the readings in observations.csv"), "{same:?}");
    folder.succeed(&["simulate", "calibration-field", "--out", "other"]);
    let outcome = folder.run(&[&["calibrate", "other/project.yaml"][..], &against].concat());
    assert!(
        outcome.status == 3 && outcome.stdout.contains("CHANGED") && outcome.stdout.contains("range_offset by"),
        "{outcome:?}"
    );
}

#[test]
fn a_failed_calibration_warns_whoever_uses_its_file() {
    let folder = Folder::new();
    folder.succeed(&["simulate", "calibration-field", "--blunders", "2", "--out", "."]);
    for (outliers, fails) in [("flag", true), ("reject", false)] {
        folder.succeed(&with(&["--outliers", outliers, "--out", outliers]));
        let file = format!("{outliers}/instrument.yaml");
        let next = folder.json(&["uncertainty", "readings.csv", "--instrument", &file, "--station", "S1"]);
        assert_eq!(next["warnings"].to_string().contains("its calibration FAILED"), fails);
    }
}

#[test]
fn bad_requests_are_refused_by_name() {
    let folder = Folder::copy_of(CASE);
    folder.refuse(&with(&["--hold", "colimation"]), &["colimation", "did you mean `collimation`"]);
    folder.refuse(&with(&["--prior", "range_offset=2 arcsec"]), &["range_offset", "arcsec"]);
    folder.refuse(&with(&["--prior", "scale=-1 ppm"]), &["scale", "above zero"]);
    folder.refuse(&with(&["--hold", "scale", "--prior", "scale=1 ppm"]), &["scale", "twice"]);
    folder.write("other.yaml", folder.read("instrument.yaml") + "serial: B\n").append("instrument.yaml", "serial: A\n");
    folder.refuse(&with(&["--against", "other.yaml"]), &["other.yaml", "serial number B"]);
}

#[test]
fn a_bad_instrument_file_is_refused_by_its_entry() {
    let folder = Folder::copy_of(CASE);
    let matrix = |size: usize, off_diagonal: f64| {
        let rows: Vec<Vec<f64>> =
            (0..size).map(|i| (0..size).map(|j| if i == j { 1.0 } else { off_diagonal }).collect()).collect();
        format!("correlation: {rows:?}\n")
    };
    let good = folder.read("instrument.yaml");
    for (entry, words) in [
        (matrix(15, 0.0), &["correlation", "16"][..]),
        (matrix(16, -0.5), &["correlation", "positive semi-definite"]),
        ("systematic: {colimation: {value: 1 arcsec}}".into(), &["colimation", "collimation"]),
        ("systematic: {scale: {u: {limit: 1 ppm, distribution: boxy}}}".into(), &["boxy", "scale"]),
        ("systematic: {scale: {u: {standard: 1 ppm, distribution: t}}}".into(), &["dof", "scale"]),
        ("systematic: {range_offset: {value: 1 arcsec}}".into(), &["range_offset", "arcsec"]),
    ] {
        folder.write("instrument.yaml", good.clone() + &entry).refuse(&CALIBRATE, words);
    }
}

/// Four trackers, one face, flat sights and no reference length.
#[test]
#[ignore = "needs TRUNNION_PUBLIC_DATA"]
fn the_esrf_ring_gives_an_honest_account() {
    let folder = Folder::new();
    let summary = folder.succeed(&["calibrate", &public_data("esrf-ring/project.yaml")]);
    assert!(
        ["add a reference length", "measure in face 2", "add steep sights"]
            .iter()
            .all(|remedy| summary.contains(remedy))
    );
    let result = read_json(&folder, "trunnion-out/result.json");
    assert_eq!((list(&result["calibrations"]).len(), list(&result["parameters"]).len()), (4, 64));
    for (account, parameters) in list(&result["calibrations"]).iter().zip(list(&result["parameters"]).chunks(16)) {
        let of = |key: &str| parameters.iter().find(|parameter| parameter["name"] == key).unwrap();
        assert!(
            ["scale", "beam_offset_z", "collimation", "vertical_index", "v_b1", "v_a2"]
                .iter()
                .all(|key| of(key)["u"].is_null())
        );
        assert!(number(&of("range_offset")["u"]) < 15e-6);
        let file = format!("trunnion-out/{}", account["file"].as_str().unwrap());
        let table = public_data(&format!("esrf-ring/{}.csv", account["instrument"].as_str().unwrap()));
        let station =
            list(&result["stations"]).iter().find(|station| station["instrument"] == account["instrument"]).unwrap();
        folder.json(&["uncertainty", &table, "--instrument", &file, "--station", station["name"].as_str().unwrap()]);
    }
}
