//! A levelled height difference, which follows the level surface.

use super::sight::{first_row, variance_of};
use super::{Computed, Partials, View};
use crate::survey::Scalar;

pub(super) fn compute(view: &View, scalar: &Scalar, partials: &mut Partials) -> Computed {
    let height = |point| view.estimate.height_of(view.roles, point);
    let (by_from, by_to) = (first_row(&-view.up_at(scalar.from)), first_row(&view.up_at(scalar.to)));
    view.push_point(scalar.from, &by_from, partials);
    view.push_point(scalar.to, &by_to, partials);
    let value = height(scalar.to) + scalar.target_height - height(scalar.from) - scalar.instrument_height;
    Computed::single(value, variance_of(view, scalar, &by_from, &[by_to]))
}
