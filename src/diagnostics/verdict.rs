//! The one rule that makes a verdict of diagnostics, and the allowance for the worst of many tests.

use serde::{Deserialize, Serialize};

use super::{Diagnostic, Severity, Strict};

/// A misfit that chance brings about less often than this is no bad luck.
pub const BEYOND_CHANCE: f64 = 1e-3;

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

/// All that a result has to say: its keys `diagnostics` and `warnings`.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Diagnostics {
    /// The gravest first, and otherwise in the order in which they were found.
    diagnostics: Vec<Diagnostic>,
    warnings: Vec<String>,
}

/// The keys that every `summary` starts with.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Judgement {
    pub verdict: Verdict,
    /// The reasons for the verdict, the gravest first.
    pub attention: Vec<String>,
    /// `false` ends a `--strict` run with status 3.
    pub tests_passed: bool,
}

impl Diagnostics {
    pub fn of(found: impl IntoIterator<Item = Diagnostic>) -> Self {
        let mut all = Self::default();
        all.extend(found);
        all
    }

    pub fn extend(&mut self, found: impl IntoIterator<Item = Diagnostic>) {
        for diagnostic in found {
            self.warnings.extend(diagnostic.is_warning().then(|| diagnostic.message.clone()));
            let place = self.diagnostics.partition_point(|other| other.severity >= diagnostic.severity);
            self.diagnostics.insert(place, diagnostic);
        }
    }

    /// Puts diagnostics before all others. They must be as grave as any.
    pub fn lead_with(&mut self, found: Vec<Diagnostic>) {
        self.warnings.splice(..0, found.iter().filter(|one| one.is_warning()).map(|one| one.message.clone()));
        self.diagnostics.splice(..0, found);
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Diagnostic> {
        self.diagnostics.iter()
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub fn attention(&self) -> impl Iterator<Item = &Diagnostic> {
        self.iter().filter(|diagnostic| diagnostic.needs_attention())
    }

    /// The verdict is that of the gravest diagnostic.
    pub fn judgement(&self) -> Judgement {
        let fails = |found: &Diagnostic| {
            found.severity
                >= match found.code.strict() {
                    Strict::IfFailed => Severity::Failed,
                    Strict::IfCheck => Severity::Check,
                    Strict::Always => Severity::Note,
                }
        };
        Judgement {
            verdict: match self.diagnostics.first().map(|gravest| gravest.severity) {
                None | Some(Severity::Note) => Verdict::Passed,
                Some(Severity::Check) => Verdict::Check,
                Some(Severity::Failed) => Verdict::Failed,
            },
            attention: self.attention().map(|diagnostic| diagnostic.message.clone()).collect(),
            tests_passed: !self.iter().any(fails),
        }
    }
}

impl Default for Judgement {
    /// Of a result with nothing to say.
    fn default() -> Self {
        Diagnostics::default().judgement()
    }
}

impl Severity {
    /// Of a test that has failed, by the chance of so large a misfit where nothing is wrong.
    pub fn of_chance(chance: f64) -> Self {
        if chance < BEYOND_CHANCE { Self::Failed } else { Self::Check }
    }
}

/// Among thousands of tests some fail by chance, so one that fails is held against the worst that chance brings among
/// all `count` (Bonferroni). `chance` is that of its own misfit. `None` where chance explains it.
pub fn worst_of_many(chance: f64, count: usize, confidence: f64) -> Option<Severity> {
    let among_all = chance * count as f64;
    (among_all < 1.0 - confidence).then(|| Severity::of_chance(among_all))
}
