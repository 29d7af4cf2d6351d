//! An angle encoder's correction over a full turn.

use super::CalibratedParameter;
use crate::instrument::Parameter;

/// One instrument's calibration.
pub struct EncoderCurves<'a> {
    pub parameters: &'a [CalibratedParameter],
    /// Between two of them.
    pub correlation: &'a dyn Fn(usize, usize) -> f64,
}

impl EncoderCurves<'_> {
    /// The correction at the azimuth Θ, and its standard uncertainty.
    pub fn horizontal(&self, azimuth: f64) -> (f64, f64) {
        self.sum(&harmonics(Parameter::HzA1, azimuth))
    }

    /// The correction at the zenith angle Φ, with the index error, and its standard uncertainty.
    pub fn vertical(&self, zenith: f64) -> (f64, f64) {
        self.sum(&[&harmonics(Parameter::VA1, zenith)[..], &[(Parameter::VerticalIndex as usize, 1.0)]].concat())
    }

    fn sum(&self, weighted: &[(usize, f64)]) -> (f64, f64) {
        let effect = |(index, weight): (usize, f64)| weight * self.parameters[index].u.unwrap_or(0.0);
        let pairs = weighted.iter().flat_map(|&first| weighted.iter().map(move |&second| (first, second)));
        let variance: f64 = pairs.map(|(i, j)| effect(i) * effect(j) * (self.correlation)(i.0, j.0)).sum();
        (weighted.iter().map(|&(index, weight)| weight * self.parameters[index].value).sum(), variance.max(0.0).sqrt())
    }
}

/// The places of a1, b1, a2 and b2, with their weights.
fn harmonics(first: Parameter, angle: f64) -> [(usize, f64); 4] {
    let weights = [angle.cos(), angle.sin(), (2.0 * angle).cos(), (2.0 * angle).sin()];
    std::array::from_fn(|place| (first as usize + place, weights[place]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::jobs::calibrate::ParameterStatus;
    use crate::units::GON;

    /// By hand, with each parameter's number as its value, u = 1, and 0.5 between any two. At 100 gon b1 counts once and
    /// a2 minus once: 9 − 10 with u² = 2 − 1, and 12 + 14 − 15 with u² = 3 + 1 − 1 − 1.
    #[test]
    fn a_curve_and_its_band_follow_the_series() {
        let parameters = Parameter::ALL.map(|parameter| CalibratedParameter {
            name: parameter.key().to_owned(),
            instrument: String::new(),
            dimension: parameter.dimension(),
            value: f64::from(parameter as u8 + 1),
            u: Some(1.0),
            status: ParameterStatus::Calibrated,
            test: None,
            shortfall: None,
        });
        let curves = EncoderCurves { parameters: &parameters, correlation: &|i, j| if i == j { 1.0 } else { 0.5 } };
        let ((hz, u_hz), (v, u_v)) = (curves.horizontal(100.0 * GON), curves.vertical(100.0 * GON));
        let misses = [hz + 1.0, u_hz - 1.0, v - 11.0, u_v * u_v - 2.0];
        assert!(misses.iter().all(|miss| miss.abs() < 1e-12), "{misses:?}");
    }
}
