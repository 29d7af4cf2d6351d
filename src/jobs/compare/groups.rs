//! The rigid motion of each named group against the stable points outside it.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector, Vector3};
use rayon::prelude::*;

use super::common::{Common, CommonPoint};
use super::evidence::{Evidence, inverse_root};
use super::frames::{SHORTEST_LEVER, centre_of, field_of};
use super::joint::Fit;
use super::levels::Levels;
use super::substitution::Whitened;
use crate::geometry::{Freedom, Motion, Pair, Turn, carry, least_motion};
use crate::jobs::compare::GroupMotion;
use crate::survey::Extent;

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
    evidence: &[Option<Evidence>],
    levels: &Levels,
) -> Vec<GroupMotion> {
    let groups: Vec<(&Arc<str>, &Vec<usize>)> = common.groups.iter().collect();
    let of_group = |(&(name, members), evidence): (&(&Arc<str>, &Vec<usize>), &Option<Evidence>)| {
        let centre = centre_of(members.iter().map(|&place| &common.points[place]));
        let body = Body { common, displacements, members, centre };
        let motion = evidence.as_ref().map(|evidence| body.motion(evidence, fit, levels)).unwrap_or_default();
        let extent = body.points().fold(Extent::default(), |extent, point| extent.with(point.extent));
        let centre = std::array::from_fn(|axis| extent.has_axis(axis).then(|| common.axes.column(axis).dot(&centre)));
        GroupMotion { name: name.clone(), points: members.len(), centre, ..motion }
    };
    groups.par_iter().zip(evidence).map(of_group).collect()
}

impl Body<'_> {
    fn points(&self) -> impl Iterator<Item = &CommonPoint> {
        self.members.iter().map(|&place| &self.common.points[place])
    }

    fn motion(&self, evidence: &Evidence, fit: &Fit, levels: &Levels) -> GroupMotion {
        let (first_guess, carried) = self.first_guess(fit);
        let shifts = |index: usize, point: &CommonPoint| self.common.axes.tr_mul(&(carried[index] - point.position));
        let guessed = self.whitened(1, |index, point, _| shifts(index, point));
        let rest = Evidence { force: &evidence.force - &evidence.stiffness * guessed.column(0), ..evidence.clone() };
        let patterns = self.patterns(&carried);
        let normal = patterns.tr_mul(&patterns);
        let basis = inverse_root(&normal, 1e-12 * normal.trace());
        let (rigid, any) = (rest.along(&(&patterns * &basis)).infer(true), rest.infer(true));
        let (amounts, stiffness) = (first_guess + &basis * rigid.value, rest.along(&patterns).stiffness);
        let covariance = &basis * rigid.covariance * basis.transpose();
        // Points on a line do not show a turn about it.
        let resolution = &covariance * &stiffness;
        let is_known = |k: usize| (resolution[(k, k)] - 1.0).abs() < 1e-4;
        let [dx, dy, dz, rx, ry, rz] = std::array::from_fn(|k| is_known(k).then(|| amounts[k]));
        let u = |k: usize| is_known(k).then(|| (covariance[(k, k)] * levels.covariance_scale).sqrt());
        let test = levels.test(amounts.dot(&(&stiffness * &amounts)), rigid.dimensions);
        let shape_test = levels.test(any.statistic - rigid.statistic, any.dimensions.saturating_sub(rigid.dimensions));
        let [moved, deformed] = [test, shape_test].map(|test| test.is_some_and(|test| !test.passed));
        let (u_shift, u_rotation) = ([0, 1, 2].map(u), [3, 4, 5].map(u));
        GroupMotion {
            dx,
            dy,
            dz,
            rx,
            ry,
            rz,
            u_shift,
            u_rotation,
            test,
            moved,
            shape_test,
            deformed,
            ..Default::default()
        }
    }

    /// A turn of milliradians is not linear at a micrometre. This gives the six amounts of a fit in closed form, and
    /// where it takes each point.
    fn first_guess(&self, fit: &Fit) -> (DVector<f64>, Vec<Vector3<f64>>) {
        let (axes, extent) = (&self.common.axes, self.common.points[self.members[0]].extent);
        let is_determined = |&place: &usize| fit.shifts[place].dimensions == self.common.points[place].axes().len();
        if !(extent.plan && self.points().all(|point| point.extent == extent) && self.members.iter().all(is_determined))
        {
            return (DVector::zeros(6), self.points().map(|point| point.position).collect());
        }
        let pair = |(&place, point): (&usize, &CommonPoint)| {
            let root = self.displacements[place].root.columns(point.axes().start, point.axes().len());
            Pair { from: point.position, to: point.position + axes * (root * &fit.shifts[place].value) }
        };
        let pairs: Vec<Pair> = self.members.iter().zip(self.points()).map(pair).collect();
        let turn = if extent.height { Turn::Free } else { Turn::AboutZ };
        let motion = least_motion(&pairs, Freedom { turn, scale: false }, SHORTEST_LEVER);
        let parts = [carry(&motion, &self.centre) - self.centre, motion.isometry.rotation.scaled_axis()];
        let amounts = DVector::from_fn(6, |k, _| axes.column(k % 3).dot(&parts[k / 3]));
        (amounts, pairs.iter().map(|pair| carry(&motion, &pair.from)).collect())
    }

    /// The whitened displacements that a shift along each axis brings, and a turn about each.
    fn patterns(&self, carried: &[Vector3<f64>]) -> DMatrix<f64> {
        let axes = &self.common.axes;
        let moved: Vector3<f64> = carried.iter().zip(self.points()).map(|(place, point)| place - point.position).sum();
        let centre = self.centre + moved / carried.len() as f64;
        let motion = |k: usize| Motion::from_fn(|row, _| if row / 3 == k / 3 { axes[(row % 3, k % 3)] } else { 0.0 });
        // A height without a place in plan shows no tilt.
        let tilts = self.points().all(|point| point.extent == Extent::SPACE);
        let motions =
            [0, 1, 2, 3, 4, 5].map(|k| if tilts || !matches!(k, 3 | 4) { motion(k) } else { Motion::zeros() });
        self.whitened(6, |index, point, k| field_of(&motions, axes, &(carried[index] - centre), point).column(k).into())
    }

    /// Stacks the members' displacements in each of so many columns.
    fn whitened(&self, columns: usize, of: impl Fn(usize, &CommonPoint, usize) -> Vector3<f64>) -> DMatrix<f64> {
        let mut entries = Vec::new();
        for column in 0..columns {
            for (index, (&place, point)) in self.members.iter().zip(self.points()).enumerate() {
                let whitened = self.displacements[place].inverse_root * of(index, point, column);
                entries.extend(point.axes().map(|axis| whitened[axis]));
            }
        }
        DMatrix::from_vec(entries.len() / columns, columns, entries)
    }
}
