//! A horizontal angle from a backsight to a foresight.

use super::sight::{Sight, first_row, variance_of};
use super::{Computed, Partials, View};
use crate::survey::Scalar;

pub(super) fn compute(view: &View, scalar: &Scalar, partials: &mut Partials) -> Computed {
    let [(back, by_back), (fore, by_fore)] =
        [(scalar.backsight.unwrap_or(scalar.to), -1.0), (scalar.to, 1.0)].map(|(to, sign)| {
            let sight = Sight::in_axes_of(view, scalar, None, to);
            let (bearing, gradient) = sight.bearing();
            (bearing, sight.differentiate(&first_row(&(gradient * sign)), partials))
        });
    // One centring error of the station acts on both sights.
    Computed::single(fore - back, variance_of(view, scalar, &(by_back + by_fore), &[by_back, by_fore]))
}
