//! Cartesian coordinates, with plumb lines that meet at the centre of a sphere.

use nalgebra::{Matrix3, Vector3};

use super::{Extent, Placed, ReferenceSystem};

#[derive(Debug)]
pub struct Sphere {
    pub axes: Matrix3<f64>,
    /// The position at which the plumb line is the z axis.
    pub top: Vector3<f64>,
    pub radius: f64,
    pub refraction: f64,
}

impl ReferenceSystem for Sphere {
    fn place(&self, coordinates: &Vector3<f64>, extent: Extent) -> Placed {
        let position = self.axes * coordinates;
        if !extent.plan {
            // Without a place in plan, z is the height itself.
            return Placed { position, up: Vector3::z(), height: position.z };
        }
        let from_top = extent.keep(&(position - self.top));
        let from_centre = from_top + Vector3::z() * self.radius;
        // |p| − R, without subtracting two earth radii.
        let above = (from_top.norm_squared() + 2.0 * self.radius * from_top.z) / (from_centre.norm() + self.radius);
        Placed { position, up: from_centre.normalize(), height: self.top.z + above }
    }

    fn derivatives(&self, _: &Vector3<f64>) -> Matrix3<f64> {
        self.axes
    }

    fn sight_curvature(&self) -> f64 {
        self.refraction / self.radius
    }
}
