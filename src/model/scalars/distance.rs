//! Straight lengths, and the slope and horizontal distances that an instrument reads.

use nalgebra::Vector3;

use super::{along_sight, own_sight, sight_to};
use crate::instrument::Parameter;
use crate::model::{Influence, Owner, Prediction, View};
use crate::survey::{Kind, Measured, Scalar};

pub(super) fn straight(view: &View, scalar: &Scalar, into: &mut Prediction) -> f64 {
    let sight = sight_to(view, scalar, None, scalar.to);
    let (value, gradient) = length(&sight.local, view.lengths_lie_in_plane);
    along_sight(view, scalar, &sight, &gradient, into);
    value
}

/// The true distance is (1 + μ) ((1 + air) reading + k) + λ, with k the reflector's offset.
pub(super) fn ranged(view: &View, scalar: &Scalar, into: &mut Prediction) -> f64 {
    let sight = own_sight(view, scalar);
    let (distance, gradient) = length(&sight.local, scalar.kind == Kind::HorizontalDistance);
    let instrument = scalar.describe(view.survey).instrument;
    let corrected = instrument.map(|id| view.corrected(id, Owner::of_distance(view.survey, scalar, id)));
    let (range, scale, air) = corrected.as_ref().map_or((distance, 1.0, 1.0), |corrected| {
        (corrected.range(distance), 1.0 + corrected.model.value(Parameter::Scale), 1.0 + corrected.air)
    });
    let (offset, offset_unknown) = view.distance_offset(scalar.reflector);
    let reading = (range - offset) / air;
    let mut push = |unknown: usize, derivative: f64| into.depends_on(Some(unknown), Vector3::x() * derivative / air);
    for &(unknown, influence) in corrected.iter().flat_map(|corrected| &corrected.unknowns) {
        match influence {
            Influence::Parameter(Parameter::RangeOffset) => push(unknown, -1.0 / scale),
            Influence::Parameter(Parameter::Scale) => push(unknown, -range / scale),
            Influence::Air(_) => push(unknown, -reading),
            Influence::Parameter(_) | Influence::Centre(_) | Influence::DistanceOffset => {}
        }
    }
    offset_unknown.into_iter().for_each(|unknown| push(unknown, -1.0));
    along_sight(view, scalar, &sight, &(gradient / (scale * air)), into);
    reading
}

fn length(local: &Vector3<f64>, is_horizontal: bool) -> (f64, Vector3<f64>) {
    let vector = if is_horizontal { local.xy().push(0.0) } else { *local };
    (vector.norm(), vector.normalize())
}
