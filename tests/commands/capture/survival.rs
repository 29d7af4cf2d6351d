//! Nothing that was shown is lost.

use std::time::Duration;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::{BUILT_IN, Site, assert_reads};

#[test]
fn a_capture_killed_at_random_moments_loses_no_row_that_it_showed() {
    let (site, mut random) = (Site::new(), ChaCha8Rng::seed_from_u64(4));
    let emulator = site.emulate("emscon");
    let mut shown = Vec::new();
    for round in 0..25 {
        let mut capture = site.start(&emulator.capture("emscon", ""));
        capture.type_in(&(0..500).map(|number| format!("T{round}-{number}\n")).collect::<String>());
        let mut out: String = (0..random.random_range(0..4)).map(|_| capture.next_line()).collect();
        std::thread::sleep(Duration::from_micros(random.random_range(0..30_000)));
        capture.0.kill().unwrap();
        out += &capture.finish().out;
        shown.extend(out.lines().filter_map(|line| line.split_once(' ')).map(|(target, _)| target.to_owned()));
    }
    site.run(&emulator.capture("emscon", ""), "last\n").ends(0, &[]);
    let kept = site.column("target");
    assert!(shown.len() >= 25 && shown.iter().all(|target| kept.contains(target)), "{shown:?}\n{kept:?}");
    site.rows().iter().for_each(|row| assert_reads(row, BUILT_IN[0]));
}

#[test]
fn a_plan_resumes_after_a_kill_and_a_half_written_line_with_each_shot_once() {
    let site = Site::new();
    let emulator = site.emulate("emscon --scene scene.csv --station S1 --aim N01,N05,N09");
    let arguments = emulator.capture("emscon", "--plan plan.csv --sets 2");
    let mut capture = site.start(&arguments);
    capture.type_in("N01\nN05\nN09\n");
    (0..12).for_each(|_| drop(capture.next_line()));
    drop(capture);
    let table = std::fs::read(site.path("readings.csv")).unwrap();
    site.0.write("readings.csv", &table[..table.len() - 40]);

    site.run(&arguments, "").ends(0, &["half-written last line", "60 rows"]);
    let mut shots: Vec<_> =
        site.rows().iter().map(|row| ["target", "set", "face"].map(|name| row[name].clone())).collect();
    shots.sort();
    shots.dedup();
    assert_eq!(shots.len(), 60);
}

#[test]
fn two_captures_cannot_share_a_file() {
    let site = Site::new();
    let emulator = site.emulate("gsi");
    let mut first = site.start(&emulator.capture("gsi", ""));
    first.type_in("A\n");
    first.next_line();
    site.run(&emulator.capture("gsi", "--station S2"), "B\n").ends(1, &["another capture is writing"]);
    drop(first);
    assert_eq!(site.column("target"), ["A"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_the_instrument_and_leaves_a_whole_file() {
    let stop_measurement = r#"> "\x0c\x00\x00\x00\x00\x00\x00\x004\x00\x00\x00""#;
    // With one name it waits for the operator, and with two for the instrument.
    for (driver, names, stop) in [
        ("geocom", "A\nB\n", ":0,1\\r\\n"),
        ("emscon", "A\nB\n", stop_measurement),
        ("emscon", "A\n", stop_measurement),
    ] {
        let site = Site::new();
        let emulator = site.emulate(&format!("{driver} --fault missing:2"));
        let mut capture = site.start(&emulator.capture(driver, "--log wire.log"));
        capture.type_in(names);
        capture.next_line();
        std::thread::sleep(Duration::from_millis(100));
        let kill = std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", capture.0.id())]).status();
        assert!(kill.unwrap().success());
        capture.finish().ends(1, &["interrupted", "1 row to"]);
        assert_eq!(site.column("target"), ["A"]);
        assert!(site.0.read("wire.log").contains(stop), "{driver}");
    }
}

#[test]
fn an_instrument_that_is_gone_for_good_ends_the_capture_with_its_rows_kept() {
    let site = Site::new();
    let emulator = site.emulate("geocom --aim P1");
    let (arguments, log) = (emulator.capture("geocom", "--log wire.log"), site.path("wire.log"));
    site.run(&arguments, "A\n").ends(0, &[]);
    let cut_off =
        std::fs::read_to_string(&log).unwrap() + "9.0 geocom > \"%R1Q,17009,5:\\r\\n\"\n9.0 geocom ! \"unplugged\"\n";
    std::fs::write(&log, cut_off).unwrap();
    let run = site.run("capture --driver geocom --replay wire.log --station S1 --out again.csv", "A\nB\n");
    run.ends(1, &["Connecting again", "no further connection", "1 row to"]);
}
