//! The decision rules of ILAC G8:09/2019, 4.2.

use serde::{Deserialize, Serialize};

use super::{Budget, student_tail};
use crate::survey::{DecisionRule, Tolerance};

/// A statement of conformity after ILAC G8.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Conformity {
    /// The least and the greatest deviation that the specification allows.
    pub tolerance: [Option<f64>; 2],
    pub decision_rule: DecisionRule,
    /// w; zero under simple acceptance.
    pub guard_band: f64,
    pub verdict: Decision,
    /// That the true value is within the tolerance, if the measurand is distributed as k assumes (JCGM 106, 7).
    pub probability: f64,
}

/// The two conditional ones occur only under the rule of four states.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Decision {
    Pass,
    /// Within the tolerance, but by less than the guard band.
    ConditionalPass,
    /// Beyond the tolerance, but by no more than the guard band.
    ConditionalFail,
    Fail,
}

impl Decision {
    pub(crate) fn name(self) -> &'static str {
        ["pass", "conditional pass", "conditional fail", "FAIL"][self as usize]
    }
}

impl DecisionRule {
    pub(crate) fn name(self) -> &'static str {
        ["simple acceptance", "guard band", "four states"][self as usize]
    }
}

impl Tolerance {
    /// Of a deviation from the nominal value, whose expanded uncertainty is U.
    pub fn decide(&self, deviation: f64, expanded: f64) -> Decision {
        let (margin, guard_band) = (self.margins(deviation).fold(f64::INFINITY, f64::min), self.guard_band * expanded);
        match self.rule {
            _ if !deviation.is_finite() => Decision::Fail,
            DecisionRule::SimpleAcceptance if margin >= 0.0 => Decision::Pass,
            _ if margin >= guard_band => Decision::Pass,
            DecisionRule::FourStates if margin >= 0.0 => Decision::ConditionalPass,
            DecisionRule::FourStates if margin >= -guard_band => Decision::ConditionalFail,
            _ => Decision::Fail,
        }
    }

    pub fn conformity(&self, deviation: f64, budget: &Budget) -> Conformity {
        let beyond = |margin: f64| match budget.u > 0.0 {
            true => student_tail(margin / budget.u, budget.dof.unwrap_or(f64::INFINITY)),
            false => f64::from(u8::from(margin < 0.0)),
        };
        Conformity {
            tolerance: self.limits,
            decision_rule: self.rule,
            guard_band: self.guard_band * budget.expanded,
            verdict: self.decide(deviation, budget.expanded),
            probability: (1.0 - self.margins(deviation).map(beyond).sum::<f64>()).max(0.0),
        }
    }

    /// How far a deviation is inside each limit.
    fn margins(&self, deviation: f64) -> impl Iterator<Item = f64> {
        let [lower, upper] = self.limits;
        lower.map(|lower| deviation - lower).into_iter().chain(upper.map(|upper| upper - deviation))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gum::Propagation;
    use crate::units::{Dimension, Uncertainty};
    use Decision::*;

    /// The zones of ILAC G8, 4.2.1 to 4.2.3, for a tolerance of ±10 and w = U = 2.
    #[test]
    fn each_rule_has_its_zones() {
        let deviations = [0.0, 8.0, 9.0, 10.0, 11.0, 12.0, 13.0];
        let zones = [
            (DecisionRule::SimpleAcceptance, [Pass, Pass, Pass, Pass, Fail, Fail, Fail]),
            (DecisionRule::GuardBand, [Pass, Pass, Fail, Fail, Fail, Fail, Fail]),
            (
                DecisionRule::FourStates,
                [Pass, Pass, ConditionalPass, ConditionalPass, ConditionalFail, ConditionalFail, Fail],
            ),
        ];
        for ((rule, expected), sign) in zones.into_iter().flat_map(|zone| [(zone, 1.0), (zone, -1.0)]) {
            let tolerance = Tolerance { limits: [Some(-10.0), Some(10.0)], rule, guard_band: 1.0 };
            assert_eq!(deviations.map(|deviation| tolerance.decide(sign * deviation, 2.0)), expected, "{rule:?}");
        }
        let one_sided = Tolerance { limits: [None, Some(10.0)], rule: DecisionRule::GuardBand, guard_band: 1.5 };
        assert_eq!([-1e9, 7.0, 7.5].map(|deviation| one_sided.decide(deviation, 2.0)), [Pass, Pass, Fail]);
    }

    /// From tables: Φ(1) = 0.84134, and t with 5 degrees of freedom stays within ±2.571 in 95 %.
    #[test]
    fn the_probability_follows_the_distribution() {
        let probability = |limits: [Option<f64>; 2], deviation: f64, dof: Option<f64>| {
            let mut propagation = Propagation::default();
            propagation.add_sum("x", None, 1.0, &Uncertainty { dof, ..Uncertainty::ZERO });
            let tolerance = Tolerance { limits, rule: DecisionRule::SimpleAcceptance, guard_band: 0.0 };
            tolerance.conformity(deviation, &propagation.finish(0.0, Dimension::Length, 0.95)).probability
        };
        assert!((probability([None, Some(3.0)], 2.0, None) - 0.84134).abs() < 1e-5);
        assert!((probability([Some(3.0), None], 2.0, None) - 0.15866).abs() < 1e-5);
        assert!((probability([Some(-2.571), Some(2.571)], 0.0, Some(5.0)) - 0.95).abs() < 1e-4);
    }
}
