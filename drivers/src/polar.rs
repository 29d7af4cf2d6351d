//! What every polar instrument offers, whatever its protocol.

use std::f64::consts::{PI, TAU};
use std::fmt;

use crate::{Error, Result};

/// A total station or a laser tracker.
///
/// What an instrument cannot do shows in [`Self::can`], and gives [`Error::Unsupported`].
pub trait PolarInstrument: Send {
    /// What the instrument said of itself when it was connected.
    fn identity(&self) -> &Identity;

    /// Whether the instrument has an ability, as far as it tells. It may still refuse, as for want of a licence.
    fn can(&self, ability: Ability) -> bool;

    /// Takes a new reading at the present aim.
    fn measure(&mut self) -> Result<Reading>;

    /// Reads the circles, without a distance.
    fn direction(&mut self) -> Result<Direction>;

    /// Ends any measurement. It works after an interrupt too, and waits two seconds at most.
    fn stop(&mut self) -> Result<()>;

    /// Turns to a direction, in that direction's face, and looks for no reflector.
    fn turn(&mut self, _direction: Direction) -> Result<()> {
        Err(Error::Unsupported(Ability::Turn))
    }

    /// Searches about the present aim for a reflector at roughly this distance, and centres on it.
    fn find_reflector(&mut self, _distance: f64) -> Result<()> {
        Err(Error::Unsupported(Ability::FindReflector))
    }

    /// Turns, and centres on the reflector there.
    fn turn_to_reflector(&mut self, direction: Direction, distance: f64) -> Result<()> {
        self.turn(direction)?;
        self.find_reflector(distance)
    }

    /// Goes to the other face, and centres on the same reflector if the instrument can find one.
    fn change_face(&mut self) -> Result<()> {
        Err(Error::Unsupported(Ability::ChangeFace))
    }

    /// The name of the reflector whose constant the instrument applies.
    fn reflector(&mut self) -> Result<String> {
        Err(Error::Unsupported(Ability::SelectReflector))
    }

    /// Selects a reflector from the instrument's own list. The error for an unknown name lists the known ones.
    fn select_reflector(&mut self, _name: &str) -> Result<()> {
        Err(Error::Unsupported(Ability::SelectReflector))
    }

    /// Sets the air for which the instrument corrects its distances. All three values must be there.
    fn set_weather(&mut self, _weather: Weather) -> Result<()> {
        Err(Error::Unsupported(Ability::SetWeather))
    }

    /// Reads the tilt sensor.
    fn tilt(&mut self) -> Result<Tilt> {
        Err(Error::Unsupported(Ability::Tilt))
    }
}

/// Something that not every instrument can do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ability {
    /// [`PolarInstrument::turn`]
    Turn,
    /// [`PolarInstrument::change_face`]
    ChangeFace,
    /// [`PolarInstrument::find_reflector`]
    FindReflector,
    /// [`PolarInstrument::reflector`] and [`PolarInstrument::select_reflector`]
    SelectReflector,
    /// [`PolarInstrument::set_weather`]
    SetWeather,
    /// [`PolarInstrument::tilt`]
    Tilt,
}

impl fmt::Display for Ability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Turn => "turn",
            Self::ChangeFace => "change face",
            Self::FindReflector => "find a reflector",
            Self::SelectReflector => "select a reflector",
            Self::SetWeather => "take weather settings",
            Self::Tilt => "read its tilt",
        })
    }
}

/// Which instrument this is. What it does not tell is `None`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Identity {
    /// Its name for its own model.
    pub model: Option<String>,
    /// Its serial number.
    pub serial: Option<String>,
    /// The id of the correction set that the firmware applies.
    pub compensation: Option<String>,
    /// Settings that bear on the readings and could not be confirmed.
    pub doubts: Vec<String>,
}

/// The side of the telescope on which the vertical circle stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Face {
    /// The zenith angle is within half a turn.
    One,
    /// The zenith angle is beyond half a turn.
    Two,
}

/// What the two circles read, in radians.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Direction {
    /// Clockwise, seen from above.
    pub hz: f64,
    /// The zenith angle; beyond π in face 2.
    pub v: f64,
}

impl Direction {
    /// Brings both angles into 0..2π.
    pub fn new(hz: f64, v: f64) -> Self {
        Self { hz: hz.rem_euclid(TAU), v: v.rem_euclid(TAU) }
    }

    /// The face, from the zenith angle.
    pub fn face(self) -> Face {
        if self.v.rem_euclid(TAU) > PI { Face::Two } else { Face::One }
    }

    /// The same line of sight as a perfect instrument reads it in the other face.
    pub fn in_other_face(self) -> Self {
        Self::new(self.hz + PI, TAU - self.v)
    }

    /// The same line of sight as a perfect instrument reads it in this face.
    pub fn in_face(self, face: Face) -> Self {
        if self.face() == face { self } else { self.in_other_face() }
    }

    /// The angle between two lines of sight, whatever their faces.
    pub fn angle_to(self, other: Self) -> f64 {
        let (from, to) = (self.unit_vector(), other.unit_vector());
        let chord = from.iter().zip(to).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
        2.0 * (chord / 2.0).min(1.0).asin()
    }

    /// With hz counted from +y towards +x.
    pub(crate) fn unit_vector(self) -> [f64; 3] {
        [self.v.sin() * self.hz.sin(), self.v.sin() * self.hz.cos(), self.v.cos()]
    }

    /// From an instrument's reply. More than a full turn shows a wrong unit or damage.
    pub(crate) fn reported(request: impl ToString, hz: f64, v: f64) -> Result<Self> {
        // A reading just short of the full turn may be rounded up to it.
        const LARGEST: f64 = TAU + 1e-6;
        if hz.abs() <= LARGEST && v.abs() <= LARGEST {
            Ok(Self::new(hz, v))
        } else {
            Err(Error::garbled(request, format!("hz {hz:.6e} rad and v {v:.6e} rad are not both within a full turn")))
        }
    }
}

/// One measurement, never reduced to face 1.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The circle readings, which also tell the face.
    pub direction: Direction,
    /// The slope distance with the instrument's corrections for air and reflector; `None` for "angles only".
    pub distance: Option<f64>,
    /// The air that the instrument says it corrected for.
    pub weather: Weather,
    /// Empty for a clean reading.
    pub warnings: Vec<Warning>,
}

impl Reading {
    /// A reading whose only warning is that of a missing distance.
    pub fn new(direction: Direction, distance: Option<f64>) -> Self {
        let missing = distance.is_none().then(|| Warning::new("angles-only", "the instrument gave no distance"));
        Self { direction, distance, weather: Weather::default(), warnings: missing.into_iter().collect() }
    }

    /// From an instrument's reply, in which a distance of zero stands for none.
    pub(crate) fn reported(request: impl ToString, direction: Direction, distance: f64) -> Result<Self> {
        const BEYOND_ANY_RANGE: f64 = 100e3;
        if !(0.0..BEYOND_ANY_RANGE).contains(&distance) {
            return Err(Error::garbled(request, format!("{distance:.6e} m cannot be a distance")));
        }
        Ok(Self::new(direction, (distance > 0.0).then_some(distance)))
    }
}

/// Why a reading is not clean.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// One word for tables, such as `angles-only`. These words do not change.
    pub flag: &'static str,
    /// The same for people, with the instrument's code where there is one.
    pub meaning: String,
}

impl Warning {
    /// A warning with this flag and meaning.
    pub fn new(flag: &'static str, meaning: impl Into<String>) -> Self {
        Self { flag, meaning: meaning.into() }
    }
}

/// The state of the air. What is not known is `None`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Weather {
    /// °C
    pub temperature: Option<f64>,
    /// Pa
    pub pressure: Option<f64>,
    /// Relative, in per cent.
    pub humidity: Option<f64>,
}

impl Weather {
    /// From °C, Pa and per cent. A value that no air on Earth has, or NaN, counts as unknown.
    pub fn new(temperature: f64, pressure: f64, humidity: f64) -> Self {
        let within = |value: f64, least: f64, most: f64| (least..=most).contains(&value).then_some(value);
        Self {
            temperature: within(temperature, -90.0, 90.0),
            pressure: within(pressure, 30e3, 150e3),
            humidity: within(humidity, 0.0, 100.0),
        }
    }

    /// Temperature, pressure and humidity.
    pub(crate) fn complete(self) -> Result<[f64; 3]> {
        match (self.temperature, self.pressure, self.humidity) {
            (Some(temperature), Some(pressure), Some(humidity)) => Ok([temperature, pressure, humidity]),
            _ => Err(Error::setting("temperature, pressure or humidity is unknown", "check the weather sensor")),
        }
    }
}

/// The lean of the standing axis in radians, in the axes and with the signs of the instrument's own sensor.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Tilt {
    /// A total station's cross tilt, a tracker's X tilt.
    pub x: f64,
    /// A total station's length tilt, a tracker's Y tilt.
    pub y: f64,
}
