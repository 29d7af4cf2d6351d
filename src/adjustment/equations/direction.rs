//! A direction of a set, counted from the zero of its set-up's circle.

use super::sight::Sight;
use super::{Computed, Partials, View};
use crate::survey::Scalar;

pub(super) fn compute(view: &View, scalar: &Scalar, partials: &mut Partials) -> Computed {
    let sight = Sight::in_axes_of(view, scalar, scalar.setup, scalar.to);
    sight.single(scalar, sight.bearing(), partials)
}
