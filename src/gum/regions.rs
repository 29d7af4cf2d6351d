//! Standard and confidence regions of a position.

use nalgebra::{Matrix2, Matrix3, Vector3};
use serde::{Deserialize, Serialize};

use super::quadratic_form_quantile;
use crate::geometry::eigenpairs;
use crate::survey::Extent;

/// Those that a position's coordinates allow.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Regions {
    pub ellipse: Option<Ellipse>,
    pub ellipsoid: Option<Ellipsoid>,
}

impl Regions {
    pub fn of(extent: Extent, covariance: &Matrix3<f64>, coverage: &Coverage) -> Self {
        let ellipsoid = (extent == Extent::SPACE).then(|| Ellipsoid::of(covariance, coverage));
        Self { ellipse: extent.plan.then(|| Ellipse::in_plan(covariance, coverage)), ellipsoid }
    }
}

/// The standard ellipse of a position in a plane.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Ellipse {
    /// The greater first.
    pub semi_axes: [f64; 2],
    /// Those of the region that holds the position with the result's `confidence`.
    pub confidence_semi_axes: [f64; 2],
    /// Of the major axis, from x towards y, within a quarter turn of zero.
    pub bearing: f64,
    /// Helmert's point error: the root of the covariance's trace.
    pub helmert: f64,
    /// Werkmeister's point error: the root of the covariance's determinant, in m².
    pub werkmeister: f64,
}

/// The same for a position in space.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Ellipsoid {
    pub semi_axes: [f64; 3],
    pub confidence_semi_axes: [f64; 3],
    /// A unit vector along each axis.
    pub directions: [[f64; 3]; 3],
    pub helmert: f64,
    /// In m³.
    pub werkmeister: f64,
}

/// What standard uncertainties are multiplied by to cover the truth with the probability `confidence`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Coverage {
    pub confidence: f64,
    /// Those of the variance factor, where it is estimated; `None` is infinite.
    pub dof: Option<f64>,
    /// k, for one coordinate.
    pub interval: f64,
    pub ellipse: f64,
    pub ellipsoid: f64,
}

impl Coverage {
    /// `dof` are those of an estimated variance factor, which widens each factor from √χ² to √(n F).
    pub(crate) fn new(confidence: f64, dof: Option<f64>) -> Self {
        let factor = |dimensions: usize| quadratic_form_quantile(confidence, dimensions, dof).sqrt();
        Self { confidence, dof, interval: factor(1), ellipse: factor(2), ellipsoid: factor(3) }
    }

    /// A coordinate that is held adds no dimension to the region.
    fn for_variances(&self, variances: &[f64]) -> f64 {
        match variances.iter().filter(|&&variance| variance > 0.0).count() {
            0 | 1 => self.interval,
            2 => self.ellipse,
            _ => self.ellipsoid,
        }
    }
}

impl Ellipse {
    /// Of the first two coordinates.
    pub(crate) fn in_plan(covariance: &Matrix3<f64>, coverage: &Coverage) -> Self {
        let plan = covariance.fixed_view::<2, 2>(0, 0).into_owned();
        let (semi_axes @ [a, b], bearing) = semi_axes_and_bearing(&plan);
        let factor = coverage.for_variances(plan.diagonal().as_slice());
        let confidence_semi_axes = semi_axes.map(|axis| factor * axis);
        Self { semi_axes, confidence_semi_axes, bearing, helmert: a.hypot(b), werkmeister: a * b }
    }
}

impl Ellipsoid {
    pub(crate) fn of(covariance: &Matrix3<f64>, coverage: &Coverage) -> Self {
        let (axes, factor) = (principal_axes(covariance), coverage.for_variances(covariance.diagonal().as_slice()));
        let semi_axes = axes.map(|(variance, _)| variance.sqrt());
        Self {
            semi_axes,
            confidence_semi_axes: semi_axes.map(|axis| factor * axis),
            directions: axes.map(|(_, direction)| direction.into()),
            helmert: covariance.trace().max(0.0).sqrt(),
            werkmeister: semi_axes.iter().product(),
        }
    }
}

/// The bearing is that of the major axis, from the first coordinate towards the second.
pub fn semi_axes_and_bearing(covariance: &Matrix2<f64>) -> ([f64; 2], f64) {
    let (mean, half_difference) = (covariance.trace() / 2.0, (covariance.m11 - covariance.m22) / 2.0);
    let radius = half_difference.hypot(covariance.m12);
    ([mean + radius, mean - radius].map(|value| value.max(0.0).sqrt()), covariance.m12.atan2(half_difference) / 2.0)
}

/// Variances with their directions, the greatest first. Each direction's largest component is positive.
pub fn principal_axes(covariance: &Matrix3<f64>) -> [(f64, Vector3<f64>); 3] {
    let axes = eigenpairs(covariance).unwrap_or([(f64::NAN, Vector3::zeros()); 3]);
    axes.map(|(variance, direction)| (variance, direction * direction[direction.iamax()].signum()))
}

/// The standard uncertainty along a unit vector. Over all directions it traces the pedal curve of the standard ellipse.
pub fn uncertainty_along(covariance: &Matrix3<f64>, direction: &Vector3<f64>) -> f64 {
    direction.dot(&(covariance * direction)).max(0.0).sqrt()
}
