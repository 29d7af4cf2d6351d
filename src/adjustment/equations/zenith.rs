//! A zenith angle, in either face.

use std::f64::consts::TAU;

use nalgebra::Vector3;

use super::sight::Sight;
use super::{Computed, Partials, View};
use crate::instrument::Face;
use crate::survey::Scalar;

pub(super) fn compute(view: &View, scalar: &Scalar, partials: &mut Partials) -> Computed {
    let sight = Sight::of_scalar(view, scalar).refracted();
    let (local, plan) = (sight.local, sight.local.xy().norm());
    let zenith = plan.atan2(local.z);
    let gradient = Vector3::new(local.x * local.z / plan, local.y * local.z / plan, -plan) / local.norm_squared();
    let is_face_one = Face::of_zenith_angle(scalar.value) == Face::One;
    sight.single(scalar, if is_face_one { (zenith, gradient) } else { (TAU - zenith, -gradient) }, partials)
}
