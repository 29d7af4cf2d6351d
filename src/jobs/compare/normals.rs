//! What the readings say about some displacements, as normal equations from which all else is eliminated.

use nalgebra::{DMatrix, DVector};

use crate::geometry::NIL_WEIGHT;
use trunnion_solver::dense;

#[derive(Debug, Clone)]
pub struct ReducedNormals {
    pub matrix: DMatrix<f64>,
    pub right: DVector<f64>,
}

/// Nil in the directions that cannot be tested.
#[derive(Debug, Clone)]
pub struct EstimatedShift {
    pub value: DVector<f64>,
    pub covariance: DMatrix<f64>,
    /// χ² at a variance factor of 1.
    pub statistic: f64,
    pub dimensions: usize,
}

impl ReducedNormals {
    /// From estimates that rows of these weights pulled towards zero, and their cofactors.
    pub fn without_holds(cofactors: DMatrix<f64>, values: &DVector<f64>, weights: &DVector<f64>) -> Option<Self> {
        let with_holds = cofactors.cholesky()?.inverse();
        Some(Self { right: &with_holds * values, matrix: with_holds - DMatrix::from_diagonal(weights) })
    }

    /// What is released is known to be determined, however weakly. The rest `may_be_singular`, where the points themselves
    /// carry the frame.
    pub fn solve(&self, may_be_singular: bool) -> EstimatedShift {
        let root = dense::inverse_root(&self.matrix, if may_be_singular { NIL_WEIGHT } else { 0.0 });
        let standardised = root.tr_mul(&self.right);
        EstimatedShift {
            value: &root * &standardised,
            covariance: &root * root.transpose(),
            statistic: standardised.norm_squared(),
            dimensions: root.ncols(),
        }
    }
}
