//! One step of Takahashi's recurrence.
//!
//! For a supernode with the triangle L₁ and the rows L₂ below it, and with Y = L₂ L₁⁻¹:
//! Q₂₁ = −Q₂₂ Y and Q₁₁ = L₁⁻ᵀ L₁⁻¹ − Yᵀ Q₂₁. The pattern holds all of Q₂₂, in supernodes that come later.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use nalgebra::{Matrix3, Vector3};

/// Up to here, the call of a dense kernel costs more than a single point's arithmetic.
const MOST_ROWS_BELOW_BY_HAND: usize = 64;

/// `later` is Q₂₂. `values` becomes Q₁₁ over Q₂₁, column by column.
pub fn recur(factor: MatRef<'_, f64>, later: &[f64], values: &mut [f64]) {
    let (height, width) = factor.shape();
    if width == 3 && height - width <= MOST_ROWS_BELOW_BY_HAND {
        for_three_columns(factor, later, values);
    } else {
        on_dense_kernels(factor, later, values);
    }
    // Rounding leaves the block a little unsymmetric, and along a chain of supernodes that part would grow.
    for column in 0..width {
        for row in 0..column {
            values[column * height + row] = values[row * height + column];
        }
    }
}

fn on_dense_kernels(factor: MatRef<'_, f64>, later: &[f64], values: &mut [f64]) {
    let (height, width) = factor.shape();
    let threads = if width * height.pow(2) > 50_000_000 { Par::rayon(0) } else { Par::Seq };
    let (triangle, rest) = factor.split_at_row(width);
    let mut inverted = Mat::<f64>::zeros(width, width);
    invert_lower_triangular(inverted.as_mut(), triangle, threads);
    let mut ratio = Mat::<f64>::zeros(rest.nrows(), width);
    matmul(&mut ratio, Accum::Replace, rest, &inverted, 1.0, threads);

    let later = MatRef::from_column_major_slice(later, rest.nrows(), rest.nrows());
    let (mut own, mut across) = MatMut::from_column_major_slice_mut(values, height, width).split_at_row_mut(width);
    matmul(&mut across, Accum::Replace, later, &ratio, -1.0, threads);
    matmul(&mut own, Accum::Replace, inverted.transpose(), &inverted, 1.0, threads);
    matmul(&mut own, Accum::Add, ratio.transpose(), &across, -1.0, threads);
}

fn for_three_columns(factor: MatRef<'_, f64>, later: &[f64], values: &mut [f64]) {
    let (height, below) = (factor.nrows(), factor.nrows() - 3);
    let mut inverted = Matrix3::identity();
    Matrix3::from_fn(|row, column| factor[(row, column)]).solve_lower_triangular_unchecked_mut(&mut inverted);
    let mut ratio = [Vector3::zeros(); MOST_ROWS_BELOW_BY_HAND];
    for (row, entries) in ratio[..below].iter_mut().enumerate() {
        *entries = inverted.tr_mul(&Vector3::from_fn(|column, _| factor[(3 + row, column)]));
    }
    let mut own = inverted.tr_mul(&inverted);
    for row in 0..below {
        let products = later[row * below..][..below].iter().zip(&ratio).map(|(&cofactor, ratio)| ratio * cofactor);
        let across = -products.sum::<Vector3<f64>>();
        own -= ratio[row] * across.transpose();
        (0..3).for_each(|column| values[column * height + 3 + row] = across[column]);
    }
    (0..3).for_each(|column| values[column * height..][..3].copy_from_slice(own.column(column).as_slice()));
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;

    /// Against nalgebra's inverse of the whole matrix.
    #[test]
    fn a_step_gives_the_first_columns_of_the_inverse() {
        for (width, below) in [(3, 0), (3, 22), (3, 64), (3, 65), (2, 5), (7, 9)] {
            let size = width + below;
            let entry = |row: usize, column: usize| ((row * size + column) as f64).powi(2).sin();
            let root = DMatrix::from_fn(size, size, entry);
            let cholesky = (root.tr_mul(&root) + DMatrix::identity(size, size)).cholesky().unwrap();
            let (factor, expected) = (cholesky.l(), cholesky.inverse());
            let later = expected.view((width, width), (below, below)).into_owned();
            let mut found = DMatrix::zeros(size, width);
            let panel = MatRef::from_column_major_slice(&factor.as_slice()[..size * width], size, width);
            recur(panel, later.as_slice(), found.as_mut_slice());
            assert!((found - expected.columns(0, width)).amax() < 1e-12, "{width} by {below}");
        }
    }
}
