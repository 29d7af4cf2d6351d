//! What was measured.

use nalgebra::{DMatrix, Vector3};

use super::{InstrumentId, PointId, ReflectorId, SetupId};
use crate::error::Source;
use crate::instrument::{Face, READING_NAMES, Systematic};
use crate::units::{Dimension, Uncertainty};

/// One row of the input, with up to three readings.
#[derive(Debug, Clone)]
pub enum Observation {
    Polar(Shot),
    Cartesian(LocalPoint),
    Scalar(Scalar),
}

impl Observation {
    pub fn source(&self) -> &Source {
        match self {
            Self::Polar(shot) => &shot.source,
            Self::Cartesian(local) => &local.source,
            Self::Scalar(scalar) => &scalar.source,
        }
    }

    pub fn as_shot(&self) -> Option<&Shot> {
        if let Self::Polar(shot) = self { Some(shot) } else { None }
    }

    #[cfg(test)]
    pub fn as_scalar(&self) -> Option<&Scalar> {
        if let Self::Scalar(scalar) = self { Some(scalar) } else { None }
    }

    /// The line of one of its readings.
    pub fn source_of(&self, component: usize) -> Source {
        match self {
            Self::Polar(shot) if shot.own_lines[component] > 0 => {
                shot.source.at_line(shot.own_lines[component] as usize)
            }
            _ => self.source().clone(),
        }
    }

    pub fn setup(&self) -> Option<SetupId> {
        match self {
            Self::Polar(shot) => Some(shot.setup),
            Self::Cartesian(local) => Some(local.setup),
            Self::Scalar(scalar) => scalar.setup,
        }
    }

    pub fn readings(&self) -> [Option<f64>; 3] {
        match self {
            Self::Polar(shot) => shot.readings,
            Self::Cartesian(local) => [Some(local.position.x), Some(local.position.y), Some(local.position.z)],
            Self::Scalar(scalar) => [Some(scalar.value), None, None],
        }
    }

    /// Replaces a reading that is there.
    pub fn set_reading(&mut self, component: usize, value: f64) {
        match self {
            Self::Polar(shot) => shot.readings[component] = Some(value),
            Self::Cartesian(local) => local.position[component] = value,
            Self::Scalar(scalar) => scalar.value = value,
        }
    }

    /// The `kind` of one of its readings in a result.
    pub fn reading_name(&self, component: usize) -> &'static str {
        match self {
            Self::Polar(_) => READING_NAMES[component],
            Self::Cartesian(_) => ["x", "y", "z"][component],
            Self::Scalar(scalar) => scalar.kind.name(),
        }
    }

    pub fn reading_dimension(&self, component: usize) -> Dimension {
        match self {
            Self::Polar(_) if component < 2 => Dimension::Angle,
            Self::Scalar(scalar) => scalar.kind.dimension(),
            _ => Dimension::Length,
        }
    }
}

/// Standard uncertainties of one end of a sight over its mark, new for every reading.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Centring {
    /// In any horizontal direction.
    pub plan: f64,
    pub height: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Shot {
    pub setup: SetupId,
    pub target: PointId,
    pub face: Face,
    /// hz, v and sd; at least one. In face 2, v is beyond π. sd is corrected for the air, and for nothing else.
    pub readings: [Option<f64>; 3],
    /// In place of the instrument's random terms.
    pub uncertainties: [Option<f64>; 3],
    /// Along the station's own axis.
    pub instrument_height: f64,
    /// Along the plumb line; the reflector's `th` is already in it.
    pub target_height: f64,
    pub reflector: Option<ReflectorId>,
    /// At the station and at the target; the reflector's `centring` comes on top.
    pub centring: [Centring; 2],
    pub source: Source,
    /// Of readings that stand on another line than `source`; else zero.
    pub own_lines: [u32; 3],
}

/// A point in the axes of a Cartesian sub-system.
#[derive(Debug, Clone)]
pub struct LocalPoint {
    pub setup: SetupId,
    pub target: PointId,
    pub position: Vector3<f64>,
    pub uncertainties: Vector3<f64>,
    pub source: Source,
}

/// The kinds of observation that are a single number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The straight length, as of a scale bar. No instrument's corrections apply to it.
    #[default]
    Distance,
    SlopeDistance,
    HorizontalDistance,
    /// One of a set: it needs a levelled set-up, which carries the orientation.
    Direction,
    /// At `from`, from `backsight` to `to`.
    Angle,
    /// From north.
    Azimuth,
    Zenith,
    /// Levelled.
    HeightDifference,
    /// `to` minus `from`, along an axis of the input.
    Difference(usize),
    /// Of the point `to`, which `from` repeats, along an axis of the input.
    Coordinate(usize),
}

impl Kind {
    pub const NAMED: [(&str, Self); 14] = [
        ("distance", Self::Distance),
        ("slope_distance", Self::SlopeDistance),
        ("horizontal_distance", Self::HorizontalDistance),
        ("direction", Self::Direction),
        ("angle", Self::Angle),
        ("azimuth", Self::Azimuth),
        ("zenith", Self::Zenith),
        ("height_difference", Self::HeightDifference),
        ("dx", Self::Difference(0)),
        ("dy", Self::Difference(1)),
        ("dz", Self::Difference(2)),
        ("x", Self::Coordinate(0)),
        ("y", Self::Coordinate(1)),
        ("z", Self::Coordinate(2)),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMED.iter().find(|row| row.1 == self).map_or("", |row| row.0)
    }

    pub fn dimension(self) -> Dimension {
        match self {
            Self::Direction | Self::Angle | Self::Azimuth | Self::Zenith => Dimension::Angle,
            _ => Dimension::Length,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Scalar {
    pub kind: Kind,
    pub from: PointId,
    pub to: PointId,
    pub backsight: Option<PointId>,
    pub setup: Option<SetupId>,
    pub value: f64,
    /// Above zero. In a [`CorrelatedGroup`] it is the root of the diagonal.
    pub uncertainty: Uncertainty,
    pub instrument_height: f64,
    /// The reflector's `th` is already in it.
    pub target_height: f64,
    /// Its `range_offset` and `scale` apply to slope and horizontal distances.
    pub instrument: Option<InstrumentId>,
    pub reflector: Option<ReflectorId>,
    /// At `from`, and at `to` and `backsight`; the reflector's `centring` comes on top.
    pub centring: [Centring; 2],
    pub source: Source,
}

/// Scalar observations with a full covariance. No observation is in two groups.
#[derive(Debug, Clone)]
pub struct CorrelatedGroup {
    /// Places in the survey's observations.
    pub observations: Vec<usize>,
    pub covariance: DMatrix<f64>,
    pub source: Source,
}

#[derive(Debug, Clone, Default)]
pub struct Reflector {
    pub name: String,
    /// Added to every distance that is read to it.
    pub distance_offset: Systematic,
    /// Of its optical centre.
    pub centring: Centring,
}
