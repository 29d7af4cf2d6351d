//! The ways in which a table's angles can be misread, and how each is undone.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::instrument::Face;
use crate::survey::Observation;
use crate::units::{Dimension, GON, wrap_angle};

const DEGREE: f64 = PI / 180.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Misreading {
    /// The factor that puts all angles right, and the two units in words.
    Unit(f64, &'static str),
    /// Degrees, minutes and seconds written as d.mmss.
    Packed,
    Elevation,
    ColumnsSwapped,
}

impl Misreading {
    pub const ALL: [Self; 9] = [
        Self::Unit(DEGREE / GON, "in degrees, not in gon"),
        Self::Unit(GON / DEGREE, "in gon, not in degrees"),
        Self::Elevation,
        Self::Unit(1.0 / GON, "in radians, not in gon"),
        Self::Unit(1.0 / DEGREE, "in radians, not in degrees"),
        Self::Unit(GON, "in gon, not in radians"),
        Self::Unit(DEGREE, "in degrees, not in radians"),
        Self::Packed,
        Self::ColumnsSwapped,
    ];

    pub(super) fn undo(self, observation: &mut Observation) {
        match self {
            Self::Unit(factor, _) => change_angles(observation, |angle, _| angle * factor),
            Self::Packed => change_angles(observation, |angle, _| unpacked(angle)),
            Self::Elevation => change_angles(observation, |angle, is_vertical| match is_vertical {
                true => (FRAC_PI_2 - wrap_angle(angle)).rem_euclid(TAU),
                false => angle,
            }),
            Self::ColumnsSwapped => {
                if let Observation::Polar(shot) = observation {
                    shot.readings.swap(0, 1);
                }
                change_angles(observation, |angle, _| angle);
            }
        }
    }
}

/// `change` gets each angle, and whether it is a vertical one.
pub(super) fn change_angles(observation: &mut Observation, change: impl Fn(f64, bool) -> f64) {
    for (component, reading) in observation.readings().into_iter().enumerate() {
        let kind = observation.reading_kind(component);
        if let Some(angle) = reading.filter(|_| kind.dimension() == Dimension::Angle) {
            observation.set_reading(component, change(angle, kind.is_zenith_angle()));
        }
    }
    if let Observation::Polar(shot) = observation {
        shot.face = shot.readings[1].map_or(shot.face, Face::of_zenith_angle);
    }
}

fn unpacked(angle: f64) -> f64 {
    /// Keeps a whole minute from being read as 99.99… seconds of the one before.
    const ROUNDING: f64 = 1e-11;
    let packed = angle.abs() / DEGREE + ROUNDING;
    let minutes = packed.fract() * 100.0;
    ((packed.trunc() + minutes.trunc() / 60.0 + minutes.fract() / 36.0) * DEGREE).copysign(angle)
}
