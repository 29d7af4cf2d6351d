//! A polar shot through the 16-parameter model. With p(readings; parameters) equal to the sight and B = ∂p/∂readings, the
//! readings change by B⁻¹ with the sight, and by −B⁻¹ ∂p/∂parameters with the parameters.

use nalgebra::{Matrix3, SMatrix, Vector3};

use super::sight::Sight;
use super::view::{Corrected, centring_variances};
use super::{Computed, Partials, View};
use crate::adjustment::problem::Influence;
use crate::error::{Error, Result};
use crate::instrument::{PARAMETER_COUNT, Parameter};
use crate::survey::Shot;

/// Readings, their derivatives by the sight, and the point's derivatives by the parameters.
type Aim = ([f64; 3], Matrix3<f64>, SMatrix<f64, 3, PARAMETER_COUNT>);

pub(super) fn compute(view: &View, shot: &Shot, trusts_distance: bool, partials: &mut Partials) -> Result<Computed> {
    let setup = &view.survey.setups[shot.setup];
    let (Some(instrument), Some(corrected)) = (setup.instrument, &view.poses[shot.setup].instrument) else {
        return Err(no_direction(view, shot));
    };
    let heights = [shot.instrument_height, shot.target_height];
    let sight = Sight::new(view, (setup.station, shot.target), Some(shot.setup), heights).refracted();
    let local = sight.local - corrected.centre;
    let knows_its_axes = view.unknowns.of_setup[shot.setup].sees.tilt;
    let (readings, mut by_local, by_parameters) = match knows_its_axes.then(|| aim(corrected, shot, &local)).flatten() {
        Some(aim) => aim,
        None if shot.readings[..2] == [None; 2] => range(corrected, &local),
        None => return Err(no_direction(view, shot)),
    };

    let (offset, offset_unknown) = view.distance_offset(shot.reflector.filter(|_| shot.readings[2].is_some()));
    let through_air = (1.0 + corrected.air).recip();
    let distance = (readings[2] - offset) * through_air;
    by_local.row_mut(2).scale_mut(through_air);
    let by_target = sight.differentiate(&by_local, partials);
    partials.extend(corrected.unknowns.iter().map(|&(unknown, influence)| match influence {
        Influence::Parameter(parameter) => (unknown, -(by_local * by_parameters.column(parameter as usize))),
        Influence::Centre(axis) => (unknown, -by_local.column(axis)),
        Influence::Air(_) | Influence::DistanceOffset => (unknown, Vector3::z() * (-distance * through_air)),
    }));
    partials.extend(offset_unknown.map(|unknown| (unknown, Vector3::z() * -through_air)));

    let range = shot.readings[2].filter(|_| trusts_distance).unwrap_or(distance);
    let random = view.survey.instruments[instrument].random_uncertainties(range);
    let own = Vector3::from_fn(|component, _| shot.uncertainties[component].unwrap_or(random[component]).powi(2));
    let centring = centring_variances(&by_target, shot.centring[0])
        + view.target_variances(&by_target, shot.centring[1], shot.reflector);
    Ok(Computed { values: Vector3::new(readings[0], readings[1], distance), variances: own + centring })
}

fn aim(corrected: &Corrected, shot: &Shot, local: &Vector3<f64>) -> Option<Aim> {
    let (readings, sensitivities) = corrected.model.readings_and_sensitivities(local, shot.face)?;
    Some((readings, sensitivities.to_readings.try_inverse()?, sensitivities.to_parameters))
}

/// A distance alone, which needs neither the station's axes nor a direction.
fn range(corrected: &Corrected, local: &Vector3<f64>) -> Aim {
    let (along, distance) = (local.normalize(), corrected.range(local.norm()));
    let mut by_parameters = SMatrix::<f64, 3, PARAMETER_COUNT>::zeros();
    by_parameters.set_column(Parameter::RangeOffset as usize, &along);
    by_parameters.set_column(Parameter::Scale as usize, &(along * distance));
    let by_local = Vector3::z() * along.transpose() / (1.0 + corrected.model.value(Parameter::Scale));
    ([0.0, 0.0, distance], by_local, by_parameters)
}

fn no_direction(view: &View, shot: &Shot) -> Error {
    let (station, target) = (view.survey.setup_name(shot.setup), &view.survey.points[shot.target].name);
    Error::input(
        &shot.source,
        format!("{target} comes to lie on the standing axis of {station}, where angles give no position"),
        "check the names in this row; for a sight straight up, leave the angles empty and keep the distance",
    )
}
