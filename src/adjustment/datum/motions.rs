//! How the unknowns change when the whole network shifts, turns or grows.

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::adjustment::equations::View;
use crate::adjustment::problem::{Attitude, Influence, Unknown};
use crate::geometry::axes_of_angles;
use crate::geometry::motion::{Motion, PLAN_SCALE, of_coordinate};
use crate::instrument::{Knowledge, Parameter};
use crate::survey::{Observation, PointId};
use crate::units::Dimension;

/// The derivatives of each unknown.
pub fn of_unknowns(view: &View) -> Vec<Motion> {
    let levers = levers(view);
    let of_unknown = |(index, unknown): (usize, &Unknown)| match *unknown {
        Unknown::Coordinate { point, axis } => {
            let [turning, growing] = levers[point].map(|lever| view.estimate.positions[point] + lever);
            of_coordinate(&view.estimate.axes.column(axis).into_owned(), &turning, &growing)
        }
        Unknown::Turn { setup, axis } => {
            let inverse = match view.estimate.attitudes[setup] {
                Attitude::Free(_) => view.poses[setup].rotation.transpose(),
                Attitude::Angles(angles) => axes_of_angles(angles).try_inverse().unwrap_or_default(),
            };
            Motion::from_fn(|motion, _| if (3..6).contains(&motion) { inverse[(axis, motion - 3)] } else { 0.0 })
        }
        Unknown::Scale { setup } => Motion::ith(PLAN_SCALE, -view.estimate.scales[setup]),
        Unknown::Correction { owner, influence } if owner.knowledge(view.survey, influence) == Knowledge::Estimated => {
            let value = owner.stated_value(view.survey, influence) + view.estimate.departures[index];
            match influence {
                Influence::Parameter(Parameter::Scale) => Motion::ith(PLAN_SCALE, 1.0 + value),
                Influence::Parameter(_) if influence.dimension() == Dimension::Length => Motion::ith(PLAN_SCALE, value),
                _ => Motion::zeros(),
            }
        }
        Unknown::Correction { .. } => Motion::zeros(),
    };
    view.unknowns.all.par_iter().with_min_len(4096).enumerate().map(of_unknown).collect()
}

/// The derivatives of one coordinate of a point, taken where the point is given rather than where it is estimated.
pub fn at_given(view: &View, point: PointId, axis: usize) -> Motion {
    let (estimate, given) = (view.estimate, view.roles.points[point].given);
    let excess = Vector3::from_fn(|axis, _| given[axis].map_or(0.0, |given| estimate.excess_over(point, axis, given)));
    let position = estimate.positions[point] - estimate.axes * excess;
    of_coordinate(&estimate.axes.column(axis).into_owned(), &position, &position)
}

/// Heights above a mark neither grow nor, along the plumb line, turn with the network. So what moves rigidly is the
/// reflector or the instrument: these are its offsets from the mark, for turning and for growing.
fn levers(view: &View) -> Vec<[Vector3<f64>; 2]> {
    let mut levers = vec![[Vector3::zeros(); 2]; view.survey.points.len()];
    for observation in &view.survey.observations {
        let (from, to) = view.survey.ends(observation);
        let (instrument_height, target_height) = match observation {
            Observation::Polar(shot) => (shot.instrument_height, shot.target_height),
            Observation::Scalar(scalar) => (scalar.instrument_height, scalar.target_height),
            Observation::Cartesian(_) => continue,
        };
        if target_height != 0.0 {
            levers[to] = [Vector3::z() * target_height; 2];
        }
        if instrument_height != 0.0 {
            levers[from] = [Vector3::z() * instrument_height; 2];
            if let Some(setup) = observation.setup() {
                let (pose, lever) =
                    (&view.unknowns.of_setup[setup], view.poses[setup].rotation.column(2) * instrument_height);
                levers[from] =
                    [pose.turns[0], pose.scale].map(|moves| if moves.is_some() { Vector3::zeros() } else { lever });
            }
        }
    }
    levers
}

/// `shift along (1.00, 0.00, 0.00)`, `turn about the vertical` or `change its scale`, in the input's axes.
pub fn describe(view: &View, motion: &Motion) -> String {
    let reach = view.estimate.positions.iter().map(Vector3::norm).fold(1.0, f64::max);
    let (shift, turn) = (motion.fixed_rows::<3>(0).into_owned(), motion.fixed_rows::<3>(3).into_owned());
    let growth = motion.fixed_rows::<2>(PLAN_SCALE).norm();
    if turn.norm().max(growth) * reach < 1e-3 * shift.norm() {
        format!("shift along {}", direction_name(&view.estimate.axes.tr_mul(&shift)))
    } else if growth > turn.norm() {
        "change its scale".to_owned()
    } else {
        format!("turn about {}", direction_name(&view.estimate.axes.tr_mul(&turn)))
    }
}

pub fn direction_name(direction: &Vector3<f64>) -> String {
    let main = direction.iamax();
    let unit = direction.normalize() * direction[main].signum();
    if unit[main] > 0.9999 {
        return ["the x axis", "the y axis", "the vertical"][main].to_owned();
    }
    format!("the direction ({:.2}, {:.2}, {:.2})", unit.x, unit.y, unit.z)
}
