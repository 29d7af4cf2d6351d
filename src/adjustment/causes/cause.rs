//! A mistake, and the observations that it spoils.

use std::sync::Arc;

use super::misreading::Misreading;
use crate::survey::{InstrumentId, Observation, PointId, ReflectorId, Survey};

#[derive(Debug, Clone)]
pub struct Cause {
    pub mistake: Mistake,
    pub scope: Scope,
    /// By their places in the survey. After a move they are in the order of measurement.
    pub observations: Vec<usize>,
    /// The standard uncertainty of the mistake's size.
    pub u: Option<f64>,
    /// A typical one of its readings is wrong by several times its uncertainty.
    pub is_large: bool,
    /// It explains the same misfits as the cause before it, and as well.
    pub is_alternative: bool,
}

/// Sizes are in metres and radians, and positive where readings are too large.
#[derive(Debug, Clone, PartialEq)]
pub enum Mistake {
    /// A part that the readings do not call for is nil.
    StationMoved {
        turn: f64,
        shift: f64,
    },
    PointMoved(f64),
    /// All sights agree on another place than the fixed one.
    FixedElsewhere(f64),
    DistanceOffset(f64),
    DistanceScale(f64),
    /// The factor that puts the distances right, and the two units in words.
    DistanceUnit(f64, &'static str),
    NotLevelled(f64),
    DirectionReversed,
    AnglesMisread(Misreading),
    WrongFace,
    /// For each of the observations, the point that it fits.
    NamesSwapped(Vec<PointId>),
}

/// What the spoiled observations have in common.
#[derive(Debug, Clone, PartialEq)]
pub enum Scope {
    All,
    File(Arc<str>),
    Instrument(InstrumentId),
    Reflector(ReflectorId),
    Stations,
    Target,
    Rows,
}

impl Cause {
    pub fn new(mistake: Mistake, scope: Scope, observations: Vec<usize>) -> Self {
        Self { mistake, scope, observations, u: None, is_large: true, is_alternative: false }
    }

    /// A mistake that was found in a part of a file, or of an instrument's work, is one of the whole.
    pub(super) fn widened(mut self, survey: &Survey) -> Self {
        if !self.scope.is_local() && self.scope != Scope::All {
            self.observations = self.scope.members(survey, 0..survey.observations.len());
        }
        self
    }
}

impl Mistake {
    /// A linear test then tells it from other mistakes better than first values do.
    pub(super) fn is_nearly_linear(&self) -> bool {
        /// In radians and metres.
        const SMALL_TURN: f64 = 3e-3;
        const SMALL_SHIFT: f64 = 0.15;
        match *self {
            Self::StationMoved { turn, shift } => turn < SMALL_TURN && shift < SMALL_SHIFT,
            Self::PointMoved(shift) | Self::FixedElsewhere(shift) => shift < SMALL_SHIFT,
            Self::NotLevelled(tilt) => tilt < SMALL_TURN,
            Self::DistanceOffset(_) | Self::DistanceScale(_) => true,
            Self::DistanceUnit(..) | Self::DirectionReversed | Self::AnglesMisread(_) => false,
            Self::WrongFace | Self::NamesSwapped(_) => false,
        }
    }
}

impl Scope {
    /// Only the observations tell which stations, point or rows are meant.
    pub(super) fn is_local(&self) -> bool {
        matches!(self, Self::Stations | Self::Target | Self::Rows)
    }

    /// Each file, instrument and reflector that these observations name, while they are few.
    pub(super) fn wide_ones(survey: &Survey, observations: impl Iterator<Item = usize>) -> Vec<Self> {
        const MOST: usize = 16;
        let mut found = Vec::new();
        for scope in observations.flat_map(|index| Self::of(survey, &survey.observations[index])).flatten() {
            if found.len() < MOST && !found.contains(&scope) {
                found.push(scope);
            }
        }
        found
    }

    /// Those of these observations that belong to a file, an instrument or a reflector.
    pub(super) fn members(&self, survey: &Survey, among: impl Iterator<Item = usize>) -> Vec<usize> {
        let belongs = |observation| Self::of(survey, observation).iter().flatten().any(|own| own == self);
        among.filter(|&index| belongs(&survey.observations[index])).collect()
    }

    fn of(survey: &Survey, observation: &Observation) -> [Option<Self>; 3] {
        let of_shot = observation.as_shot().and_then(|shot| shot.reflector);
        [
            of_shot.or(observation.as_scalar().and_then(|scalar| scalar.reflector)).map(Self::Reflector),
            survey.instrument_of(observation).map(Self::Instrument),
            observation.source().file.clone().map(Self::File),
        ]
    }
}
