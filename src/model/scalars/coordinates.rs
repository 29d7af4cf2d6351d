//! Observed coordinates and coordinate differences, such as GNSS baselines, along an axis of the input.

use nalgebra::Matrix3;

use super::add_centring;
use crate::model::prediction::first_row;
use crate::model::{Prediction, View};
use crate::survey::Scalar;

pub(super) fn difference(view: &View, scalar: &Scalar, axis: usize, into: &mut Prediction) -> f64 {
    let points = &view.state.points;
    let along = points.axes.column(axis).into_owned();
    let by_to = first_row(&along);
    into.depends_on_position(points.position(scalar.from), &-by_to);
    into.depends_on_position(points.position(scalar.to), &by_to);
    add_centring(view, scalar, &[by_to; 2], into);
    along.dot(&(points.raised(scalar.to, scalar.target_height) - points.raised(scalar.from, scalar.instrument_height)))
}

pub(super) fn observed(view: &View, scalar: &Scalar, axis: usize, into: &mut Prediction) -> f64 {
    let points = &view.state.points;
    let along = points.axes.column(axis).into_owned();
    let by_point = first_row(&along);
    into.depends_on_position(points.position(scalar.to), &by_point);
    add_centring(view, scalar, &[Matrix3::zeros(), by_point], into);
    along.dot(&points.raised(scalar.to, scalar.target_height)) + points.origin[axis]
}
