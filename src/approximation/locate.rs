//! Places one point by its ties to points that are placed: the candidate that most ties agree with wins.

use nalgebra::{DMatrix, Vector3};

use super::attitudes::Attitudes;
use super::body::{Frame, Mark};
use super::loci::candidates;
use super::patch::{Patch, Trial};
use super::ties::Ties;
use crate::geometry::median;
use crate::survey::{Extent, PointId};

/// A second solution is ruled out if it costs this much more: one tie that misses by 2.5 tolerances.
pub const CLEAR_LEAD: f64 = 2.0;
/// Solutions that differ by less than this share of a sight lead to the same result.
pub const SAME_PLACE: f64 = 1e-2;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// Its ties cut at a glancing angle, or contradict each other.
    Doubtful,
    Unchecked,
    /// More ties agree than it takes.
    Confirmed,
}

pub enum Location {
    Open,
    Ambiguous,
    Found(Mark, Grade),
}

/// Seeks the coordinates in `missing`: the height, the plan, or else both at once.
pub fn locate(ties: &Ties, frame: &Frame, attitudes: &Attitudes, point: PointId, missing: Extent) -> Location {
    let mut outcome = Location::Open;
    let parts = [Extent::HEIGHT, Extent::PLAN, Extent::SPACE].into_iter();
    for sought in parts.filter(|&part| missing.covers(part) && (frame.body.knows.plumb || part == Extent::SPACE)) {
        match best_place(&Patch::new(ties, frame, attitudes, vec![(point, sought)]), frame) {
            Location::Open => {}
            Location::Ambiguous => outcome = Location::Ambiguous,
            found => return found,
        }
    }
    outcome
}

fn best_place(patch: &Patch, frame: &Frame) -> Location {
    /// Of candidates that are far apart, so many are improved before they are compared.
    const MOST_RIVALS: usize = 3;
    let (point, sought) = patch.open[0];
    let start = Trial {
        positions: vec![frame.mark(point).map_or_else(Vector3::zeros, |mark| mark.position)],
        attitudes: Vec::new(),
    };
    let judged = |trial: Trial| (patch.cost(&trial, 1.0), trial);
    let mut trials: Vec<(f64, Trial)> =
        candidates(patch, &start, 0).into_iter().map(|place| judged(patch.trial(vec![place]))).collect();
    trials.sort_by(|a, b| a.0.total_cmp(&b.0));
    let Some((_, first)) = trials.first() else { return Location::Open };
    let size = median(patch.rows.iter().map(|row| first.vector(row).norm())).unwrap_or(0.0).max(1e-3);
    let is_apart = |a: &Trial, b: &Trial| (a.positions[0] - b.positions[0]).norm() > SAME_PLACE * size;
    let mut rivals: Vec<(f64, Trial)> = Vec::new();
    for (cost, mut trial) in trials {
        if rivals.len() < MOST_RIVALS && rivals.iter().all(|(_, rival)| is_apart(rival, &trial)) {
            if cost > 1e-9 && sought != Extent::HEIGHT && patch.rows.len() > 2 {
                patch.improve(&mut trial, 3.0, size);
            }
            rivals.push(judged(trial));
        }
    }
    rivals.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (least, best) = &rivals[0];
    let strength = if sought == Extent::HEIGHT { 1.0 } else { strength(patch, best, size) };
    if strength < 1e-7 {
        return Location::Open;
    }
    if patch.has_mirror_image() {
        return Location::Ambiguous;
    }
    let is_rivalled = rivals.iter().any(|(cost, rival)| *cost < least + CLEAR_LEAD && is_apart(rival, best));
    // Rivals that each leave some tie unmet are a blunder, which the adjustment will name, and no ambiguity.
    let agreeing = patch.rows.iter().filter(|row| best.misfit(row).norm() < 10.0);
    let all_agree = agreeing.clone().count() == patch.rows.len();
    if is_rivalled && (all_agree || is_mirror_pair(patch, &rivals)) {
        return Location::Ambiguous;
    }
    let mut witnesses: Vec<PointId> = agreeing.map(|row| row.tie.other(point)).collect();
    let readings = witnesses.len();
    witnesses.sort_unstable();
    witnesses.dedup();
    let unknowns = (0..3).filter(|&axis| sought.has_axis(axis)).count() + patch.sets.len();
    let grade = match (strength > 1e-2 && !is_rivalled, readings > unknowns && witnesses.len() > 1) {
        (true, true) => Grade::Confirmed,
        (true, false) if all_agree => Grade::Unchecked,
        _ => Grade::Doubtful,
    };
    Location::Found(Mark::new(point, best.positions[0], sought), grade)
}

/// The two best miss every tie by the same amount.
fn is_mirror_pair(patch: &Patch, rivals: &[(f64, Trial)]) -> bool {
    let [(_, best), (_, second), ..] = rivals else { return false };
    patch.rows.iter().all(|row| (best.misfit(row) - second.misfit(row)).norm() < 1.0)
}

/// The weakest direction of the point against its strongest, in weight: nil where it is free to move.
fn strength(patch: &Patch, trial: &Trial, size: f64) -> f64 {
    const NO_REWEIGHTING: f64 = 1e6;
    let (mut normal, _) = patch.normal_equations(trial, NO_REWEIGHTING, size);
    let strongest = normal.diagonal().rows(0, 3).max();
    for unknown in 3..normal.nrows() {
        let (pivot, column) = (normal[(unknown, unknown)], normal.column(unknown).into_owned());
        if pivot > 1e-12 * strongest {
            normal -= &column * column.transpose() / pivot;
        }
    }
    let axes = if patch.open[0].1.height { 3 } else { 2 };
    let own = DMatrix::from(normal.view((0, 0), (axes, axes)));
    own.try_symmetric_eigen(f64::EPSILON, 100).map_or(0.0, |eigen| eigen.eigenvalues.min() / strongest)
}
