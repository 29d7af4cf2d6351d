//! What a project asks of its adjusted network: measurands, and precision beyond that of single points.

use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

use super::Pointing;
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
    /// Whose axes a coordinate, a difference or a turn refers to; without one, the input's.
    pub frame: Option<PointName>,
    /// The side of a plane through points on which an offset is positive.
    pub sense: Option<Pointing>,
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
    OfFeatures(Characteristic),
}

/// What only features have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Characteristic {
    /// By its key, which is its name among a shape's sizes, or one of [`Self::OTHER_SIZES`].
    Size(&'static str),
    /// Between two axes or normals, or between an axis and a plane.
    AngleBetween,
    /// About an axis, from the nearest of the other two to the feature's direction.
    Turn(usize),
    /// The minimum zone, by the word for it.
    Form(&'static str),
    Parallelism,
    Coaxiality,
}

impl Characteristic {
    /// Each with the size that it is a multiple of.
    pub const OTHER_SIZES: [(&str, &str, f64); 3] =
        [("diameter", "radius", 2.0), ("semi_major", "a", 1.0), ("semi_minor", "b", 1.0)];

    fn all() -> impl Iterator<Item = Self> {
        let sizes = ["radius", "half_angle", "focal_length", "ring_radius", "tube_radius"];
        let sizes = sizes.into_iter().chain(Self::OTHER_SIZES.map(|size| size.0)).map(Self::Size);
        let forms = ["flatness", "straightness", "roundness", "cylindricity", "form"].map(Self::Form);
        sizes.chain((0..3).map(Self::Turn)).chain(forms).chain([
            Self::AngleBetween,
            Self::Parallelism,
            Self::Coaxiality,
        ])
    }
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
        lengths
            .chain(along_axes)
            .chain([Self::Angle, Self::HorizontalAngle])
            .chain(offsets)
            .chain(Characteristic::all().map(Self::OfFeatures))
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
            Self::OfFeatures(Characteristic::Size(name) | Characteristic::Form(name)) => (name, Some(1)),
            Self::OfFeatures(Characteristic::AngleBetween) => ("angle_between", None),
            Self::OfFeatures(Characteristic::Turn(axis)) => (["rx", "ry", "rz"][axis], Some(1)),
            Self::OfFeatures(Characteristic::Parallelism) => ("parallelism", Some(2)),
            Self::OfFeatures(Characteristic::Coaxiality) => ("coaxiality", Some(2)),
        }
    }

    pub fn listed() -> impl Iterator<Item = (Self, usize)> {
        Self::all().filter_map(|geometry| Some((geometry, geometry.name_and_points().1?)))
    }

    pub fn name(self) -> &'static str {
        self.name_and_points().0
    }

    pub fn dimension(self) -> Dimension {
        use Characteristic::{AngleBetween, Size, Turn};
        match self {
            Self::Angle | Self::HorizontalAngle | Self::OfFeatures(AngleBetween | Turn(_) | Size("half_angle")) => {
                Dimension::Angle
            }
            _ => Dimension::Length,
        }
    }

    /// The width of a tolerance zone, which should be nil.
    pub fn is_zone(self) -> bool {
        use Characteristic::{Coaxiality, Form, Parallelism};
        matches!(self, Self::OfFeatures(Form(_) | Parallelism | Coaxiality))
    }

    pub fn can_be_in_a_frame(self) -> bool {
        matches!(self, Self::Coordinate(_) | Self::Difference(_) | Self::OfFeatures(Characteristic::Turn(_)))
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
