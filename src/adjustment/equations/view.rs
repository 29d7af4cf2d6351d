//! An estimate as the equations see it, with what each set-up's readings share worked out once.

use nalgebra::{Matrix3, UnitQuaternion, Vector3};

use super::Partials;
use crate::adjustment::problem::{Estimate, Influence, Owner, Roles, Unknowns};
use crate::instrument::{Model, Parameter};
use crate::survey::{Centring, InstrumentId, PointId, ReflectorId, Survey};

pub struct View<'a> {
    pub survey: &'a Survey,
    pub roles: &'a Roles,
    pub unknowns: &'a Unknowns,
    pub estimate: &'a Estimate,
    pub poses: Vec<Pose>,
    pub(super) lengths_lie_in_plane: bool,
}

pub struct Pose {
    /// From the station's axes into east, north and up.
    pub quaternion: UnitQuaternion<f64>,
    pub rotation: Matrix3<f64>,
    /// As columns, the axes that its three unknown turns are about.
    pub turn_axes: Matrix3<f64>,
    pub(super) instrument: Option<Corrected>,
}

/// An instrument with the present values of its influences.
pub(super) struct Corrected {
    pub model: Model,
    /// The relative error of the correction for the air.
    pub air: f64,
    pub centre: Vector3<f64>,
    pub unknowns: Vec<(usize, Influence)>,
}

impl<'a> View<'a> {
    pub fn new(survey: &'a Survey, roles: &'a Roles, unknowns: &'a Unknowns, estimate: &'a Estimate) -> Self {
        let lengths_lie_in_plane = roles.points.iter().all(|point| !point.extent.height);
        let mut view = Self { survey, roles, unknowns, estimate, poses: Vec::new(), lengths_lie_in_plane };
        for (id, setup) in survey.setups.iter().enumerate() {
            let (quaternion, turn_axes) = estimate.rotation_and_turn_axes(id, &view.up_at(setup.station));
            let instrument = setup.instrument.map(|instrument| view.corrected(instrument, Owner::Setup(id)));
            view.poses.push(Pose {
                quaternion,
                rotation: *quaternion.to_rotation_matrix().matrix(),
                turn_axes,
                instrument,
            });
        }
        view
    }

    pub fn up_at(&self, point: PointId) -> Vector3<f64> {
        self.estimate.up_at(self.roles, point)
    }

    /// A point raised along its plumb line.
    pub fn raised(&self, point: PointId, height: f64) -> Vector3<f64> {
        let position = self.estimate.positions[point];
        if height == 0.0 { position } else { position + self.up_at(point) * height }
    }

    pub(super) fn corrected(&self, id: InstrumentId, station: Owner) -> Corrected {
        let instrument = &self.survey.instruments[id];
        let owners = [station, Owner::Instrument(id)];
        let unknowns: Vec<(usize, Influence)> =
            owners.into_iter().flat_map(|o| self.unknowns.corrections_of(o)).collect();
        let (mut values, mut air, mut centre) = (instrument.values(), 0.0, Vector3::zeros());
        for &(unknown, influence) in &unknowns {
            let departure = self.estimate.departures[unknown];
            match influence {
                Influence::Parameter(parameter) => values[parameter as usize] += departure,
                Influence::Air(_) => air += departure,
                Influence::Centre(axis) => centre[axis] += departure,
                Influence::DistanceOffset => {}
            }
        }
        Corrected { model: Model::new(instrument.azimuth, &values), air, centre, unknowns }
    }

    /// A reflector's present distance offset, and its unknown if it is one.
    pub(super) fn distance_offset(&self, reflector: Option<ReflectorId>) -> (f64, Option<usize>) {
        let Some(id) = reflector else { return (0.0, None) };
        let unknown = self.unknowns.corrections_of(Owner::Reflector(id)).next().map(|(unknown, _)| unknown);
        let departure = unknown.map_or(0.0, |unknown| self.estimate.departures[unknown]);
        (self.survey.reflectors[id].distance_offset.value + departure, unknown)
    }

    /// Lists the derivatives by a point's unknowns, given those by east, north and up.
    pub(super) fn push_point(&self, point: PointId, by_position: &Matrix3<f64>, partials: &mut Partials) {
        for (axis, unknown) in self.unknowns.of_point[point].into_iter().enumerate() {
            partials.extend(unknown.map(|unknown| (unknown, by_position * self.estimate.axes.column(axis))));
        }
    }

    /// What the centring of a target and its reflector adds to each reading's variance.
    pub(super) fn target_variances(
        &self,
        by_target: &Matrix3<f64>,
        centring: Centring,
        reflector: Option<ReflectorId>,
    ) -> Vector3<f64> {
        let optical = reflector.map(|id| centring_variances(by_target, self.survey.reflectors[id].centring));
        centring_variances(by_target, centring) + optical.unwrap_or_default()
    }
}

pub(super) fn centring_variances(by_position: &Matrix3<f64>, centring: Centring) -> Vector3<f64> {
    let variances = Vector3::new(centring.plan, centring.plan, centring.height).map(|u| u * u);
    by_position.map(|entry| entry * entry) * variances
}

impl Corrected {
    /// The distance that would be read for a true one, without the small terms that need angles.
    pub fn range(&self, distance: f64) -> f64 {
        (distance - self.model.value(Parameter::RangeOffset)) / (1.0 + self.model.value(Parameter::Scale))
    }
}
