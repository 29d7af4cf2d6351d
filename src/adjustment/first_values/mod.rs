//! Positions and poses to start the iteration from, found from the observations in any order.

mod anchor;
mod assembly;
mod body;
mod clouds;
mod diagnosis;
mod given;
mod join;
mod parts;
mod pool;
mod refusal;
#[cfg(test)]
mod tests;

pub use diagnosis::diagnose;

use nalgebra::{UnitQuaternion, Vector3};

use crate::error::Result;
use crate::survey::{Extent, Observation, Survey};
use assembly::Assembly;
use given::Given;
use parts::Parts;

#[derive(Debug, Clone)]
pub struct FirstValues {
    /// For each point: east, north and up, and nil outside its extent.
    pub positions: Vec<Vector3<f64>>,
    /// For each set-up: from the station's axes into east, north and up.
    pub rotations: Vec<UnitQuaternion<f64>>,
    /// For each set-up.
    pub scales: Vec<f64>,
    pub warnings: Vec<String>,
}

/// In the frame of the given coordinates; with none, in that of the first levelled station, or else of the first station.
pub fn first_values(survey: &Survey, extents: &[Extent]) -> Result<FirstValues> {
    let given = Given::of(survey, extents);
    let parts = Parts::of(survey, extents, &given.held)?;
    let run = |attitudes: &[UnitQuaternion<f64>]| {
        let assembly = Assembly::run(survey, extents, &given, &parts, attitudes);
        assembly.refuse_what_is_left().map(|()| collect(assembly))
    };
    let values = run(&vec![UnitQuaternion::identity(); survey.setups.len()])?;
    // Target heights run along the plumb line, which a tilted station knows only after the first pass.
    if has_tilted_target_heights(survey) { run(&values.rotations) } else { Ok(values) }
}

fn has_tilted_target_heights(survey: &Survey) -> bool {
    survey.observations.iter().any(|observation| {
        matches!(observation, Observation::Polar(shot)
            if shot.target_height != 0.0 && !survey.setups[shot.setup].restrictions.is_levelled())
    })
}

fn collect(assembly: Assembly) -> FirstValues {
    let Assembly { survey, extents, world, warnings, .. } = assembly;
    let position = |point| world.mark(point).map_or_else(Vector3::zeros, |mark| extents[point].keep(&mark.position));
    let pose = |(id, setup): (usize, &crate::survey::Setup)| {
        let (rotation, scale) =
            world.pose(id).map_or((UnitQuaternion::identity(), 1.0), |pose| (pose.rotation, pose.scale));
        (anchor::restricted(&rotation, &setup.restrictions), setup.restrictions.scale.unwrap_or(scale))
    };
    let (rotations, scales) = survey.setups.iter().enumerate().map(pose).unzip();
    FirstValues { positions: (0..extents.len()).map(position).collect(), rotations, scales, warnings }
}
