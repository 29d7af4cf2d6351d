//! Plays a tracker like the AT403. It starts uninitialised and in Cartesian coordinates, and does not reduce face 2.

mod settings;

use std::collections::HashMap;

use settings::{COMPENSATION, MODE, STATISTICS, SYSTEM_SETTINGS, Settings};

use super::codes::{FACE_1_EVENT, FACE_2_EVENT, INITIALISED, NO_COMMAND, SEND_EVENTS};
use super::packet::{ARGUMENTS, COMMAND, EVENT, EXTENDED_RESULT, FAULT, Packet, RESULT, TILT_RESULT};
use crate::emulator::{Answer, Fault, Head, Responder, SERIAL_NUMBER};
use crate::framing::Framing;
use crate::{Direction, Face, Weather};

const NOT_IMPLEMENTED: i32 = 2;
const BAD_PARAMETER: i32 = 3;
const NO_DISTANCE: i32 = 37;
const NOT_INITIALISED: i32 = 39;
const WEATHER_OUT_OF_RANGE: i32 = 57;
const NOT_STABLE: i32 = 10013;

/// Id, target type, surface offset in metres, and name.
const REFLECTORS: [(i32, i32, f64, &str); 2] = [(1, 5, 0.01905, "RRR 1.5in"), (2, 6, 0.00635, "RRR 0.5in")];
/// Half the width of the window in which a reflector is sought, in radians.
const SEARCH_RANGE: f64 = 0.08;

struct Tracker {
    settings: Settings,
    weather: Weather,
    initialised: bool,
    /// The numbered system parameters are kept, and have no effect.
    parameters: HashMap<i32, i32>,
    /// To follow the reply.
    events: Vec<i32>,
    data: Vec<u8>,
}

pub fn responder(head: &mut Head) -> Box<dyn Responder> {
    let weather = head.scene.weather();
    Box::new(Tracker {
        settings: Settings::new(),
        weather,
        initialised: false,
        parameters: HashMap::new(),
        events: Vec::new(),
        data: Vec::new(),
    })
}

impl Responder for Tracker {
    fn framing(&self) -> Framing {
        Framing::Packets
    }

    fn answer(&mut self, head: &mut Head, request: &[u8]) -> Answer {
        let request = Packet(request.to_vec());
        let Some([COMMAND, command]) = request.ints(4) else { return Answer::default() };
        let reply = |status| Packet::command(command).with_ints(&[status]);
        let mut plain = match command {
            42 => REFLECTORS.iter().flat_map(|reflector| self.describe_reflector(reply(0), reflector).0).collect(),
            _ => self.run(head, command, &request, reply(0)).unwrap_or_else(reply).0,
        };
        let events = std::mem::take(&mut self.events);
        if self.settings.int(SYSTEM_SETTINGS, SEND_EVENTS) != 0 {
            plain.extend(events.iter().flat_map(|&event| Packet::of_type(EVENT).with_ints(&[event]).0));
        }
        Answer { plain, reading: std::mem::take(&mut self.data) }
    }
}

impl Tracker {
    /// Adds the payload to the reply, or gives the status of a refusal.
    fn run(&mut self, head: &mut Head, command: i32, request: &Packet, reply: Packet) -> Result<Packet, i32> {
        if let Some(payload) = self.settings.get(command) {
            return Ok(reply.with_bytes(payload));
        }
        if let Some(event) = self.settings.set(command, request) {
            self.events.push(event?);
            return Ok(reply);
        }
        match command {
            7 => {
                self.initialised = true;
                self.events.extend([151, 27]);
            }
            20 => {
                let weather = self.settings.read_weather(request.floats(ARGUMENTS).ok_or(BAD_PARAMETER)?);
                self.weather = weather.complete().map(|_| weather).map_err(|_| WEATHER_OUT_OF_RANGE)?;
                self.events.push(2);
            }
            120 => {
                self.parameters.extend([request.ints(ARGUMENTS).map(|[id, value]| (id, value)).ok_or(BAD_PARAMETER)?])
            }
            121 => {
                let id = request.int(ARGUMENTS).ok_or(BAD_PARAMETER)?;
                return Ok(reply.with_ints(&[id, self.parameters.get(&id).copied().unwrap_or_default()]));
            }
            10 | 52 | 130 => {}
            49 | 53 | 55..=59 | 63 if !self.initialised => return Err(NOT_INITIALISED),
            49 => self.data = self.measure(head).0,
            51 => self.data = self.measure_tilt(head).0,
            53 | 55..=59 | 63 => self.drive(head, command, request)?,
            _ => return self.report(head, command, reply),
        }
        Ok(reply)
    }

    fn report(&self, head: &mut Head, command: i32, reply: Packet) -> Result<Packet, i32> {
        let (settings, tilt) = (&self.settings, head.scene.tilt());
        let (processor, face) = (if self.initialised { INITIALISED } else { 4 }, head.direction.face());
        Ok(match command {
            1 => reply.with_ints(&[0, processor, 3, 2, 3, 6, 0, settings.int(SYSTEM_SETTINGS, 0), 0, SERIAL_NUMBER]),
            2 => reply.with_ints(&[if self.initialised { 2 } else { 0 }]),
            21 => reply.with_floats(&settings.show_weather(self.weather)),
            66 => reply.with_floats(&settings.show_direction(head.direction)),
            67 => reply.with_floats(&[tilt.x, tilt.y].map(|angle| angle / settings.angle())),
            98 => reply.with_ints(&[if face == Face::One { 1 } else { 2 }]),
            122 => {
                let bits = 0x880f | i32::from(face == Face::One) << 12 | i32::from(self.initialised) << 16;
                reply.with_ints(&[0, bits])
            }
            127 => reply.with_floats(&settings.show_weather(self.weather)[..1]),
            132 => reply
                .with_ints(&[73])
                .with_name("Leica AT403 (simulated)")
                .with_ints(&[SERIAL_NUMBER, settings.int(COMPENSATION, 0), 1, 0, 1])
                .with_floats(&[0.0, 160.0, 0.8].map(|length| length / settings.length()))
                .with_ints(&[1, 2])
                .with_floats(&[360f64, 290.0].map(|degrees| degrees.to_radians() / settings.angle()))
                .with_ints(&[0, 2, 0]),
            142 => reply.with_name("simulated"),
            _ => return Err(NOT_IMPLEMENTED),
        })
    }

    fn describe_reflector(&self, reply: Packet, &(id, kind, offset, name): &(i32, i32, f64, &str)) -> Packet {
        let total = REFLECTORS.len() as i32;
        reply.with_ints(&[total, id, kind]).with_floats(&[offset / self.settings.length()]).with_name(name)
    }

    fn drive(&mut self, head: &mut Head, command: i32, request: &Packet) -> Result<(), i32> {
        let (face, finite) = (head.direction.face(), |values: &[f64]| values.iter().all(|value| value.is_finite()));
        match command {
            53 => {
                head.direction = head.direction.in_other_face();
                head.lock();
                self.events.push(if face == Face::One { FACE_2_EVENT } else { FACE_1_EVENT });
            }
            57 => {
                let steps = request.floats(ARGUMENTS).filter(|steps| finite(steps)).ok_or(BAD_PARAMETER)?;
                let [hz, v] = steps.map(|step| step * self.settings.angle());
                head.direction = Direction::new(head.direction.hz + hz, head.direction.v + v);
            }
            63 => {}
            _ => {
                let values = request.floats(ARGUMENTS).filter(|values| finite(values)).ok_or(BAD_PARAMETER)?;
                head.direction = self.settings.read_position(values, matches!(command, 56 | 59)).in_face(face);
            }
        }
        if matches!(command, 55 | 56 | 63) && !head.find(SEARCH_RANGE) { Err(NO_DISTANCE) } else { Ok(()) }
    }

    fn measure(&self, head: &mut Head) -> Packet {
        // A tracker has no reading without a distance.
        let Some(distance) = head.measure().filter(|_| head.fault != Some(Fault::AnglesOnly)) else {
            return Packet::of_type(FAULT).with_ints(&[NO_COMMAND, NO_DISTANCE]);
        };
        let (kind, statistics) =
            if self.settings.int(STATISTICS, 0) == 1 { (EXTENDED_RESULT, 17) } else { (RESULT, 11) };
        let status = if head.fault == Some(Fault::Warning) { NOT_STABLE } else { 0 };
        Packet::of_type(kind)
            .with_ints(&[status, self.settings.int(MODE, 0), 0])
            .with_floats(&self.settings.show_position(head.direction, distance))
            .with_floats(&vec![0.0; statistics])
            .with_floats(&self.settings.show_weather(self.weather))
    }

    fn measure_tilt(&self, head: &mut Head) -> Packet {
        let (tilt, unit) = (head.scene.tilt(), self.settings.angle());
        let values = [tilt.x / unit, tilt.y / unit, self.settings.show_weather(self.weather)[0]];
        Packet::of_type(TILT_RESULT).with_ints(&[0, 0]).with_floats(&values)
    }
}
