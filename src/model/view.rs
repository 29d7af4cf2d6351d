//! A state as the equations see it, with what each set-up's readings share worked out once.

use nalgebra::{Matrix3, UnitQuaternion, Vector3};

use super::{Influence, Owner, Roles, State, Unknowns};
use crate::geometry::Motion;
use crate::instrument::{Model, Parameter};
use crate::survey::{Centring, InstrumentId, ReflectorId, Survey};

pub struct View<'a> {
    pub survey: &'a Survey,
    pub roles: &'a Roles,
    pub unknowns: &'a Unknowns,
    pub state: &'a State,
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
    pub fn new(survey: &'a Survey, roles: &'a Roles, unknowns: &'a Unknowns, state: &'a State) -> Self {
        let lengths_lie_in_plane = roles.points.iter().all(|point| !point.extent.height);
        let mut view = Self { survey, roles, unknowns, state, poses: Vec::new(), lengths_lie_in_plane };
        for (id, setup) in survey.setups.iter().enumerate() {
            let (quaternion, turn_axes) = state.poses.rotation_and_turn_axes(id, &state.points.up_at(setup.station));
            let instrument = setup.instrument.map(|instrument| view.corrected(instrument, Owner::Setup(id)));
            view.poses.push(Pose {
                quaternion,
                rotation: quaternion.to_rotation_matrix().into(),
                turn_axes,
                instrument,
            });
        }
        view
    }

    /// The derivatives of each unknown by the motions of the whole network.
    pub fn motions(&self) -> Vec<Motion> {
        let mut motions = vec![Motion::zeros(); self.unknowns.count()];
        self.state.blocks().for_each(|block| block.under(self, &mut motions));
        motions
    }

    pub(super) fn corrected(&self, id: InstrumentId, station: Owner) -> Corrected {
        let instrument = &self.survey.instruments[id];
        let owners = [station, Owner::Instrument(id)];
        let unknowns: Vec<(usize, Influence)> =
            owners.into_iter().flat_map(|o| self.unknowns.corrections_of(o)).collect();
        let (mut values, mut air, mut centre) = (instrument.values(), 0.0, Vector3::zeros());
        for &(unknown, influence) in &unknowns {
            let departure = self.state.corrections.departures[unknown];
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
        let departure = unknown.map_or(0.0, |unknown| self.state.corrections.departures[unknown]);
        (self.survey.reflectors[id].distance_offset.value + departure, unknown)
    }

    pub(super) fn centring_of(&self, reflector: Option<ReflectorId>) -> Centring {
        reflector.map(|id| self.survey.reflectors[id].centring).unwrap_or_default()
    }
}

impl Corrected {
    /// The distance that would be read for a true one, without the small terms that need angles.
    pub fn range(&self, distance: f64) -> f64 {
        (distance - self.model.value(Parameter::RangeOffset)) / (1.0 + self.model.value(Parameter::Scale))
    }
}
