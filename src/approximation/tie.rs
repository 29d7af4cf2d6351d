//! One relation between two points, and how far a position misses it.

use nalgebra::{UnitQuaternion, Vector2, Vector3};

use super::body::Knows;
use crate::survey::{Extent, PointId, SetupId};
use crate::units::wrap_angle;

/// Directions with one unknown heading.
pub type SetId = usize;

/// First values are not expected to meet a length better than to this share of it, or an angle better than to this.
const ROUGHNESS: f64 = 1e-4;

/// What is known of the vector between two points. `lift` is the target's height less the instrument's.
#[derive(Debug, Clone, Copy)]
pub enum Measure {
    Rise(f64),
    /// The horizontal length.
    Level(f64),
    Slope {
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
    Along {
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
pub struct Tie {
    pub from: PointId,
    pub to: PointId,
    pub measure: Measure,
    /// A misfit of this size is nothing unusual for first values.
    pub tolerance: f64,
    /// It follows from other ties, and so cannot confirm them.
    pub derived: bool,
}

/// How the set or the set-up of a tie is turned.
#[derive(Debug, Clone, Copy)]
pub enum Attitude {
    Heading(f64),
    Rotation(UnitQuaternion<f64>),
}

impl Tie {
    pub fn new(from: PointId, to: PointId, measure: Measure, uncertainty: f64) -> Self {
        let size = match measure {
            Measure::Level(length) | Measure::Slope { length, .. } | Measure::Along { length, .. } => length.abs(),
            _ => 1.0,
        };
        Self { from, to, measure, tolerance: 5.0 * uncertainty + ROUGHNESS * size.max(1e-2), derived: false }
    }

    pub fn other(&self, point: PointId) -> PointId {
        if self.from == point { self.to } else { self.from }
    }

    /// The coordinates that it depends on, at both ends.
    pub fn extent(&self) -> Extent {
        match self.measure {
            Measure::Rise(_) => Extent::HEIGHT,
            Measure::Level(_) | Measure::Bearing { .. } | Measure::Along { .. } => Extent::PLAN,
            Measure::Slope { .. } | Measure::Zenith { .. } | Measure::Ray { .. } => Extent::SPACE,
        }
    }

    /// What a frame must know for the tie to hold in it.
    pub fn needs(&self) -> Knows {
        let (plumb, north, scale, hand) = match self.measure {
            Measure::Rise(_) | Measure::Level(_) => (true, false, true, false),
            Measure::Slope { .. } => (false, false, true, false),
            Measure::Zenith { .. } => (true, false, false, false),
            Measure::Bearing { .. } => (true, false, false, true),
            Measure::Along { .. } => (true, true, true, true),
            Measure::Ray { .. } => (false, false, false, true),
        };
        Knows { plumb, north, scale, hand }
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
            (Measure::Rise(rise), _) => vector.z - rise,
            (Measure::Level(length), _) => vector.xy().norm() - length,
            (Measure::Slope { length, lift }, _) => lifted(lift).norm() - length,
            (Measure::Zenith { angle, lift }, _) => vector.xy().norm().atan2(vector.z + lift) - angle,
            (Measure::Along { axis, length }, _) => vector.xy().dot(&axis) - length,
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

/// Sorts the ties by their points, and adds the horizontal lengths, rises and azimuths that two of a pair's ties give.
pub fn derive_ties(ties: &mut Vec<Tie>, north: SetId) {
    let ends = |tie: &Tie| (tie.from.min(tie.to), tie.from.max(tie.to));
    ties.sort_by_key(ends);
    let mut derived = Vec::new();
    for pair in ties.chunk_by(|a, b| ends(a) == ends(b)) {
        let steepness = |tie: &&Tie| matches!(tie.measure, Measure::Zenith { .. } | Measure::Rise(_));
        let along = |tie: &&Tie| matches!(tie.measure, Measure::Along { .. });
        let mut add = |tie: &Tie, measure: Measure, tolerance: f64| {
            derived.push(Tie { measure, tolerance, derived: true, ..*tie });
        };
        if let Some(steep) = pair.iter().find(steepness) {
            for slope in pair {
                if let Some([level, rise]) = level_and_rise(slope, steep) {
                    let tolerance = slope.tolerance.max(steep.tolerance * level);
                    add(slope, Measure::Level(level), tolerance);
                    add(slope, Measure::Rise(rise), tolerance);
                }
            }
        }
        if let Some(first) = pair.iter().find(along)
            && let Some(vector) = pair.iter().find_map(|second| plan_vector(first, second))
        {
            let tolerance = first.tolerance + ROUGHNESS * vector.norm();
            add(first, Measure::Level(vector.norm()), tolerance);
            let bearing = Measure::Bearing { set: north, angle: vector.y.atan2(vector.x) };
            add(first, bearing, tolerance / vector.norm().max(tolerance));
        }
    }
    ties.extend(derived);
}

/// From a slope distance and a zenith angle or a rise, in the sense of the first. Their heights may differ.
fn level_and_rise(slope: &Tie, steep: &Tie) -> Option<[f64; 2]> {
    let Measure::Slope { length, lift } = slope.measure else { return None };
    let sense = if slope.from == steep.from { 1.0 } else { -1.0 };
    let [level, rise] = match steep.measure {
        Measure::Rise(rise) => [(length.powi(2) - (sense * rise + lift).powi(2)).max(0.0).sqrt(), sense * rise],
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
fn plan_vector(first: &Tie, second: &Tie) -> Option<Vector2<f64>> {
    let (Measure::Along { axis, length }, Measure::Along { axis: across, length: width }) =
        (first.measure, second.measure)
    else {
        return None;
    };
    let sense = if first.from == second.from { 1.0 } else { -1.0 };
    (axis.dot(&across) == 0.0).then(|| axis * length + across * (sense * width))
}
