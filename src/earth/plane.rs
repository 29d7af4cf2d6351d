//! Parallel plumb lines.

use nalgebra::{Matrix3, Vector3};

use super::{Extent, Placed, ReferenceSystem};

#[derive(Debug)]
pub struct Plane {
    pub axes: Matrix3<f64>,
}

impl ReferenceSystem for Plane {
    fn place(&self, coordinates: &Vector3<f64>, _: Extent) -> Placed {
        Placed { position: self.axes * coordinates, up: Vector3::z(), height: coordinates.z }
    }

    fn derivatives(&self, _: &Vector3<f64>) -> Matrix3<f64> {
        self.axes
    }

    fn sight_curvature(&self) -> f64 {
        0.0
    }
}
