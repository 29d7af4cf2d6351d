//! The weakest modes: the largest eigenvalues of the covariance of all points, by a block Lanczos iteration in which the
//! covariance is only ever applied, through the sparse factor. A block finds the equal modes of a symmetric network.

use nalgebra::{DMatrix, DVector};

use super::{AdjustmentResult, Mode};
use crate::adjustment::Solution;
use crate::diagnostics::Code;
use crate::gum::Random;
use trunnion_solver::dense;

/// Up to this size the weakest mode costs next to nothing, and is found without being asked for.
const SMALL_NETWORK: usize = 300;
const MOST_ROUNDS: usize = 150;

pub fn add_weakest(solution: &Solution, wanted: Option<usize>, result: &mut AdjustmentResult) {
    let count = wanted.unwrap_or(usize::from(result.points.len() <= SMALL_NETWORK));
    let total: f64 = result.points.iter().map(|point| point.position.point_error().powi(2)).sum();
    if count == 0 || total == 0.0 {
        return;
    }
    let points = solution.network_points();
    let times = |columns: &DMatrix<f64>| solution.covariance_of_points_times(&points, columns);
    // No mode can be found more closely than the covariance itself is.
    let tolerance = solution.examination.variance_error.clamp(1e-7, 1e-2);
    let (pairs, has_settled) = largest_eigenpairs(3 * points.len(), count, tolerance, times);
    if !has_settled {
        let text = format!("the weakest modes have not settled after {MOST_ROUNDS} rounds: they are approximate");
        result.add([Code::NotSettled.note(text)]);
    }
    let mode = |(variance, vector): (f64, DVector<f64>)| {
        let scaled = &vector * (variance.sqrt() * vector[vector.iamax()].signum());
        Mode { u: variance.sqrt(), share: variance / total, shifts: scaled.as_slice().as_chunks().0.to_vec() }
    };
    // A small network may have fewer modes than are asked for; the rest is rounding.
    result.precision.weakest_modes = pairs.into_iter().filter(|pair| pair.0 > 1e-12 * total).map(mode).collect();
}

/// Of a symmetric, positive semi-definite operator, the largest first, and whether they meet the relative `tolerance`.
fn largest_eigenpairs(
    size: usize,
    count: usize,
    tolerance: f64,
    times: impl Fn(&DMatrix<f64>) -> DMatrix<f64>,
) -> (Vec<(f64, DVector<f64>)>, bool) {
    let (block, mut random) = (count + 2, Random::new(0));
    let (mut basis, mut images) = (DMatrix::zeros(size, 0), DMatrix::zeros(size, 0));
    // Starting within the operator's range keeps held coordinates and the datum's motions out.
    let (mut candidates, mut pairs) = (times(&DMatrix::from_fn(size, block, |_, _| random.normal())), Vec::new());
    for _ in 0..MOST_ROUNDS {
        let fresh = orthonormal_rest(&basis, &candidates);
        if fresh.ncols() == 0 {
            return (pairs, true);
        }
        (images, basis) = (side_by_side(images, &times(&fresh)), side_by_side(basis, &fresh));
        let projected = basis.tr_mul(&images);
        let Some((values, vectors)) = dense::symmetric_eigen(&((&projected + projected.transpose()) / 2.0)) else {
            break;
        };
        let largest = |most: usize| (0..values.len()).rev().take(most).collect::<Vec<usize>>();
        let (leading, values) = (vectors.select_columns(&largest(block)), values.select_rows(&largest(block)));
        let estimates = &basis * &leading;
        candidates = &images * &leading - &estimates * DMatrix::from_diagonal(&values);
        pairs = values.iter().zip(estimates.column_iter()).take(count).map(|(&v, x)| (v, x.into_owned())).collect();
        if (0..pairs.len()).all(|k| candidates.column(k).norm() <= tolerance * (values[k] + 1e-3 * values[0])) {
            return (pairs, true);
        }
        if basis.ncols() > 3 * block + 12 {
            let kept = vectors.select_columns(&largest(2 * block));
            (basis, images) = (basis * &kept, images * &kept);
        }
    }
    (pairs, false)
}

/// Orthonormal columns for what `candidates` add to an orthonormal `basis`.
fn orthonormal_rest(basis: &DMatrix<f64>, candidates: &DMatrix<f64>) -> DMatrix<f64> {
    let mut fresh = DMatrix::zeros(basis.nrows(), 0);
    for candidate in candidates.column_iter() {
        let mut rest = candidate.into_owned();
        // Twice, because once leaves as much as rounding has put back.
        for known in [basis, &fresh, basis, &fresh] {
            rest -= known * known.tr_mul(&rest);
        }
        if let Some(unit) = rest.try_normalize(1e-10 * candidate.norm()) {
            fresh = side_by_side(fresh, &DMatrix::from_column_slice(unit.len(), 1, unit.as_slice()));
        }
    }
    fresh
}

fn side_by_side(mut left: DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    left.extend(right.iter().copied());
    left
}
