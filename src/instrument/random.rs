//! The influences that are new for every reading.

use crate::units::Uncertainty;

/// How the two parts of a random term add.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Combination {
    #[default]
    Quadrature,
    /// As data sheets mean "15 µm + 6 µm/m".
    Linear,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RandomTerm {
    pub constant: Uncertainty,
    /// The part that changes with distance: `lateral` (a length) for an angle, `proportional` (a ratio) for a distance.
    pub ranged: Uncertainty,
    pub combination: Combination,
}

impl RandomTerm {
    /// `range_factor` is 1/d for an angle and d for a distance.
    pub fn standard(&self, range_factor: f64) -> f64 {
        let (constant, ranged) = (self.constant.standard, self.ranged.standard * range_factor);
        match self.combination {
            Combination::Quadrature => (constant * constant + ranged * ranged).sqrt(),
            Combination::Linear => constant + ranged,
        }
    }
}
