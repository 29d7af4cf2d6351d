//! z = 0

use super::Step::{Shift, Turn};
use super::{Definition, Distance, FLATTENED, FirstAxis, Origin, Placement, Vector};

pub const PLANE: Definition = Definition {
    name: "plane",
    sizes: &[],
    motions: &[Shift(2), Turn(0), Turn(1)],
    origin: Origin::InPlane,
    form: "flatness",
    unrolled_axes: FLATTENED,
    curve: None,
    distance: |_, point| Distance { value: point.z, normal: Vector::z(), by_sizes: [0.0; 2] },
    unrolled: |_, point| [point.x, point.y],
    first_axis: FirstAxis::Shortest,
    first_values: |_| Some(Placement::upright(Vector::zeros(), [0.0; 2])),
    normalised: std::convert::identity,
};
