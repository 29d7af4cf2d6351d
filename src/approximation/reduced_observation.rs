//! An observation between two points, freed of its instrument and of the input's axes; and how far a position misses it.

use nalgebra::{UnitQuaternion, Vector2, Vector3};

use super::LocalDatum;
use crate::survey::{Extent, PointId, SetupId};
use crate::units::wrap_angle;

/// Directions with one unknown heading.
pub type SetId = usize;

/// First values are not expected to meet a length better than to this share of it, or an angle better than to this.
const ROUGHNESS: f64 = 1e-4;

/// What is known of the vector between two points. `lift` is the target's height less the instrument's.
#[derive(Debug, Clone, Copy)]
pub enum Measure {
    HeightDifference(f64),
    HorizontalDistance(f64),
    SlopeDistance {
        length: f64,
        lift: f64,
    },
    Zenith {
        angle: f64,
        lift: f64,
    },
    /// Counter-clockwise from east, less the set's heading.
    Bearing {
        set: SetId,
        angle: f64,
    },
    CoordinateDifference {
        axis: Vector2<f64>,
        length: f64,
    },
    /// From a tilted set-up, in its axes, with the heights of instrument and target.
    Ray {
        setup: SetupId,
        direction: Vector3<f64>,
        heights: [f64; 2],
    },
}

#[derive(Debug, Clone, Copy)]
pub struct ReducedObservation {
    pub from: PointId,
    pub to: PointId,
    pub measure: Measure,
    /// A misfit of this size is nothing unusual for first values.
    pub tolerance: f64,
    /// It follows from other observations, and so cannot confirm them.
    pub derived: bool,
    /// The place of its observation in the survey.
    pub origin: usize,
}

/// How the set or the set-up of an observation is turned.
#[derive(Debug, Clone, Copy)]
pub enum Attitude {
    Heading(f64),
    Rotation(UnitQuaternion<f64>),
}

impl ReducedObservation {
    pub fn new(origin: usize, [from, to]: [PointId; 2], measure: Measure, uncertainty: f64) -> Self {
        /// Standard uncertainties in a tolerance.
        const COVERAGE: f64 = 5.0;
        /// In metres. A shorter length is as rough as this one.
        const LEAST_LENGTH: f64 = 1e-2;
        let size = match measure {
            Measure::HorizontalDistance(length)
            | Measure::SlopeDistance { length, .. }
            | Measure::CoordinateDifference { length, .. } => length.abs(),
            _ => 1.0,
        };
        let tolerance = COVERAGE * uncertainty + ROUGHNESS * size.max(LEAST_LENGTH);
        Self { from, to, measure, tolerance, derived: false, origin }
    }

    pub fn other(&self, point: PointId) -> PointId {
        if self.from == point { self.to } else { self.from }
    }

    /// The coordinates that it depends on, at both ends.
    pub fn extent(&self) -> Extent {
        match self.measure {
            Measure::HeightDifference(_) => Extent::HEIGHT,
            Measure::HorizontalDistance(_) | Measure::Bearing { .. } | Measure::CoordinateDifference { .. } => {
                Extent::PLAN
            }
            Measure::SlopeDistance { .. } | Measure::Zenith { .. } | Measure::Ray { .. } => Extent::SPACE,
        }
    }

    /// What a frame must know for the observation to hold in it.
    pub fn needs(&self) -> LocalDatum {
        let none = LocalDatum::NONE;
        match self.measure {
            Measure::HeightDifference(_) | Measure::HorizontalDistance(_) => {
                LocalDatum { plumb_known: true, scale_known: true, ..none }
            }
            Measure::SlopeDistance { .. } => LocalDatum { scale_known: true, ..none },
            Measure::Zenith { .. } => LocalDatum { plumb_known: true, ..none },
            Measure::Bearing { .. } => LocalDatum { plumb_known: true, handedness_known: true, ..none },
            // One point over another is so in any axes.
            Measure::CoordinateDifference { .. } if self.derived => {
                LocalDatum { north_known: false, ..LocalDatum::ALL }
            }
            Measure::CoordinateDifference { .. } => LocalDatum::ALL,
            Measure::Ray { .. } => LocalDatum { handedness_known: true, ..none },
        }
    }

    /// The set or the set-up whose attitude it depends on.
    pub fn set(&self) -> Option<SetId> {
        match self.measure {
            Measure::Bearing { set, .. } | Measure::Ray { setup: set, .. } => Some(set),
            _ => None,
        }
    }

    /// In tolerances, for the vector between its points. Only a ray has more than one component.
    pub fn misfit(&self, vector: &Vector3<f64>, attitude: &Attitude) -> Vector3<f64> {
        let lifted = |lift: f64| vector + Vector3::z() * lift;
        let misfit = match (self.measure, attitude) {
            (Measure::HeightDifference(rise), _) => vector.z - rise,
            (Measure::HorizontalDistance(length), _) => vector.xy().norm() - length,
            (Measure::SlopeDistance { length, lift }, _) => lifted(lift).norm() - length,
            (Measure::Zenith { angle, lift }, _) => vector.xy().norm().atan2(vector.z + lift) - angle,
            (Measure::CoordinateDifference { axis, length }, _) => vector.xy().dot(&axis) - length,
            (Measure::Bearing { angle, .. }, Attitude::Heading(heading)) => {
                wrap_angle(vector.y.atan2(vector.x) - angle - heading)
            }
            (Measure::Ray { direction, heights: [ih, th], .. }, Attitude::Rotation(rotation)) => {
                let local = rotation.inverse_transform_vector(&lifted(th)) - Vector3::z() * ih;
                return (local.try_normalize(0.0).unwrap_or_default() - direction) / self.tolerance;
            }
            (Measure::Bearing { .. } | Measure::Ray { .. }, _) => 0.0,
        };
        Vector3::x() * (misfit / self.tolerance)
    }
}

/// Sorts the observations by their points. Adds the horizontal distances, height differences and azimuths that follow
/// from two observations between the same points.
pub fn add_derived(reduced: &mut Vec<ReducedObservation>, north: SetId) {
    /// In metres. Nearer than this in plan, an instrument stands over its mark.
    const CENTRED: f64 = 0.05;
    let ends =
        |observation: &ReducedObservation| (observation.from.min(observation.to), observation.from.max(observation.to));
    reduced.sort_by_key(ends);
    let mut derived = Vec::new();
    for pair in reduced.chunk_by(|a, b| ends(a) == ends(b)) {
        let steepness = |observation: &&ReducedObservation| {
            matches!(observation.measure, Measure::Zenith { .. } | Measure::HeightDifference(_))
        };
        let along =
            |observation: &&ReducedObservation| matches!(observation.measure, Measure::CoordinateDifference { .. });
        let mut add = |observation: &ReducedObservation, measure: Measure, tolerance: f64| {
            derived.push(ReducedObservation { measure, tolerance, derived: true, ..*observation });
        };
        if let Some(steep) = pair.iter().find(steepness) {
            for slope in pair {
                if let Some([level, rise]) = level_and_rise(slope, steep) {
                    let tolerance = slope.tolerance.max(steep.tolerance * level);
                    add(slope, Measure::HorizontalDistance(level), tolerance);
                    add(slope, Measure::HeightDifference(rise), tolerance);
                }
            }
        }
        if let Some(first) = pair.iter().find(along)
            && let Some(vector) = pair.iter().find_map(|second| plan_vector(first, second))
        {
            let tolerance = first.tolerance + ROUGHNESS * vector.norm();
            if vector.norm() < CENTRED {
                for axis in [Vector2::x(), Vector2::y()] {
                    add(first, Measure::CoordinateDifference { axis, length: 0.0 }, tolerance + vector.norm());
                }
            } else {
                add(first, Measure::HorizontalDistance(vector.norm()), tolerance);
                let bearing = Measure::Bearing { set: north, angle: vector.y.atan2(vector.x) };
                add(first, bearing, tolerance / vector.norm().max(tolerance));
            }
        }
    }
    reduced.extend(derived);
}

/// From a slope distance and a zenith angle or a rise, in the sense of the first. Their heights may differ.
fn level_and_rise(slope: &ReducedObservation, steep: &ReducedObservation) -> Option<[f64; 2]> {
    let Measure::SlopeDistance { length, lift } = slope.measure else { return None };
    let sense = if slope.from == steep.from { 1.0 } else { -1.0 };
    let [level, rise] = match steep.measure {
        Measure::HeightDifference(rise) => {
            [(length.powi(2) - (sense * rise + lift).powi(2)).max(0.0).sqrt(), sense * rise]
        }
        Measure::Zenith { angle, lift: own } => {
            let (sin, cos, gap) = (angle.sin(), sense * angle.cos(), lift - sense * own);
            let along = (length.powi(2) - (gap * sin).powi(2)).max(0.0).sqrt() - gap * cos;
            [along * sin, along * cos - sense * own]
        }
        _ => return None,
    };
    Some([level, rise])
}

/// From the differences along both axes, in the sense of the first.
fn plan_vector(first: &ReducedObservation, second: &ReducedObservation) -> Option<Vector2<f64>> {
    let (Measure::CoordinateDifference { axis, length }, Measure::CoordinateDifference { axis: across, length: width }) =
        (first.measure, second.measure)
    else {
        return None;
    };
    let sense = if first.from == second.from { 1.0 } else { -1.0 };
    (axis.dot(&across) == 0.0).then(|| axis * length + across * (sense * width))
}
