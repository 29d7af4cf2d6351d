//! The adjustment again with other observed values, through the non-linear model but with the solution's own factor.

use nalgebra::DMatrix;

use super::Solution;
use crate::error::{Error, Result};
use crate::model::{Linearisation, State};
use trunnion_solver::dot;

/// One for each thread.
pub struct Trial<'a> {
    solution: &'a Solution,
    linear: Linearisation,
}

impl<'a> Trial<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        Self { solution, linear: solution.network.linear.clone() }
    }

    /// Adjusts with `errors`, in metres or radians, added to the observed value of each row. The datum stays the same.
    pub fn adjust(&mut self, errors: &[f64]) -> Result<State> {
        let network = &self.solution.network;
        let (mut state, iterations) = (network.state.clone(), self.solution.settings.max_iterations.max(20));
        for _ in 0..iterations {
            network.problem.linearise(&state, Some(errors), &mut self.linear)?;
            let slope = self.linear.design.weighted_transpose_times(&self.linear.design.misclosures);
            let constrained = network.factor.solve(&slope);
            let gain = dot(&slope, &constrained);
            let mut step = -DMatrix::from_vec(constrained.len(), 1, constrained);
            network.datum.s_transformation.apply(&mut step);
            state.retract(&network.problem.unknowns, step.as_slice());
            if gain < network.negligible_gain() {
                return Ok(state);
            }
        }
        let cause = "a trial with perturbed readings does not settle: the network is too weak to be nearly linear";
        Err(Error::not_converged(iterations, cause, "strengthen the network or its datum"))
    }
}
