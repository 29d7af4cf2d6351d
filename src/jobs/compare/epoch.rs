//! One epoch as a free network, since the points that hold its datum may themselves have moved.

use trunnion_solver::condition;

use crate::adjustment::{Solution, adjust, adjust_what_is_determined};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::survey::{Project, Role, Survey};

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
        let [free, held] = [Role::Datum, Role::Control].map(|role| move || with_anchors_as(&project.survey, role));
        let settings = &project.settings;
        let adjusted = match adjust(free(), settings, monitor) {
            Err(Error::Disconnected { .. } | Error::Undetermined { .. } | Error::Datum { .. }) => {
                // A backsight that only its coordinates place is worth more than a free datum.
                let kept = adjust(held(), settings, monitor).map(|solution| (solution, true));
                kept.or_else(|error| {
                    let rest = |survey: Survey| adjust_what_is_determined(&survey, settings, monitor).ok();
                    // Of two that keep as many rows, the last is taken.
                    let both = [(rest(held()), true), (rest(free()), false)].into_iter();
                    let solved = both.filter_map(|(solution, is_held)| Some((solution?, is_held)));
                    solved.max_by_key(|(solution, _)| solution.survey().observations.len()).ok_or(error)
                })
            }
            whole => whole.map(|solution| (solution, false)),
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
