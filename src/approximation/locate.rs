//! Places one point by its observations to points that are placed: the candidate that most observations agree with wins.

use nalgebra::{DMatrix, Vector3};

use super::loci::candidates;
use super::{Attitudes, Frame, LocalProblem, Mark, Measure, ReducedObservation, ReducedObservations, Trial};
use crate::geometry::median;
use crate::survey::{Extent, PointId};

/// A second solution is ruled out if it costs this much more: one observation that misses by 2.5 tolerances.
pub const CLEAR_LEAD: f64 = 2.0;
/// Solutions that differ by less than this share of a sight lead to the same result.
pub const SAME_PLACE: f64 = 1e-2;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// Its observations cut at a glancing angle, or contradict each other.
    Doubtful,
    Unchecked,
    /// More observations agree than it takes.
    Confirmed,
}

pub enum Location {
    Open,
    Ambiguous,
    Found(Mark, Grade),
}

/// Seeks the coordinates in `missing`: the height, the plan, or else both at once.
pub fn locate(
    reduced: &ReducedObservations,
    frame: &Frame,
    attitudes: &Attitudes,
    point: PointId,
    missing: Extent,
) -> Location {
    let mut outcome = Location::Open;
    let parts = [Extent::HEIGHT, Extent::PLAN, Extent::SPACE].into_iter();
    for sought in parts.filter(|&part| missing.covers(part) && (frame.body.datum.plumb_known || part == Extent::SPACE))
    {
        match best_place(&LocalProblem::new(reduced, frame, attitudes, vec![(point, sought)]), frame) {
            Location::Open => {}
            Location::Ambiguous => outcome = Location::Ambiguous,
            found => return found,
        }
    }
    outcome
}

fn best_place(problem: &LocalProblem, frame: &Frame) -> Location {
    /// In metres. Stands in for the length of sights that have none.
    const LEAST_SIZE: f64 = 1e-3;
    /// A candidate that costs less cannot be improved.
    const EXACT_FIT: f64 = 1e-9;
    /// In tolerances, while a candidate is improved.
    const LOSS_SCALE: f64 = 3.0;
    /// A point of less `strength` is not determined.
    const FREE_TO_MOVE: f64 = 1e-7;
    /// With more, its loci cut at over ten degrees.
    const WELL_CUT: f64 = 1e-2;
    /// A misfit, in tolerances.
    const AGREES: f64 = 10.0;
    /// Of candidates that are far apart, so many are improved before they are compared.
    const MOST_RIVALS: usize = 3;
    /// The mean cost of observations that are met within about their tolerance.
    const FITS_ALL: f64 = 0.5;
    let (point, sought) = problem.open[0];
    let known = frame.mark(point).map_or_else(Vector3::zeros, |mark| mark.position);
    let start = Trial { positions: vec![known], attitudes: Vec::new() };
    let judged = |trial: Trial| (problem.cost(&trial, 1.0), trial);
    let (mut trials, has_one_place) = (Vec::new(), has_two_polar_sights(problem));
    for trial in candidates(problem, &start, 0).map(|place| judged(problem.trial(vec![place]))) {
        if has_one_place && trial.0 < FITS_ALL * problem.equations.len() as f64 {
            trials = vec![trial];
            break;
        }
        trials.push(trial);
    }
    trials.sort_by(|a, b| a.0.total_cmp(&b.0));
    let Some((_, first)) = trials.first() else { return Location::Open };
    let size =
        median(problem.equations.iter().map(|equation| first.vector(equation).norm())).unwrap_or(0.0).max(LEAST_SIZE);
    let is_apart = |a: &Trial, b: &Trial| (a.positions[0] - b.positions[0]).norm() > SAME_PLACE * size;
    let mut rivals: Vec<(f64, Trial)> = Vec::new();
    for (cost, mut trial) in trials {
        if rivals.len() < MOST_RIVALS && rivals.iter().all(|(_, rival)| is_apart(rival, &trial)) {
            if cost > EXACT_FIT && sought != Extent::HEIGHT && problem.equations.len() > 2 {
                problem.improve(&mut trial, LOSS_SCALE, size);
            }
            rivals.push(judged(trial));
        }
    }
    rivals.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (least, best) = &rivals[0];
    let strength = if sought == Extent::HEIGHT { 1.0 } else { strength(problem, best, size) };
    if strength < FREE_TO_MOVE {
        return Location::Open;
    }
    if problem.has_mirror_image() {
        return Location::Ambiguous;
    }
    let is_rivalled = rivals.iter().any(|(cost, rival)| *cost < least + CLEAR_LEAD && is_apart(rival, best));
    // Rivals that each leave some observation unmet are a blunder, which the adjustment will name, and no ambiguity.
    let agreeing = problem.equations.iter().filter(|equation| best.misfit(equation).norm() < AGREES);
    let all_agree = agreeing.clone().count() == problem.equations.len();
    if is_rivalled && (all_agree || is_mirror_pair(problem, &rivals)) {
        return Location::Ambiguous;
    }
    let mut other_ends: Vec<PointId> = agreeing.map(|equation| equation.observation.other(point)).collect();
    let readings = other_ends.len();
    other_ends.sort_unstable();
    other_ends.dedup();
    let unknowns = (0..3).filter(|&axis| sought.has_axis(axis)).count() + problem.sets.len();
    let grade = match (strength > WELL_CUT && !is_rivalled, readings > unknowns && other_ends.len() > 1) {
        (true, true) => Grade::Confirmed,
        (true, false) if all_agree => Grade::Unchecked,
        _ => Grade::Doubtful,
    };
    Location::Found(Mark::new(point, best.positions[0], sought), grade)
}

/// Two sights of one set or of known sets, each with direction and distance, leave no second place to look for.
fn has_two_polar_sights(problem: &LocalProblem) -> bool {
    let reduced = || problem.equations.iter().map(|equation| equation.observation);
    let has_length = |of: &ReducedObservation| {
        reduced()
            .any(|one| (one.from, one.to) == (of.from, of.to) && matches!(one.measure, Measure::HorizontalDistance(_)))
    };
    let mut sights = reduced().filter(|one| matches!(one.measure, Measure::Bearing { .. }) && has_length(one));
    problem.sets.len() <= 1
        && sights.next().is_some_and(|first| sights.any(|other| (other.from, other.to) != (first.from, first.to)))
}

/// The two best miss every observation by the same amount.
fn is_mirror_pair(problem: &LocalProblem, rivals: &[(f64, Trial)]) -> bool {
    let [(_, best), (_, second), ..] = rivals else { return false };
    problem.equations.iter().all(|equation| (best.misfit(equation) - second.misfit(equation)).norm() < 1.0)
}

/// The weakest direction of the point against its strongest, in weight: nil where it is free to move.
fn strength(problem: &LocalProblem, trial: &Trial, size: f64) -> f64 {
    /// As a share of the strongest direction: a turn without effect.
    const NIL_PIVOT: f64 = 1e-12;
    /// Ends the eigenvalue iteration on numbers that overflowed.
    const MOST_SWEEPS: usize = 100;
    const NO_REWEIGHTING: f64 = 1e6;
    let (mut normal, _) = problem.normal_equations(trial, NO_REWEIGHTING, size);
    let strongest = normal.diagonal().rows(0, 3).max();
    for unknown in 3..normal.nrows() {
        let (pivot, column) = (normal[(unknown, unknown)], normal.column(unknown).into_owned());
        if pivot > NIL_PIVOT * strongest {
            normal -= &column * column.transpose() / pivot;
        }
    }
    let axes = if problem.open[0].1.height { 3 } else { 2 };
    let own = DMatrix::from(normal.view((0, 0), (axes, axes)));
    own.try_symmetric_eigen(f64::EPSILON, MOST_SWEEPS).map_or(0.0, |eigen| eigen.eigenvalues.min() / strongest)
}
