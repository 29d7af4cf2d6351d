//! Reflectors, and how well the ends of a sight stand over their marks.

use crate::instrument::Systematic;

/// Standard uncertainties of one end of a sight over its mark, new for every reading.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Centring {
    /// In any horizontal direction.
    pub plan: f64,
    pub height: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Reflector {
    pub name: String,
    /// Added to every distance that is read to it.
    pub distance_offset: Systematic,
    /// Of its optical centre.
    pub centring: Centring,
}
