//! The vector from an instrument to its target in the instrument's axes, which most equations start from.

use nalgebra::{Matrix3, Vector3};

use super::view::centring_variances;
use super::{Computed, Partials, View};
use crate::adjustment::problem::Sphere;
use crate::survey::{PointId, Scalar, SetupId, plumb_frame};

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
        let to_local = match setup {
            Some(setup) => view.poses[setup].rotation.transpose() * view.estimate.scales[setup],
            None => plumb_frame(&view.up_at(from)).to_rotation_matrix().matrix().transpose(),
        };
        let mut offset = view.raised(to, th) - view.estimate.positions[from];
        if !(view.roles.points[from].extent.height && view.roles.points[to].extent.height) {
            offset.z = ih;
        }
        Self { view, from, to, setup, offset, to_local, local: to_local * offset - Vector3::z() * ih }
    }

    /// A single observation's sight, in the axes of its set-up if that is levelled.
    pub fn of_scalar(view: &'a View, scalar: &Scalar) -> Self {
        let setup = scalar.setup.filter(|&setup| view.survey.setups[setup].restrictions.is_levelled());
        Self::in_axes_of(view, scalar, setup, scalar.to)
    }

    pub fn in_axes_of(view: &'a View, scalar: &Scalar, setup: Option<SetupId>, to: PointId) -> Self {
        Self::new(view, (scalar.from, to), setup, [scalar.instrument_height, scalar.target_height])
    }

    /// Raises the sight to the tangent of the bent ray. The bend changes the derivatives by parts in 10⁵, which is left out.
    pub fn refracted(mut self) -> Self {
        if let Some(Sphere { radius, refraction, .. }) = self.view.estimate.sphere {
            let (up, length) = ((self.to_local * self.view.up_at(self.from)).normalize(), self.local.norm());
            let lift = (up * length * length - self.local * self.local.dot(&up)) * (refraction / (2.0 * radius));
            self.local = (self.local + lift).normalize() * length;
        }
        self
    }

    /// Lists the derivatives by both ends and the pose, given those by [`Self::local`]. Returns those by the target.
    pub fn differentiate(&self, by_local: &Matrix3<f64>, partials: &mut Partials) -> Matrix3<f64> {
        let (view, by_target) = (self.view, by_local * self.to_local);
        view.push_point(self.to, &by_target, partials);
        view.push_point(self.from, &-by_target, partials);
        if let Some(setup) = self.setup {
            let unknowns = &view.unknowns.of_setup[setup];
            // Turning the station is turning the target the other way.
            for (unknown, axis) in unknowns.turns.into_iter().zip(view.poses[setup].turn_axes.column_iter()) {
                partials.extend(unknown.map(|unknown| (unknown, by_target * self.offset.cross(&axis))));
            }
            partials
                .extend(unknowns.scale.map(|unknown| (unknown, by_target * self.offset / view.estimate.scales[setup])));
        }
        by_target
    }

    /// Completes the equation of a single reading from its value and its gradient by [`Self::local`].
    pub fn single(&self, scalar: &Scalar, (value, gradient): (f64, Vector3<f64>), partials: &mut Partials) -> Computed {
        let by_target = self.differentiate(&first_row(&gradient), partials);
        Computed::single(value, variance_of(self.view, scalar, &by_target, &[by_target]))
    }

    /// From the y axis, in the sense of the survey's angles, with its gradient.
    pub fn bearing(&self) -> (f64, Vector3<f64>) {
        let (x, y) = (self.local.x, self.local.y);
        let sense = if self.view.survey.axes.counter_clockwise { -1.0 } else { 1.0 };
        (sense * x.atan2(y), Vector3::new(y, -x, 0.0) * (sense / (x * x + y * y)))
    }
}

/// A single reading's gradient as the derivatives of three.
pub(super) fn first_row(gradient: &Vector3<f64>) -> Matrix3<f64> {
    Vector3::x() * gradient.transpose()
}

/// A single reading's own variance, and that from the centring of the station and of each target.
pub(super) fn variance_of(view: &View, scalar: &Scalar, by_station: &Matrix3<f64>, by_targets: &[Matrix3<f64>]) -> f64 {
    let targets =
        by_targets.iter().map(|by_target| view.target_variances(by_target, scalar.centring[1], scalar.reflector).x);
    scalar.uncertainty.variance() + centring_variances(by_station, scalar.centring[0]).x + targets.sum::<f64>()
}
