//! The z axis.

use super::Step::{Shift, Turn};
use super::{ALONG_THE_AXIS, Curve, Definition, Distance, FirstAxis, Origin, Placement, Vector};

pub const LINE: Definition = Definition {
    name: "line",
    sizes: &[],
    motions: &[Shift(0), Shift(1), Turn(0), Turn(1)],
    origin: Origin::OnAxis,
    form: "straightness",
    unrolled_axes: &[ALONG_THE_AXIS],
    curve: Some(Curve { normal: 1, out_of_plane: &[Shift(1), Turn(0)] }),
    distance: |_, point| Distance { value: point.x, normal: Vector::x(), by_sizes: [0.0; 2] },
    unrolled: |_, point| [point.z, 0.0],
    first_axis: FirstAxis::Longest,
    first_values: |_| Some(Placement::upright(Vector::zeros(), [0.0; 2])),
    normalised: std::convert::identity,
};
