//! A standard uncertainty together with what the GUM wants to know about it.

use serde::{Deserialize, Serialize};

/// The shape of an influence's distribution.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Distribution {
    /// With finite degrees of freedom, Student's t scaled by the standard uncertainty (JCGM 101, 6.4.9).
    #[default]
    Normal,
    Rectangular,
    Triangular,
    Arcsine,
}

impl Distribution {
    /// Half-width over standard deviation; a normal distribution has no limit.
    pub fn limit_over_standard(self) -> Option<f64> {
        match self {
            Self::Normal => None,
            Self::Rectangular => Some(3f64.sqrt()),
            Self::Triangular => Some(6f64.sqrt()),
            Self::Arcsine => Some(2f64.sqrt()),
        }
    }
}

/// How an uncertainty was evaluated (JCGM 100, 4.2 and 4.3).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Evaluation {
    /// By statistics of repeated observations.
    A,
    /// By any other means, such as a data sheet or a certificate.
    #[default]
    B,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Uncertainty {
    pub standard: f64,
    pub distribution: Distribution,
    /// `None` is infinite.
    pub dof: Option<f64>,
    pub evaluation: Evaluation,
}

impl Uncertainty {
    pub const ZERO: Self = Self::normal(0.0);

    pub const fn normal(standard: f64) -> Self {
        Self { standard, distribution: Distribution::Normal, dof: None, evaluation: Evaluation::B }
    }

    pub fn variance(&self) -> f64 {
        self.standard * self.standard
    }
}
