//! What a project asks of its adjusted network: measurands, and precision beyond that of single points.

use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

use crate::earth::AXES;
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

/// A measurand's `kind`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "&str", try_from = "String")]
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

impl From<Geometry> for &str {
    fn from(geometry: Geometry) -> Self {
        geometry.name()
    }
}

impl TryFrom<String> for Geometry {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        Self::all().find(|geometry| geometry.name() == name).ok_or("unknown kind of measurand")
    }
}

impl Geometry {
    pub fn all() -> impl Iterator<Item = Self> {
        let lengths = [Self::Distance, Self::HorizontalDistance, Self::HeightDifference].into_iter();
        let along_axes = (0..3).map(Self::Difference).chain((0..3).map(Self::Coordinate));
        let offsets = [Self::LineOffset, Self::HorizontalOffset, Self::VerticalOffset, Self::PlaneOffset];
        lengths.chain(along_axes).chain([Self::Angle, Self::HorizontalAngle]).chain(offsets)
    }

    /// Its key, and how many points it takes if a plain list of them defines it.
    fn name_and_points(self) -> (&'static str, Option<usize>) {
        match self {
            Self::Distance => ("distance", Some(2)),
            Self::HorizontalDistance => ("horizontal_distance", Some(2)),
            Self::HeightDifference => ("height_difference", Some(2)),
            Self::Difference(axis) => (["dx", "dy", "dz"][axis], Some(2)),
            Self::Coordinate(axis) => (AXES[axis], Some(1)),
            Self::Angle => ("angle", Some(3)),
            Self::HorizontalAngle => ("horizontal_angle", Some(3)),
            Self::LineOffset => ("line_offset", None),
            Self::HorizontalOffset => ("horizontal_offset", None),
            Self::VerticalOffset => ("vertical_offset", None),
            Self::PlaneOffset => ("plane_offset", None),
        }
    }

    pub fn listed() -> impl Iterator<Item = (Self, usize)> {
        Self::all().filter_map(|geometry| Some((geometry, geometry.name_and_points().1?)))
    }

    pub fn name(self) -> &'static str {
        self.name_and_points().0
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
pub enum DecisionRule {
    /// A value passes if it is within the tolerance.
    SimpleAcceptance,
    /// A value passes if it is within the tolerance by at least the guard band, and otherwise fails.
    GuardBand,
    /// Within a guard band of a limit, a pass or a fail is conditional.
    FourStates,
}
