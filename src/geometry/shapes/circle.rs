//! ρ = r in the plane z = 0.

use super::Step::{Shift, Turn};
use super::{Curve, Definition, FirstAxis, Origin, ROUND_THE_AXIS, azimuth, cylinder};
use crate::units::Dimension;

pub const CIRCLE: Definition = Definition {
    name: "circle",
    sizes: &[("radius", Dimension::Length)],
    motions: &[Shift(0), Shift(1), Shift(2), Turn(0), Turn(1)],
    origin: Origin::Centre,
    form: "roundness",
    unrolled_axes: &[ROUND_THE_AXIS],
    curve: Some(Curve { normal: 2, out_of_plane: &[Shift(2), Turn(0), Turn(1)] }),
    distance: cylinder::distance,
    unrolled: |_, point| [azimuth(point), 0.0],
    first_axis: FirstAxis::Shortest,
    first_values: cylinder::first_values,
    normalised: std::convert::identity,
};
