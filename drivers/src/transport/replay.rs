//! Plays the instrument's side of a wire log.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::time::Duration;

use super::log::parse_line;
use super::{Event, Transport};
use crate::framing::quote;
use crate::{Error, Result};

#[derive(Debug, Clone)]
struct Entry {
    line: usize,
    event: Event,
    bytes: Vec<u8>,
}

/// One connection of a [`WireLog`](super::WireLog), played back without its delays.
///
/// The driver must send exactly what was sent then, or it gets [`Error::Log`]. So a log from real hardware is a test.
#[derive(Debug, Clone)]
pub struct Replay(VecDeque<Entry>);

impl Replay {
    /// The connections that a log holds for the driver of this name, in their order.
    pub fn connections(log: &str, driver: &str) -> Result<Vec<Self>> {
        let mut connections: Vec<Self> = Vec::new();
        for (text, line) in log.trim_start_matches('\u{feff}').lines().map(str::trim).zip(1..) {
            if text.is_empty() || text.starts_with('#') {
                continue;
            }
            let unreadable =
                || Error::Log { cause: format!("line {line} is not an entry: {}", quote(text.as_bytes())) };
            let (channel, event, bytes) = parse_line(text).ok_or_else(unreadable)?;
            if channel == driver && event == Event::Opened {
                connections.push(Self(VecDeque::new()));
            } else if channel == driver {
                connections.last_mut().ok_or_else(unreadable)?.0.push_back(Entry { line, event, bytes });
            }
        }
        Ok(connections)
    }
}

impl Transport for Replay {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let fault = match self.0.pop_front() {
            Some(entry) if entry.event == Event::Sent && entry.bytes == bytes => return Ok(()),
            Some(entry) => format!("line {} has {}", entry.line, quote(&entry.bytes)),
            None => "the log has ended".into(),
        };
        let remedy = "replay with the options and target names of the recording";
        let text = format!("the driver sends {} where {fault}\n  remedy: {remedy}", quote(bytes));
        Err(io::Error::new(ErrorKind::InvalidData, text))
    }

    fn receive(&mut self, buffer: &mut [u8], _patience: Duration) -> io::Result<usize> {
        let Some(mut entry) = self.0.pop_front_if(|entry| entry.event != Event::Sent) else {
            return Err(ErrorKind::WouldBlock.into());
        };
        match entry.event {
            Event::Received => {
                let count = entry.bytes.len().min(buffer.len());
                buffer[..count].copy_from_slice(entry.bytes.drain(..count).as_slice());
                if !entry.bytes.is_empty() {
                    self.0.push_front(entry);
                }
                Ok(count)
            }
            Event::Lost => Err(io::Error::other(entry.bytes.escape_ascii().to_string())),
            _ => Err(ErrorKind::WouldBlock.into()),
        }
    }
}
