//! The parts into which the observations join the points, in plan and in height.

use crate::error::{Error, Result, list_names};
use crate::survey::{Extent, PointId, Survey};

/// For each point, the first point of its part.
#[derive(Default)]
pub struct Parts {
    pub plan: Vec<PointId>,
    pub height: Vec<PointId>,
}

impl Parts {
    pub fn of(survey: &Survey) -> Self {
        Self { plan: roots(survey, Extent::PLAN), height: roots(survey, Extent::HEIGHT) }
    }

    /// Refuses a network of several parts unless each has firm coordinates of its own.
    pub fn refuse_loose(&self, survey: &Survey, extents: &[Extent], held: &[Extent]) -> Result<()> {
        let names = |part: &[PointId]| part.iter().map(|&point| survey.points[point].name.to_string()).collect();
        for (roots, extent) in [(&self.plan, Extent::PLAN), (&self.height, Extent::HEIGHT)] {
            let mut members: Vec<PointId> = (0..roots.len()).filter(|&point| extents[point].covers(extent)).collect();
            members.sort_by_key(|&point| roots[point]);
            let groups: Vec<&[PointId]> = members.chunk_by(|&a, &b| roots[a] == roots[b]).collect();
            let loose = groups.iter().filter(|part| !part.iter().any(|&point| held[point].covers(extent)));
            let Some(loose) = loose.min_by_key(|part| part.len()).filter(|_| groups.len() > 1) else { continue };
            if extent == Extent::HEIGHT && loose.iter().any(|&point| extents[point].plan) {
                let names: Vec<String> = names(loose);
                return Err(Error::undetermined(
                    format!("the heights of {} are not connected to the other heights", list_names(&names)),
                    "measure a height difference or a zenith angle to another point, or fix one of these heights",
                ));
            }
            return Err(Error::Disconnected { parts: groups.into_iter().map(names).collect() });
        }
        Ok(())
    }
}

fn roots(survey: &Survey, extent: Extent) -> Vec<PointId> {
    let mut parents: Vec<PointId> = (0..survey.points.len()).collect();
    for observation in
        survey.observations.iter().filter(|observation| survey.describe(observation).extent.covers(extent))
    {
        let (from, _) = survey.ends(observation);
        for point in survey.points_of(observation).skip(1) {
            let (a, b) = (root(&mut parents, from), root(&mut parents, point));
            parents[a.max(b)] = a.min(b);
        }
    }
    (0..parents.len()).map(|point| root(&mut parents, point)).collect()
}

fn root(parents: &mut [PointId], mut point: PointId) -> PointId {
    while parents[point] != point {
        parents[point] = parents[parents[point]];
        point = parents[point];
    }
    point
}
