//! The given coordinates whose error no residual would show.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Vector6};

use super::Solution;
use super::causes::Pattern;
use super::outliers::{Unit, units};
use crate::geometry::eigenpairs;
use crate::model::RowKind;
use crate::survey::{PointId, Role};

/// An error of which less than this share shows must be hundreds of uncertainties large to be found.
const LEAST_SHARE: f64 = 1e-4;

impl Solution {
    /// Each control or fixed point with the axes along which nothing checks it.
    pub fn unchecked_control(&self) -> BTreeMap<PointId, [bool; 3]> {
        let mut found = BTreeMap::<PointId, [bool; 3]>::new();
        for (point, shares) in self.shares_of_control().into_iter().chain(self.shares_of_fixed()) {
            let hidden = eigenpairs(&shares).into_iter().flatten().filter(|(share, _)| *share < LEAST_SHARE);
            let along = hidden.fold([0.0; 3], |sum, (_, direction)| [0, 1, 2].map(|i| sum[i] + direction[i].powi(2)));
            // Every direction has a third of its square along some axis.
            for axis in (0..3).filter(|&axis| along[axis] > 0.3) {
                found.entry(point).or_default()[axis] = true;
            }
        }
        found
    }

    /// The share of an error in each direction that shows in the residuals; 1 along an axis that is not control.
    fn shares_of_control(&self) -> Vec<(PointId, Matrix3<f64>)> {
        let problem = self.problem();
        let coordinate = |row: usize| {
            let RowKind::Control { point, axis } = problem.terms.rows[row] else { return None };
            (problem.weights[row] > 0.0).then_some((point, axis))
        };
        let of_unit = |rows: std::ops::Range<usize>| {
            let (point, _) = rows.clone().find_map(coordinate)?;
            let unit = Unit::new(problem, &self.examination, rows.clone());
            let axes = || rows.clone().enumerate().filter_map(|(place, row)| Some((place, coordinate(row)?.1)));
            let mut shares = Matrix3::identity();
            axes().for_each(|(i, first)| axes().for_each(|(k, second)| shares[(first, second)] = unit.p_qvv_p[i][k]));
            Some((point, shares))
        };
        units(problem).filter_map(of_unit).collect()
    }

    /// Each costs three solves, so where many points are fixed along an axis they are taken to check each other.
    fn shares_of_fixed(&self) -> Vec<(PointId, Matrix3<f64>)> {
        const MANY: usize = 8;
        let (problem, design) = (self.problem(), &self.network.linear.design);
        let fixed: Vec<PointId> = problem.roles.points_with(Role::Fixed).collect();
        let is_fixed = |point: PointId, axis: usize| problem.roles.points[point].roles[axis] == Role::Fixed;
        let are_few = [0, 1, 2].map(|axis| fixed.iter().filter(|&&point| is_fixed(point, axis)).count() <= MANY);
        let is_tested = |point: PointId, axis: usize| are_few[axis] && is_fixed(point, axis);
        let tested = fixed.into_iter().filter(|&point| (0..3).any(|axis| is_tested(point, axis)));
        let mut changes: BTreeMap<PointId, Vec<(usize, Vector6<f64>)>> =
            tested.map(|point| (point, Vec::new())).collect();
        if changes.is_empty() {
            return Vec::new();
        }
        let view = problem.view(self.state());
        for (index, observation) in problem.survey.observations.iter().enumerate() {
            if problem.survey.points_of(observation).any(|point| changes.contains_key(&point)) {
                for (row, point, gradient) in problem.gradients_by_points(&view, index) {
                    let in_input = self.state().points.axes.tr_mul(&gradient).fixed_resize(0.0);
                    changes.entry(point).and_modify(|own| own.push((row, in_input)));
                }
            }
        }
        let of_point = |(point, changes): (PointId, Vec<_>)| {
            let pattern = Pattern::new(self, &changes);
            let shares = pattern.unexplained(design, &self.network.factor) / pattern.squares(design).diagonal().max();
            let entry = |i, k| {
                if is_tested(point, i) && is_tested(point, k) { shares[(i, k)] } else { f64::from(u8::from(i == k)) }
            };
            (point, Matrix3::from_fn(entry))
        };
        changes.into_iter().map(of_point).collect()
    }
}
