//! Completes the datum of a local frame from observations between its points: scale, handedness, plumb line and north.

use nalgebra::{UnitQuaternion, Vector3};

use super::anchor::up_from_rises;
use super::attitudes::{Pointing, attitude_of};
use super::{Attitude, CLEAR_LEAD, Frame, Measure, ReducedObservation, ReducedObservations};
use crate::geometry::{about_z, median, shortest_turn};

/// The observations with both ends in the frame, whether or not they hold in it yet.
fn inner_observations<'a>(frame: &Frame, reduced: &'a ReducedObservations) -> Vec<Pointing<'a>> {
    let from = |point| reduced.at(point).filter(move |observation| observation.from == point);
    let pointing = |observation: &'a ReducedObservation| {
        let vector = frame.position(observation.to, observation.extent())?
            - frame.position(observation.from, observation.extent())?;
        Some(Pointing { observation, vector, weight: vector.norm() })
    };
    frame.body.marks.iter().flat_map(|mark| from(mark.point)).filter_map(pointing).collect()
}

/// Whether the datum has gained something.
pub fn complete_datum(frame: &mut Frame, reduced: &ReducedObservations) -> bool {
    let datum = frame.body.datum;
    if !datum.scale_known
        && let Some(scale) = scale_by(&inner_observations(frame, reduced), datum.plumb_known)
    {
        frame.body.turn_by(UnitQuaternion::identity(), scale);
        frame.body.datum.scale_known = true;
    }
    if datum.plumb_known
        && !datum.handedness_known
        && let Some(mirrored) = is_mirrored(inner_observations(frame, reduced))
    {
        if mirrored {
            frame.body.mirror();
        }
        frame.body.datum.handedness_known = true;
    }
    if datum.plumb_known && datum.handedness_known && !datum.north_known {
        frame.body.datum.north_known = turn_to_north(frame, reduced);
    }
    frame.body.datum != datum
}

/// Stands a frame of tilted stations or of distances as its rises and azimuths say. They may leave some tilt open.
pub fn stand_upright(frame: &mut Frame, reduced: &ReducedObservations) {
    let rise = |pointing: &Pointing| match pointing.observation.measure {
        Measure::HeightDifference(rise) => Some((pointing.vector, rise)),
        _ => None,
    };
    if let Some(up) = up_from_rises(&inner_observations(frame, reduced).iter().filter_map(rise).collect::<Vec<_>>()) {
        frame.body.turn_by(shortest_turn(&up, &Vector3::z()), 1.0);
    }
    if !frame.body.datum.handedness_known
        && let Some(true) = is_mirrored(inner_observations(frame, reduced))
    {
        frame.body.mirror();
    }
    turn_to_north(frame, reduced);
}

fn turn_to_north(frame: &mut Frame, reduced: &ReducedObservations) -> bool {
    let mut azimuths = inner_observations(frame, reduced);
    azimuths.retain(|pointing| pointing.observation.set() == Some(reduced.north));
    let Some(Attitude::Heading(heading)) = attitude_of(&azimuths) else { return false };
    frame.body.turn_by(about_z(-heading), 1.0);
    true
}

fn scale_by(inner: &[Pointing], plumb: bool) -> Option<f64> {
    /// Any other comes from points that coincide.
    const PLAUSIBLE_SCALES: std::ops::Range<f64> = 1e-12..1e12;
    let ratio = |pointing: &Pointing| match pointing.observation.measure {
        Measure::HorizontalDistance(length) if plumb => Some(length / pointing.vector.xy().norm()),
        Measure::SlopeDistance { length, .. } => Some(length / pointing.vector.norm()),
        _ => None,
    };
    median(inner.iter().filter_map(ratio).filter(|ratio| PLAUSIBLE_SCALES.contains(ratio)))
}

/// `None` unless the sets of directions fit one handedness clearly better.
fn is_mirrored(mut inner: Vec<Pointing>) -> Option<bool> {
    inner.retain(|pointing| matches!(pointing.observation.measure, Measure::Bearing { .. }));
    inner.sort_by_key(|pointing| pointing.observation.set());
    let cost = |inner: &[Pointing]| -> f64 {
        let of_set = |set: &[Pointing]| {
            let attitude = attitude_of(set)?;
            let misfits = set.iter().map(|one| one.observation.misfit(&one.vector, &attitude));
            Some(misfits.map(|misfit| super::local_problem::loss(&misfit)).sum::<f64>())
        };
        inner.chunk_by(|a, b| a.observation.set() == b.observation.set()).filter_map(of_set).sum()
    };
    let direct = cost(&inner);
    inner.iter_mut().for_each(|pointing| pointing.vector.x = -pointing.vector.x);
    let lead = direct - cost(&inner);
    (lead.abs() > CLEAR_LEAD).then_some(lead > 0.0)
}
