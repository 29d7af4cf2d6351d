//! A comparison as plain results.

use nalgebra::{Matrix3, Vector3};

use super::common::Common;
use super::epoch::{Epoch, ORDINALS};
use super::frames::Frames;
use super::levels::Levels;
use super::search::{Findings, count};
use super::sharing::Sharing;
use crate::analysis::principal_axes;
use crate::results::{
    ComparisonResult, ComparisonSummary, Coverage, Displacement, Ellipse, Ellipsoid, EpochAccount, Movement, PROGRAM,
    RESULT_FORMAT, Verdict,
};
use crate::survey::{Extent, Particulars};

pub struct Outcome<'a> {
    pub epochs: &'a [Epoch<'a>; 2],
    pub common: &'a Common,
    pub frames: &'a Frames,
    pub levels: &'a Levels,
    pub findings: Findings,
}

impl Outcome<'_> {
    pub fn result(&self, sharing: Sharing) -> ComparisonResult {
        let (coverage, mut warnings) = (Coverage::new(self.levels.settings.confidence, self.levels.dof), Vec::new());
        let non_centralities = [1, 2, 3].map(|dimensions| self.levels.non_centrality(dimensions));
        let places = 0..self.common.points.len();
        let displacements: Vec<_> = places.map(|place| self.displacement(place, &coverage, non_centralities)).collect();
        let (mut groups, origin) = (self.findings.groups.clone(), self.epochs[0].solution.estimate().origin);
        for group in &mut groups {
            group.centre = std::array::from_fn(|axis| group.centre[axis].map(|reduced| reduced + origin[axis]));
        }
        let [first, second] = [0, 1].map(|index| self.epochs[index].project);
        let names = [&first.name, &second.name].into_iter().filter(|name| !name.is_empty());
        let mut names: Vec<&str> = names.map(String::as_str).collect();
        names.dedup();
        let mut result = ComparisonResult {
            format: RESULT_FORMAT,
            program: PROGRAM.to_owned(),
            name: names.join(" → "),
            summary: self.figures(&displacements),
            frames: self.frames.describe(),
            shared_calibrations: sharing.names,
            coverage,
            epochs: [0, 1].map(|index| self.account(index, &mut warnings)),
            warnings,
            displacements,
            groups,
            report: if second.particulars == Particulars::default() { first } else { second }.particulars.clone(),
            axes: first.survey.axes,
        };
        self.judge(&mut result);
        result
    }

    /// With a verdict that is yet to be given.
    fn figures(&self, displacements: &[Displacement]) -> ComparisonSummary {
        ComparisonSummary {
            movement: Movement::None,
            verdict: Verdict::Check,
            attention: Vec::new(),
            tests_passed: false,
            global_test: self.findings.global_test,
            stable_test: self.findings.stable_test,
            points: displacements.len(),
            candidates: count(&self.common.marks(|point| point.is_candidate)),
            stable: count(&self.findings.fit.held),
            moved: displacements.iter().filter(|point| point.moved).count(),
            significance: self.levels.settings.significance,
            power: self.levels.settings.power,
            covariance_scale: self.levels.covariance_scale,
        }
    }

    fn account(&self, index: usize, warnings: &mut Vec<String>) -> EpochAccount {
        let Epoch { project, solution, .. } = &self.epochs[index];
        let own = solution.result(project);
        // The readers' warnings name their files.
        warnings.extend(own.warnings.into_iter().map(|warning| match project.warnings.contains(&warning) {
            true => warning,
            false => format!("in the {} epoch, {warning}", ORDINALS[index]),
        }));
        EpochAccount {
            name: own.name,
            summary: own.summary,
            method: own.method,
            settings: own.settings,
            inputs: own.inputs,
            conditions: own.conditions,
            instruments: own.instruments,
            unmatched: self.common.unmatched[index].clone(),
        }
    }

    fn displacement(&self, place: usize, coverage: &Coverage, non_centralities: [f64; 3]) -> Displacement {
        let (point, shift, first) =
            (&self.common.points[place], &self.findings.fit.shifts[place], &self.epochs[0].solution);
        let root = self.findings.displacements[place].root.columns(point.axes().start, point.axes().len());
        let covariance: Matrix3<f64> = root * &shift.covariance * root.transpose() * self.levels.covariance_scale;
        let within = |values: Vector3<f64>| [0, 1, 2].map(|axis| point.extent.has_axis(axis).then_some(values[axis]));
        let ([dx, dy, dz], [sx, sy, sz]) = (within(root * &shift.value), within(covariance.diagonal().map(f64::sqrt)));
        let test = self.levels.test(shift.statistic, shift.dimensions);
        let detectable = || (non_centralities[shift.dimensions - 1] * principal_axes(&covariance)[0].0).sqrt();
        Displacement {
            name: first.survey().points[point.ids[0]].name.clone(),
            dx,
            dy,
            dz,
            moved: test.is_some_and(|test| !test.passed),
            stable: self.findings.fit.held[place],
            sx,
            sy,
            sz,
            covariance: covariance.into(),
            ellipse: point.extent.plan.then(|| Ellipse::in_plan(&covariance, coverage)),
            ellipsoid: (point.extent == Extent::SPACE).then(|| Ellipsoid::of(&covariance, coverage)),
            test,
            smallest_detectable: (shift.dimensions == point.axes().len()).then(detectable),
            position: within(first.position(point.ids[0])),
            group: point.group.clone(),
        }
    }
}
