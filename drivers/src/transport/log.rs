//! The wire log: one line of text for each event.

use std::fmt;
use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use crate::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Event {
    Opened,
    Sent,
    Received,
    GaveUp,
    Lost,
}

impl Event {
    const ALL: [Self; 5] = [Self::Opened, Self::Sent, Self::Received, Self::GaveUp, Self::Lost];

    fn mark(self) -> &'static str {
        match self {
            Self::Opened => "+",
            Self::Sent => ">",
            Self::Received => "<",
            Self::GaveUp => "~",
            Self::Lost => "!",
        }
    }
}

/// Keeps the traffic of one or more connections as text, which a [`Replay`](super::Replay) can play back.
///
/// A line holds the seconds since the log began, the driver's name, a mark, and bytes in quotes with the escapes of a Rust
/// byte string. The marks are `+` connected, `>` sent, `<` received, `~` gave up waiting and `!` connection lost. A line
/// that starts with `#` is a comment.
///
/// ```text
/// 0.002 geocom > "%R1Q,5003,3:\r\n"
/// 0.031 geocom < "%R1P,0,3:0,362114\r\n"
/// ```
#[derive(Clone)]
pub struct WireLog {
    start: Instant,
    writer: Arc<Mutex<dyn Write + Send>>,
}

impl WireLog {
    /// Each line is written and flushed as it happens.
    pub fn new(writer: impl Write + Send + 'static) -> Self {
        Self { start: Instant::now(), writer: Arc::new(Mutex::new(writer)) }
    }

    pub(crate) fn record(&self, channel: &str, event: Event, bytes: &[u8]) -> Result<()> {
        let seconds = self.start.elapsed().as_secs_f64();
        let line = format!("{seconds:.3} {channel} {} \"{}\"\n", event.mark(), bytes.escape_ascii());
        let mut writer = self.writer.lock().unwrap_or_else(PoisonError::into_inner);
        let written = writer.write_all(line.as_bytes()).and_then(|()| writer.flush());
        written.map_err(|error| Error::Log { cause: format!("cannot write: {error}") })
    }
}

impl fmt::Debug for WireLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WireLog").finish_non_exhaustive()
    }
}

/// The channel, event and bytes of a line.
pub fn parse_line(line: &str) -> Option<(&str, Event, Vec<u8>)> {
    let mut parts = line.splitn(4, ' ').skip(1);
    let (channel, mark, quoted) = (parts.next()?, parts.next()?, parts.next()?);
    let event = Event::ALL.into_iter().find(|event| event.mark() == mark)?;
    Some((channel, event, unescape(quoted.strip_prefix('"')?.strip_suffix('"')?)?))
}

/// Undoes backslash escapes; any other character after a backslash stands for itself.
pub fn unescape(text: &str) -> Option<Vec<u8>> {
    let (mut rest, mut bytes) = (text.bytes(), Vec::new());
    while let Some(byte) = rest.next() {
        bytes.push(match if byte == b'\\' { Some(rest.next()?) } else { None } {
            None => byte,
            Some(b'r') => b'\r',
            Some(b'n') => b'\n',
            Some(b't') => b'\t',
            Some(b'x' | b'X') => {
                let mut digit = || char::from(rest.next()?).to_digit(16);
                u8::try_from(digit()? * 16 + digit()?).ok()?
            }
            Some(other) => other,
        });
    }
    Some(bytes)
}
