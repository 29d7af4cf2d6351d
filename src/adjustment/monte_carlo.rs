//! Monte Carlo through the whole network: each trial draws an error for every reading, control coordinate and prior, and
//! adjusts again through the non-linear model.

use std::ops::Range;

use nalgebra::DMatrix;

use super::{Estimate, Row, Solution, Trial};
use crate::diagnostics::Diagnostic;
use crate::error::Result;
use crate::gum::{
    Copula, Experiment, LinearOutput, MonteCarlo, Random, ReadingSampler, Sampler, TrialPlan, coverage_factor,
    heavy_tail_warning,
};
use crate::monitor::Monitor;
use crate::survey::{Observation, PointId};
use crate::units::{Dimension, Uncertainty};

type Departure<'a> = Box<dyn Fn(&Estimate, &mut Random) -> f64 + Sync + 'a>;

/// A quantity besides the points' coordinates.
pub struct FurtherOutput<'a> {
    pub linear: LinearOutput,
    /// Its departure from the linear value in one trial. It may draw influences of its own.
    pub departure: Departure<'a>,
}

/// What a row's error is drawn from.
enum Cause {
    /// The random term of a polar reading, as a place in the list of samplers, and its range factor.
    Reading(usize, f64),
    Single(Sampler),
    Correlated(Copula),
}

struct Draw {
    rows: Range<usize>,
    cause: Cause,
}

struct RowErrors {
    /// Three for each instrument.
    readings: Vec<ReadingSampler>,
    draws: Vec<Draw>,
    /// For each row, the normal part that its cause leaves, such as centring, and what multiplies both.
    rest: Vec<(f64, f64)>,
    stated: Vec<Uncertainty>,
}

impl Solution {
    /// Also returns what the trials have to say.
    pub fn monte_carlo(
        &self,
        plan: TrialPlan,
        further: &[FurtherOutput],
        monitor: &dyn Monitor,
    ) -> Result<(MonteCarlo, Vec<Diagnostic>)> {
        let points: Vec<PointId> =
            (0..self.survey().points.len()).filter(|&point| self.is_network_point(point)).collect();
        let axes_of =
            |point: PointId| (0..3).filter(move |&axis| self.problem().roles.points[point].extent.has_axis(axis));
        let (mut outputs, mut blocks, k) = (Vec::new(), Vec::new(), coverage_factor(self.settings.confidence, None));
        for &point in &points {
            let (position, covariance, first) = (self.position(point), self.point_covariance(point), outputs.len());
            outputs.extend(axes_of(point).map(|axis| {
                let (name, u) = (
                    format!("{}.{}", self.survey().points[point].name, ["x", "y", "z"][axis]),
                    covariance[(axis, axis)].sqrt(),
                );
                LinearOutput { name, dimension: Dimension::Length, value: position[axis], u, expanded: k * u }
            }));
            blocks.push(first..outputs.len());
        }
        outputs.extend(further.iter().map(|output| output.linear.clone()));
        let (row_errors, points, adjusted) = (&RowErrors::new(self), &points, self.estimate());
        let new_model = || {
            let (mut trial, mut errors) = (Trial::new(self), vec![0.0; row_errors.rest.len()]);
            move |random: &mut Random, departures: &mut [f64]| {
                row_errors.draw(random, &mut errors);
                let estimate = trial.adjust(&errors)?;
                let of_points = points.iter().flat_map(|&point| {
                    let shift = adjusted.axes.tr_mul(&(estimate.positions[point] - adjusted.positions[point]));
                    axes_of(point).map(move |axis| shift[axis])
                });
                let all = of_points.chain(further.iter().map(|output| (output.departure)(&estimate, random)));
                departures.iter_mut().zip(all).for_each(|(departure, value)| *departure = value);
                Ok(())
            }
        };
        let (mut result, covariances) =
            Experiment { plan, confidence: self.settings.confidence, outputs, blocks, monitor }.run(new_model)?;
        let padded = |(&point, covariance): (&PointId, &Vec<Vec<f64>>)| {
            let place = |axis: usize| axes_of(point).position(|present| present == axis);
            (0..3)
                .map(|i| (0..3).map(|j| place(i).zip(place(j)).map_or(0.0, |(i, j)| covariance[i][j])).collect())
                .collect()
        };
        result.point_covariances = Some(points.iter().zip(&covariances).map(padded).collect());
        let warnings = result.diagnostics().into_iter().chain(heavy_tail_warning(row_errors.stated.iter())).collect();
        Ok((result, warnings))
    }
}

impl RowErrors {
    fn new(solution: &Solution) -> Self {
        let (problem, terms) =
            (solution.problem(), solution.survey().instruments.iter().flat_map(|instrument| &instrument.random));
        let mut errors = Self {
            readings: terms.clone().map(ReadingSampler::new).collect(),
            draws: Vec::new(),
            rest: problem
                .inflation
                .iter()
                .map(|inflation| (0.0, inflation * solution.covariance_scale.sqrt()))
                .collect(),
            stated: terms.flat_map(|term| [term.constant, term.ranged]).collect(),
        };
        for term in 0..problem.terms.count() {
            match problem.terms.whitening_of(term) {
                Some(whitening) => {
                    errors.add_correlated(solution, problem.terms.rows_of(term), whitening.correlation.clone())
                }
                None => problem.terms.rows_of(term).for_each(|row| errors.add_single(solution, row)),
            }
        }
        errors
    }

    fn add_correlated(&mut self, solution: &Solution, rows: Range<usize>, correlation: DMatrix<f64>) {
        let whole = |row: usize| Uncertainty { standard: stated_u(solution, row), ..shape_of(solution, row) };
        let uncertainties: Vec<Uncertainty> = rows.clone().map(whole).collect();
        self.draws.push(Draw { rows, cause: Cause::Correlated(Copula::new(&uncertainties, Some(correlation))) });
        self.stated.extend(uncertainties);
    }

    fn add_single(&mut self, solution: &Solution, row: usize) {
        let (cause, covered) = polar_cause(solution, row).unwrap_or_else(|| {
            let shape = shape_of(solution, row);
            self.stated.extend(shape.dof.map(|_| shape));
            (Cause::Single(Sampler::new(&shape)), shape.standard)
        });
        self.rest[row].0 = (stated_u(solution, row).powi(2) - covered * covered).max(0.0).sqrt();
        self.draws.push(Draw { rows: row..row + 1, cause });
    }

    fn draw(&self, random: &mut Random, errors: &mut [f64]) {
        for Draw { rows, cause } in &self.draws {
            match cause {
                Cause::Reading(sampler, range_factor) => {
                    errors[rows.start] = self.readings[*sampler].draw(*range_factor, random)
                }
                Cause::Single(sampler) => errors[rows.start] = sampler.draw(random),
                Cause::Correlated(copula) => errors[rows.clone()].copy_from_slice(copula.draw(random).as_slice()),
            }
        }
        // Drawn even where it is nil, so that rounding in the rest cannot shift the sequence.
        errors
            .iter_mut()
            .zip(&self.rest)
            .for_each(|(error, (rest, factor))| *error = (*error + rest * random.normal()) * factor);
    }
}

/// Before any variance component.
fn stated_u(solution: &Solution, row: usize) -> f64 {
    solution.examination.rows[row].u / solution.problem().inflation[row]
}

/// The distribution that the input states for a row; nil where it states none but the normal one.
fn shape_of(solution: &Solution, row: usize) -> Uncertainty {
    match solution.problem().terms.rows[row] {
        Row::Reading { observation, .. } => match &solution.survey().observations[observation] {
            Observation::Scalar(scalar) => scalar.uncertainty,
            _ => Uncertainty::ZERO,
        },
        _ => solution.prior_of(row).map_or(Uncertainty::ZERO, |prior| prior.2),
    }
}

/// With its standard uncertainty.
fn polar_cause(solution: &Solution, row: usize) -> Option<(Cause, f64)> {
    let Row::Reading { component, .. } = solution.problem().terms.rows[row] else { return None };
    let (survey, (instrument, range_factor)) = (solution.survey(), solution.random_term_of(row)?);
    Some((
        Cause::Reading(3 * instrument + component, range_factor),
        survey.instruments[instrument].random[component].standard(range_factor),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adjustment::adjust;
    use crate::gum::Trials;
    use crate::gum::Validity;
    use crate::instrument::{Knowledge, Parameter, ParameterMatrix};
    use crate::monitor::Unmonitored;
    use crate::simulation::{Layout, Simulation, tracker};
    use crate::survey::{Role, Systematics};
    use crate::units::Distribution;

    const TRIALS: u64 = 2000;
    const PLAN: TrialPlan = TrialPlan { trials: Trials::Fixed(TRIALS), seed: 1, digits: None };

    #[test]
    fn trials_give_the_linear_covariance_in_every_datum_and_model() {
        let mut instrument = tracker();
        instrument.correlation = Some(Box::new(ParameterMatrix::from_fn(|i, j| 0.7f64.powi(i.abs_diff(j) as i32))));
        let simulation = Simulation { instruments: vec![instrument], ..Simulation::new(1) };
        for (role, systematics) in [(Role::Datum, Systematics::PerInstrument), (Role::Control, Systematics::PerStation)]
        {
            let mut project = simulation.run(&Layout::hall(2, 5, 1).listed_as(role)).unwrap().project;
            project.settings.systematics = systematics;
            let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
            let (result, warnings) = solution.monte_carlo(PLAN, &[], &Unmonitored).unwrap();
            for (point, found) in result.point_covariances.unwrap().iter().enumerate() {
                let linear = solution.point_covariance(point);
                for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
                    let scatter = (2.0 * linear[(i, i)] * linear[(j, j)] / TRIALS as f64).sqrt();
                    assert!((found[i][j] - linear[(i, j)]).abs() < 4.0 * scatter, "{role:?}, point {point}");
                }
            }
            assert!(warnings.is_empty(), "{warnings:?}");
        }
    }

    /// A limit of 1,000 ppm on the scale outweighs all else, so a length lies within 95 % of that limit in 95 % of trials.
    #[test]
    fn a_priors_shape_reaches_a_further_output() {
        let mut project = Simulation::new(1).run(&Layout::hall(2, 5, 1)).unwrap().project;
        let limit = Uncertainty { distribution: Distribution::Rectangular, ..Uncertainty::normal(1e-3 / 3f64.sqrt()) };
        project.survey.instruments[0].systematic[Parameter::Scale as usize].knowledge = Knowledge::Stated(limit);
        let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
        let length_in = |estimate: &Estimate| (estimate.positions[0] - estimate.positions[2]).norm();
        let value = length_in(solution.estimate());
        let linear = LinearOutput {
            name: "length".into(),
            dimension: Dimension::Length,
            value,
            u: value * limit.standard,
            expanded: 1.96 * value * limit.standard,
        };
        let further = FurtherOutput { linear, departure: Box::new(|estimate, _| length_in(estimate) - value) };
        let (result, _) = solution
            .monte_carlo(TrialPlan { trials: Trials::Fixed(4 * TRIALS), ..PLAN }, &[further], &Unmonitored)
            .unwrap();
        let length = result.outputs.last().unwrap();
        assert!(
            (length.interval[1] / value - 1.0 - 0.95e-3).abs() < 2e-5 && length.verdict == Validity::NotValid,
            "{length:?}"
        );
    }
}
