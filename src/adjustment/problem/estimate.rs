//! The present values of the unknowns: in east, north and up, reduced to an origin within the network.

use nalgebra::{Matrix3, UnitQuaternion, Vector3};

use super::roles::Roles;
use super::unknowns::{Unknown, Unknowns, held_angles};
use crate::approximation::FirstValues;
use crate::geometry::{angles_nearest, axes_of_angles};
use crate::survey::{Gravity, PointId, Role, SetupId, Survey, plumb_frame};

#[derive(Debug, Clone, Copy)]
pub enum Attitude {
    Free(UnitQuaternion<f64>),
    /// rx, ry and rz against the station's horizon, of which some are held.
    Angles([f64; 3]),
}

/// The sphere on which plumb lines converge.
#[derive(Debug, Clone, Copy)]
pub struct Sphere {
    pub top: Vector3<f64>,
    pub radius: f64,
    pub refraction: f64,
}

#[derive(Debug, Clone)]
pub struct Estimate {
    /// In the input's axes.
    pub origin: Vector3<f64>,
    /// Turns the input's axes into east, north and up.
    pub axes: Matrix3<f64>,
    pub sphere: Option<Sphere>,
    /// Zero outside a point's extent.
    pub positions: Vec<Vector3<f64>>,
    pub attitudes: Vec<Attitude>,
    pub scales: Vec<f64>,
    /// For each unknown that is a correction, its departure from the stated value.
    pub departures: Vec<f64>,
}

impl Estimate {
    pub fn new(survey: &Survey, roles: &Roles, unknowns: &Unknowns, first: &FirstValues) -> Self {
        let axes = survey.axes.to_east_north_up();
        let in_input: Vec<Vector3<f64>> = first.positions.iter().map(|position| axes.tr_mul(position)).collect();
        let origin = Vector3::from_fn(|axis, _| {
            let within = in_input.iter().zip(&roles.points).filter(|(_, role)| role.extent.has_axis(axis));
            let (sum, count) =
                within.fold((0.0, 0.0), |(sum, count), (position, _)| (sum + position[axis], count + 1.0));
            (sum / f64::max(count, 1.0)).round()
        });
        let positions = in_input.iter().zip(&roles.points).map(|(position, role)| {
            axes * Vector3::from_fn(|axis, _| match role.given[axis] {
                Some(given) if role.roles[axis] == Role::Fixed => given - origin[axis],
                _ if role.extent.has_axis(axis) => position[axis] - origin[axis],
                _ => 0.0,
            })
        });
        let sphere = match survey.gravity {
            Gravity::Parallel => None,
            Gravity::Sphere { origin: top, radius, refraction } => {
                Some(Sphere { top: axes * (top - origin), radius, refraction })
            }
        };
        let scales = survey.setups.iter().zip(&first.scales).map(|(setup, &m)| setup.restrictions.scale.unwrap_or(m));
        let mut estimate = Self {
            origin,
            axes,
            sphere,
            positions: positions.collect(),
            attitudes: Vec::new(),
            scales: scales.collect(),
            departures: vec![0.0; unknowns.count()],
        };
        for (setup, rotation) in survey.setups.iter().zip(&first.rotations) {
            let horizon = plumb_frame(&estimate.up_at(roles, setup.station));
            estimate.attitudes.push(match held_angles(setup) {
                [None, None, None] => Attitude::Free(*rotation),
                held => Attitude::Angles(angles_nearest(&(horizon.inverse() * rotation), held)),
            });
        }
        estimate
    }

    pub fn apply(&mut self, unknowns: &Unknowns, step: &[f64]) {
        for (index, (unknown, &change)) in unknowns.all.iter().zip(step).enumerate() {
            match *unknown {
                Unknown::Coordinate { point, axis } => self.positions[point] += self.axes.column(axis) * change,
                Unknown::Scale { setup } => self.scales[setup] += change,
                Unknown::Correction { .. } => self.departures[index] += change,
                Unknown::Turn { .. } => {}
            }
        }
        for (attitude, pose) in self.attitudes.iter_mut().zip(&unknowns.of_setup) {
            let turn = Vector3::from(pose.turns.map(|unknown| unknown.map_or(0.0, |unknown| step[unknown])));
            *attitude = match *attitude {
                Attitude::Free(rotation) => {
                    Attitude::Free(UnitQuaternion::new_normalize(*(rotation * UnitQuaternion::new(turn))))
                }
                Attitude::Angles(angles) => Attitude::Angles((Vector3::from(angles) + turn).into()),
            };
        }
    }

    /// In the input's axes, and not reduced.
    pub fn coordinates(&self, point: PointId) -> Vector3<f64> {
        self.axes.tr_mul(&self.positions[point]) + self.origin
    }

    /// A coordinate minus a value for it, without the rounding of large coordinates.
    pub fn excess_over(&self, point: PointId, axis: usize, value: f64) -> f64 {
        self.axes.column(axis).dot(&self.positions[point]) - (value - self.origin[axis])
    }

    pub fn up_at(&self, roles: &Roles, point: PointId) -> Vector3<f64> {
        let extent = roles.points[point].extent;
        let Some(sphere) = self.sphere.filter(|_| extent.plan) else { return Vector3::z() };
        let from_top = self.positions[point] - sphere.top;
        Vector3::new(from_top.x, from_top.y, sphere.radius + if extent.height { from_top.z } else { 0.0 }).normalize()
    }

    /// Above the level surface through the origin. For a point that has no place in plan, z is that height.
    pub fn height_of(&self, roles: &Roles, point: PointId) -> f64 {
        let Some(Sphere { top, radius, .. }) = self.sphere.filter(|_| roles.points[point].extent.plan) else {
            return self.positions[point].z;
        };
        let from_top = self.positions[point] - top;
        // |p| − R, without subtracting two earth radii.
        let from_centre = (from_top + Vector3::z() * radius).norm();
        top.z + (from_top.norm_squared() + 2.0 * radius * from_top.z) / (from_centre + radius)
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
