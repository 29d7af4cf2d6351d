//! Positions and poses to start the iteration from, found from the observations in any order.
//!
//! Complete sights form rigid bodies (`clouds`), which are joined through common points (`join`). All other readings are
//! reduced to observations between two points (`reduction`), which place single points (`locate`) or small clusters
//! (`search`). `assembly` has the order of work.

mod agreement;
mod anchor;
mod assembly;
mod attitudes;
mod body;
mod clouds;
mod curvature;
mod datum;
mod given;
mod growth;
mod join;
mod local_datum;
mod local_problem;
mod locate;
mod loci;
mod misfits;
mod parts;
mod pool;
mod reduced_observation;
mod reduction;
mod refusal;
mod search;
mod seeds;
mod spread;
#[cfg(test)]
mod tests;
mod theodolites;

pub use misfits::Misfits;

use nalgebra::{UnitQuaternion, Vector3};

use self::assembly::{Assembly, Task};
use self::attitudes::Attitudes;
use self::body::{Body, Frame, LocalDatum, Mark, NOISE_MARGIN, Pose};
use self::curvature::Curvature;
use self::local_problem::{End, Equation, LocalProblem, Trial};
use self::locate::{CLEAR_LEAD, SAME_PLACE};
use self::pool::{BodyId, Candidates, Pool};
use self::reduced_observation::{Attitude, Measure, ReducedObservation, SetId};
use self::reduction::ReducedObservations;
use self::search::GROSS;
use crate::error::Result;
use crate::geometry::about_z;
use crate::model::FirstValues;
use crate::survey::{Extent, Gravity, Kind, Observation, Survey};

/// In the frame of the given coordinates; with none, in that of the first levelled station, or else of the first station.
pub fn first_values(survey: &Survey, extents: &[Extent]) -> Result<FirstValues> {
    let task = Task::new(survey, extents);
    task.parts.refuse_loose(survey, extents, &task.given.held)?;
    let values = attempt(&task, &vec![UnitQuaternion::identity(); survey.setups.len()])?;
    // Target heights run along the plumb line, which a tilted station knows only after the first pass.
    if has_tilted_target_heights(survey) { attempt(&task, &values.rotations) } else { Ok(values) }
}

fn has_tilted_target_heights(survey: &Survey) -> bool {
    survey.observations.iter().any(|observation| {
        matches!(observation, Observation::Polar(shot)
            if shot.target_height != 0.0 && !survey.setups[shot.setup].restrictions.is_levelled())
    })
}

fn attempt(task: &Task, attitudes: &[UnitQuaternion<f64>]) -> Result<FirstValues> {
    let mut assembly = Assembly::run(task, &task.given.firm, attitudes);
    // Point by point, a blunder or a weak figure can lead astray. The approximations may then be the better start.
    let has_approximations = task.given.all.body.marks.len() > task.given.firm.body.marks.len();
    if has_approximations && task.reduced.get().is_some() {
        let (missed, leaves_given) = (assembly.readings_missed(GROSS), assembly.coordinates_missed().missed > 0);
        if missed.missed > 0 || leaves_given {
            let trusting = Assembly::run(task, &task.given.all, attitudes);
            let rival = trusting.readings_missed(GROSS);
            let fits_both = leaves_given && rival.missed == 0 && trusting.coordinates_missed().missed == 0;
            if rival.checked >= missed.checked && (rival.missed < missed.missed || fits_both) {
                assembly = trusting;
            }
        }
    }
    assembly.refuse_what_is_left()?;
    Ok(collect(assembly))
}

fn collect(assembly: Assembly) -> FirstValues {
    let (survey, extents, world) = (assembly.survey, assembly.extents, &assembly.world);
    let position = |point| world.mark(point).map_or_else(Vector3::zeros, |mark| extents[point].keep(&mark.position));
    let mut positions: Vec<Vector3<f64>> = (0..extents.len()).map(position).collect();
    let by_observations = std::cell::LazyCell::new(|| Attitudes::in_frame(assembly.reduced(), world));
    let rotation = |setup| {
        world.pose(setup).map(|pose| pose.rotation).or_else(|| match by_observations.of(setup, world)? {
            Attitude::Heading(heading) => reduction::attitude_with_heading(survey, setup, heading),
            Attitude::Rotation(rotation) => Some(rotation),
        })
    };
    let (mut rotations, mut scales) = (Vec::new(), Vec::new());
    let curvature = Curvature::of(survey);
    for (id, setup) in survey.setups.iter().enumerate() {
        let plumb = curvature.map(|curvature| curvature.plumb_frame_at(&positions[setup.station])).unwrap_or_default();
        rotations.push(plumb * anchor::restricted(&rotation(id).unwrap_or_default(), &setup.restrictions));
        scales.push(setup.restrictions.scale.or(world.pose(id).map(|pose| pose.scale)).unwrap_or(1.0));
    }
    for (position, _) in positions.iter_mut().zip(extents).filter(|(_, extent)| **extent == Extent::SPACE) {
        position.z -= curvature.map_or(0.0, |curvature| curvature.drop_at(position));
    }
    let mut values = FirstValues { positions, rotations, scales, warnings: assembly.warnings };
    if !assembly.task.given.held.iter().any(|held| held.plan) && assembly.task.given.all.body.marks.is_empty() {
        face_first_levelled_station(survey, &mut values);
    }
    values
}

/// The adjustment would end in that station's axes in any case, but takes a turn of the whole network as linear.
fn face_first_levelled_station(survey: &Survey, values: &mut FirstValues) {
    let knows_north = |observation: &Observation| {
        observation.as_scalar().is_some_and(|scalar| matches!(scalar.kind, Kind::Azimuth | Kind::Difference(0 | 1)))
    };
    let is_free = survey.gravity == Gravity::Parallel
        && survey.setups.iter().all(|setup| setup.restrictions.angles[2].is_none())
        && !survey.observations.iter().any(knows_north);
    let first = survey.setups.iter().position(|setup| setup.restrictions.is_levelled());
    let Some(first) = first.filter(|_| is_free) else { return };
    let turn = about_z(-values.rotations[first].euler_angles().2);
    values.positions.iter_mut().for_each(|position| *position = turn * *position);
    values.rotations.iter_mut().for_each(|rotation| *rotation = turn * *rotation);
}
