//! A tube of radius r round the circle ρ = c in the plane z = 0.

use super::Step::{Shift, Turn};
use super::first_values::{circle_through, linear_fit, meridian};
use super::{Definition, Distance, FirstAxis, Origin, Placement, ROUND_THE_AXIS, Vector, azimuth, radial};
use crate::units::Dimension;

pub const TORUS: Definition = Definition {
    name: "torus",
    sizes: &[("ring_radius", Dimension::Length), ("tube_radius", Dimension::Length)],
    motions: &[Shift(0), Shift(1), Shift(2), Turn(0), Turn(1)],
    origin: Origin::Centre,
    form: "profile",
    unrolled_axes: &[ROUND_THE_AXIS, ("angle round the tube", Dimension::Angle)],
    curve: None,
    distance,
    unrolled: |[ring, _], point| [azimuth(point), point.z.atan2(radial(point).0 - ring)],
    first_axis: FirstAxis::Anywhere,
    first_values,
    normalised: std::convert::identity,
};

fn distance([ring, tube]: [f64; 2], point: &Vector) -> Distance {
    let (from_axis, outwards) = radial(point);
    let from_ring = outwards * (from_axis - ring) + Vector::z() * point.z;
    let normal = from_ring.try_normalize(0.0).unwrap_or(outwards);
    Distance { value: from_ring.norm() - tube, normal, by_sizes: [-normal.dot(&outwards), -1.0] }
}

/// The meridian is a circle. Of two guesses at the axis's place, the one that fits better is taken.
fn first_values(points: &[Vector]) -> Option<Placement> {
    let about = |centre: Vector| {
        let meridian = points.iter().map(|point| [radial(&(point - centre)).0, point.z]);
        let ([ring, height], tube) = circle_through(meridian)?;
        let torus = Placement::upright(Vector::new(centre.x, centre.y, height), [ring, tube]);
        Some((points.iter().map(|point| distance(torus.sizes, &torus.local(point)).value.powi(2)).sum::<f64>(), torus))
    };
    let guesses = [meridian(points).map(|(centre, _)| centre), centre_of_quartic(points)];
    guesses.into_iter().flatten().filter_map(about).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, torus)| torus)
}

/// A torus is ‖q‖⁴ = 4 ‖q‖² m·q + a quadric in q, where m is its centre. This holds on a short elbow too, but takes 13 points.
fn centre_of_quartic(points: &[Vector]) -> Option<Vector> {
    let row = |q: &Vector| {
        let (square, [x, y, z]) = (q.norm_squared(), [q.x, q.y, q.z]);
        ([square * x, square * y, square * z, x * x, y * y, z * z, x * y, x * z, y * z, x, y, z, 1.0], square * square)
    };
    linear_fit(points.iter().map(row)).map(|found| Vector::new(found[0], found[1], 0.0) / 4.0)
}
