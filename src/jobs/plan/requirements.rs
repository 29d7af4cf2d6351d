//! Predicted uncertainties against required ones.

use std::sync::Arc;

use foldhash::HashMap;
use nalgebra::Matrix3;

use super::RequirementResult;
use crate::diagnostics::SubjectKind;
use crate::error::{Result, list_names};
use crate::gum::principal_axes;
use crate::jobs::adjust::{AdjustedPoint, AdjustmentResult};
use crate::survey::{Project, RequiredOf, Requirement};
use crate::units::Dimension;

/// A name with its standard uncertainty; `None` if it is not measured.
pub type Item = (Arc<str>, Option<f64>);

pub fn judge(project: &Project, network: &AdjustmentResult) -> Result<Vec<RequirementResult>> {
    let of_requirement = |requirement: &Requirement| {
        let required = requirement.u;
        let mut items = items(&requirement.subject, project, network);
        items.sort_by(|first, second| second.1.unwrap_or(f64::INFINITY).total_cmp(&first.1.unwrap_or(f64::INFINITY)));
        let failing = items.iter().filter(|item| item.1.is_none_or(|u| u > required));
        let failing: Vec<Arc<str>> = failing.map(|item| item.0.clone()).collect();
        let (worst, u) = items.into_iter().find_map(|(name, u)| Some((name, u?))).unzip();
        let (subject, of, dimension) = describe(&requirement.subject, project);
        RequirementResult { subject, of, dimension, required, u, worst, met: failing.is_empty(), failing }
    };
    Ok(project.its_plan()?.requirements.iter().map(of_requirement).collect())
}

/// `None` where nothing is required.
pub fn all_met(requirements: &[RequirementResult]) -> Option<bool> {
    (!requirements.is_empty()).then(|| requirements.iter().all(|requirement| requirement.met))
}

pub fn items(subject: &RequiredOf, project: &Project, network: &AdjustmentResult) -> Vec<Item> {
    match subject {
        RequiredOf::Points { points, axes, .. } => {
            let found: HashMap<&str, &AdjustedPoint> =
                network.points.iter().map(|point| (&*point.name, point)).collect();
            let names = points.iter().map(|&id| &project.survey.points[id].name);
            names.map(|name| (name.clone(), found.get(&**name).and_then(|at| largest_within(at, *axes)))).collect()
        }
        RequiredOf::Measurand(name) => {
            let found = network.measurands.iter().find(|found| found.name == *name);
            vec![(name.as_str().into(), found.map(|found| found.budget.u))]
        }
    }
}

/// The standard uncertainty in the worst direction that these axes span.
fn largest_within(point: &AdjustedPoint, axes: [bool; 3]) -> Option<f64> {
    let within = Matrix3::from_fn(|i, j| if axes[i] && axes[j] { point.covariance[i][j] } else { 0.0 });
    (0..3)
        .all(|axis| !axes[axis] || point.position.coordinates()[axis].is_some())
        .then(|| principal_axes(&within)[0].0.sqrt())
}

fn describe(subject: &RequiredOf, project: &Project) -> (String, SubjectKind, Dimension) {
    match subject {
        RequiredOf::Points { names, axes, .. } => {
            let direction = match axes {
                [true, true, true] => "any direction",
                [true, true, _] => "plan",
                [true, ..] => "x",
                [_, true, _] => "y",
                _ => "z",
            };
            let who = if names.is_empty() { "all points".to_owned() } else { list_names(names) };
            (format!("{who}, in {direction}"), SubjectKind::Point, Dimension::Length)
        }
        RequiredOf::Measurand(name) => {
            let measurand = project.measurands.iter().find(|measurand| measurand.name == *name);
            let dimension = measurand.map_or(Dimension::Length, |measurand| measurand.geometry.dimension());
            (name.clone(), SubjectKind::Measurand, dimension)
        }
    }
}
