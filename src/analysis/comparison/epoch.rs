//! One epoch as a free network, since the points that hold its datum may themselves have moved.

use std::cell::OnceCell;

use crate::adjustment::{Progress, Solution, adjust_with_progress};
use crate::error::{Error, Result, Source};
use crate::survey::{Project, Role, Survey};

pub const ORDINALS: [&str; 2] = ["first", "second"];

pub struct Epoch<'a> {
    pub project: &'a Project,
    pub solution: Solution<'a>,
    /// It does not hang together without its fixed and control points, so these were kept.
    pub is_held: bool,
}

/// The surveys that an epoch's solution may borrow.
pub struct Freed<'a> {
    project: &'a Project,
    free: Survey,
    held: OnceCell<Survey>,
}

impl<'a> Freed<'a> {
    pub fn new(project: &'a Project) -> Self {
        Self { project, free: with_anchors_as(&project.survey, Role::Datum), held: OnceCell::new() }
    }

    /// `index` counts the epochs from 0.
    pub fn adjust(&self, index: usize, progress: Progress) -> Result<Epoch<'_>> {
        let (project, settings) = (self.project, &self.project.settings);
        let adjusted = match adjust_with_progress(&self.free, settings, progress) {
            Err(Error::Disconnected { .. } | Error::Undetermined { .. } | Error::Datum { .. }) => {
                let held = self.held.get_or_init(|| with_anchors_as(&project.survey, Role::Control));
                adjust_with_progress(held, settings, progress).map(|solution| (solution, true))
            }
            free => free.map(|solution| (solution, false)),
        };
        let (solution, is_held) = adjusted.map_err(|error| in_epoch(error, index))?;
        Ok(Epoch { project, solution, is_held })
    }
}

/// With this role for every fixed or control coordinate, and for the held positions of stations.
fn with_anchors_as(survey: &Survey, role: Role) -> Survey {
    /// Stands in for a fixed coordinate, which has to be an unknown to be compared.
    const FIXED_UNCERTAINTY: f64 = 1e-7;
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
                point.uncertainties[axis] = Some(FIXED_UNCERTAINTY);
            }
            point.roles[axis] = point.roles[axis].min(role);
        }
    }
    for covariance in &mut survey.control_covariances {
        covariance.matrix.set_diagonal(&covariance.matrix.diagonal().map(|own| own.max(FIXED_UNCERTAINTY.powi(2))));
    }
    survey
}

fn in_epoch(mut error: Error, index: usize) -> Error {
    let which = format!("in the {} epoch, ", ORDINALS[index]);
    match &mut error {
        Error::Input { cause, .. }
        | Error::Limit { cause, .. }
        | Error::Undetermined { cause, .. }
        | Error::Datum { cause, .. }
        | Error::NotConverged { cause, .. } => cause.insert_str(0, &which),
        other => {
            let text = other.to_string();
            let (cause, remedy) = text.split_once("\n  remedy: ").unwrap_or((&text, "adjust it by itself first"));
            return Error::input(&Source::NONE, which + cause, remedy);
        }
    }
    error
}
