//! A comparison as plain results.

use std::cell::OnceCell;

use nalgebra::Matrix3;

use super::search::{Findings, count};
use super::{
    Common, ComparisonResult, ComparisonSummary, Displacement, Epoch, EpochAccount, Frames, Levels, Movement, ORDINALS,
    Sharing,
};
use crate::diagnostics::{Code, Diagnostic, Diagnostics, Judgement, SubjectKind};
use crate::error::list_names;
use crate::gum::{Coverage, Regions, Shift, principal_axes};
use crate::jobs::adjust::AdjustmentResult;
use crate::jobs::{JobKind, Stamp};
use crate::survey::Particulars;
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
            stamp: Stamp::of(JobKind::Compare),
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
            if point.is_only_stood_over && !point.is_candidate && displacement.shift.length() > ANOTHER_PLACE {
                elsewhere.push(displacement);
            } else {
                displacements.push(displacement);
            }
        }
        let entries: Vec<String> =
            elsewhere.iter().map(|far| format!("{} ({})", far.name, print::length(far.shift.length()))).collect();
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
        let AdjustmentResult { name, summary, method, settings, inputs, conditions, instruments, .. } = own;
        let unmatched = self.common.unmatched[index].clone();
        EpochAccount { name, summary, method, settings, inputs, conditions, instruments, unmatched }
    }

    /// `non_centralities` keeps those of tests in one, two and three dimensions, which are slow to find.
    fn displacement(&self, place: usize, coverage: &Coverage, non_centralities: &[OnceCell<f64>; 3]) -> Displacement {
        let (point, shift, first) =
            (&self.common.points[place], &self.findings.fit.shifts[place], &self.epochs[0].solution);
        let root = self.findings.displacements[place].root.columns(point.axes().start, point.axes().len());
        let covariance: Matrix3<f64> = root * &shift.covariance * root.transpose() * self.levels.covariance_scale;
        let [sx, sy, sz] = point.extent.pick(&covariance.diagonal().map(f64::sqrt));
        let test = self.levels.test(shift.statistic, shift.dimensions);
        let non_centrality =
            || non_centralities[shift.dimensions - 1].get_or_init(|| self.levels.non_centrality(shift.dimensions));
        let detectable = || (non_centrality() * principal_axes(&covariance)[0].0).sqrt();
        Displacement {
            name: first.survey().points[point.ids[0]].name.clone(),
            shift: Shift::new(point.extent.pick(&(root * &shift.value))),
            moved: test.is_some_and(|test| !test.passed),
            stable: self.findings.fit.held[place],
            sx,
            sy,
            sz,
            covariance: covariance.into(),
            regions: Regions::of(point.extent, &covariance, coverage),
            test,
            smallest_detectable: (shift.dimensions == point.axes().len()).then(detectable),
            position: point.extent.pick(&first.position(point.ids[0])),
            group: point.group.clone(),
        }
    }
}
