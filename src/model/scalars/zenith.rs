//! A zenith angle, in either face.

use std::f64::consts::TAU;

use num_dual::DualNum;

use super::{along_sight, own_sight};
use crate::instrument::Face;
use crate::model::prediction::differentiate;
use crate::model::{Prediction, View};
use crate::survey::Scalar;

pub(super) fn predict(view: &View, scalar: &Scalar, into: &mut Prediction) -> f64 {
    let sight = own_sight(view, scalar).refracted();
    let (value, gradient) = differentiate(sight.local.into(), |[x, y, z]| {
        let zenith = (x * x + y * y).sqrt().atan2(z);
        if Face::of_zenith_angle(scalar.value) == Face::One { zenith } else { -zenith + TAU }
    });
    along_sight(view, scalar, &sight, &gradient, into);
    value
}
