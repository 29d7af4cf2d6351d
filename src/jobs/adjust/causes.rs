//! The causes that were found, each with the readings that show it.

use foldhash::HashSet;

use super::CauseEvidence;
use crate::adjustment::Solution;
use crate::adjustment::causes::{Cause, Scope};
use crate::diagnostics::Code;

pub fn evidence(solution: &Solution) -> Vec<CauseEvidence> {
    if solution.causes.is_empty() {
        return Vec::new();
    }
    let counts = solution.survey().observations.iter().map(|observation| observation.components().count());
    let firsts: Vec<usize> = counts.scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect();
    solution.causes.iter().map(|cause| of_cause(solution, cause, &firsts)).collect()
}

/// `firsts` has the place of each observation's first reading in the result.
fn of_cause(solution: &Solution, cause: &Cause, firsts: &[usize]) -> CauseEvidence {
    /// More would add nothing to a plot.
    const MOST_OBSERVATIONS: usize = 1000;
    let survey = solution.survey();
    let end = |index: usize| {
        let (from, to) = survey.ends(&survey.observations[index]);
        if cause.scope == Scope::Target { to } else { from }
    };
    let spoiled: HashSet<usize> = cause.observations.iter().copied().collect();
    let ends: HashSet<usize> = spoiled.iter().map(|&index| end(index)).collect();
    let mut shown: Vec<usize> = (0..firsts.len()).filter(|&index| ends.contains(&end(index))).collect();
    survey.sort_by_time(&mut shown);
    let is_of_distances = matches!(cause.code(), Code::DistanceOffset | Code::DistanceScale);
    let readings_of = |&index: &usize| {
        let observation = &survey.observations[index];
        let is_spoiled = spoiled.contains(&index);
        let kinds = observation.components().map(|component| observation.reading_kind(component));
        kinds
            .zip(firsts[index]..)
            .filter(|(kind, _)| kind.is_distance() || !is_of_distances)
            .map(move |(_, at)| (at, is_spoiled))
    };
    let (readings, spoiled) = shown.iter().step_by(1 + shown.len() / MOST_OBSERVATIONS).flat_map(readings_of).unzip();
    CauseEvidence { code: cause.code(), readings, spoiled }
}
