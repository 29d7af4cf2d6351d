//! A transport as the drivers see it: whole frames, time limits, interrupts and the wire log.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::framing::Framing;
use crate::transport::{Event, Transport, WireLog};
use crate::{Error, Result};

/// The usual limits for a reply: to a question, to a measurement or a turn, and to a search or an initialisation.
pub const BRIEF: Duration = Duration::from_secs(15);
pub const LONG: Duration = Duration::from_secs(30);
pub const VERY_LONG: Duration = Duration::from_secs(90);
/// How long a good reply may still follow one that looks like its wreck.
pub const GRACE: Duration = Duration::from_secs(2);
/// How soon an interrupt is noticed.
const SLICE: Duration = Duration::from_millis(50);

/// How a driver uses its connection.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// The longest wait for any one reply. Without it each request has its own limit, from 15 to 90 s.
    pub timeout: Option<Duration>,
    /// Asks for checksums, where the protocol has them. Not every firmware does.
    pub checksum: bool,
    /// While this is true, requests and waits end with [`Error::Interrupted`].
    pub interrupt: Arc<AtomicBool>,
    /// Receives all traffic.
    pub log: Option<WireLog>,
}

/// The time limit for one reply.
#[derive(Debug, Clone, Copy)]
pub struct Wait {
    limit: Duration,
    end: Instant,
}

impl Wait {
    pub fn shorten_to_grace(&mut self) {
        self.end = self.end.min(Instant::now() + GRACE);
    }

    pub fn timed_out(&self, request: impl ToString) -> Error {
        Error::Timeout { request: request.to_string(), limit: self.limit }
    }
}

pub struct Link {
    channel: &'static str,
    transport: Box<dyn Transport>,
    options: Options,
    buffer: Vec<u8>,
    in_overlong_line: bool,
    /// Lets a driver stop its instrument after an interrupt, quickly.
    pub stopping: bool,
}

impl Link {
    pub fn new(channel: &'static str, transport: Box<dyn Transport>, options: &Options) -> Result<Self> {
        let link = Self {
            channel,
            transport,
            options: options.clone(),
            buffer: Vec::new(),
            in_overlong_line: false,
            stopping: false,
        };
        link.record(Event::Opened, &[])?;
        Ok(link)
    }

    pub fn wants_checksum(&self) -> bool {
        self.options.checksum
    }

    pub fn limit(&self, usual: Duration) -> Duration {
        const DAY: Duration = Duration::from_secs(86_400);
        self.options.timeout.unwrap_or(usual).min(if self.stopping { GRACE } else { DAY })
    }

    pub fn wait(&self, usual: Duration) -> Wait {
        let limit = self.limit(usual);
        Wait { limit, end: Instant::now() + limit }
    }

    pub fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.heed_interrupt()?;
        self.record(Event::Sent, bytes)?;
        self.transport.send(bytes).map_err(|error| self.lose(&error))
    }

    /// The next frame, or `None` once the wait is over.
    pub fn receive(&mut self, framing: Framing, wait: &Wait) -> Result<Option<Vec<u8>>> {
        loop {
            if let Some(frame) = self.take(framing)? {
                return Ok(Some(frame));
            }
            self.heed_interrupt()?;
            let left = wait.end.saturating_duration_since(Instant::now());
            if left.is_zero() || self.read(left.min(SLICE))?.is_none() {
                self.record(Event::GaveUp, &[])?;
                return Ok(None);
            }
        }
    }

    /// The frames that came before the next request, and so cannot be its answer.
    pub fn backlog(&mut self, framing: Framing) -> Result<Vec<Vec<u8>>> {
        const MOST_READS: usize = 1024;
        let mut frames = Vec::new();
        for _ in 0..MOST_READS {
            let count = self.read(Duration::ZERO)?;
            while let Some(frame) = self.take(framing)? {
                frames.push(frame);
            }
            if matches!(count, None | Some(0)) {
                return Ok(frames);
            }
        }
        Err(Error::garbled("any request", "the instrument sends without pause"))
    }

    fn take(&mut self, framing: Framing) -> Result<Option<Vec<u8>>> {
        loop {
            match framing.take(&mut self.buffer) {
                Ok(frame) => {
                    self.in_overlong_line &= frame.is_none();
                    return Ok(frame);
                }
                Err(cause) if framing == Framing::Packets => return Err(Error::Lost { cause }),
                // One line fails one request, however long it is.
                Err(_) if std::mem::replace(&mut self.in_overlong_line, true) => {}
                Err(cause) => return Err(Error::garbled("the last request", cause)),
            }
        }
    }

    /// How many bytes came; `None` if the transport knows that none will.
    fn read(&mut self, patience: Duration) -> Result<Option<usize>> {
        let mut chunk = [0; 4096];
        match self.transport.receive(&mut chunk, patience) {
            Ok(0) => Ok(Some(0)),
            Ok(count) => {
                self.record(Event::Received, &chunk[..count])?;
                self.buffer.extend(&chunk[..count]);
                Ok(Some(count))
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(None),
            Err(error) => Err(self.lose(&error)),
        }
    }

    fn lose(&self, error: &io::Error) -> Error {
        let cause = error.to_string();
        if error.kind() == ErrorKind::InvalidData {
            return Error::Log { cause };
        }
        self.record(Event::Lost, cause.as_bytes()).err().unwrap_or(Error::Lost { cause })
    }

    fn heed_interrupt(&self) -> Result<()> {
        if !self.stopping && self.options.interrupt.load(Ordering::Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    fn record(&self, event: Event, bytes: &[u8]) -> Result<()> {
        self.options.log.as_ref().map_or(Ok(()), |log| log.record(self.channel, event, bytes))
    }
}

/// Repeats a request, a few times, while the instrument answers with one of its codes for "busy".
pub fn while_busy<T>(busy: &[i64], mut request: impl FnMut() -> Result<T>) -> Result<T> {
    const REPEATS: usize = 8;
    const PAUSE: Duration = Duration::from_millis(250);
    for _ in 0..REPEATS {
        match request() {
            Err(error) if error.code().is_some_and(|code| busy.contains(&code)) => std::thread::sleep(PAUSE),
            other => return other,
        }
    }
    request()
}
