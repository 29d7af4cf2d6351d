//! The 16 systematic parameters. Their values are corrections to readings.

use nalgebra::{SMatrix, SVector};

use crate::units::{Dimension, Uncertainty};

pub const PARAMETER_COUNT: usize = 16;
pub type ParameterVector = SVector<f64, PARAMETER_COUNT>;
pub type ParameterMatrix = SMatrix<f64, PARAMETER_COUNT, PARAMETER_COUNT>;

/// `as usize` gives the place in vectors and in the correlation matrix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Parameter {
    RangeOffset,
    Scale,
    TransitOffset,
    BeamOffsetY,
    BeamOffsetZ,
    TransitTilt,
    Collimation,
    HzA1,
    HzB1,
    HzA2,
    HzB2,
    VerticalIndex,
    VA1,
    VB1,
    VA2,
    VB2,
}

impl Parameter {
    #[rustfmt::skip]
    pub const ALL: [Self; PARAMETER_COUNT] = [
        Self::RangeOffset, Self::Scale, Self::TransitOffset, Self::BeamOffsetY, Self::BeamOffsetZ, Self::TransitTilt,
        Self::Collimation, Self::HzA1, Self::HzB1, Self::HzA2, Self::HzB2, Self::VerticalIndex, Self::VA1, Self::VB1,
        Self::VA2, Self::VB2,
    ];

    #[rustfmt::skip]
    pub const KEYS: [&str; PARAMETER_COUNT] = [
        "range_offset", "scale", "transit_offset", "beam_offset_y", "beam_offset_z", "transit_tilt", "collimation",
        "hz_a1", "hz_b1", "hz_a2", "hz_b2", "vertical_index", "v_a1", "v_b1", "v_a2", "v_b2",
    ];

    /// Its name in files.
    pub fn key(self) -> &'static str {
        Self::KEYS[self as usize]
    }

    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|parameter| parameter.key() == key)
    }

    pub fn dimension(self) -> Dimension {
        match self {
            Self::RangeOffset | Self::TransitOffset | Self::BeamOffsetY | Self::BeamOffsetZ => Dimension::Length,
            Self::Scale => Dimension::Ratio,
            _ => Dimension::Angle,
        }
    }
}

/// What is known of a correction's error.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Knowledge {
    /// Nothing is stated: the value is applied, and left out of the uncertainty.
    #[default]
    Unknown,
    /// A prior; with a standard uncertainty of zero the value is exact.
    Stated(Uncertainty),
    /// The adjustment estimates it from the observations alone.
    Estimated,
}

/// A correction: one of an instrument's parameters, or a reflector's distance offset.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Systematic {
    pub value: f64,
    pub knowledge: Knowledge,
}

impl Systematic {
    /// The prior, where it is above zero.
    pub fn uncertainty(&self) -> Option<Uncertainty> {
        match self.knowledge {
            Knowledge::Stated(u) if u.standard > 0.0 => Some(u),
            _ => None,
        }
    }
}
