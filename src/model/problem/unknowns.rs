//! The unknowns, and their blocks.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Roles;
use crate::model::{Influence, Owner, model_of};
use crate::survey::{PointId, Role, Setup, SetupId, Survey, Systematics};
use trunnion_solver::{BlockId, Structure};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unknown {
    /// Along an axis of the input.
    Coordinate { point: PointId, axis: usize },
    /// About one of the station's own axes or, where some angles are held, one of rx, ry and rz.
    Turn { setup: SetupId, axis: usize },
    /// Of a sub-system against the network.
    Scale { setup: SetupId },
    /// The departure from the stated value.
    Correction { owner: Owner, influence: Influence },
    /// Of any other kind, by its place in [`Unknowns::additional_names`].
    Additional(usize),
}

/// What a set-up's observations can tell.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sees {
    pub anything: bool,
    pub heading: bool,
    pub tilt: bool,
    pub polar_shots: bool,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct PoseUnknowns {
    pub turns: [Option<usize>; 3],
    pub scale: Option<usize>,
    pub sees: Sees,
}

#[derive(Debug, Clone, Default)]
pub struct Unknowns {
    pub all: Vec<Unknown>,
    pub block_of: Vec<BlockId>,

    pub of_setup: Vec<PoseUnknowns>,
    pub of_owner: BTreeMap<Owner, Range<usize>>,
    pub additional_names: Vec<String>,
    /// The blocks, as yet without residuals.
    pub(super) blocks: Structure,
}

/// What the observations need besides their points.
pub struct Needs {
    of_setups: Vec<Sees>,
    /// Each owner whose influences act on some reading, and whether angles are among them.
    owners: BTreeMap<Owner, bool>,
}

impl Needs {
    fn of(survey: &Survey) -> Self {
        let mut needs = Self { of_setups: vec![Sees::default(); survey.setups.len()], owners: BTreeMap::new() };
        survey.observations.iter().for_each(|observation| model_of(observation).note_needs(survey, &mut needs));
        for (id, (setup, sees)) in survey.setups.iter().zip(&needs.of_setups).enumerate() {
            let Some(instrument) = setup.instrument.filter(|_| sees.polar_shots) else { continue };
            for owner in [Owner::Setup(id), Owner::Instrument(instrument)] {
                *needs.owners.entry(owner).or_default() |= sees.tilt;
            }
        }
        needs
    }

    pub fn pose(&mut self, setup: SetupId, more: Sees) {
        let sees = &mut self.of_setups[setup];
        sees.anything |= more.anything;
        sees.heading |= more.heading;
        sees.tilt |= more.tilt;
        sees.polar_shots |= more.polar_shots;
    }

    pub fn distance_corrections(&mut self, owner: Owner) {
        self.owners.entry(owner).or_default();
    }
}

impl Unknowns {
    pub(super) fn new(survey: &Survey, roles: &Roles, systematics: Systematics) -> Self {
        let Needs { of_setups, owners } = Needs::of(survey);
        let of_setup = of_setups.into_iter().map(|sees| PoseUnknowns { sees, ..Default::default() });
        let mut unknowns = Self { of_setup: of_setup.collect(), ..Self::default() };
        let add_corrections = |unknowns: &mut Self, owner: Owner, has_centre: bool| {
            let Some(&has_angles) = owners.get(&owner) else { return };
            let acts = |influence: &Influence| match influence {
                Influence::Centre(_) => has_centre,
                Influence::Parameter(_) => has_angles || influence.acts_on_distances_alone(),
                Influence::Air(_) | Influence::DistanceOffset => true,
            };
            let first = unknowns.all.len();
            let influences = owner.influences(survey, systematics).filter(acts);
            unknowns.all.extend(influences.map(|influence| Unknown::Correction { owner, influence }));
            unknowns.of_owner.insert(owner, first..unknowns.all.len());
        };
        for point in (0..survey.points.len()).filter(|&point| !roles.points[point].is_bare_station) {
            unknowns.add_point(roles, point);
            unknowns.close_block();
        }
        for (id, setup) in survey.setups.iter().enumerate() {
            // A bare station's centre cannot be told from its position, and all its unknowns go together.
            let is_bare = roles.points[setup.station].is_bare_station;
            if is_bare {
                unknowns.add_point(roles, setup.station);
            }
            unknowns.add_pose(id, setup);
            let has_centre = !is_bare && unknowns.of_setup[id].sees.polar_shots;
            add_corrections(&mut unknowns, Owner::Setup(id), has_centre);
            unknowns.close_block();
        }
        for &owner in owners.keys().filter(|owner| !matches!(owner, Owner::Setup(_))) {
            add_corrections(&mut unknowns, owner, false);
            unknowns.close_block();
        }
        unknowns
    }

    /// A block of further unknowns, each with its name for messages.
    pub fn add_block(&mut self, names: impl IntoIterator<Item = String>) -> Range<usize> {
        let first = self.count();
        for name in names {
            self.add(Unknown::Additional(self.additional_names.len()));
            self.additional_names.push(name);
        }
        self.close_block();
        first..self.count()
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// An owner's unknowns, each with its influence.
    pub fn corrections_of(&self, owner: Owner) -> impl Iterator<Item = (usize, Influence)> {
        self.of_owner.get(&owner).cloned().unwrap_or_default().filter_map(|unknown| {
            let Unknown::Correction { influence, .. } = self.all[unknown] else { return None };
            Some((unknown, influence))
        })
    }

    fn add(&mut self, unknown: Unknown) -> usize {
        self.all.push(unknown);
        self.all.len() - 1
    }

    fn close_block(&mut self) {
        let size = self.all.len() - self.block_of.len();
        if size > 0 {
            self.block_of.resize(self.all.len(), self.blocks.add_block(size));
        }
    }

    fn add_point(&mut self, roles: &Roles, point: PointId) {
        let role = &roles.points[point];
        for axis in (0..3).filter(|&axis| role.extent.has_axis(axis) && role.roles[axis] != Role::Fixed) {
            self.add(Unknown::Coordinate { point, axis });
        }
    }

    fn add_pose(&mut self, id: SetupId, setup: &Setup) {
        let sees = self.of_setup[id].sees;
        let held = setup.restrictions.held_angles();
        for axis in (0..3).filter(|&axis| held[axis].is_none() && if axis < 2 { sees.tilt } else { sees.heading }) {
            self.of_setup[id].turns[axis] = Some(self.add(Unknown::Turn { setup: id, axis }));
        }
        if sees.anything && setup.restrictions.scale.is_none() {
            self.of_setup[id].scale = Some(self.add(Unknown::Scale { setup: id }));
        }
    }
}
