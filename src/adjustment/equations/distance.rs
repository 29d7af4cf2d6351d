//! Straight lengths, and the slope and horizontal distances that an instrument reads.

use nalgebra::Vector3;

use super::sight::Sight;
use super::{Computed, Partials, View};
use crate::adjustment::problem::{Influence, Owner};
use crate::instrument::Parameter;
use crate::survey::{Kind, Scalar};

pub(super) fn straight(view: &View, scalar: &Scalar, partials: &mut Partials) -> Computed {
    let sight = Sight::in_axes_of(view, scalar, None, scalar.to);
    sight.single(scalar, length(&sight.local, view.lengths_lie_in_plane), partials)
}

/// The true distance is (1 + μ) ((1 + air) reading + k) + λ, with k the reflector's offset.
pub(super) fn ranged(view: &View, scalar: &Scalar, partials: &mut Partials) -> Computed {
    let sight = Sight::of_scalar(view, scalar);
    let (distance, gradient) = length(&sight.local, scalar.kind == Kind::HorizontalDistance);
    let instrument = scalar.instrument.or_else(|| view.survey.setups[scalar.setup?].instrument);
    let corrected = instrument.map(|id| view.corrected(id, Owner::of_distance(view.survey, scalar, id)));
    let (range, scale, air) = corrected.as_ref().map_or((distance, 1.0, 1.0), |corrected| {
        (corrected.range(distance), 1.0 + corrected.model.value(Parameter::Scale), 1.0 + corrected.air)
    });
    let (offset, offset_unknown) = view.distance_offset(scalar.reflector);
    let reading = (range - offset) / air;
    let mut push = |unknown: usize, derivative: f64| partials.push((unknown, Vector3::x() * derivative / air));
    for &(unknown, influence) in corrected.iter().flat_map(|corrected| &corrected.unknowns) {
        match influence {
            Influence::Parameter(Parameter::RangeOffset) => push(unknown, -1.0 / scale),
            Influence::Parameter(Parameter::Scale) => push(unknown, -range / scale),
            Influence::Air(_) => push(unknown, -reading),
            _ => {}
        }
    }
    offset_unknown.into_iter().for_each(|unknown| push(unknown, -1.0));
    sight.single(scalar, (reading, gradient / (scale * air)), partials)
}

fn length(local: &Vector3<f64>, is_horizontal: bool) -> (f64, Vector3<f64>) {
    let vector = if is_horizontal { local.xy().push(0.0) } else { *local };
    (vector.norm(), vector.normalize())
}
