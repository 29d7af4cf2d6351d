//! Features and frames as a result holds them: in the input's axes, in metres and radians.

use serde::{Deserialize, Serialize};

use crate::adjustment::GlobalTest;
use crate::formats::result_file::FullCovariance;
use crate::geometry::shapes::Shape;
use crate::gum::UncertainPosition;
use crate::survey::FitWeights;
use crate::units::Dimension;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct FeatureResults {
    /// In the order of their definitions, as the frames are.
    #[serde(default)]
    pub features: Vec<FeatureResult>,
    #[serde(default)]
    pub frames: Vec<FrameResult>,
    /// The points that serve only in fits that test them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub checked_by_shapes: Vec<String>,
    /// Of the fiducials of all frames, each in its own. They are named `FRAME.NAME`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fiducial_covariance: Option<FullCovariance>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FeatureResult {
    pub name: String,
    /// A shape, or `point`.
    pub shape: String,
    pub definition: String,
    /// It is the line or the plane that a measurand gives by its points.
    #[serde(rename = "implied")]
    pub is_implied: bool,
    /// Nil for a construction.
    pub redundancy: usize,
    /// The residuals' sum of squares, weighted with their covariance if there is one.
    pub omega: f64,
    pub parameters: Vec<FeatureParameter>,
    /// In the order of `parameters`; `None` where nothing gives an uncertainty.
    pub covariance: Option<Vec<Vec<f64>>>,
    /// `None` for a construction.
    #[serde(flatten)]
    pub fit: Option<FitDetails>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FeatureParameter {
    pub name: String,
    pub dimension: Dimension,
    pub value: f64,
    pub u: Option<f64>,
    /// U, with the k of its own effective degrees of freedom.
    pub expanded: Option<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FitDetails {
    pub weights: FitWeights,
    /// Of omega, at a significance of 0.1 %; `None` without a covariance, or without redundancy.
    pub global_test: Option<GlobalTest>,
    /// Of the points' distances from the shape.
    pub rms: f64,
    /// The standard deviation of the surface about its shape that has entered the uncertainty.
    pub form_deviation: Option<f64>,
    /// These four are `None` without redundancy.
    pub form_least_squares: Option<f64>,
    pub form_minimum_zone: Option<f64>,
    pub u_form_least_squares: Option<f64>,
    pub u_form_minimum_zone: Option<f64>,
    pub residuals: Vec<PointResidual>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PointResidual {
    pub name: String,
    /// Positive outside the shape, or on the side of a plane's normal.
    pub residual: f64,
    /// Of a curve in space.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub out_of_plane: Option<f64>,
    /// `None` without a covariance, where no other point checks it, and once it is rejected.
    pub w: Option<f64>,
    pub outlier: bool,
    pub rejected: bool,
    /// Where it lies on the unrolled or flattened shape.
    pub unrolled: [f64; 2],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FrameResult {
    pub name: String,
    pub definition: String,
    /// What it is built on, directly or not.
    pub features: Vec<String>,
    pub origin: [f64; 3],
    /// Its x, y and z, as unit vectors.
    pub axes_xyz: [[f64; 3]; 3],
    /// x, y and z, and its small turns `about_x`, `about_y` and `about_z` of the input's axes, whose values are nil.
    pub parameters: Vec<FeatureParameter>,
    pub covariance: Option<Vec<Vec<f64>>>,
    pub fiducials: Vec<Fiducial>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Fiducial {
    /// Without the frame's name before it.
    pub name: String,
    /// As the survey knows it.
    pub point: String,
    /// In the frame.
    #[serde(flatten)]
    pub position: UncertainPosition,
    /// The coverage factor of each coordinate.
    pub k: [f64; 3],
}

impl FeatureResult {
    pub fn parameter(&self, name: &str) -> Option<&FeatureParameter> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }

    pub fn residuals(&self) -> &[PointResidual] {
        self.fit.as_ref().map_or(&[], |fit| &fit.residuals)
    }

    /// `None` for a point.
    pub fn as_shape(&self) -> Option<Shape> {
        Shape::ALL.into_iter().find(|shape| shape.name() == self.shape)
    }
}
