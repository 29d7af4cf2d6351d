//! The quantities that a customer asks for.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Budget;
use crate::survey::DecisionRule;

/// A function of adjusted points, in metres or radians.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MeasurandResult {
    /// What the project calls it.
    pub name: String,
    /// Such as `distance` or `plane_offset`.
    pub kind: String,
    /// In the project's order.
    pub points: Vec<Arc<str>>,
    /// In words, with its sign.
    pub definition: String,
    /// Its value with all corrections, u, k, U and their sources.
    #[serde(flatten)]
    pub budget: Budget,
    /// Its value from the coordinates alone.
    pub uncorrected: f64,
    /// What takes it to 20 °C.
    pub thermal_correction: Option<f64>,
    /// Another choice of the free network's datum points would change it.
    pub depends_on_datum: bool,
    /// The most that one error of the minimal detectable size changes it; `None` if it rests on an untestable reading.
    pub undetected_bias: Option<f64>,
    /// The reading that does so.
    pub undetected_bias_from: Option<String>,
    /// As the project gives it.
    pub nominal: Option<f64>,
    /// The value minus the nominal one.
    pub deviation: Option<f64>,
    /// Where the project gives a tolerance.
    pub conformity: Option<Conformity>,
}

/// A statement of conformity after ILAC G8.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conformity {
    /// The least and the greatest deviation that the specification allows.
    pub tolerance: [Option<f64>; 2],
    /// The rule that was applied.
    pub decision_rule: DecisionRule,
    /// w; zero under simple acceptance.
    pub guard_band: f64,
    /// What the rule says.
    pub verdict: Decision,
    /// That the true value is within the tolerance, if the measurand is distributed as k assumes (JCGM 106, 7).
    pub probability: f64,
}

/// The two conditional ones occur only under the rule of four states.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Decision {
    /// Within the acceptance limits.
    Pass,
    /// Within the tolerance, but by less than the guard band.
    ConditionalPass,
    /// Beyond the tolerance, but by no more than the guard band.
    ConditionalFail,
    /// Not accepted.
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
