//! A polar shot through the 16-parameter model. With p(readings; parameters) equal to the sight and B = ∂p/∂readings, the
//! readings change by B⁻¹ with the sight, and by −B⁻¹ ∂p/∂parameters with the parameters.

use nalgebra::{Matrix3, SMatrix, Vector3};

use super::sight::{self, Sight};
use super::view::Corrected;
use super::{Influence, Needs, Noise, ObservationModel, Owner, PartName, Prediction, Sees, View};
use crate::error::{Error, Result};
use crate::instrument::{PARAMETER_COUNT, Parameter};
use crate::survey::{Shot, Survey};

/// Readings, their derivatives by the sight, and the point's derivatives by the parameters.
type Aim = ([f64; 3], Matrix3<f64>, SMatrix<f64, 3, PARAMETER_COUNT>);

impl ObservationModel for Shot {
    fn check_equation(&self, survey: &Survey) -> Result<()> {
        let setup = &survey.setups[self.setup];
        let lacks = setup.instrument.is_none().then_some("an instrument");
        sight::check(survey, [setup.station, self.target], self.readings[1], lacks, &self.source)
    }

    fn note_needs(&self, _: &Survey, needs: &mut Needs) {
        let [has_hz, has_v, has_sd] = self.readings.map(|reading| reading.is_some());
        needs.pose(self.setup, Sees { anything: true, heading: has_hz, tilt: has_hz || has_v, polar_shots: true });
        if let Some(reflector) = self.reflector.filter(|_| has_sd) {
            needs.distance_corrections(Owner::Reflector(reflector));
        }
    }

    fn evaluate<'a>(&'a self, view: &View<'a>, trusts_distance: bool, into: &mut Prediction<'a>) -> Result<()> {
        let setup = &view.survey.setups[self.setup];
        let (Some(instrument), Some(corrected)) = (setup.instrument, &view.poses[self.setup].instrument) else {
            return Err(no_direction(view, self));
        };
        let heights = [self.instrument_height, self.target_height];
        let sight = Sight::new(view, (setup.station, self.target), Some(self.setup), heights).refracted();
        let local = sight.local - corrected.centre;
        let knows_its_axes = view.unknowns.of_setup[self.setup].sees.tilt;
        let aimed = knows_its_axes.then(|| aim(corrected, self, &local)).flatten();
        let (readings, mut by_local, by_parameters) = match aimed {
            Some(aim) => aim,
            None if self.readings[..2] == [None; 2] => range(corrected, &local),
            None => return Err(no_direction(view, self)),
        };

        let (offset, offset_unknown) = view.distance_offset(self.reflector.filter(|_| self.readings[2].is_some()));
        let through_air = (1.0 + corrected.air).recip();
        let distance = (readings[2] - offset) * through_air;
        into.values = Vector3::new(readings[0], readings[1], distance);

        by_local.row_mut(2).scale_mut(through_air);
        let by_target = sight.differentiate(&by_local, into);
        into.partials.extend(corrected.unknowns.iter().map(|&(unknown, influence)| match influence {
            Influence::Parameter(parameter) => (unknown, -(by_local * by_parameters.column(parameter as usize))),
            Influence::Centre(axis) => (unknown, -by_local.column(axis)),
            Influence::Air(_) | Influence::DistanceOffset => (unknown, Vector3::z() * (-distance * through_air)),
        }));
        into.depends_on(offset_unknown, Vector3::z() * -through_air);

        let range = self.readings[2].filter(|_| trusts_distance).unwrap_or(distance);
        for (component, term) in view.survey.instruments[instrument].random.iter().enumerate() {
            match self.uncertainties[component] {
                Some(u) => into.add_noise(component, PartName::Stated, Noise::Normal(u * u)),
                None if component < 2 => into.add_random_term(component, term, ("_lateral", range.recip())),
                None => into.add_random_term(component, term, ("_proportional", range)),
            }
        }
        into.add_centring(self.centring[0], &by_target);
        into.add_centring(self.centring[1], &by_target);
        into.add_centring(view.centring_of(self.reflector), &by_target);
        Ok(())
    }

    fn measured_sight(&self, survey: &Survey) -> Option<Vector3<f64>> {
        let model = survey.instruments[survey.setups[self.setup].instrument?].stated_model();
        let [hz, v, sd] = self.readings;
        let offset = self.reflector.map_or(0.0, |id| survey.reflectors[id].distance_offset.value);
        Some(model.point([hz?, v?, sd? + offset]) + Vector3::z() * self.instrument_height)
    }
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
    let cause = format!("{target} comes to lie on the standing axis of {station}, where angles give no position");
    let remedy = "check the names in this row; for a sight straight up, leave the angles empty and keep the distance";
    Error::input(&shot.source, cause, remedy)
}
