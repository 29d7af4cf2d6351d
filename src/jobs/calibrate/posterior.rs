//! What an adjustment knows of all the instruments' parameters together.

use nalgebra::DMatrix;

use super::significance::Level;
use super::{ParametersTest, Subject, widest};
use crate::adjustment::Solution;
use crate::instrument::{PARAMETER_COUNT, Parameter, ParameterVector};
use crate::model::{Influence, Owner};

/// 16 rows for each subject.
pub struct Posterior {
    values: Vec<f64>,
    /// At a variance factor of 1; nil for what is held.
    cofactors: DMatrix<f64>,
    covariance_scale: f64,
}

fn row(place: usize, parameter: Parameter) -> usize {
    place * PARAMETER_COUNT + parameter as usize
}

impl Posterior {
    pub fn of(solution: &Solution, subjects: &[Subject]) -> Self {
        let all = subjects
            .iter()
            .flat_map(|subject| Parameter::ALL.map(|p| (Owner::Instrument(subject.id), Influence::Parameter(p))));
        let unknowns: Vec<Option<usize>> =
            all.clone().map(|(owner, influence)| solution.unknown_of(owner, influence)).collect();
        // Readings without any noise give a variance factor of zero.
        let covariance_scale = solution.covariance_scale.max(f64::MIN_POSITIVE);
        Self {
            values: all.map(|(owner, influence)| solution.value_of(owner, influence)).collect(),
            cofactors: solution.covariance_of(&unknowns) / covariance_scale,
            covariance_scale,
        }
    }

    /// The value and its standard uncertainty.
    pub fn estimate(&self, place: usize, parameter: Parameter) -> (f64, f64) {
        (self.values[row(place, parameter)], self.unscaled_u(place, parameter) * self.covariance_scale.sqrt())
    }

    pub fn unscaled_u(&self, place: usize, parameter: Parameter) -> f64 {
        self.cofactors[(row(place, parameter), row(place, parameter))].sqrt()
    }

    /// Shared points tie the instruments' scales to each other, but their mean still has its wide prior.
    pub fn has_no_scale(&self) -> bool {
        /// The readings have said nothing where this share of the prior's variance is left.
        const UNCHANGED: f64 = 0.9;
        let scales: Vec<usize> =
            (0..self.values.len() / PARAMETER_COUNT).map(|place| row(place, Parameter::Scale)).collect();
        let variance_of_sum = self.cofactors.select_rows(&scales).select_columns(&scales).sum();
        variance_of_sum > UNCHANGED * scales.len() as f64 * widest(Parameter::Scale).powi(2)
    }

    pub fn confused_with(&self, place: usize, parameter: Parameter) -> Vec<String> {
        const INSEPARABLE: f64 = 0.9;
        let is_inseparable = |other: &Parameter| {
            let sizes = self.unscaled_u(place, parameter) * self.unscaled_u(place, *other);
            *other != parameter
                && self.cofactors[(row(place, parameter), row(place, *other))].abs() > INSEPARABLE * sizes
        };
        Parameter::ALL.into_iter().filter(is_inseparable).map(|other| other.key().to_owned()).collect()
    }

    /// Against the input's values. Readings may fix a combination of parameters well, and none of them singly.
    pub fn test_of_open_parameters(&self, place: usize, subject: &Subject, level: Level) -> Option<ParametersTest> {
        let is_open =
            |&parameter: &Parameter| subject.is_wide_open(parameter) && self.unscaled_u(place, parameter) > 0.0;
        let open: Vec<usize> = Parameter::ALL.into_iter().filter(is_open).map(|parameter| parameter as usize).collect();
        let first = place * PARAMETER_COUNT;
        let departures =
            ParameterVector::from_column_slice(&self.values[first..][..PARAMETER_COUNT]) - subject.stated.values();
        level.joint(&departures, self.cofactors.fixed_view(first, first) * self.covariance_scale, &open)
    }

    /// The correlation of the errors of what the files will state.
    ///
    /// A value that is kept from the input keeps its prior. Its error is its posterior error plus a function of the readings,
    /// and no posterior error is correlated with such a function, so its covariance with an estimate is the posterior one.
    pub fn correlation(&self, subjects: &[Subject]) -> DMatrix<f64> {
        /// Ten decimals keep a nearly singular matrix positive, and its file legible.
        const STEPS: f64 = 1e10;
        let of_row = |row: usize| (&subjects[row / PARAMETER_COUNT], row % PARAMETER_COUNT);
        let is_estimated = |row: usize| of_row(row).0.status[of_row(row).1].is_estimated();
        let size = |row: usize| match is_estimated(row) {
            true => self.cofactors[(row, row)].sqrt(),
            false => of_row(row).0.stated.systematic[of_row(row).1].uncertainty().map_or(0.0, |u| u.standard),
        };
        DMatrix::from_fn(self.values.len(), self.values.len(), |i, j| {
            if i == j || size(i) * size(j) == 0.0 {
                f64::from(u8::from(i == j))
            } else if is_estimated(i) || is_estimated(j) {
                (self.cofactors[(i, j)] / (size(i) * size(j)) * STEPS).round().clamp(-STEPS, STEPS) / STEPS
            } else if i / PARAMETER_COUNT == j / PARAMETER_COUNT {
                of_row(i).0.stated.correlation_between(of_row(i).1, of_row(j).1)
            } else {
                0.0
            }
        })
    }
}
