//! Scripted instruments for the tests.

use std::fmt::Write;

use crate::emulator::Scene;
use crate::transport::{Replay, Transport};
use crate::{Direction, Face};

/// An instrument that takes exactly these requests in this order, and gives these answers.
pub fn script<A: AsRef<[u8]>, B: AsRef<[u8]>>(exchanges: impl IntoIterator<Item = (A, B)>) -> Box<dyn Transport> {
    let mut log = String::from("0 test + \"\"\n");
    for (request, answer) in exchanges {
        writeln!(log, "0 test > \"{}\"", request.as_ref().escape_ascii()).unwrap();
        if !answer.as_ref().is_empty() {
            writeln!(log, "0 test < \"{}\"", answer.as_ref().escape_ascii()).unwrap();
        }
    }
    Box::new(Replay::connections(&log, "test").unwrap().remove(0))
}

/// The same for lines, each of which gets its CR LF.
pub fn lines(exchanges: &[(&str, &str)]) -> Vec<(String, String)> {
    let ended = |text: &str| text.lines().map(|line| format!("{line}\r\n")).collect();
    exchanges.iter().map(|(request, answer)| (ended(request), ended(answer))).collect()
}

pub fn flags(reading: &crate::Reading) -> Vec<&'static str> {
    reading.warnings.iter().map(|warning| warning.flag).collect()
}

/// A perfect instrument among reflectors 0, 1, 2 ... at hz 0.5, 1.0, 1.5 ..., v 1.5, and 10, 11, 12 ... m.
pub struct ReflectorLine {
    /// The reflector at which an operator aims for the next measurement.
    pub next: Option<u32>,
}

impl ReflectorLine {
    pub fn direction(reflector: u32) -> Direction {
        Direction::new(0.5 * f64::from(reflector + 1), 1.5)
    }
}

impl Scene for ReflectorLine {
    fn first_aim(&self) -> Direction {
        Self::direction(0)
    }

    fn sight(&mut self, aim: Direction, range: f64) -> Option<(Direction, f64)> {
        let found = (0..8).find(|&reflector| Self::direction(reflector).angle_to(aim) <= range)?;
        Some((Self::direction(found).in_face(aim.face()), 10.0 + f64::from(found)))
    }

    fn aim_by_hand(&mut self, face: Face) -> Option<Direction> {
        let reflector = self.next?;
        self.next = Some(reflector + 1);
        Some(Self::direction(reflector).in_face(face))
    }
}
