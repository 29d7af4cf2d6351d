//! The classical observations that are a single number.

use nalgebra::DMatrix;

use super::{
    Centring, Classical, Descriptor, Extent, InstrumentId, Measured, PointId, ReadingKind, ReflectorId, Renumbering,
    SetupId, Survey,
};
use crate::earth::AXES;
use crate::error::{Error, Result, Source};
use crate::units::{Dimension, Uncertainty};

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
    pub fn all() -> impl Iterator<Item = Self> {
        let lengths = [Self::Distance, Self::SlopeDistance, Self::HorizontalDistance].into_iter();
        let others = [Self::Direction, Self::Angle, Self::Azimuth, Self::Zenith, Self::HeightDifference];
        lengths.chain(others).chain((0..3).map(Self::Difference)).chain((0..3).map(Self::Coordinate))
    }

    pub fn name(self) -> &'static str {
        self.facts().0
    }

    pub fn dimension(self) -> Dimension {
        self.facts().1
    }

    /// The coordinates of its points that it depends on.
    pub fn extent(self) -> Extent {
        self.facts().2
    }

    /// The last says whether it is measured against the plumb line.
    fn facts(self) -> (&'static str, Dimension, Extent, bool) {
        use Dimension::{Angle, Length};
        let along = |axis: usize| if axis < 2 { Extent::PLAN } else { Extent::HEIGHT };
        match self {
            Self::Distance => ("distance", Length, Extent::SPACE, false),
            Self::SlopeDistance => ("slope_distance", Length, Extent::SPACE, false),
            Self::HorizontalDistance => ("horizontal_distance", Length, Extent::PLAN, true),
            Self::Direction => ("direction", Angle, Extent::PLAN, true),
            Self::Angle => ("angle", Angle, Extent::PLAN, true),
            Self::Azimuth => ("azimuth", Angle, Extent::PLAN, true),
            Self::Zenith => ("zenith", Angle, Extent::SPACE, true),
            Self::HeightDifference => ("height_difference", Length, Extent::HEIGHT, true),
            Self::Difference(axis) => (["dx", "dy", "dz"][axis], Length, along(axis), false),
            Self::Coordinate(axis) => (AXES[axis], Length, along(axis), false),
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

impl Measured for Scalar {
    fn describe<'a>(&'a self, survey: &'a Survey) -> Descriptor<'a> {
        let (_, _, extent, follows_gravity) = self.kind.facts();
        Descriptor {
            from: self.from,
            to: self.to,
            others: self.backsight.as_slice(),
            reference: None,
            instrument: self.instrument.or_else(|| survey.setups[self.setup?].instrument),
            heights: [self.instrument_height, self.target_height],
            extent,
            follows_gravity,
        }
    }

    fn setup(&self) -> Option<SetupId> {
        self.setup
    }

    fn readings(&self) -> [Option<f64>; 3] {
        [Some(self.value), None, None]
    }

    fn set_reading(&mut self, _: usize, value: f64) {
        self.value = value;
    }

    fn reading_kind(&self, _: usize) -> ReadingKind {
        ReadingKind::Scalar(self.kind)
    }

    fn source(&self) -> &Source {
        &self.source
    }

    fn check(&self, survey: &Survey) -> Result<()> {
        let is_tilted = |&setup: &SetupId| !survey.setups[setup].restrictions.is_levelled();
        let Some(setup) = self.setup.filter(|setup| self.kind == Kind::Direction && is_tilted(setup)) else {
            return Ok(());
        };
        let cause = format!("a direction needs a levelled set-up, and {} is not", survey.setup_name(setup));
        Err(Error::input(&self.source, cause, "level it, or give its readings in a polar table"))
    }

    fn renumber(&mut self, ids: &Renumbering) {
        self.from = ids.points[self.from];
        self.to = ids.points[self.to];
        self.backsight = self.backsight.map(|id| ids.points[id]);
        self.setup = self.setup.map(|id| id + ids.first_setup);
        self.instrument = ids.instrument(self.instrument);
        self.reflector = self.reflector.map(|id| id + ids.first_reflector);
    }

    fn classical(&self) -> Option<Classical<'_>> {
        Some(Classical::Scalar(self))
    }
}
