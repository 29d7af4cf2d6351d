//! The classical observations that are a single number. Each equation returns the value, and lists its derivatives.

mod bearing;
mod coordinates;
mod distance;
mod height_difference;
mod zenith;

use nalgebra::{Matrix3, Vector3};

use super::prediction::first_row;
use super::sight::{self, Sight};
use super::{Needs, Noise, ObservationModel, Owner, PartName, Prediction, Sees, View};
use crate::error::Result;
use crate::survey::{Kind, Measured, PointId, Scalar, SetupId, Survey};

impl ObservationModel for Scalar {
    fn check_equation(&self, survey: &Survey) -> Result<()> {
        if matches!(self.kind, Kind::Coordinate(_)) {
            return Ok(());
        }
        let lacks_set = (self.kind == Kind::Direction && self.setup.is_none()).then_some("its set");
        let lacks_backsight = (self.kind == Kind::Angle && self.backsight.is_none()).then_some("its backsight");
        let zenith = (self.kind == Kind::Zenith).then_some(self.value);
        let mut targets = [self.to].into_iter().chain(self.backsight);
        targets.try_for_each(|to| {
            sight::check(survey, [self.from, to], zenith, lacks_set.or(lacks_backsight), &self.source)
        })
    }

    fn note_needs(&self, survey: &Survey, needs: &mut Needs) {
        if let Some(setup) = self.setup {
            let heading = self.kind == Kind::Direction;
            let tilt = heading || (self.kind == Kind::Zenith && survey.setups[setup].restrictions.is_levelled());
            needs.pose(setup, Sees { anything: true, heading, tilt, polar_shots: false });
        }
        if matches!(self.kind, Kind::SlopeDistance | Kind::HorizontalDistance) {
            if let Some(instrument) = self.describe(survey).instrument {
                needs.distance_corrections(Owner::of_distance(survey, self, instrument));
                needs.distance_corrections(Owner::Instrument(instrument));
            }
            self.reflector.into_iter().for_each(|reflector| needs.distance_corrections(Owner::Reflector(reflector)));
        }
    }

    fn evaluate<'a>(&'a self, view: &View<'a>, _: bool, into: &mut Prediction<'a>) -> Result<()> {
        into.add_noise(0, PartName::Stated, Noise::Distributed(&self.uncertainty, 1.0));
        into.values.x = match self.kind {
            Kind::Distance => distance::straight(view, self, into),
            Kind::SlopeDistance | Kind::HorizontalDistance => distance::ranged(view, self, into),
            Kind::Direction => bearing::direction(view, self, self.setup, into),
            Kind::Azimuth => bearing::direction(view, self, None, into),
            Kind::Angle => bearing::angle(view, self, into),
            Kind::Zenith => zenith::predict(view, self, into),
            Kind::HeightDifference => height_difference::predict(view, self, into),
            Kind::Difference(axis) => coordinates::difference(view, self, axis, into),
            Kind::Coordinate(axis) => coordinates::observed(view, self, axis, into),
        };
        Ok(())
    }
}

/// In the axes of its set-up if that is levelled, and else in those of the horizon.
fn own_sight<'a>(view: &'a View, scalar: &Scalar) -> Sight<'a> {
    let setup = scalar.setup.filter(|&setup| view.survey.setups[setup].restrictions.is_levelled());
    sight_to(view, scalar, setup, scalar.to)
}

fn sight_to<'a>(view: &'a View, scalar: &Scalar, setup: Option<SetupId>, to: PointId) -> Sight<'a> {
    Sight::new(view, (scalar.from, to), setup, [scalar.instrument_height, scalar.target_height])
}

/// Lists the derivatives and the centring of a reading along one sight, given its gradient by that sight.
fn along_sight(view: &View, scalar: &Scalar, sight: &Sight, gradient: &Vector3<f64>, into: &mut Prediction) {
    let by_target = sight.differentiate(&first_row(gradient), into);
    add_centring(view, scalar, &[by_target; 2], into);
}

/// `by_ends` are the derivatives by the station's position, and then by each target's.
fn add_centring(view: &View, scalar: &Scalar, by_ends: &[Matrix3<f64>], into: &mut Prediction) {
    into.add_centring(scalar.centring[0], &by_ends[0]);
    for by_target in &by_ends[1..] {
        into.add_centring(scalar.centring[1], by_target);
        into.add_centring(view.centring_of(scalar.reflector), by_target);
    }
}
