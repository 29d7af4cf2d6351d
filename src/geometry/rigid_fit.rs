//! The weighted fit of a rigid body to the displacements of its points, with its covariance.
//!
//! It is linear. A motion of any size is first found in closed form, by [`super::least_motion`]; this fit then gives the
//! derivatives and the covariance of that motion, and the correction that weights bring to it.

use nalgebra::{DMatrix, Matrix3x6, MatrixXx3, Vector3};

use super::motion::{self, TURNS};
use super::{Turn, centroid, typical_radius};
use trunnion_solver::dense;

/// In metres. Stands in for the radius of a body of one point.
const LEAST_RADIUS: f64 = 1e-3;
/// A component is determined if less than this share of it lies along motions that the points leave open.
const MOST_OPEN_SHARE: f64 = 1e-2;
/// A motion that keeps less than this share of its weight under the joint weights has none.
pub const NIL_WEIGHT: f64 = 1e-6;

pub struct BodyPoint {
    /// From the body's origin, at which the shift is wanted.
    pub arm: Vector3<f64>,
    /// W, where WᵀW is the weight of its displacement. It needs no row for a coordinate that the point lacks.
    pub whitening: MatrixXx3<f64>,
}

/// Its six components are the shift of the body's origin and the rotation vector.
pub struct RigidFit {
    /// A: the derivatives of the points' whitened displacements d by the components.
    pub design: DMatrix<f64>,
    /// Q, which is the components' covariance where the weights are the inverse of the displacements'.
    pub cofactors: DMatrix<f64>,
    /// Q Aᵀ. Times P d it gives the components.
    pub gain: DMatrix<f64>,
    /// The figures of any other component mean nothing.
    pub is_determined: [bool; 6],
    /// How many independent motions the points show.
    pub rank: usize,
}

impl RigidFit {
    /// `joint_weights` is P, where the whitened displacements are not independent; it may be singular. Points that are
    /// nearer to one line than the share `shortest_lever` of their radius do not show a turn about it.
    pub fn new(points: &[BodyPoint], joint_weights: Option<&DMatrix<f64>>, turn: Turn, shortest_lever: f64) -> Self {
        let derivatives = |arm: Vector3<f64>| {
            let mut derivatives: Matrix3x6<f64> = motion::of_point(&arm).fixed_resize(0.0);
            TURNS[..3 - turn.axis_count()].iter().for_each(|&held| derivatives.column_mut(held).fill(0.0));
            derivatives
        };
        let design_about = |pivot: Vector3<f64>, unit: f64| {
            let blocks =
                points.iter().map(|point| (&point.whitening * derivatives((point.arm - pivot) / unit)).transpose());
            let entries: Vec<f64> = blocks.flat_map(|block| Vec::from(block.data)).collect();
            DMatrix::from_row_slice(entries.len() / 6, 6, &entries)
        };
        // About the points' centre and in units of their radius, what is determined depends on neither origin nor size.
        let centre = centroid(points.iter().map(|point| point.arm));
        let radius = typical_radius(points.iter().map(|point| point.arm)).max(LEAST_RADIUS);
        let central = design_about(centre, radius);
        let mut normal = central.tr_mul(&central);
        let weight_of_shift = normal.diagonal().rows(0, 3).max();
        let mut root = dense::inverse_root(&normal, shortest_lever.powi(2) * weight_of_shift);
        if let Some(weights) = joint_weights {
            normal = central.tr_mul(&(weights * &central));
            root = &root * dense::inverse_root(&root.tr_mul(&(&normal * &root)), NIL_WEIGHT);
        }
        let mut to_origin = DMatrix::from_diagonal_element(6, 6, 1.0 / radius);
        to_origin.rows_mut(0, 3).copy_from(&derivatives(-centre / radius));
        let root_at_origin = &to_origin * &root;
        let open = &to_origin - &root_at_origin * root.tr_mul(&normal);
        let size = |component: usize| if TURNS.contains(&component) { 1.0 / radius } else { 1.0 };
        Self {
            design: design_about(Vector3::zeros(), 1.0),
            cofactors: &root_at_origin * root_at_origin.transpose(),
            gain: &root_at_origin * (central * &root).transpose(),
            is_determined: std::array::from_fn(|component| {
                open.row(component).norm() < MOST_OPEN_SHARE * size(component)
            }),
            rank: root.ncols(),
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DVector, dvector};

    use super::*;

    fn body(arms: &[[f64; 3]], u: f64) -> Vec<BodyPoint> {
        arms.iter().map(|&arm| BodyPoint { arm: arm.into(), whitening: MatrixXx3::identity(3) / u }).collect()
    }

    /// A square of radius 2 about (10, 0, 0), with u = 0.5.
    fn square() -> Vec<BodyPoint> {
        body(&[[12.0, 0.0, 0.0], [8.0, 0.0, 0.0], [10.0, 2.0, 0.0], [10.0, -2.0, 0.0]], 0.5)
    }

    /// The centre's shift has the variance u²/4, and a turn u² over the moment of inertia: 8, 8 and 16. The origin lies
    /// 10 from the centre, so 100 times a turn's variance is added to its shift's.
    #[test]
    fn the_covariance_is_that_of_a_mean_and_of_moments_of_inertia() {
        let fit = RigidFit::new(&square(), None, Turn::Free, 1e-3);
        let expected = dvector![0.25, 0.25 + 100.0 / 16.0, 0.25 + 100.0 / 8.0, 1.0 / 8.0, 1.0 / 8.0, 1.0 / 16.0] * 0.25;
        assert!((fit.cofactors.diagonal() - expected).amax() < 1e-12 && fit.is_determined == [true; 6]);
        // Counter-clockwise by 1 about the centre, which takes the origin towards -y.
        let displacements = dvector![0.0, 2.0, 0.0, 0.0, -2.0, 0.0, -2.0, 0.0, 0.0, 2.0, 0.0, 0.0];
        assert!((fit.gain * displacements / 0.5 - dvector![0.0, -10.0, 0.0, 0.0, 0.0, 1.0]).amax() < 1e-12);
    }

    #[test]
    fn points_on_a_line_show_neither_the_roll_nor_what_it_does_to_an_origin_beside_them() {
        let fit =
            RigidFit::new(&body(&[[0.0, 1.0, 0.0], [1.0, 1.0001, 0.0], [2.0, 1.0, 0.0]], 1.0), None, Turn::Free, 1e-3);
        assert_eq!((fit.rank, fit.is_determined), (5, [true, true, false, false, true, true]));
    }

    #[test]
    fn weights_that_know_only_differences_of_height_leave_the_height_open() {
        let mean_height = DVector::from_fn(12, |row, _| if row % 3 == 2 { 0.5 } else { 0.0 });
        let weights = DMatrix::identity(12, 12) - &mean_height * mean_height.transpose();
        let fit = RigidFit::new(&square(), Some(&weights), Turn::Free, 1e-3);
        assert_eq!((fit.rank, fit.is_determined), (5, [true, true, false, true, true, true]));
    }
}
