//! The expected lines are written out from the command table of GSI Online.

use std::f64::consts::PI;

use crate::emulator::Emulator;
use crate::testing::{ReflectorLine, flags, lines, script};
use crate::{Ability, Driver, Error, Options, PolarInstrument};

const MEASURE: &str = "GET/M/WI21/WI22/WI31";
const START: [(&str, &str); 4] = [
    ("c", "?"),
    ("SET/137/1", "@W127"),
    ("GET/I/WI13", "13....+00TCR305 "),
    ("GET/I/WI12", "*12....+0000000000640054"),
];

fn station(exchanges: &[(&str, &str)]) -> Box<dyn PolarInstrument> {
    Driver::GSI.connect(script(lines(&[&START, exchanges].concat())), &Options::default()).unwrap()
}

#[test]
fn every_command_has_its_exact_line() {
    let mut station = station(&[
        (MEASURE, "@W100"),
        (MEASURE, "21.322+05000000 22.024+27000000 31..06+00073493 "),
        ("GET/I/WI21/WI22", "21.323+09000000 22.323+09000000"),
        ("c", "?"),
    ]);
    let identity = station.identity().clone();
    assert_eq!((identity.model.unwrap(), identity.serial.unwrap()), ("TCR305".into(), "640054".into()));
    let reading = station.measure().unwrap();
    assert_eq!((reading.direction.hz, reading.direction.v, reading.distance), (PI / 4.0, 1.5 * PI, Some(7.3493)));
    assert_eq!(station.direction().unwrap().hz, PI / 2.0);
    station.stop().unwrap();
    assert!(matches!(station.change_face(), Err(Error::Unsupported(Ability::ChangeFace))));
}

#[test]
fn a_doubtful_distance_is_flagged() {
    for (word, flag) in [
        ("31..00+00000000", "angles-only"),
        ("31..00+000-----", "angles-only"),
        ("31..01+00010000", "foot-assumed"),
        ("31..10+00010000", "typed-in"),
    ] {
        let reading = station(&[(MEASURE, &format!("21.322+05000000 22.322+10000000 {word}"))]).measure().unwrap();
        assert_eq!((flags(&reading), reading.distance.is_none()), (vec![flag], flag == "angles-only"));
    }
}

#[test]
fn an_error_a_foreign_line_or_a_wreck_gives_no_reading() {
    for (answer, expected) in [
        ("@E139", "code 139: the distance failed"),
        ("@W158", "code 158"),
        ("110001+00000H66 21.322+05000000 22.322+10000000 31..06+00073493", "timed out"),
        ("21.322+05000000 22.322+10000000", "timed out"),
        ("21.322+05000000 22.322+10000000 31..06+0007349", "garbled"),
        ("21.322+05000000 22.322+1000x000 31..06+00073493", "garbled"),
        ("21.322+05000000 22.326+10000000 31..06+00073493", "garbled"),
    ] {
        let error = station(&[(MEASURE, answer)]).measure().unwrap_err().to_string();
        assert!(error.contains(expected), "{answer}: {error}");
    }
}

#[test]
fn a_late_reply_is_not_taken_for_the_next_wherever_it_comes() {
    let late = "21.322+05000000 22.322+10000000 31..00+00066600";
    let after_the_abort = [(MEASURE, ""), ("c", &format!("{late}\n?")), (MEASURE, &late.replace("666", "070"))];
    let both = format!("{late}\n22.322+10000000 21.322+05000000 31..00+00007000");
    let after_the_next_request = [(MEASURE, ""), ("c", "?"), ("GET/M/WI22/WI21/WI31", &both)];
    for exchanges in [after_the_abort, after_the_next_request] {
        let mut station = station(&exchanges);
        assert!(matches!(station.measure(), Err(Error::Timeout { .. })));
        assert_eq!(station.measure().unwrap().distance, Some(7.0));
    }
}

#[test]
fn a_late_error_does_not_shift_the_readings_after_it() {
    let mut station = station(&[
        (MEASURE, ""),
        ("c", "?"),
        ("GET/M/WI22/WI21/WI31", "@E139"),
        ("c", "?"),
        (
            "GET/M/WI31/WI21/WI22",
            "22.322+10000000 21.322+05000000 31..00+00066600\n31..00+00007000 21.322+05000000 22.322+10000000",
        ),
    ]);
    assert!(station.measure().is_err() && station.measure().is_err());
    assert_eq!(station.measure().unwrap().distance, Some(7.0));
}

#[test]
fn the_emulator_keeps_its_format_and_its_last_distance() {
    let emulator = Emulator::new(Driver::GSI, Box::new(ReflectorLine { next: None }));
    for (request, answer) in [
        ("GET/I/WI31", "31..06+00000000 "),
        // 0.5 rad is 31.830989 gon, and 1.5 rad 95.492966 gon.
        (MEASURE, "21.322+03183099 22.322+09549297 31..06+00100000 "),
        ("SET/137/1", "?"),
        ("CONF/137", "0137/0001"),
        ("GET/I/WI31", "*31..06+0000000000100000 "),
        ("PUT/87..10+00002150 ", "?"),
        ("GET/I/WI87", "*87..10+0000000000002150 "),
        ("BEEP/0", "?"),
        ("%R1Q,0:", "@W127"),
    ] {
        assert_eq!(String::from_utf8(emulator.answer(request.as_bytes())).unwrap(), format!("{answer}\r\n"));
    }
}
