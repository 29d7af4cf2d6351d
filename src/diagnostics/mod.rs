//! What a run has to say, and the verdict that follows from it.

use serde::{Deserialize, Serialize};

/// Whether a result can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// The readings agree with their stated uncertainties.
    Passed,
    /// Something needs a look before the result is used.
    Check,
    /// The readings contradict the model, or the uncertainties could not be computed well.
    Failed,
}
