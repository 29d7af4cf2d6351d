//! ρ cos ψ − z sin ψ = s, where s is the origin's distance from the surface and ψ half the angle at the apex. Both stay
//! finite where the cone becomes a cylinder or a plane. The axis points to the wide end.

use std::f64::consts::{FRAC_PI_2, PI};

use super::Step::{Shift, Turn};
use super::first_values::meridian;
use super::{
    ALONG_THE_AXIS, Definition, Distance, FirstAxis, Origin, Placement, ROUND_THE_AXIS, Vector, azimuth, radial,
};
use crate::units::{Dimension, wrap_angle};

pub const CONE: Definition = Definition {
    name: "cone",
    sizes: &[("distance", Dimension::Length), ("half_angle", Dimension::Angle)],
    motions: &[Shift(0), Shift(1), Turn(0), Turn(1)],
    origin: Origin::OnAxis,
    form: "conicity",
    unrolled_axes: &[ROUND_THE_AXIS, ALONG_THE_AXIS],
    curve: None,
    distance,
    unrolled: |_, point| [azimuth(point), point.z],
    first_axis: FirstAxis::Anywhere,
    first_values,
    normalised,
};

fn distance([to_surface, half_angle]: [f64; 2], point: &Vector) -> Distance {
    let (from_axis, outwards) = radial(point);
    let (sin, cos) = half_angle.sin_cos();
    Distance {
        value: from_axis * cos - point.z * sin - to_surface,
        normal: outwards * cos - Vector::z() * sin,
        by_sizes: [-1.0, -from_axis * sin - point.z * cos],
    }
}

/// The meridian is a straight line.
fn first_values(points: &[Vector]) -> Option<Placement> {
    let (centre, meridian) = meridian(points)?;
    let mean_radius = meridian.iter().map(|[radius, _]| radius).sum::<f64>() / meridian.len() as f64;
    let moment = |product: fn(f64, f64) -> f64| meridian.iter().map(|[r, z]| product(r - mean_radius, *z)).sum::<f64>();
    let half_angle = 0.5 * (2.0 * moment(|r, z| r * z)).atan2(moment(|r, z| z * z - r * r));
    Some(Placement::upright(centre, [mean_radius * half_angle.cos(), half_angle]))
}

fn normalised(cone: Placement) -> Placement {
    let [to_surface, half_angle] = [cone.sizes[0], wrap_angle(cone.sizes[1])];
    let sizes = match half_angle.abs() > FRAC_PI_2 {
        true => [-to_surface, half_angle - PI.copysign(half_angle)],
        false => [to_surface, half_angle],
    };
    Placement { sizes: [sizes[0], sizes[1].abs()], ..if sizes[1] < 0.0 { cone.reversed() } else { cone } }
}
