//! Turns correlated rows into independent ones.

use std::borrow::Cow;

use nalgebra::DMatrix;

use trunnion_solver::{condition, dense};

/// An eigenvalue of the correlation matrix below this is nil, and its direction a constraint.
const NIL_EIGENVALUE: f64 = 1e-9;
/// Rounding may hide a nil eigenvalue behind a positive one of so many times the most negative.
const ROUNDING_MARGIN: f64 = 4.0;
/// Below this the matrix is no covariance, whatever its rounding.
const NEGATIVE_EIGENVALUE: f64 = -1e-3;

#[derive(Debug, Clone)]
pub struct Whitening {
    /// R, with its constraints eased.
    pub correlation: DMatrix<f64>,
    /// W, where WᵀW = R⁻¹.
    matrix: DMatrix<f64>,
}

impl Whitening {
    /// `None` unless the matrix is positive semi-definite.
    pub fn new(correlation: &DMatrix<f64>) -> Option<Self> {
        let (values, vectors) = dense::symmetric_eigen(correlation)?;
        if values[0] < NEGATIVE_EIGENVALUE {
            return None;
        }
        let nil = NIL_EIGENVALUE.max(-ROUNDING_MARGIN * values[0]);
        let roots = values.map(|value| if value < nil { condition::variance(1.0).max(nil) } else { value }.sqrt());
        let size = values.len();
        let root = DMatrix::from_fn(size, size, |row, column| vectors[(row, column)] * roots[column]);
        Some(Self {
            correlation: dense::product(&root, &root.transpose()),
            matrix: DMatrix::from_fn(size, size, |row, column| vectors[(column, row)] / roots[row]),
        })
    }

    /// W once each row's own variance is divided by its weight. A weight of zero leaves the other rows as if that one had
    /// never been there.
    pub fn weighted(&self, weights: &[f64]) -> Cow<'_, DMatrix<f64>> {
        let mut matrix = Cow::Borrowed(&self.matrix);
        for (row, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight < 1.0) {
            let column = matrix.column(row).into_owned();
            let square = column.norm_squared();
            let shrinkage = 1.0 - (weight / (weight + (1.0 - weight) * square)).sqrt();
            let along = matrix.tr_mul(&column);
            matrix.to_mut().ger(-shrinkage / square, &column, &along, 1.0);
        }
        matrix
    }
}

/// The places of a covariance matrix in sets that are independent of each other, each in rising order.
pub fn independent_sets(size: usize, covariance: impl Fn(usize, usize) -> f64) -> Vec<Vec<usize>> {
    let (mut is_placed, mut sets) = (vec![false; size], Vec::new());
    for start in 0..size {
        if std::mem::replace(&mut is_placed[start], true) {
            continue;
        }
        let (mut set, mut next) = (vec![start], 0);
        while let Some(&member) = set.get(next) {
            for (other, is_placed) in is_placed.iter_mut().enumerate().skip(start) {
                if !*is_placed && covariance(other, member) != 0.0 {
                    *is_placed = true;
                    set.push(other);
                }
            }
            next += 1;
        }
        set.sort_unstable();
        sets.push(set);
    }
    sets
}
