//! Verdicts on moves.

use crate::gum::Decision;
use crate::survey::{DecisionRule, Tolerance};

#[derive(Debug, Clone)]
pub struct Tolerances {
    /// Either way: along x, y and z, and in roll, pitch and yaw.
    pub limits: [Option<f64>; 6],
    pub rule: DecisionRule,
}

impl Tolerances {
    /// For each component that has a value and a limit. The guard band is k u.
    pub fn judge<const N: usize>(
        &self,
        values: [Option<f64>; N],
        u: [Option<f64>; N],
        limits: [Option<f64>; N],
        k: f64,
    ) -> [Option<Decision>; N] {
        std::array::from_fn(|place| {
            let tolerance =
                Tolerance { limits: [Some(-limits[place]?), limits[place]], rule: self.rule, guard_band: 1.0 };
            Some(tolerance.decide(values[place]?, k * u[place].unwrap_or(0.0)))
        })
    }
}
