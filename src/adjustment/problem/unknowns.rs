//! The unknowns, and their blocks.

use std::collections::BTreeMap;
use std::ops::Range;

use super::corrections::{Influence, Owner};
use super::roles::Roles;
use crate::solver::{BlockId, Structure};
use crate::survey::{Kind, Observation, PointId, Role, Setup, SetupId, Survey, Systematics};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unknown {
    /// Along an axis of the input.
    Coordinate {
        point: PointId,
        axis: usize,
    },
    /// About one of the station's own axes or, where some angles are held, one of rx, ry and rz.
    Turn {
        setup: SetupId,
        axis: usize,
    },
    Scale {
        setup: SetupId,
    },
    /// The departure from the stated value.
    Correction {
        owner: Owner,
        influence: Influence,
    },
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
    pub of_point: Vec<[Option<usize>; 3]>,
    pub of_setup: Vec<PoseUnknowns>,
    pub of_owner: BTreeMap<Owner, Range<usize>>,
}

impl Unknowns {
    /// Also returns the blocks, as a structure without residuals.
    pub fn new(survey: &Survey, roles: &Roles, systematics: Systematics) -> (Self, Structure) {
        let of_setup = what_setups_see(survey).into_iter().map(|sees| PoseUnknowns { sees, ..Default::default() });
        let mut unknowns =
            Self { of_point: vec![[None; 3]; survey.points.len()], of_setup: of_setup.collect(), ..Self::default() };
        let mut structure = Structure::default();
        let owners = unknowns.owners_in_use(survey);
        let add_corrections = |unknowns: &mut Self, owner: Owner, has_centre: bool| {
            let Some(&has_angles) = owners.get(&owner) else { return };
            let acts = |influence: &Influence| match influence {
                Influence::Centre(_) => has_centre,
                _ => has_angles || influence.acts_on_distances_alone(),
            };
            let first = unknowns.all.len();
            let influences = owner.influences(survey, systematics).filter(acts);
            unknowns.all.extend(influences.map(|influence| Unknown::Correction { owner, influence }));
            unknowns.of_owner.insert(owner, first..unknowns.all.len());
        };
        for point in (0..survey.points.len()).filter(|&point| !roles.points[point].is_bare_station) {
            unknowns.add_point(roles, point);
            unknowns.close_block(&mut structure);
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
            unknowns.close_block(&mut structure);
        }
        for &owner in owners.keys().filter(|owner| !matches!(owner, Owner::Setup(_))) {
            add_corrections(&mut unknowns, owner, false);
            unknowns.close_block(&mut structure);
        }
        (unknowns, structure)
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// An owner's unknowns, each with its influence.
    pub fn corrections_of(&self, owner: Owner) -> impl Iterator<Item = (usize, Influence)> {
        self.of_owner.get(&owner).cloned().unwrap_or_default().filter_map(|unknown| match self.all[unknown] {
            Unknown::Correction { influence, .. } => Some((unknown, influence)),
            _ => None,
        })
    }

    fn add(&mut self, unknown: Unknown) -> usize {
        self.all.push(unknown);
        self.all.len() - 1
    }

    fn close_block(&mut self, structure: &mut Structure) {
        let size = self.all.len() - self.block_of.len();
        if size > 0 {
            self.block_of.resize(self.all.len(), structure.add_block(size));
        }
    }

    fn add_point(&mut self, roles: &Roles, point: PointId) {
        let role = &roles.points[point];
        for axis in (0..3).filter(|&axis| role.extent.has_axis(axis) && role.roles[axis] != Role::Fixed) {
            self.of_point[point][axis] = Some(self.add(Unknown::Coordinate { point, axis }));
        }
    }

    fn add_pose(&mut self, id: SetupId, setup: &Setup) {
        let (sees, held) = (self.of_setup[id].sees, held_angles(setup));
        for axis in (0..3).filter(|&axis| held[axis].is_none() && if axis < 2 { sees.tilt } else { sees.heading }) {
            self.of_setup[id].turns[axis] = Some(self.add(Unknown::Turn { setup: id, axis }));
        }
        if sees.anything && setup.restrictions.scale.is_none() {
            self.of_setup[id].scale = Some(self.add(Unknown::Scale { setup: id }));
        }
    }

    /// Each owner whose influences act on some reading, and whether angles are among them.
    fn owners_in_use(&self, survey: &Survey) -> BTreeMap<Owner, bool> {
        let mut owners = BTreeMap::new();
        let mut note = |owner: Owner, has_angles: bool| *owners.entry(owner).or_default() |= has_angles;
        for (id, (setup, pose)) in survey.setups.iter().zip(&self.of_setup).enumerate() {
            if let Some(instrument) = setup.instrument.filter(|_| pose.sees.polar_shots) {
                note(Owner::Setup(id), pose.sees.tilt);
                note(Owner::Instrument(instrument), pose.sees.tilt);
            }
        }
        for observation in &survey.observations {
            let reflector = match observation {
                Observation::Polar(shot) => shot.reflector.filter(|_| shot.readings[2].is_some()),
                Observation::Scalar(scalar)
                    if matches!(scalar.kind, Kind::SlopeDistance | Kind::HorizontalDistance) =>
                {
                    if let Some(instrument) = survey.instrument_of(observation) {
                        note(Owner::of_distance(survey, scalar, instrument), false);
                        note(Owner::Instrument(instrument), false);
                    }
                    scalar.reflector
                }
                _ => None,
            };
            reflector.into_iter().for_each(|reflector| note(Owner::Reflector(reflector), false));
        }
        owners
    }
}

/// An observed tilt is not held.
pub fn held_angles(setup: &Setup) -> [Option<f64>; 3] {
    let [rx, ry, rz] = setup.restrictions.angles;
    if setup.restrictions.levelling_uncertainty.is_some() { [None, None, rz] } else { [rx, ry, rz] }
}

fn what_setups_see(survey: &Survey) -> Vec<Sees> {
    let mut setups = vec![Sees::default(); survey.setups.len()];
    for observation in &survey.observations {
        let Some(setup) = observation.setup() else { continue };
        let (heading, zenith) = match observation {
            Observation::Polar(shot) => (shot.readings[0].is_some(), shot.readings[1].is_some()),
            Observation::Cartesian(_) => (true, true),
            Observation::Scalar(scalar) => {
                let is_levelled = survey.setups[setup].restrictions.is_levelled();
                (scalar.kind == Kind::Direction, scalar.kind == Kind::Zenith && is_levelled)
            }
        };
        let sees = &mut setups[setup];
        sees.anything = true;
        sees.heading |= heading;
        sees.tilt |= heading || zenith;
        sees.polar_shots |= matches!(observation, Observation::Polar(_));
    }
    setups
}
