//! One epoch as a free network, since the points that hold its datum may themselves have moved.

use crate::adjustment::{Solution, adjust};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::survey::{Project, Role, Survey};
use trunnion_solver::condition;

pub const ORDINALS: [&str; 2] = ["first", "second"];

pub struct Epoch<'a> {
    pub project: &'a Project,
    pub solution: Solution,
    /// It does not hang together without its fixed and control points, so these were kept.
    pub is_held: bool,
}

impl<'a> Epoch<'a> {
    /// `index` counts the epochs from 0.
    pub fn adjust(project: &'a Project, index: usize, monitor: &dyn Monitor) -> Result<Self> {
        let with_anchors = |role: Role| adjust(with_anchors_as(&project.survey, role), &project.settings, monitor);
        let adjusted = match with_anchors(Role::Datum) {
            Err(Error::Disconnected { .. } | Error::Undetermined { .. } | Error::Datum { .. }) => {
                with_anchors(Role::Control).map(|solution| (solution, true))
            }
            free => free.map(|solution| (solution, false)),
        };
        let (solution, is_held) =
            adjusted.map_err(|error| error.within(&format!("in the {} epoch, ", ORDINALS[index])))?;
        Ok(Self { project, solution, is_held })
    }
}

/// With this role for every fixed or control coordinate, and for the held positions of stations.
fn with_anchors_as(survey: &Survey, role: Role) -> Survey {
    /// The variance of a well measured coordinate: (0.1 mm)².
    const USUAL_VARIANCE: f64 = 1e-8;
    // A fixed coordinate has to be an unknown to be compared.
    let of_fixed = condition::variance(USUAL_VARIANCE);
    let mut survey = survey.clone();
    for setup in &mut survey.setups {
        let point = &mut survey.points[setup.station];
        for (axis, held) in std::mem::take(&mut setup.restrictions.position).into_iter().enumerate() {
            if held.is_some() {
                (point.given[axis], point.roles[axis]) = (held, Role::Fixed);
            }
        }
    }
    for point in &mut survey.points {
        for axis in 0..3 {
            if point.roles[axis] == Role::Fixed {
                point.uncertainties[axis] = Some(of_fixed.sqrt());
            }
            point.roles[axis] = point.roles[axis].min(role);
        }
    }
    for covariance in &mut survey.control_covariances {
        covariance.matrix.set_diagonal(&covariance.matrix.diagonal().map(|own| own.max(of_fixed)));
    }
    survey
}
