//! A levelled height difference, which follows the level surface.

use super::add_centring;
use crate::model::prediction::first_row;
use crate::model::{Prediction, View};
use crate::survey::Scalar;

pub(super) fn predict(view: &View, scalar: &Scalar, into: &mut Prediction) -> f64 {
    let points = &view.state.points;
    let by_from = first_row(&-points.up_at(scalar.from));
    let by_to = first_row(&points.up_at(scalar.to));
    into.depends_on_position(points.position(scalar.from), &by_from);
    into.depends_on_position(points.position(scalar.to), &by_to);
    add_centring(view, scalar, &[by_from, by_to], into);
    points.height_of(scalar.to) + scalar.target_height - points.height_of(scalar.from) - scalar.instrument_height
}
