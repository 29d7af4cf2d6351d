//! The law of propagation of uncertainty, line by line (JCGM 100, 5.2 and G.4).

use super::{Budget, BudgetLine, InputUnit, coverage_factor};
use crate::units::{Dimension, Uncertainty};

/// An input quantity of a budget.
#[derive(Debug, Clone)]
pub struct Input {
    pub name: String,
    pub owner: Option<String>,
    pub uncertainty: Uncertainty,
    pub unit: InputUnit,
}

impl Input {
    pub fn new(name: impl Into<String>, owner: Option<&str>, u: Uncertainty, unit: impl Into<InputUnit>) -> Self {
        Self { name: name.into(), owner: owner.map(str::to_owned), uncertainty: u, unit: unit.into() }
    }
}

/// Collects the lines of a budget.
#[derive(Debug, Clone, Default)]
pub struct Propagation {
    lines: Vec<BudgetLine>,
    /// The variance that correlations add, once there is a correlated pair.
    correlation: Option<f64>,
    /// Σ variance² / dof over the independent terms.
    welch_sum: f64,
}

impl Propagation {
    /// An input that is independent of all others. One without uncertainty gets no line.
    pub fn add(&mut self, input: &Input, sensitivity: f64) {
        self.add_correlated(&[(input, sensitivity)], |_, _| 0.0);
    }

    /// Inputs with their sensitivities, and the correlation between two of them by their places in this list.
    ///
    /// Those that are correlated count as one term in the effective degrees of freedom, with the fewest that any has.
    pub fn add_correlated(&mut self, inputs: &[(&Input, f64)], correlation: impl Fn(usize, usize) -> f64) {
        let uncertain = || (0..inputs.len()).filter(|&place| inputs[place].0.uncertainty.standard > 0.0);
        let effect = |place: usize| inputs[place].0.uncertainty.standard * inputs[place].1;
        let (mut joint_variance, mut joint_dof) = (0.0, f64::INFINITY);
        for place in uncertain() {
            let ((input, sensitivity), variance) = (inputs[place], effect(place).powi(2));
            let dof = input.uncertainty.dof.unwrap_or(f64::INFINITY);
            let partners = uncertain().filter(|&other| other != place && correlation(place, other) != 0.0);
            match partners.map(|other| effect(place) * effect(other) * correlation(place, other)).reduce(|a, b| a + b) {
                Some(shared) => {
                    *self.correlation.get_or_insert(0.0) += shared;
                    (joint_variance, joint_dof) = (joint_variance + variance + shared, joint_dof.min(dof));
                }
                None => self.welch_sum += variance * variance / dof,
            }
            let line = line(&input.name, input.owner.as_deref(), variance, Some(&input.uncertainty));
            let (u, unit) = (Some(input.uncertainty.standard), Some(input.unit));
            self.lines.push(BudgetLine { u, unit, sensitivity: Some(sensitivity), ..line });
        }
        self.welch_sum += joint_variance * joint_variance / joint_dof;
    }

    /// Many like inputs in one line, such as all of an instrument's directions. `like` gives type, distribution and dof.
    pub fn add_sum(&mut self, name: &str, owner: Option<&str>, variance: f64, like: &Uncertainty) {
        self.welch_sum += variance * variance / like.dof.unwrap_or(f64::INFINITY);
        self.lines.push(line(name, owner, variance, Some(like)));
    }

    /// What correlations within sums add to the variance.
    pub fn add_correlation(&mut self, variance: f64) {
        *self.correlation.get_or_insert(0.0) += variance;
    }

    /// Multiplies all variances so far by an estimated factor, which leaves them at most its degrees of freedom.
    pub fn scale_by_estimate(&mut self, factor: f64, dof: f64) {
        for line in &mut self.lines {
            line.variance *= factor;
            [&mut line.u, &mut line.contribution].into_iter().flatten().for_each(|size| *size *= factor.sqrt());
        }
        self.correlation = self.correlation.map(|variance| variance * factor);
        let variance: f64 = self.lines.iter().map(|line| line.variance).chain(self.correlation).sum();
        self.welch_sum = (self.welch_sum * factor * factor).max(variance * variance / dof);
    }

    pub fn finish(mut self, value: f64, dimension: Dimension, confidence: f64) -> Budget {
        self.lines.sort_by(|a, b| b.variance.total_cmp(&a.variance));
        self.lines.extend(self.correlation.map(|variance| line("correlation", None, variance, None)));
        let variance = self.lines.iter().map(|line| line.variance).sum::<f64>().max(0.0);
        for line in &mut self.lines {
            line.share = if variance > 0.0 { line.variance / variance } else { 0.0 };
        }
        let dof = Some(variance * variance / self.welch_sum).filter(|dof| dof.is_finite() && *dof > 0.0);
        let (u, k) = (variance.sqrt(), coverage_factor(confidence, dof));
        Budget { value, dimension, u, dof, confidence, k, expanded: k * u, lines: self.lines }
    }
}

fn line(name: &str, owner: Option<&str>, variance: f64, like: Option<&Uncertainty>) -> BudgetLine {
    BudgetLine {
        influence: name.to_owned(),
        owner: owner.map(str::to_owned),
        evaluation: like.map(|like| like.evaluation),
        distribution: like.map(|like| like.distribution),
        dof: like.and_then(|like| like.dof),
        contribution: like.map(|_| variance.sqrt()),
        variance,
        ..BudgetLine::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn input(standard: f64, dof: Option<f64>) -> Input {
        Input::new("x", None, Uncertainty { dof, ..Uncertainty::normal(standard) }, Dimension::Length)
    }

    /// JCGM 100, H.1: u = 32 nm, 16 degrees of freedom, and k = 2.92 for 99 %.
    #[test]
    fn the_end_gauge_of_jcgm_100() {
        let mut propagation = Propagation::default();
        for (standard, dof) in [(25e-9, 18.0), (9.7e-9, 25.6), (2.9e-9, 50.0), (16.6e-9, 2.0)] {
            propagation.add(&input(standard, Some(dof)), 1.0);
        }
        let budget = propagation.finish(0.05, Dimension::Length, 0.99);
        assert_eq!(((budget.u * 1e9).round(), budget.dof.unwrap().floor()), (32.0, 16.0));
        assert!((budget.k - 2.92).abs() < 0.005);
        assert_eq!(budget.lines[1].contribution, Some(16.6e-9));
    }

    /// By hand: 3² + 4² − 2 · 0.5 · 3 · 4 = 13, and with 6² it is 49; the dof are 49² / (13² / 10).
    #[test]
    fn correlation_is_a_line_and_its_group_one_term() {
        let (first, second, apart) = (input(3.0, Some(10.0)), input(2.0, Some(20.0)), input(6.0, None));
        let mut propagation = Propagation::default();
        let correlation = |i: usize, j: usize| if i + j == 1 { 0.5 } else { 0.0 };
        propagation.add_correlated(&[(&first, 1.0), (&second, -2.0), (&apart, 1.0)], correlation);
        let budget = propagation.finish(0.0, Dimension::Length, 0.95);
        assert_eq!(budget.lines.iter().map(|line| line.variance).collect::<Vec<_>>(), [36.0, 16.0, 9.0, -12.0]);
        assert_eq!((budget.u, budget.lines[3].influence.as_str()), (7.0, "correlation"));
        assert!((budget.dof.unwrap() - 2401.0 / 16.9).abs() < 1e-9);
    }
}
