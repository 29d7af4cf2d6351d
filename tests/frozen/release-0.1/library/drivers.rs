//! The crate `trunnion-drivers`. Every instrument here is emulated.

use std::f64::consts::{PI, TAU};
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io;
use std::net::TcpListener;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use trunnion_drivers::emulator::{Emulator, Fault, Scene};
use trunnion_drivers::gsi::{Word, WordError, words};
use trunnion_drivers::transport::{LineSettings, PortInfo, Replay, Serial, Tcp, Transport, WireLog, serial_ports};
use trunnion_drivers::{
    Ability, Direction, Driver, Error, Face, Identity, Options, PolarInstrument, Reading, Result, Tilt, Warning,
    Weather, Wxt,
};

use crate::{Plain, assert_near};

implement!(Driver, Word<'static> => Plain + Copy);
implement!(Ability, Face => Plain + Copy + Eq + Hash);
implement!(Fault, LineSettings, Word<'static> => Plain + Copy + Eq);
implement!(Direction, Weather, Tilt => Plain + Copy + PartialEq);
implement!(Identity, Warning, PortInfo, WordError => Plain + Clone + Eq);
implement!(Reading => Plain + Clone + PartialEq);
implement!(Options, WireLog, Replay, Emulator => Plain + Clone + 'static);
implement!(Options, Identity, Weather, Tilt, LineSettings => Default);
implement!(Ability => Display);
implement!(LineSettings => FromStr<Err = Error>);
implement!(Error, WordError => std::error::Error + Send + Sync + Unpin + 'static);
implement!(Tcp, Replay => Plain + Transport + 'static);
implement!(Serial => Debug + Unpin + Transport + 'static);
implement!(Wxt => Debug + Send + Unpin + 'static);
implement!(dyn PolarInstrument, dyn Transport, dyn Scene => Send);

const _: fn(Result<u8>) -> std::result::Result<u8, Error> = |result| result;
const _: fn(&Error) -> bool = Error::leaves_connection_usable;

const _: [Driver; 3] = [Driver::GEOCOM, Driver::EMSCON, Driver::GSI];
const _: &[Driver] = Driver::ALL;
const _: fn(&str) -> Option<Driver> = Driver::named;
const _: [fn(&Driver) -> &'static str; 2] = [Driver::name, Driver::instruments];
const _: fn(&Driver, Box<dyn Transport>, &Options) -> Result<Box<dyn PolarInstrument>> = Driver::connect;
const _: fn(Options) -> (Option<Duration>, bool, Arc<AtomicBool>, Option<WireLog>) =
    |options| (options.timeout, options.checksum, options.interrupt, options.log);

const _: &str = Wxt::NAME;
const _: fn(Box<dyn Transport>, &Options) -> Result<Wxt> = Wxt::connect;
const _: fn(&mut Wxt) -> Result<Weather> = Wxt::read;

const _: fn(f64, f64) -> Direction = Direction::new;
const _: fn(Direction) -> Face = Direction::face;
const _: fn(Direction) -> Direction = Direction::in_other_face;
const _: fn(Direction, Face) -> Direction = Direction::in_face;
const _: fn(Direction, Direction) -> f64 = Direction::angle_to;
const _: fn(Direction, Option<f64>) -> Reading = Reading::new;
const _: fn(&'static str, String) -> Warning = Warning::new;
const _: fn(&'static str, &'static str) -> Warning = Warning::new;
const _: fn(f64, f64, f64) -> Weather = Weather::new;
const _: fn(Reading) -> (Direction, Option<f64>, Weather, Vec<Warning>) =
    |reading| (reading.direction, reading.distance, reading.weather, reading.warnings);
const _: fn(Warning) -> (&'static str, String) = |warning| (warning.flag, warning.meaning);
const _: fn(Weather) -> [Option<f64>; 3] = |weather| [weather.temperature, weather.pressure, weather.humidity];
const _: fn(Identity) -> ([Option<String>; 3], Vec<String>) =
    |identity| ([identity.model, identity.serial, identity.compensation], identity.doubts);

// These three can gain no field and no variant.
const _: fn(Direction) -> [f64; 2] = |Direction { hz, v }| [hz, v];
const _: fn(Tilt) -> [f64; 2] = |Tilt { x, y }| [x, y];
const _: fn(Face) -> u8 = |face| match face {
    Face::One => 1,
    Face::Two => 2,
};

const _: fn(&mut Bare, Face) -> Option<Direction> = Scene::aim_by_hand;
const _: fn(&mut Bare) -> Weather = Scene::weather;
const _: fn(Driver, Box<dyn Scene>) -> Emulator = Emulator::new;
const _: fn(Box<dyn Scene>) -> Emulator = Emulator::wxt;
const _: fn(&Emulator, Fault, u32) = Emulator::add_fault;
const _: fn(&Emulator, &TcpListener) -> io::Result<()> = Emulator::listen;
const _: fn(&Emulator, &mut dyn Transport) -> io::Result<()> = Emulator::serve;
const _: fn(Duration) -> Fault = Fault::Late;
const _: [Fault; 7] = [
    Fault::Split,
    Fault::Garbled,
    Fault::Missing,
    Fault::LostTarget,
    Fault::Dropped,
    Fault::Warning,
    Fault::AnglesOnly,
];

const _: fn(&str, Duration) -> Result<Tcp> = Tcp::connect;
const _: fn(&str, LineSettings) -> Result<Serial> = Serial::open;
const _: fn(&str, &str) -> Result<Vec<Replay>> = Replay::connections;
const _: fn(std::fs::File) -> WireLog = WireLog::new;
const _: fn(Box<dyn io::Write + Send>) -> WireLog = WireLog::new;
const _: fn() -> Result<Vec<PortInfo>> = serial_ports;
const _: fn(PortInfo) -> [String; 2] = |port| [port.name, port.description];

const _: for<'a> fn(&'a str) -> std::result::Result<Vec<Word<'a>>, WordError> = words;
const _: for<'a> fn(&Word<'a>) -> [&'a str; 2] = |word| [word.data(), word.text()];
const _: fn(&Word<'static>) -> u16 = Word::index;
const _: fn(&Word<'static>) -> Option<char> = Word::unit;
const _: [fn(&Word<'static>) -> bool; 3] = [Word::is_negative, Word::is_blank, Word::is_in_feet];
const _: [fn(&Word<'static>) -> std::result::Result<f64, WordError>; 2] = [Word::length, Word::angle];

const REFLECTOR: Direction = Direction { hz: 1.0, v: 1.5 };
const DISTANCE: f64 = 12.0;
const PATIENCE: Duration = Duration::from_secs(60);

/// One reflector, and only what a scene must have.
struct Bare;

impl Scene for Bare {
    fn first_aim(&self) -> Direction {
        REFLECTOR
    }

    fn sight(&mut self, aim: Direction, range: f64) -> Option<(Direction, f64)> {
        (aim.angle_to(REFLECTOR) <= range).then(|| (REFLECTOR.in_face(aim.face()), DISTANCE))
    }
}

/// The same with everything that a scene may have.
struct Full;

impl Scene for Full {
    fn first_aim(&self) -> Direction {
        Bare.first_aim()
    }

    fn sight(&mut self, aim: Direction, range: f64) -> Option<(Direction, f64)> {
        Bare.sight(aim, range)
    }

    fn aim_by_hand(&mut self, face: Face) -> Option<Direction> {
        Some(REFLECTOR.in_face(face))
    }

    fn weather(&mut self) -> Weather {
        Weather::new(25.0, 95_000.0, 30.0)
    }

    fn tilt(&mut self) -> Tilt {
        Tilt { x: 1e-5, y: -2e-5 }
    }
}

/// A program's own transport.
struct Relay(Tcp);

impl Transport for Relay {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.send(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        self.0.receive(buffer, patience)
    }
}

fn line_to(emulator: Emulator) -> Box<dyn Transport> {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || emulator.listen(&listener));
    Box::new(Relay(Tcp::connect(&address, PATIENCE).unwrap()))
}

#[track_caller]
fn assert_reads_the_reflector(reading: &Reading) {
    // GSI words end at 0.01 mgon and 0.1 mm, or finer.
    assert_near(reading.direction.angle_to(REFLECTOR), 0.0, 2e-7);
    assert_near(reading.distance.unwrap(), DISTANCE, 1e-4);
    assert_eq!(reading.warnings, []);
}

#[test]
fn each_driver_reads_its_emulator_and_then_its_own_log() {
    for (driver, name) in [(Driver::GEOCOM, "geocom"), (Driver::EMSCON, "emscon"), (Driver::GSI, "gsi")] {
        assert_eq!((driver.name(), Driver::named(name).unwrap().instruments()), (name, driver.instruments()));
        assert!(Driver::ALL.iter().any(|driver| driver.name() == name));
        let log = tempfile::NamedTempFile::new().unwrap();
        let mut options = Options::default();
        options.timeout = Some(PATIENCE);
        options.checksum = true;
        options.log = Some(WireLog::new(log.reopen().unwrap()));
        let mut instrument = driver.connect(line_to(Emulator::new(driver, Box::new(Bare))), &options).unwrap();
        assert_eq!(instrument.identity().serial.as_deref(), Some("999001"));
        let reading = instrument.measure().unwrap();
        assert_reads_the_reflector(&reading);

        options.log = None;
        let replay = Replay::connections(&std::fs::read_to_string(log.path()).unwrap(), name).unwrap().remove(0);
        let mut again = driver.connect(Box::new(replay), &options).unwrap();
        assert_eq!(again.measure().unwrap(), reading);
        assert_eq!(take_apart(again.measure().unwrap_err()), ("log", false));
        options.interrupt.store(true, Ordering::Relaxed);
        assert_eq!(take_apart(instrument.measure().unwrap_err()), ("interrupted", false));
    }
    assert!(Driver::named("other").is_none());
}

#[test]
fn the_weather_sensor_reads_the_air_of_its_scene() {
    assert_eq!(Wxt::NAME, "wxt");
    let read = |scene| Wxt::connect(line_to(Emulator::wxt(scene)), &Options::default()).unwrap().read().unwrap();
    assert_eq!(read(Box::new(Full)), Weather::new(25.0, 95_000.0, 30.0));
    assert_eq!(read(Box::new(Bare)).temperature, Some(20.0));
    assert_eq!(Weather::new(f64::NAN, 0.0, 101.0), Weather::default());
}

#[cfg(unix)]
#[test]
fn a_serial_port_reaches_an_emulator_on_a_pseudo_terminal() {
    use trunnion_drivers::transport::PseudoTerminal;

    implement!(PseudoTerminal => Debug + Unpin + Transport + 'static);
    let mut terminal: PseudoTerminal = Result::unwrap(PseudoTerminal::open());
    let port: String = terminal.port();
    std::thread::spawn(move || Emulator::new(Driver::GEOCOM, Box::new(Bare)).serve(&mut terminal));
    let settings: LineSettings = "19200,8N1".parse().unwrap();
    assert_eq!(settings, LineSettings::default());
    let serial = Serial::open(&port, settings).unwrap();
    let mut instrument = Driver::GEOCOM.connect(Box::new(serial), &Options::default()).unwrap();
    assert_reads_the_reflector(&instrument.measure().unwrap());
}

/// A program's own instrument, with only what it must have.
struct Manual(Identity);

impl PolarInstrument for Manual {
    fn identity(&self) -> &Identity {
        &self.0
    }

    fn can(&self, _: Ability) -> bool {
        false
    }

    fn measure(&mut self) -> Result<Reading> {
        Ok(Reading::new(REFLECTOR, None))
    }

    fn direction(&mut self) -> Result<Direction> {
        Ok(REFLECTOR)
    }

    fn stop(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Another, with everything that it may have.
struct Wrapped(Box<dyn PolarInstrument>);

impl PolarInstrument for Wrapped {
    fn identity(&self) -> &Identity {
        self.0.identity()
    }

    fn can(&self, ability: Ability) -> bool {
        self.0.can(ability)
    }

    fn measure(&mut self) -> Result<Reading> {
        self.0.measure()
    }

    fn direction(&mut self) -> Result<Direction> {
        self.0.direction()
    }

    fn stop(&mut self) -> Result<()> {
        self.0.stop()
    }

    fn turn(&mut self, direction: Direction) -> Result<()> {
        self.0.turn(direction)
    }

    fn find_reflector(&mut self, distance: f64) -> Result<()> {
        self.0.find_reflector(distance)
    }

    fn turn_to_reflector(&mut self, direction: Direction, distance: f64) -> Result<()> {
        self.0.turn_to_reflector(direction, distance)
    }

    fn change_face(&mut self) -> Result<()> {
        self.0.change_face()
    }

    fn reflector(&mut self) -> Result<String> {
        self.0.reflector()
    }

    fn select_reflector(&mut self, name: &str) -> Result<()> {
        self.0.select_reflector(name)
    }

    fn set_weather(&mut self, weather: Weather) -> Result<()> {
        self.0.set_weather(weather)
    }

    fn tilt(&mut self) -> Result<Tilt> {
        self.0.tilt()
    }
}

#[test]
fn what_an_instrument_leaves_out_is_unsupported() {
    let mut manual = Manual(Identity::default());
    for (outcome, ability) in [
        (manual.turn(REFLECTOR), Ability::Turn),
        (manual.turn_to_reflector(REFLECTOR, DISTANCE), Ability::Turn),
        (manual.find_reflector(DISTANCE), Ability::FindReflector),
        (manual.change_face(), Ability::ChangeFace),
        (manual.reflector().map(drop), Ability::SelectReflector),
        (manual.select_reflector("prism"), Ability::SelectReflector),
        (manual.set_weather(Weather::default()), Ability::SetWeather),
        (manual.tilt().map(drop), Ability::Tilt),
    ] {
        assert!(matches!(outcome, Err(Error::Unsupported(lacking)) if lacking == ability), "{ability}");
        assert_eq!(take_apart(outcome.unwrap_err()), ("unsupported", true));
    }
    assert_eq!(manual.measure().unwrap().warnings[0].flag, "angles-only");
}

#[test]
fn a_tracker_does_all_that_an_instrument_may() {
    let line = line_to(Emulator::new(Driver::EMSCON, Box::new(Full)));
    let mut tracker = Wrapped(Driver::EMSCON.connect(line, &Options::default()).unwrap());
    assert!(tracker.can(Ability::Turn) && tracker.identity().doubts.is_empty());
    let beside = Direction::new(REFLECTOR.hz + 0.002, REFLECTOR.v);
    tracker.turn(beside).unwrap();
    tracker.find_reflector(DISTANCE).unwrap();
    tracker.turn_to_reflector(beside, DISTANCE).unwrap();
    tracker.change_face().unwrap();
    assert_eq!(tracker.direction().unwrap().face(), Face::Two);
    assert_reads_the_reflector(&tracker.measure().unwrap());
    let reflector = tracker.reflector().unwrap();
    tracker.select_reflector(&reflector).unwrap();
    assert_eq!(take_apart(tracker.select_reflector("other").unwrap_err()), ("setting", true));
    tracker.set_weather(Weather::new(25.0, 95_000.0, 30.0)).unwrap();
    assert_eq!(tracker.tilt().unwrap(), Full.tilt());
    tracker.stop().unwrap();
}

/// The kind of an error, whose message must hold each of its fields, and whether the connection may still be used.
fn take_apart(error: Error) -> (&'static str, bool) {
    let message = error.to_string();
    let usable = error.leaves_connection_usable();
    let text = |text: &'static str| text.to_owned();
    let (kind, parts): (&str, Vec<String>) = match error {
        Error::Open { address, source, remedy, .. } => {
            ("open", vec![address, io::Error::to_string(&source), text(remedy)])
        }
        Error::Lost { cause, .. } => ("lost", vec![cause]),
        Error::Timeout { request, limit, .. } => ("timeout", vec![request, Duration::as_secs(&limit).to_string()]),
        Error::Garbled { request, cause, .. } => ("garbled", vec![request, cause]),
        Error::Refused { request, code, meaning, remedy, .. } => {
            ("refused", vec![request, i64::to_string(&code), text(meaning), text(remedy)])
        }
        Error::Setting { cause, remedy, .. } => ("setting", vec![cause, remedy]),
        Error::Unsupported(ability) => ("unsupported", vec![Ability::to_string(&ability)]),
        Error::Interrupted => ("interrupted", Vec::new()),
        Error::Log { cause, .. } => ("log", vec![cause]),
        other => panic!("release 0.1 had no such error: {other}"),
    };
    assert!(parts.iter().all(|part| message.contains(part)), "{parts:?} against {message}");
    (kind, usable)
}

#[test]
fn each_fault_keeps_its_kind_of_error() {
    for (fault, expected) in
        [(Fault::Garbled, ("garbled", true)), (Fault::LostTarget, ("refused", true)), (Fault::Dropped, ("lost", false))]
    {
        let emulator = Emulator::new(Driver::GSI, Box::new(Bare));
        emulator.add_fault(fault, 1);
        let mut instrument = Driver::GSI.connect(line_to(emulator), &Options::default()).unwrap();
        assert_eq!(take_apart(instrument.measure().unwrap_err()), expected);
    }
    let silence = Replay::connections("0.000 wxt + \"\"\n0.001 wxt > \"0R2\\r\\n\"", Wxt::NAME).unwrap().remove(0);
    let mut sensor = Wxt::connect(Box::new(silence), &Options::default()).unwrap();
    assert_eq!(take_apart(sensor.read().unwrap_err()), ("timeout", true));

    let folder = tempfile::tempdir().unwrap();
    let absent = Serial::open(folder.path().join("port").to_str().unwrap(), LineSettings::default());
    assert_eq!(take_apart(absent.unwrap_err()), ("open", false));
    assert_eq!(take_apart("fast".parse::<LineSettings>().unwrap_err()), ("setting", true));
}

#[test]
fn directions_keep_their_conventions() {
    let other = REFLECTOR.in_other_face();
    assert_eq!(other, Direction { hz: 1.0 + PI, v: TAU - 1.5 });
    assert_eq!([REFLECTOR.face(), other.face(), other.in_face(Face::One).face()], [Face::One, Face::Two, Face::One]);
    assert_eq!(Direction::new(-1.0, 1.5).hz, TAU - 1.0);
    assert_near(other.angle_to(Direction::new(1.0, 1.25)), 0.25, 1e-12);
    assert_eq!(Warning::new("flag", "meaning").meaning, "meaning");
}

#[test]
fn gsi_words_are_read() {
    let line = words("110001+00000H66 21.322+10000000 31..01-00010000 71....+000-----").unwrap();
    let [name, hz, distance, remark] = line[..] else { panic!("{line:?}") };
    assert_eq!((name.index(), name.data(), name.text(), name.unit()), (11, "00000H66", "H66", None));
    // Unit 2 counts 0.00001 gon, and unit 1 thousandths of a foot.
    assert_near(hz.angle().unwrap(), PI / 2.0, 1e-12);
    assert_near(distance.length().unwrap(), -3.048, 1e-12);
    assert!(distance.is_negative() && distance.is_in_feet() && remark.is_blank());
    assert!(!hz.is_negative() && !hz.is_in_feet() && !hz.is_blank());
    assert!(hz.length().unwrap_err().to_string().contains("21.322+10000000"));
}
