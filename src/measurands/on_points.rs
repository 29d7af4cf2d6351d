//! A measurand as a function of adjusted points: its value, its gradient and its definition in words.

use std::f64::consts::{PI, TAU};

use nalgebra::Vector3;

use crate::adjustment::Solution;
use crate::error::{Error, Result, list_names};
use crate::geometry::LineOrPlane;
use crate::jobs::adjust::named_points;
use crate::model::State;
use crate::survey::Geometry::*;
use crate::survey::{Extent, Geometry, Measurand, PointId};

type Vector = Vector3<f64>;

/// A value, and its gradient by each point's east, north and up.
type Linear = (f64, Vec<Vector>);

/// A measurand's geometry on the points of one solution.
pub struct Function<'a> {
    solution: &'a Solution,
    geometry: Geometry,
    pub points: Vec<PointId>,
    /// The axis of the input towards which an offset from a plane is positive.
    positive_axis: usize,
}

impl<'a> Function<'a> {
    pub fn new(solution: &'a Solution, measurand: &Measurand) -> Result<Self> {
        let has_heights = || solution.problem().roles.points.iter().any(|point| point.extent.height);
        let needed = match measurand.geometry {
            HeightDifference | Difference(2) | Coordinate(2) => Extent::HEIGHT,
            VerticalOffset | PlaneOffset => Extent::SPACE,
            Distance | Angle | LineOffset => Extent { plan: true, height: has_heights() },
            Difference(_) | Coordinate(_) | HorizontalDistance | HorizontalAngle | HorizontalOffset => Extent::PLAN,
        };
        let points =
            measurand.points.iter().map(|name| named_points::find(solution, name, needed)).collect::<Result<_>>()?;
        let mut function = Self { solution, geometry: measurand.geometry, points, positive_axis: 2 };
        if function.geometry == PlaneOffset {
            function.positive_axis = function.gradient()[0].1.iamax();
        }
        if function.gradient().iter().any(|(_, by_point)| !by_point.sum().is_finite()) {
            let fault = match function.geometry {
                PlaneOffset => "the points of its plane lie on one line",
                HorizontalOffset | VerticalOffset => "its line is vertical or has no direction",
                HorizontalDistance | HorizontalAngle => "two of its points lie on one plumb line",
                LineOffset => "its line has no direction",
                Distance | Angle | HeightDifference | Difference(_) | Coordinate(_) => {
                    "two of its points are in one place"
                }
            };
            let cause = format!("the measurand `{}` is not defined: {fault}", measurand.name);
            return Err(Error::input(&measurand.source, cause, "name other points"));
        }
        Ok(function)
    }

    pub fn value(&self, state: &State) -> f64 {
        self.linearise(state).0
    }

    /// At the solution, by each point's coordinates in the input's axes.
    pub fn gradient(&self) -> Vec<(PointId, Vector)> {
        let state = self.solution.state();
        let by_points = self.linearise(state).1.into_iter().map(|by_point| state.points.axes.tr_mul(&by_point));
        self.points.iter().copied().zip(by_points).collect()
    }

    /// How far a value is from where the function has a kink, as a distance has at zero.
    pub fn margin_to_kink(&self, value: f64) -> f64 {
        match self.geometry {
            Distance | HorizontalDistance | LineOffset => value,
            Angle => value.min(PI - value),
            HeightDifference | Difference(_) | Coordinate(_) | HorizontalAngle | HorizontalOffset | VerticalOffset
            | PlaneOffset => f64::INFINITY,
        }
    }

    fn linearise(&self, state: &State) -> Linear {
        let at: Vec<Vector> = self.points.iter().map(|&point| state.position(point).value).collect();
        let up_at = |place: usize| state.points.up_at(self.points[place]);
        let mean_up = || (0..at.len()).map(up_at).sum::<Vector>().normalize();
        let axis = |axis: usize| state.points.axes.column(axis).into_owned();
        let along = |unit: Vector| (unit.dot(&(at[1] - at[0])), vec![-unit, unit]);
        match self.geometry {
            Distance => along(unit_or_nan(at[1] - at[0])),
            HorizontalDistance => along(unit_or_nan(across(at[1] - at[0], &mean_up()))),
            Difference(which) => along(axis(which)),
            Coordinate(which) => (state.points.coordinates(self.points[0])[which], vec![axis(which)]),
            HeightDifference => {
                let [from, to] = [0, 1].map(|place| state.points.height_of(self.points[place]));
                (to - from, vec![-up_at(0), up_at(1)])
            }
            Angle => {
                let (first, second) = (at[0] - at[1], at[2] - at[1]);
                let straight = || any_perpendicular(&first).cross(&first.normalize());
                angle_about(first.cross(&second).try_normalize(0.0).unwrap_or_else(straight), first, second, 0.0)
            }
            HorizontalAngle => {
                let pivot = if self.solution.survey().axes.counter_clockwise { up_at(1) } else { -up_at(1) };
                angle_about(pivot, across(at[0] - at[1], &pivot), across(at[2] - at[1], &pivot), TAU)
            }
            PlaneOffset => {
                let fit = LineOrPlane::plane(&at[1..], &axis(self.positive_axis));
                fit.offset(&at[0], fit.axis, at[0] - fit.centre)
            }
            LineOffset | HorizontalOffset | VerticalOffset => self.line_offset(&at, mean_up()),
        }
    }

    fn line_offset(&self, at: &[Vector], up: Vector) -> Linear {
        // A point without a height would tilt the line at random.
        let is_flat = self.points.iter().any(|&point| !named_points::extent(self.solution, point).height);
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

    pub fn definition(&self) -> String {
        let survey = self.solution.survey();
        let names: Vec<&str> = self.points.iter().map(|&point| &*survey.points[point].name).collect();
        let (first, last, axis) = (names[0], names[names.len() - 1], |axis: usize| ["x", "y", "z"][axis]);
        let through = |figure: &str, fewest: usize| {
            let fitted = if names.len() - 1 > fewest { "best-fit " } else { "" };
            format!("the {fitted}{figure} through {}", list_names(&names[1..]))
        };
        let side = axis(self.positive_axis);
        match self.geometry {
            Distance => format!("distance from {first} to {last}"),
            HorizontalDistance => format!("horizontal distance from {first} to {last}"),
            HeightDifference => format!("height of {last} above {first}"),
            Difference(which) => format!("{0} of {last} minus {0} of {first}", axis(which)),
            Coordinate(which) => format!("{} of {first}", axis(which)),
            Angle => format!("angle in space at {} between {first} and {last}", names[1]),
            HorizontalAngle => {
                let sense = if survey.axes.counter_clockwise { "counter-clockwise" } else { "clockwise" };
                format!("horizontal angle at {}, {sense} from {first} to {last}", names[1])
            }
            LineOffset => format!("distance of {first} from {}", through("line", 2)),
            HorizontalOffset => format!("offset of {first} to the right of {}", through("line", 2)),
            VerticalOffset => format!("offset of {first} above {}", through("line", 2)),
            PlaneOffset => format!("offset of {first} from {}, positive towards +{side}", through("plane", 3)),
        }
    }
}

/// A shorter vector is rounding, and has no direction.
const LEAST_LENGTH: f64 = 1e-9;

fn unit_or_nan(vector: Vector) -> Vector {
    vector.try_normalize(LEAST_LENGTH).unwrap_or(Vector::repeat(f64::NAN))
}

/// Without its part along a unit vector.
fn across(vector: Vector, unit: &Vector) -> Vector {
    vector - unit * unit.dot(&vector)
}

/// A horizontal one, unless the vector is vertical.
fn any_perpendicular(vector: &Vector) -> Vector {
    vector.cross(&Vector::z()).try_normalize(LEAST_LENGTH).unwrap_or(Vector::x())
}

/// From one arm to the other, right-handed about a unit vector that is square to both. `lift` is added to a negative one.
fn angle_about(pivot: Vector, first: Vector, second: Vector, lift: f64) -> Linear {
    let angle = pivot.dot(&first.cross(&second)).atan2(first.dot(&second));
    let [by_first, by_second] = [-first, second].map(|arm| pivot.cross(&unit_or_nan(arm)) / arm.norm());
    (if angle < 0.0 { angle + lift } else { angle }, vec![by_first, -by_first - by_second, by_second])
}
