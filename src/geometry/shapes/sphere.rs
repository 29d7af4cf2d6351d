//! ‖q‖ = r

use super::Step::Shift;
use super::first_values::linear_fit;
use super::{Definition, Distance, FirstAxis, Origin, Placement, Vector, azimuth, radial};
use crate::units::Dimension;

pub const SPHERE: Definition = Definition {
    name: "sphere",
    sizes: &[("radius", Dimension::Length)],
    motions: &[Shift(0), Shift(1), Shift(2)],
    origin: Origin::Centre,
    form: "sphericity",
    unrolled_axes: &[("azimuth", Dimension::Angle), ("elevation", Dimension::Angle)],
    curve: None,
    distance,
    unrolled: |_, point| [azimuth(point), point.z.atan2(radial(point).0)],
    first_axis: FirstAxis::Shortest,
    first_values,
    normalised: std::convert::identity,
};

fn distance([radius, _]: [f64; 2], point: &Vector) -> Distance {
    let normal = point.try_normalize(0.0).unwrap_or(Vector::z());
    Distance { value: point.norm() - radius, normal, by_sizes: [-1.0, 0.0] }
}

/// ‖q‖² = 2 m·q + c is linear in the centre m.
fn first_values(points: &[Vector]) -> Option<Placement> {
    let [x, y, z, _] = linear_fit(points.iter().map(|q| ([q.x, q.y, q.z, 1.0], q.norm_squared())))?;
    let centre = Vector::new(x, y, z) / 2.0;
    let radius = points.iter().map(|point| (point - centre).norm()).sum::<f64>() / points.len() as f64;
    Some(Placement::upright(centre, [radius, 0.0]))
}
