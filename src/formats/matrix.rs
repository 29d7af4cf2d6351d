//! Checks of the correlation and covariance matrices that users give.

use nalgebra::DMatrix;

/// What is wrong with a covariance matrix, if anything. `slack` is by how much the eigenvalues of its correlation matrix
/// may fall short of zero: above zero it lets singular matrices pass, below zero it demands regular ones.
pub fn covariance_fault(matrix: &DMatrix<f64>, slack: f64, name: impl Fn(usize) -> String) -> Option<String> {
    /// Halves that were computed or rounded apart differ by less.
    const ASYMMETRY: f64 = 1e-6;
    let size = matrix.nrows();
    if let Some(row) = (0..size).find(|&row| matrix[(row, row)] < 0.0) {
        return Some(format!("the variance of {} is negative", name(row)));
    }
    let u = matrix.diagonal().map(f64::sqrt);
    let mut correlation = DMatrix::from_diagonal_element(size, size, 1.0 + slack);
    for column in 0..size {
        for row in column + 1..size {
            let (value, bound) = (matrix[(row, column)], u[row] * u[column]);
            if (value - matrix[(column, row)]).abs() > ASYMMETRY * bound {
                return Some(format!("it is not symmetric between {} and {}", name(column), name(row)));
            }
            if value.abs() > bound * (1.0 + ASYMMETRY) {
                let pair = format!("{} and {}", name(column), name(row));
                return Some(format!("it is not positive semi-definite: the correlation of {pair} is beyond ±1"));
            }
            correlation[(row, column)] = if bound > 0.0 { value / bound } else { 0.0 };
        }
    }
    let wanted = if slack > 0.0 { "positive semi-definite" } else { "positive definite" };
    correlation.cholesky().is_none().then(|| format!("it is not {wanted}: its correlations contradict one another"))
}
