//! What the readings say about some displacements, as normal equations from which all else is eliminated.

use nalgebra::{DMatrix, DVector};

use crate::solver::dense;

/// A whitened stiffness below this belongs to a direction in which the points themselves carry the frame.
const NIL_STIFFNESS: f64 = 1e-6;

#[derive(Debug, Clone)]
pub struct Evidence {
    pub stiffness: DMatrix<f64>,
    pub force: DVector<f64>,
}

/// Nil in the directions that cannot be tested.
#[derive(Debug, Clone)]
pub struct Inference {
    pub value: DVector<f64>,
    pub covariance: DMatrix<f64>,
    /// χ² at a variance factor of 1.
    pub statistic: f64,
    pub dimensions: usize,
}

impl Evidence {
    /// From estimates that rows of these weights pulled towards zero, and their cofactors.
    pub fn without_holds(cofactors: DMatrix<f64>, values: &DVector<f64>, weights: &DVector<f64>) -> Option<Self> {
        let with_holds = cofactors.cholesky()?.inverse();
        Some(Self { force: &with_holds * values, stiffness: with_holds - DMatrix::from_diagonal(weights) })
    }

    /// About the amounts of some patterns of displacement, which are the columns.
    pub fn along(&self, patterns: &DMatrix<f64>) -> Self {
        Self { stiffness: patterns.tr_mul(&(&self.stiffness * patterns)), force: patterns.tr_mul(&self.force) }
    }

    /// What is released is known to be determined, however weakly. The rest `may_be_singular`.
    pub fn infer(&self, may_be_singular: bool) -> Inference {
        let root = inverse_root(&self.stiffness, if may_be_singular { NIL_STIFFNESS } else { 0.0 });
        let standardised = root.tr_mul(&self.force);
        Inference {
            value: &root * &standardised,
            covariance: &root * root.transpose(),
            statistic: standardised.norm_squared(),
            dimensions: root.ncols(),
        }
    }
}

/// R, where R Rᵀ is the pseudo-inverse: one column for each eigenvalue above `nil`.
pub fn inverse_root(matrix: &DMatrix<f64>, nil: f64) -> DMatrix<f64> {
    let eigen = (!matrix.is_empty()).then(|| dense::symmetric_eigen(matrix)).flatten();
    let Some((values, vectors)) = eigen else { return DMatrix::zeros(matrix.nrows(), 0) };
    let first = values.as_slice().partition_point(|&value| value <= nil);
    DMatrix::from_fn(values.len(), values.len() - first, |row, k| vectors[(row, first + k)] / values[first + k].sqrt())
}
