//! Observed coordinates and coordinate differences, such as GNSS baselines, along an axis of the input.

use nalgebra::Matrix3;

use super::sight::{first_row, variance_of};
use super::{Computed, Partials, View};
use crate::survey::Scalar;

pub(super) fn difference(view: &View, scalar: &Scalar, axis: usize, partials: &mut Partials) -> Computed {
    let along = view.estimate.axes.column(axis).into_owned();
    let vector = view.raised(scalar.to, scalar.target_height) - view.raised(scalar.from, scalar.instrument_height);
    let by_to = first_row(&along);
    view.push_point(scalar.from, &-by_to, partials);
    view.push_point(scalar.to, &by_to, partials);
    Computed::single(along.dot(&vector), variance_of(view, scalar, &by_to, &[by_to]))
}

pub(super) fn observed(view: &View, scalar: &Scalar, axis: usize, partials: &mut Partials) -> Computed {
    let along = view.estimate.axes.column(axis).into_owned();
    let by_point = first_row(&along);
    view.push_point(scalar.to, &by_point, partials);
    let value = along.dot(&view.raised(scalar.to, scalar.target_height)) + view.estimate.origin[axis];
    Computed::single(value, variance_of(view, scalar, &Matrix3::zeros(), &[by_point]))
}
