//! A zenith angle, in either face.

use std::f64::consts::TAU;

use num_dual::DualNum;

use super::{along_sight, own_sight};
use crate::instrument::Face;
use crate::model::prediction::{differentiate, polar_angle};
use crate::model::{Prediction, View};
use crate::survey::Scalar;

pub(super) fn predict(view: &View, scalar: &Scalar, into: &mut Prediction) -> f64 {
    let sight = own_sight(view, scalar).refracted();
    let (value, gradient) = differentiate(sight.local.into(), |[x, y, z]| {
        let zenith = polar_angle(z, (x * x + y * y).sqrt());
        if Face::of_zenith_angle(scalar.value) == Face::One { zenith } else { -zenith + TAU }
    });
    along_sight(view, scalar, &sight, &gradient, into);
    value
}
