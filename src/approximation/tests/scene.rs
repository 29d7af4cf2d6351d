//! A survey with known truth.

use nalgebra::{UnitQuaternion, Vector3};
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::approximation::{FirstValues, first_values};
use crate::error::{Result, Source};
use crate::instrument::Instrument;
use crate::survey::{Kind, Observation, PointId, Restrictions, Role, Scalar, Setup, SetupId, Shot, Survey};
use crate::units::{Dimension, Uncertainty};

pub struct Scene {
    pub survey: Survey,
    pub truth: Vec<Vector3<f64>>,
    pub rotations: Vec<UnitQuaternion<f64>>,
    pub random: ChaCha8Rng,
    /// Angles are wrong by up to this, and lengths by ten times as much.
    pub noise: f64,
}

impl Scene {
    pub fn new(seed: u64) -> Self {
        let mut survey = Survey::default();
        survey.instruments.push(Instrument::default());
        Self { survey, truth: Vec::new(), rotations: Vec::new(), random: ChaCha8Rng::seed_from_u64(seed), noise: 1e-6 }
    }

    pub fn within(&mut self, limit: f64) -> f64 {
        limit * self.random.random_range(-1.0..1.0)
    }

    /// Points are named P0, P1 and so on.
    pub fn point(&mut self, position: [f64; 3]) -> PointId {
        self.truth.push(position.into());
        self.survey.point_named(&format!("P{}", self.truth.len() - 1), &Source::NONE)
    }

    pub fn scattered(&mut self, count: usize, half_sizes: [f64; 3]) -> Vec<PointId> {
        let add = |_| {
            let position = half_sizes.map(|half| self.within(half));
            self.point(position)
        };
        (0..count).map(add).collect()
    }

    pub fn give(&mut self, points: &[PointId], role: Role, error: f64) {
        for &point in points {
            let given = [0, 1, 2].map(|axis| Some(self.truth[point][axis] + self.within(error)));
            (self.survey.points[point].given, self.survey.points[point].roles) = (given, [role; 3]);
        }
    }

    pub fn setup(&mut self, station: PointId, rotation: UnitQuaternion<f64>, restrictions: Restrictions) -> SetupId {
        self.rotations.push(rotation);
        self.survey.add_setup(Setup { station, instrument: Some(0), restrictions, ..Setup::default() })
    }

    pub fn tilted(&mut self, station: PointId) -> SetupId {
        let turn = Vector3::from_fn(|_, _| self.within(3.0));
        self.setup(station, UnitQuaternion::from_scaled_axis(turn), Restrictions::default())
    }

    pub fn levelled(&mut self, station: PointId) -> SetupId {
        let turn = Vector3::z() * self.within(3.0);
        self.setup(station, UnitQuaternion::from_scaled_axis(turn), Restrictions::levelled())
    }

    pub fn shoot(&mut self, setup: SetupId, targets: &[PointId]) {
        self.shoot_with(setup, targets, [true; 3], [0.0; 2]);
    }

    pub fn shoot_with(&mut self, setup: SetupId, targets: &[PointId], read: [bool; 3], [ih, th]: [f64; 2]) {
        for &target in targets {
            let sight = self.truth[target] + Vector3::z() * th - self.truth[self.survey.setups[setup].station];
            let local = self.rotations[setup].inverse() * sight - Vector3::z() * ih;
            let exact = [local.x.atan2(local.y), local.xy().norm().atan2(local.z), local.norm()];
            let errors = [1.0, 1.0, 10.0].map(|factor| factor * self.noise);
            let readings = [0, 1, 2].map(|i| Some(exact[i] + self.within(errors[i])).filter(|_| read[i]));
            let shot = Shot { setup, target, readings, uncertainties: errors.map(Some), ..Shot::default() };
            let shot = Shot { instrument_height: ih, target_height: th, ..shot };
            self.survey.observations.push(Observation::Polar(shot));
        }
    }

    pub fn measure(&mut self, kind: Kind, from: PointId, to: PointId) -> &mut Scalar {
        let vector = self.truth[to] - self.truth[from];
        let exact = match kind {
            Kind::Distance | Kind::SlopeDistance => vector.norm(),
            Kind::HorizontalDistance => vector.xy().norm(),
            Kind::Direction | Kind::Angle | Kind::Azimuth => vector.x.atan2(vector.y),
            Kind::Zenith => vector.xy().norm().atan2(vector.z),
            Kind::HeightDifference => vector.z,
            Kind::Difference(axis) => vector[axis],
            Kind::Coordinate(axis) => self.truth[to][axis],
        };
        let error = self.noise * if kind.dimension() == Dimension::Angle { 1.0 } else { 10.0 };
        let (value, uncertainty) = (exact + self.within(error), Uncertainty::normal(error));
        let scalar = Scalar { kind, from, to, value, uncertainty, ..Scalar::default() };
        self.survey.observations.push(Observation::Scalar(scalar));
        let Some(Observation::Scalar(scalar)) = self.survey.observations.last_mut() else { unreachable!() };
        scalar
    }

    pub fn measure_all(&mut self, kind: Kind, from: &[PointId], to: &[PointId]) {
        for (&from, &to) in from.iter().flat_map(|from| to.iter().map(move |to| (from, to))) {
            self.measure(kind, from, to);
        }
    }

    pub fn directions(&mut self, station: PointId, targets: &[PointId]) {
        let setup = self.levelled(station);
        for &target in targets {
            let heading = self.rotations[setup].euler_angles().2;
            let direction = self.measure(Kind::Direction, station, target);
            (direction.setup, direction.value) = (Some(setup), direction.value + heading);
        }
    }

    pub fn angle(&mut self, station: PointId, backsight: PointId, target: PointId) {
        let back = self.truth[backsight] - self.truth[station];
        let angle = self.measure(Kind::Angle, station, target);
        (angle.backsight, angle.value) = (Some(backsight), angle.value - back.x.atan2(back.y));
    }

    pub fn shot(&mut self, place: usize) -> &mut Shot {
        let Observation::Polar(shot) = &mut self.survey.observations[place] else { panic!("not a shot") };
        shot
    }

    pub fn solve(&mut self) -> Result<FirstValues> {
        self.survey.observations.shuffle(&mut self.random);
        first_values(&self.survey, &self.survey.extents())
    }

    pub fn refusal(&mut self) -> String {
        self.solve().unwrap_err().to_string()
    }

    pub fn assert_recovered(&mut self, tolerance: f64) -> FirstValues {
        let values = self.solve().unwrap_or_else(|error| panic!("{error}"));
        for (point, extent) in self.survey.extents().into_iter().enumerate() {
            let error = (values.positions[point] - extent.keep(&self.truth[point])).norm();
            assert!(error < tolerance, "P{point} is off by {error}");
        }
        values
    }

    pub fn assert_rotations(&self, values: &FirstValues, tolerance: f64) {
        for (setup, (found, expected)) in values.rotations.iter().zip(&self.rotations).enumerate() {
            assert!(found.angle_to(expected) < tolerance, "set-up {setup} is off by {}", found.angle_to(expected));
        }
    }
}
