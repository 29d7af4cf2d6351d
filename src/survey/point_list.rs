//! Coordinates by themselves, with what is known of their covariance; and the design frames of groups of them.

use std::sync::Arc;

use nalgebra::{DMatrix, Matrix3, Vector3};

use super::{Axes, Extent, InputFile, Particulars};
use crate::diagnostics::Diagnostic;
use crate::error::Source;

#[derive(Debug, Clone, Default)]
pub struct PointList {
    /// The file, as the user names it.
    pub name: String,
    pub points: Vec<ListedPoint>,
    pub correlated: Option<CorrelatedPoints>,
    /// It comes from an adjustment, so its points are correlated whether or not it says how.
    pub is_adjusted: bool,
    /// The result that it comes from has the verdict `failed`.
    pub has_failed: bool,
    /// The motions that the adjustment's datum chose: three rows for each point, one column for each motion.
    pub free_motions: Option<DMatrix<f64>>,
    pub axes: Axes,
    pub particulars: Particulars,
    pub inputs: Vec<InputFile>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug, Clone, Default)]
pub struct ListedPoint {
    pub name: Arc<str>,
    /// Nil outside `extent`.
    pub position: Vector3<f64>,
    pub extent: Extent,
    pub covariance: Option<Matrix3<f64>>,
    pub group: Option<Arc<str>>,
    /// What the adjustment's points table said.
    pub given: [Option<f64>; 3],
}

impl ListedPoint {
    pub fn new(name: Arc<str>, [x, y, z]: [Option<f64>; 3]) -> Self {
        let extent = Extent { plan: x.and(y).is_some(), height: z.is_some() };
        let position = extent.keep(&[x, y, z].map(Option::unwrap_or_default).into());
        Self { name, position, extent, ..Self::default() }
    }
}

/// The full covariance of some of a list's points, with three rows for each.
#[derive(Debug, Clone)]
pub struct CorrelatedPoints {
    pub points: Vec<usize>,
    pub matrix: DMatrix<f64>,
}

impl PointList {
    pub fn has_uncertainties(&self) -> bool {
        self.points.iter().any(|point| point.covariance.is_some())
    }

    /// Gives the points that have none this standard uncertainty in each coordinate.
    pub fn assume_uncertainty(&mut self, uncertainty: f64) {
        for point in &mut self.points {
            let variances = point.extent.keep(&Vector3::repeat(uncertainty * uncertainty));
            point.covariance.get_or_insert(Matrix3::from_diagonal(&variances));
        }
    }

    pub fn places_by_name(&self) -> foldhash::HashMap<&str, usize> {
        self.points.iter().enumerate().map(|(place, point)| (&*point.name, place)).collect()
    }
}

/// Where a group of fiducials, such as a magnet's, is meant to stand.
#[derive(Debug, Clone, Default)]
pub struct DesignFrame {
    pub group: Arc<str>,
    pub origin: Vector3<f64>,
    /// Roll, pitch and yaw, where Rz(yaw) Ry(pitch) Rx(roll) turns the frame's axes into the list's.
    pub angles: [f64; 3],
    /// Of the three shifts and the three angles, either way.
    pub tolerances: [Option<f64>; 6],
    pub source: Source,
}
