//! Where each part of an uncertainty comes from.

use serde::{Deserialize, Serialize};

use crate::units::{Dimension, Distribution, Evaluation};

/// A measurand with its uncertainty budget (JCGM 100).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Budget {
    /// In metres or radians, like `u` and `expanded`.
    pub value: f64,
    pub dimension: Dimension,
    /// The combined standard uncertainty.
    pub u: f64,
    /// The effective degrees of freedom; `None` is infinite.
    pub dof: Option<f64>,
    pub confidence: f64,
    pub k: f64,
    /// U = k u
    pub expanded: f64,
    /// The largest first, and the correlations' line last. Their variances add up to u².
    pub lines: Vec<BudgetLine>,
}

/// One influence, a sum of like influences, or the correlations between influences.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BudgetLine {
    /// Its key in the input, or `correlation`.
    pub influence: String,
    /// The instrument, station, reflector or shot that it belongs to.
    pub owner: Option<String>,
    #[serde(rename = "type")]
    pub evaluation: Option<Evaluation>,
    /// A normal distribution with `dof` is Student's t.
    pub distribution: Option<Distribution>,
    /// `None` is infinite.
    pub dof: Option<f64>,
    /// The influence's own standard uncertainty. A sum has none.
    pub u: Option<f64>,
    /// Of `u`.
    pub unit: Option<InputUnit>,
    /// The measurand's change for one unit of the influence.
    pub sensitivity: Option<f64>,
    /// To the measurand's standard uncertainty. The correlations' line has none, as its variance may be negative.
    pub contribution: Option<f64>,
    /// Its part of u², and the same as a fraction.
    pub variance: f64,
    pub share: f64,
}

/// The unit of an influence.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum InputUnit {
    #[serde(rename = "m")]
    Metre,
    #[serde(rename = "rad")]
    Radian,
    #[serde(rename = "1")]
    One,
    #[serde(rename = "K")]
    Kelvin,
    /// Of a coefficient of expansion.
    #[serde(rename = "1/K")]
    PerKelvin,
    #[serde(rename = "Pa")]
    Pascal,
    /// Of relative humidity.
    #[serde(rename = "%")]
    PerCent,
}

impl From<Dimension> for InputUnit {
    fn from(dimension: Dimension) -> Self {
        match dimension {
            Dimension::Length => Self::Metre,
            Dimension::Angle => Self::Radian,
            Dimension::Ratio => Self::One,
        }
    }
}

impl InputUnit {
    /// Its symbol in a result.
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Metre => "m",
            Self::Radian => "rad",
            Self::One => "1",
            Self::Kelvin => "K",
            Self::PerKelvin => "1/K",
            Self::Pascal => "Pa",
            Self::PerCent => "%",
        }
    }

    /// The unit in which people read an uncertainty of this kind, and its size.
    pub(crate) fn customary(self) -> (&'static str, f64) {
        match self {
            Self::Metre => ("µm", 1e-6),
            Self::Radian => ("arcsec", crate::units::ARCSEC),
            Self::One => ("ppm", 1e-6),
            Self::PerKelvin => ("ppm/K", 1e-6),
            Self::Pascal => ("hPa", 100.0),
            Self::Kelvin | Self::PerCent => (self.symbol(), 1.0),
        }
    }
}

impl BudgetLine {
    pub(crate) fn distribution_name(&self) -> &'static str {
        match (self.distribution, self.dof) {
            (None, _) => "",
            (Some(Distribution::Normal), None) => "normal",
            (Some(Distribution::Normal), Some(_)) => "t",
            (Some(Distribution::Rectangular), _) => "rectangular",
            (Some(Distribution::Triangular), _) => "triangular",
            (Some(Distribution::Arcsine), _) => "arcsine",
        }
    }

    pub(crate) fn type_name(&self) -> &'static str {
        self.evaluation.map_or("", |evaluation| if evaluation == Evaluation::A { "A" } else { "B" })
    }
}
