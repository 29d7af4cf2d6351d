//! A survey that is yet to be measured.

use std::f64::consts::PI;
use std::sync::Arc;

use nalgebra::Vector3;

use super::{InstrumentId, PointId, Restrictions, Scalar};
use crate::error::Source;

#[derive(Debug, Clone, Default)]
pub struct Plan {
    pub stations: Vec<PlannedStation>,
    /// Stations that might be added.
    pub candidates: Vec<PlannedStation>,
    /// Lengths and height differences, as yet without values.
    pub scalars: Vec<Scalar>,
    pub requirements: Vec<Requirement>,
    /// The instruments' 16 parameters are to be estimated.
    pub is_calibration: bool,
    /// What the project asks of its result, as YAML for a project that is simulated from it.
    pub questions: String,
}

#[derive(Debug, Clone, Default)]
pub struct PlannedStation {
    pub name: Arc<str>,
    /// Of the instrument's centre, in the input's axes.
    pub position: Vector3<f64>,
    /// The turn of its axes about the plumb line, counter-clockwise from east and north.
    pub rz: Option<f64>,
    pub instrument: InstrumentId,
    pub restrictions: Restrictions,
    pub both_faces: bool,
    pub limits: SightLimits,
    /// In place of all that is within the limits.
    pub sights: Option<Vec<PointId>>,
    pub source: Source,
}

/// The least and the most.
#[derive(Debug, Clone, Copy)]
pub struct SightLimits {
    pub range: [f64; 2],
    /// Above the horizon.
    pub elevation: [f64; 2],
}

impl Default for SightLimits {
    /// Near the standing axis a direction means nothing.
    fn default() -> Self {
        Self { range: [1e-3, f64::INFINITY], elevation: [-89.0, 89.0].map(|degrees| degrees * PI / 180.0) }
    }
}

impl SightLimits {
    pub fn allow(&self, sight: &Vector3<f64>) -> bool {
        let is_within = |[least, most]: [f64; 2], value: f64| (least..=most).contains(&value);
        is_within(self.range, sight.norm()) && is_within(self.elevation, sight.z.atan2(sight.xy().norm()))
    }
}

/// The largest standard uncertainty that will do.
#[derive(Debug, Clone)]
pub struct Requirement {
    pub u: f64,
    pub subject: RequiredOf,
}

#[derive(Debug, Clone)]
pub enum RequiredOf {
    Points {
        /// As the plan names them; none for all.
        names: Vec<String>,
        points: Vec<PointId>,
        /// It holds in every direction within these axes.
        axes: [bool; 3],
    },
    Measurand(String),
}
