//! Directions, azimuths and horizontal angles.

use nalgebra::Vector3;

use super::{add_centring, along_sight, sight_to};
use crate::model::prediction::{differentiate, first_row, polar_angle};
use crate::model::{Prediction, Sight, View};
use crate::survey::{Scalar, SetupId};

/// From the zero of a set-up's circle, or without one from north.
pub(super) fn direction(view: &View, scalar: &Scalar, setup: Option<SetupId>, into: &mut Prediction) -> f64 {
    let sight = sight_to(view, scalar, setup, scalar.to);
    let (value, gradient) = bearing(view, &sight);
    along_sight(view, scalar, &sight, &gradient, into);
    value
}

/// From the backsight to the foresight.
pub(super) fn angle(view: &View, scalar: &Scalar, into: &mut Prediction) -> f64 {
    let [(back, by_back), (fore, by_fore)] =
        [(scalar.backsight.unwrap_or(scalar.to), -1.0), (scalar.to, 1.0)].map(|(to, sign)| {
            let sight = sight_to(view, scalar, None, to);
            let (value, gradient) = bearing(view, &sight);
            (value, sight.differentiate(&first_row(&(gradient * sign)), into))
        });
    // One centring error of the station acts on both sights.
    add_centring(view, scalar, &[by_back + by_fore, by_back, by_fore], into);
    fore - back
}

/// From the y axis, in the sense of the survey's angles, with its gradient by the sight.
fn bearing(view: &View, sight: &Sight) -> (f64, Vector3<f64>) {
    let sense = if view.survey.axes.counter_clockwise { -1.0 } else { 1.0 };
    differentiate(sight.local.into(), |[x, y, _]| polar_angle(y, x) * sense)
}
