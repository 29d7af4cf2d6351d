//! Which points are observed in plan, in height, or in both.

use super::{Extent, Kind, Observation, Survey};

impl Survey {
    /// For each point, the coordinates that some observation depends on.
    pub fn extents(&self) -> Vec<Extent> {
        let in_plane = self.lengths_lie_in_plane();
        let mut extents = vec![Extent::default(); self.points.len()];
        for observation in &self.observations {
            let described = self.describe(observation);
            let reach = if in_plane && is_length(observation) { Extent::PLAN } else { described.extent };
            described.points().for_each(|point| extents[point] = extents[point].with(reach));
        }
        extents
    }

    /// Straight lengths count as horizontal in a network that is plainly plane: it has something in plan, and no height
    /// is given or otherwise observed.
    pub fn lengths_lie_in_plane(&self) -> bool {
        let mut others = self.observations.iter().filter(|observation| !is_length(observation)).peekable();
        let has_plan = others.peek().is_some() || self.points.iter().any(|point| point.given[0].is_some());
        has_plan
            && others.all(|observation| !self.describe(observation).extent.height)
            && self.points.iter().all(|point| point.given[2].is_none())
            && self.observations.iter().any(is_length)
    }
}

fn is_length(observation: &Observation) -> bool {
    observation.as_scalar().is_some_and(|scalar| scalar.kind == Kind::Distance)
}
