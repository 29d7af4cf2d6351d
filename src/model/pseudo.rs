//! What is known without a reading: control coordinates, priors and levelling. Each value is the misclosure itself, and
//! the uncertainties are the rows' own.

use nalgebra::Vector3;

use super::{Prediction, View};
use crate::survey::{PointId, SetupId};

impl View<'_> {
    pub(super) fn control(&self, point: PointId, axis: usize, into: &mut Prediction) {
        let points = &self.state.points;
        into.values.x = points.excess_over(point, axis, self.roles.points[point].given[axis].unwrap_or(f64::NAN));
        into.partials
            .extend(points.coordinate_derivatives(point).map(|(unknown, by)| (unknown, Vector3::x() * by[axis])));
    }

    pub(super) fn prior(&self, unknown: usize, into: &mut Prediction) {
        into.values.x = self.state.corrections.departures[unknown];
        into.depends_on(Some(unknown), Vector3::x());
    }

    /// The part of the plumb line along one of the station's horizontal axes.
    pub(super) fn tilt(&self, setup: SetupId, axis: usize, into: &mut Prediction) {
        let pose = &self.poses[setup];
        let up = self.state.points.up_at(self.survey.setups[setup].station);
        let along = pose.rotation.column(axis);
        into.values.x = along.dot(&up);
        for (unknown, about) in self.unknowns.of_setup[setup].turns.into_iter().zip(pose.turn_axes.column_iter()) {
            into.depends_on(unknown, Vector3::x() * about.cross(&along).dot(&up));
        }
    }
}
