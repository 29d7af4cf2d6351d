//! Which observations the robust first values miss grossly.

use std::collections::BTreeMap;

use nalgebra::{UnitQuaternion, Vector3};

use super::agreement::Tally;
use super::{Assembly, Attitude, Attitudes, Measure, ReducedObservation, Task};
use crate::geometry::about_z;
use crate::survey::{PointId, Survey};

/// In tolerances: about a thousandth of a sight.
const MISSED: f64 = 10.0;

pub struct Misfits {
    /// For each observation, whether it is missed; `None` where its points could not be placed.
    missed: Vec<Option<bool>>,
    pub coordinates: Tally,
    /// Observations that are missed, each with another target that it fits.
    pub look_alikes: Vec<(usize, PointId)>,
    pub positions: Vec<Option<Vector3<f64>>>,
    /// Of each set-up.
    pub rotations: Vec<Option<UnitQuaternion<f64>>>,
}

impl Misfits {
    pub fn of(survey: &Survey) -> Self {
        let extents = survey.extents();
        let task = Task { may_search: false, ..Task::new(survey, &extents) };
        let assembly = Assembly::run(&task, &task.given.firm, &vec![UnitQuaternion::identity(); survey.setups.len()]);
        let (reduced, world) = (assembly.reduced(), &assembly.world);
        let attitudes = Attitudes::in_frame(reduced, world);
        let misses = |one: &ReducedObservation| {
            let misfit = one.misfit(&world.vector_of(one)?, &attitudes.for_observation(one, world)?).norm();
            Some(misfit.is_nan() || misfit > MISSED)
        };
        // What gives no first values cannot miss them.
        let mut missed: Vec<Option<bool>> = vec![Some(false); survey.observations.len()];
        reduced.all.iter().for_each(|one| missed[one.origin] = None);
        let mut missed_sights: BTreeMap<(PointId, PointId), Vec<&ReducedObservation>> = BTreeMap::new();
        let read = || reduced.all.iter().filter(|one| !one.derived);
        read().for_each(|one| missed[one.origin] = missed[one.origin].max(misses(one)));
        for one in read().filter(|one| missed[one.origin] == Some(true)) {
            missed_sights.entry((one.from, one.to)).or_default().push(one);
        }
        let rotation = |setup| match attitudes.of(setup, world)? {
            Attitude::Heading(heading) => Some(about_z(heading)),
            Attitude::Rotation(rotation) => Some(rotation),
        };
        Self {
            look_alikes: look_alikes(&missed_sights, survey.points.len(), misses),
            coordinates: assembly.coordinates_missed(),
            positions: (0..survey.points.len()).map(|point| Some(world.mark(point)?.position)).collect(),
            rotations: (0..survey.setups.len())
                .map(|setup| world.pose(setup).map(|pose| pose.rotation).or_else(|| rotation(setup)))
                .collect(),
            missed,
        }
    }

    pub fn is_missed(&self, observation: usize) -> bool {
        self.missed[observation] == Some(true)
    }

    pub fn fits(&self, observation: usize) -> bool {
        self.missed[observation] == Some(false)
    }

    pub fn missed_among(&self, observations: &[usize]) -> usize {
        observations.iter().filter(|&&index| self.is_missed(index)).count()
    }

    /// The observations and given points that are missed, or could not be placed.
    pub fn count(&self) -> usize {
        (0..self.missed.len()).filter(|&index| !self.fits(index)).count() + self.coordinates.missed
    }
}

/// One number alone fits some point by chance, so it counts only where two sights fit each other's targets.
fn look_alikes(
    sights: &BTreeMap<(PointId, PointId), Vec<&ReducedObservation>>,
    point_count: usize,
    misses: impl Fn(&ReducedObservation) -> Option<bool>,
) -> Vec<(usize, PointId)> {
    /// Each costs a search through all points, and more are no slips of the pen.
    const MOST_SIGHTS: usize = 60;
    let fits = |sight: &[&ReducedObservation], to: PointId| {
        sight.iter().all(|one| to != one.from && misses(&ReducedObservation { to, ..**one }) == Some(false))
    };
    let mut found = Vec::new();
    for (&(from, named), sight) in sights.iter().filter(|_| sights.len() <= MOST_SIGHTS) {
        let kind = |one: &ReducedObservation| std::mem::discriminant(&one.measure);
        let is_telling =
            sight.iter().any(|one| kind(one) != kind(sight[0]) || matches!(one.measure, Measure::Ray { .. }));
        let is_mutual = |other: PointId| sights.get(&(from, other)).is_some_and(|its| fits(its, named));
        let other = (0..point_count).find(|&other| fits(sight, other) && (is_telling || is_mutual(other)));
        found.extend(other.into_iter().flat_map(|other| sight.iter().map(move |one| (one.origin, other))));
    }
    found.sort_unstable();
    found.dedup();
    found
}
