//! What follows from an adjusted network: precision, reliability and measurands.

use crate::adjustment::Solution;
use crate::error::Result;
use crate::results::AdjustmentResult;
use crate::survey::Project;

/// A project's result, with all the analysis that it asks for.
pub fn evaluate(project: &Project, solution: &Solution) -> Result<AdjustmentResult> {
    Ok(solution.result(project))
}
