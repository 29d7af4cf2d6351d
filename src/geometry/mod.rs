//! Fits of points to points and to shapes, consensus search, similarity motions and the S-transformation.

mod best_fit;
pub mod consensus;
mod euler_angles;
mod line_or_plane;
pub mod motion;
mod rigid_fit;
mod robust_fit;
mod s_transformation;
mod scatter;
pub mod shapes;
#[cfg(test)]
mod tests;

pub use best_fit::*;
pub use euler_angles::{angles_by_turn, angles_nearest, axes_of_angles, quaternion_and_derivatives};
pub use line_or_plane::LineOrPlane;
pub use motion::Motion;
pub use rigid_fit::{BodyPoint, NIL_WEIGHT, RigidFit};
pub use robust_fit::{Consensus, consensus_fit, widening_consensus_fit};
pub use s_transformation::STransformation;
pub use scatter::{centroid, eigenpairs, median, principal_deviations, scatter, typical_radius};
