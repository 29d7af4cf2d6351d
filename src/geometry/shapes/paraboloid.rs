//! z = ρ² / 4f. The axis points from the vertex to the focus.

use super::Step::{Shift, Turn};
use super::first_values::linear_fit;
use super::{Definition, Distance, FLATTENED, FirstAxis, Origin, Placement, Vector, radial};
use crate::units::Dimension;

pub const PARABOLOID: Definition = Definition {
    name: "paraboloid",
    sizes: &[("focal_length", Dimension::Length)],
    motions: &[Shift(0), Shift(1), Shift(2), Turn(0), Turn(1)],
    origin: Origin::Centre,
    form: "profile",
    unrolled_axes: FLATTENED,
    curve: None,
    distance,
    unrolled: |_, point| [point.x, point.y],
    first_axis: FirstAxis::Anywhere,
    first_values,
    normalised,
};

fn distance([focal, _]: [f64; 2], point: &Vector) -> Distance {
    let (from_axis, outwards) = radial(point);
    let foot = foot(focal, from_axis, point.z);
    let slant = (foot * foot + 4.0 * focal * focal).sqrt();
    Distance {
        value: (foot * (from_axis - foot) - 2.0 * focal * point.z + foot * foot / 2.0) / slant,
        normal: (outwards * foot - Vector::z() * 2.0 * focal) / slant,
        by_sizes: [-foot * foot / (2.0 * focal * slant), 0.0],
    }
}

/// The ρ of the nearest point: the root of τ³ / 8f² + τ (1 − z / 2f) = ρ. From beyond it, Newton's steps only shrink τ.
fn foot(focal: f64, from_axis: f64, height: f64) -> f64 {
    const MOST_STEPS: usize = 100;
    let cubic = 1.0 / (8.0 * focal * focal);
    let linear = 1.0 - height / (2.0 * focal);
    let mut foot = from_axis.max(2.0 * (focal * height).max(0.0).sqrt());
    for _ in 0..MOST_STEPS {
        let next = foot - (cubic * foot.powi(3) + linear * foot - from_axis) / (3.0 * cubic * foot * foot + linear);
        if next < foot { foot = next } else { break }
    }
    foot
}

/// x² + y² is linear in x, y and z.
fn first_values(points: &[Vector]) -> Option<Placement> {
    let [x, y, by_z, constant] = linear_fit(points.iter().map(|q| ([q.x, q.y, q.z, 1.0], q.x * q.x + q.y * q.y)))?;
    let vertex = Vector::new(x / 2.0, y / 2.0, -(constant + (x * x + y * y) / 4.0) / by_z);
    Some(Placement::upright(vertex, [by_z / 4.0, 0.0]))
}

fn normalised(dish: Placement) -> Placement {
    if dish.sizes[0] < 0.0 { Placement { sizes: [-dish.sizes[0], 0.0], ..dish.reversed() } } else { dish }
}
