//! Points, set-ups and observations as plain data in metres and radians, each remembering its file and line.

mod alignment;
mod extent;
mod features;
mod instrument_used;
mod lattice;
mod local_point;
mod observation;
mod particulars;
mod plan;
mod point;
mod point_list;
mod project;
mod questions;
mod reflector;
mod scalar;
mod settings;
mod setup;
mod shot;
mod times;
mod wire;

pub use crate::earth::{Axes, Extent, Gravity};
pub use alignment::{Alignment, BodyMark, Magnet, OFFSETS, Smoothing};
pub use features::{
    Aim, CircleFit, Construction, FeatureDefinition, FitRequest, FitWeights, FrameRequest, Pointing, Recipe, Side,
};
pub use instrument_used::InstrumentUsed;
pub use lattice::{BeamPath, Lattice, LatticeElement, beam_coordinates, beam_rotation};
pub use local_point::LocalPoint;
pub use observation::{Classical, Descriptor, Measured, Observation, ReadingKind, Renumbering};
pub use particulars::Particulars;
pub use plan::{Plan, PlannedStation, RequiredOf, Requirement};
pub use point::{ControlCovariance, Point, Role};
pub use point_list::{CorrelatedPoints, DesignFrame, ListedPoint, PointList};
pub use project::{Conditions, InputFile, Project};
pub use questions::{
    Characteristic, DecisionRule, Direction, Geometry, Measurand, PointName, PrecisionRequest, Term, Thermal, Tolerance,
};
pub use reflector::{Centring, Reflector};
pub use scalar::{CorrelatedGroup, Kind, Scalar};
pub use settings::{Outliers, Settings, Systematics, VarianceComponents};
pub use setup::{Restrictions, Setup};
pub use shot::Shot;
pub use wire::{Wire, WireOffset};

use std::sync::Arc;

use foldhash::HashMap;

use crate::error::Source;
use crate::instrument::Instrument;

/// A place in [`Survey::points`].
pub type PointId = usize;
/// A place in [`Survey::setups`].
pub type SetupId = usize;
/// A place in [`Survey::instruments`].
pub type InstrumentId = usize;
/// A place in [`Survey::reflectors`].
pub type ReflectorId = usize;

#[derive(Debug, Clone, Default)]
pub struct Survey {
    /// Every name that occurs, stations included. Add to it through [`Self::point_named`].
    pub points: Vec<Point>,
    point_ids: HashMap<Arc<str>, PointId>,
    pub setups: Vec<Setup>,
    pub instruments: Vec<Instrument>,
    pub reflectors: Vec<Reflector>,
    pub wires: Vec<Wire>,
    /// In input order.
    pub observations: Vec<Observation>,
    /// The observations that say when they were made, in rising order, each with its time as it was written.
    pub times: Vec<(usize, Arc<str>)>,
    pub correlated_groups: Vec<CorrelatedGroup>,
    pub control_covariances: Vec<ControlCovariance>,
    /// Sets of points whose joint covariance will be asked for. The adjustment then has it without a solve.
    pub linked_points: Vec<Vec<PointId>>,
    pub axes: Axes,
    pub gravity: Gravity,
}

impl Survey {
    pub fn find_point(&self, name: &str) -> Option<PointId> {
        self.point_ids.get(name).copied()
    }

    /// The point of this name, which is added as a new one without coordinates if need be.
    pub fn point_named(&mut self, name: &str, source: &Source) -> PointId {
        self.find_point(name).unwrap_or_else(|| {
            let name: Arc<str> = name.into();
            self.point_ids.insert(name.clone(), self.points.len());
            self.points.push(Point { name, source: source.clone(), ..Point::default() });
            self.points.len() - 1
        })
    }

    pub fn names(&self, points: impl IntoIterator<Item = PointId>) -> Vec<&str> {
        points.into_iter().map(|point| &*self.points[point].name).collect()
    }

    pub fn add_setup(&mut self, setup: Setup) -> SetupId {
        self.setups.push(setup);
        self.setups.len() - 1
    }

    /// Takes in another survey, whose points and instruments are here already at the given places.
    pub fn append(
        &mut self,
        part: Self,
        points: Vec<PointId>,
        instruments: Vec<InstrumentId>,
        usual_instrument: Option<InstrumentId>,
    ) {
        let ids = Renumbering {
            points,
            instruments,
            usual_instrument,
            first_setup: self.setups.len(),
            first_reflector: self.reflectors.len(),
            first_wire: self.wires.len(),
        };
        // Every field is named, so that a new one cannot be dropped here.
        let Self {
            setups,
            reflectors,
            wires,
            observations,
            times,
            correlated_groups,
            control_covariances,
            points: _,
            point_ids: _,
            instruments: _,
            linked_points: _,
            axes: _,
            gravity: _,
        } = part;
        self.reflectors.extend(reflectors);
        self.wires.extend(wires);
        for setup in setups {
            self.add_setup(Setup {
                station: ids.points[setup.station],
                instrument: ids.instrument(setup.instrument),
                ..setup
            });
        }
        self.times.extend(times.into_iter().map(|(place, time)| (place + self.observations.len(), time)));
        for mut group in correlated_groups {
            group.observations.iter_mut().for_each(|place| *place += self.observations.len());
            self.correlated_groups.push(group);
        }
        for mut observation in observations {
            observation.renumber(&ids);
            self.observations.push(observation);
        }
        for mut control in control_covariances {
            control.coordinates.iter_mut().for_each(|(point, _)| *point = ids.points[*point]);
            self.control_covariances.push(control);
        }
    }

    /// Keeps the observations at the places that `keep` chooses.
    pub fn retain_observations(&mut self, keep: impl Fn(usize) -> bool) {
        let mut next = 0..;
        let places: Vec<Option<usize>> =
            (0..self.observations.len()).map(|old| keep(old).then(|| next.next())?).collect();
        let mut old = places.iter();
        self.observations.retain(|_| old.next().is_some_and(Option::is_some));
        self.times = self.times.drain(..).filter_map(|(old, time)| Some((places[old]?, time))).collect();
        for group in &mut self.correlated_groups {
            let kept: Vec<usize> = (0..group.observations.len()).filter(|&row| keep(group.observations[row])).collect();
            group.covariance = group.covariance.select_rows(&kept).select_columns(&kept);
            group.observations = group.observations.iter().filter_map(|&old| places[old]).collect();
        }
    }

    /// Numbers the set-ups over each point that has several, in their order.
    pub fn label_repeated_setups(&mut self) {
        let mut counts = vec![[0_usize; 2]; self.points.len()];
        self.setups.iter().for_each(|setup| counts[setup.station][0] += 1);
        for setup in &mut self.setups {
            let [all, seen] = &mut counts[setup.station];
            *seen += 1;
            setup.label = (*all > 1).then(|| seen.to_string().into());
        }
    }

    /// `S1`, or `S1 (set-up 2)`, for messages.
    pub fn setup_name(&self, setup: SetupId) -> String {
        let Setup { station, label, .. } = &self.setups[setup];
        let name = &self.points[*station].name;
        label.as_ref().map_or_else(|| name.to_string(), |label| format!("{name} (set-up {label})"))
    }

    pub fn describe<'a>(&'a self, observation: &'a Observation) -> Descriptor<'a> {
        observation.describe(self)
    }

    /// The point that an observation was made from, and the one that it was made to.
    pub fn ends(&self, observation: &Observation) -> (PointId, PointId) {
        let Descriptor { from, to, .. } = self.describe(observation);
        (from, to)
    }

    /// The ends of an observation, and then its other points.
    pub fn points_of<'a>(&'a self, observation: &'a Observation) -> impl Iterator<Item = PointId> + use<'a> {
        self.describe(observation).points()
    }

    pub fn instrument_of(&self, observation: &Observation) -> Option<InstrumentId> {
        self.describe(observation).instrument
    }
}
