//! The air between instrument and reflector.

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

/// How an instrument's distances depend on the air, and how well the air is known.
#[derive(Debug, Clone, PartialEq)]
pub struct Atmosphere {
    /// Of temperature, pressure and humidity, in the units of [`Weather`].
    pub uncertainties: [Uncertainty; 3],
}

impl Atmosphere {
    /// What temperature, pressure and humidity each add to the scale of distances, as relative uncertainties.
    pub fn scale_uncertainties(&self) -> [Uncertainty; 3] {
        // Sensitivities of red light in laboratory air, per K, Pa and per cent.
        let sensitivities: [f64; 3] = [0.95e-6, 0.27e-8, 0.85e-8];
        std::array::from_fn(|i| Uncertainty {
            standard: self.uncertainties[i].standard * sensitivities[i],
            ..self.uncertainties[i]
        })
    }
}
