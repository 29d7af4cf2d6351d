//! The rigid motion of each named group against the stable points outside it.

use std::sync::Arc;

use nalgebra::{DVector, Vector3};
use rayon::prelude::*;

use super::frames::{SHORTEST_LEVER, centre_of};
use super::normals::ReducedNormals;
use super::{Common, CommonPoint, Fit, GroupMotion, Levels, Whitened};
use crate::geometry::{BodyPoint, Freedom, Pair, RigidFit, Turn, carry, centroid, least_motion};
use crate::gum::Shift;
use crate::survey::Extent;

/// As a share of a group's radius. Only points on one line to rounding show no turn about it; any others show it with
/// the uncertainty that it has.
const COLLINEAR: f64 = 2e-6;

/// All of it is in the first epoch's axes, about that epoch's origin.
struct Body<'a> {
    common: &'a Common,
    displacements: &'a [Whitened],
    members: &'a [usize],
    centre: Vector3<f64>,
}

/// In the order of the groups. Their centres are still about the first epoch's origin.
pub fn motions(
    common: &Common,
    displacements: &[Whitened],
    fit: &Fit,
    normals: &[Option<ReducedNormals>],
    levels: &Levels,
) -> Vec<GroupMotion> {
    let groups: Vec<(&Arc<str>, &Vec<usize>)> = common.groups.iter().collect();
    let of_group = |(&(name, members), normals): (&(&Arc<str>, &Vec<usize>), &Option<ReducedNormals>)| {
        let centre = common.axes.tr_mul(&centre_of(members.iter().map(|&place| &common.points[place])));
        let body = Body { common, displacements, members, centre };
        let motion = normals.as_ref().map(|normals| body.motion(normals, fit, levels)).unwrap_or_default();
        let extent = body.points().fold(Extent::default(), |extent, point| extent.with(point.extent));
        GroupMotion { name: name.clone(), points: members.len(), centre: extent.pick(&centre), ..motion }
    };
    groups.par_iter().zip(normals).map(of_group).collect()
}

impl Body<'_> {
    fn points(&self) -> impl Iterator<Item = &CommonPoint> {
        self.members.iter().map(|&place| &self.common.points[place])
    }

    fn position(&self, point: &CommonPoint) -> Vector3<f64> {
        self.common.axes.tr_mul(&point.position)
    }

    fn motion(&self, normals: &ReducedNormals, fit: &Fit, levels: &Levels) -> GroupMotion {
        let (first_guess, guessed_shifts) = self.first_guess(fit);
        let centre = self.centre + centroid(guessed_shifts.iter().copied());
        let mut points = Vec::new();
        let mut guessed = Vec::new();
        for ((&place, point), shift) in self.members.iter().zip(self.points()).zip(&guessed_shifts) {
            let whitening = self.displacements[place].inverse_root.rows_range(point.axes()).into_owned();
            guessed.extend((&whitening * shift).iter());
            points.push(BodyPoint { arm: point.extent.keep(&(self.position(point) + shift - centre)), whitening });
        }
        let rest =
            ReducedNormals { right: &normals.right - &normals.matrix * DVector::from_vec(guessed), ..normals.clone() };
        // A height without a place in plan shows no tilt.
        let turn = if self.points().all(|point| point.extent == Extent::SPACE) { Turn::Free } else { Turn::AboutZ };
        let rigid = RigidFit::new(&points, Some(&rest.matrix), turn, COLLINEAR);
        let correction = &rigid.gain * &rest.right;
        let mut amounts = first_guess + &correction;
        let moved_by = &rigid.design * &amounts;
        let test = levels.test(moved_by.dot(&(&rest.matrix * &moved_by)), rigid.rank);
        let any = rest.solve(true);
        let explained = rest.right.dot(&(&rigid.design * correction));
        let shape_test = levels.test(any.statistic - explained, any.dimensions.saturating_sub(rigid.rank));
        // Turns are right-handed in space, even where the axes are not.
        amounts.rows_mut(3, 3).scale_mut(self.common.axes.determinant());
        let [dx, dy, dz, rx, ry, rz] = std::array::from_fn(|k| rigid.is_determined[k].then(|| amounts[k]));
        let u = |k: usize| rigid.is_determined[k].then(|| (rigid.cofactors[(k, k)] * levels.covariance_scale).sqrt());
        let [moved, deformed] = [test, shape_test].map(|test| test.is_some_and(|test| !test.passed));
        let (u_shift, u_rotation) = ([0, 1, 2].map(u), [3, 4, 5].map(u));
        let shift = Shift { dx, dy, dz };
        GroupMotion { shift, rx, ry, rz, u_shift, u_rotation, test, moved, shape_test, deformed, ..Default::default() }
    }

    /// A turn of milliradians is not linear at a micrometre. This gives the six amounts of a fit in closed form, and
    /// how it shifts each point.
    fn first_guess(&self, fit: &Fit) -> (DVector<f64>, Vec<Vector3<f64>>) {
        let extent = self.common.points[self.members[0]].extent;
        let is_determined = |&place: &usize| fit.shifts[place].dimensions == self.common.points[place].axes().len();
        if !(extent.plan && self.points().all(|point| point.extent == extent) && self.members.iter().all(is_determined))
        {
            return (DVector::zeros(6), vec![Vector3::zeros(); self.members.len()]);
        }
        let pair = |(&place, point): (&usize, &CommonPoint)| {
            let root = self.displacements[place].root.columns(point.axes().start, point.axes().len());
            Pair { from: self.position(point), to: self.position(point) + root * &fit.shifts[place].value }
        };
        let pairs: Vec<Pair> = self.members.iter().zip(self.points()).map(pair).collect();
        let turn = if extent.height { Turn::Free } else { Turn::AboutZ };
        let motion = least_motion(&pairs, Freedom { turn, scale: false }, SHORTEST_LEVER);
        let parts = [carry(&motion, &self.centre) - self.centre, motion.isometry.rotation.scaled_axis()];
        let amounts = DVector::from_fn(6, |k, _| parts[k / 3][k % 3]);
        (amounts, pairs.iter().map(|pair| carry(&motion, &pair.from) - pair.from).collect())
    }
}
