//! What a project asks of its adjusted network: measurands, and precision beyond that of single points.

use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

use crate::error::Source;
use crate::units::{Dimension, Uncertainty};

/// A name that has yet to be found among the adjusted points.
#[derive(Debug, Clone, Default)]
pub struct PointName {
    pub name: String,
    pub source: Source,
}

#[derive(Debug, Clone, Default)]
pub struct PrecisionRequest {
    pub pairs: Vec<[PointName; 2]>,
    pub directions: Vec<(PointName, Direction)>,
    pub co_displacements: Vec<PointName>,
    /// `None` leaves it to the network's size.
    pub weakest_modes: Option<usize>,
}

#[derive(Debug, Clone)]
pub enum Direction {
    /// A unit vector in the input's axes.
    Along(Vector3<f64>),
    Towards(PointName),
}

#[derive(Debug, Clone)]
pub struct Measurand {
    pub name: String,
    pub geometry: Geometry,
    /// An angle's vertex is the second. An offset's own point is the first.
    pub points: Vec<PointName>,
    pub thermal: Option<Thermal>,
    pub terms: Vec<Term>,
    pub nominal: Option<f64>,
    pub tolerance: Option<Tolerance>,
    pub source: Source,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Geometry {
    Distance,
    HorizontalDistance,
    HeightDifference,
    /// Along an axis of the input.
    Difference(usize),
    Coordinate(usize),
    Angle,
    HorizontalAngle,
    /// The distance from a line, which has no sign.
    LineOffset,
    /// To the right of the line.
    HorizontalOffset,
    /// Above the line, at right angles to it.
    VerticalOffset,
    PlaneOffset,
}

impl Geometry {
    /// Those that a list of points defines, with their keys and how many points they take.
    pub const LISTED: [(&str, Self, usize); 11] = [
        ("distance", Self::Distance, 2),
        ("horizontal_distance", Self::HorizontalDistance, 2),
        ("height_difference", Self::HeightDifference, 2),
        ("dx", Self::Difference(0), 2),
        ("dy", Self::Difference(1), 2),
        ("dz", Self::Difference(2), 2),
        ("x", Self::Coordinate(0), 1),
        ("y", Self::Coordinate(1), 1),
        ("z", Self::Coordinate(2), 1),
        ("angle", Self::Angle, 3),
        ("horizontal_angle", Self::HorizontalAngle, 3),
    ];

    /// Its `kind` in a result.
    pub fn name(self) -> &'static str {
        match self {
            Self::LineOffset => "line_offset",
            Self::HorizontalOffset => "horizontal_offset",
            Self::VerticalOffset => "vertical_offset",
            Self::PlaneOffset => "plane_offset",
            _ => Self::LISTED.iter().find(|row| row.1 == self).map_or("", |row| row.0),
        }
    }

    pub fn dimension(self) -> Dimension {
        if matches!(self, Self::Angle | Self::HorizontalAngle) { Dimension::Angle } else { Dimension::Length }
    }
}

/// What takes a length to 20 °C.
#[derive(Debug, Clone, Copy)]
pub struct Thermal {
    /// Of the item, in °C.
    pub temperature: (f64, Uncertainty),
    /// Per kelvin.
    pub expansion: (f64, Uncertainty),
}

/// An influence that the adjustment does not know of.
#[derive(Debug, Clone)]
pub struct Term {
    pub name: String,
    /// The measurand's own, or a ratio that multiplies its length.
    pub dimension: Dimension,
    /// A correction.
    pub value: f64,
    pub uncertainty: Uncertainty,
    pub sensitivity: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Tolerance {
    /// The least and the greatest deviation from the nominal value; at least one.
    pub limits: [Option<f64>; 2],
    pub rule: DecisionRule,
    /// The guard band over U.
    pub guard_band: f64,
}

/// How uncertainty enters a statement of conformity (ILAC G8).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DecisionRule {
    /// A value passes if it is within the tolerance.
    SimpleAcceptance,
    /// A value passes if it is within the tolerance by at least the guard band, and otherwise fails.
    GuardBand,
    /// Within a guard band of a limit, a pass or a fail is conditional.
    FourStates,
}
