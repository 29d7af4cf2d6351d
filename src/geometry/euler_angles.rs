//! Rotations as Rz Ry Rx.

use std::f64::consts::PI;

use nalgebra::{Matrix3, UnitQuaternion};

use crate::units::wrap_angle;

/// The axes that rx, ry and rz turn about, as columns.
pub fn axes_of_angles([_, ry, rz]: [f64; 3]) -> Matrix3<f64> {
    let ((sin_y, cos_y), (sin_z, cos_z)) = (ry.sin_cos(), rz.sin_cos());
    Matrix3::new(cos_z * cos_y, -sin_z, 0.0, sin_z * cos_y, cos_z, 0.0, -sin_y, 0.0, 1.0)
}

/// Every rotation has two sets of angles; this takes the one that agrees with those held.
pub fn angles_nearest(rotation: &UnitQuaternion<f64>, held: [Option<f64>; 3]) -> [f64; 3] {
    let (rx, ry, rz) = rotation.euler_angles();
    let with_held = |angles: [f64; 3]| std::array::from_fn(|axis| held[axis].unwrap_or(wrap_angle(angles[axis])));
    let miss = |[rx, ry, rz]: [f64; 3]| UnitQuaternion::from_euler_angles(rx, ry, rz).angle_to(rotation);
    let (first, second) = (with_held([rx, ry, rz]), with_held([rx + PI, PI - ry, rz + PI]));
    if miss(first) <= miss(second) { first } else { second }
}
