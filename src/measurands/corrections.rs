//! What the project adds to a measurand: the step to 20 °C, and terms of its own.
//!
//! The value is L / (1 + α (t − 20 °C)) + Σ c (x or x L).

use crate::gum::{Input, InputUnit, Propagation, Random, Sampler};
use crate::survey::{Measurand, Term, Thermal};
use crate::units::{Dimension, Uncertainty};

/// ISO 1
const REFERENCE_TEMPERATURE: f64 = 20.0;

pub struct Corrections<'a> {
    thermal: Option<Thermal>,
    terms: &'a [Term],
    /// The temperature's and the expansion's, if there are these, and then the terms'.
    samplers: Vec<Sampler>,
}

impl<'a> Corrections<'a> {
    pub fn of(measurand: &'a Measurand) -> Self {
        let thermal = measurand.thermal.iter().flat_map(|thermal| [&thermal.temperature.1, &thermal.expansion.1]);
        let samplers = thermal.chain(measurand.terms.iter().map(|term| &term.uncertainty)).map(Sampler::new).collect();
        Self { thermal: measurand.thermal, terms: &measurand.terms, samplers }
    }

    pub fn applied_to(&self, measured: f64) -> f64 {
        self.with_errors(measured, std::iter::empty())
    }

    /// With an error drawn for each influence.
    pub fn drawn(&self, measured: f64, random: &mut Random) -> f64 {
        self.with_errors(measured, self.samplers.iter().map(|sampler| sampler.draw(random)))
    }

    fn with_errors(&self, measured: f64, mut errors: impl Iterator<Item = f64>) -> f64 {
        let mut error = || errors.next().unwrap_or(0.0);
        let growth = self.thermal.map_or(0.0, |Thermal { temperature, expansion }| {
            (temperature.0 + error() - REFERENCE_TEMPERATURE) * (expansion.0 + error())
        });
        let terms = self.terms.iter().map(|term| (term.value + error()) * sensitivity_of(term, measured));
        measured / (1.0 + growth) + terms.sum::<f64>()
    }

    /// Of the corrected value to the measured one.
    pub fn sensitivity(&self) -> f64 {
        self.applied_to(1.0) - self.applied_to(0.0)
    }

    pub fn thermal_part(&self, measured: f64) -> Option<f64> {
        self.thermal.map(|thermal| measured / stretch(&thermal) - measured)
    }

    pub fn add_lines(&self, propagation: &mut Propagation, measured: f64) {
        if let Some(thermal @ Thermal { temperature, expansion }) = self.thermal {
            let by_growth = -measured / stretch(&thermal).powi(2);
            let input = |name: &str, u: Uncertainty, unit: InputUnit| Input::new(name, Some("item"), u, unit);
            propagation.add(&input("temperature", temperature.1, InputUnit::Kelvin), by_growth * expansion.0);
            let excess = temperature.0 - REFERENCE_TEMPERATURE;
            propagation.add(&input("expansion", expansion.1, InputUnit::PerKelvin), by_growth * excess);
            // At 20 °C this is all that is left of the expansion's uncertainty (JCGM 100, H.1.7).
            let product = by_growth * by_growth * temperature.1.variance() * expansion.1.variance();
            if product > 0.0 {
                propagation.add_sum("temperature × expansion", Some("item"), product, &Uncertainty::ZERO);
            }
        }
        for term in self.terms {
            let input = Input::new(&term.name, None, term.uncertainty, term.dimension);
            propagation.add(&input, sensitivity_of(term, measured));
        }
    }
}

fn stretch(thermal: &Thermal) -> f64 {
    1.0 + thermal.expansion.0 * (thermal.temperature.0 - REFERENCE_TEMPERATURE)
}

fn sensitivity_of(term: &Term, measured: f64) -> f64 {
    term.sensitivity * if term.dimension == Dimension::Ratio { measured } else { 1.0 }
}
