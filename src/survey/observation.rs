//! What was measured. Each kind of observation is a file that implements [`Measured`], and a variant of [`Observation`].

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Deref, DerefMut};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Extent, InstrumentId, Kind, LocalPoint, PointId, Scalar, SetupId, Shot, Survey, WireOffset};
use crate::error::{Result, Source};
use crate::instrument::READING_NAMES;
use crate::units::Dimension;

/// One row of the input, with up to three readings.
#[derive(Debug, Clone)]
pub enum Observation {
    Polar(Shot),
    Cartesian(LocalPoint),
    Scalar(Scalar),
    WireOffset(WireOffset),
}

/// What everything but the equations asks of an observation, whatever its kind.
pub trait Measured {
    fn describe<'a>(&'a self, survey: &'a Survey) -> Descriptor<'a>;
    fn setup(&self) -> Option<SetupId>;
    fn readings(&self) -> [Option<f64>; 3];
    /// Replaces a reading that is there.
    fn set_reading(&mut self, component: usize, value: f64);
    fn reading_kind(&self, component: usize) -> ReadingKind;
    fn source(&self) -> &Source;
    /// Refuses what cannot be weighted or oriented, once all files are read.
    fn check(&self, survey: &Survey) -> Result<()>;
    /// Follows its points and set-ups into a larger survey.
    fn renumber(&mut self, ids: &Renumbering);
    /// `None` for a kind that gives no first values: other observations must then place its points.
    fn classical(&self) -> Option<Classical<'_>>;
}

#[derive(Debug, Clone, Copy)]
pub struct Descriptor<'a> {
    /// The point that it was made from. That is `to` as well where it has one point only.
    pub from: PointId,
    pub to: PointId,
    /// Its other points, such as an angle's backsight.
    pub others: &'a [PointId],
    /// The name of what it was measured from, where that is no point.
    pub reference: Option<&'a str>,
    pub instrument: Option<InstrumentId>,
    /// Of the instrument over `from`, and of the target over `to`.
    pub heights: [f64; 2],
    /// The coordinates of its points that it depends on.
    pub extent: Extent,
    /// It is measured against the plumb line.
    pub follows_gravity: bool,
}

impl<'a> Descriptor<'a> {
    pub fn points(&self) -> impl Iterator<Item = PointId> + use<'a> {
        [self.from, self.to].into_iter().chain(self.others.iter().copied())
    }
}

/// The observations that first values are found from.
#[derive(Clone, Copy)]
pub enum Classical<'a> {
    Polar(&'a Shot),
    Cartesian(&'a LocalPoint),
    Scalar(&'a Scalar),
}

/// Where the parts of one survey come to stand in another that takes it in.
pub struct Renumbering {
    pub points: Vec<PointId>,
    pub instruments: Vec<InstrumentId>,
    /// For readings that name none.
    pub usual_instrument: Option<InstrumentId>,
    pub first_setup: SetupId,
    pub first_reflector: usize,
    pub first_wire: usize,
}

impl Renumbering {
    pub fn unchanged(survey: &Survey) -> Self {
        let (points, instruments) = ((0..survey.points.len()).collect(), (0..survey.instruments.len()).collect());
        Self { points, instruments, usual_instrument: None, first_setup: 0, first_reflector: 0, first_wire: 0 }
    }
    pub fn instrument(&self, id: Option<InstrumentId>) -> Option<InstrumentId> {
        id.map(|id| self.instruments[id]).or(self.usual_instrument)
    }
}

impl Deref for Observation {
    type Target = dyn Measured;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Polar(shot) => shot,
            Self::Cartesian(local) => local,
            Self::Scalar(scalar) => scalar,
            Self::WireOffset(offset) => offset,
        }
    }
}

impl DerefMut for Observation {
    fn deref_mut(&mut self) -> &mut Self::Target {
        match self {
            Self::Polar(shot) => shot,
            Self::Cartesian(local) => local,
            Self::Scalar(scalar) => scalar,
            Self::WireOffset(offset) => offset,
        }
    }
}

impl Observation {
    pub fn as_shot(&self) -> Option<&Shot> {
        if let Self::Polar(shot) = self { Some(shot) } else { None }
    }

    pub fn as_scalar(&self) -> Option<&Scalar> {
        if let Self::Scalar(scalar) = self { Some(scalar) } else { None }
    }

    /// The places of the readings that are there.
    pub fn components(&self) -> impl Iterator<Item = usize> + use<> {
        let readings = self.readings();
        (0..3).filter(move |&component| readings[component].is_some())
    }

    /// The line of one of its readings.
    pub fn source_of(&self, component: usize) -> Source {
        match self.as_shot().map_or(0, |shot| shot.own_lines[component]) {
            0 => self.source().clone(),
            line => self.source().at_line(line as usize),
        }
    }
}

/// What a single number is a reading of. A result stores its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ReadingKind {
    /// hz, v or sd, by its place in a shot.
    Polar(usize),
    /// Also the coordinates of a sub-system's point, and of a control point.
    Scalar(Kind),
    /// A levelled station's lean along its x or its y axis.
    Tilt(usize),
    WireOffset,
}

impl ReadingKind {
    pub const HZ: Self = Self::Polar(0);

    pub fn all() -> impl Iterator<Item = Self> {
        let scalars = Kind::all().map(Self::Scalar);
        (0..3).map(Self::Polar).chain(scalars).chain((0..2).map(Self::Tilt)).chain([Self::WireOffset])
    }

    pub fn name(self) -> &'static str {
        self.name_and_dimension().0
    }

    pub fn dimension(self) -> Dimension {
        self.name_and_dimension().1
    }

    pub fn is_distance(self) -> bool {
        matches!(self, Self::Polar(2) | Self::Scalar(Kind::Distance | Kind::SlopeDistance | Kind::HorizontalDistance))
    }

    pub fn is_zenith_angle(self) -> bool {
        self == Self::Polar(1) || self == Self::Scalar(Kind::Zenith)
    }

    fn name_and_dimension(self) -> (&'static str, Dimension) {
        match self {
            Self::Polar(place) => (READING_NAMES[place], if place < 2 { Dimension::Angle } else { Dimension::Length }),
            Self::Scalar(kind) => (kind.name(), kind.dimension()),
            Self::Tilt(axis) => (["tilt_x", "tilt_y"][axis], Dimension::Angle),
            Self::WireOffset => ("wire_offset", Dimension::Length),
        }
    }
}

/// By name, which is how results list kinds.
impl Ord for ReadingKind {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.name().cmp(other.name()) }
    }
}

impl PartialOrd for ReadingKind {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for ReadingKind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl Serialize for ReadingKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for ReadingKind {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        Self::all().find(|kind| kind.name() == name).ok_or_else(|| de::Error::custom(format!("unknown kind `{name}`")))
    }
}
