//! A solution as plain results.

use super::{
    AdjustmentResult, Reading, SelfCheck, Summary, causes, datum_points, diagnostics, method, parameters, points,
    readings, stations,
};
use crate::adjustment::{GlobalTest, Solution};
use crate::diagnostics::{Diagnostic, Diagnostics, Judgement, Severity};
use crate::features::FeatureResults;
use crate::jobs::{JobKind, Stamp};
use crate::survey::Project;

impl Solution {
    /// `project` supplies the name, the inputs and the readers' warnings.
    pub fn result(&self, project: &Project) -> AdjustmentResult {
        self.result_with(project, FeatureResults::default())
    }

    pub(super) fn result_with(&self, project: &Project, features: FeatureResults) -> AdjustmentResult {
        let of_points = || (points::adjusted(self), diagnostics::of_model(self));
        let ((points, of_model), observations) = rayon::join(of_points, || readings::observations(self));
        let control = readings::control(self);
        let (datum_points, datum_misfit) = datum_points::test(self, &points);
        let mut result = AdjustmentResult {
            stamp: Stamp::of(JobKind::Adjust),
            name: project.name.clone(),
            summary: figures(self, &observations, &control),
            diagnostics: Diagnostics::of(project.warnings.iter().chain(&self.warnings).cloned().chain(of_model)),
            method: method::describe(self),
            settings: self.settings.clone(),
            inputs: project.inputs.clone(),
            conditions: project.conditions.clone(),
            report: project.particulars.clone(),
            axes: self.survey().axes,
            features,
            measurands: Vec::new(),
            precision: Default::default(),
            instruments: parameters::instruments(self),
            variance_components: parameters::variance_components(self),
            instrument_parameters: parameters::estimated(self),
            joint_tests: readings::failed_joint_tests(self),
            causes: causes::evidence(self),
            datum_points,
            full_covariance: None,
            points,
            stations: stations::adjusted(self),
            observations,
            control,
            monte_carlo: None,
        };
        result.add(diagnostics::of_result(self, &result, datum_misfit));
        // One severity for all causes keeps their order, and keeps them before their symptoms.
        let told: Vec<Diagnostic> = self.causes.iter().map(|cause| cause.diagnostic(self.survey())).collect();
        let severity =
            told.iter().chain(result.diagnostics.iter()).map(|one| one.severity).fold(Severity::Note, Ord::max);
        result.diagnostics.lead_with(told.into_iter().map(|cause| Diagnostic { severity, ..cause }).collect());
        result.summary.judgement = result.diagnostics.judgement();
        result
    }
}

fn figures(solution: &Solution, observations: &[Reading], control: &[Reading]) -> Summary {
    let (mut rejected, mut flagged, mut untestable) = (0, 0, 0);
    for reading in observations.iter().chain(control) {
        rejected += usize::from(reading.rejected);
        flagged += usize::from(!reading.rejected && reading.finding.is_some());
        untestable += usize::from(reading.w.is_none());
    }
    let (dof, settings) = (solution.redundancy() as f64, &solution.settings);
    let global_test = (dof > 0.0 && !settings.apply_variance_components)
        .then(|| GlobalTest::of(solution.omega(), solution.redundancy(), settings.confidence));
    Summary {
        judgement: Judgement::default(),
        redundancy: solution.redundancy(),
        defect: solution.network.datum.defect(),
        omega: solution.omega(),
        variance_factor: solution.variance_factor(),
        iterations: solution.network.iterations,
        unknowns: solution.problem().unknowns.count(),
        readings: observations.len(),
        rejected,
        flagged,
        untestable,
        global_test,
        critical_w: solution.critical.w(),
        non_centrality: solution.critical.non_centrality,
        covariance_scale: solution.covariance_scale,
        self_check: SelfCheck {
            redundancy_sum: solution.examination.rows.iter().map(|row| row.redundancy).sum(),
            variance_error: solution.examination.variance_error,
        },
    }
}
