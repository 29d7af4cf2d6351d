//! A solution as plain results.

mod covariance;
mod datum_misfit;
mod method;
mod parameters;
mod points;
mod readings;
mod rejections;
mod stations;
mod verdict;
mod warnings;

use super::Solution;
use crate::results::{AdjustmentResult, PROGRAM, RESULT_FORMAT};
use crate::survey::Project;

impl Solution<'_> {
    /// `project` supplies the name, the inputs and the readers' warnings.
    pub fn result(&self, project: &Project) -> AdjustmentResult {
        let of_readings = || (readings::observations(self), readings::control(self));
        let of_tests =
            || (readings::failed_joint_tests(self), parameters::variance_components(self), warnings::of_model(self));
        let of_unknowns = || (points::adjusted(self), stations::adjusted(self), parameters::estimated(self));
        let (
            (observations, control),
            ((joint_tests, variance_components, of_model), (points, stations, instrument_parameters)),
        ) = rayon::join(of_readings, || rayon::join(of_tests, of_unknowns));
        let mut result = AdjustmentResult {
            format: RESULT_FORMAT,
            program: PROGRAM.to_owned(),
            name: project.name.clone(),
            summary: verdict::figures(self, &observations, &control),
            warnings: [&project.warnings[..], &self.warnings[..], &of_model[..]].concat(),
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
        verdict::judge(self, &mut result);
        result
    }
}
