//! How well first values fit the readings and the given coordinates.

use super::{Assembly, Attitudes, ReducedObservation};
use crate::geometry::typical_radius;
use crate::survey::Extent;

#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub checked: usize,
    pub missed: usize,
}

impl Tally {
    fn of(misses: impl Iterator<Item = bool>) -> Self {
        misses.fold(Self::default(), |sum, missed| Self {
            checked: sum.checked + 1,
            missed: sum.missed + usize::from(missed),
        })
    }

    pub fn share(self) -> f64 {
        self.missed as f64 / self.checked.max(1) as f64
    }
}

impl Assembly<'_> {
    /// The readings that are missed by more than so many tolerances.
    pub fn readings_missed(&self, tolerances: f64) -> Tally {
        let attitudes = Attitudes::in_frame(self.reduced(), &self.world);
        let misfit = |observation: &ReducedObservation| {
            let attitude = attitudes.for_observation(observation, &self.world)?;
            Some(observation.misfit(&self.world.vector_of(observation)?, &attitude).norm())
        };
        let misfits = self.reduced().all.iter().filter(|observation| !observation.derived).filter_map(misfit);
        Tally::of(misfits.map(|misfit| misfit.is_nan() || misfit > tolerances))
    }

    /// The given points that are missed.
    pub fn coordinates_missed(&self) -> Tally {
        /// Shares of the network's radius by which a firm point, and any other, may be missed.
        const FIRM: f64 = 0.01;
        const APPROXIMATE: f64 = 0.1;
        let in_plan = self.world.body.marks.iter().filter(|mark| mark.extent.plan);
        let radius = typical_radius(in_plan.map(|mark| Extent::PLAN.keep(&mark.position)));
        let given = &self.task.given;
        Tally::of(given.all.body.marks.iter().filter_map(|mark| {
            let gap = mark.extent.keep(&(self.world.position(mark.point, mark.extent)? - mark.position)).norm();
            Some(gap > radius * if given.held[mark.point].covers(mark.extent) { FIRM } else { APPROXIMATE })
        }))
    }
}
