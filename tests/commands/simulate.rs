//! `trunnion simulate`

use serde_json::Value;

use crate::support::expected::{position, uncertainties};
use crate::support::{Folder, list, named};

/// The truth, and the adjustment of what was written.
fn simulate_and_adjust(folder: &Folder, arguments: &[&str]) -> (Value, Value) {
    folder.succeed(&[&["simulate", "--out", "made"], arguments].concat());
    (serde_json::from_str(&folder.read("made/truth.json")).unwrap(), folder.json(&["adjust", "made/project.yaml"]))
}

#[test]
fn exact_readings_of_every_scene_adjust_to_the_truth() {
    for scene in ["hall", "calibration-field", "tunnel", "ring", "side-shots"] {
        let (truth, result) = simulate_and_adjust(&Folder::new(), &[scene, "--no-noise", "--errors", "stated"]);
        assert!(result["name"].as_str().unwrap().starts_with("Simulated"));
        for kind in ["points", "stations"] {
            assert_eq!(list(&truth[kind]).len(), list(&result[kind]).len());
            for place in list(&truth[kind]) {
                let found = named(&result[kind], place["name"].as_str().unwrap());
                assert!((position(found) - position(place)).norm() < 1e-7, "{scene}: {found} against {place}");
            }
        }
    }
}

#[test]
fn the_users_own_places_are_measured_within_range() {
    let folder = Folder::new();
    let targets: String =
        (0..12).map(|n| format!("T{n},{},{},{}\n", 1000 + 3 * n, 2000 + 4 * (n % 2), n % 3)).collect();
    folder.write("targets.csv", format!("name,x [m],y [m],z [m]\n{targets}"));
    folder.write("stations.csv", "name,x [m],y [m],z [m]\nA,1008,2002,1.5\nB,1025,2001,1.5\n");
    let own = ["--points", "targets.csv", "--station-points", "stations.csv", "--instrument", "leica-at403", "--range"];
    let (truth, result) = simulate_and_adjust(&folder, &[&own[..], &["15 m"]].concat());
    // By hand: A reaches T0 to T7, and B T4 to T11.
    assert_eq!(list(&result["observations"]).len(), 3 * 16);
    for place in list(&truth["points"]) {
        let found = named(&result["points"], place["name"].as_str().unwrap());
        assert!((position(found) - position(place)).norm() < 4.0 * uncertainties(found).norm());
    }
    folder.refuse(&[&["simulate"], &own[..], &["1 m"]].concat(), &["A, B", "--range"]);
}

#[test]
fn a_planted_blunder_is_the_one_that_is_found() {
    let (truth, result) = simulate_and_adjust(&Folder::new(), &["hall", "--blunders", "1"]);
    let size = |reading: &&Value| reading["w"].as_f64().unwrap().abs();
    let worst = list(&result["observations"]).iter().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap();
    assert!(["station", "target", "kind"].iter().all(|key| worst[key] == truth["blunders"][0][key]));
}

#[test]
fn impossible_scenes_are_refused() {
    let folder = Folder::new();
    folder.refuse(&["simulate", "tunnel", "--stations", "3"], &["--stations"]);
    folder.refuse(&["simulate", "hall", "--targets", "4000000000"], &["limit"]);
    folder.refuse(&["simulate", "hall", "--datum", "control"], &["no control"]);
}

#[test]
fn the_calibration_example_recovers_its_truth() {
    let folder = Folder::copy_of("examples/calibration");
    let truth: Value = serde_json::from_str(&folder.read("truth.json")).unwrap();
    let result = folder.json(&["calibrate", "project.yaml", "--strict"]);
    assert_eq!([list(&result["parameters"]).len(), list(&truth["parameters"]).len()], [16; 2]);
    for (found, truth) in list(&result["parameters"]).iter().zip(list(&truth["parameters"])) {
        let [value, u, truth] = [&found["value"], &found["u"], &truth["value"]].map(crate::support::number);
        assert!((value - truth).abs() < 3.5 * u, "{found}");
    }
}
