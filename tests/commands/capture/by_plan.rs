use std::collections::BTreeSet;

use super::Site;

const FIRST_THREE: &str = "N01\nN05\nN09\n";

fn at_station(station: &str) -> String {
    format!("--scene scene.csv --station {station} --aim N01,N05,N09")
}

fn visits(site: &Site) -> BTreeSet<[String; 3]> {
    site.rows().iter().map(|row| ["target", "set", "face"].map(|name| row[name].clone())).collect()
}

#[test]
fn four_stations_by_plan_calibrate_to_the_emulated_errors() {
    let site = Site::new();
    for station in ["S1", "S2", "S3", "S4"] {
        let emulator = site.emulate(&format!("emscon {} --instrument true-errors.yaml", at_station(station)));
        let capture = emulator.capture("emscon", &format!("--station {station} --plan plan.csv --sets 2"));
        site.run(&capture, FIRST_THREE).ends(0, &["[57/57]", "60 rows to 15 targets"]);
    }
    site.run("adjust readings.csv --instrument leica-at403 --json", "").ends(0, &[]);
    let run = site.run("calibrate project.yaml --json", "").ends(0, &[]);
    let result: serde_json::Value = serde_json::from_str(&run.out).unwrap();

    // The values of examples/capture/true-errors.yaml.
    let seconds =
        [17.0, -10.0, 3.0, -4.0, 2.0, -2.5, 6.0, -5.0, 3.5, 4.5, -3.0].map(|angle: f64| (angle / 3600.0).to_radians());
    let truth = [&[-2400e-6, 12e-6, 35e-6, 90e-6, -45e-6][..], &seconds].concat();
    let parameters = result["parameters"].as_array().unwrap();
    assert_eq!(parameters.len(), 16);
    for (parameter, truth) in parameters.iter().zip(truth) {
        let [value, u] = ["value", "u"].map(|key| parameter[key].as_f64().unwrap());
        // Sixteen normal errors all stay within 3.5 u in 99 of 100 cases.
        assert!((value - truth).abs() < 3.5 * u, "{parameter} is not {truth}");
        assert!(u < truth.abs() / 4.0, "{parameter} is too uncertain to show the error");
    }
    // With some 640 degrees of freedom its standard deviation is 0.056.
    assert!((result["summary"]["variance_factor"].as_f64().unwrap() - 1.0).abs() < 0.2);
}

#[cfg(unix)]
#[test]
fn a_total_station_on_a_serial_port_retries_lost_targets_and_reports_its_drift() {
    let site = Site::new();
    let emulator = site.emulate(&format!("geocom --pty {} --fault lost-target:7", at_station("S2")));
    let capture = emulator.capture("geocom", "--station S2 --plan plan.csv");
    let run = site.run(&capture, &format!("N1\n{FIRST_THREE}y\n"));
    // The station's true place is 9.3190, 21.3365, 1.9000.
    run.ends(
        0,
        &["not in the plan", "is at east 9.3", "is tried again", "code 1292", "Drift of station S2: its targets"],
    );
    assert_eq!(visits(&site).iter().filter(|visit| visit[1] == "1").count(), 30);
    assert!(site.column("flags").iter().all(String::is_empty) && site.column("set").contains(&"drift".into()));
    site.run("adjust readings.csv --instrument tracker.yaml --levelled --json", "").ends(0, &[]);
}

#[test]
fn a_doubtful_reading_is_tried_again_and_kept_only_by_the_last_try() {
    // Every fourth of the 15 measurements is doubtful.
    for (retries, summary) in [(1, "15 of them new."), (0, "15 of them new and 3 flagged.")] {
        let site = Site::new();
        let emulator = site.emulate(&format!("geocom {} --fault warning:4", at_station("S1")));
        site.run(&emulator.capture("geocom", &format!("--plan plan.csv --faces 1 --retries {retries}")), FIRST_THREE)
            .ends(0, &["code 1284", summary]);
    }
}

#[test]
fn a_missed_target_is_reported_and_a_neighbour_is_not_taken_for_it() {
    let site = Site::new();
    let plan = site.0.read("plan.csv");
    let n02 = site.table("plan.csv").remove(1);
    let beside_n02 = format!("{},{},{}", n02["x [m]"], n02["y [m]"], n02["z [m]"].parse::<f64>().unwrap() + 0.1);
    site.0.write("plan.csv", format!("{plan}gone,10,20,9\nbeside,{beside_n02}\n"));
    let emulator = site.emulate(&format!("emscon {}", at_station("S1")));
    let capture = emulator.capture("emscon", "--plan plan.csv --faces 1");
    let run = site.run(&capture, FIRST_THREE);
    let run = run.ends(1, &["found N02 instead", "not measured: gone (set 1, face 1), beside (set 1, face 1)"]);
    assert_eq!(run.err.matches("gone (set 1, face 1) is tried again").count(), 2);
    assert_eq!(site.rows().len(), 15);
    site.run(&capture, "").ends(1, &["Resuming", "[2/2]", "0 of them new"]);
}

#[test]
fn a_station_is_not_located_from_too_few_points_or_a_wrong_name() {
    let site = Site::new();
    let emulator = site.emulate("emscon --scene scene.csv --station S1 --aim N01,N05,N10,N09");
    let capture = emulator.capture("emscon", "--plan plan.csv --faces 1");
    site.run(&capture, FIRST_THREE).ends(1, &["N09: the reading does not fit", "the station is not located"]);
    site.run(&capture, "N09\n").ends(0, &["N09 has a row that does not fit", "16 rows to 15 targets"]);
}

#[test]
fn the_drift_check_finds_a_station_that_has_moved() {
    let site = Site::new();
    let before = site.emulate(&format!("emscon {}", at_station("S1")));
    site.run(&before.capture("emscon", ""), FIRST_THREE).ends(0, &["The drift is not checked"]);
    let scene = site.0.read("scene.csv");
    let raise = |line: &str| if line.starts_with("S1,") { line.replace(",0.9000", ",0.9020") } else { line.into() };
    site.0.write("scene.csv", scene.lines().map(raise).collect::<Vec<_>>().join("\n"));
    let after = site.emulate("emscon --scene scene.csv --station S1");
    let run = site.run(&after.capture("emscon", "--drift yes"), "").ends(0, &[]);
    let shift: f64 = run.out.split_once("shift ").unwrap().1.split_once(" mm").unwrap().0.parse().unwrap();
    assert!((shift - 2.0).abs() < 0.05, "{}", run.out);
}
