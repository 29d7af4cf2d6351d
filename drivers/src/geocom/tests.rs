//! The expected lines are written out from the grammar and the examples of Leica's reference manual.

use super::message::{Flaw, Message, REPLY, REQUEST};
use super::*;
use crate::emulator::Emulator;
use crate::testing::{ReflectorLine, flags, lines, script};
use crate::{Driver, Options};

/// It ends on id 7, so that a test's own requests start at 1.
const START: [(&str, &str); 7] = [
    ("%R1Q,0,1:", "%N1,0,255,,0%T0,0,0,:%R1P,0,0:0\n%R1P,0,1:0"),
    ("%R1Q,107,2:15", "%R1P,3081,2:0"),
    ("%R1Q,108,3:", "%R1P,0,3:0,15"),
    ("%R1Q,5003,4:", "%R1P,0,4:0,362114"),
    ("%R1Q,5004,5:", r#"%R1P,0,5:0,"TS30, 0.5\" \%\xb5""#),
    ("%R1Q,5035,6:", "%R1P,0,6:0,300,0x0d"),
    ("%R1Q,2154,7:", "%R1P,0,7:0,0,1.0,0.0,0.0,0.0"),
];

fn connect_to(exchanges: &[(&str, &str)], options: &Options) -> Result<Box<dyn PolarInstrument>> {
    Driver::GEOCOM.connect(script([("\n".into(), String::new())].into_iter().chain(lines(exchanges))), options)
}

fn station(exchanges: &[(&str, &str)]) -> Box<dyn PolarInstrument> {
    connect_to(&[&START, exchanges].concat(), &Options::default()).unwrap()
}

fn measurement(answer: &str) -> [(&str, &str); 3] {
    [("%R1Q,2008,1:3,1", "%R1P,0,1:0"), ("%R1Q,2008,2:1,1", "%R1P,0,2:0"), ("%R1Q,2108,3:15000,1", answer)]
}

fn measured(answer: &str) -> Result<Reading> {
    station(&measurement(answer)).measure()
}

#[test]
fn checksums_equal_the_published_vectors() {
    let message = |number, id, fields: &[&str]| Message {
        number,
        id,
        has_checksum: true,
        fields: fields.iter().map(|&field| field.into()).collect(),
    };
    assert_eq!(message(0, 11, &[]).encode(REQUEST), b"%R1Q,0,11,28925:\r\n");
    assert_eq!(message(2108, 9, &["5000", "1"]).encode(REQUEST), b"%R1Q,2108,9,104:5000,1\r\n");
    assert_eq!(Message::decode(REPLY, b"%R1P,0,11,22896:0"), Ok(message(0, 11, &["0"])));
    assert_eq!(Message::decode(REPLY, b"%R1P,0,11,22896:1"), Err(Flaw::WrongChecksum { id: 11 }));
}

#[test]
fn values_have_the_forms_of_the_manual() {
    let date = Message::decode(REPLY, b"%R1P,0,0:0,1996,'07','19','10','13','2f'").unwrap();
    assert_eq!(date.fields.iter().filter_map(|field| whole(field)).collect::<Vec<u16>>(), [0, 1996, 7, 25, 16, 19, 47]);
    assert_eq!([double(1.99975, 3), double(6.58e-7, 15), double(7.0, 0)], ["2.0", "0.000000658", "7.0"]);
}

#[test]
fn identifies_and_measures() {
    let mut station = station(&measurement("%R1P,0,3:0,1.25,4.75,2.5e1"));
    let identity = station.identity().clone();
    assert_eq!((identity.model.unwrap(), identity.serial.unwrap()), ("TS30, 0.5\" %µ".into(), "362114".into()));
    assert!(identity.doubts.is_empty() && station.can(Ability::FindReflector));
    assert_eq!(station.measure().unwrap(), Reading::new(Direction { hz: 1.25, v: 4.75 }, Some(25.0)));
}

#[test]
fn every_other_command_has_its_exact_line() {
    let mut station = station(&[
        ("%R1Q,9027,1:1.2,1.5,0,0,0", "%R1P,0,1:0"),
        ("%R1Q,18005,2:1", "%R1P,3081,2:0"),
        ("%R1Q,9018,3:1", "%R1P,0,3:0"),
        ("%R1Q,9037,4:0.08,0.08,0", "%R1P,0,4:0"),
        ("%R1Q,9028,5:0,0,0", "%R1P,0,5:0"),
        ("%R1Q,9037,6:0.08,0.08,0", "%R1P,0,6:8710"),
        ("%R1Q,17008,7:12", "%R1P,0,7:0"),
        ("%R1Q,17009,1:", "%R1P,0,1:0,1"),
        ("%R1Q,2029,2:", "%R1P,0,2:0,6.58e-7,1013.25,12,8"),
        ("%R1Q,2028,3:0.000000658,1004.7,20.0,20.0", "%R1P,0,3:0"),
        ("%R1Q,2003,4:0", "%R1P,0,4:0,1.2,1.5,0.000002,100,0.00001,-0.00002,0.000002,100,0"),
        ("%R1Q,2107,5:1", "%R1P,0,5:0,1.2,1.5"),
        ("c", ""),
        ("%R1Q,2008,6:0,1", "?\n%R1P,0,6:0"),
    ]);
    station.turn_to_reflector(Direction::new(1.2, 1.5), 5.0).unwrap();
    let error = station.change_face().unwrap_err().to_string();
    assert!(
        error.starts_with("AUT_FineAdjust (9037) failed with code 8710: no target was found\n  remedy: aim"),
        "{error}"
    );
    station.select_reflector("MPR122").unwrap();
    assert!(station.select_reflector("square").unwrap_err().to_string().contains("round, mini"));
    assert_eq!(station.reflector().unwrap(), "mini");
    station.set_weather(Weather::new(20.0, 100_470.0, 100.0)).unwrap();
    assert_eq!(station.tilt().unwrap(), Tilt { x: 1e-5, y: -2e-5 });
    assert_eq!(station.direction().unwrap(), Direction { hz: 1.2, v: 1.5 });
    station.stop().unwrap();
}

#[test]
fn the_wet_bulb_agrees_with_psychrometric_tables() {
    // Ventilated psychrometer at sea level: 20 °C and 50 % give 13.8 °C, 30 °C and 20 % give 15.8 °C.
    assert!((wet_bulb_temperature(20.0, 1013.25, 50.0) - 13.8).abs() < 0.15);
    assert!((wet_bulb_temperature(30.0, 1013.25, 20.0) - 15.8).abs() < 0.15);
}

#[test]
fn a_warning_never_gives_a_clean_reading() {
    for (answer, distance, expected) in [
        ("%R1P,0,3:1283,1.0,1.5,7.0", Some(7.0), &["correction-missing"][..]),
        ("%R1P,0,3:1284,1.0,1.5,7.0", Some(7.0), &["accuracy-not-guaranteed"]),
        ("%R1P,0,3:1285,1.0,1.5,7.0", None, &["angles-only"]),
        ("%R1P,0,3:1285,1.0,1.5", None, &["angles-only"]),
        ("%R1P,0,3:1288,1.0,1.5,", None, &["angles-only", "correction-missing"]),
        ("%R1P,0,3:1289,1.0,1.5,0", None, &["angles-only", "accuracy-not-guaranteed"]),
        ("%R1P,0,3:0,1.0,1.5,0.0", None, &["angles-only"]),
    ] {
        let reading = measured(answer).unwrap();
        assert_eq!((reading.distance, &flags(&reading)[..]), (distance, expected), "{answer}");
    }
}

#[test]
fn an_error_a_foreign_reply_or_a_wreck_gives_no_reading() {
    for (answer, expected) in [
        ("%R1P,0,3:1292,1.0,1.5,7.0", "code 1292"),
        ("%R1P,0,3:1286,1.0,1.5,7.0", "code 1286"),
        ("%R1P,0,3:1284", "code 1284"),
        ("%R1P,3101,3:0,1.0,1.5,7.0", "code 3101"),
        ("%R1P,3080,0:0", "code 3080"),
        ("%R1P,0,2:0,1.0,1.5,7.0", "timed out"),
        ("%R1P,0,0:0,1.0,1.5,7.0", "timed out"),
        ("%R1P,0,3:0,1.0,1.5", "garbled"),
        ("%R1P,0,3:0,1.0,1,5,7.0", "garbled"),
        ("%R1P,0,3:0,1.0,1.5,nan", "garbled"),
        ("%R1P,0,3:0,1.0,1.5,-7.0", "garbled"),
        ("%R1P,0,3:0,100.0,1.5,7.0", "garbled"),
        ("%R1P,0,3:0,1.0,1.5,7.\u{1}0", "garbled"),
        ("%R1P,0,3,1:0,1.0,1.5,7.0", "wrong checksum"),
        ("@W127", "GSI Online mode"),
        (&"9".repeat(5000), "limit of 4096 bytes"),
    ] {
        let error = measured(answer).unwrap_err().to_string();
        assert!(error.contains(expected), "{answer}: {error}");
    }
}

#[test]
fn an_overlong_line_fails_only_its_own_request() {
    let mut exchanges = vec![("\n".into(), String::new())];
    exchanges.extend(lines(&[&START[..], &measurement("")].concat()));
    // The line goes on after the next request.
    exchanges.last_mut().unwrap().1 = "x".repeat(8192);
    exchanges.push(("%R1Q,2107,4:1\r\n".into(), "x".repeat(9000) + "\r\n%R1P,0,4:0,0.5,1.5\r\n"));
    let mut station = Driver::GEOCOM.connect(script(exchanges), &Options::default()).unwrap();
    assert!(station.measure().unwrap_err().to_string().contains("limit of 4096 bytes"));
    assert_eq!(station.direction().unwrap().hz, 0.5);
}

#[test]
fn the_id_of_a_late_reply_is_not_used_again() {
    let mut exchanges = measurement("").to_vec();
    exchanges.extend([
        ("%R1Q,2107,4:1", "%R1P,0,4:0,1.0,1.5"),
        ("%R1Q,2107,5:1", "%R1P,0,5:0,1.0,1.5"),
        ("%R1Q,2107,6:1", "%R1P,0,6:0,1.0,1.5"),
        ("%R1Q,2107,7:1", "%R1P,0,7:0,1.0,1.5"),
        ("%R1Q,2008,1:3,1", "%R1P,0,1:0"),
        ("%R1Q,2008,2:1,1", "%R1P,0,2:0"),
        ("%R1Q,2108,4:15000,1", "%R1P,0,3:0,1.0,1.5,66.6\nnoise\n%R1P,0,4:0,1.%R1P,0,4:0,2.0,1.5,7.0"),
    ]);
    let mut station = station(&exchanges);
    assert!(matches!(station.measure(), Err(Error::Timeout { .. })));
    (0..4).for_each(|_| assert!(station.direction().is_ok()));
    assert_eq!(station.measure().unwrap(), Reading::new(Direction { hz: 2.0, v: 1.5 }, Some(7.0)));
}

#[test]
fn an_instrument_that_knows_only_one_measuring_call_still_measures() {
    let requests = ["0,2:", "107,3:15", "108,4:", "5003,5:", "5004,6:", "5035,7:", "2154,1:", "2008,2:3,1"];
    let refusal = |request: &str| {
        (format!("%R1Q,{request}"), format!("%R1P,3081,{}:0", &request.split(',').nth(1).unwrap()[..1]))
    };
    let refusals: Vec<_> = ["0,1:"].into_iter().chain(requests).map(refusal).collect();
    let mut exchanges: Vec<_> = refusals.iter().map(|(request, answer)| (&request[..], &answer[..])).collect();
    exchanges.push(("%R1Q,17017,3:2", "%R1P,0,3:0,1.0,1.5,7.0,2"));
    let mut station = connect_to(&exchanges, &Options::default()).unwrap();
    assert_eq!(station.measure().unwrap().distance, Some(7.0));
    assert_eq!(station.identity().doubts.len(), 1);
}

#[test]
fn settings_that_spoil_readings_are_noticed() {
    let mut start = START;
    start[5].1 = "%R1P,0,6:0,200,1";
    start[6].1 = "%R1P,0,7:0,0,1.0,0.0,0.0,-400.0";
    let exchanges = [&start[..], &measurement("%R1P,0,3:0,0.5,1.5,7.25")].concat();
    let mut station = connect_to(&exchanges, &Options::default()).unwrap();
    assert!(station.identity().doubts[0].contains("-400.0"));
    assert_eq!(station.measure().unwrap().warnings[0].flag, "geometric-ppm");
    assert!(matches!(station.change_face(), Err(Error::Unsupported(Ability::ChangeFace))));
    start[2].1 = "%R1P,0,3:0,3";
    assert!(connect_to(&start, &Options::default()).err().unwrap().to_string().contains("3 decimals"));
}

#[test]
fn the_emulator_keeps_a_stale_distance_and_its_other_state() {
    let emulator = Emulator::new(Driver::GEOCOM, Box::new(ReflectorLine { next: None }));
    for (request, answer) in [
        ("%R1Q,0,11,28925:", "%R1P,0,11,22896:0"),
        ("%R1Q,2108:0,1", "%R1P,0,0:1285,0.5,1.5,0.0"),
        ("%R1Q,2008,1:1,1", "%R1P,0,1:0"),
        ("%R1Q,9027,2:0.75,1.5,0,0,0", "%R1P,0,2:0"),
        ("%R1Q,2008,3:1,1", "%R1P,0,3:0"),
        ("%R1Q,2108,4:0,1", "%R1P,0,4:0,0.75,1.5,10.0"),
        ("%R1Q,2008,5:3,1", "%R1P,0,5:0"),
        ("%R1Q,2008,6:1,1", "%R1P,0,6:0"),
        ("%R1Q,2108,7:0,1", "%R1P,0,7:1292,0.75,1.5,0.0"),
        ("%R1Q,9037,8:0.08,0.08,0", "%R1P,0,8:8710"),
        ("%R1Q,107,9:2", "%R1P,0,9:0"),
        ("%R1Q,9028,10:", "%R1P,0,10:0"),
        ("%R1Q,2107,11:1", "%R1P,0,11:0,3.89,4.78"),
        ("%R1Q,2026,12:", "%R1P,0,12:0,1"),
        ("%R1Q,60000,13:", "%R1P,3081,13:0"),
        ("%R1Q,2108,14:x", "%R1P,3080,14:0"),
    ] {
        assert_eq!(String::from_utf8(emulator.answer(request.as_bytes())).unwrap(), format!("{answer}\r\n"));
    }
    assert!(emulator.answer(b"%R1Q,0,11,1:").starts_with(b"%R1P,3101,11,"));
}
