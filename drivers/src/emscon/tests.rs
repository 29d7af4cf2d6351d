//! Commands are written out in hexadecimal, and replies are laid out by the offsets of Leica's header, without the encoder.

use std::f64::consts::{PI, TAU};

use super::*;
use crate::emulator::Emulator;
use crate::testing::{ReflectorLine, flags, script};
use crate::{Driver, Options};

type Exchange = (Vec<u8>, Vec<u8>);

const START_MEASUREMENT: &str = "0c000000 00000000 31000000";
const STOP_MEASUREMENT: &str = "0c000000 00000000 34000000";
const ASK_FACE: &str = "0c000000 00000000 62000000";
const SWING: &str = "0c000000 00000000 35000000";

fn hex(text: &str) -> Vec<u8> {
    let digits = text.replace(' ', "");
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

/// A packet of this size that starts with these integers, and has these bytes at their offsets.
fn laid_out(size: usize, start: &[i32], fields: &[(usize, Vec<u8>)]) -> Vec<u8> {
    let mut bytes: Vec<u8> = [size as i32].iter().chain(start).flat_map(|value| value.to_le_bytes()).collect();
    bytes.resize(size, 0);
    for (offset, field) in fields {
        bytes[*offset..][..field.len()].copy_from_slice(field);
    }
    bytes
}

fn ints(values: &[i32]) -> Vec<u8> {
    laid_out(4 + 4 * values.len(), values, &[])
}

fn floats(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn name(text: &str) -> Vec<u8> {
    text.bytes().flat_map(|byte| [byte, 0]).collect()
}

/// A command, and a reply to it with this status and these integers.
fn replied(command: &str, rest: &[i32]) -> Exchange {
    (hex(command), ints(&[&[0, i32::from(hex(command)[8])], rest].concat()))
}

fn followed(exchange: Exchange, packets: &[Vec<u8>]) -> Exchange {
    (exchange.0, [exchange.1, packets.concat()].concat())
}

fn result(status: i32, values: [f64; 3]) -> Vec<u8> {
    laid_out(156, &[2, status], &[(20, floats(&values)), (132, floats(&[21.5, 990.0, 45.0]))])
}

fn confirmation(length_unit: i32) -> [Exchange; 3] {
    [
        replied("0c000000 00000000 06000000", &[0, length_unit, 0, 0, 0, 0]),
        replied("0c000000 00000000 1b000000", &[0, 6]),
        replied("0c000000 00000000 30000000", &[0, 2, 0, 0, 1, 1, 0, 0, 1, 1]),
    ]
}

fn start() -> Vec<Exchange> {
    let reflector = |id, text| laid_out(100, &[0, 42, 0, 2, id, 5], &[(36, name(text))]);
    let numbers = ints(&[392_001, 17, 1, 0, 1])[4..].to_vec();
    let info = laid_out(164, &[0, 132, 0, 73], &[(20, name("AT403")), (84, numbers), (132, vec![2])]);
    let settings =
        "30000000 00000000 2f000000 02000000 00000000 00000000 01000000 01000000 00000000 00000000 01000000 01000000";
    let mut exchanges = vec![
        followed(
            replied("20000000 00000000 05000000 00000000 00000000 00000000 00000000 00000000", &[0]),
            &[ints(&[8, 6])],
        ),
        replied("0c000000 00000000 01000000", &[0, 0, 4, 3, 2, 3, 6, 0, 0, 0, 392_001]),
        replied("0c000000 00000000 07000000", &[0]),
        replied("0c000000 00000000 19000000", &[0, 1]),
        replied("10000000 00000000 18000000 00000000", &[10023]),
        replied("10000000 00000000 18000000 15000000", &[0]),
        (hex("0c000000 00000000 2a000000"), [reflector(4, "RRR 1.5in"), reflector(9, "TBR 0.5in")].concat()),
        replied("10000000 00000000 1a000000 06000000", &[0]),
        replied("0c000000 00000000 30000000", &[0, 2, 1, 1, 1, 0, 1, 1, 1, 1]),
        replied(settings, &[0]),
        (hex("0c000000 00000000 84000000"), info),
    ];
    exchanges.extend(confirmation(0));
    exchanges
}

fn tracker(exchanges: impl IntoIterator<Item = Exchange>) -> Box<dyn PolarInstrument> {
    Driver::EMSCON.connect(script(start().into_iter().chain(exchanges)), &Options::default()).unwrap()
}

fn measurement(face: i32, packets: &[Vec<u8>]) -> [Exchange; 2] {
    [replied(ASK_FACE, &[0, face]), followed(replied(START_MEASUREMENT, &[0]), packets)]
}

#[test]
fn identifies_and_measures_among_other_packets() {
    let others = [ints(&[8, 26]), laid_out(36, &[7], &[(12, floats(&[9.0; 3]))]), ints(&[77]), ints(&[0, 2, 0, 2])];
    let mut tracker = tracker(measurement(1, &[others.concat(), result(0, [-0.5, 1.5, 7.25])]));
    let Identity { model, serial, compensation, doubts } = tracker.identity().clone();
    assert_eq!([model, serial, compensation].map(Option::unwrap), ["AT403", "392001", "17"]);
    let reading = tracker.measure().unwrap();
    assert_eq!((reading.direction, reading.distance), (Direction { hz: TAU - 0.5, v: 1.5 }, Some(7.25)));
    assert_eq!(reading.weather, Weather::new(21.5, 99_000.0, 45.0));
    assert!(doubts.is_empty() && reading.warnings.is_empty());
}

#[test]
fn face_2_is_the_same_reduced_or_not_and_in_either_packet() {
    let extended = laid_out(204, &[9, 0], &[(20, floats(&[0.5, 1.5, 7.25])), (180, floats(&[21.5, 990.0, 45.0]))]);
    let reduced = tracker(measurement(2, &[extended])).measure().unwrap();
    assert_eq!(reduced, tracker(measurement(2, &[result(0, [0.5 + PI, TAU - 1.5, 7.25])])).measure().unwrap());
    assert_eq!(reduced.direction, Direction { hz: 0.5 + PI, v: TAU - 1.5 });
}

#[test]
fn every_other_command_has_its_exact_bytes() {
    let go = "28000000 00000000 38000000 000000000000e03f 000000000000f83f 0000000000001d40 01000000";
    let mut tracker = tracker([
        replied(go, &[0]),
        replied(ASK_FACE, &[0, 2]),
        replied(SWING, &[0]),
        replied("24000000 00000000 3b000000 000000000000e03f 000000000000f83f 0000000000002440", &[0]),
        replied(ASK_FACE, &[0, 1]),
        replied("14000000 00000000 3f000000 0000000000001440", &[37]),
        replied(ASK_FACE, &[0, 1]),
        replied(SWING, &[0]),
        replied(ASK_FACE, &[0, 2]),
        (hex("0c000000 00000000 42000000"), laid_out(32, &[0, 66, 0], &[(16, floats(&[0.5, 4.5]))])),
        replied("10000000 00000000 28000000 09000000", &[0]),
        replied("0c000000 00000000 29000000", &[0, 4]),
        replied("24000000 00000000 14000000 0000000000003440 0000000000408f40 0000000000004940", &[0]),
        followed(replied("0c000000 00000000 33000000", &[0]), &[laid_out(40, &[6], &[(16, floats(&[1e-5, -2e-5]))])]),
        replied(STOP_MEASUREMENT, &[0]),
    ]);
    tracker.turn_to_reflector(Direction::new(0.5, 1.5), 7.25).unwrap();
    tracker.turn(Direction::new(0.5, 1.5)).unwrap();
    assert!(tracker.find_reflector(5.0).unwrap_err().to_string().contains("code 37: no distance is set"));
    tracker.change_face().unwrap();
    assert_eq!(tracker.direction().unwrap(), Direction { hz: 0.5, v: 4.5 });
    tracker.select_reflector("TBR 0.5in").unwrap();
    assert_eq!(tracker.reflector().unwrap(), "RRR 1.5in");
    tracker.set_weather(Weather::new(20.0, 100_000.0, 50.0)).unwrap();
    assert_eq!(tracker.tilt().unwrap(), Tilt { x: 1e-5, y: -2e-5 });
    tracker.stop().unwrap();
}

#[test]
fn a_tracker_that_refuses_all_optional_commands_still_measures_in_both_faces() {
    let start = start();
    let refused = |place: usize| (start[place].0.clone(), ints(&[0, i32::from(start[place].0[8]), 2]));
    let mut exchanges: Vec<_> =
        (0..9).map(|at| if [0, 2, 7].contains(&at) { start[at].clone() } else { refused(at) }).collect();
    exchanges.extend([refused(10), replied("0c000000 00000000 55000000", &[2]), refused(11), refused(12), refused(13)]);
    exchanges.extend([replied(ASK_FACE, &[2]), replied(SWING, &[0])]);
    exchanges.push(followed(replied(START_MEASUREMENT, &[0]), &[result(0, [0.5, 1.5, 7.25])]));
    let mut tracker = Driver::EMSCON.connect(script(exchanges), &Options::default()).unwrap();
    tracker.change_face().unwrap();
    assert_eq!(tracker.measure().unwrap().direction.face(), Face::Two);
    assert_eq!(tracker.identity().doubts.len(), 1);
}

#[test]
fn a_command_that_is_passed_over_in_silence_is_not_sent_again() {
    let mut exchanges = start();
    exchanges[8].1.clear();
    exchanges.remove(13);
    exchanges.remove(9);
    exchanges.extend(measurement(1, &[result(0, [0.5, 1.5, 7.25])]));
    let mut tracker = Driver::EMSCON.connect(script(exchanges), &Options::default()).unwrap();
    assert_eq!((tracker.measure().unwrap().distance, tracker.identity().doubts.len()), (Some(7.25), 1));
}

#[test]
fn the_zenith_angle_tells_the_face_of_a_tracker_that_does_not_reduce() {
    let measured = |v| followed(replied(START_MEASUREMENT, &[0]), &[result(0, [0.5, v, 7.25])]);
    let mut tracker = tracker([replied(ASK_FACE, &[2]), measured(4.5), measured(1.5)]);
    assert_eq!([(); 2].map(|()| tracker.measure().unwrap().direction.v), [4.5, 1.5]);
}

#[test]
fn a_tracker_that_goes_by_its_own_weather_monitor_is_noticed() {
    for (temperature, flags) in [(21.5, &[][..]), (20.0, &["weather-not-applied"])] {
        let request = laid_out(36, &[0, 20], &[(12, floats(&[temperature, 990.0, 45.0]))]);
        let setting = (request, laid_out(16, &[0, 20, 0], &[]));
        let mut tracker = tracker([setting].into_iter().chain(measurement(1, &[result(0, [0.5, 1.5, 7.25])])));
        tracker.set_weather(Weather::new(temperature, 99_000.0, 45.0)).unwrap();
        assert_eq!(tracker.measure().unwrap().warnings.iter().map(|warning| warning.flag).collect::<Vec<_>>(), flags);
    }
}

#[test]
fn a_bad_result_gives_no_clean_reading() {
    for (packet, expected) in [
        (result(10010, [0.5, 1.5, 7.25]), "code 10010: the tracker is not levelled"),
        (ints(&[2, 701]), "code 701"),
        (result(0, [0.5, f64::NAN, 7.25]), "garbled"),
        (result(0, [31.8, 95.5, 7.25]), "garbled"),
        (laid_out(60, &[2, 0], &[(20, floats(&[0.5, 1.5, 7.25]))]), "too short"),
        (hex("ffffff7f 02000000"), "outside the limits"),
        (hex("00000000 02000000"), "outside the limits"),
    ] {
        let error = tracker(measurement(1, &[packet])).measure().unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
    let beam_broken = ints(&[1, 64, 701]);
    let reading = tracker(measurement(1, &[beam_broken.clone(), result(0, [0.5, 1.5, 7.25])])).measure().unwrap();
    assert_eq!(flags(&reading), ["fault-reported"]);
    let exchanges = measurement(1, &[beam_broken]).into_iter().chain([replied(STOP_MEASUREMENT, &[0])]);
    assert_eq!(tracker(exchanges).measure().unwrap_err().code(), Some(701));
}

#[test]
fn a_late_result_is_awaited_and_dropped_or_else_the_connection_is() {
    let stop = replied(STOP_MEASUREMENT, &[0]);
    let late = followed(stop.clone(), &[result(0, [1.0, 1.0, 66.6])]);
    let next = measurement(1, &[result(0, [0.5, 1.5, 7.25])]);
    let mut slow = tracker(measurement(1, &[]).into_iter().chain([late]).chain(next));
    assert!(matches!(slow.measure(), Err(Error::Timeout { .. })));
    assert_eq!(slow.measure().unwrap().distance, Some(7.25));
    assert!(matches!(tracker(measurement(1, &[]).into_iter().chain([stop])).measure(), Err(Error::Lost { .. })));
}

#[test]
fn a_result_before_the_acknowledgement_is_not_this_measurement() {
    let packets = [result(0, [1.0, 1.0, 66.6]), ints(&[1, 64, 701]), ints(&[0, 49, 0]), result(0, [0.5, 1.5, 7.25])];
    let reading = tracker([replied(ASK_FACE, &[0, 1]), (hex(START_MEASUREMENT), packets.concat())]).measure().unwrap();
    assert_eq!((reading.distance, flags(&reading).len()), (Some(7.25), 0));
}

#[test]
fn a_change_of_units_by_another_program_is_noticed() {
    let measured = |length_unit| {
        let exchanges = measurement(1, &[ints(&[8, 6]), result(0, [0.5, 1.5, 7250.0])]);
        tracker(exchanges.into_iter().chain(confirmation(length_unit))).measure()
    };
    assert!(matches!(measured(1), Err(Error::Lost { .. })));
    assert!(measured(0).is_ok());
}

#[test]
fn the_emulator_keeps_units_system_face_and_initialisation() {
    let emulator = Emulator::new(Driver::EMSCON, Box::new(ReflectorLine { next: None }));
    let measure = |expected: [f64; 3]| {
        let answer = Packet(emulator.answer(&hex(START_MEASUREMENT)));
        assert_eq!((answer.0.len(), answer.ints(0)), (16 + 156, Some([16, 0, 49, 0, 156, 2, 0])));
        let values: [f64; 3] = answer.floats(16 + 20).unwrap();
        assert!(values.iter().zip(expected).all(|(value, expected)| (value - expected).abs() < 1e-5), "{values:?}");
    };
    assert_eq!(emulator.answer(&hex(START_MEASUREMENT)), ints(&[0, 49, 39]));
    emulator.answer(&ints(&[0, 7]));
    // 10 m at hz 0.5 and v 1.5: 10 sin 1.5 sin 0.5, 10 sin 1.5 cos 0.5, 10 cos 1.5.
    measure([4.78225, 8.75384, 0.70737]);
    emulator.answer(&ints(&[0, 26, 6]));
    emulator.answer(&ints(&[0, 5, 1, 2, 0, 0, 0]));
    measure([31.83099, 95.49297, 10_000.0]);
    assert_eq!(emulator.answer(&hex(SWING)), [ints(&[0, 53, 0]), ints(&[8, 31])].concat());
    measure([231.83099, 304.50703, 10_000.0]);
    emulator.answer(&ints(&[0, 120, 5002, 2]));
    assert_eq!(emulator.answer(&ints(&[0, 121, 5002])), ints(&[0, 121, 0, 5002, 2]));
    for (command, size) in [(1, 56), (6, 36), (21, 40), (42, 200), (44, 28), (48, 52), (51, 56), (132, 164), (142, 80)]
    {
        assert_eq!(emulator.answer(&ints(&[0, command])).len(), size, "command {command}");
    }
}
