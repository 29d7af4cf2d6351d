//! Leica total stations through GSI Online.
//!
//! The protocol has no ids, but a reply holds its words in the order asked for. So while a measurement's reply is
//! overdue, later requests ask in another order, and the late reply cannot pass for theirs.

use std::time::Duration;

use super::{Word, WordError, words};
use crate::error::remedy::{AIM, BATTERY, CLIMATE, LEVEL, LINE, MODEL, RESTART, VALUE, WAIT};
use crate::error::{Code, optional};
use crate::framing::{Framing, quote};
use crate::link::{BRIEF, LONG, Link, while_busy};
use crate::{Ability, Direction, Error, Identity, PolarInstrument, Reading, Result, Warning};

const SERIAL: u16 = 12;
const MODEL_NAME: u16 = 13;
const HZ: u16 = 21;
const V: u16 = 22;
const SD: u16 = 31;
const ORDERS: [[u16; 3]; 6] = [[HZ, V, SD], [V, HZ, SD], [SD, HZ, V], [SD, V, HZ], [HZ, SD, V], [V, SD, HZ]];

const BUSY: &[i64] = &[100];
/// Series differ in the letter before the number.
const CODES: &[Code] = &[
    (BUSY, "the instrument is busy", WAIT),
    (&[101, 103], "a value is not valid", VALUE),
    (&[112], "the battery is low", BATTERY),
    (&[114, 127], "the command is not understood", MODEL),
    (&[117, 156, 190, 197], "an initialisation or hardware fault", RESTART),
    (&[119], "the temperature is out of range", CLIMATE),
    (&[121, 122, 124], "a parity error, a timeout or an overflow on the serial line", LINE),
    (&[139, 155], "the distance failed: weak or no signal", AIM),
    (&[151, 158], "a sensor correction failed: not level or not steady", LEVEL),
];

struct Online {
    link: Link,
    identity: Identity,
    /// The word orders of the measurements whose reply may still come, oldest first.
    overdue: Vec<[u16; 3]>,
    /// The last request got no reply of its own.
    out_of_step: bool,
    /// Some request got none, so that an error code may be that request's.
    ever_out_of_step: bool,
}

pub fn connect(link: Link) -> Result<Box<dyn PolarInstrument>> {
    let identity = Identity::default();
    let mut online = Online { link, identity, overdue: Vec::new(), out_of_step: false, ever_out_of_step: false };
    online.abort()?;
    // GSI-8 would end at 999.99999 m in the finest unit.
    optional(online.command("SET/137/1"))?;
    online.identity.model = online.text(MODEL_NAME)?;
    online.identity.serial = online.text(SERIAL)?;
    Ok(Box::new(online))
}

fn get(mode: char, indices: &[u16]) -> String {
    indices.iter().fold(format!("GET/{mode}"), |command, index| format!("{command}/WI{index}"))
}

fn error_code(line: &str) -> Option<i64> {
    line.strip_prefix("@W").or_else(|| line.strip_prefix("@E"))?.trim_end().parse().ok()
}

fn indices_of(line: &str) -> Option<Vec<u16>> {
    Some(words(line).ok()?.iter().map(Word::index).collect())
}

impl Online {
    /// Sends a command, and returns the first line that `fits` it and is not an overdue measurement's.
    fn exchange(&mut self, command: &str, usual: Duration, fits: impl Fn(&str) -> bool) -> Result<String> {
        for line in self.link.backlog(Framing::Lines)? {
            self.strike_off(&String::from_utf8_lossy(&line));
        }
        self.ever_out_of_step |= std::mem::replace(&mut self.out_of_step, true);
        self.link.send(format!("{command}\r\n").as_bytes())?;
        let (mut wait, mut wreck) = (self.link.wait(usual), None);
        while let Some(bytes) = self.link.receive(Framing::Lines, &wait)? {
            let line = String::from_utf8_lossy(&bytes);
            if self.strike_off(&line) {
                continue;
            } else if let Some(code) = error_code(&line) {
                self.out_of_step = self.ever_out_of_step;
                return Err(Error::refused(command, code, CODES));
            } else if fits(&line) {
                self.out_of_step = false;
                return Ok(line.into_owned());
            } else if line != "?" && words(&line).is_err() {
                wreck = Some(Error::garbled(command, quote(&bytes)));
                wait.shorten_to_grace();
            }
        }
        Err(wreck.unwrap_or_else(|| wait.timed_out(command)))
    }

    /// Whether this line is the reply to an overdue measurement.
    fn strike_off(&mut self, line: &str) -> bool {
        let (indices, count) = (indices_of(line).unwrap_or_default(), self.overdue.len());
        self.overdue.retain(|order| order[..] != indices);
        self.overdue.len() < count
    }

    fn command(&mut self, command: &str) -> Result<()> {
        // The stump of a broken line may stand before the acknowledgement.
        self.exchange(command, BRIEF, |line| line.trim_end().ends_with('?')).map(drop)
    }

    /// Ends what the instrument is doing. Even a refusal shows that it has worked off all earlier requests.
    fn abort(&mut self) -> Result<()> {
        self.command("c").or_else(|error| if error.code().is_some() { Ok(()) } else { Err(error) })
    }

    fn text(&mut self, index: u16) -> Result<Option<String>> {
        let line = optional(self.exchange(&get('I', &[index]), BRIEF, |line| indices_of(line) == Some(vec![index])))?;
        Ok(line.and_then(|line| Some(words(&line).ok()?.first()?.text().to_string())))
    }

    fn measure_once(&mut self) -> Result<Reading> {
        if self.out_of_step {
            self.abort()?;
        }
        if self.overdue.len() == ORDERS.len() {
            self.overdue.remove(0);
        }
        let order = ORDERS.into_iter().find(|order| !self.overdue.contains(order)).unwrap_or(ORDERS[0]);
        let command = get('M', &order);
        let reply = self.exchange(&command, LONG, |line| indices_of(line).is_some_and(|indices| indices == order));
        if self.out_of_step {
            self.overdue.push(order);
        }
        reading_from(&command, &reply?)
    }
}

/// The line holds hz and v, and may hold a distance.
fn reading_from(command: &str, line: &str) -> Result<Reading> {
    let garbled = |error: WordError| Error::garbled(command, error);
    let words = words(line).map_err(garbled)?;
    let word = |index| words.iter().find(|word| word.index() == index);
    let angle = |index| word(index).map_or(Ok(f64::NAN), Word::angle).map_err(garbled);
    let distance = word(SD).filter(|word| !word.is_blank());
    let metres = distance.map_or(Ok(0.0), Word::length).map_err(garbled)?;
    let mut reading = Reading::reported(command, Direction::reported(command, angle(HZ)?, angle(V)?)?, metres)?;
    if metres > 0.0 && distance.is_some_and(Word::is_in_feet) {
        let meaning = "the distance came in feet, taken as 0.3048 m; set the instrument to metres";
        reading.warnings.push(Warning::new("foot-assumed", meaning));
    }
    if metres > 0.0 && distance.is_some_and(Word::is_typed_in) {
        reading.warnings.push(Warning::new("typed-in", "the instrument marks the distance as typed in, not measured"));
    }
    Ok(reading)
}

impl PolarInstrument for Online {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn can(&self, _: Ability) -> bool {
        false
    }

    fn measure(&mut self) -> Result<Reading> {
        while_busy(BUSY, || self.measure_once())
    }

    fn direction(&mut self) -> Result<Direction> {
        if self.out_of_step {
            self.abort()?;
        }
        let command = get('I', &[HZ, V]);
        let line = self.exchange(&command, BRIEF, |line| indices_of(line) == Some(vec![HZ, V]))?;
        Ok(reading_from(&command, &line)?.direction)
    }

    fn stop(&mut self) -> Result<()> {
        self.link.stopping = true;
        let stopped = self.abort();
        self.link.stopping = false;
        stopped
    }
}
