//! A point's coordinates in a sub-system: the Helmert transformation itself.

use nalgebra::{Matrix3, Vector3};

use super::{Needs, Noise, ObservationModel, PartName, Prediction, Sees, Sight, View};
use crate::error::Result;
use crate::survey::{LocalPoint, Survey};

impl ObservationModel for LocalPoint {
    fn check_equation(&self, _: &Survey) -> Result<()> {
        Ok(())
    }

    fn note_needs(&self, _: &Survey, needs: &mut Needs) {
        needs.pose(self.setup, Sees { anything: true, heading: true, tilt: true, polar_shots: false });
    }

    fn evaluate<'a>(&'a self, view: &View<'a>, _: bool, into: &mut Prediction<'a>) -> Result<()> {
        let sight = Sight::new(view, (view.survey.setups[self.setup].station, self.target), Some(self.setup), [0.0; 2]);
        sight.differentiate(&Matrix3::identity(), into);
        into.values = sight.local;
        for (component, u) in self.uncertainties.iter().enumerate() {
            into.add_noise(component, PartName::Stated, Noise::Normal(u * u));
        }
        Ok(())
    }

    fn measured_sight(&self, _: &Survey) -> Option<Vector3<f64>> {
        Some(self.position)
    }
}
