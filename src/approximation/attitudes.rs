//! The heading of each set of directions, and the rotation of each tilted set-up, from the points that are placed.

use std::f64::consts::PI;

use foldhash::HashMap;
use nalgebra::{Matrix3, Vector3};

use super::body::Frame;
use super::tie::{Attitude, Measure, SetId, Tie};
use super::ties::Ties;
use crate::geometry::{Turn, best_rotation, principal_deviations};
use crate::survey::PointId;
use crate::units::wrap_angle;

/// A tie with a vector that it should agree with, and how much that counts.
pub struct Pointing<'a> {
    pub tie: &'a Tie,
    pub vector: Vector3<f64>,
    pub weight: f64,
}

pub struct Attitudes<'a> {
    ties: &'a Ties,
    pointings: HashMap<SetId, Vec<Pointing<'a>>>,
    found: HashMap<SetId, Attitude>,
}

impl<'a> Attitudes<'a> {
    pub fn new(ties: &'a Ties) -> Self {
        Self { ties, pointings: HashMap::default(), found: HashMap::default() }
    }

    /// From all that the frame holds.
    pub fn in_frame(ties: &'a Ties, frame: &Frame) -> Self {
        let mut attitudes = Self::new(ties);
        for mark in &frame.body.marks {
            ties.at(mark.point).filter(|tie| tie.from == mark.point).for_each(|tie| attitudes.record(tie, frame, None));
        }
        attitudes.found = attitudes.pointings.iter().filter_map(|(&set, all)| Some((set, attitude_of(all)?))).collect();
        attitudes
    }

    pub fn of(&self, set: SetId, frame: &Frame) -> Option<Attitude> {
        if set == self.ties.north && frame.body.knows.north {
            return Some(Attitude::Heading(0.0));
        }
        self.found.get(&set).copied()
    }

    /// The attitude that a tie needs, which for most is none.
    pub fn for_tie(&self, tie: &Tie, frame: &Frame) -> Option<Attitude> {
        match tie.measure {
            Measure::Ray { setup, .. } if let Some(pose) = frame.pose(setup) => Some(Attitude::Rotation(pose.rotation)),
            _ => tie.set().map_or(Some(Attitude::Heading(0.0)), |set| self.of(set, frame)),
        }
    }

    /// Takes note of a point that was placed, and returns the stations whose sets it has oriented.
    pub fn notice(&mut self, point: PointId, frame: &Frame) -> Vec<PointId> {
        let mut stations = Vec::new();
        for tie in self.ties.at(point) {
            let Some(set) = tie.set() else { continue };
            let before = self.pointings.get(&set).map_or(0, Vec::len);
            self.record(tie, frame, self.reciprocal(tie, frame));
            // Ever rarer updates keep the cost linear at a station with very many sights.
            let due = |all: &&Vec<Pointing>| all.len() > before && (all.len() <= 16 || all.len().is_power_of_two());
            if let Some(attitude) = self.pointings.get(&set).filter(due).and_then(|all| attitude_of(all))
                && self.found.insert(set, attitude).is_none()
            {
                stations.push(tie.from);
            }
        }
        stations
    }

    fn record(&mut self, tie: &'a Tie, frame: &Frame, reciprocal: Option<f64>) {
        /// A sight back is free of the errors of the coordinates, which would otherwise feed on themselves.
        const RECIPROCAL_WEIGHT: f64 = 1e3;
        let Some((set, vector)) = tie.set().zip(frame.vector_of(tie)) else { return };
        let pointing = match reciprocal {
            Some(bearing) => Pointing {
                tie,
                vector: Vector3::new(bearing.cos(), bearing.sin(), 0.0),
                weight: RECIPROCAL_WEIGHT * vector.norm(),
            },
            None => Pointing { tie, vector, weight: vector.norm() },
        };
        self.pointings.entry(set).or_default().push(pointing);
    }

    /// The bearing of a tie, by an oriented sight in the opposite direction.
    fn reciprocal(&self, tie: &Tie, frame: &Frame) -> Option<f64> {
        let quieter = [tie.from, tie.to].into_iter().min_by_key(|&end| self.ties.of_point[end].len())?;
        let mut opposite = self.ties.at(quieter).filter(|back| back.from == tie.to && back.to == tie.from);
        opposite.find_map(|back| match (tie.measure, back.measure, self.for_tie(back, frame)?) {
            (Measure::Bearing { .. }, Measure::Bearing { angle, .. }, Attitude::Heading(heading)) => {
                Some(angle + heading + PI)
            }
            _ => None,
        })
    }
}

/// The attitude that suits the pointings of one set.
pub fn attitude_of(pointings: &[Pointing]) -> Option<Attitude> {
    let (mut headings, mut products, mut spread) = (Vec::new(), Matrix3::zeros(), Matrix3::zeros());
    for Pointing { tie, vector, weight } in pointings {
        match tie.measure {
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
        return (principal_deviations(&spread)[1].0 > 1e-3)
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
