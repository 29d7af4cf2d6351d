//! Offsets from a stretched wire. The wire is a vertical plane with two unknowns: its place across, and its bearing.

use std::f64::consts::PI;
use std::ops::{Add, Mul, Sub};
use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};
use num_dual::DualNum;

use super::prediction::{differentiate, first_row};
use super::{Needs, Noise, ObservationModel, ParameterBlock, PartName, Points, Prediction, Roles, Unknowns, View};
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::earth::plumb_frame;
use crate::error::{Error, Result};
use crate::geometry::Motion;
use crate::spelling::suggest;
use crate::survey::{Kind, Observation, PointId, PointName, Role, Survey, Wire, WireOffset};
use crate::units::print::counted;

/// The offsets of two points only place the wire.
const FEWEST_POINTS_TO_CHECK: usize = 3;

#[derive(Debug, Clone)]
pub struct Wires {
    /// In the survey's order; `None` for a wire without offsets.
    planes: Vec<Option<WirePlane>>,
    diagnostics: Vec<Diagnostic>,
}

#[derive(Debug, Clone)]
struct WirePlane {
    /// Each once.
    points: Arc<[PointId]>,
    /// The middle of its points at their first values, which stays put.
    anchor: Vector3<f64>,
    /// Into the axes of the horizon at the anchor.
    to_horizon: Matrix3<f64>,
    /// How far the wire passes to the right of the anchor.
    shift: f64,
    /// Of its forward direction, clockwise from north.
    bearing: f64,
    /// Of the shift and the bearing. One point tells no bearing, which is then held.
    unknowns: [Option<usize>; 2],
}

impl ObservationModel for WireOffset {
    fn check_equation(&self, _: &Survey) -> Result<()> {
        Ok(())
    }

    fn note_needs(&self, _: &Survey, _: &mut Needs) {}

    fn evaluate<'a>(&'a self, view: &View<'a>, _: bool, into: &mut Prediction<'a>) -> Result<()> {
        let Some(plane) = &view.state.wires.planes[self.wire] else { return Ok(()) };
        let [east, north, _] = plane.arm(&view.state.points, view.roles, self.point).into();
        let (offset, gradient) =
            differentiate([east, north, plane.shift, plane.bearing], |[east, north, shift, bearing]| {
                east * bearing.cos() - north * bearing.sin() - shift
            });
        into.values.x = offset;
        into.depends_on_position(
            view.state.position(self.point),
            &(first_row(&gradient.xy().push(0.0)) * plane.to_horizon),
        );
        into.depends_on(plane.unknowns[0], Vector3::x() * gradient[2]);
        into.depends_on(plane.unknowns[1], Vector3::x() * gradient[3]);
        into.add_noise(0, PartName::Stated, Noise::Distributed(&self.uncertainty, 1.0));
        Ok(())
    }
}

impl ParameterBlock for Wires {
    fn retract(&mut self, _: &Unknowns, step: &[f64]) {
        for plane in self.planes.iter_mut().flatten() {
            let [shift, turn] = plane.unknowns.map(|unknown| unknown.map_or(0.0, |unknown| step[unknown]));
            plane.shift += shift;
            plane.bearing += turn;
        }
    }

    /// A wire follows its points as well as a vertical plane can. What it cannot follow, such as a tilt, its offsets notice.
    fn under(&self, view: &View, motions: &mut [Motion]) {
        for plane in self.planes.iter().flatten() {
            let right = plane.to_horizon.tr_mul(&plane.right());
            let of_point = |&point: &PointId| {
                let derivatives = view.state.position(point).derivatives();
                let sideways: Motion = derivatives.map(|(unknown, by)| motions[unknown] * by.dot(&right)).sum();
                (plane.arm(&view.state.points, view.roles, point).dot(&plane.forward()), sideways)
            };
            let line = plane.line_through(&plane.points.iter().map(of_point).collect::<Vec<_>>());
            for (unknown, motion) in plane.unknowns.into_iter().zip(line) {
                unknown.into_iter().for_each(|unknown| motions[unknown] = motion);
            }
        }
    }

    fn diagnostics(&self) -> Vec<Diagnostic> {
        self.diagnostics.clone()
    }
}

impl Wires {
    pub(super) fn new(survey: &Survey, roles: &Roles, points: &Points, unknowns: &mut Unknowns) -> Result<Self> {
        let mut offsets_by_wire = vec![Vec::new(); survey.wires.len()];
        for observation in &survey.observations {
            if let Observation::WireOffset(offset) = observation {
                offsets_by_wire[offset.wire].push(offset);
            }
        }
        let mut wires = Self { planes: Vec::new(), diagnostics: Vec::new() };
        let lacks_vertical = !survey.wires.is_empty() && lacks_vertical(survey, roles);
        for (wire, offsets) in survey.wires.iter().zip(&offsets_by_wire) {
            let sightings = Sightings { survey, roles, points, wire, offsets };
            let mut plane = (!offsets.is_empty()).then(|| sightings.plane(unknowns)).transpose()?;
            let misfit = plane.as_mut().map_or(0.0, |plane| sightings.fit(plane));
            let found = match plane.as_ref().filter(|plane| plane.points.len() >= FEWEST_POINTS_TO_CHECK) {
                Some(plane) => {
                    let of_tilt = lacks_vertical.then(|| sightings.sole_vertical(plane)).transpose()?;
                    [sightings.reversed(plane, misfit), of_tilt.flatten()]
                }
                None => [Some(checks_nothing(wire, plane.as_ref().map_or(0, |plane| plane.points.len()))), None],
            };
            wires
                .diagnostics
                .extend(found.into_iter().flatten().map(|found| found.about(SubjectKind::Wire, [&wire.name])));
            wires.planes.push(plane);
        }
        Ok(wires)
    }
}

impl WirePlane {
    fn forward(&self) -> Vector3<f64> {
        Vector3::new(self.bearing.sin(), self.bearing.cos(), 0.0)
    }

    fn right(&self) -> Vector3<f64> {
        self.forward().cross(&Vector3::z())
    }

    /// From the anchor to a point, in the horizon's axes. A point without a height is taken at the anchor's.
    fn arm(&self, points: &Points, roles: &Roles, point: PointId) -> Vector3<f64> {
        self.to_horizon * roles.points[point].extent.keep(&(points.position(point).value - self.anchor))
    }

    /// The straight line that fits values at distances along the wire best: its value at the anchor, and its slope.
    fn line_through<T>(&self, samples: &[(f64, T)]) -> [T; 2]
    where
        T: Copy + Default + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
    {
        let weighted_sum = |weight: &dyn Fn(f64) -> f64| {
            samples.iter().fold(T::default(), |sum, &(at, value)| sum + value * weight(at))
        };
        let count = samples.len() as f64;
        let middle = samples.iter().map(|(at, _)| at).sum::<f64>() / count;
        let spread: f64 = samples.iter().map(|(at, _)| (at - middle).powi(2)).sum();
        let has_slope = self.unknowns[1].is_some() && spread > 0.0;
        let slope = weighted_sum(&|at| if has_slope { (at - middle) / spread } else { 0.0 });
        [weighted_sum(&|_| count.recip()) - slope * middle, slope]
    }
}

/// One wire's offsets, at the first values of their points.
struct Sightings<'a> {
    survey: &'a Survey,
    roles: &'a Roles,
    points: &'a Points,
    wire: &'a Wire,
    offsets: &'a [&'a WireOffset],
}

impl Sightings<'_> {
    /// Through the middle of its points, and parallel to the line between the two that say which way is forward.
    fn plane(&self, unknowns: &mut Unknowns) -> Result<WirePlane> {
        let mut ids: Vec<PointId> = self.offsets.iter().map(|offset| offset.point).collect();
        ids.sort_unstable();
        ids.dedup();
        let [from, to] = self.wire.ends.each_ref().map(|end| self.place_in_plan(end));
        let chord = (to? - from?).xy();
        if chord.norm() == 0.0 {
            let cause = format!("`from` and `to` of the wire {} are in one place", self.wire.name);
            return Err(Error::input(&self.wire.source, cause, "name a point near each end"));
        }
        let names = ["place", "bearing"].map(|what| format!("{what} of the wire {}", self.wire.name));
        let mut own = unknowns.add_block(names.into_iter().take(ids.len()));
        let up = ids.iter().map(|&point| self.points.up_at(point)).sum();
        Ok(WirePlane {
            anchor: ids.iter().map(|&point| self.points.position(point).value).sum::<Vector3<f64>>() / ids.len() as f64,
            to_horizon: plumb_frame(&up).to_rotation_matrix().matrix().transpose(),
            shift: 0.0,
            bearing: chord.x.atan2(chord.y),
            unknowns: [own.next(), own.next()],
            points: ids.into(),
        })
    }

    fn place_in_plan(&self, PointName { name, source }: &PointName) -> Result<Vector3<f64>> {
        let Some(point) = self.survey.find_point(name) else {
            let known = self.survey.points.iter().map(|point| &*point.name);
            return Err(Error::input(source, format!("there is no point {name}"), suggest(name, known)));
        };
        match self.survey.points[point].given {
            _ if self.roles.points[point].extent.plan => Ok(self.points.position(point).value),
            [Some(x), Some(y), _] => Ok(self.points.axes * (Vector3::new(x, y, 0.0) - self.points.origin)),
            _ => {
                let cause = format!("{name} has no place in plan, and so cannot say which way the wire runs");
                Err(Error::input(source, cause, "name a point that is measured, or give its x and y"))
            }
        }
    }

    /// Each offset's distance along the wire, and what it would read less what it does.
    fn misclosures(&self, plane: &WirePlane) -> Vec<(f64, f64)> {
        let of_offset = |offset: &&WireOffset| {
            let arm = plane.arm(self.points, self.roles, offset.point);
            (arm.dot(&plane.forward()), arm.dot(&plane.right()) - plane.shift - offset.value)
        };
        self.offsets.iter().map(of_offset).collect()
    }

    /// Fits the wire to its offsets, since `from` and `to` may stand well off it. Returns the root mean square misclosure.
    fn fit(&self, plane: &mut WirePlane) -> f64 {
        /// Enough, with turns of at most so many radians, to come from any bearing that is less than square to the wire.
        const ROUNDS: usize = 8;
        const LARGEST_TURN: f64 = 0.4;
        for _ in 0..ROUNDS {
            let [shift, turn] = plane.line_through(&self.misclosures(plane));
            plane.shift += shift;
            plane.bearing += turn.clamp(-LARGEST_TURN, LARGEST_TURN);
        }
        let squares = self.misclosures(plane).into_iter().map(|(_, misclosure)| misclosure * misclosure);
        (squares.sum::<f64>() / self.offsets.len() as f64).sqrt()
    }

    fn least_uncertainty(&self) -> f64 {
        self.offsets.iter().map(|offset| offset.uncertainty.standard).fold(f64::INFINITY, f64::min)
    }

    fn reversed(&self, plane: &WirePlane, misfit: f64) -> Option<Diagnostic> {
        /// So many times the misfit of the other sense, and the offsets' uncertainty, is no noise of the first values.
        const FAR_WORSE: f64 = 10.0;
        let other_way = self.fit(&mut WirePlane { bearing: plane.bearing + PI, ..plane.clone() });
        let [from, to] = self.wire.ends.each_ref().map(|end| &end.name);
        let text = format!(
            "the offsets from the wire {} fit far better with the opposite sign: they count positive to the right, \
             looking from {from} to {to}",
            self.wire.name
        );
        (misfit > FAR_WORSE * other_way.max(self.least_uncertainty())).then(|| Code::DirectionReversed.check(text))
    }

    /// A tilt about the wire changes the offsets of points by their heights above a straight line. In a free network that
    /// knows no other vertical, these heights are all that holds the tilt, and are mere noise if the points are in line.
    fn sole_vertical(&self, plane: &WirePlane) -> Result<Option<Diagnostic>> {
        /// In radians. Beyond it, the linear uncertainties no longer hold.
        const WEAKEST_TILT: f64 = 0.01;
        const REMEDY: &str = "level a station, or give three points the role `control` or `fixed`";
        if !plane.points.iter().all(|&point| self.roles.points[point].extent.height) {
            return Ok(None);
        }
        let arms = plane.points.iter().map(|&point| plane.arm(self.points, self.roles, point));
        let heights: Vec<(f64, f64)> = arms.map(|arm| (arm.dot(&plane.forward()), arm.z)).collect();
        let [height, slope] = plane.line_through(&heights);
        let lever = heights.iter().map(|(at, z)| (z - height - slope * at).powi(2)).sum::<f64>().sqrt();
        let cause = format!("nothing but the wire {} tells the vertical of this free network", self.wire.name);
        if self.least_uncertainty() > WEAKEST_TILT * lever {
            return Err(Error::undetermined(
                format!("{cause}, and its points are too nearly in line for that"),
                REMEDY,
            ));
        }
        let text =
            format!("{cause}, so the tilt about it is weak and is part of every coordinate's uncertainty; {REMEDY}");
        Ok(Some(Code::VerticalAssumed.check(text)))
    }
}

/// No point is held, and no other observation is measured against the plumb line or the z axis.
fn lacks_vertical(survey: &Survey, roles: &Roles) -> bool {
    let tells_vertical = |observation: &Observation| {
        let is_along_z = observation
            .as_scalar()
            .is_some_and(|scalar| matches!(scalar.kind, Kind::Difference(2) | Kind::Coordinate(2)));
        is_along_z
            || (survey.describe(observation).follows_gravity && !matches!(observation, Observation::WireOffset(_)))
    };
    roles.points.iter().all(|point| point.roles[2] < Role::Control) && !survey.observations.iter().any(tells_vertical)
}

fn checks_nothing(wire: &Wire, point_count: usize) -> Diagnostic {
    Code::ChecksNothing.check(format!(
        "the wire {} checks nothing: it has offsets of {}, and needs at least {FEWEST_POINTS_TO_CHECK}",
        wire.name,
        counted(point_count, "point")
    ))
}
