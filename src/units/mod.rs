//! Quantities with units. Behind the readers everything is in metres and radians.

mod parse;
pub mod print;
mod uncertainty;
mod unit;

pub use parse::{LARGEST_VALUE, parse_number, parse_quantity, positive, read_quantity, split_number, split_quantity};
pub use uncertainty::{Distribution, Evaluation, Uncertainty};
pub use unit::{Measure, Notation, Unit};

use std::f64::consts::{PI, TAU};

/// One gon in radians.
pub const GON: f64 = PI / 200.0;
/// One centesimal second in radians.
pub const CC: f64 = 1e-4 * GON;
/// One millimetre in metres.
pub const MM: f64 = 1e-3;
/// One part per million.
pub const PPM: f64 = 1e-6;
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

#[cfg(test)]
mod tests;
