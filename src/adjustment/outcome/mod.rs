//! A solution as plain results.

mod covariance;
mod method;
mod parameters;
mod points;
mod readings;
mod stations;
mod verdict;
mod warnings;

use super::Solution;
use crate::results::{AdjustmentResult, PROGRAM, RESULT_FORMAT};
use crate::survey::Project;

impl Solution<'_> {
    /// `project` supplies the name, the inputs and the readers' warnings.
    pub fn result(&self, project: &Project) -> AdjustmentResult {
        let ((observations, control), (points, stations)) = rayon::join(
            || (readings::observations(self), readings::control(self)),
            || (points::adjusted(self), stations::adjusted(self)),
        );
        let mut result = AdjustmentResult {
            format: RESULT_FORMAT,
            program: PROGRAM.to_owned(),
            name: project.name.clone(),
            summary: verdict::figures(self, &observations, &control),
            warnings: [&project.warnings[..], &self.warnings[..]].concat(),
            method: method::describe(self),
            settings: self.settings.clone(),
            inputs: project.inputs.clone(),
            conditions: project.conditions.clone(),
            report: project.particulars.clone(),
            axes: self.survey().axes,
            measurands: Vec::new(),
            precision: Default::default(),
            instruments: parameters::instruments(self),
            variance_components: parameters::variance_components(self),
            instrument_parameters: parameters::estimated(self),
            joint_tests: readings::failed_joint_tests(self),
            full_covariance: None,
            points,
            stations,
            observations,
            control,
            monte_carlo: None,
        };
        result.warnings.extend(warnings::of_model(self));
        verdict::judge(self, &mut result);
        result
    }
}
