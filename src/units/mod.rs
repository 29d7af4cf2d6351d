//! Quantities with units. Behind the readers everything is in metres and radians.

mod uncertainty;

pub use uncertainty::{Distribution, Evaluation, Uncertainty};

use std::f64::consts::{PI, TAU};

/// One gon in radians.
pub const GON: f64 = PI / 200.0;
/// One second of arc in radians.
pub const ARCSEC: f64 = PI / 648_000.0;

/// What a quantity measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Dimension {
    Length,
    Angle,
    /// A pure number, such as a scale in ppm.
    Ratio,
}

/// The same angle within half a turn of zero.
pub fn wrap_angle(angle: f64) -> f64 {
    if angle.abs() <= PI { angle } else { angle - TAU * (angle / TAU).round() }
}
