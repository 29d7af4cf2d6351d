//! The vector from an instrument to its target in the instrument's axes, which most equations start from.

use nalgebra::{Matrix3, Vector3};

use super::{Prediction, View};
use crate::earth::plumb_frame;
use crate::error::{Error, Result, Source};
use crate::survey::{PointId, SetupId, Survey};

pub(super) struct Sight<'a> {
    view: &'a View<'a>,
    from: PointId,
    to: PointId,
    /// Without one, the axes are those of the horizon at `from`.
    setup: Option<SetupId>,
    /// From the station's mark, in east, north and up.
    offset: Vector3<f64>,
    /// m Rᵀ
    to_local: Matrix3<f64>,
    pub local: Vector3<f64>,
}

impl<'a> Sight<'a> {
    pub fn new(view: &'a View, (from, to): (PointId, PointId), setup: Option<SetupId>, [ih, th]: [f64; 2]) -> Self {
        let points = &view.state.points;
        let to_local = match setup {
            Some(setup) => view.poses[setup].rotation.transpose() * view.state.poses.scales[setup],
            None => plumb_frame(&points.up_at(from)).to_rotation_matrix().matrix().transpose(),
        };
        let mut offset = points.raised(to, th) - points.position(from).value;
        if !(view.roles.points[from].extent.height && view.roles.points[to].extent.height) {
            offset.z = ih;
        }
        Self { view, from, to, setup, offset, to_local, local: to_local * offset - Vector3::z() * ih }
    }

    /// Raises the sight to the tangent of the bent ray. The bend changes the derivatives by parts in 10⁵, which is left out.
    pub fn refracted(mut self) -> Self {
        let points = &self.view.state.points;
        let curvature = points.sight_curvature();
        if curvature != 0.0 {
            let up = (self.to_local * points.up_at(self.from)).normalize();
            let length = self.local.norm();
            let lift = (up * length * length - self.local * self.local.dot(&up)) * (curvature / 2.0);
            self.local = (self.local + lift).normalize() * length;
        }
        self
    }

    /// Lists the derivatives by both ends and the pose, given those by [`Self::local`]. Returns those by the target.
    pub fn differentiate(&self, by_local: &Matrix3<f64>, into: &mut Prediction) -> Matrix3<f64> {
        let View { state, unknowns, poses, .. } = self.view;
        let by_target = by_local * self.to_local;
        into.depends_on_position(state.position(self.to), &by_target);
        into.depends_on_position(state.position(self.from), &-by_target);
        if let Some(setup) = self.setup {
            // Turning the station is turning the target the other way.
            for (unknown, axis) in unknowns.of_setup[setup].turns.into_iter().zip(poses[setup].turn_axes.column_iter())
            {
                into.depends_on(unknown, by_target * self.offset.cross(&axis));
            }
            into.depends_on(unknowns.of_setup[setup].scale, by_target * self.offset / state.poses.scales[setup]);
        }
        by_target
    }
}

/// Refuses a sight that ends where it starts, that is vertical, or that `lacks` something.
pub fn check(survey: &Survey, ends: [PointId; 2], zenith: Option<f64>, lacks: Option<&str>, at: &Source) -> Result<()> {
    /// Nearer to the standing axis than this, in radians, a direction means nothing.
    const STEEPEST: f64 = 1e-4;
    let [station, target] = ends.map(|point| &survey.points[point].name);
    let (cause, remedy) = if ends[0] == ends[1] {
        (format!("{station} is observed from itself"), "check the names in this row")
    } else if zenith.is_some_and(|zenith| zenith.sin().abs() < STEEPEST) {
        (
            format!("the sight from {station} to {target} is straight up or down, where angles give no position"),
            "leave its angles empty and keep the distance, or measure the point from another station",
        )
    } else if let Some(lacks) = lacks {
        (format!("the reading from {station} to {target} lacks {lacks}"), "name it in the input")
    } else {
        return Ok(());
    };
    Err(Error::input(at, cause, remedy))
}
