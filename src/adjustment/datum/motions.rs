//! Motions of the whole network: at the given coordinates, and in words.

use nalgebra::Vector3;

use crate::geometry::motion::{Motion, PLAN_SCALE, of_coordinate};
use crate::model::View;
use crate::survey::PointId;

/// The derivatives of one coordinate of a point, taken where the point is given rather than where it is estimated.
pub fn at_given(view: &View, point: PointId, axis: usize) -> Motion {
    let (state, given) = (view.state, view.roles.points[point].given);
    let excess =
        Vector3::from_fn(|axis, _| given[axis].map_or(0.0, |given| state.points.excess_over(point, axis, given)));
    let position = state.position(point).value - state.points.axes * excess;
    of_coordinate(&state.points.axes.column(axis).into_owned(), &position, &position)
}

/// `shift along (1.00, 0.00, 0.00)`, `turn about the vertical` or `change its scale`, in the input's axes.
pub fn describe(view: &View, motion: &Motion) -> String {
    let reach = view.state.points.positions().map(|position| position.norm()).fold(1.0, f64::max);
    let (shift, turn) = (motion.fixed_rows::<3>(0).into_owned(), motion.fixed_rows::<3>(3).into_owned());
    let growth = motion.fixed_rows::<2>(PLAN_SCALE).norm();
    if turn.norm().max(growth) * reach < 1e-3 * shift.norm() {
        format!("shift along {}", direction_name(&view.state.points.axes.tr_mul(&shift)))
    } else if growth > turn.norm() {
        "change its scale".to_owned()
    } else {
        format!("turn about {}", direction_name(&view.state.points.axes.tr_mul(&turn)))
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
