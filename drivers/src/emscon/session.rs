//! Pairs each emScon command with its reply and its data, among events and faults.
//!
//! Packets have no ids. So a command is not sent again while an answer to it may still come: if that answer does not
//! turn up, the connection is given up.

use std::time::Duration;

use super::codes::*;
use super::packet::{Heading, Packet};
use crate::error::optional;
use crate::framing::Framing;
use crate::link::{BRIEF, GRACE, Link, while_busy};
use crate::{Error, Face, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Awaited {
    Reply(i32),
    Data(i32),
}

pub struct Session {
    pub link: Link,
    overdue: Vec<Awaited>,
    /// From the tracker's events.
    pub announced_face: Option<Face>,
    pub settings_changed: bool,
}

impl Session {
    pub fn new(link: Link) -> Self {
        Self { link, overdue: Vec::new(), announced_face: None, settings_changed: false }
    }

    /// Sends a command with integer arguments, or none, and returns its reply.
    pub fn call(&mut self, command: Command, arguments: &[i32], usual: Duration) -> Result<Packet> {
        self.send(command, &Packet::command(command.0).with_ints(arguments), usual)
    }

    /// For a command that the work can do without. One that the tracker has left unanswered is not tried again.
    pub fn try_call(&mut self, command: Command, arguments: &[i32]) -> Result<Option<Packet>> {
        if self.overdue.contains(&Awaited::Reply(command.0)) {
            return Ok(None);
        }
        optional(self.call(command, arguments, BRIEF))
    }

    pub fn send(&mut self, command: Command, packet: &Packet, usual: Duration) -> Result<Packet> {
        while_busy(if self.link.stopping { &[] } else { BUSY }, || {
            self.settle(Awaited::Reply(command.0))?;
            self.link.send(&packet.0)?;
            self.reply(command, usual)
        })
    }

    /// The next reply to a command that has been sent.
    pub fn reply(&mut self, command: Command, usual: Duration) -> Result<Packet> {
        self.overdue.push(Awaited::Reply(command.0));
        let (wait, mut fault) = (self.link.wait(usual), None);
        while let Some(packet) = self.link.receive(Framing::Packets, &wait)?.map(Packet) {
            match self.note(&packet) {
                Heading::Reply { command: number, status: 0 } if number == command.0 => return Ok(packet),
                Heading::Reply { command: number, status } | Heading::Fault { command: number, status }
                    if number == command.0 =>
                {
                    return Err(Error::refused(command, status, CODES));
                }
                // A broken beam is reported whenever the reflector is carried; it matters only if no reply follows.
                Heading::Fault { status, .. } => fault = Some(status).filter(|&status| !BUSY.contains(&status.into())),
                _ => {}
            }
        }
        Err(fault.map_or_else(|| wait.timed_out(command), |status| Error::refused(command, status, CODES)))
    }

    /// Starts a measurement. Returns its data packet, and any fault that the tracker reported meanwhile.
    pub fn measure(&mut self, command: Command, kind: i32, usual: Duration) -> Result<(Packet, Option<i32>)> {
        self.settle(Awaited::Data(kind))?;
        match self.start_and_await(command, kind, usual) {
            // Settled now, so that it is this measurement that fails and not the next one too.
            Err(Error::Timeout { limit, .. }) => Err(match self.settle(Awaited::Data(kind)) {
                Ok(()) => Error::Timeout { request: command.to_string(), limit },
                Err(Error::Lost { cause }) => {
                    Error::Lost { cause: format!("{command} timed out after {} s, and {cause}", limit.as_secs_f64()) }
                }
                Err(other) => other,
            }),
            other => other,
        }
    }

    fn start_and_await(&mut self, command: Command, kind: i32, usual: Duration) -> Result<(Packet, Option<i32>)> {
        let started = self.call(command, &[], usual);
        if started.is_ok() || self.overdue.contains(&Awaited::Reply(command.0)) {
            self.overdue.push(Awaited::Data(kind));
        }
        started?;
        let (mut wait, mut fault) = (self.link.wait(usual), None);
        while let Some(packet) = self.link.receive(Framing::Packets, &wait)?.map(Packet) {
            match self.note(&packet) {
                Heading::Data { kind: found, status: 0 } if found == kind => return Ok((packet, fault)),
                Heading::Data { kind: found, status } if found == kind => {
                    return Err(Error::refused(command, status, CODES));
                }
                Heading::Fault { command: number, status } if [command.0, NO_COMMAND].contains(&number) => {
                    fault = Some(status);
                    wait.shorten_to_grace();
                }
                _ => {}
            }
        }
        let Some(status) = fault else { return Err(wait.timed_out(command)) };
        // The fault has most likely ended the measurement; once the tracker confirms a stop, it surely has.
        if optional(self.call(STOP, &[], BRIEF))?.is_some() {
            self.overdue.retain(|&owed| owed != Awaited::Data(kind));
        }
        Err(Error::refused(command, status, CODES))
    }

    /// Reads what has come unasked.
    pub fn catch_up(&mut self) -> Result<()> {
        for packet in self.link.backlog(Framing::Packets)? {
            self.note(&Packet(packet));
        }
        Ok(())
    }

    /// Makes sure that the next packet of this kind will answer the next command.
    fn settle(&mut self, awaited: Awaited) -> Result<()> {
        self.catch_up()?;
        if !self.overdue.contains(&awaited) {
            return Ok(());
        }
        if let Awaited::Data(_) = awaited {
            optional(self.call(STOP, &[], BRIEF))?;
        }
        let wait = self.link.wait(GRACE);
        while self.overdue.contains(&awaited) {
            let Some(packet) = self.link.receive(Framing::Packets, &wait)? else {
                return Err(Error::Lost { cause: "an overdue reply could be taken for the next one".into() });
            };
            self.note(&Packet(packet));
        }
        Ok(())
    }

    fn note(&mut self, packet: &Packet) -> Heading {
        let heading = packet.heading();
        match heading {
            Heading::Reply { command, .. } | Heading::Fault { command, .. } => {
                self.overdue.retain(|&owed| owed != Awaited::Reply(command));
            }
            Heading::Data { kind, .. } => self.overdue.retain(|&owed| owed != Awaited::Data(kind)),
            Heading::Event(FACE_1_EVENT) => self.announced_face = Some(Face::One),
            Heading::Event(FACE_2_EVENT) => self.announced_face = Some(Face::Two),
            Heading::Event(event) => self.settings_changed |= SETTING_EVENTS.contains(&event),
            Heading::Other => {}
        }
        heading
    }
}
