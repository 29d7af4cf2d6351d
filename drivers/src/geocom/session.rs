//! Pairs each GeoCOM request with its own reply.

use std::time::Duration;

use super::codes::{BUSY, CODES, Rpc};
use super::message::{Flaw, Message, REPLY, REQUEST, whole};
use crate::framing::{Framing, decimal, quote};
use crate::link::{Link, while_busy};
use crate::{Error, Result};

/// Older firmware is said to allow only the ids 1 to 7.
const IDS: i32 = 7;

pub struct Session {
    pub link: Link,
    last_id: i32,
    /// Ids whose reply may still come, oldest first. They are not used again meanwhile.
    unanswered: Vec<i32>,
}

/// What a procedure returned.
pub struct Returned {
    pub rpc: Rpc,
    pub code: i64,
    pub values: Vec<String>,
}

impl Returned {
    pub fn refusal(&self) -> Error {
        Error::refused(self.rpc, self.code, CODES)
    }

    pub fn unreadable(&self) -> Error {
        Error::garbled(self.rpc, format!("its values are {}", quote(self.values.join(",").as_bytes())))
    }

    pub fn value<T>(&self, place: usize, parse: impl Fn(&str) -> Option<T>) -> Result<T> {
        self.values.get(place).and_then(|field| parse(field)).ok_or_else(|| self.unreadable())
    }

    pub fn double(&self, place: usize) -> Result<f64> {
        self.value(place, decimal)
    }
}

impl Session {
    pub fn new(link: Link) -> Self {
        Self { link, last_id: 0, unanswered: Vec::new() }
    }

    /// A call that must return 0.
    pub fn call(&mut self, rpc: Rpc, arguments: &[&str], usual: Duration) -> Result<Returned> {
        self.call_allowing(rpc, arguments, usual, &[])
    }

    /// A call that must return 0 or one of these warnings.
    pub fn call_allowing(
        &mut self,
        rpc: Rpc,
        arguments: &[&str],
        usual: Duration,
        allowed: &[i64],
    ) -> Result<Returned> {
        while_busy(if self.link.stopping { &[] } else { BUSY }, || {
            let returned = self.exchange(rpc, arguments, usual)?;
            if returned.code == 0 || allowed.contains(&returned.code) { Ok(returned) } else { Err(returned.refusal()) }
        })
    }

    fn exchange(&mut self, rpc: Rpc, arguments: &[&str], usual: Duration) -> Result<Returned> {
        let (id, has_checksum) = (self.claim_id(), self.link.wants_checksum());
        let fields = arguments.iter().map(|&argument| argument.into()).collect();
        self.link.send(&Message { number: rpc.0, id, has_checksum, fields }.encode(REQUEST))?;
        let reply = self.await_reply(rpc, id, usual)?;
        if reply.number != 0 {
            return Err(Error::refused(rpc, reply.number, CODES));
        }
        if has_checksum && !reply.has_checksum {
            return Err(Error::garbled(rpc, "it has no checksum, though one was asked for"));
        }
        let mut values = reply.fields.into_iter();
        let code = values.next().as_deref().and_then(whole).ok_or_else(|| Error::garbled(rpc, "it has no code"))?;
        Ok(Returned { rpc, code, values: values.collect() })
    }

    fn claim_id(&mut self) -> i32 {
        // Two ids stay free, so that no request has the id of the one before it.
        if self.unanswered.len() > IDS as usize - 2 {
            self.unanswered.remove(0);
        }
        loop {
            self.last_id = self.last_id % IDS + 1;
            if !self.unanswered.contains(&self.last_id) {
                self.unanswered.push(self.last_id);
                return self.last_id;
            }
        }
    }

    fn await_reply(&mut self, rpc: Rpc, id: i32, usual: Duration) -> Result<Message> {
        let mut wait = self.link.wait(usual);
        let mut wreck = None;
        while let Some(line) = self.link.receive(Framing::Lines, &wait)? {
            match Message::decode(REPLY, &line) {
                Ok(reply) => {
                    self.unanswered.retain(|&owed| owed != reply.id);
                    // An instrument that cannot decode a request cannot echo its id either.
                    if reply.id == id || (reply.id == 0 && reply.number != 0) {
                        return Ok(reply);
                    }
                }
                Err(Flaw::NoMessage) if line == b"@W127" => {
                    let cause = "the instrument answers @W127: its port is in GSI Online mode";
                    return Err(Error::setting(cause, "set the interface to GeoCOM, or use the driver gsi"));
                }
                Err(Flaw::NoMessage) => wreck = wreck.or_else(|| Some(quote(&line))),
                Err(flaw) => {
                    let fault = if flaw == Flaw::Malformed { "is malformed" } else { "has a wrong checksum" };
                    wreck = Some(format!("{} {fault}", quote(&line)));
                    wait.shorten_to_grace();
                }
            }
        }
        Err(wreck.map_or_else(|| wait.timed_out(rpc), |wreck| Error::garbled(rpc, wreck)))
    }
}
