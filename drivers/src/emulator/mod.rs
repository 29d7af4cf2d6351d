//! Plays instruments, for tests and for practice. All readings are simulated.

mod head;

use std::net::TcpListener;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{fmt, io, thread};

pub(crate) use head::Head;

use crate::framing::Framing;
use crate::transport::{Tcp, Transport};
use crate::{Direction, Driver, Face, Tilt, Weather, wxt};

pub(crate) const SERIAL_NUMBER: i32 = 999_001;

/// The world that an emulated instrument stands in, together with the instrument's errors and noise.
pub trait Scene: Send {
    /// Where the instrument points at power-on.
    fn first_aim(&self) -> Direction;

    /// The angles and slope distance read to the reflector nearest to `aim`, in the face of `aim`. `None` if there is no
    /// reflector within `range` radians.
    fn sight(&mut self, aim: Direction, range: f64) -> Option<(Direction, f64)>;

    /// Asked before each measurement: where an operator has aimed the instrument, which is now in this face.
    fn aim_by_hand(&mut self, _face: Face) -> Option<Direction> {
        None
    }

    /// The air.
    fn weather(&mut self) -> Weather {
        Weather::new(20.0, 101_325.0, 50.0)
    }

    /// What the tilt sensor reads.
    fn tilt(&mut self) -> Tilt {
        Tilt::default()
    }
}

/// Something that goes wrong with a measurement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The reply comes after this delay, and other requests queue behind it.
    Late(Duration),
    /// Replies come in pieces. This fault alone counts all replies, not measurements.
    Split,
    /// Noise overwrites a part of the reply.
    Garbled,
    /// The reply never comes.
    Missing,
    /// The beam is broken.
    LostTarget,
    /// The connection closes in the middle of the reply.
    Dropped,
    /// The instrument doubts its own reading.
    Warning,
    /// The reply has angles, but no distance.
    AnglesOnly,
}

/// What an instrument sends for one request.
#[derive(Default)]
pub(crate) struct Answer {
    /// Sent first, and spared by the faults of a measurement.
    pub plain: Vec<u8>,
    pub reading: Vec<u8>,
}

impl Answer {
    pub fn plain(plain: Vec<u8>) -> Self {
        Self { plain, reading: Vec::new() }
    }

    pub fn reading(reading: Vec<u8>) -> Self {
        Self { plain: Vec::new(), reading }
    }

    pub fn line(text: &str) -> Self {
        Self::plain(format!("{text}\r\n").into_bytes())
    }
}

/// The instrument's side of a protocol. It does no I/O.
pub(crate) trait Responder: Send {
    fn answer(&mut self, head: &mut Head, request: &[u8]) -> Answer;

    fn framing(&self) -> Framing {
        Framing::Lines
    }
}

struct State {
    head: Head,
    responder: Box<dyn Responder>,
    replies: u32,
}

/// One emulated instrument. Like a real one, it keeps its state from one connection to the next.
#[derive(Clone)]
pub struct Emulator(Arc<Mutex<State>>);

impl fmt::Debug for Emulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Emulator").finish_non_exhaustive()
    }
}

impl Emulator {
    /// An instrument of the kind that this driver is for.
    pub fn new(driver: Driver, scene: Box<dyn Scene>) -> Self {
        Self::with(driver.responder, scene)
    }

    /// A Vaisala WXT weather sensor.
    pub fn wxt(scene: Box<dyn Scene>) -> Self {
        Self::with(wxt::responder, scene)
    }

    fn with(responder: fn(&mut Head) -> Box<dyn Responder>, scene: Box<dyn Scene>) -> Self {
        let mut head = Head::new(scene);
        Self(Arc::new(Mutex::new(State { responder: responder(&mut head), head, replies: 0 })))
    }

    /// Lets a fault strike every so many measurements; 0 is never. Where two faults meet, the one added first strikes.
    pub fn add_fault(&self, fault: Fault, every: u32) {
        self.state().head.faults.push((fault, every));
    }

    /// Serves each client of the listener on a thread of its own. It returns only if the listener fails.
    pub fn listen(&self, listener: &TcpListener) -> io::Result<()> {
        loop {
            let stream = match listener.accept() {
                Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => continue,
                accepted => accepted?.0,
            };
            let emulator = self.clone();
            // A client that goes away is no fault of the emulator's.
            thread::Builder::new().spawn(move || Tcp::over(stream).and_then(|mut tcp| emulator.serve(&mut tcp)))?;
        }
    }

    /// Answers requests until the transport fails, or [`Fault::Dropped`] strikes.
    pub fn serve(&self, transport: &mut dyn Transport) -> io::Result<()> {
        let framing = self.state().responder.framing();
        let (mut buffer, mut chunk) = (Vec::new(), [0; 4096]);
        loop {
            match framing.take(&mut buffer) {
                Ok(Some(request)) => {
                    if !self.state().respond(&request, transport)? {
                        return Ok(());
                    }
                }
                Ok(None) => {
                    let count = transport.receive(&mut chunk, Duration::from_secs(60))?;
                    buffer.extend(&chunk[..count]);
                }
                // An instrument forgets what it cannot make sense of.
                Err(_) => buffer.clear(),
            }
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The bytes for one request, without faults of the line.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn answer(&self, request: &[u8]) -> Vec<u8> {
        let state = &mut *self.state();
        let answer = state.responder.answer(&mut state.head, request);
        [answer.plain, answer.reading].concat()
    }
}

impl State {
    /// Returns whether the connection stays.
    fn respond(&mut self, request: &[u8], transport: &mut dyn Transport) -> io::Result<bool> {
        let Answer { plain, mut reading } = self.responder.answer(&mut self.head, request);
        self.replies = self.replies.wrapping_add(1);
        let split =
            self.head.faults.iter().any(|&(fault, every)| fault == Fault::Split && self.replies.is_multiple_of(every));
        send(transport, &plain, split)?;
        let fault = if reading.is_empty() { None } else { self.head.fault.take() };
        let middle = reading.len() / 2;
        match fault {
            Some(Fault::Late(delay)) => thread::sleep(delay),
            Some(Fault::Missing) => reading.clear(),
            Some(Fault::Dropped) => reading.truncate(middle),
            Some(Fault::Garbled) if self.responder.framing() == Framing::Lines => reading[middle] = 0xa7,
            // Packets have no checksum, so that only damage to their frame can show.
            Some(Fault::Garbled) => reading[..4].fill(0xa7),
            _ => {}
        }
        send(transport, &reading, split)?;
        Ok(fault != Some(Fault::Dropped))
    }
}

fn send(transport: &mut dyn Transport, bytes: &[u8], split: bool) -> io::Result<()> {
    if !split || bytes.len() < 6 {
        return transport.send(bytes);
    }
    // The cuts fall inside a packet's length, inside the values, and between CR and LF.
    let cuts = [0, 2, bytes.len() / 2, bytes.len() - 1, bytes.len()];
    for piece in cuts.windows(2) {
        transport.send(&bytes[piece[0]..piece[1]])?;
        thread::sleep(Duration::from_millis(3));
    }
    Ok(())
}

#[cfg(test)]
mod tests;
