//! Dense work on matrices that may have thousands of rows, where faer is many times faster than nalgebra.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par, Side};
use nalgebra::{DMatrix, DVector};

use super::{add_scaled, dot};

fn view(matrix: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

pub fn product(left: &DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    /// Threads pay from so many multiplications on.
    const WORTH_THREADS: usize = 10_000_000;
    let (rows, columns) = (left.nrows(), right.ncols());
    let threads = if rows * columns * left.ncols() > WORTH_THREADS { Par::rayon(0) } else { Par::Seq };
    let mut product = DMatrix::zeros(rows, columns);
    let target = MatMut::from_column_major_slice_mut(product.as_mut_slice(), rows, columns);
    matmul(target, Accum::Replace, view(left), view(right), 1.0, threads);
    product
}

/// The eigenvalues of a symmetric matrix in rising order, and its eigenvectors as columns; `None` if it is not finite.
pub fn symmetric_eigen(matrix: &DMatrix<f64>) -> Option<(DVector<f64>, DMatrix<f64>)> {
    let size = matrix.nrows();
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let eigen = view(matrix).self_adjoint_eigen(Side::Lower).ok()?;
    let values = DVector::from_fn(size, |index, _| eigen.S()[index]);
    Some((values, DMatrix::from_fn(size, size, |row, column| eigen.U()[(row, column)])))
}

/// R, where R Rᵀ is the pseudo-inverse of a symmetric matrix: one column for each eigenvalue above `nil`.
pub fn inverse_root(matrix: &DMatrix<f64>, nil: f64) -> DMatrix<f64> {
    let eigen = (!matrix.is_empty()).then(|| symmetric_eigen(matrix)).flatten();
    let Some((values, vectors)) = eigen else { return DMatrix::zeros(matrix.nrows(), 0) };
    let first = values.as_slice().partition_point(|&value| value <= nil);
    DMatrix::from_fn(values.len(), values.len() - first, |row, k| vectors[(row, first + k)] / values[first + k].sqrt())
}

/// L⁻¹, where L Lᵀ is the matrix; `None` if a pivot is not above `least_pivot`.
pub fn inverse_cholesky_factor(matrix: &DMatrix<f64>, least_pivot: f64) -> Option<DMatrix<f64>> {
    let (size, factor) = (matrix.nrows(), view(matrix).llt(Side::Lower).ok()?);
    let mut inverse = DMatrix::zeros(size, size);
    let target = MatMut::from_column_major_slice_mut(inverse.as_mut_slice(), size, size);
    faer::linalg::triangular_inverse::invert_lower_triangular(target, factor.L(), Par::Seq);
    (0..size).all(|row| factor.L()[(row, row)].powi(2) > least_pivot).then_some(inverse)
}

/// As many columns as the matrix has rows: the longest and most independent, by pivoted Gram-Schmidt.
pub fn spanning_columns(mut matrix: DMatrix<f64>) -> Vec<usize> {
    let (height, mut chosen, mut directions) = (matrix.nrows(), Vec::new(), Vec::<DVector<f64>>::new());
    // Columns only get shorter, so one that is behind the longest need not be brought up to date.
    let mut states = vec![(f64::INFINITY, 0); matrix.ncols()];
    for _ in 0..height {
        let mut longest: Option<(f64, usize)> = None;
        let columns = matrix.as_mut_slice().chunks_mut(height).zip(&mut states).enumerate();
        for (index, (column, (size, directions_removed))) in columns {
            let is_behind = |size: f64| longest.is_some_and(|longest| size < longest.0);
            if is_behind(*size) {
                continue;
            }
            for direction in &directions[*directions_removed..] {
                add_scaled(column, -dot(column, direction.as_slice()), direction.as_slice());
            }
            (*size, *directions_removed) = (dot(column, column), directions.len());
            if !is_behind(*size) {
                longest = Some((*size, index));
            }
        }
        let Some((_, best)) = longest else { break };
        directions.push(matrix.column(best).normalize());
        chosen.push(best);
    }
    chosen
}
