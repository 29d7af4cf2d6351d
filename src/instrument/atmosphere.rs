//! The air between instrument and reflector.

mod refractivity;

pub use refractivity::{Formula, IndexKind};

use crate::error::{Error, Result, Source};
use crate::units::Uncertainty;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Weather {
    /// °C
    pub temperature: f64,
    /// Pa
    pub pressure: f64,
    /// Relative, in per cent.
    pub humidity: f64,
}

impl Weather {
    pub const LABORATORY: Self = Self { temperature: 20.0, pressure: 101_325.0, humidity: 50.0 };

    /// Refuses air for which the formulas do not hold, which is mostly air in the wrong unit.
    pub fn check(&self, source: &Source) -> Result<()> {
        check_range("temperature", self.temperature, [-40.0, 100.0], "°C", source)?;
        check_range("pressure", self.pressure / 100.0, [100.0, 1400.0], "hPa", source)?;
        check_range("humidity", self.humidity, [0.0, 100.0], "%", source)
    }
}

fn check_range(name: &str, value: f64, [least, most]: [f64; 2], unit: &str, source: &Source) -> Result<()> {
    if (least..=most).contains(&value) {
        return Ok(());
    }
    let cause = format!("the refractive index needs a {name} of {least} to {most} {unit}, not {value} {unit}");
    Err(Error::input(source, cause, "check the value and its unit"))
}

/// The air for which an instrument's raw distances are right.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reference {
    /// Its refractive index; 1 for a vacuum.
    Index(f64),
    Weather(Weather),
}

/// How an instrument's distances depend on the air, and how well the air is known.
#[derive(Debug, Clone, PartialEq)]
pub struct Atmosphere {
    /// In a vacuum, in metres. Raw distances need it.
    pub wavelength: Option<f64>,
    /// Raw distances need it.
    pub index: Option<IndexKind>,
    pub formula: Formula,
    /// Raw distances need it.
    pub reference: Option<Reference>,
    /// As a mole fraction, for Ciddor's formula.
    pub carbon_dioxide: f64,
    /// Where the sensitivities are taken: the middle of the survey's weather, if that is known.
    pub weather: Weather,
    /// Of temperature, pressure and humidity, in the units of [`Weather`].
    pub uncertainties: [Uncertainty; 3],
}

impl Default for Atmosphere {
    fn default() -> Self {
        Self {
            wavelength: None,
            index: None,
            formula: Formula::default(),
            reference: None,
            carbon_dioxide: 450e-6,
            weather: Weather::LABORATORY,
            uncertainties: [Uncertainty::ZERO; 3],
        }
    }
}

impl Atmosphere {
    /// The true length of a raw distance that was read in this weather.
    pub fn correct(&self, raw_distance: f64, weather: &Weather, source: &Source) -> Result<f64> {
        let missing = |key: &str| {
            let cause = format!("a raw distance cannot be corrected: the instrument's `atmosphere` has no `{key}`");
            let remedy = "add it from the instrument's manual, or name the column `sd` if it is corrected";
            Error::input(source, cause, remedy)
        };
        let wavelength = self.wavelength.ok_or_else(|| missing("wavelength"))?;
        self.index.ok_or_else(|| missing("index"))?;
        check_range("wavelength", wavelength * 1e9, [299.999, 1700.001], "nm", source)?;
        weather.check(source)?;
        let reference = match self.reference.ok_or_else(|| missing("reference"))? {
            Reference::Index(index) => {
                check_range("reference index", index, [1.0, 1.0005], "", source).map(|()| index)?
            }
            Reference::Weather(air) => air.check(source).map(|()| self.refractive_index(&air))?,
        };
        Ok(raw_distance * reference / self.refractive_index(weather))
    }

    /// The relative change of a corrected distance for each K, Pa and per cent of the weather that corrects it.
    pub fn scale_sensitivities(&self) -> [f64; 3] {
        let here = self.weather;
        let slope =
            |step: f64, other: Weather| (self.refractive_index(&here) / self.refractive_index(&other) - 1.0) / step;
        // Away from 0 °C, where the vapour pressure has a step between water and ice.
        let kelvins = 0.01f64.copysign(here.temperature);
        [
            slope(kelvins, Weather { temperature: here.temperature + kelvins, ..here }),
            slope(10.0, Weather { pressure: here.pressure + 10.0, ..here }),
            slope(1.0, Weather { humidity: here.humidity + 1.0, ..here }),
        ]
    }

    /// What temperature, pressure and humidity each add to the scale of distances, as relative uncertainties.
    pub fn scale_uncertainties(&self) -> [Uncertainty; 3] {
        let sensitivities = self.scale_sensitivities();
        std::array::from_fn(|i| Uncertainty {
            standard: self.uncertainties[i].standard * sensitivities[i].abs(),
            ..self.uncertainties[i]
        })
    }

    /// Only sensitivities can do without the light. For red and infrared they are within 5 % of those of this one.
    fn refractive_index(&self, weather: &Weather) -> f64 {
        let (wavelength, kind) = (self.wavelength.unwrap_or(780e-9), self.index.unwrap_or(IndexKind::Group));
        1.0 + self.formula.refractivity(kind, wavelength, weather, self.carbon_dioxide)
    }
}

#[cfg(test)]
mod tests;
