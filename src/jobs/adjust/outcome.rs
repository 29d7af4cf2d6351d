//! A solution as plain results.

use super::points::Support;
use super::{diagnostics, method, parameters, points, readings, stations};
use crate::adjustment::{GlobalTest, Solution};
use crate::diagnostics::{Diagnostic, Diagnostics, Judgement};
use crate::formats::result_file::{PROGRAM, RESULT_FORMAT};
use crate::jobs::adjust::{
    AdjustedPoint, AdjustedStation, AdjustmentResult, EstimatedParameter, Reading, SelfCheck, Summary,
};
use crate::survey::Project;

/// The part of a result that needs the selected inverse.
struct Estimates {
    points: Vec<AdjustedPoint>,
    stations: Vec<AdjustedStation>,
    instrument_parameters: Vec<EstimatedParameter>,
    of_model: Vec<Diagnostic>,
}

impl Solution {
    /// `project` supplies the name, the inputs and the readers' warnings.
    pub fn result(&self, project: &Project) -> AdjustmentResult {
        self.result_with(project, self.estimates(&points::support(self)), |_| ())
    }

    /// The same, but each part takes the memory of what is no longer needed. Without the design matrix there are no
    /// [`Self::contributions`] or [`Self::hidden_errors`]; without the selected inverse, covariances cost solves.
    /// `complete_points` runs while the readings are listed.
    pub fn result_in_less_memory(
        &mut self,
        project: &Project,
        complete_points: impl FnOnce(&mut [AdjustedPoint]) + Send,
    ) -> AdjustmentResult {
        let support = points::support(self);
        if project.measurands.is_empty() {
            self.network.linear.design.finish();
        }
        let estimates = self.estimates(&support);
        if project.precision.pairs.is_empty() && project.precision.directions.is_empty() {
            self.examination.inverse = None;
        }
        self.result_with(project, estimates, complete_points)
    }

    fn estimates(&self, support: &[Support]) -> Estimates {
        let others = || (stations::adjusted(self), parameters::estimated(self), diagnostics::of_model(self));
        let (points, (stations, instrument_parameters, of_model)) =
            rayon::join(|| points::adjusted(self, support), others);
        Estimates { points, stations, instrument_parameters, of_model }
    }

    fn result_with(
        &self,
        project: &Project,
        estimates: Estimates,
        complete_points: impl FnOnce(&mut [AdjustedPoint]) + Send,
    ) -> AdjustmentResult {
        let Estimates { mut points, stations, instrument_parameters, of_model } = estimates;
        let others = || {
            complete_points(&mut points);
            (readings::control(self), readings::failed_joint_tests(self), parameters::variance_components(self))
        };
        let (observations, (control, joint_tests, variance_components)) =
            rayon::join(|| readings::observations(self), others);
        let mut result = AdjustmentResult {
            format: RESULT_FORMAT,
            program: PROGRAM.to_owned(),
            name: project.name.clone(),
            summary: figures(self, &observations, &control),
            diagnostics: Diagnostics::of(project.warnings.iter().chain(&self.warnings).cloned().chain(of_model)),
            method: method::describe(self),
            settings: self.settings.clone(),
            inputs: project.inputs.clone(),
            conditions: project.conditions.clone(),
            report: project.particulars.clone(),
            axes: self.survey().axes,
            measurands: Vec::new(),
            precision: Default::default(),
            instruments: parameters::instruments(self),
            variance_components,
            instrument_parameters,
            joint_tests,
            full_covariance: None,
            points,
            stations,
            observations,
            control,
            monte_carlo: None,
        };
        result.add(diagnostics::of_result(self, &result));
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
