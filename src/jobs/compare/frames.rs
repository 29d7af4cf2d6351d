//! How the two epochs' frames may differ, and roughly how they do.

use nalgebra::{DMatrix, Matrix3, SMatrix, Vector3};

use super::{Common, CommonPoint, Epoch};
use crate::error::{Error, Result};
use crate::geometry::motion::{self, HEIGHT_SCALE, MOTION_COUNT, Motion, PLAN_SCALE, TURNS};
use crate::geometry::{Freedom, Pair, Turn, best_fit, median, widening_consensus_fit};
use crate::survey::{Extent, Gravity, Observation};
use trunnion_solver::dense;

/// Points on a line straighter than this do not hold a turn about it.
pub const SHORTEST_LEVER: f64 = 1e-3;

/// How each motion of the frame shifts one point; the columns beyond their number are nil.
pub type Field = SMatrix<f64, 3, MOTION_COUNT>;

pub struct Frames {
    /// The motions of one whole epoch against the other, which mean nothing.
    pub motions: Vec<Motion>,
    /// Those of them that the second epoch's own unknowns cannot follow.
    pub lacking: Vec<Motion>,
    pub freedom: Freedom,
    /// What any common point has.
    pub extent: Extent,
    /// From the first epoch's east, north and up about its origin to the second's.
    pub turn: Matrix3<f64>,
    pub shift: Vector3<f64>,
}

impl Frames {
    pub fn new(epochs: &[Epoch; 2], common: &Common) -> Result<Self> {
        let extent = common.points.iter().fold(Extent::default(), |extent, point| extent.with(point.extent));
        // On a sphere the z axis is the plumb line at one place only, which need not be the same in both frames.
        let is_curved = epochs.iter().any(|epoch| epoch.solution.survey().gravity != Gravity::Parallel)
            && common.points.iter().all(|point| point.extent == Extent::SPACE);
        let tilts = is_curved || !shares_plumb_line(epochs);
        let is_open = [extent.plan, extent.plan, extent.height, tilts, tilts, extent.plan];
        let mut motions: Vec<Motion> = (0..6).filter(|&k| is_open[k]).map(motion::unit).collect();
        let scales = [motion::unit(PLAN_SCALE), motion::unit(PLAN_SCALE) + motion::unit(HEIGHT_SCALE)];
        let is_free = |scale: &Motion| epochs.iter().any(|epoch| is_free_in(epoch, scale));
        let scale = scales.into_iter().find(is_free).filter(|_| extent.plan);
        motions.extend(scale);
        let level_turn = if extent.plan { Turn::AboutZ } else { Turn::Held };
        let turn = if tilts { Turn::Free } else { level_turn };
        let mut frames = Self {
            lacking: beyond(epochs[1].solution.free_motion_kinds(), &motions),
            motions,
            freedom: Freedom { turn, scale: scale.is_some() },
            extent,
            turn: Matrix3::identity(),
            shift: Vector3::zeros(),
        };
        frames.check(common)?;
        frames.fit(&epochs[1], common, scale.is_some_and(|scale| scale[HEIGHT_SCALE] != 0.0));
        Ok(frames)
    }

    /// In the first epoch's axes, with turns and scale about `centre`.
    pub fn field(&self, common: &Common, point: &CommonPoint, centre: &Vector3<f64>) -> Field {
        field_of(&self.motions, &common.axes, &(point.position - centre), point)
    }

    /// The coordinates of the marked points, less those that the frame uses up; `None` unless the points carry it.
    pub fn redundancy(&self, common: &Common, marks: &[bool]) -> Option<usize> {
        let (points, count) = (common.among(marks), self.motions.len());
        let centre = centre_of(points.clone());
        let fields = points.clone().map(|point| self.field(common, point, &centre));
        let normal: SMatrix<f64, MOTION_COUNT, MOTION_COUNT> = fields.map(|field| field.tr_mul(&field)).sum();
        let (values, _) = dense::symmetric_eigen(&normal.view((0, 0), (count, count)).into_owned())?;
        let coordinates: usize = points.map(|point| point.axes().len()).sum();
        coordinates.checked_sub(count).filter(|_| values[0] > coordinates as f64 * SHORTEST_LEVER.powi(2))
    }

    /// Just enough coordinates to carry the frame, as places of points and axes.
    pub fn least_datum(&self, common: &Common) -> Vec<(usize, usize)> {
        let centre = centre_of(common.points.iter());
        let fields: Vec<Field> = common.points.iter().map(|point| self.field(common, point, &centre)).collect();
        let entry = |motion: usize, column: usize| fields[column / 3][(column % 3, motion)];
        let chosen = dense::spanning_columns(DMatrix::from_fn(self.motions.len(), 3 * fields.len(), entry));
        chosen.into_iter().map(|column| (column / 3, column % 3)).collect()
    }

    /// In words, for people.
    pub fn describe(&self) -> String {
        let turn = match self.freedom.turn {
            Turn::Free => "a shift and any rotation",
            Turn::AboutZ => "a shift and a turn about the plumb line",
            Turn::Held => "a shift in height",
        };
        format!("{turn}{}", if self.freedom.scale { ", and the scale" } else { "" })
    }

    fn check(&self, common: &Common) -> Result<()> {
        let all = self.redundancy(common, &common.marks(|point| point.is_target || point.is_candidate));
        let which = match (all, self.redundancy(common, &common.marks(|point| point.is_candidate))) {
            (None | Some(0), _) => "the points common to both epochs",
            (_, None) => "the candidates",
            _ => return Ok(()),
        };
        Err(Error::datum(
            format!("{which} are too few, or on one line, to tell movement from {}", self.describe()),
            "take more points: three that are not on one line in space, two in the plane or with levelled stations, \
             and one more than that to test them",
        ))
    }

    /// Only a place to linearise at: the joint adjustment mends what is left.
    fn fit(&mut self, second: &Epoch, common: &Common, heights_scale: bool) {
        /// In metres. It is widened until most points agree.
        const TIGHTEST_TOLERANCE: f64 = 1e-4;
        let pairs = |extent: Extent| {
            let usable = common.points.iter().filter(move |point| point.is_candidate && point.extent.covers(extent));
            usable.map(move |point| Pair {
                from: extent.keep(&point.position),
                to: extent.keep(&second.solution.state().position(point.ids[1]).value),
            })
        };
        let is_upright = self.freedom.turn != Turn::Free;
        if self.extent.plan {
            let pairs: Vec<Pair> = pairs(if is_upright { Extent::PLAN } else { Extent::SPACE }).collect();
            let robust = widening_consensus_fit(&pairs, self.freedom, TIGHTEST_TOLERANCE, SHORTEST_LEVER);
            let motion = robust.map_or_else(|| best_fit(&pairs, self.freedom), |fit| fit.motion);
            self.turn = motion.isometry.rotation.to_rotation_matrix().matrix() * motion.scaling();
            self.shift = motion.isometry.translation.vector;
        }
        if is_upright {
            self.turn.m33 = if heights_scale { self.turn.m33 } else { 1.0 };
            let rises = pairs(Extent::HEIGHT).map(|pair| pair.to.z - self.turn.m33 * pair.from.z);
            self.shift.z = median(rises).unwrap_or(0.0);
        }
    }
}

/// How motions shift a point at `position`, along the `axes` that the point has.
pub fn field_of(motions: &[Motion], axes: &Matrix3<f64>, position: &Vector3<f64>, point: &CommonPoint) -> Field {
    let mut field = Field::zeros();
    for axis in point.axes() {
        let derivatives = motion::of_coordinate(&axes.column(axis).into_owned(), position, position);
        motions.iter().enumerate().for_each(|(column, motion)| field[(axis, column)] = derivatives.dot(motion));
    }
    field
}

pub fn centre_of<'a>(points: impl Iterator<Item = &'a CommonPoint>) -> Vector3<f64> {
    let add = |(sum, counts): (Vector3<f64>, Vector3<f64>), point: &CommonPoint| {
        (sum + point.position, counts + point.extent.keep(&Vector3::repeat(1.0)))
    };
    let (sum, counts) = points.fold(Default::default(), add);
    sum.zip_map(&counts, |sum, count| sum / count.max(1.0))
}

/// Both epochs measured against the plumb line, so that a tilt of everything is a movement.
pub fn shares_plumb_line(epochs: &[Epoch; 2]) -> bool {
    epochs.iter().all(|epoch| {
        let (survey, roles) = (epoch.solution.survey(), &epoch.solution.problem().roles);
        let follows_plumb_line = |observation: &Observation| survey.describe(observation).follows_gravity;
        let tilts = beyond(epoch.solution.free_motion_kinds(), &[TURNS[0], TURNS[1]].map(motion::unit));
        roles.points.iter().all(|point| point.extent != Extent::SPACE)
            || (tilts.len() == 2 && survey.observations.iter().any(follows_plumb_line))
    })
}

fn is_free_in(epoch: &Epoch, motion: &Motion) -> bool {
    beyond(epoch.solution.free_motion_kinds(), &[*motion]).is_empty()
}

/// Those of `more` that neither `known` nor those before them can make up.
fn beyond(known: &[Motion], more: &[Motion]) -> Vec<Motion> {
    /// Of a motion of size 1: a known one adds a direction unless this little is left of it, which is rounding.
    const ROUNDING: f64 = 1e-12;
    /// The free motions of an adjusted network are off the pure ones by less than this.
    const NEW_DIRECTION: f64 = 1e-3;
    let mut basis: Vec<Motion> = Vec::new();
    let mut extends = |motion: &Motion, least: f64| {
        let rest = basis.iter().fold(motion.normalize(), |rest, earlier| rest - earlier * earlier.dot(&rest));
        rest.try_normalize(least).map(|direction| basis.push(direction)).is_some()
    };
    for motion in known {
        extends(motion, ROUNDING);
    }
    more.iter().filter(|motion| extends(motion, NEW_DIRECTION)).copied().collect()
}
