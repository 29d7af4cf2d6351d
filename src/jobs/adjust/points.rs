//! The adjusted points, and which of them nothing checks.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::AdjustedPoint;
use crate::adjustment::Solution;
use crate::gum::{Regions, UncertainPosition};
use crate::model::RowKind;
use crate::survey::{Extent, PointId};

pub fn adjusted(solution: &Solution) -> Vec<AdjustedPoint> {
    let survey = solution.survey();
    let problem = solution.problem();
    let seen = what_checks(solution);
    let partly_checked = partly_checked(solution, |point| !seen[point].1.is_empty());
    let of_point = |id: PointId| {
        let (role, covariance) = (&problem.roles.points[id], solution.point_covariance(id));
        let (sightings, checked) = seen[id];
        let untestable = partly_checked.binary_search(&id).is_ok()
            || (0..3).any(|axis| solution.state().points.is_adjusted(id, axis) && !checked.has_axis(axis));
        AdjustedPoint {
            name: survey.points[id].name.clone(),
            position: UncertainPosition::new(role.extent, &solution.position(id), Some(covariance.diagonal())),
            covariance: covariance.into(),
            regions: Regions::default(),
            role: role.roles[if role.extent.plan { 0 } else { 2 }],
            role_z: role.roles[if role.extent.height { 2 } else { 0 }],
            group: survey.points[id].group.clone(),
            sightings,
            untestable,
        }
    };
    solution.network_points().into_par_iter().with_min_len(1024).map(of_point).collect()
}

/// For each point, how many observations in use reach it, and where one of them is testable.
fn what_checks(solution: &Solution) -> Vec<(usize, Extent)> {
    let (survey, problem) = (solution.survey(), solution.problem());
    let mut seen = vec![(0, Extent::default()); survey.points.len()];
    for (index, observation) in survey.observations.iter().enumerate() {
        let used = problem.rows_of_observation(index).filter(|&row| problem.weights[row] > 0.0);
        let is_checked = used.clone().any(|row| solution.examination.w(row).is_some());
        let reach = if is_checked { survey.describe(observation).extent } else { Extent::default() };
        let (from, to) = survey.ends(observation);
        for point in survey.points_of(observation).skip(usize::from(from == to)) {
            seen[point] = (seen[point].0 + used.clone().count().min(1), seen[point].1.with(reach));
        }
    }
    for (row, &kind) in problem.terms.rows.iter().enumerate() {
        if let RowKind::Control { point, axis } = kind
            && problem.weights[row] > 0.0
            && solution.examination.w(row).is_some()
        {
            seen[point].1 = seen[point].1.with(if axis < 2 { Extent::PLAN } else { Extent::HEIGHT });
        }
    }
    seen
}

/// The points, in order, that have an untestable reading, and can move in a direction which none of their tested readings
/// sees. A point seen once, with its distance repeated, is one.
fn partly_checked(solution: &Solution, is_checked_at_all: impl Fn(PointId) -> bool) -> Vec<PointId> {
    /// The square of the least angle, in radians, at which two readings count as seeing different directions.
    const LEAST_SPREAD: f64 = 1e-4;
    let (survey, problem) = (solution.survey(), solution.problem());
    let in_use = || problem.terms.rows.iter().enumerate().filter(|&(row, _)| problem.weights[row] > 0.0);
    let is_tested = |row: usize| solution.examination.w(row).is_some();
    let mut seen: BTreeMap<PointId, Matrix3<f64>> = BTreeMap::new();
    for (_, &kind) in in_use().filter(|&(row, _)| !is_tested(row)) {
        if let RowKind::Reading { observation, .. } = kind {
            let held = |point: PointId| {
                Vector3::from_fn(|axis, _| if solution.state().points.is_adjusted(point, axis) { 0.0 } else { 1.0 })
            };
            let points = survey.points_of(&survey.observations[observation]).filter(|&point| is_checked_at_all(point));
            seen.extend(points.map(|point| (point, Matrix3::from_diagonal(&held(point)))));
        }
    }
    if seen.is_empty() {
        return Vec::new();
    }
    for (row, &kind) in in_use().filter(|&(row, _)| is_tested(row)) {
        match kind {
            RowKind::Control { point, axis } => drop(seen.entry(point).and_modify(|sum| sum[(axis, axis)] += 1.0)),
            RowKind::Reading { observation, .. } => {
                for point in survey.points_of(&survey.observations[observation]) {
                    let Some(sum) = seen.get_mut(&point) else { continue };
                    let direction = solution.direction_seen_by(row, point);
                    *sum += direction * direction.transpose();
                }
            }
            RowKind::Prior { .. } | RowKind::Tilt { .. } => {}
        }
    }
    seen.retain(|_, sum| (*sum - Matrix3::identity() * LEAST_SPREAD).cholesky().is_none());
    seen.into_keys().collect()
}

impl Solution {
    /// The unit vector along which a point's motion changes a row most; zero if none does.
    fn direction_seen_by(&self, row: usize, point: PointId) -> Vector3<f64> {
        let (problem, design) = (self.problem(), &self.network.linear.design);
        let entries = || design.entries(problem.structure.residual_of_row(row), row);
        let by = |unknown: usize| entries().find(|entry| entry.0 == unknown).map_or(0.0, |entry| entry.1);
        self.state().points.change_of(point, by).try_normalize(0.0).unwrap_or_default()
    }
}
