//! What a frame of its own learns from ties between its points: its scale, its hand, the plumb line and north.

use nalgebra::{UnitQuaternion, Vector3};

use super::anchor::up_from_rises;
use super::attitudes::{Pointing, attitude_of};
use super::body::Frame;
use super::locate::CLEAR_LEAD;
use super::tie::{Attitude, Measure, Tie};
use super::ties::Ties;
use crate::geometry::{about_z, median, shortest_turn};

/// The ties with both ends in the frame, whether or not they hold in it yet.
fn inner_ties<'a>(frame: &Frame, ties: &'a Ties) -> Vec<Pointing<'a>> {
    let from = |point| ties.at(point).filter(move |tie| tie.from == point);
    let pointing = |tie: &'a Tie| {
        let vector = frame.position(tie.to, tie.extent())? - frame.position(tie.from, tie.extent())?;
        Some(Pointing { tie, vector, weight: vector.norm() })
    };
    frame.body.marks.iter().flat_map(|mark| from(mark.point)).filter_map(pointing).collect()
}

/// Whether the frame has learnt something.
pub fn learn(frame: &mut Frame, ties: &Ties) -> bool {
    let knows = frame.body.knows;
    if !knows.scale
        && let Some(scale) = scale_by(&inner_ties(frame, ties), knows.plumb)
    {
        frame.body.turn_by(UnitQuaternion::identity(), scale);
        frame.body.knows.scale = true;
    }
    if knows.plumb
        && !knows.hand
        && let Some(mirrored) = is_mirrored(inner_ties(frame, ties))
    {
        if mirrored {
            frame.body.mirror();
        }
        frame.body.knows.hand = true;
    }
    if knows.plumb && knows.hand && !knows.north {
        frame.body.knows.north = turn_to_north(frame, ties);
    }
    frame.body.knows != knows
}

/// Stands a frame of tilted stations or of distances as its rises and azimuths say. They may leave some tilt open.
pub fn stand_upright(frame: &mut Frame, ties: &Ties) {
    let rise = |pointing: &Pointing| match pointing.tie.measure {
        Measure::Rise(rise) => Some((pointing.vector, rise)),
        _ => None,
    };
    if let Some(up) = up_from_rises(&inner_ties(frame, ties).iter().filter_map(rise).collect::<Vec<_>>()) {
        frame.body.turn_by(shortest_turn(&up, &Vector3::z()), 1.0);
    }
    if !frame.body.knows.hand
        && let Some(true) = is_mirrored(inner_ties(frame, ties))
    {
        frame.body.mirror();
    }
    turn_to_north(frame, ties);
}

fn turn_to_north(frame: &mut Frame, ties: &Ties) -> bool {
    let mut azimuths = inner_ties(frame, ties);
    azimuths.retain(|pointing| pointing.tie.set() == Some(ties.north));
    let Some(Attitude::Heading(heading)) = attitude_of(&azimuths) else { return false };
    frame.body.turn_by(about_z(-heading), 1.0);
    true
}

fn scale_by(inner: &[Pointing], plumb: bool) -> Option<f64> {
    let ratio = |pointing: &Pointing| match pointing.tie.measure {
        Measure::Level(length) if plumb => Some(length / pointing.vector.xy().norm()),
        Measure::Slope { length, .. } => Some(length / pointing.vector.norm()),
        _ => None,
    };
    median(inner.iter().filter_map(ratio).filter(|ratio| (1e-12..1e12).contains(ratio)))
}

/// `None` unless the sets of directions fit one hand clearly better.
fn is_mirrored(mut inner: Vec<Pointing>) -> Option<bool> {
    inner.retain(|pointing| matches!(pointing.tie.measure, Measure::Bearing { .. }));
    inner.sort_by_key(|pointing| pointing.tie.set());
    let cost = |inner: &[Pointing]| -> f64 {
        let of_set = |set: &[Pointing]| {
            let attitude = attitude_of(set)?;
            Some(set.iter().map(|one| super::patch::loss(&one.tie.misfit(&one.vector, &attitude))).sum::<f64>())
        };
        inner.chunk_by(|a, b| a.tie.set() == b.tie.set()).filter_map(of_set).sum()
    };
    let direct = cost(&inner);
    inner.iter_mut().for_each(|pointing| pointing.vector.x = -pointing.vector.x);
    let lead = direct - cost(&inner);
    (lead.abs() > CLEAR_LEAD).then_some(lead > 0.0)
}
