//! Baarda's S-transformation, which takes changes and cofactors from any datum to the one in which Bᵀx = 0.

use nalgebra::{DMatrix, DVector};

/// S = I − G Kᵀ. It is never formed, since it has a row and a column for each unknown.
#[derive(Debug, Clone)]
pub struct STransformation {
    /// G: how each free motion changes the unknowns, one column for each degree of the defect.
    pub motions: DMatrix<f64>,
    /// K = B (GᵀB)⁻¹
    pub gain: DMatrix<f64>,
}

impl STransformation {
    /// `constraints` is B. `None` where they do not stop every motion.
    pub fn new(motions: DMatrix<f64>, constraints: &DMatrix<f64>) -> Option<Self> {
        let gain = constraints * motions.tr_mul(constraints).try_inverse()?;
        Some(Self { motions, gain })
    }

    /// For a network without a defect.
    pub fn identity(unknown_count: usize) -> Self {
        Self { motions: DMatrix::zeros(unknown_count, 0), gain: DMatrix::zeros(unknown_count, 0) }
    }

    /// Kᵀx: how much of each motion lies between a change and the datum.
    pub fn amounts(&self, change: &DVector<f64>) -> DVector<f64> {
        self.gain.tr_mul(change)
    }

    /// S x for each column.
    pub fn apply(&self, columns: &mut DMatrix<f64>) {
        *columns -= &self.motions * self.gain.tr_mul(columns);
    }

    /// Sᵀ g for each column.
    pub fn apply_to_gradients(&self, columns: &mut DMatrix<f64>) {
        *columns -= &self.gain * self.motions.tr_mul(columns);
    }

    /// Y, where S Q Sᵀ = Q − G Yᵀ − Y Gᵀ. The cofactors Q are only needed as their product with some columns.
    pub fn cofactor_correction(&self, cofactors_times: impl FnOnce(DMatrix<f64>) -> DMatrix<f64>) -> DMatrix<f64> {
        let mut correction = cofactors_times(self.gain.clone());
        correction.gemm(-0.5, &self.motions, &self.gain.tr_mul(&correction), 1.0);
        correction
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::dmatrix;

    use super::*;

    /// Three heights are levelled from the first, in two legs of variance 1, and the datum becomes the mean of the outer
    /// two. With legs a and b the heights are then -(a + b)/2, (a - b)/2 and (a + b)/2.
    #[test]
    fn a_levelling_line_moves_to_the_mean_of_its_ends() {
        let to_ends = STransformation::new(dmatrix![1.0; 1.0; 1.0], &dmatrix![1.0; 0.0; 1.0]).unwrap();
        let mut heights = dmatrix![0.0; 1.0; 4.0];
        to_ends.apply(&mut heights);
        assert_eq!(heights, dmatrix![-2.0; -1.0; 2.0]);
        let mut middle_height = dmatrix![0.0; 1.0; 0.0];
        to_ends.apply_to_gradients(&mut middle_height);
        assert_eq!(middle_height, dmatrix![-0.5; 1.0; -0.5]);
        let cofactors = dmatrix![0.0, 0.0, 0.0; 0.0, 1.0, 1.0; 0.0, 1.0, 2.0];
        let half = &to_ends.motions * to_ends.cofactor_correction(|columns| &cofactors * columns).transpose();
        assert_eq!(cofactors - &half - half.transpose(), dmatrix![0.5, 0.0, -0.5; 0.0, 0.5, 0.0; -0.5, 0.0, 0.5]);
    }
}
