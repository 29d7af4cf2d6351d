//! Uncertainty after the GUM (JCGM 100) and its supplements on Monte Carlo (JCGM 101 and 102).

mod budget;
mod conformity;
mod monte_carlo;
mod propagation;
mod quantiles;
mod regions;
mod sampling;

pub use budget::{Budget, BudgetLine, InputUnit};
pub use conformity::{Conformity, Decision};
pub use monte_carlo::{Experiment, FEWEST_TRIALS, LinearOutput, MonteCarlo, TrialOutput, TrialPlan, Trials, Validity};
pub use propagation::{Input, Propagation};
pub use quantiles::{
    b_method_critical, chi_squared_quantile, chi_squared_tail, coverage_factor, fisher_quantile, non_centrality,
    normal_quantile, normal_tail, quadratic_form_tail, student_tail,
};
pub use regions::{Coverage, Ellipse, Ellipsoid, principal_axes, semi_axes_and_bearing, uncertainty_along};
pub use sampling::{
    Copula, InstrumentErrors, InstrumentSampler, Random, ReadingSampler, Sampler, Samplers, heavy_tail_warning,
};

/// A covariance as a result holds it: row by row, and symmetric to the last bit.
pub fn symmetric_rows(matrix: &nalgebra::DMatrix<f64>) -> Vec<Vec<f64>> {
    let row = |row: usize| (0..matrix.ncols()).map(|column| matrix[(row.max(column), row.min(column))]).collect();
    (0..matrix.nrows()).map(row).collect()
}
