//! How well points are known: by themselves, against each other, and all together.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::gum::{Coverage, Regions};

/// What is known of the points together.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Precision {
    pub coverage: Coverage,
    /// These three are for what the project names.
    pub pairs: Vec<RelativePrecision>,
    pub directions: Vec<DirectedUncertainty>,
    pub co_displacements: Vec<CoDisplacements>,
    /// The weakest first.
    pub weakest_modes: Vec<Mode>,
}

/// The uncertainty of one point's position against another's.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RelativePrecision {
    pub from: Arc<str>,
    pub to: Arc<str>,
    /// Between them, over the coordinates that both have.
    pub distance: f64,
    /// Of `to` minus `from`.
    pub covariance: [[f64; 3]; 3],
    #[serde(flatten)]
    pub regions: Regions,
}

/// One value of a point's pedal curve.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct DirectedUncertainty {
    pub point: Arc<str>,
    /// The point that gave the direction.
    pub towards: Option<Arc<str>>,
    /// A unit vector.
    pub direction: [f64; 3],
    /// The standard uncertainty of the position along it.
    pub u: f64,
}

/// How the network yields to a unit force at one point (Linkwitz).
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CoDisplacements {
    /// Where the force acts.
    pub point: Arc<str>,
    /// The semi-axes of its displacement ellipsoid, in m²: the squares of those of its standard ellipsoid.
    pub displacement: [f64; 3],
    /// The unit vector along which it yields most.
    pub weakest_direction: [f64; 3],
    /// In the order of the result's `points`.
    pub points: Vec<CoDisplacement>,
}

/// How one point moves with the loaded one.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CoDisplacement {
    pub name: Arc<str>,
    /// Its coordinates (rows) with the loaded point's (columns). Times a force, this is its co-displacement.
    pub covariance: [[f64; 3]; 3],
    /// The semi-axes of its co-displacement ellipsoid, in m², the greatest first.
    pub extremes: [f64; 3],
    /// Its motion when the loaded point is pushed along `weakest_direction` by its standard uncertainty there.
    pub shift: [f64; 3],
}

/// A principal component of the covariance of all points.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Mode {
    /// The root of its eigenvalue.
    pub u: f64,
    /// Its part of the sum of all coordinates' variances.
    pub share: f64,
    /// The eigenvector times `u`, in the order of the result's `points`.
    pub shifts: Vec<[f64; 3]>,
}
