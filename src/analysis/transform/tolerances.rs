//! Verdicts on moves.

use crate::results::Decision;
use crate::survey::{DecisionRule, Tolerance};

#[derive(Debug, Clone)]
pub struct Tolerances {
    /// Either way: along x, y and z, and in roll, pitch and yaw.
    pub limits: [Option<f64>; 6],
    pub rule: DecisionRule,
}

impl Tolerances {
    /// The worst verdict among the components that have a value and a limit. The guard band is k u.
    pub fn judge(&self, values: &[Option<f64>], u: &[Option<f64>], limits: &[Option<f64>], k: f64) -> Option<Decision> {
        let verdict = |((value, u), limit): ((&Option<f64>, &Option<f64>), &Option<f64>)| {
            let tolerance = Tolerance { limits: [Some(-(*limit)?), *limit], rule: self.rule, guard_band: 1.0 };
            Some(tolerance.decide((*value)?, k * u.unwrap_or(0.0)))
        };
        values.iter().zip(u).zip(limits).filter_map(verdict).max()
    }
}
