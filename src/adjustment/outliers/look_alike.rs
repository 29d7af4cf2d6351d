//! Finds the point that a shot with a wrong name was really made to.

use nalgebra::Vector3;

use crate::adjustment::equations::View;
use crate::survey::{Observation, PointId};

/// `spread` is the standard uncertainty of the shot's end.
pub fn look_alike(view: &View, observation: &Observation, spread: f64) -> Option<PointId> {
    let (setup, (station, target)) = (observation.setup()?, view.survey.ends(observation));
    let (local, target_height) = match observation {
        Observation::Polar(shot) => {
            let model = view.survey.instruments[view.survey.setups[setup].instrument?].stated_model();
            let distance =
                shot.readings[2]? + shot.reflector.map_or(0.0, |id| view.survey.reflectors[id].distance_offset.value);
            (
                model.point([shot.readings[0]?, shot.readings[1]?, distance]) + Vector3::z() * shot.instrument_height,
                shot.target_height,
            )
        }
        Observation::Cartesian(local) => (local.position, 0.0),
        Observation::Scalar(_) => return None,
    };
    let seen = view.estimate.positions[station] + view.poses[setup].rotation * local / view.estimate.scales[setup];
    let miss = |point: PointId| (view.raised(point, target_height) - seen).norm();
    let reach = (10.0 * spread).max(0.002 * miss(target));
    if reach > 0.2 * miss(target) {
        return None;
    }
    let near = (0..view.survey.points.len()).filter(|&point| miss(point) < reach && view.roles.points[point].is_target);
    near.min_by(|&first, &second| miss(first).total_cmp(&miss(second)))
}
