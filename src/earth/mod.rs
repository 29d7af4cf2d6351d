//! Reference systems: where a point is in space, and which way is up there. Each is one file here, and one arm in
//! [`Gravity::reference_system`].

mod axes;
mod extent;
mod plane;
mod sphere;

pub use axes::{AXES, Axes};
pub use extent::Extent;

use std::fmt::Debug;
use std::sync::Arc;

use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};

use self::plane::Plane;
use self::sphere::Sphere;

/// Coordinates are in the input's axes, and positions in east, north and up. Both count from an origin within the network,
/// so that large coordinates cost no digits.
pub trait ReferenceSystem: Debug + Send + Sync {
    /// The coordinates outside `extent` are nil.
    fn place(&self, coordinates: &Vector3<f64>, extent: Extent) -> Placed;
    /// The position's derivatives, one column for each coordinate.
    fn derivatives(&self, coordinates: &Vector3<f64>) -> Matrix3<f64>;
    /// By how much refraction bends a line of sight downwards, in radians per metre.
    fn sight_curvature(&self) -> f64;
}

#[derive(Debug, Clone, Copy)]
pub struct Placed {
    pub position: Vector3<f64>,
    /// The unit vector along the plumb line.
    pub up: Vector3<f64>,
    /// Above the level surface through the origin.
    pub height: f64,
}

/// Coordinates are Cartesian in either model: on the sphere too, z is not a height.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Gravity {
    #[default]
    Parallel,
    Sphere {
        /// In the input's axes: where the plumb line is the z axis.
        origin: Vector3<f64>,
        /// From the origin down to where the plumb lines meet.
        radius: f64,
        /// The coefficient k: the earth's radius over that of a line of sight.
        refraction: f64,
    },
}

impl Gravity {
    pub const MEAN_EARTH_RADIUS: f64 = 6_371_000.0;

    /// For coordinates that count from `reduced_to`.
    pub fn reference_system(self, axes: Axes, reduced_to: &Vector3<f64>) -> Arc<dyn ReferenceSystem> {
        let axes = axes.to_east_north_up();
        match self {
            Self::Parallel => Arc::new(Plane { axes }),
            Self::Sphere { origin, radius, refraction } => {
                Arc::new(Sphere { axes, top: axes * (origin - reduced_to), radius, refraction })
            }
        }
    }
}

/// The shortest turn from the z axis to the direction `up`.
pub fn plumb_frame(up: &Vector3<f64>) -> UnitQuaternion<f64> {
    UnitQuaternion::new_normalize(Quaternion::new(up.norm() + up.z, -up.y, up.x, 0.0))
}
