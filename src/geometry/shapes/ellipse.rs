//! (a cos τ, b sin τ) in the plane z = 0, with a ≥ b.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Matrix2, Rotation3, Vector2};

use super::Step::{Shift, Turn};
use super::first_values::linear_fit;
use super::{Curve, Definition, Distance, FirstAxis, Origin, Placement, Vector, azimuth, cylinder};
use crate::units::Dimension;

pub const ELLIPSE: Definition = Definition {
    name: "ellipse",
    sizes: &[("a", Dimension::Length), ("b", Dimension::Length)],
    motions: &[Shift(0), Shift(1), Shift(2), Turn(0), Turn(1), Turn(2)],
    origin: Origin::Centre,
    form: "profile",
    unrolled_axes: &[("angle from the major axis", Dimension::Angle)],
    curve: Some(Curve { normal: 2, out_of_plane: &[Shift(2), Turn(0), Turn(1)] }),
    distance,
    unrolled: |_, point| [azimuth(point), 0.0],
    first_axis: FirstAxis::Shortest,
    first_values,
    normalised,
};

fn distance([a, b]: [f64; 2], point: &Vector) -> Distance {
    const HALVINGS: usize = 54;
    // In the point's quadrant, the tangent stands square to the point at one τ only.
    let [mut low, mut high] = [0.0, FRAC_PI_2];
    for _ in 0..HALVINGS {
        let middle = (low + high) / 2.0;
        let (sin, cos) = middle.sin_cos();
        let is_short = (a * a - b * b) * sin * cos - a * point.x.abs() * sin + b * point.y.abs() * cos > 0.0;
        *(if is_short { &mut low } else { &mut high }) = middle;
    }
    let [cos, sin] = [low.cos().copysign(point.x), low.sin().copysign(point.y)];
    let normal = Vector::new(b * cos, a * sin, 0.0).normalize();
    let value = normal.dot(&(point - Vector::new(a * cos, b * sin, 0.0)));
    Distance { value, normal, by_sizes: [-normal.x * cos, -normal.y * sin] }
}

/// The conic whose quadratic terms have the trace 2. Where that is no ellipse, a slightly flattened circle serves.
fn first_values(points: &[Vector]) -> Option<Placement> {
    const FLATTENING: f64 = 0.9;
    let circle = cylinder::first_values(points)?;
    conic(points).or(Some(Placement { sizes: [circle.sizes[0], FLATTENING * circle.sizes[0]], ..circle }))
}

fn conic(points: &[Vector]) -> Option<Placement> {
    let row = |q: &Vector| ([q.y * q.y - q.x * q.x, -2.0 * q.x * q.y, q.x, q.y, 1.0], q.x * q.x + q.y * q.y);
    let [stretch, shear, x, y, constant] = linear_fit(points.iter().map(row))?;
    let quadratic = Matrix2::new(1.0 + stretch, shear, shear, 1.0 - stretch);
    let centre = quadratic.try_inverse()? * Vector2::new(x, y) / 2.0;
    let level = constant + centre.dot(&(quadratic * centre));
    let sizes = [-1.0, 1.0].map(|sign: f64| (level / (1.0 + sign * stretch.hypot(shear))).sqrt());
    let rotation = Rotation3::new(Vector::z() * 0.5 * (-shear).atan2(-stretch));
    (sizes[0] + sizes[1]).is_finite().then_some(Placement { origin: centre.push(0.0), rotation, sizes })
}

fn normalised(ellipse: Placement) -> Placement {
    let [a, b] = ellipse.sizes.map(f64::abs);
    let turn = Rotation3::new(Vector::z() * if a < b { FRAC_PI_2 } else { 0.0 });
    Placement { rotation: ellipse.rotation * turn, sizes: [a.max(b), a.min(b)], ..ellipse }
}
