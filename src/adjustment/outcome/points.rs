//! The adjusted points, and which of them nothing checks.

use rayon::prelude::*;

use crate::adjustment::{Row, Solution};
use crate::results::AdjustedPoint;
use crate::survey::{Extent, PointId};

pub fn adjusted(solution: &Solution) -> Vec<AdjustedPoint> {
    let (survey, problem, seen) = (solution.survey(), solution.problem(), what_checks(solution));
    let of_point = |id: PointId| {
        let (role, covariance) = (&problem.roles.points[id], solution.point_covariance(id));
        let within = |values: [f64; 3]| -> [Option<f64>; 3] {
            std::array::from_fn(|i| role.extent.has_axis(i).then_some(values[i]))
        };
        let ([x, y, z], [sx, sy, sz]) =
            (within(solution.position(id).into()), within(covariance.diagonal().map(f64::sqrt).into()));
        let (sightings, checked) = seen[id];
        AdjustedPoint {
            name: survey.points[id].name.clone(),
            x,
            y,
            z,
            sx,
            sy,
            sz,
            covariance: covariance.into(),
            ellipse: None,
            ellipsoid: None,
            role: role.roles[if role.extent.plan { 0 } else { 2 }],
            role_z: role.roles[if role.extent.height { 2 } else { 0 }],
            group: survey.points[id].group.clone(),
            sightings,
            untestable: (0..3).any(|axis| problem.unknowns.of_point[id][axis].is_some() && !checked.has_axis(axis)),
        }
    };
    let ids: Vec<PointId> = (0..survey.points.len()).filter(|&id| solution.is_network_point(id)).collect();
    ids.into_par_iter().with_min_len(1024).map(of_point).collect()
}

/// For each point, how many observations in use reach it, and where one of them is testable.
fn what_checks(solution: &Solution) -> Vec<(usize, Extent)> {
    let (survey, problem) = (solution.survey(), solution.problem());
    let mut seen = vec![(0, Extent::default()); survey.points.len()];
    for (observation, &first) in survey.observations.iter().zip(&problem.terms.first_rows) {
        let count = observation.readings().iter().flatten().count();
        let used = (0..count).map(|place| first + place).filter(|&row| problem.weights[row] > 0.0);
        let is_checked = used.clone().any(|row| solution.examination.w(row).is_some());
        let reach = if is_checked { survey.reach_of(observation) } else { Extent::default() };
        let (from, to) = survey.ends(observation);
        for point in survey.points_of(observation).skip(usize::from(from == to)) {
            seen[point] = (seen[point].0 + used.clone().count().min(1), seen[point].1.with(reach));
        }
    }
    for (row, &kind) in problem.terms.rows.iter().enumerate() {
        if let Row::Control { point, axis } = kind
            && problem.weights[row] > 0.0
            && solution.examination.w(row).is_some()
        {
            seen[point].1 = seen[point].1.with(if axis < 2 { Extent::PLAN } else { Extent::HEIGHT });
        }
    }
    seen
}
