//! What `adjust` prints and writes.

use crate::support::expected::{assert_points_match, position, uncertainties};
use crate::support::{Folder, assert_near, list, named, number};

const ADJUST: [&str; 2] = ["adjust", "project.yaml"];

#[test]
fn the_summary_gives_the_verdict_first_and_fits_a_screen() {
    let folder = Folder::copy_of("tests/cases/hall-per-instrument");
    let summary = folder.succeed(&ADJUST);
    assert!(summary.starts_with("PASSED") && summary.lines().count() <= 40, "{summary}");
    for words in ["dynamic on", "x east, y north, z up", "per-instrument", "Worst readings", "µm"] {
        assert!(summary.contains(words), "{words}: {summary}");
    }
    let result: serde_json::Value = serde_json::from_str(&folder.read("trunnion-out/result.json")).unwrap();
    assert_eq!(folder.read("trunnion-out/points.csv").lines().count(), 1 + list(&result["points"]).len());
    assert_eq!(folder.read("trunnion-out/observations.csv").lines().count(), 1 + list(&result["observations"]).len());
    assert_eq!(list(&result["instrument_parameters"]).len(), 16);
}

#[test]
fn json_goes_to_standard_output_and_writes_no_file() {
    let folder = Folder::copy_of("tests/cases/hall-no-coordinates");
    let bare = folder.json(&["adjust", "observations.csv", "--instrument", "instrument.yaml"]);
    assert_eq!(bare["points"], folder.json(&ADJUST)["points"]);
    assert!(!folder.path().join("trunnion-out").exists());
}

#[test]
fn strict_ends_with_status_3_only_if_a_test_fails() {
    let strict = ["adjust", "project.yaml", "--strict", "--outliers", "flag"];
    assert_eq!(Folder::copy_of("tests/cases/site-dynamic").run(&strict).status, 0);
    let outcome = Folder::copy_of("tests/cases/hall-blunders").run(&strict);
    assert_eq!(outcome.status, 3);
    assert!(outcome.stdout.starts_with("FAILED"), "{}", outcome.stdout);
}

/// Worked by hand: from a levelled station at the origin, hz 100 gon is east and v 50 gon is half way up.
#[test]
fn heights_faces_and_missing_readings_give_the_point_worked_by_hand() {
    let folder = Folder::copy_of("tests/cases/hall-no-coordinates");
    folder.write(
        "shots.csv",
        "station,target,hz [gon],v [gon],sd [m],ih [m],th [m]\nS,A,100,50,2,1.5,0.25\nS,A,300,350,,1.5,0.25\nS,B,0,100,3,1.5,0\n",
    );
    let result = folder.json(&["adjust", "shots.csv", "--instrument", "instrument.yaml", "--levelled"]);
    let (a, b) = (named(&result["points"], "A"), named(&result["points"], "B"));
    assert!((position(a) - nalgebra::Vector3::new(2f64.sqrt(), 0.0, 2f64.sqrt() + 1.25)).norm() < 1e-9, "{a}");
    assert!((position(b) - nalgebra::Vector3::new(0.0, 3.0, 1.5)).norm() < 1e-9, "{b}");
    assert_eq!((list(&result["observations"]).len(), &result["summary"]["redundancy"]), (8, &2.into()));
}

#[test]
fn a_point_seen_once_is_computed_and_marked_as_untestable() {
    let folder = Folder::copy_of("tests/cases/hall-no-coordinates");
    let result = folder.append("observations.csv", "S1,lonely,0,100,5\n").json(&ADJUST);
    let point = named(&result["points"], "lonely");
    assert!((position(point) - nalgebra::Vector3::new(0.0, 5.0, 0.0)).norm() < 1e-9 && point["untestable"] == true);
    let last = list(&result["observations"]).last().unwrap();
    assert!(last["w"].is_null() && last["mdb"].is_null() && last["redundancy"] == 0.0, "{last}");
    assert!(folder.succeed(&ADJUST).contains("untestable): lonely"));
}

/// Sequential least squares: the first stations' result, with its singular covariance, stands in for their readings.
#[test]
fn a_written_covariance_is_read_as_control() {
    let folder = Folder::copy_of("tests/cases/site-free");
    let (whole, table) = (folder.json(&ADJUST), folder.read("observations.csv"));
    let (header, rows) = table.split_once('\n').unwrap();
    // Every reading twice, each with twice the variance, is the same survey.
    folder.write("instrument.yaml", "format: 1\nrandom: {hz: {constant: 0.424264069 mgon}, v: {constant: 0.848528137 mgon}, sd: {constant: 2.828427125 mm, proportional: 2.828427125 ppm}}\n");
    folder.write("observations.csv", format!("{header}\n{rows}")).succeed(&[
        "adjust",
        "project.yaml",
        "--covariance",
        "--out",
        "first",
    ]);
    let second = folder.json(&["adjust", "project.yaml", "--points", "first/covariance.csv"]);
    assert_points_match(&second, list(&whole["points"]), false);

    let some = folder.json(&["adjust", "project.yaml", "--covariance", "102,101"]);
    let variance = uncertainties(named(&some["points"], "101")).x.powi(2);
    assert_near(number(&some["full_covariance"]["matrix"][3][3]), variance, 1e-9 * variance, "variance");
    folder.refuse(&["adjust", "project.yaml", "--covariance", "nowhere"], &["nowhere"]);
}

/// In a linear model, a row's w and estimated error are the same whether it is in the adjustment or left out.
#[test]
fn a_rejected_coordinate_of_correlated_control_keeps_its_test() {
    let folder = Folder::copy_of("examples/hall");
    folder.succeed(&["adjust", "project.yaml", "--covariance", "--out", "first"]);
    let table = folder.read("first/covariance.csv");
    let given = table.split_once("\nP04,x,").unwrap().1.split(',').next().unwrap();
    folder.write("moved.csv", table.replace(given, &(given.parse::<f64>().unwrap() + 60e-6).to_string()));
    let [kept, rejected] = ["flag", "reject"].map(|mode| {
        let result = folder.json(&["adjust", "project.yaml", "--points", "moved.csv", "--outliers", mode]);
        list(&result["control"]).iter().find(|row| row["target"] == "P04" && row["kind"] == "x").unwrap().clone()
    });
    assert_eq!([&kept["rejected"], &rejected["rejected"]], [false, true]);
    assert_near(number(&rejected["w"]), number(&kept["w"]), 0.01, "w");
    assert_near(number(&rejected["finding"]["estimated_error"]), 60e-6, 1e-7, "estimated error");
}
