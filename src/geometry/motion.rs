//! Infinitesimal similarity motions: what a whole network can do without changing its shape.

use nalgebra::{Matrix3, Matrix4, SMatrix, SVector, Vector3};

pub const MOTION_COUNT: usize = 8;

/// Three shifts, three turns about the origin, and the scale in plan and in height: directions with levelling leave only
/// the first scale open. The same type holds the derivatives of a quantity by these eight, so that a dot product gives
/// its change.
pub type Motion = SVector<f64, MOTION_COUNT>;

/// Places in a [`Motion`].
pub const SHIFTS: [usize; 3] = [0, 1, 2];
pub const TURNS: [usize; 3] = [3, 4, 5];
pub const PLAN_SCALE: usize = 6;
pub const HEIGHT_SCALE: usize = 7;

/// One of the eight, by its place.
pub fn unit(place: usize) -> Motion {
    Motion::ith(place, 1.0)
}

/// The size of its turn and change of scale, which is about how far it moves two points a metre apart against each other.
pub fn turn_and_scale(motion: &Motion) -> f64 {
    motion.fixed_rows::<5>(TURNS[0]).norm()
}

/// The derivatives of a point's coordinate `along` a unit vector. It turns as the position `turning` does, and grows as
/// `growing` does. Both are its own position, unless something rigid above the point carries it.
pub fn of_coordinate(along: &Vector3<f64>, turning: &Vector3<f64>, growing: &Vector3<f64>) -> Motion {
    let turn = turning.cross(along);
    let growth = growing.component_mul(along);
    Motion::from([along.x, along.y, along.z, turn.x, turn.y, turn.z, growth.x + growth.y, growth.z])
}

/// The derivatives of a position. Times a motion, they give the point's displacement.
pub fn of_point(position: &Vector3<f64>) -> SMatrix<f64, 3, MOTION_COUNT> {
    SMatrix::from_rows(&[0, 1, 2].map(|axis| of_coordinate(&Vector3::ith(axis, 1.0), position, position).transpose()))
}

/// Where following a motion for one unit of time leads, as a homogeneous matrix. A turn stays a rotation at any size.
pub fn integrate(motion: &Motion) -> Matrix4<f64> {
    let growth = Vector3::new(motion[PLAN_SCALE], motion[PLAN_SCALE], motion[HEIGHT_SCALE]);
    let linear = motion.fixed_rows::<3>(TURNS[0]).cross_matrix() + Matrix3::from_diagonal(&growth);
    let mut generator = linear.fixed_resize::<4, 4>(0.0);
    generator.fixed_view_mut::<3, 1>(0, 3).copy_from(&motion.fixed_rows::<3>(SHIFTS[0]));
    generator.exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By hand: shift + turn × position + growth.
    #[test]
    fn a_point_moves_by_shift_right_handed_turn_and_growth() {
        let motion = Motion::from([1.0, 2.0, 3.0, 0.0, 0.0, 0.5, 0.25, 2.0]);
        let expected = Vector3::new(1.0 - 4.0 + 1.0, 2.0 + 2.0 + 2.0, 3.0 + 12.0);
        assert_eq!(of_point(&Vector3::new(4.0, 8.0, 6.0)) * motion, expected);
    }

    /// A turn about z with the shift (0, -1, 0) for each radian is a turn about the point (1, 0, 0).
    #[test]
    fn half_a_turn_about_another_point_takes_the_origin_beyond_it() {
        let motion = (unit(TURNS[2]) - unit(SHIFTS[1])) * std::f64::consts::PI;
        assert!((integrate(&motion).column(3).xyz() - Vector3::new(2.0, 0.0, 0.0)).norm() < 1e-14);
    }
}
