//! Plays a motorised total station in GeoCOM mode.

use std::collections::HashMap;

use super::codes::PRISMS;
use super::message::{Flaw, Message, REPLY, REQUEST, double, whole};
use crate::emulator::{Answer, Fault, Head, Responder, SERIAL_NUMBER};
use crate::framing::decimal;
use crate::{Direction, Face};

const BAD_ARGUMENT: u16 = 2;
const UNCERTAIN: u16 = 1284;
const ANGLES_ONLY: u16 = 1285;
const NO_DISTANCE: u16 = 1292;
const UNDECODABLE: u16 = 3080;
const UNKNOWN_RPC: u16 = 3081;
const BAD_CHECKSUM: u16 = 3101;
const NO_TARGET: u16 = 8710;
const ATR_OFF: u16 = 8714;

/// The getters of the settings that the emulator acts on.
const PRECISION: u16 = 108;
const PRISM_CONSTANT: u16 = 2023;
const PPM: u16 = 2151;
const PRISM: u16 = 17009;
const ATR: u16 = 18006;

/// Setter, getter and the values at power-on; those with a point are doubles.
const SETTINGS: [(u16, u16, &str); 19] = [
    (107, PRECISION, "15"),
    (2006, 2007, "1"),
    (2010, 2009, "0.0,0.0,0.0,0.0"),
    (2012, 2011, "0.0"),
    (2016, 2014, "1,1,1,1"),
    (2020, 2021, "2"),
    (2024, PRISM_CONSTANT, "0.0"),
    (2028, 2029, "0.000000658,1013.25,12.0,8.4"),
    (2030, 2031, "0,6378000.0,0.13"),
    (2148, PPM, "0.0"),
    (2153, 2154, "0,1.0,0.0,0.0,0.0"),
    (9007, 9008, "0.0000157079,0.0000157079"),
    (9011, 9012, "7.0,7.0"),
    (9031, 9030, "0"),
    (17008, PRISM, "0"),
    (17019, 17018, "0"),
    (17021, 17022, "0"),
    (18005, ATR, "1"),
    (18007, 18008, "0"),
];

/// Procedures whose values never change.
const CONSTANTS: [(u16, &str); 14] = [
    (0, ""),
    (110, "1,50,0"),
    (111, ""),
    (1004, ""),
    (2114, "0"),
    (2115, "0"),
    (5004, "\"TS30 simulated\""),
    (5008, "2000,'01','01','00','00','00'"),
    (5011, "21.0"),
    (5034, "1,0,0"),
    // A TS30 with distance meter, motors and ATR.
    (5035, "300,13"),
    (5039, "100,1,1"),
    (5139, "1"),
    (9013, ""),
];

struct Station {
    /// By getter.
    settings: HashMap<u16, Vec<f64>>,
    /// It stays through turns and failed measurements until it is cleared, to expose clients that do not clear it.
    distance: Option<f64>,
    /// What a read returns for the last distance measurement.
    outcome: u16,
}

/// A return code and the values.
type Outcome = Result<(u16, Vec<String>), u16>;

pub fn responder(_: &mut Head) -> Box<dyn Responder> {
    let settings = SETTINGS.map(|(_, getter, values)| (getter, values.split(',').filter_map(decimal).collect()));
    Box::new(Station { settings: settings.into(), distance: None, outcome: ANGLES_ONLY })
}

impl Responder for Station {
    fn answer(&mut self, head: &mut Head, line: &[u8]) -> Answer {
        let failure = |number, id, has_checksum| Message { number, id, has_checksum, fields: vec!["0".into()] };
        let request = match Message::decode(REQUEST, line) {
            Ok(request) => request,
            Err(_) if line == b"c" => return Answer::line("?"),
            Err(Flaw::WrongChecksum { id }) => return Answer::plain(failure(BAD_CHECKSUM, id, true).encode(REPLY)),
            Err(_) => return Answer::plain(failure(UNDECODABLE, 0, false).encode(REPLY)),
        };
        let number = |field: &String| decimal(field).or_else(|| whole::<i32>(field).map(f64::from));
        let arguments = request.fields.iter().map(number).collect::<Option<Vec<_>>>().ok_or(UNDECODABLE);
        let reply = match arguments.and_then(|arguments| self.run(head, request.number, &arguments)) {
            Ok((code, values)) => Message { number: 0, fields: [vec![code.to_string()], values].concat(), ..request },
            Err(code) => failure(code, request.id, request.has_checksum),
        };
        let answer = if matches!(request.number, 2108 | 2117 | 2167 | 17017) { Answer::reading } else { Answer::plain };
        answer(reply.encode(REPLY))
    }
}

impl Station {
    fn setting(&self, getter: u16) -> f64 {
        self.settings.get(&getter).and_then(|values| values.first().copied()).unwrap_or_default()
    }

    fn doubles(&self, values: &[f64]) -> Vec<String> {
        values.iter().map(|&value| double(value, self.setting(PRECISION) as usize)).collect()
    }

    fn run(&mut self, head: &mut Head, rpc: u16, arguments: &[f64]) -> Outcome {
        // The TPS1100's numbers for the states of ATR and lock.
        let rpc = if let 9018..=9021 = rpc { rpc - 9018 + 18005 } else { rpc };
        if let Some((_, values)) = CONSTANTS.iter().find(|row| row.0 == rpc) {
            return Ok((0, values.split_terminator(',').map(String::from).collect()));
        }
        if let Some(&(setter, getter, pattern)) = SETTINGS.iter().find(|row| row.0 == rpc || row.1 == rpc) {
            return if rpc == setter {
                self.set(getter, pattern, arguments)
            } else {
                Ok((0, self.get(getter, pattern)))
            };
        }
        match rpc {
            5003 => Ok((0, vec![SERIAL_NUMBER.to_string()])),
            2126 => Ok((0, self.doubles(&[self.setting(PPM), self.setting(PRISM_CONSTANT)]))),
            9027 | 9028 | 9029 | 9037 | 9052 | 17020 => Ok((self.drive(head, rpc, arguments)?, Vec::new())),
            _ => self.measure(head, rpc, arguments),
        }
    }

    fn get(&self, getter: u16, pattern: &str) -> Vec<String> {
        let values = self.settings.get(&getter).into_iter().flatten().zip(pattern.split(','));
        let text = |(&value, like): (&f64, &str)| {
            if like.contains('.') { self.doubles(&[value]).concat() } else { (value as i64).to_string() }
        };
        values.map(text).collect()
    }

    fn set(&mut self, getter: u16, pattern: &str, arguments: &[f64]) -> Outcome {
        if arguments.len() != pattern.split(',').count() {
            return Err(UNDECODABLE);
        }
        match (getter, arguments[0]) {
            (PRECISION, 0.0..=15.0) => {}
            (PRISM, number @ 0.0..=12.0) => {
                self.settings.insert(PRISM_CONSTANT, vec![PRISMS[number as usize].1.unwrap_or_default()]);
            }
            (PRECISION | PRISM, _) => return Ok((BAD_ARGUMENT, Vec::new())),
            _ => {}
        }
        self.settings.insert(getter, arguments.to_vec());
        Ok((0, Vec::new()))
    }

    fn drive(&mut self, head: &mut Head, rpc: u16, arguments: &[f64]) -> Result<u16, u16> {
        const FIELD_OF_VIEW: f64 = 0.0125;
        let range = match (rpc, arguments) {
            (9027, &[hz, v, _, atr, ..]) => {
                head.direction = Direction::new(hz, v);
                (atr == 1.0).then_some(FIELD_OF_VIEW)
            }
            (9028, _) => {
                head.direction = head.direction.in_other_face();
                (arguments.get(1) == Some(&1.0)).then_some(FIELD_OF_VIEW)
            }
            (9029 | 9037, &[hz_range, v_range, ..]) => Some(hz_range.max(v_range).max(FIELD_OF_VIEW)),
            (9052 | 17020, _) => Some(0.08),
            _ => return Err(UNDECODABLE),
        };
        Ok(match range {
            Some(_) if self.setting(ATR) == 0.0 => ATR_OFF,
            Some(range) if !head.find(range) => NO_TARGET,
            _ => 0,
        })
    }

    fn measure(&mut self, head: &mut Head, rpc: u16, arguments: &[f64]) -> Outcome {
        match (rpc, arguments) {
            (2008, [3.0, _]) | (17017, [5.0]) => (self.distance, self.outcome) = (None, ANGLES_ONLY),
            (2008, [0.0, _]) | (17017, [0.0 | 1.0 | 6.0]) | (2108 | 2167, [_, _]) | (2003 | 2107, [_]) | (2026, []) => {
            }
            (2008, [_, _]) => self.take_distance(head),
            (17017, [_]) | (2117, []) => {
                self.distance = None;
                self.take_distance(head);
            }
            (2003 | 2008 | 2026 | 2107 | 2108 | 2117 | 2167 | 17017, _) => return Err(UNDECODABLE),
            _ => return Err(UNKNOWN_RPC),
        }
        const ACCURACY: f64 = 2.4e-6;
        let (Direction { hz, v }, tilt) = (head.direction, head.scene.tilt());
        let distance = self.distance.unwrap_or_default();
        let face = u8::from(head.direction.face() == Face::Two).to_string();
        Ok(match rpc {
            2008 => (0, Vec::new()),
            2026 => (0, vec![face]),
            2107 => (0, self.doubles(&[hz, v])),
            2003 => {
                let (angles, tilts) = (self.doubles(&[hz, v, ACCURACY]), self.doubles(&[tilt.x, tilt.y, ACCURACY]));
                (0, [angles, vec!["0".into()], tilts, vec!["0".into(), face]].concat())
            }
            2167 => (self.outcome, self.doubles(&[hz, v, ACCURACY, tilt.x, tilt.y, ACCURACY, distance, 0.0])),
            17017 => (self.outcome, [self.doubles(&[hz, v, distance]), vec![arguments[0].to_string()]].concat()),
            _ => (self.outcome, self.doubles(&[hz, v, distance])),
        })
    }

    fn take_distance(&mut self, head: &mut Head) {
        let measured = head.measure().filter(|_| head.fault != Some(Fault::AnglesOnly));
        self.distance = measured.or(self.distance);
        self.outcome = match (self.distance, head.fault) {
            (None, Some(Fault::AnglesOnly)) => ANGLES_ONLY,
            (None, _) => NO_DISTANCE,
            (_, Some(Fault::Warning)) => UNCERTAIN,
            _ => 0,
        };
    }
}
