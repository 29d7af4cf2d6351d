//! The Gauss-Helmert model, for a few parameters and many groups of observations: a shape through points, or a curve
//! through pairs of values. Each group has the same number of conditions, which involve no other group.
//!
//! Observations are a matrix with one column for each group. The work is linear in their number, unless the groups are
//! correlated.

mod linear;
mod whitening;

use nalgebra::{DMatrix, DVector};

pub use self::linear::LinearSolution;
pub use self::whitening::{Covariance, Weights};

/// Parameters, and the conditions that they put on the observations.
pub trait Model: Clone {
    fn conditions(&self, observations: &DMatrix<f64>) -> Conditions;

    fn stepped(&self, step: &DVector<f64>) -> Self;

    /// Of the numbers that its conditions are differences of, beside the observations. It sets their rounding.
    fn size(&self) -> f64 {
        0.0
    }
}

/// Linearised, group after group. They are nil where the observations fit the parameters.
#[derive(Debug, Clone)]
pub struct Conditions {
    pub values: DVector<f64>,
    /// A: one row for each condition.
    pub by_parameters: DMatrix<f64>,
    /// B: one column for each condition, over the observations of its own group.
    pub by_observations: DMatrix<f64>,
    /// What one standard uncertainty of an error that is common to all groups adds to each condition.
    pub by_common_error: Option<DVector<f64>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Failure {
    /// The conditions leave this parameter open, or there are too few of them.
    Undetermined(usize),
    /// A condition, or a combination of them, has no variance.
    NoWeights,
    NotConverged,
}

#[derive(Debug, Clone)]
pub struct Estimate<M> {
    pub model: M,
    /// Adjusted less observed.
    pub corrections: DMatrix<f64>,
    /// At the adjusted observations.
    pub conditions: Conditions,
    pub solution: LinearSolution,
}

/// The weighted estimate, from a start near it. The conditions are linearised at the adjusted observations: at the
/// observed ones the iteration would end elsewhere.
pub fn adjust<M: Model>(start: M, observations: &DMatrix<f64>, weights: Weights) -> Result<Estimate<M>, Failure> {
    const MOST_ITERATIONS: usize = 200;
    /// In standard uncertainties. Below the second, a change that has stopped shrinking is rounding.
    const SETTLED: f64 = 1e-11;
    const NEARLY_SETTLED: f64 = 1e-3;
    /// Step and corrections take turns, so the change does not shrink in every iteration.
    const PATIENCE: usize = 4;
    let mut model = start;
    let mut corrections = DMatrix::zeros(observations.nrows(), observations.ncols());
    let mut earlier: Option<DVector<f64>> = None;
    let (mut least_change, mut least_at) = (f64::INFINITY, 0);
    for iteration in 0..MOST_ITERATIONS {
        let mut conditions = model.conditions(&(observations + &corrections));
        let height = conditions.values.len() / observations.ncols().max(1);
        for (row, by_observations) in conditions.by_observations.column_iter().enumerate() {
            conditions.values[row] -= by_observations.dot(&corrections.column(row / height));
        }
        let solution = LinearSolution::new(&conditions, Some(weights))?;
        corrections = weights.corrections(&conditions, &solution.weighted_residuals());
        model = model.stepped(&solution.step);
        // The corrections must stand still too, and they do when the residuals do.
        let moved = earlier.as_ref().map_or(f64::INFINITY, |residuals| (&solution.whitened - residuals).norm());
        let change = solution.step_length.max(moved) / solution.omega().sqrt().max(1.0);
        if change < least_change {
            (least_change, least_at) = (change, iteration);
        }
        if change < SETTLED || (change < NEARLY_SETTLED && iteration >= least_at + PATIENCE) {
            return Ok(Estimate { model, corrections, conditions, solution });
        }
        earlier = Some(solution.whitened);
    }
    Err(Failure::NotConverged)
}

/// The nearest minimum of the conditions' sum of squares, at the observations as they are, and that sum. Where the
/// conditions are orthogonal distances, this is the estimate for equal weights. The start may be rough.
pub fn descend<M: Model>(start: M, observations: &DMatrix<f64>, most_iterations: usize) -> Result<(M, f64), Failure> {
    /// As shares of the conditions' length. Below the second, a step that has stopped shrinking is rounding.
    const SETTLED: f64 = 1e-13;
    const NEARLY_SETTLED: f64 = 1e-7;
    let mut conditions = start.conditions(observations);
    let (mut model, mut earlier_length) = (start, f64::INFINITY);
    for _ in 0..most_iterations {
        let LinearSolution { step, step_length, .. } = LinearSolution::new(&conditions, None)?;
        let rounding =
            4.0 * f64::EPSILON * (observations.amax() + model.size()) * (conditions.values.len() as f64).sqrt();
        let misfit = conditions.values.norm();
        let has_stalled = step_length < NEARLY_SETTLED * misfit + 100.0 * rounding && step_length >= earlier_length;
        if step_length <= SETTLED * misfit + rounding || has_stalled {
            return Ok((model, misfit * misfit));
        }
        (model, conditions) = line_search(&model, observations, &step, step_length, misfit + rounding)?;
        earlier_length = step_length;
    }
    Err(Failure::NotConverged)
}

/// Near the minimum the sum of squares is too flat to compare, but its slope is not. So the step is scaled to where the
/// slope vanishes, and halved only while the misfit grows.
fn line_search<M: Model>(
    model: &M,
    observations: &DMatrix<f64>,
    step: &DVector<f64>,
    step_length: f64,
    most_misfit: f64,
) -> Result<(M, Conditions), Failure> {
    const MOST_HALVINGS: i32 = 40;
    /// A full step that leaves less of the slope than this is taken as it is.
    const SLOPE_LEFT: f64 = 0.2;
    let tried = |share: f64| {
        let next = model.stepped(&(step * share));
        let conditions = next.conditions(observations);
        (conditions.values.norm() <= most_misfit).then_some((next, conditions))
    };
    let Some(full) = tried(1.0) else {
        return (1..MOST_HALVINGS).find_map(|count| tried(0.5f64.powi(count))).ok_or(Failure::NotConverged);
    };
    let slope_left = -(&full.1.by_parameters * step).dot(&full.1.values) / (step_length * step_length);
    let share = (slope_left.abs() > SLOPE_LEFT && slope_left < 1.0).then(|| (1.0 / (1.0 - slope_left)).min(10.0));
    let is_no_worse = |scaled: &(M, Conditions)| scaled.1.values.norm() <= full.1.values.norm() * (1.0 + 1e-9);
    Ok(share.and_then(tried).filter(is_no_worse).unwrap_or(full))
}

#[cfg(test)]
mod tests;
