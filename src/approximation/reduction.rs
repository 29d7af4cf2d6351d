//! Reduces every reading to observations between two points.

use std::f64::consts::{FRAC_PI_2, PI};

use foldhash::HashMap;
use nalgebra::{UnitQuaternion, Vector3};

use super::clouds::{Models, levelled_attitude};
use super::reduced_observation::{Measure, ReducedObservation, SetId, add_derived};
use crate::instrument::{Face, Parameter};
use crate::survey::{Classical, Kind, LocalPoint, PointId, Scalar, SetupId, Shot, Survey};

pub struct ReducedObservations {
    pub all: Vec<ReducedObservation>,
    /// For each point, the places of its observations.
    pub of_point: Vec<Vec<usize>>,
    /// The set of the azimuths. The sets below it are the set-ups, and those above it are made of angles.
    pub north: SetId,
}

impl ReducedObservations {
    pub fn of(survey: &Survey) -> Self {
        let north = survey.setups.len();
        let mut reader = Reader { survey, models: Models::of(survey), north, all: Vec::new(), origin: 0 };
        let mut angles = Vec::new();
        for (index, observation) in survey.observations.iter().enumerate() {
            let Some(observation) = observation.classical() else { continue };
            reader.origin = index;
            match observation {
                Classical::Polar(shot) => reader.shot(shot),
                Classical::Cartesian(local) => reader.local_point(local),
                Classical::Scalar(scalar) if scalar.kind == Kind::Angle => angles.push((index, scalar)),
                Classical::Scalar(scalar) => reader.scalar(scalar),
            }
        }
        reader.angles(&angles);
        let mut all = reader.all;
        all.retain(|observation| observation.from != observation.to);
        if survey.lengths_lie_in_plane() {
            for observation in &mut all {
                if let Measure::SlopeDistance { length, .. } = observation.measure {
                    observation.measure = Measure::HorizontalDistance(length);
                }
            }
        }
        add_derived(&mut all, north);
        let mut of_point = vec![Vec::new(); survey.points.len()];
        for (place, observation) in all.iter().enumerate() {
            of_point[observation.from].push(place);
            of_point[observation.to].push(place);
        }
        Self { all, of_point, north }
    }

    pub fn at(&self, point: PointId) -> impl Iterator<Item = &ReducedObservation> + Clone {
        self.of_point[point].iter().map(|&place| &self.all[place])
    }
}

struct Reader<'a> {
    survey: &'a Survey,
    models: Models<'a>,
    north: SetId,
    all: Vec<ReducedObservation>,
    /// The observation that is being read.
    origin: usize,
}

/// A shot or a Cartesian point as a direction and a length in its set-up's axes, as far as they were read.
struct PolarVector {
    setup: SetupId,
    target: PointId,
    direction: Vector3<f64>,
    has_hz: bool,
    has_v: bool,
    length: Option<f64>,
    heights: [f64; 2],
    uncertainties: [f64; 3],
}

impl Reader<'_> {
    fn shot(&mut self, shot: &Shot) {
        /// So far away that the offsets of the beam do not change its direction.
        const FAR: f64 = 1e3;
        let model = self.models.of_setup(shot.setup);
        let [hz, v, _] = shot.readings;
        let level = if shot.face == Face::One { FRAC_PI_2 } else { 3.0 * FRAC_PI_2 };
        let distance = self.models.distance(shot);
        let point = model.point([hz.unwrap_or(0.0), v.unwrap_or(level), distance.unwrap_or(FAR)]);
        self.polar_vector(PolarVector {
            setup: shot.setup,
            target: shot.target,
            direction: point.try_normalize(0.0).unwrap_or_else(Vector3::z),
            has_hz: hz.is_some(),
            has_v: v.is_some(),
            length: distance.map(|_| point.norm()),
            heights: [shot.instrument_height, shot.target_height],
            uncertainties: self.models.uncertainties(shot, point.norm()),
        });
    }

    fn local_point(&mut self, local: &LocalPoint) {
        let (length, uncertainty) = (local.position.norm(), local.uncertainties.max());
        let has_direction = length > uncertainty;
        self.polar_vector(PolarVector {
            setup: local.setup,
            target: local.target,
            direction: local.position / length,
            has_hz: has_direction,
            has_v: has_direction,
            length: Some(length),
            heights: [0.0; 2],
            uncertainties: [uncertainty / length, uncertainty / length, uncertainty],
        });
    }

    fn polar_vector(&mut self, polar: PolarVector) {
        let setup = &self.survey.setups[polar.setup];
        let (set, [u_hz, u_v, u_length]) = (self.set_of(polar.setup), polar.uncertainties);
        let lift = polar.heights[1] - polar.heights[0];
        let mut add = |measure, uncertainty| {
            self.all.push(ReducedObservation::new(self.origin, [setup.station, polar.target], measure, uncertainty))
        };
        if let Some((length, scale)) = polar.length.zip(setup.restrictions.scale) {
            add(Measure::SlopeDistance { length: length / scale, lift }, u_length);
        }
        if let Some(attitude) = levelled_attitude(&setup.restrictions) {
            let direction = attitude * polar.direction;
            if polar.has_hz {
                add(Measure::Bearing { set, angle: direction.y.atan2(direction.x) }, u_hz);
            }
            if polar.has_v {
                add(Measure::Zenith { angle: direction.xy().norm().atan2(direction.z), lift }, u_v);
            }
        } else if polar.has_hz && polar.has_v {
            add(Measure::Ray { setup: polar.setup, direction: polar.direction, heights: polar.heights }, u_hz.max(u_v));
        }
    }

    /// The directions of a set-up whose heading is held are azimuths.
    fn set_of(&self, setup: SetupId) -> SetId {
        if self.survey.setups[setup].restrictions.angles[2].is_some() { self.north } else { setup }
    }

    fn counter_clockwise(&self, angle: f64) -> f64 {
        if self.survey.axes.counter_clockwise { angle } else { -angle }
    }

    fn scalar(&mut self, scalar: &Scalar) {
        let (value, lift) = (scalar.value, scalar.target_height - scalar.instrument_height);
        let from_east = FRAC_PI_2 + self.counter_clockwise(value);
        let measure = match (scalar.kind, scalar.setup) {
            (Kind::Distance, _) => Measure::SlopeDistance { length: value, lift },
            (Kind::SlopeDistance, _) => Measure::SlopeDistance { length: self.corrected(scalar), lift },
            (Kind::HorizontalDistance, _) => Measure::HorizontalDistance(self.corrected(scalar)),
            (Kind::Direction, Some(setup)) => {
                let heading = self.survey.setups[setup].restrictions.angles[2].unwrap_or(0.0);
                Measure::Bearing { set: self.set_of(setup), angle: from_east + heading }
            }
            (Kind::Azimuth, _) => Measure::Bearing { set: self.north, angle: from_east },
            (Kind::Zenith, _) => Measure::Zenith { angle: PI - (PI - value.rem_euclid(2.0 * PI)).abs(), lift },
            (Kind::HeightDifference | Kind::Difference(2), _) => Measure::HeightDifference(value - lift),
            (Kind::Difference(axis), _) => Measure::CoordinateDifference {
                axis: self.survey.axes.to_east_north_up().column(axis).xy(),
                length: value,
            },
            (Kind::Direction | Kind::Angle | Kind::Coordinate(_), _) => return,
        };
        self.all.push(ReducedObservation::new(
            self.origin,
            [scalar.from, scalar.to],
            measure,
            scalar.uncertainty.standard,
        ));
    }

    fn corrected(&self, scalar: &Scalar) -> f64 {
        let instrument = scalar.instrument.or_else(|| self.survey.setups[scalar.setup?].instrument);
        let value = |parameter: Parameter| {
            instrument.map_or(0.0, |place| self.survey.instruments[place].systematic[parameter as usize].value)
        };
        (1.0 + value(Parameter::Scale)) * (scalar.value + self.models.offset_of(scalar.reflector))
            + value(Parameter::RangeOffset)
    }

    /// Angles at one point that hang together by their legs become one set of directions.
    fn angles(&mut self, angles: &[(usize, &Scalar)]) {
        // For each leg, those that an angle joins it to: their targets, the turns to them, and those angles' places.
        let mut neighbours: HashMap<[PointId; 2], Vec<Leg>> = HashMap::default();
        let with_backsight = || angles.iter().filter_map(|&(index, angle)| Some((index, angle, angle.backsight?)));
        for (index, angle, back) in with_backsight() {
            let turn = self.counter_clockwise(angle.value);
            neighbours.entry([angle.from, back]).or_default().push((angle.to, turn, index));
            neighbours.entry([angle.from, angle.to]).or_default().push((back, -turn, index));
        }
        for (set, (index, first, back)) in (self.north + 1..).zip(with_backsight()) {
            let mut open = std::collections::VecDeque::from([(back, 0.0, index)]);
            while let Some((target, angle, origin)) = open.pop_front() {
                if let Some(next) = neighbours.remove(&[first.from, target]) {
                    let (bearing, u) = (Measure::Bearing { set, angle }, first.uncertainty.standard);
                    self.all.push(ReducedObservation::new(origin, [first.from, target], bearing, u));
                    open.extend(next.into_iter().map(|(other, turn, origin)| (other, angle + turn, origin)));
                }
            }
        }
    }
}

type Leg = (PointId, f64, usize);

/// The rotation of a levelled set-up whose set of directions has this heading.
pub fn attitude_with_heading(survey: &Survey, setup: SetupId, heading: f64) -> Option<UnitQuaternion<f64>> {
    Some(crate::geometry::about_z(heading) * levelled_attitude(&survey.setups[setup].restrictions)?)
}
