//! What an emulated tracker remembers, and the units and coordinates in which it speaks.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::super::packet::{ARGUMENTS, Packet};
use super::{BAD_PARAMETER, NOT_IMPLEMENTED, REFLECTORS};
use crate::{Direction, Weather};

/// The setters of the settings that the emulator acts on.
pub const UNITS: i32 = 5;
const ORIENTATION: i32 = 12;
const TRANSFORMATION: i32 = 14;
pub const MODE: i32 = 24;
const SYSTEM: i32 = 26;
const REFLECTOR: i32 = 40;
pub const SYSTEM_SETTINGS: i32 = 47;
pub const COMPENSATION: i32 = 79;
pub const STATISTICS: i32 = 80;

const CARTESIAN: i32 = 0;
const CLOCKWISE: i32 = 6;
const COUNTER_CLOCKWISE: i32 = 7;

/// Metres, radians and millibars in each unit, by its number.
const LENGTHS: [f64; 6] = [1.0, 1e-3, 1e-6, 0.3048, 0.9144, 0.0254];
const ANGLES: [f64; 3] = [1.0, PI / 180.0, PI / 200.0];
const PRESSURES: [f64; 7] = [1.0, 1.0, 10.0, 1.33322, 68.94757, 2.49082, 33.86379];

/// Setter, getter, the event that a change raises, and the doubles and integers at power-on.
type Setting = (i32, i32, i32, &'static [f64], &'static [i32]);

const SETTINGS: [Setting; 12] = [
    (UNITS, 6, 6, &[], &[0; 5]),
    (ORIENTATION, 13, 15, &[0.0; 6], &[]),
    (TRANSFORMATION, 15, 16, &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0], &[]),
    (22, 23, 3, &[1.000_271_4, 1.000_275_2], &[]),
    (MODE, 25, 17, &[], &[0]),
    (SYSTEM, 27, 12, &[], &[CARTESIAN]),
    (28, 29, 18, &[], &[2000, 1]),
    (REFLECTOR, 41, 7, &[], &[1]),
    (43, 44, 4, &[0.05], &[30_000]),
    (SYSTEM_SETTINGS, 48, 8, &[], &[0, 1, 1, 1, 1, 0, 0, 1, 0]),
    (COMPENSATION, 85, 11, &[], &[17]),
    (STATISTICS, 81, 24, &[], &[0, 0]),
];

/// The last command of each setter.
pub struct Settings(HashMap<i32, Packet>);

fn power_on(row: &Setting) -> Packet {
    Packet::command(row.0).with_floats(row.3).with_ints(row.4)
}

impl Settings {
    pub fn new() -> Self {
        Self(SETTINGS.iter().map(|row| (row.0, power_on(row))).collect())
    }

    pub fn int(&self, setter: i32, place: usize) -> i32 {
        self.0.get(&setter).and_then(|packet| packet.int(ARGUMENTS + 4 * place)).unwrap_or_default()
    }

    /// The payload of a getter's reply.
    pub fn get(&self, command: i32) -> Option<Vec<u8>> {
        let row = SETTINGS.iter().find(|row| row.1 == command)?;
        Some(self.0.get(&row.0)?.0[ARGUMENTS..].to_vec())
    }

    /// The event to raise, or the status of a refusal.
    pub fn set(&mut self, command: i32, request: &Packet) -> Option<Result<i32, i32>> {
        let row = SETTINGS.iter().find(|row| row.0 == command)?;
        let (initial, first) = (power_on(row), request.int(ARGUMENTS).unwrap_or_default());
        let known = |[length, angle, temperature, pressure, humidity]: [i32; 5]| {
            matches!((length, angle, temperature, pressure, humidity), (0..=5, 0..=2, 0..=1, 0..=6, 0))
        };
        Some(match command {
            _ if request.0.len() != initial.0.len() => Err(BAD_PARAMETER),
            UNITS if !request.ints(ARGUMENTS).is_some_and(known) => Err(BAD_PARAMETER),
            REFLECTOR if REFLECTORS.iter().all(|reflector| reflector.0 != first) => Err(BAD_PARAMETER),
            // Better to refuse than to accept and not apply.
            ORIENTATION | TRANSFORMATION if *request != initial => Err(NOT_IMPLEMENTED),
            SYSTEM if ![CARTESIAN, CLOCKWISE, COUNTER_CLOCKWISE].contains(&first) => Err(NOT_IMPLEMENTED),
            MODE if !matches!(first, 0 | 20..=23) => Err(NOT_IMPLEMENTED),
            _ => {
                self.0.insert(command, request.clone());
                Ok(row.2)
            }
        })
    }

    /// The size of the length unit in metres.
    pub fn length(&self) -> f64 {
        LENGTHS[self.int(UNITS, 0) as usize]
    }

    /// The size of the angle unit in radians.
    pub fn angle(&self) -> f64 {
        ANGLES[self.int(UNITS, 1) as usize]
    }

    /// The scale and the zero of the temperature unit against °C, and the size of the pressure unit in pascals.
    fn weather_units(&self) -> (f64, f64, f64) {
        let (scale, zero) = if self.int(UNITS, 2) == 1 { (1.8, 32.0) } else { (1.0, 0.0) };
        (scale, zero, 100.0 * PRESSURES[self.int(UNITS, 3) as usize])
    }

    pub fn show_weather(&self, weather: Weather) -> [f64; 3] {
        let ([celsius, pascals, humidity], (scale, zero, unit)) =
            (weather.complete().unwrap_or_default(), self.weather_units());
        [celsius * scale + zero, pascals / unit, humidity]
    }

    pub fn read_weather(&self, [temperature, pressure, humidity]: [f64; 3]) -> Weather {
        let (scale, zero, unit) = self.weather_units();
        Weather::new((temperature - zero) / scale, pressure * unit, humidity)
    }

    /// From hz clockwise to the present system's horizontal angle, or back.
    fn horizontal(&self, angle: f64) -> f64 {
        if self.int(SYSTEM, 0) == COUNTER_CLOCKWISE { (FRAC_PI_2 - angle).rem_euclid(TAU) } else { angle }
    }

    pub fn show_direction(&self, direction: Direction) -> [f64; 2] {
        [self.horizontal(direction.hz), direction.v].map(|angle| angle / self.angle())
    }

    pub fn show_position(&self, direction: Direction, distance: f64) -> [f64; 3] {
        let ([hz, v], distance) = (self.show_direction(direction), distance / self.length());
        if self.int(SYSTEM, 0) == CARTESIAN {
            direction.unit_vector().map(|part| part * distance)
        } else {
            [hz, v, distance]
        }
    }

    pub fn read_position(&self, [first, second, third]: [f64; 3], always_spherical: bool) -> Direction {
        if self.int(SYSTEM, 0) == CARTESIAN && !always_spherical {
            Direction::new(first.atan2(second), first.hypot(second).atan2(third))
        } else {
            Direction::new(self.horizontal(first * self.angle()), second * self.angle())
        }
    }
}
