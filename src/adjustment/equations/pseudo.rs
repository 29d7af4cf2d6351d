//! What is known without a reading: control coordinates, priors and levelling. Each value is the misclosure itself, and
//! the uncertainties are the rows' own.

use nalgebra::Vector3;

use super::{Computed, Partials, View};
use crate::survey::{PointId, SetupId};

impl View<'_> {
    pub fn control(&self, point: PointId, axis: usize, partials: &mut Partials) -> Computed {
        partials.extend(self.unknowns.of_point[point][axis].map(|unknown| (unknown, Vector3::x())));
        let given = self.roles.points[point].given[axis].unwrap_or(f64::NAN);
        Computed::single(self.estimate.excess_over(point, axis, given), 0.0)
    }

    pub fn prior(&self, unknown: usize, partials: &mut Partials) -> Computed {
        partials.push((unknown, Vector3::x()));
        Computed::single(self.estimate.departures[unknown], 0.0)
    }

    /// The part of the plumb line along one of the station's horizontal axes.
    pub fn tilt(&self, setup: SetupId, axis: usize, partials: &mut Partials) -> Computed {
        let (pose, up) = (&self.poses[setup], self.up_at(self.survey.setups[setup].station));
        let along = pose.rotation.column(axis);
        for (unknown, about) in self.unknowns.of_setup[setup].turns.into_iter().zip(pose.turn_axes.column_iter()) {
            partials.extend(unknown.map(|unknown| (unknown, Vector3::x() * about.cross(&along).dot(&up))));
        }
        Computed::single(along.dot(&up), 0.0)
    }
}
