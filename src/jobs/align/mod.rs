//! Aligns a machine: each element's offsets from its lattice, a smooth curve through them, and what to move.

mod covariance;
mod diagnostics;
mod document;
mod elements;
mod placement;
mod pose;
mod result;
mod smoothing;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use trunnion_solver::gauss_helmert::LinearSolution;

pub use self::result::*;

use self::covariance::OffsetCovariance;
use self::placement::Placement;
use self::pose::{Measured, Pose, for_each_point};
use super::{Job, JobKind, Stamp};
use crate::adjustment::{Solution, adjust_what_is_determined};
use crate::error::{Error, Result};
use crate::features::Cloud;
use crate::gum::Coverage;
use crate::monitor::Monitor;
use crate::spelling::nearest;
use crate::survey::{Alignment, Extent, Magnet, PointId, Project, Survey};

/// The project says all.
pub struct Options;

impl Job for Options {
    type Input = Project;
    type Output = AlignmentResult;

    fn run(&self, project: &Project, monitor: &dyn Monitor) -> Result<AlignmentResult> {
        let remedy = "add `alignment`, with a `lattice` and `fiducials`; `trunnion align --help` shows how";
        let alignment =
            project.alignment.as_ref().ok_or_else(|| Error::request("the project names no machine", remedy))?;
        let solution = adjust_what_is_determined(
            &with_neighbours_linked(&project.survey, alignment)?,
            &project.settings,
            monitor,
        )?;
        let mut network = solution.result(project);
        monitor.begin("aligning")?;
        let is_placed = |&point: &PointId| solution.extent(point) == Extent::SPACE;
        let all = measured(alignment, |name| solution.lookup(name).filter(is_placed));
        let placement = Placement::new(&solution, alignment, &all)?;
        let poses: Vec<Pose> = all.par_iter().map(|one| one.pose(|point| placement.position(point))).collect();
        let tests: Vec<_> = all
            .par_iter()
            .zip(&poses)
            .map(|(one, pose)| test(&solution, &placement, one, pose))
            .collect::<Result<_>>()?;
        let covariance = OffsetCovariance::new(&solution, &placement, &all, &poses)?;
        let mut elements =
            elements::offsets(&all, &poses, &tests, &covariance, alignment.lattice.circumference.is_some())?;
        monitor.begin("smoothing")?;
        elements::smooth_out(alignment, &mut elements, &covariance, monitor)?;
        let coverage = Coverage::new(project.settings.confidence, solution.covariance_dof());
        for ((one, element), test) in all.iter().zip(&mut elements).zip(&tests) {
            let doubt = diagnostics::doubt(element, test.as_ref(), all.len(), coverage.confidence);
            element.doubtful = doubt.is_some();
            network.diagnostics.extend(doubt);
            elements::judge(alignment, one, element, coverage.interval);
        }
        network
            .diagnostics
            .extend(diagnostics::of_survey(alignment, &all).chain(diagnostics::of_elements(alignment, &elements)));
        Ok(AlignmentResult {
            stamp: Stamp::of(JobKind::Align),
            name: network.name,
            summary: Summary {
                judgement: network.diagnostics.judgement(),
                elements: elements.len(),
                to_move: elements.iter().filter(|element| element.to_move).count(),
                fitted_on: all.iter().filter(|one| one.magnet.is_fitted_on).count(),
            },
            diagnostics: network.diagnostics,
            network: network.summary,
            method: network.method,
            settings: network.settings,
            inputs: network.inputs,
            conditions: network.conditions,
            report: network.report,
            instruments: network.instruments,
            coverage,
            circumference: alignment.lattice.circumference,
            outside: alignment.lattice.outside(),
            tolerances: Six::from_fn(|offset| alignment.tolerances[offset]),
            decision_rule: (alignment.tolerances != [None; 6]).then_some(alignment.decision_rule),
            smoothing: alignment.smoothing,
            elements,
        })
    }
}

/// The magnets of which `find` finds a fiducial.
fn measured<'a>(alignment: &'a Alignment, find: impl Fn(&str) -> Option<PointId>) -> Vec<Measured<'a>> {
    let of_magnet = |magnet: &'a Magnet| {
        let found = magnet.fiducials.iter().enumerate().filter_map(|(place, mark)| Some((place, find(&mark.point)?)));
        let (fiducials, points): (Vec<usize>, Vec<PointId>) = found.unzip();
        (!points.is_empty()).then(|| Measured {
            magnet,
            element: &alignment.lattice.elements[magnet.element],
            fiducials,
            points,
        })
    };
    alignment.magnets.iter().filter_map(of_magnet).collect()
}

/// So the adjustment keeps the covariances within each element and between neighbours, at little cost.
fn with_neighbours_linked(survey: &Survey, alignment: &Alignment) -> Result<Survey> {
    let extents = survey.extents();
    let all = measured(alignment, |name| survey.find_point(name).filter(|&point| extents[point] == Extent::SPACE));
    if all.is_empty() {
        let wanted =
            alignment.magnets.iter().flat_map(|magnet| &magnet.fiducials).next().map_or("", |mark| &mark.point);
        let near = nearest(wanted, survey.points.iter().map(|point| &*point.name))
            .map_or(String::new(), |near| format!(", but {near}"));
        let cause = format!("the survey has no fiducial in space: there is no point {wanted}{near}");
        return Err(Error::input(
            &alignment.source,
            cause,
            "name the points ELEMENT.NAME, or give the fiducials a column `point`",
        ));
    }
    let before = |place: usize| &all[place.saturating_sub(1)].points[..];
    let mut linked = survey.clone();
    linked.linked_points = all.iter().enumerate().map(|(place, one)| [before(place), &one.points].concat()).collect();
    Ok(linked)
}

/// Of an element's fiducials, against the survey's covariance and the fiducialisation's.
fn test(solution: &Solution, placement: &Placement, one: &Measured, pose: &Pose) -> Result<Option<LinearSolution>> {
    let to_beam = for_each_point(&placement.to_beam(one), one.points.len());
    Ok(pose.test(&to_beam * solution.covariance_of_points(&one.points)? * to_beam.transpose() + one.covariance()))
}
