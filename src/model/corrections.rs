//! Which systematic influences are unknowns, who owns them, and what is known of them beforehand.
//!
//! Carrying the influences that readings share as unknowns with a prior is the same as adjusting with their fully
//! populated covariance, and keeps the problem sparse.

use super::{ParameterBlock, Unknowns, View};
use crate::geometry::Motion;
use crate::geometry::motion::{self, PLAN_SCALE};
use crate::instrument::{Instrument, Knowledge, Parameter, Systematic};
use crate::survey::{InstrumentId, PointId, ReflectorId, Scalar, SetupId, Survey, Systematics};
use crate::units::{Dimension, Uncertainty};

#[derive(Debug, Clone)]
pub struct Corrections {
    /// For each unknown that is a correction, its departure from the stated value.
    pub departures: Vec<f64>,
}

impl Corrections {
    pub(super) fn new(unknowns: &Unknowns) -> Self {
        Self { departures: vec![0.0; unknowns.count()] }
    }
}

impl ParameterBlock for Corrections {
    fn retract(&mut self, unknowns: &Unknowns, step: &[f64]) {
        unknowns.of_owner.values().cloned().flatten().for_each(|unknown| self.departures[unknown] += step[unknown]);
    }

    /// An instrument's small lengths grow with the network; its scale follows only where that has no prior.
    fn under(&self, view: &View, motions: &mut [Motion]) {
        for &owner in view.unknowns.of_owner.keys() {
            for (unknown, influence) in view.unknowns.corrections_of(owner) {
                let value = owner.stated_value(view.survey, influence) + self.departures[unknown];
                let is_free = owner.knowledge(view.survey, influence) == Knowledge::Estimated;
                let growth = match influence {
                    Influence::Parameter(Parameter::Scale) if is_free => 1.0 + value,
                    Influence::Parameter(parameter) if parameter.dimension() == Dimension::Length => value,
                    Influence::Centre(_) => value,
                    Influence::Parameter(_) | Influence::Air(_) | Influence::DistanceOffset => 0.0,
                };
                motions[unknown] = motion::unit(PLAN_SCALE) * growth;
            }
        }
    }
}

/// What shares one error of an influence.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Owner {
    Instrument(InstrumentId),
    Setup(SetupId),
    /// Stands in for the set-up of distances that have none.
    Station(InstrumentId, PointId),
    Reflector(ReflectorId),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Influence {
    Parameter(Parameter),
    /// What temperature, pressure or humidity does to the scale.
    Air(usize),
    /// The instrument's centre along one of the station's axes.
    Centre(usize),
    /// A reflector's.
    DistanceOffset,
}

impl Influence {
    pub fn name(self) -> &'static str {
        match self {
            Self::Parameter(parameter) => parameter.key(),
            Self::Air(index) => ["temperature", "pressure", "humidity"][index],
            Self::Centre(axis) => ["station_position_x", "station_position_y", "station_position_z"][axis],
            Self::DistanceOffset => "distance_offset",
        }
    }

    pub fn dimension(self) -> Dimension {
        match self {
            Self::Parameter(parameter) => parameter.dimension(),
            Self::Air(_) => Dimension::Ratio,
            Self::Centre(_) | Self::DistanceOffset => Dimension::Length,
        }
    }

    pub fn acts_on_distances_alone(self) -> bool {
        matches!(self, Self::Parameter(Parameter::RangeOffset | Parameter::Scale) | Self::Air(_) | Self::DistanceOffset)
    }
}

impl Owner {
    /// Who owns a single distance's influences where these are new at every station.
    pub fn of_distance(survey: &Survey, scalar: &Scalar, instrument: InstrumentId) -> Self {
        let setup = scalar.setup.filter(|&setup| survey.setups[setup].instrument == Some(instrument));
        setup.map_or(Self::Station(instrument, scalar.from), Self::Setup)
    }

    pub fn instrument_id(self, survey: &Survey) -> Option<InstrumentId> {
        match self {
            Self::Instrument(id) | Self::Station(id, _) => Some(id),
            Self::Setup(setup) => survey.setups[setup].instrument,
            Self::Reflector(_) => None,
        }
    }

    fn instrument(self, survey: &Survey) -> Option<&Instrument> {
        self.instrument_id(survey).map(|id| &survey.instruments[id])
    }

    pub fn name(self, survey: &Survey) -> String {
        match self {
            Self::Instrument(id) => format!("instrument {}", survey.instruments[id].name),
            Self::Setup(setup) => format!("station {}", survey.setup_name(setup)),
            Self::Station(_, point) => format!("station {}", survey.points[point].name),
            Self::Reflector(id) => format!("reflector {}", survey.reflectors[id].name),
        }
    }

    /// The value that the input states. An unknown is the departure from it.
    pub fn stated_value(self, survey: &Survey, influence: Influence) -> f64 {
        self.systematic(survey, influence).value
    }

    pub fn knowledge(self, survey: &Survey, influence: Influence) -> Knowledge {
        self.systematic(survey, influence).knowledge
    }

    fn systematic(self, survey: &Survey, influence: Influence) -> Systematic {
        let instrument = self.instrument(survey);
        let nil_within = |u: Uncertainty| Systematic { value: 0.0, knowledge: Knowledge::Stated(u) };
        let stated = match influence {
            Influence::Parameter(parameter) => instrument.map(|instrument| instrument.systematic[parameter as usize]),
            Influence::Air(index) => instrument
                .and_then(|instrument| instrument.atmosphere.as_ref())
                .map(|air| nil_within(air.scale_uncertainties()[index])),
            Influence::Centre(axis) => instrument.map(|instrument| nil_within(instrument.station_position[axis])),
            Influence::DistanceOffset if let Self::Reflector(id) = self => Some(survey.reflectors[id].distance_offset),
            Influence::DistanceOffset => None,
        };
        stated.unwrap_or(Systematic { value: 0.0, knowledge: Knowledge::Unknown })
    }

    pub fn prior(self, survey: &Survey, influence: Influence) -> Option<Uncertainty> {
        match self.knowledge(survey, influence) {
            Knowledge::Stated(u) if u.standard > 0.0 => Some(u),
            _ => None,
        }
    }

    /// The influences that are this owner's unknowns.
    pub fn influences(self, survey: &Survey, systematics: Systematics) -> impl Iterator<Item = Influence> {
        let all = (Parameter::ALL.map(Influence::Parameter).into_iter())
            .chain([0, 1, 2].map(Influence::Air))
            .chain([0, 1, 2].map(Influence::Centre))
            .chain([Influence::DistanceOffset]);
        all.filter(move |&influence| {
            let is_shared = matches!(self, Self::Instrument(_) | Self::Reflector(_));
            if self.knowledge(survey, influence) == Knowledge::Estimated {
                return is_shared;
            }
            let owns = match (systematics, influence) {
                (Systematics::Ignored, _) => false,
                (_, Influence::Centre(_)) => matches!(self, Self::Setup(_)),
                (_, Influence::DistanceOffset) => true,
                (Systematics::PerInstrument, _) => is_shared,
                (Systematics::PerStation, _) => !is_shared,
            };
            owns && self.prior(survey, influence).is_some()
        })
    }
}
