//! The test of omega against its degrees of freedom.

use serde::{Deserialize, Serialize};

use crate::gum;

/// One-sided, at the level of the settings' `confidence`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct GlobalTest {
    pub passed: bool,
    pub critical_variance_factor: f64,
    /// The chance of an omega at least as large, if the model holds.
    pub probability: f64,
}

impl GlobalTest {
    pub(crate) fn of(omega: f64, redundancy: usize, confidence: f64) -> Self {
        let (dof, critical) = (redundancy as f64, gum::chi_squared_quantile(confidence, redundancy as f64));
        let probability = gum::chi_squared_tail(omega, dof);
        Self { passed: omega <= critical, critical_variance_factor: critical / dof, probability }
    }
}
