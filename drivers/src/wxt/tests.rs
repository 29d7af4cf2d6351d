//! The lines and checksums are those of Vaisala's user's guide.

use super::*;
use crate::emulator::Emulator;
use crate::testing::{ReflectorLine, lines, script};

fn poll(checksum: bool, request: &str, answer: &str) -> Result<Weather> {
    Wxt::connect(script(lines(&[(request, answer)])), &Options { checksum, ..Options::default() })?.read()
}

#[test]
fn polls_with_and_without_a_checksum() {
    let expected = Weather::new(22.7, 1004.7 * 100.0, 55.5);
    assert_eq!(poll(false, "0R2", "0R2\n0R1,Dn=236D\n0R2,Ta=22.7C,Tp=25.0C,Ua=55.5P,Pa=1004.7H").unwrap(), expected);
    assert_eq!(poll(true, "0r2Gje", "0r2,Ta=22.7C,Ua=55.5P,Pa=1004.7H@Fn").unwrap(), expected);
    assert_eq!(message::with_checksum("0r1"), "0r1Goe");
}

#[test]
fn converts_each_unit_and_leaves_out_what_is_invalid() {
    for pressure in ["101325P", "1.01325B", "760M", "29.9213I"] {
        let weather = poll(false, "0R2", &format!("0R2,Ta=68.0F,Ua=55.5#,Pa={pressure}")).unwrap();
        assert_eq!((weather.temperature, weather.humidity), (Some(20.0), None));
        assert!((weather.pressure.unwrap() - 101_325.0).abs() < 0.5, "{pressure}");
    }
}

#[test]
fn a_damaged_line_gives_no_weather() {
    assert!(poll(true, "0r2Gje", "0r2,Ta=23.7C,Ua=55.5P,Pa=1004.7H@Fn").is_err());
    assert!(poll(true, "0r2Gje", "0R2,Ta=22.7C,Ua=55.5P,Pa=1004.7H").is_err());
    for answer in ["0R2,Ta=22.7C,Pa=1004", "0R2,Ta=2x.7C", "0R2,Ta", "1R2,Ta=22.7C", "0TX,Sync/address error"] {
        assert!(poll(false, "0R2", answer).is_err(), "{answer}");
    }
}

#[test]
fn the_emulator_answers_only_its_own_address() {
    let emulator = Emulator::wxt(Box::new(ReflectorLine { next: None }));
    assert_eq!(emulator.answer(b"0R2"), b"0R2,Ta=20.0C,Ua=50.0P,Pa=1013.2H\r\n");
    assert!(message::decode(emulator.answer(b"0r2Gje").trim_ascii_end()).unwrap().is_ok());
    assert_eq!(emulator.answer(b"1R2"), b"");
}
