//! The points. Only this file knows which unknowns move a point: all others ask for derivatives.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};

use super::{FirstValues, ParameterBlock, Roles, Unknown, Unknowns, View};
use crate::earth::{Extent, Gravity, Placed, ReferenceSystem};
use crate::geometry::{Motion, motion};
use crate::survey::{PointId, Role, Survey};

#[derive(Debug, Clone)]
pub struct Points {
    /// In the input's axes, within the network. Positions count from it.
    pub origin: Vector3<f64>,
    /// Turns the input's axes into east, north and up.
    pub axes: Matrix3<f64>,
    system: Arc<dyn ReferenceSystem>,
    extents: Arc<[Extent]>,
    unknowns: Arc<[[Option<usize>; 3]]>,
    /// Coordinates less the origin, and nil outside a point's extent.
    reduced: Vec<Vector3<f64>>,
    placed: Vec<Placed>,
}

/// Where a point is, in east, north and up about the origin.
#[derive(Clone, Copy)]
pub struct Position<'a> {
    pub value: Vector3<f64>,
    points: &'a Points,
    pub(super) point: PointId,
}

impl<'a> Position<'a> {
    /// Each unknown that moves it, with the derivatives by that unknown.
    pub fn derivatives(self) -> impl Iterator<Item = (usize, Vector3<f64>)> + use<'a> {
        let by_coordinates = self.points.system.derivatives(&self.points.reduced[self.point]);
        self.points.coordinate_derivatives(self.point).map(move |(unknown, by)| (unknown, by_coordinates * by))
    }
}

impl Points {
    pub(super) fn new(survey: &Survey, roles: &Roles, first: &FirstValues, unknowns: &Unknowns) -> Self {
        let axes = survey.axes.to_east_north_up();
        let in_input: Vec<Vector3<f64>> = first.positions.iter().map(|position| axes.tr_mul(position)).collect();
        let origin = Vector3::from_fn(|axis, _| {
            let within = in_input.iter().zip(&roles.points).filter(|(_, role)| role.extent.has_axis(axis));
            let (sum, count) =
                within.fold((0.0, 0.0), |(sum, count), (position, _)| (sum + position[axis], count + 1.0));
            (sum / f64::max(count, 1.0)).round()
        });
        let reduced = in_input.iter().zip(&roles.points).map(|(position, role)| {
            Vector3::from_fn(|axis, _| match role.given[axis] {
                Some(given) if role.roles[axis] == Role::Fixed => given - origin[axis],
                _ if role.extent.has_axis(axis) => position[axis] - origin[axis],
                _ => 0.0,
            })
        });
        let mut of_points = vec![[None; 3]; survey.points.len()];
        for (index, unknown) in unknowns.all.iter().enumerate() {
            if let Unknown::Coordinate { point, axis } = *unknown {
                of_points[point][axis] = Some(index);
            }
        }
        let mut points = Self {
            origin,
            axes,
            system: survey.gravity.reference_system(survey.axes, &origin),
            extents: roles.points.iter().map(|role| role.extent).collect(),
            unknowns: of_points.into(),
            reduced: reduced.collect(),
            placed: Vec::new(),
        };
        points.place_all();
        points
    }

    fn place_all(&mut self) {
        let placed = self.reduced.iter().zip(&*self.extents).map(|(at, &extent)| self.system.place(at, extent));
        self.placed.clear();
        self.placed.extend(placed);
    }

    /// Takes the plumb lines as parallel.
    pub fn flatten(&mut self, survey: &Survey) {
        self.system = Gravity::Parallel.reference_system(survey.axes, &self.origin);
        self.place_all();
    }

    pub fn position(&self, point: PointId) -> Position<'_> {
        Position { value: self.placed[point].position, points: self, point }
    }

    pub fn positions(&self) -> impl Iterator<Item = Vector3<f64>> {
        self.placed.iter().map(|placed| placed.position)
    }

    /// Of a place that is no point of the network. It is given in the input's axes, and counts from the origin.
    pub fn place(&self, reduced: &Vector3<f64>, extent: Extent) -> Placed {
        self.system.place(reduced, extent)
    }

    pub fn up_at(&self, point: PointId) -> Vector3<f64> {
        self.placed[point].up
    }

    /// Above the level surface through the origin.
    pub fn height_of(&self, point: PointId) -> f64 {
        self.placed[point].height
    }

    /// A point's position, raised along its plumb line.
    pub fn raised(&self, point: PointId, height: f64) -> Vector3<f64> {
        self.placed[point].position + self.placed[point].up * height
    }

    pub fn sight_curvature(&self) -> f64 {
        self.system.sight_curvature()
    }

    /// In the input's axes, and not reduced.
    pub fn coordinates(&self, point: PointId) -> Vector3<f64> {
        self.reduced[point] + self.origin
    }

    /// A point's coordinates less those that it has in another state, without the rounding of large coordinates.
    pub fn shift_from(&self, earlier: &Self, point: PointId) -> Vector3<f64> {
        self.reduced[point] - earlier.reduced[point]
    }

    /// A coordinate less a value for it, likewise.
    pub fn excess_over(&self, point: PointId, axis: usize, value: f64) -> f64 {
        self.reduced[point][axis] - (value - self.origin[axis])
    }

    /// Each unknown that moves a point, with the derivatives of its coordinates by that unknown.
    pub fn coordinate_derivatives(
        &self,
        point: PointId,
    ) -> impl Iterator<Item = (usize, Vector3<f64>)> + Clone + use<> {
        let unknowns = self.unknowns[point];
        (0..3).filter_map(move |axis| Some((unknowns[axis]?, Vector3::ith(axis, 1.0))))
    }

    /// How a point's coordinates change when each unknown changes by so much.
    pub fn change_of(&self, point: PointId, change: impl Fn(usize) -> f64) -> Vector3<f64> {
        self.coordinate_derivatives(point).map(|(unknown, by)| by * change(unknown)).sum()
    }

    /// Whether any unknown changes this coordinate.
    pub fn is_adjusted(&self, point: PointId, axis: usize) -> bool {
        self.coordinate_derivatives(point).any(|(_, by)| by[axis] != 0.0)
    }

    /// The unknown that is this coordinate and nothing else, for those who must replace it or hold it.
    pub fn own_unknown(&self, point: PointId, axis: usize) -> Option<usize> {
        self.unknowns[point][axis]
    }

    /// Adds to a point's coordinates.
    pub fn shift(&mut self, point: PointId, by: &Vector3<f64>) {
        self.reduced[point] += by;
        self.placed[point] = self.system.place(&self.reduced[point], self.extents[point]);
    }
}

impl ParameterBlock for Points {
    fn retract(&mut self, _: &Unknowns, step: &[f64]) {
        for point in 0..self.reduced.len() {
            self.shift(point, &self.change_of(point, |unknown| step[unknown]));
        }
    }

    fn under(&self, view: &View, motions: &mut [Motion]) {
        for (point, levers) in levers(view).into_iter().enumerate() {
            let [turning, growing] = levers.map(|lever| self.placed[point].position + lever);
            for (unknown, along) in self.position(point).derivatives() {
                motions[unknown] = motion::of_coordinate(&along, &turning, &growing);
            }
        }
    }
}

/// Heights above a mark neither grow nor, along the plumb line, turn with the network. So what moves rigidly is the
/// reflector or the instrument: these are its offsets from the mark, for turning and for growing.
fn levers(view: &View) -> Vec<[Vector3<f64>; 2]> {
    let mut levers = vec![[Vector3::zeros(); 2]; view.survey.points.len()];
    for observation in &view.survey.observations {
        let described = view.survey.describe(observation);
        let [instrument_height, target_height] = described.heights;
        if target_height != 0.0 {
            levers[described.to] = [Vector3::z() * target_height; 2];
        }
        if instrument_height != 0.0 {
            levers[described.from] = observation.setup().map_or([Vector3::z() * instrument_height; 2], |setup| {
                let pose = &view.unknowns.of_setup[setup];
                let lever = view.poses[setup].rotation.column(2) * instrument_height;
                [pose.turns[0], pose.scale].map(|moves| if moves.is_some() { Vector3::zeros() } else { lever })
            });
        }
    }
    levers
}
