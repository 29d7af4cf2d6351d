//! What an observation model returns: up to three readings, their derivatives, and their variance in named parts.

use nalgebra::{Matrix3, SVector, Vector3};
use num_dual::{DualNum, DualSVec64};

use super::Position;
use crate::instrument::{Combination, RandomTerm};
use crate::survey::{Centring, PointId};
use crate::units::Uncertainty;

#[derive(Debug, Clone, Default)]
pub struct Prediction<'a> {
    pub values: Vector3<f64>,
    /// Each unknown with the derivatives of the three readings by it. An unknown may stand twice.
    pub partials: Vec<(usize, Vector3<f64>)>,
    /// Each part with the place of its reading.
    pub variance_parts: Vec<(usize, VariancePart<'a>)>,
    /// For those who ask: the derivatives by each point's position, whether or not it is an unknown.
    pub by_points: Option<Vec<(PointId, Matrix3<f64>)>>,
}

/// One of the independent errors of a reading. Weights sum them, budgets list them, and Monte Carlo trials draw them.
#[derive(Debug, Clone, Copy)]
pub struct VariancePart<'a> {
    pub name: PartName,
    pub noise: Noise<'a>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum PartName {
    /// What the input states for the reading itself.
    Stated,
    /// Of the instrument or the sensor. A budget puts these words after the reading's kind, as in `hz_lateral`.
    OfInstrument(&'static str),
    /// Of the ends of a sight over their marks.
    Centring,
}

#[derive(Debug, Clone, Copy)]
pub enum Noise<'a> {
    /// With this variance.
    Normal(f64),
    /// With its own distribution, times a sensitivity.
    Distributed(&'a Uncertainty, f64),
    /// The two parts of a random term that add linearly, and so are one error; and the term's range factor.
    Linear(&'a RandomTerm, f64),
}

impl Noise<'_> {
    pub fn variance(&self) -> f64 {
        match *self {
            Self::Normal(variance) => variance,
            Self::Distributed(uncertainty, sensitivity) => (uncertainty.standard * sensitivity).powi(2),
            Self::Linear(term, range_factor) => term.standard(range_factor).powi(2),
        }
    }

    /// What tells its type, distribution and degrees of freedom.
    pub fn shape(&self) -> Uncertainty {
        match *self {
            Self::Normal(_) => Uncertainty::ZERO,
            Self::Distributed(uncertainty, _) => *uncertainty,
            Self::Linear(term, _) if term.constant.standard > 0.0 => term.constant,
            Self::Linear(term, _) => term.ranged,
        }
    }
}

impl<'a> Prediction<'a> {
    pub fn clear(&mut self) {
        self.partials.clear();
        self.variance_parts.clear();
    }

    /// Adds the derivatives by an unknown, unless it is held.
    pub fn depends_on(&mut self, unknown: Option<usize>, derivatives: Vector3<f64>) {
        self.partials.extend(unknown.map(|unknown| (unknown, derivatives)));
    }

    /// Adds the derivatives by whatever moves a point, given those by its east, north and up.
    pub fn depends_on_position(&mut self, position: Position, by_position: &Matrix3<f64>) {
        self.by_points.iter_mut().for_each(|all| all.push((position.point, *by_position)));
        position.derivatives().for_each(|(unknown, along)| self.partials.push((unknown, by_position * along)));
    }

    pub fn add_noise(&mut self, component: usize, name: PartName, noise: Noise<'a>) {
        self.variance_parts.push((component, VariancePart { name, noise }));
    }

    /// An instrument's own error. `ranged_name` is that of the part which `range_factor` multiplies.
    pub fn add_random_term(&mut self, component: usize, term: &'a RandomTerm, ranged: (&'static str, f64)) {
        let (ranged_name, range_factor) = ranged;
        let mut add = |name: &'static str, noise| self.add_noise(component, PartName::OfInstrument(name), noise);
        match term.combination {
            Combination::Linear => add("", Noise::Linear(term, range_factor)),
            Combination::Quadrature => {
                add("_constant", Noise::Distributed(&term.constant, 1.0));
                add(ranged_name, Noise::Distributed(&term.ranged, range_factor));
            }
        }
    }

    /// What one end of a sight adds to each reading, given the derivatives by that end's position.
    pub fn add_centring(&mut self, centring: Centring, by_position: &Matrix3<f64>) {
        if centring == Centring::default() {
            return;
        }
        let of_end = Vector3::new(centring.plan, centring.plan, centring.height).map(|u| u * u);
        for (component, &variance) in (by_position.component_mul(by_position) * of_end).iter().enumerate() {
            self.add_noise(component, PartName::Centring, Noise::Normal(variance));
        }
    }

    pub fn variances(&self) -> Vector3<f64> {
        let mut sums = Vector3::zeros();
        self.variance_parts.iter().for_each(|(component, part)| sums[*component] += part.noise.variance());
        sums
    }
}

/// A function's value and gradient, by dual numbers.
pub fn differentiate<const N: usize>(
    at: [f64; N],
    function: impl Fn([DualSVec64<N>; N]) -> DualSVec64<N>,
) -> (f64, SVector<f64, N>) {
    num_dual::gradient(|variables: SVector<DualSVec64<N>, N>| function(variables.into()), &at.into())
}

/// The angle from the first axis towards the second. The `atan2` of dual numbers has no derivative on the second axis, so
/// this measures from the vector's present direction.
pub fn polar_angle<const N: usize>(first: DualSVec64<N>, second: DualSVec64<N>) -> DualSVec64<N> {
    let across = second * first.re - first * second.re;
    let along = first * first.re + second * second.re;
    (across / along).atan() + second.re.atan2(first.re)
}

/// A single reading's gradient as the derivatives of three.
pub fn first_row(gradient: &Vector3<f64>) -> Matrix3<f64> {
    Vector3::x() * gradient.transpose()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At the radius 2, a step to the left turns by a half.
    #[test]
    fn an_angle_has_its_derivatives_on_every_axis() {
        for (quarters, [x, y]) in [(0.0, [2.0, 0.0]), (1.0, [0.0, 2.0]), (2.0, [-2.0, 0.0]), (-1.0, [0.0, -2.0])] {
            let expected = (quarters * std::f64::consts::FRAC_PI_2, [-y / 4.0, x / 4.0].into());
            assert_eq!(differentiate([x, y], |[x, y]| polar_angle(x, y)), expected);
        }
    }
}
