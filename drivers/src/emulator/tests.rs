//! Each driver against its emulator, over real sockets and pseudo-terminals.

use std::io::Write;
use std::sync::atomic::Ordering;

use super::*;
use crate::testing::ReflectorLine;
use crate::transport::{Replay, WireLog};
use crate::{Ability, Error, Options, PolarInstrument};

fn listening(driver: Driver, next: Option<u32>, faults: &[(Fault, u32)]) -> String {
    let (emulator, listener) =
        (Emulator::new(driver, Box::new(ReflectorLine { next })), TcpListener::bind("127.0.0.1:0").unwrap());
    faults.iter().for_each(|&(fault, every)| emulator.add_fault(fault, every));
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || emulator.listen(&listener));
    address
}

fn connect(driver: Driver, address: &str, options: &Options) -> Box<dyn PolarInstrument> {
    driver.connect(Box::new(Tcp::connect(address, Duration::from_secs(5)).unwrap()), options).unwrap()
}

fn impatient() -> Options {
    Options { timeout: Some(Duration::from_secs(1)), ..Options::default() }
}

#[test]
fn motorised_instruments_turn_find_and_change_face_with_split_replies() {
    for driver in [Driver::GEOCOM, Driver::EMSCON] {
        let options = Options { checksum: true, ..Options::default() };
        let mut instrument = connect(driver, &listening(driver, None, &[(Fault::Split, 1)]), &options);
        assert!(instrument.can(Ability::Tilt) && instrument.identity().doubts.is_empty());
        instrument.turn_to_reflector(Direction::new(1.53, 1.48).in_other_face(), 12.0).unwrap();
        for face in [Face::Two, Face::One] {
            let reading = instrument.measure().unwrap();
            assert_eq!((reading.distance, reading.direction.face()), (Some(12.0), face));
            assert!(reading.direction.angle_to(ReflectorLine::direction(2)) < 1e-12 && reading.warnings.is_empty());
            instrument.change_face().unwrap();
        }
        assert!(instrument.turn_to_reflector(Direction::new(0.75, 1.5), 12.0).is_err());
        instrument.set_weather(Weather::new(25.0, 95_000.0, 30.0)).unwrap();
        assert_eq!(instrument.tilt().unwrap(), Tilt::default());
        instrument.stop().unwrap();
    }
}

/// The operator moves on with each measurement, so that a reading given for the wrong request has the wrong distance.
fn measure_through(driver: Driver, fault: Fault) {
    let address = listening(driver, Some(0), &[(fault, 2)]);
    let mut instrument = connect(driver, &address, &impatient());
    assert_eq!(instrument.measure().unwrap().distance, Some(10.0));
    let struck = instrument.measure();
    assert!(!struck.is_ok_and(|reading| reading.warnings.is_empty()), "{} {fault:?}", driver.name());
    let next = instrument.measure().or_else(|error| {
        assert!(!error.leaves_connection_usable(), "{} {fault:?}: {error}", driver.name());
        connect(driver, &address, &impatient()).measure()
    });
    let next = next.unwrap();
    assert_eq!((next.distance, next.warnings), (Some(12.0), Vec::new()), "{} {fault:?}", driver.name());
}

#[test]
fn no_fault_gives_a_clean_reading_or_spoils_the_next() {
    use Fault::*;
    thread::scope(|scope| {
        for fault in [Late(Duration::from_millis(1400)), Garbled, Missing, LostTarget, Dropped, Warning, AnglesOnly] {
            for &driver in Driver::ALL {
                scope.spawn(move || measure_through(driver, fault));
            }
        }
    });
}

#[cfg(unix)]
#[test]
fn every_driver_works_on_a_serial_port_and_again_after_closing_it() {
    use crate::transport::{LineSettings, PseudoTerminal, Serial};
    for &driver in Driver::ALL {
        let mut terminal = PseudoTerminal::open().unwrap();
        let port = terminal.port();
        thread::spawn(move || Emulator::new(driver, Box::new(ReflectorLine { next: Some(0) })).serve(&mut terminal));
        for distance in [10.0, 11.0] {
            let serial = Box::new(Serial::open(&port, LineSettings::default()).unwrap());
            let reading = driver.connect(serial, &Options::default()).unwrap().measure().unwrap();
            assert_eq!(reading.distance, Some(distance));
        }
    }
}

#[test]
fn an_interrupt_ends_a_wait_and_the_instrument_can_still_be_stopped() {
    for &driver in Driver::ALL {
        let options = Options::default();
        let mut instrument = connect(driver, &listening(driver, None, &[(Fault::Missing, 1)]), &options);
        thread::spawn(move || {
            thread::sleep(Duration::from_millis(100));
            options.interrupt.store(true, Ordering::Relaxed);
        });
        assert!(matches!(instrument.measure(), Err(Error::Interrupted)));
        instrument.stop().unwrap();
    }
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Vec<u8>>>);

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn record_and_replay(driver: Driver) {
    let three =
        |instrument: &mut dyn PolarInstrument| [(); 3].map(|()| instrument.measure().map_err(|e| e.to_string()));
    let (text, late) = (Shared::default(), Fault::Late(Duration::from_millis(1400)));
    let options = Options { log: Some(WireLog::new(text.clone())), ..impatient() };
    let live = three(&mut *connect(driver, &listening(driver, Some(0), &[(late, 2), (Fault::Split, 2)]), &options));
    assert_eq!(live.each_ref().map(Result::is_ok), [true, false, true]);

    let log = String::from_utf8(text.0.lock().unwrap().clone()).unwrap();
    let replay = Replay::connections(&log, driver.name()).unwrap().remove(0);
    let mut replayed = driver.connect(Box::new(replay), &impatient()).unwrap();
    assert_eq!(three(&mut *replayed), live);
    assert!(matches!(replayed.measure(), Err(Error::Log { .. })));
}

#[test]
fn a_wire_log_replays_to_the_same_readings_and_errors() {
    thread::scope(|scope| Driver::ALL.iter().for_each(|&driver| drop(scope.spawn(move || record_and_replay(driver)))));
    assert!(Replay::connections("# note\n0.1 gsi ? \"\"", "gsi").unwrap_err().to_string().contains("line 2"));
}
