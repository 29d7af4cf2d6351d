//! Measurands between points: their values, their gradients and their definitions in words.

use std::f64::consts::TAU;

use nalgebra::Vector3;

use crate::earth::{AXES, Placed};
use crate::error::list_names;
use crate::features::Cloud;
use crate::geometry::LineOrPlane;
use crate::survey::Geometry::*;
use crate::survey::{Extent, Geometry};

type Vector = Vector3<f64>;

/// A value, and its gradient by each point.
type Linear = (f64, Vec<Vector>);

/// A geometry on the places of points, whether measured or constructed.
pub struct OnPoints {
    pub geometry: Geometry,
    pub extents: Vec<Extent>,
    /// In the input's axes: the side on which an offset from a plane is positive.
    pub positive: Vector,
}

impl OnPoints {
    /// What its points must have been observed in.
    pub fn needs(geometry: Geometry, has_heights: impl Fn() -> bool) -> Extent {
        match geometry {
            HeightDifference | Difference(2) | Coordinate(2) => Extent::HEIGHT,
            VerticalOffset | PlaneOffset => Extent::SPACE,
            Distance | Angle | LineOffset => Extent { plan: true, height: has_heights() },
            _ => Extent::PLAN,
        }
    }

    /// Why it would have no gradient.
    pub fn fault(geometry: Geometry) -> &'static str {
        match geometry {
            PlaneOffset => "the points of its plane lie on one line",
            HorizontalOffset | VerticalOffset => "its line is vertical or has no direction",
            HorizontalDistance | HorizontalAngle => "two of its points lie on one plumb line",
            LineOffset => "its line has no direction",
            _ => "two of its points are in one place",
        }
    }

    /// Positions and gradients are in the input's axes.
    pub fn linearise(&self, cloud: &dyn Cloud, positions: &[Vector]) -> Linear {
        let axes = cloud.axes().to_east_north_up();
        let placed: Vec<Placed> =
            positions.iter().zip(&self.extents).map(|(at, &extent)| cloud.placed(at, extent)).collect();
        let at: Vec<Vector> = placed.iter().map(|placed| placed.position).collect();
        let mean_up = || placed.iter().map(|placed| placed.up).sum::<Vector>().normalize();
        let axis = |axis: usize| axes.column(axis).into_owned();
        let along = |unit: Vector| (unit.dot(&(at[1] - at[0])), vec![-unit, unit]);
        let (value, by_points) = match self.geometry {
            HorizontalDistance => along(unit_or_nan(across(at[1] - at[0], &mean_up()))),
            Difference(which) => along(axis(which)),
            Coordinate(which) => (positions[0][which] + cloud.origin()[which], vec![axis(which)]),
            HeightDifference => (placed[1].height - placed[0].height, vec![-placed[0].up, placed[1].up]),
            Angle => {
                let (first, second) = (at[0] - at[1], at[2] - at[1]);
                let straight = || any_perpendicular(&first).cross(&first.normalize());
                angle_about(first.cross(&second).try_normalize(0.0).unwrap_or_else(straight), first, second, 0.0)
            }
            HorizontalAngle => {
                let pivot = if cloud.axes().counter_clockwise { placed[1].up } else { -placed[1].up };
                angle_about(pivot, across(at[0] - at[1], &pivot), across(at[2] - at[1], &pivot), TAU)
            }
            PlaneOffset => {
                let fit = LineOrPlane::plane(&at[1..], &(axes * self.positive));
                fit.offset(&at[0], fit.axis, at[0] - fit.centre)
            }
            LineOffset | HorizontalOffset | VerticalOffset => self.line_offset(&at, mean_up()),
            // The others are of features, and never come here.
            Distance | OfFeatures(_) => along(unit_or_nan(at[1] - at[0])),
        };
        (value, by_points.iter().map(|by_point| axes.tr_mul(by_point)).collect())
    }

    fn line_offset(&self, at: &[Vector], up: Vector) -> Linear {
        // A point without a height would tilt the line at random.
        let is_flat = self.extents.iter().any(|extent| !extent.height);
        let at: Vec<Vector> = at.iter().map(|at| if is_flat { Extent::PLAN.keep(at) } else { *at }).collect();
        let fit = LineOrPlane::line(&at[1..]);
        let (line, arm) = (fit.axis, at[0] - fit.centre);
        let level = line.cross(&up);
        let lever = |normal: &Vector| across(arm, normal) / level.norm();
        let (normal, by_line) = match self.geometry {
            HorizontalOffset => (unit_or_nan(level), up.cross(&lever(&unit_or_nan(level)))),
            VerticalOffset => {
                let normal = unit_or_nan(level).cross(&line);
                (normal, -lever(&normal) * line.dot(&up) - up * lever(&normal).dot(&line))
            }
            // The distance from the line.
            _ => {
                let normal = across(arm, &line).try_normalize(LEAST_LENGTH).unwrap_or_else(|| any_perpendicular(&line));
                (normal, -normal * line.dot(&arm))
            }
        };
        let (value, by_points) = fit.offset(&at[0], normal, by_line);
        (value, by_points.iter().map(|by| if is_flat { Extent::PLAN.keep(by) } else { *by }).collect())
    }

    /// `side` says where an offset from a plane is positive.
    pub fn definition(&self, cloud: &dyn Cloud, names: &[&str], side: &str) -> String {
        let (first, last, axis) = (names[0], names[names.len() - 1], |axis: usize| AXES[axis]);
        let through = |figure: &str, fewest: usize| {
            let fitted = if names.len() - 1 > fewest { "best-fit " } else { "" };
            format!("the {fitted}{figure} through {}", list_names(&names[1..]))
        };
        match self.geometry {
            Distance | OfFeatures(_) => format!("distance from {first} to {last}"),
            HorizontalDistance => format!("horizontal distance from {first} to {last}"),
            HeightDifference => format!("height of {last} above {first}"),
            Difference(which) => format!("{0} of {last} minus {0} of {first}", axis(which)),
            Coordinate(which) => format!("{} of {first}", axis(which)),
            Angle => format!("angle in space at {} between {first} and {last}", names[1]),
            HorizontalAngle => {
                let sense = if cloud.axes().counter_clockwise { "counter-clockwise" } else { "clockwise" };
                format!("horizontal angle at {}, {sense} from {first} to {last}", names[1])
            }
            LineOffset => format!("distance of {first} from {}", through("line", 2)),
            HorizontalOffset => format!("offset of {first} to the right of {}", through("line", 2)),
            VerticalOffset => format!("offset of {first} above {}", through("line", 2)),
            PlaneOffset => format!("offset of {first} from {}, positive {side}", through("plane", 3)),
        }
    }
}

/// A shorter vector is rounding, and has no direction.
pub const LEAST_LENGTH: f64 = 1e-9;

fn unit_or_nan(vector: Vector) -> Vector {
    vector.try_normalize(LEAST_LENGTH).unwrap_or(Vector::repeat(f64::NAN))
}

/// Without its part along a unit vector.
fn across(vector: Vector, unit: &Vector) -> Vector {
    vector - unit * unit.dot(&vector)
}

/// A horizontal one, unless the vector is vertical.
pub fn any_perpendicular(vector: &Vector) -> Vector {
    vector.cross(&Vector::z()).try_normalize(LEAST_LENGTH).unwrap_or(Vector::x())
}

/// From one arm to the other, right-handed about a unit vector that is square to both. `lift` is added to a negative one.
fn angle_about(pivot: Vector, first: Vector, second: Vector, lift: f64) -> Linear {
    let angle = pivot.dot(&first.cross(&second)).atan2(first.dot(&second));
    let [by_first, by_second] = [-first, second].map(|arm| pivot.cross(&unit_or_nan(arm)) / arm.norm());
    (if angle < 0.0 { angle + lift } else { angle }, vec![by_first, -by_first - by_second, by_second])
}
