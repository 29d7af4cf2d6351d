//! Vaisala's WXT510, WXT520 and WXT530 weather sensors.

mod emulator;
pub(crate) mod message;

use std::fmt;

pub(crate) use emulator::responder;

use crate::framing::{Framing, quote};
use crate::link::{BRIEF, Link};
use crate::transport::Transport;
use crate::{Error, Options, Result, Weather};

/// A Vaisala WXT weather sensor at address 0, in polled or automatic mode. Its settings are left as they are.
pub struct Wxt(Link);

impl fmt::Debug for Wxt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wxt").finish_non_exhaustive()
    }
}

impl Wxt {
    /// What command lines and wire logs call it.
    pub const NAME: &'static str = "wxt";

    /// Sends nothing yet.
    pub fn connect(transport: Box<dyn Transport>, options: &Options) -> Result<Self> {
        Link::new(Self::NAME, transport, options).map(Self)
    }

    /// Polls the sensor. A value that it leaves out or marks as invalid is `None`.
    pub fn read(&mut self) -> Result<Weather> {
        let link = &mut self.0;
        link.backlog(Framing::Lines)?;
        let poll = if link.wants_checksum() { message::with_checksum("0r2") } else { "0R2".into() };
        link.send(format!("{poll}\r\n").as_bytes())?;
        let (wait, request) = (link.wait(BRIEF), "the weather poll");
        while let Some(line) = link.receive(Framing::Lines, &wait)? {
            if matches!(line[..], [b'0', b'T' | b't', b'X', ..]) {
                let cause = format!("the weather sensor answers {}", quote(&line));
                return Err(Error::setting(cause, "check that it is set to the ASCII protocol"));
            }
            // An RS-485 adapter echoes the poll; and only a line in the poll's own form is checked as asked.
            let answers = line != poll.as_bytes() && line.get(1) == poll.as_bytes().get(1);
            if let Some(weather) = message::decode(&line).filter(|_| answers) {
                return weather.map_err(|cause| Error::garbled(request, cause));
            }
        }
        Err(wait.timed_out(request))
    }
}

#[cfg(test)]
mod tests;
