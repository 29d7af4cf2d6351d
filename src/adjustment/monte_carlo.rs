//! Monte Carlo through the whole network: each trial draws an error for every reading, control coordinate and prior, and
//! adjusts again through the non-linear model.

use std::ops::Range;

use nalgebra::DMatrix;

use super::{Solution, Trial};
use crate::diagnostics::Diagnostic;
use crate::earth::AXES;
use crate::error::Result;
use crate::gum::{
    Copula, Experiment, LinearOutput, MonteCarlo, Random, ReadingSampler, Sampler, Samplers, TrialPlan,
    coverage_factor, heavy_tail_warning,
};
use crate::model::{Noise, State, VarianceParts};
use crate::monitor::Monitor;
use crate::survey::PointId;
use crate::units::{Dimension, Uncertainty};

type Departure<'a> = Box<dyn Fn(&State, &mut Random) -> f64 + Sync + 'a>;

/// A quantity besides the points' coordinates.
pub struct FurtherOutput<'a> {
    pub linear: LinearOutput,
    /// Its departure from the linear value in one trial. It may draw influences of its own.
    pub departure: Departure<'a>,
}

/// An error that has a distribution of its own.
enum Draw {
    /// The row, and the sensitivity.
    Single(usize, Sampler, f64),
    /// The row, and the range factor.
    Linear(usize, Box<ReadingSampler>, f64),
    Correlated(Range<usize>, Box<Copula>),
}

#[derive(Default)]
struct RowErrors {
    samplers: Samplers,
    draws: Vec<Draw>,
    /// For each row, the standard uncertainty of its plainly normal parts, such as centring.
    normal: Vec<f64>,
    /// For each row, what variance components and the variance factor multiply its error by.
    factors: Vec<f64>,
}

impl Solution {
    /// Also returns what the trials have to say.
    pub fn monte_carlo(
        &self,
        plan: TrialPlan,
        further: &[FurtherOutput],
        monitor: &dyn Monitor,
    ) -> Result<(MonteCarlo, Vec<Diagnostic>)> {
        let points = &self.network_points();
        let axes_of =
            |point: PointId| (0..3).filter(move |&axis| self.problem().roles.points[point].extent.has_axis(axis));
        let (mut outputs, mut blocks, k) = (Vec::new(), Vec::new(), coverage_factor(self.settings.confidence, None));
        for &point in points {
            let (position, covariance, first) = (self.position(point), self.point_covariance(point), outputs.len());
            outputs.extend(axes_of(point).map(|axis| {
                let name = format!("{}.{}", self.survey().points[point].name, AXES[axis]);
                let u = covariance[(axis, axis)].sqrt();
                LinearOutput { name, dimension: Dimension::Length, value: position[axis], u, expanded: k * u }
            }));
            blocks.push(first..outputs.len());
        }
        outputs.extend(further.iter().map(|output| output.linear.clone()));
        let row_errors = &RowErrors::new(self)?;
        let new_model = || {
            let (mut trial, mut errors) = (Trial::new(self), vec![0.0; row_errors.normal.len()]);
            move |random: &mut Random, departures: &mut [f64]| {
                row_errors.draw(random, &mut errors);
                let state = trial.adjust(&errors)?;
                let of_points = points.iter().flat_map(|&point| {
                    let shift = state.points.shift_from(&self.state().points, point);
                    axes_of(point).map(move |axis| shift[axis])
                });
                let all = of_points.chain(further.iter().map(|output| (output.departure)(&state, random)));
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
        let warnings =
            result.diagnostics().into_iter().chain(heavy_tail_warning(row_errors.samplers.with_dof())).collect();
        Ok((result, warnings))
    }
}

impl RowErrors {
    fn new(solution: &Solution) -> Result<Self> {
        let problem = solution.problem();
        let parts = solution.variance_parts()?;
        let factors = problem.inflation.iter().map(|inflation| inflation * solution.covariance_scale.sqrt());
        let mut errors = Self { normal: vec![0.0; factors.len()], factors: factors.collect(), ..Self::default() };
        for term in 0..problem.terms.count() {
            let rows = problem.terms.rows_of(term);
            match problem.terms.whitening_of(term) {
                Some(whitening) => errors.add_joint(solution, &parts, rows, whitening.correlation.clone()),
                None => rows.for_each(|row| errors.add_single(solution, &parts, row)),
            }
        }
        Ok(errors)
    }

    /// The whole of each row's error takes the distribution that is stated for the row.
    fn add_joint(&mut self, solution: &Solution, parts: &VarianceParts, rows: Range<usize>, correlation: DMatrix<f64>) {
        let of_row = |row: usize| {
            let of_reading = parts.of_row(row).first().map(|part| part.noise.shape());
            let shape = of_reading.or(solution.prior_of(row).map(|prior| prior.2)).unwrap_or(Uncertainty::ZERO);
            Uncertainty { standard: solution.problem().terms.stated[row].unwrap_or(shape.standard), ..shape }
        };
        let copula = self.samplers.copula(&rows.clone().map(of_row).collect::<Vec<_>>(), Some(correlation));
        self.draws.push(Draw::Correlated(rows, Box::new(copula)));
    }

    fn add_single(&mut self, solution: &Solution, parts: &VarianceParts, row: usize) {
        if let Some((.., prior)) = solution.prior_of(row) {
            return self.draws.push(Draw::Single(row, self.samplers.single(&prior), 1.0));
        }
        let mut normal_variance = solution.problem().terms.stated[row].map_or(0.0, |u| u * u);
        for part in parts.of_row(row) {
            match part.noise {
                Noise::Normal(variance) => normal_variance += variance,
                Noise::Distributed(uncertainty, sensitivity) => {
                    self.draws.push(Draw::Single(row, self.samplers.single(uncertainty), sensitivity));
                }
                Noise::Linear(term, range_factor) => {
                    self.draws.push(Draw::Linear(row, Box::new(self.samplers.reading(term)), range_factor));
                }
            }
        }
        self.normal[row] = normal_variance.sqrt();
    }

    fn draw(&self, random: &mut Random, errors: &mut [f64]) {
        errors.fill(0.0);
        for draw in &self.draws {
            match draw {
                Draw::Single(row, sampler, sensitivity) => errors[*row] += sensitivity * sampler.draw(random),
                Draw::Linear(row, sampler, range_factor) => errors[*row] += sampler.draw(*range_factor, random),
                Draw::Correlated(rows, copula) => errors[rows.clone()].copy_from_slice(copula.draw(random).as_slice()),
            }
        }
        // Drawn even where it is nil, so that a centring added to one row leaves the errors of all others as they were.
        for (error, (normal, factor)) in errors.iter_mut().zip(self.normal.iter().zip(&self.factors)) {
            *error = (*error + normal * random.normal()) * factor;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adjustment::adjust;
    use crate::gum::{Trials, Validity};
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

    /// A distance of 5 cm would give the shot's angles a lateral uncertainty hundreds of times too large.
    #[test]
    fn a_rejected_distance_does_not_weight_the_angles_of_its_shot() {
        let mut project = Simulation::new(1).run(&Layout::hall(3, 6, 1).listed_as(Role::Datum)).unwrap().project;
        project.survey.observations[2].set_reading(2, 0.05);
        project.settings.outliers = crate::survey::Outliers::Reject;
        let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
        assert_eq!(Vec::from_iter(solution.rejections.by_row.keys().copied()), [8]);
        for output in solution.monte_carlo(PLAN, &[], &Unmonitored).unwrap().0.outputs {
            let scatter = output.linear_u / (2.0 * TRIALS as f64).sqrt();
            assert!((output.u - output.linear_u).abs() < 4.0 * scatter, "{output:?}");
        }
    }

    /// A limit of 1,000 ppm on the scale outweighs all else, so a length lies within 95 % of that limit in 95 % of trials.
    #[test]
    fn a_priors_shape_reaches_a_further_output() {
        let mut project = Simulation::new(1).run(&Layout::hall(2, 5, 1)).unwrap().project;
        let limit = Uncertainty { distribution: Distribution::Rectangular, ..Uncertainty::normal(1e-3 / 3f64.sqrt()) };
        project.survey.instruments[0].systematic[Parameter::Scale as usize].knowledge = Knowledge::Stated(limit);
        let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
        let length_in = |state: &State| (state.position(0).value - state.position(2).value).norm();
        let value = length_in(solution.state());
        let u = value * limit.standard;
        let linear = LinearOutput { name: "length".into(), dimension: Dimension::Length, value, u, expanded: 1.96 * u };
        let further = FurtherOutput { linear, departure: Box::new(|state, _| length_in(state) - value) };
        let plan = TrialPlan { trials: Trials::Fixed(4 * TRIALS), ..PLAN };
        let (result, _) = solution.monte_carlo(plan, &[further], &Unmonitored).unwrap();
        let length = result.outputs.last().unwrap();
        assert!((length.interval[1] / value - 1.0 - 0.95e-3).abs() < 2e-5, "{length:?}");
        assert_eq!(length.verdict, Validity::NotValid);
    }
}
