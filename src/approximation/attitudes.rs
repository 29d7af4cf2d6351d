//! The heading of each set of directions, and the rotation of each tilted set-up, from the points that are placed.

use std::f64::consts::PI;

use foldhash::HashMap;
use nalgebra::{Matrix3, Vector3};

use super::{Attitude, Frame, Measure, ReducedObservation, ReducedObservations, SetId};
use crate::geometry::{Turn, best_rotation, principal_deviations};
use crate::survey::PointId;
use crate::units::wrap_angle;

/// An observation with a vector that it should agree with, and how much that counts.
pub struct Pointing<'a> {
    pub observation: &'a ReducedObservation,
    pub vector: Vector3<f64>,
    pub weight: f64,
}

pub struct Attitudes<'a> {
    reduced: &'a ReducedObservations,
    pointings: HashMap<SetId, Vec<Pointing<'a>>>,
    found: HashMap<SetId, Attitude>,
}

impl<'a> Attitudes<'a> {
    pub fn new(reduced: &'a ReducedObservations) -> Self {
        Self { reduced, pointings: HashMap::default(), found: HashMap::default() }
    }

    /// From all that the frame holds.
    pub fn in_frame(reduced: &'a ReducedObservations, frame: &Frame) -> Self {
        let mut attitudes = Self::new(reduced);
        for mark in &frame.body.marks {
            let own = reduced.at(mark.point).filter(|observation| observation.from == mark.point);
            own.for_each(|observation| attitudes.record(observation, frame, None));
        }
        attitudes.found = attitudes.pointings.iter().filter_map(|(&set, all)| Some((set, attitude_of(all)?))).collect();
        attitudes
    }

    pub fn of(&self, set: SetId, frame: &Frame) -> Option<Attitude> {
        if set == self.reduced.north && frame.body.datum.north_known {
            return Some(Attitude::Heading(0.0));
        }
        self.found.get(&set).copied()
    }

    /// The attitude that an observation needs, which for most is none.
    pub fn for_observation(&self, observation: &ReducedObservation, frame: &Frame) -> Option<Attitude> {
        match observation.measure {
            Measure::Ray { setup, .. } if let Some(pose) = frame.pose(setup) => Some(Attitude::Rotation(pose.rotation)),
            _ => observation.set().map_or(Some(Attitude::Heading(0.0)), |set| self.of(set, frame)),
        }
    }

    /// Takes note of a point that was placed, and returns the stations whose sets it has oriented.
    pub fn notice(&mut self, point: PointId, frame: &Frame) -> Vec<PointId> {
        /// Beyond so many sights, ever rarer updates keep the cost linear.
        const FEW: usize = 16;
        let mut stations = Vec::new();
        for observation in self.reduced.at(point) {
            let Some(set) = observation.set() else { continue };
            let before = self.pointings.get(&set).map_or(0, Vec::len);
            self.record(observation, frame, self.reciprocal(observation, frame));
            let due = |all: &&Vec<Pointing>| all.len() > before && (all.len() <= FEW || all.len().is_power_of_two());
            if let Some(attitude) = self.pointings.get(&set).filter(due).and_then(|all| attitude_of(all))
                && self.found.insert(set, attitude).is_none()
            {
                stations.push(observation.from);
            }
        }
        stations
    }

    fn record(&mut self, observation: &'a ReducedObservation, frame: &Frame, reciprocal: Option<f64>) {
        /// A sight back is free of the errors of the coordinates, which would otherwise feed on themselves.
        const RECIPROCAL_WEIGHT: f64 = 1e3;
        let Some((set, vector)) = observation.set().zip(frame.vector_of(observation)) else { return };
        let pointing = match reciprocal {
            Some(bearing) => Pointing {
                observation,
                vector: Vector3::new(bearing.cos(), bearing.sin(), 0.0),
                weight: RECIPROCAL_WEIGHT * vector.norm(),
            },
            None => Pointing { observation, vector, weight: vector.norm() },
        };
        self.pointings.entry(set).or_default().push(pointing);
    }

    /// The bearing of an observation, by an oriented sight in the opposite direction.
    fn reciprocal(&self, observation: &ReducedObservation, frame: &Frame) -> Option<f64> {
        let quieter =
            [observation.from, observation.to].into_iter().min_by_key(|&end| self.reduced.of_point[end].len())?;
        let mut opposite =
            self.reduced.at(quieter).filter(|back| back.from == observation.to && back.to == observation.from);
        opposite.find_map(|back| match (observation.measure, back.measure, self.for_observation(back, frame)?) {
            (Measure::Bearing { .. }, Measure::Bearing { angle, .. }, Attitude::Heading(heading)) => {
                Some(angle + heading + PI)
            }
            _ => None,
        })
    }
}

/// The attitude that suits the pointings of one set.
pub fn attitude_of(pointings: &[Pointing]) -> Option<Attitude> {
    /// In radians. Rays that are nearer to one line leave the turn about it open.
    const LEAST_SPREAD: f64 = 1e-3;
    let (mut headings, mut products, mut spread) = (Vec::new(), Matrix3::zeros(), Matrix3::zeros());
    for Pointing { observation, vector, weight } in pointings {
        match observation.measure {
            Measure::Bearing { angle, .. } => headings.push((vector.y.atan2(vector.x) - angle, *weight)),
            Measure::Ray { direction, heights: [ih, th], .. } => {
                let lifted = vector + Vector3::z() * th;
                let reach = (lifted.norm_squared() - ih * ih * direction.xy().norm_squared()).max(0.0).sqrt();
                products += (direction * (reach - ih * direction.z) + Vector3::z() * ih) * lifted.transpose();
                spread += direction * direction.transpose();
            }
            _ => {}
        }
    }
    if headings.is_empty() {
        return (principal_deviations(&spread)[1].0 > LEAST_SPREAD)
            .then(|| Attitude::Rotation(best_rotation(&products, Turn::Free)));
    }
    middle_angle(&mut headings).map(Attitude::Heading)
}

/// The weighted median of angles.
pub fn middle_angle(angles: &mut [(f64, f64)]) -> Option<f64> {
    let sum = |part: fn(f64) -> f64| angles.iter().map(|&(angle, weight)| part(angle) * weight).sum::<f64>();
    let (mean, mut rest) = (sum(f64::sin).atan2(sum(f64::cos)), sum(|_| 0.5));
    angles.sort_by(|a, b| wrap_angle(a.0 - mean).total_cmp(&wrap_angle(b.0 - mean)));
    let middle = angles.iter().find(|(_, weight)| {
        rest -= weight;
        rest < 0.0
    });
    middle.map(|(angle, _)| *angle)
}
