//! Plays a total station in GSI Online mode. It reads in gon and in steps of 0.1 mm.

use std::collections::HashMap;
use std::f64::consts::TAU;

use super::words;
use crate::emulator::{Answer, Fault, Head, Responder, SERIAL_NUMBER};

const DONE: &str = "?";
const NOT_UNDERSTOOD: &str = "@W127";
const NO_DISTANCE: &str = "@E139";
const NOT_STEADY: &str = "@W158";
const OUT_OF_RANGE: &str = "@E101";
const FORMAT: u16 = 137;
/// Each setting and its highest value.
const SETTINGS: [(u16, u16); 3] = [(36, 1), (FORMAT, 1), (161, 7)];
/// The words that PUT may write and GET read back: names, heights and remarks.
const STORED: [u16; 5] = [11, 16, 71, 87, 88];

#[derive(Default)]
struct Station {
    settings: HashMap<u16, u16>,
    /// Each word's head and its data.
    stored: HashMap<u16, (String, String)>,
    /// It stays until the next measurement, or until `c`.
    distance: f64,
}

pub fn responder(_: &mut Head) -> Box<dyn Responder> {
    Box::<Station>::default()
}

impl Responder for Station {
    fn answer(&mut self, head: &mut Head, line: &[u8]) -> Answer {
        const LONGEST_COMMAND: usize = 100;
        let command = str::from_utf8(line).ok().filter(|line| line.len() <= LONGEST_COMMAND).unwrap_or_default();
        let answer = Answer::line(&self.run(head, command).unwrap_or_else(|| NOT_UNDERSTOOD.into()));
        if command.starts_with("GET/M/") { Answer::reading(answer.plain) } else { answer }
    }
}

impl Station {
    fn run(&mut self, head: &mut Head, command: &str) -> Option<String> {
        let setting = |number: &str| SETTINGS.into_iter().find(|row| number.parse() == Ok(row.0));
        match command.split('/').collect::<Vec<_>>()[..] {
            ["a" | "b"] | ["BEEP", "0" | "1" | "2"] => {}
            ["c"] => self.distance = 0.0,
            ["SET", number, value] => {
                let ((number, highest), value) = (setting(number)?, value.parse().ok()?);
                if value > highest {
                    return Some(OUT_OF_RANGE.into());
                }
                self.settings.insert(number, value);
            }
            ["CONF", number] => {
                let (number, _) = setting(number)?;
                return Some(format!("{number:04}/{:04}", self.settings.get(&number).unwrap_or(&0)));
            }
            ["PUT", text] => {
                let word = *words(text).ok()?.first().filter(|word| STORED.contains(&word.index()))?;
                let start = text.trim_start().trim_start_matches('*').get(..7)?;
                self.stored.insert(word.index(), (start.into(), word.text().into()));
            }
            ["GET", mode @ ("I" | "M"), ref wanted @ ..] if !wanted.is_empty() => return self.get(head, mode, wanted),
            _ => return None,
        }
        Some(DONE.into())
    }

    fn get(&mut self, head: &mut Head, mode: &str, wanted: &[&str]) -> Option<String> {
        let indices = wanted.iter().map(|word| word.strip_prefix("WI")?.parse().ok()).collect::<Option<Vec<u16>>>()?;
        if mode == "M" {
            self.distance = match (head.measure(), head.fault) {
                (_, Some(Fault::Warning)) => return Some(NOT_STEADY.into()),
                (_, Some(Fault::AnglesOnly)) => 0.0,
                (None, _) if indices.contains(&31) => return Some(NO_DISTANCE.into()),
                (distance, _) => distance.unwrap_or_default(),
            };
        }
        let (mut line, width) =
            if self.settings.get(&FORMAT) == Some(&1) { ("*".into(), 16) } else { (String::new(), 8) };
        for index in indices {
            let (start, data) = self.word(head, index)?;
            if data.chars().count() > width {
                return Some(OUT_OF_RANGE.into());
            }
            line += &format!("{start}{data:0>width$} ");
        }
        Some(line)
    }

    fn word(&self, head: &Head, index: u16) -> Option<(String, String)> {
        let gon = |angle: f64| ((angle / TAU * 400e5).round() % 400e5).to_string();
        let (start, data) = match index {
            12 => ("12....+", SERIAL_NUMBER.to_string()),
            13 => ("13....+", "TPS-SIM".into()),
            21 => ("21.322+", gon(head.direction.hz)),
            22 => ("22.322+", gon(head.direction.v)),
            31 => ("31..06+", (self.distance * 1e4).round().to_string()),
            _ if self.stored.contains_key(&index) => return self.stored.get(&index).cloned(),
            87 | 88 => return Some((format!("{index}..10+"), "0".into())),
            _ => return STORED.contains(&index).then(|| (format!("{index}....+"), "0".into())),
        };
        Some((start.into(), data))
    }
}
