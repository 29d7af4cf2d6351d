//! Leica total stations through GeoCOM.

mod codes;
mod emulator;
pub(crate) mod message;
mod session;

use codes::*;
pub use emulator::responder;
use message::{double, string, whole};
use session::{Returned, Session};

use crate::error::optional;
use crate::link::{BRIEF, LONG, Link, VERY_LONG};
use crate::{Ability, Direction, Error, Identity, PolarInstrument, Reading, Result, Tilt, Warning, Weather};

const DECIMALS: usize = 15;
/// Arguments: the commands of TMC_DoMeasure, and the automatic use of the tilt sensor.
const STOP: &str = "0";
const MEASURE: &str = "1";
const CLEAR: &str = "3";
const AUTOMATIC: &str = "1";
/// Half the width and height of the window in which a reflector is sought, in radians.
const SEARCH_RANGE: &str = "0.08";

/// Return codes that leave the angles valid.
const WARNINGS: &[i64] = &[1283, 1284, 1285, 1288, 1289];
const ANGLES_ONLY: &[i64] = &[1285, 1288, 1289];

struct TotalStation {
    session: Session,
    identity: Identity,
    features: u32,
    atr_is_on: bool,
    has_geometric_scale: bool,
}

pub fn connect(mut link: Link) -> Result<Box<dyn PolarInstrument>> {
    // A line feed empties the instrument's receive buffer.
    link.send(b"\n")?;
    let (session, identity) = (Session::new(link), Identity::default());
    let mut station =
        TotalStation { session, identity, features: MOTORS | ATR, atr_is_on: false, has_geometric_scale: false };
    station.greet()?;
    station.ask_for_all_decimals()?;
    station.identity.serial = station.ask(GET_SERIAL, 0, whole::<i64>)?.map(|serial| serial.to_string());
    station.identity.model = station.ask(GET_NAME, 0, string)?;
    station.features = station.ask(GET_CONFIGURATION, 1, whole)?.unwrap_or(station.features);
    station.look_for_geometric_scale()?;
    Ok(Box::new(station))
}

impl TotalStation {
    fn greet(&mut self) -> Result<()> {
        match self.session.call(NULL, &[], BRIEF) {
            // The first request may only have woken the instrument, or met the remains of another client's.
            Err(error) if error.leaves_connection_usable() => match self.session.call(NULL, &[], BRIEF) {
                Err(error) if is_not_implemented(&error) => Ok(()),
                second => second.map(drop),
            },
            first => first.map(drop),
        }
    }

    fn ask_for_all_decimals(&mut self) -> Result<()> {
        // Seven decimals resolve 0.1 µrad, well below any total station's noise.
        const FEWEST: u8 = 7;
        if optional(self.session.call(SET_PRECISION, &[&DECIMALS.to_string()], BRIEF))?.is_some() {
            return Ok(());
        }
        match self.ask(GET_PRECISION, 0, whole::<u8>)? {
            Some(FEWEST..) => {}
            Some(decimals) => {
                let cause =
                    format!("the instrument rounds its replies to {decimals} decimals, and refuses to give more");
                return Err(Error::setting(cause, "restart it, which restores 15 decimals"));
            }
            None => self.identity.doubts.push("the instrument does not say how far it rounds its replies".into()),
        }
        Ok(())
    }

    /// A scale for map projection or height, left over from other work, would pass for a true distance.
    fn look_for_geometric_scale(&mut self) -> Result<()> {
        let Some(scale) = optional(self.session.call(GET_GEOMETRIC_SCALE, &[], BRIEF))? else { return Ok(()) };
        let differs = |place, neutral: &[f64]| scale.double(place).is_ok_and(|value| !neutral.contains(&value));
        if differs(1, &[0.0, 1.0]) || (2..5).any(|place| differs(place, &[0.0])) {
            self.has_geometric_scale = true;
            let values = scale.values.join(", ");
            self.identity.doubts.push(format!("a geometric ppm is set ({values}), and may scale the distances"));
        }
        Ok(())
    }

    /// One value of a procedure that the instrument need not know.
    fn ask<T>(&mut self, rpc: Rpc, place: usize, parse: fn(&str) -> Option<T>) -> Result<Option<T>> {
        optional(self.session.call(rpc, &[], BRIEF).and_then(|returned| returned.value(place, parse)))
    }

    fn require(&self, ability: Ability) -> Result<()> {
        if self.can(ability) { Ok(()) } else { Err(Error::Unsupported(ability)) }
    }

    fn measure_in_steps(&mut self) -> Result<Reading> {
        // Without this, a failed distance would leave the last target's in its place.
        self.session.call_allowing(DO_MEASURE, &[CLEAR, AUTOMATIC], BRIEF, WARNINGS)?;
        let started = self.session.call_allowing(DO_MEASURE, &[MEASURE, AUTOMATIC], LONG, WARNINGS)?;
        // The instrument must give up on the distance before we give up on the instrument.
        let patience = (self.session.link.limit(LONG) / 2).as_millis().to_string();
        let measured = self.session.call_allowing(GET_MEASUREMENT, &[&patience, AUTOMATIC], LONG, WARNINGS)?;
        let mut reading = reading_from(&measured, 3)?;
        reading.warnings.extend(warning_for(started.code).filter(|warning| !reading.warnings.contains(warning)));
        Ok(reading)
    }
}

fn is_not_implemented(error: &Error) -> bool {
    error.code().is_some_and(|code| NOT_IMPLEMENTED.contains(&code))
}

fn direction_from(returned: &Returned) -> Result<Direction> {
    Direction::reported(returned.rpc, returned.double(0)?, returned.double(1)?)
}

/// `count` is the procedure's number of values: with one more or less, a comma has been gained or lost.
fn reading_from(returned: &Returned, count: usize) -> Result<Reading> {
    let angles_only = ANGLES_ONLY.contains(&returned.code);
    if returned.values.is_empty() && returned.code != 0 {
        return Err(returned.refusal());
    }
    if returned.values.len() != count && !(angles_only && returned.values.len() == 2) {
        return Err(returned.unreadable());
    }
    let distance = if angles_only { 0.0 } else { returned.double(2)? };
    let mut reading = Reading::reported(returned.rpc, direction_from(returned)?, distance)?;
    if angles_only {
        reading.warnings.iter_mut().for_each(|warning| warning.meaning += &format!(" (code {})", returned.code));
    }
    reading.warnings.extend(warning_for(returned.code));
    Ok(reading)
}

fn warning_for(code: i64) -> Option<Warning> {
    let flag = match code {
        1283 | 1288 => "correction-missing",
        1284 | 1289 => "accuracy-not-guaranteed",
        _ => return None,
    };
    let (_, meaning, remedy) = CODES.iter().find(|row| row.0.contains(&code))?;
    Some(Warning::new(flag, format!("{meaning} (code {code}); {remedy}")))
}

/// Solves the psychrometer equation by bisection, with the vapour pressure of Leica's own formula. Pressure is in hPa.
fn wet_bulb_temperature(dry: f64, pressure: f64, humidity: f64) -> f64 {
    /// In kelvins, far below what changes a distance.
    const PRECISION: f64 = 1e-6;
    let saturation = |t: f64| 10f64.powf(7.5 * t / (237.3 + t) + 0.7857);
    let vapour = humidity / 100.0 * saturation(dry);
    let (mut colder, mut warmer) = (dry - 60.0, dry);
    while warmer - colder > PRECISION {
        let wet = colder.midpoint(warmer);
        let too_warm = saturation(wet) - 0.000662 * pressure * (dry - wet) > vapour;
        *(if too_warm { &mut warmer } else { &mut colder }) = wet;
    }
    warmer
}

impl PolarInstrument for TotalStation {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn can(&self, ability: Ability) -> bool {
        let needed = match ability {
            Ability::Turn | Ability::ChangeFace => MOTORS,
            Ability::FindReflector => MOTORS | ATR,
            Ability::SelectReflector | Ability::SetWeather | Ability::Tilt => 0,
        };
        self.features & needed == needed
    }

    fn measure(&mut self) -> Result<Reading> {
        const DEFAULT_DISTANCE: &str = "2";
        let mut reading = match self.measure_in_steps() {
            Err(error) if is_not_implemented(&error) => {
                reading_from(&self.session.call_allowing(MEASURE_AT_ONCE, &[DEFAULT_DISTANCE], LONG, WARNINGS)?, 4)
            }
            other => other,
        }?;
        if self.has_geometric_scale && reading.distance.is_some() {
            let meaning =
                "the instrument's geometric ppm may have scaled the distance; set it to zero, and start again";
            reading.warnings.push(Warning::new("geometric-ppm", meaning));
        }
        Ok(reading)
    }

    fn direction(&mut self) -> Result<Direction> {
        direction_from(&self.session.call_allowing(GET_ANGLES, &[AUTOMATIC], BRIEF, &[1285])?)
    }

    fn stop(&mut self) -> Result<()> {
        self.session.link.stopping = true;
        // A request would queue behind a running search; the line `c` aborts that.
        let stopped = self.session.link.send(b"c\r\n");
        let stopped =
            stopped.and_then(|()| self.session.call_allowing(DO_MEASURE, &[STOP, AUTOMATIC], BRIEF, WARNINGS));
        self.session.link.stopping = false;
        stopped.map(drop)
    }

    fn turn(&mut self, direction: Direction) -> Result<()> {
        self.require(Ability::Turn)?;
        let [hz, v] = [direction.hz, direction.v].map(|angle| double(angle, DECIMALS));
        self.session.call(TURN, &[&hz, &v, "0", "0", "0"], LONG).map(drop)
    }

    fn find_reflector(&mut self, _distance: f64) -> Result<()> {
        self.require(Ability::FindReflector)?;
        // If neither works, the search itself says what is wrong.
        for switch in [SET_ATR, SET_ATR_OLD] {
            self.atr_is_on = self.atr_is_on || optional(self.session.call(switch, &["1"], BRIEF))?.is_some();
        }
        self.session.call(FINE_ADJUST, &[SEARCH_RANGE, SEARCH_RANGE, "0"], VERY_LONG).map(drop)
    }

    fn change_face(&mut self) -> Result<()> {
        self.require(Ability::ChangeFace)?;
        self.session.call(CHANGE_FACE, &["0", "0", "0"], LONG)?;
        if self.can(Ability::FindReflector) { self.find_reflector(0.0) } else { Ok(()) }
    }

    fn reflector(&mut self) -> Result<String> {
        let number: usize = self.session.call(GET_PRISM, &[], BRIEF)?.value(0, whole)?;
        Ok(PRISMS.get(number).map_or_else(|| format!("prism-{number}"), |prism| prism.0.into()))
    }

    fn select_reflector(&mut self, name: &str) -> Result<()> {
        let names = PRISMS.map(|prism| prism.0);
        let number = names.iter().position(|known| known.eq_ignore_ascii_case(name));
        let number = number.ok_or_else(|| Error::unknown_reflector(name, &names))?;
        self.session.call(SET_PRISM, &[&number.to_string()], BRIEF).map(drop)
    }

    fn set_weather(&mut self, weather: Weather) -> Result<()> {
        let [dry, pascals, humidity] = weather.complete()?;
        let wavelength = double(self.session.call(GET_ATMOSPHERE, &[], BRIEF)?.double(0)?, DECIMALS);
        let values = [pascals / 100.0, dry, wet_bulb_temperature(dry, pascals / 100.0, humidity)];
        let [pressure, dry, wet] = values.map(|value| double(value, 2));
        self.session.call(SET_ATMOSPHERE, &[&wavelength, &pressure, &dry, &wet], BRIEF).map(drop)
    }

    fn tilt(&mut self) -> Result<Tilt> {
        const READ_THE_SENSOR: &str = "0";
        let returned = self.session.call_allowing(GET_ANGLES_AND_TILT, &[READ_THE_SENSOR], BRIEF, &[1285])?;
        Ok(Tilt { x: returned.double(4)?, y: returned.double(5)? })
    }
}

#[cfg(test)]
mod tests;
