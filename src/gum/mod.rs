//! Uncertainty after the GUM (JCGM 100) and its supplements on Monte Carlo (JCGM 101 and 102).

mod budget;
mod conformity;
mod monte_carlo;
mod position;
mod propagation;
mod quantiles;
mod regions;
mod sampling;

pub use budget::{Budget, BudgetLine, InputUnit};
pub use conformity::{Conformity, Decision};
pub use monte_carlo::{Experiment, FEWEST_TRIALS, LinearOutput, MonteCarlo, TrialOutput, TrialPlan, Trials, Validity};
pub use position::{Shift, UncertainPosition, filled};
pub use propagation::{Input, Propagation};
pub use quantiles::*;
pub use regions::*;
pub use sampling::*;

/// A covariance as a result holds it: row by row, and symmetric to the last bit.
pub fn symmetric_rows(matrix: &nalgebra::DMatrix<f64>) -> Vec<Vec<f64>> {
    let row = |row: usize| (0..matrix.ncols()).map(|column| matrix[(row.max(column), row.min(column))]).collect();
    (0..matrix.nrows()).map(row).collect()
}
