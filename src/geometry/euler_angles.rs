//! Rotations as users read them: as the angles of Rz Ry Rx, and as quaternions.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Matrix4x3, Quaternion, UnitQuaternion, Vector3};

use crate::units::wrap_angle;

/// The axes that rx, ry and rz turn about, as columns.
pub fn axes_of_angles([_, ry, rz]: [f64; 3]) -> Matrix3<f64> {
    let ((sin_y, cos_y), (sin_z, cos_z)) = (ry.sin_cos(), rz.sin_cos());
    Matrix3::new(cos_z * cos_y, -sin_z, 0.0, sin_z * cos_y, cos_z, 0.0, -sin_y, 0.0, 1.0)
}

/// The angles' derivatives by a small turn; `None` where ry is a right angle, so that rx and rz are one.
pub fn angles_by_turn(angles: [f64; 3]) -> Option<Matrix3<f64>> {
    const GIMBAL_LOCK: f64 = 1e-6;
    axes_of_angles(angles).try_inverse().filter(|_| angles[1].cos() > GIMBAL_LOCK)
}

/// As w, x, y, z with w positive, and their derivatives by a small turn ω, which changes q by ½ ω q.
pub fn quaternion_and_derivatives(rotation: &UnitQuaternion<f64>) -> ([f64; 4], Matrix4x3<f64>) {
    let q = **rotation * rotation.w.signum();
    let scalar_first = |q: Quaternion<f64>| [q.w, q.i, q.j, q.k];
    let by_turn = |row: usize, axis: usize| scalar_first(Quaternion::from_imag(Vector3::ith(axis, 0.5)) * q)[row];
    (scalar_first(q), Matrix4x3::from_fn(by_turn))
}

/// Every rotation has two sets of angles; this takes the one that agrees with those held.
pub fn angles_nearest(rotation: &UnitQuaternion<f64>, held: [Option<f64>; 3]) -> [f64; 3] {
    let (rx, ry, rz) = rotation.euler_angles();
    let with_held = |angles: [f64; 3]| std::array::from_fn(|axis| held[axis].unwrap_or(wrap_angle(angles[axis])));
    let miss = |[rx, ry, rz]: [f64; 3]| UnitQuaternion::from_euler_angles(rx, ry, rz).angle_to(rotation);
    let (first, second) = (with_held([rx, ry, rz]), with_held([rx + PI, PI - ry, rz + PI]));
    if miss(first) <= miss(second) { first } else { second }
}
