//! Levelled set-ups chain along the earth's curve, so first values are worked out in heights, not in z.

use nalgebra::{UnitQuaternion, Vector3};

use crate::earth::plumb_frame;
use crate::survey::{Gravity, Survey};

#[derive(Debug, Clone, Copy)]
pub struct Curvature {
    /// In east, north and up.
    origin: Vector3<f64>,
    radius: f64,
}

impl Curvature {
    /// `None` where plumb lines are parallel, or where most set-ups are tilted and so chain along a straight line.
    pub fn of(survey: &Survey) -> Option<Self> {
        let Gravity::Sphere { origin, radius, .. } = survey.gravity else { return None };
        let levelled = survey.setups.iter().filter(|setup| setup.restrictions.is_levelled()).count();
        (2 * levelled >= survey.setups.len()).then(|| Self { origin: survey.axes.to_east_north_up() * origin, radius })
    }

    /// How far the sphere lies below the origin's horizon.
    pub fn drop_at(&self, position: &Vector3<f64>) -> f64 {
        (position - self.origin).xy().norm_squared() / (2.0 * self.radius)
    }

    pub fn plumb_frame_at(&self, position: &Vector3<f64>) -> UnitQuaternion<f64> {
        plumb_frame(&(position - self.origin + Vector3::z() * self.radius))
    }
}
