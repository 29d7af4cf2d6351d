//! What a project says of the machine that is to be aligned.

use nalgebra::{DMatrix, Matrix3, Vector3};
use serde::{Deserialize, Serialize};

use super::{DecisionRule, Lattice};
use crate::error::Source;

/// An element's six offsets, in the order that all lists of them keep.
pub const OFFSETS: [&str; 6] = ["dx", "dy", "ds", "dtheta", "dphi", "dpsi"];

#[derive(Debug, Clone)]
pub struct Alignment {
    pub lattice: Lattice,
    /// Turns the lattice's X, Y and Z into the project's x, y and z.
    pub axes: Matrix3<f64>,
    /// The elements that have fiducials, in beam order.
    pub magnets: Vec<Magnet>,
    /// Either way.
    pub tolerances: [Option<f64>; 6],
    pub decision_rule: DecisionRule,
    pub smoothing: Option<Smoothing>,
    pub source: Source,
}

#[derive(Debug, Clone)]
pub struct Magnet {
    /// A place in the lattice.
    pub element: usize,
    pub fiducials: Vec<BodyMark>,
    /// Of the fiducials, with three rows for each.
    pub covariance: DMatrix<f64>,
    pub adjusters: Vec<BodyMark>,
    /// The network is fitted to the lattice on it.
    pub is_fitted_on: bool,
    pub is_immovable: bool,
}

/// A fiducial or an adjuster.
#[derive(Debug, Clone)]
pub struct BodyMark {
    pub name: String,
    /// As the survey knows it.
    pub point: String,
    /// In the body's axes at its centre.
    pub position: Vector3<f64>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Smoothing {
    /// Up to so many periods round the ring.
    Fourier { harmonics: usize },
    /// Polynomials over the whole `window` round each element.
    Local { window: f64, degree: usize },
}
