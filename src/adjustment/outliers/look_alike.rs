//! Finds the point that a shot with a wrong name was really made to.

use crate::model::{View, model_of};
use crate::survey::{Descriptor, Observation, PointId};

/// `spread` is the standard uncertainty of the shot's end.
pub fn look_alike(view: &View, observation: &Observation, spread: f64) -> Option<PointId> {
    let Descriptor { from: station, to: target, heights: [_, target_height], .. } = view.survey.describe(observation);
    let setup = observation.setup()?;
    let local = model_of(observation).measured_sight(view.survey)?;
    let seen = view.state.position(station).value + view.poses[setup].rotation * local / view.state.poses.scales[setup];
    let miss = |point: PointId| (view.state.points.raised(point, target_height) - seen).norm();
    // Another point must lie within the noise, or what a bent network leaves, and far nearer than the named one.
    let reach = (10.0 * spread).max(0.002 * miss(target));
    if reach > 0.2 * miss(target) {
        return None;
    }
    let near = (0..view.survey.points.len()).filter(|&point| miss(point) < reach && view.roles.points[point].is_target);
    near.min_by(|&first, &second| miss(first).total_cmp(&miss(second)))
}
