//! The stations' poses with their uncertainties.

use std::sync::Arc;

use nalgebra::{Matrix3, Rotation3, UnitQuaternion};

use super::AdjustedStation;
use crate::adjustment::Solution;
use crate::earth::plumb_frame;
use crate::geometry::{angles_by_turn, quaternion_and_derivatives};
use crate::gum::UncertainPosition;
use crate::model::{Attitude, View};
use crate::survey::SetupId;
use crate::units::wrap_angle;

pub fn adjusted(solution: &Solution) -> Vec<AdjustedStation> {
    let (problem, view) = (solution.problem(), solution.problem().view(solution.state()));
    let used = (0..problem.survey.setups.len()).filter(|&id| problem.unknowns.of_setup[id].sees.anything);
    used.map(|id| of_setup(solution, &view, id)).collect()
}

fn of_setup(solution: &Solution, view: &View, id: SetupId) -> AdjustedStation {
    let (survey, pose, unknowns) = (view.survey, &view.poses[id], &view.unknowns.of_setup[id]);
    let (setup, extent) = (&survey.setups[id], view.roles.points[survey.setups[id].station].extent);
    let in_input = view.state.points.axes.tr_mul(&pose.rotation);
    let variances = solution.point_covariance(setup.station).diagonal()
        + in_input.map(|entry| entry * entry) * solution.centre_variances(id);

    let of_turns = Matrix3::from_column_slice(solution.covariance_of(&unknowns.turns).as_slice());
    let of_rotation = pose.turn_axes * of_turns * pose.turn_axes.transpose();
    let (quaternion, u_quaternion) = quaternion(view, id, &of_rotation);
    let (angles, u_angles) = angles(view, id, [of_turns, of_rotation]);
    let is_known = unknowns.sees.heading;
    AdjustedStation {
        name: survey.points[setup.station].name.clone(),
        setup: setup.label.clone(),
        instrument: setup.instrument.map(|instrument| Arc::from(&*survey.instruments[instrument].name)),
        position: UncertainPosition::new(extent, &solution.position(setup.station), Some(variances)),
        quaternion: is_known.then_some(quaternion),
        u_quaternion: is_known.then_some(u_quaternion),
        angles: is_known.then_some(angles),
        u_angles: u_angles.filter(|_| is_known),
        scale: view.state.poses.scales[id],
        u_scale: solution.covariance_of(&[unknowns.scale])[0].sqrt(),
    }
}

/// `covariance` is that of a small turn about east, north and up.
fn quaternion(view: &View, id: SetupId, covariance: &Matrix3<f64>) -> ([f64; 4], [f64; 4]) {
    let axes = if view.survey.axes.is_left_handed() { Matrix3::identity() } else { view.state.points.axes.transpose() };
    let rotation = UnitQuaternion::from(Rotation3::from_matrix_unchecked(axes)) * view.poses[id].quaternion;
    let (quaternion, by_turn) = quaternion_and_derivatives(&rotation);
    let by_turn = by_turn * axes;
    let u = (by_turn * covariance * by_turn.transpose()).diagonal().map(|variance| variance.max(0.0).sqrt());
    (quaternion, u.into())
}

/// `covariances` are those of the station's own turns, and of a small turn about east, north and up.
fn angles(view: &View, id: SetupId, covariances: [Matrix3<f64>; 2]) -> ([f64; 3], Option<[f64; 3]>) {
    let [of_turns, of_rotation] = &covariances;
    let roots = |covariance: &Matrix3<f64>| covariance.diagonal().map(|variance| variance.max(0.0).sqrt()).into();
    if let Attitude::Angles(angles) = view.state.poses.attitudes[id] {
        return (angles.map(wrap_angle), Some(roots(of_turns)));
    }
    let horizon = plumb_frame(&view.state.points.up_at(view.survey.setups[id].station));
    let angles: [f64; 3] = (horizon.inverse() * view.poses[id].quaternion).euler_angles().into();
    let by_turn = angles_by_turn(angles).map(|by_turn| by_turn * horizon.inverse().to_rotation_matrix());
    (angles, by_turn.map(|by_turn| roots(&(by_turn * of_rotation * by_turn.transpose()))))
}
