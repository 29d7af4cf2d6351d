//! Leica laser trackers through emScon.

mod codes;
mod emulator;
pub(crate) mod packet;
mod session;
mod start;

use codes::*;
pub use emulator::responder;
use packet::{PAYLOAD, Packet, RESULT, TILT_RESULT};
use session::Session;

use crate::link::{BRIEF, LONG, Link, VERY_LONG};
use crate::{Ability, Direction, Error, Face, Identity, PolarInstrument, Reading, Result, Tilt, Warning, Weather};

struct Tracker {
    session: Session,
    identity: Identity,
    /// Id and name.
    reflectors: Vec<(i32, String)>,
    has_tilt_sensor: bool,
    has_two_faces: bool,
    /// Whether GetFace is worth asking; `None` before the first try.
    tells_face: Option<bool>,
    face: Face,
    /// Until it has given a zenith angle beyond half a turn.
    may_reduce_face: bool,
    /// What it last accepted from us.
    weather_set: Option<Weather>,
}

pub fn connect(link: Link) -> Result<Box<dyn PolarInstrument>> {
    let mut tracker = Tracker {
        session: Session::new(link),
        identity: Identity::default(),
        reflectors: Vec::new(),
        has_tilt_sensor: true,
        has_two_faces: true,
        tells_face: None,
        face: Face::One,
        may_reduce_face: true,
        weather_set: None,
    };
    tracker.start()?;
    Ok(Box::new(tracker))
}

impl Tracker {
    /// Results may come reduced to face 1, so that the zenith angle does not tell.
    fn present_face(&mut self) -> Result<Face> {
        let told = match self.tells_face {
            Some(false) => None,
            Some(true) => self.session.call(GET_FACE, &[], BRIEF)?.ints(PAYLOAD),
            None => self.ask(GET_FACE)?,
        };
        self.tells_face = Some(told.is_some());
        let announced = self.session.announced_face.take();
        self.face = match told {
            Some([1]) => Face::One,
            Some([2]) => Face::Two,
            _ => announced.unwrap_or(self.face),
        };
        Ok(self.face)
    }

    fn unreduced(&mut self, command: Command, hz: f64, v: f64) -> Result<Direction> {
        let direction = Direction::reported(command, hz, v)?;
        self.may_reduce_face &= direction.face() == Face::One;
        if !self.may_reduce_face {
            self.face = direction.face();
        }
        Ok(direction.in_face(self.face))
    }

    /// The angles go out as in face 1. Whether the tracker then keeps its face is not known, so it is asked.
    fn position(&mut self, command: Command, direction: Direction, distance: f64, more: &[i32]) -> Result<()> {
        let Direction { hz, v } = direction.in_face(Face::One);
        let packet = Packet::command(command.0).with_floats(&[hz, v, distance]).with_ints(more);
        self.session.send(command, &packet, VERY_LONG)?;
        if self.present_face()? == direction.face() { Ok(()) } else { self.swing() }
    }

    fn swing(&mut self) -> Result<()> {
        self.session.call(CHANGE_FACE, &[], VERY_LONG)?;
        self.face = if self.face == Face::One { Face::Two } else { Face::One };
        Ok(())
    }
}

/// By more than about 0.1 ppm of the distance, in any of the three.
fn differs(set: Weather, used: Weather) -> bool {
    [(set.temperature, used.temperature, 0.1), (set.pressure, used.pressure, 40.0), (set.humidity, used.humidity, 10.0)]
        .into_iter()
        .any(|(set, used, limit)| set.zip(used).is_some_and(|(set, used)| (set - used).abs() > limit))
}

fn cut_short(command: Command) -> Error {
    Error::garbled(command, "the packet is too short")
}

impl PolarInstrument for Tracker {
    fn identity(&self) -> &Identity {
        &self.identity
    }

    fn can(&self, ability: Ability) -> bool {
        match ability {
            Ability::Tilt => self.has_tilt_sensor,
            Ability::ChangeFace => self.has_two_faces,
            Ability::Turn | Ability::FindReflector | Ability::SelectReflector | Ability::SetWeather => true,
        }
    }

    fn measure(&mut self) -> Result<Reading> {
        self.present_face()?;
        let (packet, fault) = self.session.measure(MEASURE, RESULT, LONG)?;
        let measurement = packet.measurement().ok_or_else(|| cut_short(MEASURE))?;
        if self.session.settings_changed && self.shown_settings()? != Some(true) {
            return Err(start::settings_changed());
        }
        let ([hz, v, distance], [temperature, millibars, humidity]) = (measurement.values, measurement.weather);
        let mut reading = Reading::reported(MEASURE, self.unreduced(MEASURE, hz, v)?, distance)?;
        // A tracker that knows no weather leaves zeros, which only the pressure gives away.
        let weather = Weather::new(temperature, millibars * 100.0, humidity);
        reading.weather = if weather.pressure.is_some() { weather } else { Weather::default() };
        if self.weather_set.is_some_and(|set| differs(set, reading.weather)) {
            let meaning = format!(
                "the tracker has corrected for {temperature:.1} °C, {millibars:.1} hPa and {humidity:.0} %, not for the \
                 weather that it was given; switch its own weather monitor off"
            );
            reading.warnings.push(Warning::new("weather-not-applied", meaning));
        }
        if let Some(status) = fault {
            let meaning = format!("the tracker reported fault {status} during the measurement");
            reading.warnings.push(Warning::new("fault-reported", meaning));
        }
        if measurement.in_try_mode {
            reading.warnings.push(Warning::new("try-mode", "the tracker marks the result as a trial"));
        }
        Ok(reading)
    }

    fn direction(&mut self) -> Result<Direction> {
        self.present_face()?;
        let reply = self.session.call(GET_DIRECTION, &[], BRIEF)?;
        let [hz, v] = reply.floats(PAYLOAD).ok_or_else(|| cut_short(GET_DIRECTION))?;
        self.unreduced(GET_DIRECTION, hz, v)
    }

    fn stop(&mut self) -> Result<()> {
        self.session.link.stopping = true;
        let stopped = self.session.call(STOP, &[], BRIEF);
        self.session.link.stopping = false;
        stopped.map(drop)
    }

    fn turn(&mut self, direction: Direction) -> Result<()> {
        const ANY_DISTANCE: f64 = 10.0;
        self.position(POINT_AT, direction, ANY_DISTANCE, &[])
    }

    fn find_reflector(&mut self, distance: f64) -> Result<()> {
        let packet = Packet::command(FIND_REFLECTOR.0).with_floats(&[distance]);
        self.session.send(FIND_REFLECTOR, &packet, VERY_LONG).map(drop)
    }

    fn turn_to_reflector(&mut self, direction: Direction, distance: f64) -> Result<()> {
        const USE_ADM: i32 = 1;
        self.position(GO_TO, direction, distance, &[USE_ADM])
    }

    fn change_face(&mut self) -> Result<()> {
        self.present_face()?;
        self.swing()
    }

    fn reflector(&mut self) -> Result<String> {
        let id = self.session.call(GET_REFLECTOR, &[], BRIEF)?.int(PAYLOAD).ok_or_else(|| cut_short(GET_REFLECTOR))?;
        let listed = self.reflectors.iter().find(|reflector| reflector.0 == id);
        Ok(listed.map_or_else(|| format!("reflector-{id}"), |reflector| reflector.1.clone()))
    }

    fn select_reflector(&mut self, name: &str) -> Result<()> {
        let names: Vec<&str> = self.reflectors.iter().map(|reflector| reflector.1.as_str()).collect();
        let place = names.iter().position(|known| known.eq_ignore_ascii_case(name));
        let id = self.reflectors[place.ok_or_else(|| Error::unknown_reflector(name, &names))?].0;
        self.session.call(SET_REFLECTOR, &[id], BRIEF).map(drop)
    }

    fn set_weather(&mut self, weather: Weather) -> Result<()> {
        let [temperature, pascals, humidity] = weather.complete()?;
        let packet = Packet::command(SET_ENVIRONMENT.0).with_floats(&[temperature, pascals / 100.0, humidity]);
        self.weather_set = None;
        self.session.send(SET_ENVIRONMENT, &packet, BRIEF)?;
        self.weather_set = Some(weather);
        Ok(())
    }

    fn tilt(&mut self) -> Result<Tilt> {
        let (packet, _) = self.session.measure(MEASURE_TILT, TILT_RESULT, LONG)?;
        match (packet.int(12), packet.floats(16)) {
            (Some(0 | 1), Some([x, y])) if x.is_finite() && y.is_finite() => Ok(Tilt { x, y }),
            (Some(3), _) => Err(Error::Unsupported(Ability::Tilt)),
            (Some(2), _) => Err(Error::setting("the tilt is beyond the sensor's range", "level the tracker")),
            _ => Err(Error::garbled(MEASURE_TILT, "it holds no tilt")),
        }
    }
}

#[cfg(test)]
mod tests;
