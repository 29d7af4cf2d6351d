//! Shapes through points. All have one parametrisation: an origin, a rotation whose third column is the axis, and up to
//! two sizes. A fit takes small steps in that frame, so no direction is special and no constraint is needed.
//!
//! Each shape is one file, which gives a point's distance in the shape's own frame, and first values.

mod circle;
mod cone;
mod cylinder;
mod ellipse;
mod first_values;
mod fit;
mod form;
mod line;
mod paraboloid;
mod placement;
mod plane;
mod sphere;
#[cfg(test)]
pub mod tests;
mod torus;

use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

pub use self::fit::{ShapeFit, Specification, as_columns};
pub use self::form::FormZone;
pub use self::placement::{Placement, Step};
use crate::units::Dimension;

type Vector = Vector3<f64>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Shape {
    Line,
    Plane,
    Circle,
    Sphere,
    Cylinder,
    Cone,
    Ellipse,
    Paraboloid,
    Torus,
}

impl Shape {
    pub const ALL: [Self; 9] = {
        use Shape::*;
        [Line, Plane, Circle, Sphere, Cylinder, Cone, Ellipse, Paraboloid, Torus]
    };

    pub fn definition(self) -> &'static Definition {
        match self {
            Self::Line => &line::LINE,
            Self::Plane => &plane::PLANE,
            Self::Circle => &circle::CIRCLE,
            Self::Sphere => &sphere::SPHERE,
            Self::Cylinder => &cylinder::CYLINDER,
            Self::Cone => &cone::CONE,
            Self::Ellipse => &ellipse::ELLIPSE,
            Self::Paraboloid => &paraboloid::PARABOLOID,
            Self::Torus => &torus::TORUS,
        }
    }

    pub fn name(self) -> &'static str {
        self.definition().name
    }

    /// The place of one of its sizes.
    pub fn size_named(self, name: &str) -> Option<usize> {
        self.definition().sizes.iter().position(|size| size.0 == name)
    }
}

/// All that sets one shape apart. Points are in the shape's own frame.
pub struct Definition {
    pub name: &'static str,
    pub sizes: &'static [(&'static str, Dimension)],
    /// The shifts and turns that change it.
    pub motions: &'static [Step],
    pub origin: Origin,
    /// The word of ISO 1101 for its form error.
    pub form: &'static str,
    /// What the two coordinates of `unrolled` are. A curve has one.
    pub unrolled_axes: &'static [(&'static str, Dimension)],
    pub curve: Option<Curve>,
    distance: fn([f64; 2], &Vector) -> Distance,
    /// Where a point lies on the shape, unrolled or flattened.
    unrolled: fn([f64; 2], &Vector) -> [f64; 2],
    first_axis: FirstAxis,
    /// From centred points, whose z is a trial axis. The placement is in their coordinates.
    first_values: fn(&[Vector]) -> Option<Placement>,
    /// The same shape with its sizes in their usual ranges.
    normalised: fn(Placement) -> Placement,
}

/// Which point of a shape its origin is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// Or a paraboloid's vertex.
    Centre,
    /// The foot of the points' centroid, where the shape is known best.
    OnAxis,
    InPlane,
}

/// A curve in space has a second condition for each point: one root sum of squares would have no derivative at zero.
pub struct Curve {
    /// The axis of the shape's frame that stands on the curve's plane.
    normal: usize,
    /// The motions that take it out of that plane.
    pub out_of_plane: &'static [Step],
}

/// From a shape to a point, positive outside it.
struct Distance {
    value: f64,
    /// The unit normal, which is also the derivative by the point.
    normal: Vector,
    by_sizes: [f64; 2],
}

/// Where the search for the axis starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum FirstAxis {
    Longest,
    Shortest,
    /// No principal axis of the points need be near it.
    Anywhere,
}

/// A point's distance from the axis, and the unit vector away from it. On the axis any direction serves.
fn radial(point: &Vector) -> (f64, Vector) {
    let radius = (point.x * point.x + point.y * point.y).sqrt();
    (radius, if radius > 0.0 { Vector::new(point.x / radius, point.y / radius, 0.0) } else { Vector::x() })
}

const ROUND_THE_AXIS: (&str, Dimension) = ("angle about the axis", Dimension::Angle);
const ALONG_THE_AXIS: (&str, Dimension) = ("along the axis", Dimension::Length);
const FLATTENED: &[(&str, Dimension)] = &[("across", Dimension::Length), ("along", Dimension::Length)];

fn azimuth(point: &Vector) -> f64 {
    point.y.atan2(point.x)
}
