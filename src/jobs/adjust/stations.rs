//! The stations' poses with their uncertainties.

use std::sync::Arc;

use nalgebra::{Matrix3, Matrix4x3, Quaternion, Rotation3, UnitQuaternion, Vector3};

use crate::adjustment::Solution;
use crate::earth::plumb_frame;
use crate::geometry::axes_of_angles;
use crate::jobs::adjust::AdjustedStation;
use crate::model::Attitude;
use crate::model::View;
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
    let within =
        |values: Vector3<f64>| -> [Option<f64>; 3] { std::array::from_fn(|i| extent.has_axis(i).then_some(values[i])) };
    let ([x, y, z], [sx, sy, sz]) = (within(solution.position(setup.station)), within(variances.map(f64::sqrt)));

    let of_turns = Matrix3::from_column_slice(solution.covariance_of(&unknowns.turns).as_slice());
    let of_rotation = pose.turn_axes * of_turns * pose.turn_axes.transpose();
    let (quaternion, u_quaternion) = quaternion(view, id, &of_rotation);
    let (angles, u_angles) = angles(view, id, &of_turns, &of_rotation);
    let is_known = unknowns.sees.heading;
    AdjustedStation {
        name: survey.points[setup.station].name.clone(),
        setup: setup.label.clone(),
        instrument: setup.instrument.map(|instrument| Arc::from(&*survey.instruments[instrument].name)),
        x,
        y,
        z,
        sx,
        sy,
        sz,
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
    let rotation =
        *(UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(axes)) * view.poses[id].quaternion);
    let scalar_first = |q: Quaternion<f64>| [q.w, q.i, q.j, q.k];
    // A small turn ω changes q by ½ ω q.
    let by_turn =
        Matrix4x3::from_fn(|row, axis| scalar_first(Quaternion::from_imag(axes.column(axis) * 0.5) * rotation)[row]);
    let u = (by_turn * covariance * by_turn.transpose()).diagonal().map(|variance| variance.max(0.0).sqrt());
    (scalar_first(if rotation.w < 0.0 { -rotation } else { rotation }), u.into())
}

fn angles(
    view: &View,
    id: SetupId,
    of_turns: &Matrix3<f64>,
    of_rotation: &Matrix3<f64>,
) -> ([f64; 3], Option<[f64; 3]>) {
    let roots = |covariance: &Matrix3<f64>| covariance.diagonal().map(|variance| variance.max(0.0).sqrt()).into();
    if let Attitude::Angles(angles) = view.state.poses.attitudes[id] {
        return (angles.map(wrap_angle), Some(roots(of_turns)));
    }
    let horizon = plumb_frame(&view.state.points.up_at(view.survey.setups[id].station));
    let angles: [f64; 3] = (horizon.inverse() * view.poses[id].quaternion).euler_angles().into();
    let by_turn =
        (horizon.to_rotation_matrix() * axes_of_angles(angles)).try_inverse().filter(|_| angles[1].cos() > 1e-6);
    (angles, by_turn.map(|by_turn| roots(&(by_turn * of_rotation * by_turn.transpose()))))
}
