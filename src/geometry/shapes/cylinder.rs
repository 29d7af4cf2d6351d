//! ρ = r

use super::Step::{Shift, Turn};
use super::first_values::circle_through;
use super::{
    ALONG_THE_AXIS, Definition, Distance, FirstAxis, Origin, Placement, ROUND_THE_AXIS, Vector, azimuth, radial,
};
use crate::units::Dimension;

pub const CYLINDER: Definition = Definition {
    name: "cylinder",
    sizes: &[("radius", Dimension::Length)],
    motions: &[Shift(0), Shift(1), Turn(0), Turn(1)],
    origin: Origin::OnAxis,
    form: "cylindricity",
    unrolled_axes: &[ROUND_THE_AXIS, ALONG_THE_AXIS],
    curve: None,
    distance,
    unrolled: |_, point| [azimuth(point), point.z],
    first_axis: FirstAxis::Anywhere,
    first_values,
    normalised: std::convert::identity,
};

pub fn distance([radius, _]: [f64; 2], point: &Vector) -> Distance {
    let (from_axis, outwards) = radial(point);
    Distance { value: from_axis - radius, normal: outwards, by_sizes: [-1.0, 0.0] }
}

pub fn first_values(points: &[Vector]) -> Option<Placement> {
    let ([x, y], radius) = circle_through(points.iter().map(|point| [point.x, point.y]))?;
    Some(Placement::upright(Vector::new(x, y, 0.0), [radius, 0.0]))
}
