//! The units that users write, and what each is worth.

use std::f64::consts::PI;

use super::{ARCSEC, Dimension, GON};

/// What a written quantity measures: the dimensions of readings, and those that only inputs have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    Length,
    Angle,
    Ratio,
    /// In °C.
    Temperature,
    /// A step or an uncertainty of temperature, in K.
    TemperatureDifference,
    /// In Pa.
    Pressure,
    /// Relative, in per cent.
    Humidity,
    /// Thermal, per kelvin.
    Expansion,
    /// The covariance of lengths, in m².
    Area,
    /// A levelling line's uncertainty, in m per √km.
    PerRootKilometre,
}

impl From<Dimension> for Measure {
    fn from(dimension: Dimension) -> Self {
        match dimension {
            Dimension::Length => Self::Length,
            Dimension::Angle => Self::Angle,
            Dimension::Ratio => Self::Ratio,
        }
    }
}

impl Measure {
    /// What it is called in a message, and its usual units.
    pub fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Length => ("a length", "m, mm, um, km, in, ft or usft"),
            Self::Angle => ("an angle", "gon, mgon, cc, deg, dms, arcsec, rad, urad or um/m"),
            Self::Ratio => ("a ratio", "ppm, um/m or mm/km"),
            Self::Temperature | Self::TemperatureDifference => ("a temperature", "°C, K or °F"),
            Self::Pressure => ("a pressure", "hPa, mbar, Pa, kPa, mmHg or inHg"),
            Self::Humidity => ("a relative humidity", "%"),
            Self::Expansion => ("a thermal expansion", "ppm/K or um/m/K"),
            Self::Area => ("a squared length", "m2, mm2 or um2"),
            Self::PerRootKilometre => ("a length per root kilometre", "mm/sqrt(km)"),
        }
    }
}

/// How the digits of a value are laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Decimal,
    /// Degrees, minutes and seconds, set apart.
    Sexagesimal,
    /// `12.3456` is 12° 34′ 56″.
    PackedSexagesimal,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    factor: f64,
    /// Dividing by a power of ten rounds once, where multiplying by its inverse would round twice.
    divisor: f64,
    zero: f64,
    pub notation: Notation,
}

const fn times(factor: f64) -> Unit {
    Unit { factor, divisor: 1.0, zero: 0.0, notation: Notation::Decimal }
}

const fn over(divisor: f64) -> Unit {
    Unit { divisor, ..times(1.0) }
}

impl Unit {
    pub const GON: Self = times(GON);
    pub const DEGREE: Self = times(PI / 180.0);
    pub const RADIAN: Self = times(1.0);

    /// The unit of this spelling, whatever its letter case and spacing.
    pub fn named(name: &str, measure: Measure) -> Option<Self> {
        let name = plain_spelling(name);
        match measure {
            Measure::Length => length(&name),
            Measure::Angle => angle(&name).or_else(|| length_per_length(&name)),
            Measure::Ratio => ratio(&name),
            Measure::Temperature => temperature(&name),
            Measure::TemperatureDifference => temperature(&name).map(|unit| Self { zero: 0.0, ..unit }),
            Measure::Pressure => pressure(&name),
            Measure::Humidity => {
                matches!(&*name, "%" | "%rh" | "%rf" | "%r.h." | "%hr" | "percent").then_some(times(1.0))
            }
            Measure::Expansion => match name.strip_suffix("/k").or_else(|| name.strip_suffix("/°c"))? {
                "" | "1" => Some(times(1.0)),
                per_kelvin => ratio(per_kelvin),
            },
            Measure::Area => {
                let side = length(name.strip_suffix('2')?.trim_end_matches('^'))?;
                Some(Self { factor: side.factor.powi(2), divisor: side.divisor.powi(2), ..side })
            }
            Measure::PerRootKilometre => {
                let (unit, root) = name.split_once('/')?;
                length(unit).filter(|_| matches!(root, "sqrt(km)" | "sqrtkm" | "√km" | "√(km)" | "km^0.5"))
            }
        }
    }

    /// What this spelling measures, if it is a unit at all.
    pub fn measure_of(name: &str) -> Option<Measure> {
        use Measure::*;
        let all = [Length, Ratio, Angle, Temperature, Pressure, Humidity, Expansion, Area, PerRootKilometre];
        all.into_iter().find(|&measure| Self::named(name, measure).is_some())
    }

    /// Why `name` is no unit of `measure`, as a cause and a remedy.
    pub fn refusal(name: &str, measure: Measure) -> (String, String) {
        let (wanted, usual) = measure.describe();
        let cause = match (&*plain_spelling(name), Self::measure_of(name)) {
            ("grad", _) => format!("the unit `{name}` is ambiguous: it means gon in English and degrees in German"),
            (_, Some(other)) => format!("`{name}` is the unit of {}, but {wanted} is needed", other.describe().0),
            (_, None) => format!("unknown unit `{name}` for {wanted}"),
        };
        (cause, format!("use {usual}"))
    }

    pub fn to_base(self, value: f64) -> f64 {
        (value - self.zero) * self.factor / self.divisor
    }

    /// How many of this unit a value in base units is.
    pub fn count(self, value: f64) -> f64 {
        value * self.divisor / self.factor + self.zero
    }
}

fn plain_spelling(name: &str) -> String {
    let plain = |letter| match letter {
        'µ' | 'μ' => 'u',
        '²' => '2',
        'º' | '˚' => '°',
        '′' | '’' => '\'',
        '″' | '”' => '"',
        other => other,
    };
    name.chars().filter(|letter| !letter.is_whitespace()).flat_map(char::to_lowercase).map(plain).collect()
}

fn length(name: &str) -> Option<Unit> {
    Some(match name {
        "m" | "metre" | "metres" | "meter" | "meters" | "mètre" | "mètres" => times(1.0),
        "km" => times(1e3),
        "dm" => over(10.0),
        "cm" => over(100.0),
        "mm" | "millimetre" | "millimetres" | "millimeter" | "millimeters" | "millimètre" | "millimètres" => {
            over(1e3)
        }
        "um" | "micron" | "microns" | "micrometre" | "micrometres" | "micrometer" | "micrometers" => over(1e6),
        "nm" => over(1e9),
        "in" | "inch" | "inches" | "zoll" | "pouce" | "pouces" => Unit { factor: 254.0, ..over(1e4) },
        "ft" | "foot" | "feet" | "ift" | "fuß" | "fuss" | "pied" | "pieds" => Unit { factor: 3048.0, ..over(1e4) },
        "usft" | "us-ft" | "ftus" | "ft-us" | "sft" | "ussurveyfoot" | "ussurveyfeet" => {
            Unit { factor: 1200.0, ..over(3937.0) }
        }
        _ => return None,
    })
}

fn angle(name: &str) -> Option<Unit> {
    Some(match name {
        "rad" | "radian" | "radians" => Unit::RADIAN,
        "mrad" => over(1e3),
        "urad" => over(1e6),
        "gon" | "gons" | "grade" | "grades" | "grads" | "gradian" | "gradians" | "gr" | "neugrad" => Unit::GON,
        "mgon" => Unit { divisor: 1e3, ..Unit::GON },
        "cc" | "dmgon" => Unit { divisor: 1e4, ..Unit::GON },
        "deg" | "°" | "degree" | "degrees" | "degré" | "degrés" | "altgrad" => Unit::DEGREE,
        "mdeg" => Unit { divisor: 1e3, ..Unit::DEGREE },
        "arcmin" | "'" => times(60.0 * ARCSEC),
        "arcsec" | "arcsecond" | "arcseconds" | "\"" | "''" => times(ARCSEC),
        "dms" | "gms" | "d-m-s" | "d:m:s" | "°'\"" => Unit { notation: Notation::Sexagesimal, ..Unit::DEGREE },
        "d.mmss" | "dd.mmss" | "ddd.mmss" => Unit { notation: Notation::PackedSexagesimal, ..Unit::DEGREE },
        _ => return None,
    })
}

fn ratio(name: &str) -> Option<Unit> {
    match name {
        "ppm" => Some(over(1e6)),
        "ppb" => Some(over(1e9)),
        _ => length_per_length(name),
    }
}

fn length_per_length(name: &str) -> Option<Unit> {
    let (above, below) = name.split_once('/')?;
    let (above, below) = (length(above)?, length(below)?);
    Some(Unit { factor: above.factor * below.divisor, ..over(above.divisor * below.factor) })
}

fn temperature(name: &str) -> Option<Unit> {
    Some(match name {
        "°c" | "c" | "degc" | "℃" | "celsius" => times(1.0),
        "k" | "kelvin" => Unit { zero: 273.15, ..times(1.0) },
        "°f" | "f" | "degf" | "℉" | "fahrenheit" => Unit { zero: 32.0, factor: 5.0, ..over(9.0) },
        _ => return None,
    })
}

fn pressure(name: &str) -> Option<Unit> {
    Some(times(match name {
        "pa" => 1.0,
        "hpa" | "mbar" => 100.0,
        "kpa" => 1e3,
        "bar" => 1e5,
        "mmhg" => 133.322_387_415,
        "torr" => 101_325.0 / 760.0,
        "inhg" => 25.4 * 133.322_387_415,
        _ => return None,
    }))
}
