//! The attitude and the scale of each set-up. Its position is that of its station's point.

use nalgebra::{Matrix3, UnitQuaternion, Vector3};

use super::{FirstValues, ParameterBlock, Points, Unknowns, View};
use crate::earth::plumb_frame;
use crate::geometry::motion::{self, PLAN_SCALE, TURNS};
use crate::geometry::{Motion, angles_nearest, axes_of_angles};
use crate::survey::{SetupId, Survey};

#[derive(Debug, Clone, Copy)]
pub enum Attitude {
    Free(UnitQuaternion<f64>),
    /// rx, ry and rz against the station's horizon, of which some are held.
    Angles([f64; 3]),
}

#[derive(Debug, Clone)]
pub struct Poses {
    pub attitudes: Vec<Attitude>,
    pub scales: Vec<f64>,
}

impl Poses {
    pub(super) fn new(survey: &Survey, first: &FirstValues, points: &Points) -> Self {
        let scales = survey.setups.iter().zip(&first.scales).map(|(setup, &m)| setup.restrictions.scale.unwrap_or(m));
        let attitudes = survey.setups.iter().zip(&first.rotations).map(|(setup, rotation)| {
            let horizon = plumb_frame(&points.up_at(setup.station));
            match setup.restrictions.held_angles() {
                [None, None, None] => Attitude::Free(*rotation),
                held => Attitude::Angles(angles_nearest(&(horizon.inverse() * rotation), held)),
            }
        });
        Self { attitudes: attitudes.collect(), scales: scales.collect() }
    }

    /// What turns a set-up's axes into the network's, and as columns the axes that its three turns are about.
    pub fn rotation_and_turn_axes(&self, setup: SetupId, up: &Vector3<f64>) -> (UnitQuaternion<f64>, Matrix3<f64>) {
        match self.attitudes[setup] {
            Attitude::Free(rotation) => (rotation, *rotation.to_rotation_matrix().matrix()),
            Attitude::Angles(angles) => {
                let horizon = plumb_frame(up);
                let rotation = horizon * UnitQuaternion::from_euler_angles(angles[0], angles[1], angles[2]);
                (rotation, horizon.to_rotation_matrix() * axes_of_angles(angles))
            }
        }
    }
}

impl ParameterBlock for Poses {
    fn retract(&mut self, unknowns: &Unknowns, step: &[f64]) {
        let change = |unknown: Option<usize>| unknown.map_or(0.0, |unknown| step[unknown]);
        for (setup, pose) in unknowns.of_setup.iter().enumerate() {
            let turn = Vector3::from(pose.turns.map(change));
            self.scales[setup] += change(pose.scale);
            self.attitudes[setup] = match self.attitudes[setup] {
                Attitude::Free(rotation) => {
                    Attitude::Free(UnitQuaternion::new_normalize(*(rotation * UnitQuaternion::new(turn))))
                }
                Attitude::Angles(angles) => Attitude::Angles((Vector3::from(angles) + turn).into()),
            };
        }
    }

    fn under(&self, view: &View, motions: &mut [Motion]) {
        for (setup, pose) in view.unknowns.of_setup.iter().enumerate() {
            let by_turn = view.poses[setup].turn_axes.try_inverse().unwrap_or_default();
            for (unknown, derivatives) in pose.turns.into_iter().zip(by_turn.row_iter()) {
                let Some(unknown) = unknown else { continue };
                motions[unknown].fixed_rows_mut::<3>(TURNS[0]).tr_copy_from(&derivatives);
            }
            if let Some(unknown) = pose.scale {
                motions[unknown] = motion::unit(PLAN_SCALE) * -self.scales[setup];
            }
        }
    }
}
