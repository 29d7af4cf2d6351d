//! Brings a body into the frame of the given coordinates, as far as these determine it.

use nalgebra::{Matrix3, Similarity3, UnitQuaternion, Vector3};

use super::join::{Common, Strictness};
use super::{Body, Frame, Pose};
use crate::geometry::{
    Freedom, Pair, Turn, angles_nearest, least_motion, principal_deviations, shortest_turn, through,
};
use crate::survey::{Extent, Restrictions, Survey};

/// Moves a body into the axes of its first levelled station, or else of its first station, as far as it is free to.
pub fn stand_on_first_station(survey: &Survey, body: &mut Body) {
    let restrictions = |pose: &Pose| &survey.setups[pose.setup].restrictions;
    let first = body.poses.iter().min_by_key(|pose| (!restrictions(pose).is_levelled(), pose.setup)).copied();
    let Some(first) = first else { return };
    let turn = if body.datum.north_known {
        UnitQuaternion::identity()
    } else if body.datum.plumb_known {
        UnitQuaternion::from_euler_angles(0.0, 0.0, -first.rotation.euler_angles().2)
    } else {
        first.rotation.inverse()
    };
    let station = body.marks.iter().find(|mark| mark.point == survey.setups[first.setup].station);
    let origin = Pair { from: station.map_or_else(Vector3::zeros, |mark| mark.position), to: Vector3::zeros() };
    body.shift_by(&through(&origin, turn, if body.datum.scale_known { 1.0 } else { first.scale }));
    // Single held angles turn the whole body, not one station against its own readings.
    let held = |pose: &&Pose| restrictions(pose).angles.iter().flatten().count();
    if let Some(pose) =
        body.poses.iter().rev().max_by_key(held).filter(|pose| held(pose) > 0 && !body.datum.plumb_known)
    {
        body.turn_by(restricted(&pose.rotation, restrictions(pose)) * pose.rotation.inverse(), 1.0);
    }
}

/// The rotation with its held angles put in.
pub fn restricted(rotation: &UnitQuaternion<f64>, restrictions: &Restrictions) -> UnitQuaternion<f64> {
    if restrictions.angles == [None; 3] {
        return *rotation;
    }
    let [rx, ry, rz] = angles_nearest(rotation, restrictions.angles);
    UnitQuaternion::from_euler_angles(rx, ry, rz)
}

/// Moves a body onto the targets by the least motion that fits them, where they are too few for a registration.
pub fn fit_loosely(body: &mut Body, targets: &Frame) {
    if !body.datum.plumb_known {
        let heights = Common::between(body, targets);
        let rises = |pairs: &[(Pair, Extent)]| {
            let with_height: Vec<Pair> = pairs.iter().filter(|(_, has)| has.height).map(|(pair, _)| *pair).collect();
            with_height.windows(2).map(|two| (two[1].from - two[0].from, two[1].to.z - two[0].to.z)).collect::<Vec<_>>()
        };
        if let Some(up) = up_from_rises(&rises(&heights.pairs)).filter(|_| body.datum.scale_known) {
            body.turn_by(shortest_turn(&up, &Vector3::z()), 1.0);
        }
    }
    let common = Common::between(body, targets);
    let turn = if common.freedom.turn == Turn::Held { Turn::Held } else { Turn::AboutZ };
    let upright = Common { freedom: Freedom { turn, ..common.freedom }, ..common };
    let mut motion: Similarity3<f64> =
        match upright.registration(Strictness::Lenient, false).filter(|_| body.datum.plumb_known) {
            Some(registration) => registration.motion,
            None => least_motion(&upright.within(Extent::PLAN), upright.freedom, upright.least_lever()),
        };
    motion.isometry.translation.z += upright.rise_after(&motion).unwrap_or(0.0);
    body.shift_by(&motion);
    if !body.datum.plumb_known {
        let common = Common::between(body, targets);
        body.shift_by(&least_motion(&common.within(Extent::SPACE), common.freedom, common.least_lever()));
    }
}

/// The plumb line in a body's axes, from vectors and the height that each gains. What they leave open stays near z.
pub fn up_from_rises(rises: &[(Vector3<f64>, f64)]) -> Option<Vector3<f64>> {
    /// Along a direction in which the vectors reach less than this share of their longest, they say nothing.
    const LEAST_SPREAD: f64 = 1e-2;
    /// Keeps a level direction that is open from dropping out.
    const LEAST_SLOPE: f64 = 1e-9;
    let products: Matrix3<f64> = rises.iter().map(|(vector, _)| vector * vector.transpose()).sum();
    let weighted: Vector3<f64> = rises.iter().map(|(vector, rise)| vector * *rise).sum();
    let axes = principal_deviations(&products);
    let (mut up, mut open) = (Vector3::zeros(), Vector3::zeros());
    for (length, axis) in axes {
        if length > LEAST_SPREAD * axes[0].0 {
            up += axis * (axis.dot(&weighted) / (length * length));
        } else {
            open += axis * axis.z.abs().max(LEAST_SLOPE).copysign(axis.z);
        }
    }
    let rest = (1.0 - up.norm_squared()).max(0.0).sqrt();
    (up + open.try_normalize(0.0).unwrap_or_default() * rest).try_normalize(0.0).filter(|_| axes[0].0 > 0.0)
}
