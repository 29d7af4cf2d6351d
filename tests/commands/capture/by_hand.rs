use std::f64::consts::{PI, TAU};

use super::{BUILT_IN, Site, assert_reads};

#[test]
fn every_driver_writes_the_same_readings_over_tcp_and_a_serial_port() {
    let ways: &[&str] = if cfg!(unix) { &["", "--pty"] } else { &[""] };
    for (driver, model, compensation) in
        [("geocom", "TS30 simulated", ""), ("emscon", "Leica AT403 (simulated)", "17"), ("gsi", "TPS-SIM", "")]
    {
        for way in ways {
            let site = Site::new();
            let emulator = site.emulate(&format!("{driver} {way} --aim P1,P2,P3 --fault split"));
            let run = site.run(&emulator.capture(driver, "--checksum"), "\u{feff}007\r\n\r\n Süd, 2 \r\nP3");
            assert!(!run.ends(0, &["007  ", "3 rows to 3 targets"]).err.contains("warning"));
            assert_eq!(site.column("target"), ["007", "Süd, 2", "P3"]);
            for (row, expected) in site.rows().iter().zip(BUILT_IN) {
                assert_reads(row, expected);
                let cells = ["station", "face", "flags", "instrument", "serial", "compensation"].map(|name| &row[name]);
                assert_eq!(cells, ["S1", "1", "", model, "999001", compensation]);
                assert!(row["time"].parse::<jiff::Timestamp>().is_ok());
            }
            site.run("uncertainty readings.csv --station S1 --instrument tracker.yaml --json", "").ends(0, &["Süd, 2"]);
        }
    }
}

#[test]
fn the_two_face_difference_shows_twice_the_collimation_error() {
    let site = Site::new();
    site.0.write("skew.yaml", "format: 1\nsystematic:\n  collimation: {value: 5 mgon}\n");
    let emulator = site.emulate("geocom --instrument skew.yaml");
    // The beam points 5 mgon to the left, so face 1 reads more and face 2 less, by 5 mgon / sin v.
    site.run(&emulator.capture("geocom", "--faces 2 --reflector mini"), "P1\n")
        .ends(0, &["face 2 - face 1: hz -10.0 mgon"]);
    assert_eq!((site.column("face"), site.column("reflector")), (vec!["1".into(), "2".into()], vec!["mini".into(); 2]));
    assert_reads(&site.rows()[1], [0.5 + PI - 7.9e-5, TAU - 1.5, 7.25]);
}

#[test]
fn a_wrong_name_is_noticed_before_and_after_the_station_is_located() {
    let site = Site::new();
    let emulator = site.emulate("gsi --scene scene.csv --station S1 --aim N01,N05,N05,N09,N12");
    let run = site.run(&emulator.capture("gsi", "--points plan.csv"), "N01\nN06\nN05\nN09\nN13\n");
    run.ends(0, &["N06: the reading does not fit: its distance from N01 is off", "; it fits N12"]);
    assert_eq!(site.column("flags"), ["", "does-not-fit", "", "", "does-not-fit"]);
}

fn capture_through(driver: &str, fault: &str) {
    let site = Site::new();
    let emulator = site.emulate(&format!("{driver} --aim P1,P2,P3 --fault {fault}:2 --delay 2.6"));
    let run = site.run(&emulator.capture(driver, "--timeout 2"), "P1\nP2\nP3\n");
    let rows = site.rows();
    assert_reads(&rows[0], BUILT_IN[0]);
    assert_reads(rows.last().unwrap(), BUILT_IN[2]);
    match (driver, fault) {
        ("geocom", "warning") => assert_eq!(rows[1]["flags"], "accuracy-not-guaranteed"),
        ("geocom" | "gsi", "angles-only") => assert_eq!([&rows[1]["flags"], &rows[1]["sd [m]"]], ["angles-only", ""]),
        _ => assert_eq!(site.column("target"), ["P1", "P3"], "{driver} {fault}"),
    }
    run.ends(if rows.len() == 3 { 0 } else { 1 }, &["]: P2"]);
}

#[test]
fn no_fault_gives_a_clean_row_or_spoils_the_next() {
    std::thread::scope(|scope| {
        for driver in ["geocom", "emscon", "gsi"] {
            for fault in ["late", "garbled", "missing", "lost-target", "dropped", "warning", "angles-only"] {
                scope.spawn(move || capture_through(driver, fault));
            }
        }
    });
}

#[test]
fn the_weather_goes_into_each_row_and_its_loss_is_flagged() {
    for (driver, flags) in [("geocom", ""), ("emscon", ""), ("gsi", "weather-not-applied")] {
        let site = Site::new();
        let (emulator, sensor) = (site.emulate(driver), site.emulate("wxt --fault dropped:3"));
        let weather = format!("--weather-connect {} --checksum", sensor.address);
        site.run(&emulator.capture(driver, &weather), "A\nB\nC\n").ends(0, &["B: no weather"]);
        assert_eq!(site.column("flags"), [flags, "no-weather", flags]);
        let last = &site.rows()[2];
        assert_eq!(
            ["temperature [degC]", "pressure [hPa]", "humidity [%]"].map(|name| &last[name]),
            ["20.00", "1013.20", "50.00"]
        );
    }
}

#[test]
fn a_wire_log_replays_to_the_same_rows_and_to_no_others() {
    let site = Site::new();
    let emulator = site.emulate("emscon --fault lost-target:5");
    site.run(&emulator.capture("emscon", "--faces 2 --log wire.log"), "A\nB\n").ends(0, &[]);
    site.run(&emulator.capture("emscon", "--log plan.csv"), "").ends(1, &["is not a wire log"]);
    drop(emulator);
    let replay = "capture --driver emscon --replay wire.log --station S1";
    site.run(&format!("{replay} --out again.csv --faces 2"), "A\nB\n").ends(0, &[]);
    assert_eq!(site.table("again.csv").len(), 4);
    for (live, again) in site.rows().iter().zip(site.table("again.csv")) {
        assert!(["hz [rad]", "v [rad]", "sd [m]", "serial"].iter().all(|&name| live[name] == again[name]));
        assert_eq!(again["flags"], "replayed");
    }
    site.run(&format!("{replay} --out other.csv"), "A\nB\n").ends(1, &["wire log: the driver sends"]);
}

#[test]
fn mistakes_are_refused_with_a_remedy() {
    let site = Site::new();
    site.run("capture --driver emscon --station S1 --out readings.csv", "").ends(2, &["--connect"]);
    site.run("emulate emscon", "").ends(2, &["--listen"]);
    site.run("emulate emscon --listen 127.0.0.1:0 --fault garbeld", "").ends(2, &["did you mean `garbled`"]);
    let no_port = format!("--serial {}", site.path("no-such-port").display());
    site.run(&format!("capture --driver gsi {no_port} --station S1 --out readings.csv"), "").ends(1, &["cannot open"]);
    let (gsi, tracker) = (site.emulate("gsi"), site.emulate("emscon"));
    site.run(&gsi.capture("geocom", ""), "P1\n").ends(1, &["GSI Online mode"]);
    site.run(&gsi.capture("gsi", "--plan plan.csv"), "").ends(1, &["cannot drive"]);
    site.run(&gsi.capture("gsi", "--timeout 0"), "").ends(2, &["seconds"]);
    site.run(&gsi.capture("gsi", ""), &format!("S1\nP\t1\n{}\n", "x".repeat(5000)))
        .ends(1, &["station's name", "control", "at most"]);
    site.run(&tracker.capture("emscon", "--reflector cube"), "P1\n").ends(1, &["RRR 1.5in, RRR 0.5in"]);
    assert!(site.rows().is_empty());
}
