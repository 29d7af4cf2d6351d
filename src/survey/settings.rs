//! The choices that steer an adjustment.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// How the uncertainty of the instruments' parameters enters.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Systematics {
    /// One error of each parameter for all of an instrument's stations.
    #[default]
    PerInstrument,
    /// New errors at every set-up: a fully populated covariance for each station.
    PerStation,
    /// The corrections are applied, and their uncertainty is left out.
    Ignored,
}

/// What happens to readings that fail their test.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outliers {
    /// They are named, and stay in the adjustment.
    #[default]
    Flag,
    /// They are rejected by iterative data snooping.
    Reject,
    /// A robust estimate finds them first, for heavily spoiled data; data snooping follows.
    Robust,
}

/// How readings are grouped for variance components.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum VarianceComponents {
    /// By instrument and kind of reading.
    #[default]
    ByKind,
    /// By set-up.
    ByStation,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub systematics: Systematics,
    pub outliers: Outliers,
    /// In metres. Even where outliers are only flagged, those that miss by more than this are rejected.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reject_beyond: Option<f64>,
    /// α0, the rate of false alarms of the test of one reading.
    pub significance: f64,
    /// The chance of finding an error of the minimal detectable size.
    pub power: f64,
    /// The coverage probability of expanded uncertainties and confidence regions, and the level of the global test.
    pub confidence: f64,
    pub variance_components: VarianceComponents,
    /// Reweights the groups by their variance components until these settle.
    pub apply_variance_components: bool,
    /// Multiplies the result's covariances by the estimated variance factor.
    pub apply_variance_factor: bool,
    /// The most iterations of one adjustment.
    pub max_iterations: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            systematics: Systematics::default(),
            outliers: Outliers::default(),
            reject_beyond: None,
            significance: 0.001,
            power: 0.8,
            confidence: 0.95,
            variance_components: VarianceComponents::default(),
            apply_variance_components: false,
            apply_variance_factor: false,
            max_iterations: 50,
        }
    }
}

impl Settings {
    pub(crate) fn check(&self) -> Result<()> {
        let ranges = [
            ("significance", self.significance, 1e-12..=0.2),
            ("power", self.power, 0.5..=0.9999),
            ("confidence", self.confidence, 0.5..=0.999_999),
        ];
        if let Some((key, value, range)) = ranges.into_iter().find(|(_, value, range)| !range.contains(value)) {
            let remedy = format!("give a probability from {:e} to {}", range.start(), range.end());
            return Err(Error::request(format!("`{key}` is {value}"), remedy));
        }
        if self.reject_beyond.is_some_and(|limit| limit.is_nan() || limit <= 0.0) {
            return Err(Error::request("`reject_beyond` is not above zero", "give a length such as 1 m"));
        }
        match self.max_iterations {
            0 => Err(Error::request("`max_iterations` is 0", "allow at least one iteration")),
            _ => Ok(()),
        }
    }
}
