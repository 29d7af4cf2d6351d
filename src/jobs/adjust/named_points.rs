//! The adjusted points that a project names.

use crate::adjustment::Solution;
use crate::error::{Error, Result};
use crate::spelling::suggest;
use crate::survey::{Extent, PointId, PointName};

pub fn extent(solution: &Solution, point: PointId) -> Extent {
    solution.problem().roles.points[point].extent
}

/// It must have been observed in at least `needed`.
pub fn find(solution: &Solution, PointName { name, source }: &PointName, needed: Extent) -> Result<PointId> {
    let survey = solution.survey();
    let Some(point) = survey.find_point(name) else {
        let known = solution.network_points().into_iter().map(|point| &*survey.points[point].name);
        return Err(Error::input(source, format!("there is no point {name}"), suggest(name, known)));
    };
    let (cause, remedy) = match extent(solution, point) {
        found if found.is_empty() => ("is not observed", "measure it, or name another point"),
        _ if !solution.is_network_point(point) => ("is only the place of a station", "list it in the points table"),
        found if found.covers(needed) => return Ok(point),
        Extent::PLAN => ("has no height", "measure it, or ask for something horizontal"),
        _ => ("has nothing but a height", "measure it in plan, or ask for a height difference"),
    };
    Err(Error::input(source, format!("{name} {cause}"), remedy))
}
