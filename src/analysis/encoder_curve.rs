//! An angle encoder's correction over a full turn.

use crate::instrument::Parameter;
use crate::results::CalibratedParameter;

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
