//! `trunnion uncertainty`, `--monte-carlo` and `trunnion profiles`

use serde_json::Value;

use crate::support::expected::assert_points_match;
use crate::support::{Folder, assert_near, list, number};

const CASE: &str = "tests/cases/station-covariance-25";
const STATION: [&str; 4] = ["uncertainty", "project.yaml", "--station", "S1"];

fn with(more: &[&'static str]) -> Vec<&'static str> {
    [&STATION[..], more].concat()
}

/// Each entry, within a share of the product of the two standard uncertainties.
fn assert_covariance(found: &Value, expected: &Value, share: f64) {
    assert_eq!(list(found).len(), list(expected).len());
    for (i, row) in list(expected).iter().enumerate() {
        for (j, entry) in list(row).iter().enumerate() {
            let size = (number(&expected[i][i]) * number(&expected[j][j])).sqrt();
            assert_near(number(&found[i][j]), number(entry), share * size, format!("covariance {i}, {j}"));
        }
    }
}

#[test]
fn the_reference_case_matches_linearly_and_by_trials() {
    let folder = Folder::copy_of(CASE);
    let expected: Value = serde_json::from_str(&folder.read("expected.json")).unwrap();
    let result = folder.json(&with(&["--monte-carlo", "100000", "--seed", "3"]));
    assert_points_match(&result, list(&expected["points"]), false);
    assert_covariance(&result["covariance"], &expected["covariance"], 1e-5);
    assert_covariance(&result["monte_carlo"]["covariance"], &expected["covariance"], 4.0 * (2.0f64 / 1e5).sqrt());
    assert_eq!(result["monte_carlo"]["verdict"], "valid");
    // The 25 influences and their correlation.
    assert_eq!(list(&result["points"][0]["budgets"][0]["lines"]).len(), 26);
}

/// The expected u follows from the reference covariance of P01 and P02.
#[test]
fn a_distance_has_a_budget_on_screen_and_in_a_table() {
    let folder = Folder::copy_of(CASE);
    let summary = folder.succeed(&with(&["--distance", "P01", "P02"]));
    assert!(
        ["distance P01 to P02", "sensitivity", "correlation", "k = 1.96"].iter().all(|words| summary.contains(words)),
        "{summary}"
    );
    let expected: Value = serde_json::from_str(&folder.read("expected.json")).unwrap();
    let [from, to] = [0, 1].map(|point| crate::support::expected::position(&expected["points"][point]));
    let gradient: Vec<f64> = (from - to).normalize().iter().chain(&(to - from).normalize()).copied().collect();
    let variance: f64 =
        (0..36).map(|at| gradient[at / 6] * gradient[at % 6] * number(&expected["covariance"][at / 6][at % 6])).sum();
    let table = folder.read("trunnion-out/budgets.csv");
    let combined: Vec<&str> = table.lines().last().unwrap().split(',').collect();
    assert_eq!(combined[..2], ["distance P01 to P02", "combined"]);
    assert_near(combined[6].parse().unwrap(), variance.sqrt(), 1e-4 * variance.sqrt(), "u");
}

#[test]
fn the_seed_alone_decides_the_trials() {
    let folder = Folder::copy_of("tests/cases/hall-no-coordinates");
    for command in [&STATION[..], &["adjust", "project.yaml"]] {
        let trials = |threads: &str, seed: &str| {
            let arguments = [command, &["--json", "--monte-carlo", "100", "--seed", seed]].concat();
            let output = folder.command(&arguments).env("RAYON_NUM_THREADS", threads).output().unwrap();
            let result: Value = serde_json::from_slice(&output.stdout).unwrap();
            list(&result["monte_carlo"]["outputs"]).iter().map(|output| number(&output["u"])).collect::<Vec<f64>>()
        };
        let (one, three, other) = (trials("1", "5"), trials("3", "5"), trials("3", "6"));
        let agrees = |with: &[f64]| one.iter().zip(with).all(|(a, b)| (a / b - 1.0).abs() < 1e-6);
        assert!(agrees(&three) && !agrees(&other));
    }
}

/// By hand: the mean of two levellings with u = 1 mm has 0.707 mm, and B has no place in plan.
#[test]
fn trials_through_a_levelling_give_heights_alone() {
    let folder = Folder::new();
    folder.write(
        "lines.csv",
        "from,to,kind,value,u\nA,B,height_difference,1.001 m,1 mm\nB,A,height_difference,-0.999 m,1 mm\n",
    );
    folder.write("points.csv", "name,z [m],role\nA,100,fixed\n");
    let trials =
        &folder.json(&["adjust", "lines.csv", "--points", "points.csv", "--monte-carlo", "2000"])["monte_carlo"];
    let height = crate::support::named(&trials["outputs"], "B.z");
    assert_near(number(&height["mean"]), 101.0, 4.0 * 0.707e-3 / 2000f64.sqrt(), "mean");
    assert_near(number(&height["u"]), 0.707e-3, 4.0 * 0.707e-3 / 4000f64.sqrt(), "u");
    let covariance =
        list(&trials["point_covariances"]).iter().find(|covariance| number(&covariance[2][2]) > 0.0).unwrap();
    assert_eq!((list(&trials["outputs"]).len(), number(&covariance[0][0])), (2, 0.0));
}

#[test]
fn an_invalid_linear_result_is_said_and_fails_under_strict() {
    let folder = Folder::new();
    folder.write("one.csv", "station,target,hz [gon],v [gon],sd [m]\nS,P,0,100,5\n");
    let outcome =
        folder.run(&["uncertainty", "one.csv", "--instrument", "leica-at500", "--monte-carlo", "adaptive", "--strict"]);
    assert!(
        outcome.status == 3 && outcome.stdout.contains("NOT VALID") && outcome.stderr.contains("monte_carlo"),
        "{outcome:?}"
    );
    assert!(outcome.stdout.contains("15 systematic parameters"), "{}", outcome.stdout);
}

/// The expected length is from NIST's indices at 633 nm, 101325 Pa and 50 %: 1.000271373 at 20 °C, 1.000291647 at 0 °C.
#[test]
fn only_raw_distances_are_corrected_for_the_air() {
    let folder = Folder::new();
    let air = "atmosphere: {wavelength: 633 nm, index: phase, reference: 1.000271373, u: {temperature: 0.5 K}}\n";
    folder.write("instrument.yaml", folder.succeed(&["profiles", "leica-at403"]) + air);
    for (column, length) in [("sd_raw", 100.0 * 1.000_271_373 / 1.000_291_647), ("sd", 100.0)] {
        let header =
            format!("station,target,hz [gon],v [gon],{column} [m],temperature [degC],pressure [hPa],humidity [%]");
        folder.write("one.csv", header + "\nS,P,0,100,100,0,1013.25,50\n");
        let point = &folder.json(&["uncertainty", "one.csv", "--instrument", "instrument.yaml"])["points"][0];
        assert_near(number(&point["y"]), length, 1e-7, column);
        // The refractivity is inversely proportional to the temperature; the vapour adds a little.
        let largest = &point["budgets"][1]["lines"][0];
        assert!(largest["influence"] == "temperature" && largest["unit"] == "K");
        assert_near(number(&largest["contribution"]), 100.0 * 0.5 * 291.6e-6 / 273.15, 1e-6, "0.5 K over 100 m");
    }
}

#[test]
fn unknown_stations_and_targets_are_refused_by_name() {
    let folder = Folder::copy_of("tests/cases/calibration");
    folder.refuse(&STATION[..2], &["several stations", "S1, S2, S3, S4"]);
    folder.refuse(&["uncertainty", "project.yaml", "--station", "S9"], &["S9", "S1, S2"]);
    folder.refuse(&with(&["--distance", "N01", "N99"]), &["N99"]);
    folder.refuse(&with(&["--distance", "N01", "N01"]), &["N01", "one place"]);
    folder.refuse(&with(&["--targets", "N01,N99"]), &["N99"]);
    assert_eq!(folder.run(&with(&["--monte-carlo", "0"])).status, 2);
}

#[test]
fn every_profile_is_listed_and_names_its_sources() {
    let folder = Folder::new();
    let listing = folder.succeed(&["profiles"]);
    for entry in std::fs::read_dir(crate::support::in_repository("calibrations")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let text = folder.succeed(&["profiles", name]);
        assert!(
            listing.contains(name) && text.contains("Source") && (text.contains("sqrt(3)") || !text.contains("limit:")),
            "{name}"
        );
    }
    folder.refuse(&["profiles", "leica-at50"], &["did you mean `leica-at500`"]);
}

/// One influence alone, with Student's 97.5 % point for 5 degrees of freedom from printed tables.
#[test]
fn an_instrument_without_random_terms_gives_a_budget_and_a_warning() {
    let folder = Folder::new();
    folder.write("one.csv", "station,target,hz [gon],v [gon],sd [m]\nS,P,0,100,10\n");
    folder.write("t.yaml", "format: 1\nsystematic: {range_offset: {u: {standard: 10 um, distribution: t, dof: 5}}}\n");
    let result = folder.json(&["uncertainty", "one.csv", "--instrument", "t.yaml", "--monte-carlo", "1000"]);
    assert_near(number(&result["points"][0]["budgets"][1]["expanded"]), 25.706e-6, 1e-9, "U");
    assert!(result["warnings"].to_string().contains("no random uncertainty is stated for hz"));
    folder
        .write("t.yaml", "format: 1\n")
        .refuse(&["uncertainty", "one.csv", "--instrument", "t.yaml"], &["no uncertainty"]);
}
