//! A comparison as plain results.

use std::cell::OnceCell;

use nalgebra::{Matrix3, Vector3};

use super::common::Common;
use super::epoch::{Epoch, ORDINALS};
use super::frames::Frames;
use super::levels::Levels;
use super::search::{Findings, count};
use super::sharing::Sharing;
use crate::diagnostics::{Code, Diagnostic, Diagnostics, Judgement, SubjectKind};
use crate::error::list_names;
use crate::formats::result_file::{PROGRAM, RESULT_FORMAT};
use crate::gum::{Coverage, Ellipse, Ellipsoid, principal_axes};
use crate::jobs::JobKind;
use crate::jobs::compare::{ComparisonResult, ComparisonSummary, Displacement, EpochAccount, Movement};
use crate::survey::{Extent, Particulars};
use crate::units::print;

pub struct Outcome<'a> {
    pub epochs: &'a [Epoch<'a>; 2],
    pub common: &'a Common,
    pub frames: &'a Frames,
    pub levels: &'a Levels,
    pub findings: Findings,
}

impl Outcome<'_> {
    pub fn result(&self, sharing: Sharing) -> ComparisonResult {
        let coverage = Coverage::new(self.levels.settings.confidence, self.levels.dof);
        let (displacements, elsewhere) = self.displacements(&coverage);
        let mut diagnostics = Diagnostics::of(elsewhere);
        let (mut groups, origin) = (self.findings.groups.clone(), self.epochs[0].solution.state().points.origin);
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
            kind: JobKind::Compare,
            name: names.join(" → "),
            summary: self.figures(&displacements),
            frames: self.frames.describe(),
            shared_calibrations: sharing.names,
            coverage,
            epochs: [0, 1].map(|index| self.account(index, &mut diagnostics)),
            diagnostics,
            displacements,
            groups,
            report: if second.particulars == Particulars::default() { first } else { second }.particulars.clone(),
            axes: first.survey.axes,
        };
        let (movement, moved) = self.movement(&result);
        result.diagnostics.extend(self.diagnostics(&result).into_iter().chain(moved));
        result.summary.movement = movement;
        result.summary.judgement = result.diagnostics.judgement();
        result
    }

    /// A free station often has the same name in both epochs. Its metres are no movement, and would hide those of the marks.
    fn displacements(&self, coverage: &Coverage) -> (Vec<Displacement>, Option<Diagnostic>) {
        /// No pillar moves further, and no tripod comes back nearer.
        const ANOTHER_PLACE: f64 = 0.1;
        let non_centralities = Default::default();
        let (mut displacements, mut elsewhere) = (Vec::new(), Vec::new());
        for (place, point) in self.common.points.iter().enumerate() {
            let displacement = self.displacement(place, coverage, &non_centralities);
            if point.is_only_stood_over && !point.is_candidate && displacement.length() > ANOTHER_PLACE {
                elsewhere.push(displacement);
            } else {
                displacements.push(displacement);
            }
        }
        let entries: Vec<String> =
            elsewhere.iter().map(|far| format!("{} ({})", far.name, print::length(far.length()))).collect();
        let text = format!(
            "these stations stood elsewhere in the second epoch, and are not compared: {}; if one is a mark that moved so \
                 far, name it among the --candidates",
            list_names(&entries)
        );
        let warning = Code::NotCompared.note(text).about(SubjectKind::Station, elsewhere.iter().map(|far| &far.name));
        (displacements, (!elsewhere.is_empty()).then_some(warning))
    }

    /// With a verdict that is yet to be given.
    fn figures(&self, displacements: &[Displacement]) -> ComparisonSummary {
        ComparisonSummary {
            movement: Movement::None,
            judgement: Judgement::default(),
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

    fn account(&self, index: usize, diagnostics: &mut Diagnostics) -> EpochAccount {
        let Epoch { project, solution, .. } = &self.epochs[index];
        let own = solution.result(project);
        // The readers' warnings name their files. The adjustment's own need their epoch.
        let in_epoch = |mut warning: Diagnostic| {
            if !project.warnings.contains(&warning) {
                warning.message.insert_str(0, &format!("in the {} epoch, ", ORDINALS[index]));
            }
            warning.about(SubjectKind::Epoch, [ORDINALS[index]])
        };
        diagnostics.extend(own.diagnostics.iter().filter_map(Diagnostic::passed_on).map(in_epoch));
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

    /// `non_centralities` keeps those of tests in one, two and three dimensions, which are slow to find.
    fn displacement(&self, place: usize, coverage: &Coverage, non_centralities: &[OnceCell<f64>; 3]) -> Displacement {
        let (point, shift, first) =
            (&self.common.points[place], &self.findings.fit.shifts[place], &self.epochs[0].solution);
        let root = self.findings.displacements[place].root.columns(point.axes().start, point.axes().len());
        let covariance: Matrix3<f64> = root * &shift.covariance * root.transpose() * self.levels.covariance_scale;
        let within = |values: Vector3<f64>| [0, 1, 2].map(|axis| point.extent.has_axis(axis).then_some(values[axis]));
        let ([dx, dy, dz], [sx, sy, sz]) = (within(root * &shift.value), within(covariance.diagonal().map(f64::sqrt)));
        let test = self.levels.test(shift.statistic, shift.dimensions);
        let non_centrality =
            || non_centralities[shift.dimensions - 1].get_or_init(|| self.levels.non_centrality(shift.dimensions));
        let detectable = || (non_centrality() * principal_axes(&covariance)[0].0).sqrt();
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
