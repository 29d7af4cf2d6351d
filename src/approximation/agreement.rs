//! How well first values fit the readings and the given coordinates.

use super::assembly::Assembly;
use super::attitudes::Attitudes;
use super::tie::Tie;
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
        let attitudes = Attitudes::in_frame(self.ties(), &self.world);
        let misfit =
            |tie: &Tie| Some(tie.misfit(&self.world.vector_of(tie)?, &attitudes.for_tie(tie, &self.world)?).norm());
        let misfits = self.ties().all.iter().filter(|tie| !tie.derived).filter_map(misfit);
        Tally::of(misfits.map(|misfit| misfit.is_nan() || misfit > tolerances))
    }

    /// The given points that are missed: firm ones by a hundredth of the network's radius, others by a tenth.
    pub fn coordinates_missed(&self) -> Tally {
        let in_plan = self.world.body.marks.iter().filter(|mark| mark.extent.plan);
        let radius = typical_radius(in_plan.map(|mark| Extent::PLAN.keep(&mark.position)));
        let given = &self.task.given;
        Tally::of(given.all.body.marks.iter().filter_map(|mark| {
            let gap = mark.extent.keep(&(self.world.position(mark.point, mark.extent)? - mark.position)).norm();
            Some(gap > radius * if given.held[mark.point].covers(mark.extent) { 0.01 } else { 0.1 })
        }))
    }
}
