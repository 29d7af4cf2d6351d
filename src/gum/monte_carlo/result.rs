//! What Monte Carlo trials gave.

use serde::{Deserialize, Serialize};

use crate::diagnostics::{Code, Diagnostic, SubjectKind};

/// The propagation of distributions after JCGM 101 and 102.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MonteCarlo {
    pub trials: u64,
    /// The same seed gives the same draws.
    pub seed: u64,
    /// Whether an adaptive run became stable; `None` for a fixed number of trials.
    pub stable: Option<bool>,
    /// The coverage probability of the intervals.
    pub confidence: f64,
    /// The worst of the outputs' verdicts.
    pub verdict: Validity,
    /// Each coordinate, as `P1.x`, and then each other measurand.
    pub outputs: Vec<TrialOutput>,
    /// Of all the points' coordinates, from `uncertainty`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub covariance: Option<Vec<Vec<f64>>>,
    /// Each point's own 3 × 3 covariance, from `adjust`, in the order of `points`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub point_covariances: Option<Vec<Vec<Vec<f64>>>>,
}

/// Whether the linear result may be used (JCGM 101, 8).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Validity {
    /// Both ends of its interval lie within the tolerance of those from the trials.
    Valid,
    /// The trials are too few to tell.
    Undecided,
    /// An end is off by more than the tolerance and the trials' own scatter.
    NotValid,
}

/// One quantity, in metres or radians.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TrialOutput {
    pub name: String,
    pub dimension: crate::units::Dimension,
    pub mean: f64,
    /// The standard deviation of the trials.
    pub u: f64,
    /// The probabilistically symmetric coverage interval.
    pub interval: [f64; 2],
    pub shortest_interval: [f64; 2],
    /// The standard uncertainty of an end of `interval`, from the limited number of trials.
    pub interval_u: f64,
    pub linear_u: f64,
    /// The value ± U from the linear model.
    pub linear_interval: [f64; 2],
    /// δ, by which the ends of the two intervals may differ.
    pub tolerance: f64,
    pub verdict: Validity,
}

impl Validity {
    pub(crate) fn name(self) -> &'static str {
        ["valid", "undecided", "NOT VALID"][self as usize]
    }
}

impl TrialOutput {
    /// The greater of the differences between the two intervals' ends.
    pub(crate) fn disagreement(&self) -> f64 {
        (self.interval[0] - self.linear_interval[0]).abs().max((self.interval[1] - self.linear_interval[1]).abs())
    }
}

impl MonteCarlo {
    /// The output on which the verdict rests.
    pub(crate) fn worst(&self) -> Option<&TrialOutput> {
        let excess = |output: &TrialOutput| output.disagreement() / output.tolerance;
        self.outputs.iter().max_by(|a, b| a.verdict.cmp(&b.verdict).then(excess(a).total_cmp(&excess(b))))
    }

    pub(crate) fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        let failed = self.outputs.iter().filter(|output| output.verdict == Validity::NotValid).count();
        if let Some(worst) = self.worst().filter(|_| failed > 0) {
            let text = "the Monte Carlo trials do not confirm the linear coverage intervals";
            found.push(Code::MonteCarloDisagrees.check(text));
            let text = format!(
                "the Monte Carlo trials do not confirm the linear interval of {failed} of {} quantities, least of all that \
                 of {}: quote the intervals under `monte_carlo`",
                self.outputs.len(),
                worst.name
            );
            found.push(Code::IntervalUnconfirmed.note(text).about(SubjectKind::Measurand, [&worst.name]));
        }
        if self.stable == Some(false) {
            let text = format!("the Monte Carlo figures were not yet stable after {} trials", self.trials);
            found.push(Code::NotSettled.note(text + ": ask for a larger, fixed number"));
        }
        found
    }
}
