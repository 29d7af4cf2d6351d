//! The propagation of distributions (JCGM 101 and 102), for any model.
//!
//! Each trial has a random sequence of its own, and sums are formed in the order of the trials, so the result does not
//! depend on the number of threads. Trials are kept for one round only, so memory does not depend on their number.

mod result;
mod tally;

use std::ops::Range;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use self::tally::Tally;
use super::{Budget, Random, normal_quantile};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::units::Dimension;

pub use self::result::{MonteCarlo, TrialOutput, Validity};

/// With fewer, there are no tails to read an interval from.
pub const FEWEST_TRIALS: u64 = 100;
/// Where an adaptive run first looks at its figures (JCGM 101, 7.9.4), and where it gives up.
const ADAPTIVE_TRIALS: [u64; 2] = [10_000, 100_000_000];
/// The tolerance as a share of u: what two significant digits mean for a u of 1.0, and one digit for a u of 9.9.
const DEFAULT_TOLERANCE: f64 = 0.05;
/// A nanometre or nanoradian. Below it lies the rounding of large coordinates.
const LEAST_TOLERANCE: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Trials {
    Fixed(u64),
    /// Until every figure is stable to a fifth of the tolerance (JCGM 101, 8.2).
    Adaptive,
}

#[derive(Debug, Clone, Copy)]
pub struct TrialPlan {
    pub trials: Trials,
    pub seed: u64,
    /// The significant digits of u that set the tolerance (JCGM 101, 7.9.2).
    pub digits: Option<u8>,
}

/// A quantity as the linear model has it.
#[derive(Debug, Clone)]
pub struct LinearOutput {
    pub name: String,
    pub dimension: Dimension,
    pub value: f64,
    pub u: f64,
    pub expanded: f64,
}

impl LinearOutput {
    pub fn of_budget(name: impl Into<String>, budget: &Budget) -> Self {
        let Budget { dimension, value, u, expanded, .. } = *budget;
        Self { name: name.into(), dimension, value, u, expanded }
    }
}

/// What the trials are to find.
pub struct Experiment<'a> {
    pub plan: TrialPlan,
    pub confidence: f64,
    pub outputs: Vec<LinearOutput>,
    /// Runs of outputs whose covariance is wanted.
    pub blocks: Vec<Range<usize>>,
    /// Hears of each few trials that are done.
    pub monitor: &'a dyn Monitor,
}

/// Row by row, for each of [`Experiment::blocks`].
pub type Covariances = Vec<Vec<Vec<f64>>>;

impl Experiment<'_> {
    /// `new_model` is called once for each thread. A model draws its influences, and writes by how much each output then
    /// departs from its linear value. It must carry nothing over from one trial to the next.
    pub fn run<M>(&self, new_model: impl Fn() -> M) -> Result<(MonteCarlo, Covariances)>
    where
        M: FnMut(&mut Random, &mut [f64]) -> Result<()> + Send,
    {
        /// Bounds the memory of a round, however many outputs there are.
        const VALUES_IN_A_ROUND: usize = 1 << 20;
        let [mut next_look, most] = match self.plan.trials {
            Trials::Fixed(count) => [count; 2],
            Trials::Adaptive => ADAPTIVE_TRIALS,
        };
        if most < FEWEST_TRIALS || self.outputs.is_empty() {
            let remedy = format!("ask for at least {FEWEST_TRIALS} trials of at least one quantity");
            return Err(Error::request("there is too little to make Monte Carlo trials of", remedy));
        }
        self.monitor.begin("Monte Carlo")?;
        self.monitor.count("Monte Carlo trials", (self.plan.trials != Trials::Adaptive).then_some(most));
        let mut models: Vec<M> = (0..rayon::current_num_threads()).map(|_| new_model()).collect();
        let mut sums = Sums::new(self);
        let round_size = (VALUES_IN_A_ROUND / self.outputs.len()).clamp(8, 4096) as u64;
        loop {
            while sums.trials < next_look {
                sums.add(self, &self.round(&mut models, sums.trials..next_look.min(sums.trials + round_size))?);
            }
            let (outputs, stable): (Vec<TrialOutput>, Vec<bool>) =
                self.outputs.par_iter().zip(&sums.tallies).map(|(linear, tally)| self.judge(linear, tally)).unzip();
            let stable = stable.into_iter().all(|stable| stable);
            if stable || sums.trials >= most {
                let result = MonteCarlo {
                    trials: sums.trials,
                    seed: self.plan.seed,
                    stable: (self.plan.trials == Trials::Adaptive).then_some(stable),
                    confidence: self.confidence,
                    verdict: outputs.iter().map(|output| output.verdict).max().unwrap_or(Validity::Undecided),
                    outputs,
                    covariance: None,
                    point_covariances: None,
                };
                return Ok((result, sums.covariances(&self.blocks)));
            }
            next_look = most.min(next_look + next_look / 4);
        }
    }

    /// One column for each trial.
    fn round<M>(&self, models: &mut [M], trials: Range<u64>) -> Result<DMatrix<f64>>
    where
        M: FnMut(&mut Random, &mut [f64]) -> Result<()> + Send,
    {
        let (width, count) = (self.outputs.len(), (trials.end - trials.start) as usize);
        let (share, between_reports) = (count.div_ceil(models.len()), count.div_ceil(64));
        let mut round = DMatrix::zeros(width, count);
        let lanes = round.as_mut_slice().par_chunks_mut(share * width).zip(models).enumerate();
        let outcomes = lanes.map(|(lane, (departures, model))| {
            let mut trial = trials.start + (lane * share) as u64;
            for few in departures.chunks_mut(between_reports * width) {
                for departures in few.chunks_mut(width) {
                    model(&mut Random::stream(self.plan.seed, trial), departures)?;
                    trial += 1;
                    if let Some(place) = departures.iter().position(|departure| !departure.is_finite()) {
                        let cause =
                            format!("Monte Carlo trial {trial} gives no value for {}", self.outputs[place].name);
                        return Err(Error::undetermined(cause, "check the influences for one that is far too large"));
                    }
                }
                self.monitor.advance((few.len() / width) as u64);
                self.monitor.check()?;
            }
            Ok(())
        });
        outcomes.collect::<Vec<Result<()>>>().into_iter().collect::<Result<()>>().map(|()| round)
    }

    fn tolerance(&self, u: f64) -> f64 {
        let of_digits = |digits: u8| {
            // 0.0996 to two digits is 10 × 10⁻², not 99.6 × 10⁻³.
            let rounded_up = u / (1.0 - 0.5 * 10f64.powi(-i32::from(digits)));
            0.5 * 10f64.powf(rounded_up.log10().floor() + 1.0 - f64::from(digits))
        };
        self.plan.digits.map_or(DEFAULT_TOLERANCE * u, of_digits).max(LEAST_TOLERANCE)
    }

    /// The figures of one output, and whether they are stable.
    fn judge(&self, linear: &LinearOutput, tally: &Tally) -> (TrialOutput, bool) {
        let (spread, tail) = (tally.spread(), 0.5 - self.confidence / 2.0);
        let interval_u = spread.quantile_uncertainty(tail).max(spread.quantile_uncertainty(1.0 - tail));
        // The lesser, because the trials' u has no limit under a t distribution with two degrees of freedom or fewer.
        let tolerance =
            self.tolerance(if linear.u > 0.0 { linear.u.min(tally.deviation()) } else { tally.deviation() });
        let mut output = TrialOutput {
            name: linear.name.clone(),
            dimension: linear.dimension,
            mean: linear.value + tally.mean(),
            u: tally.deviation(),
            interval: [tail, 1.0 - tail].map(|probability| linear.value + spread.quantile(probability)),
            shortest_interval: spread.shortest(self.confidence).map(|end| linear.value + end),
            interval_u,
            linear_u: linear.u,
            linear_interval: [linear.value - linear.expanded, linear.value + linear.expanded],
            tolerance,
            verdict: Validity::Undecided,
        };
        // Chance alone passes this at some end of some output in one run of a thousand. In a thin tail the measured
        // scatter is itself unsure, so that of a normal distribution is the least that is assumed.
        let normal_density = (-0.5 * normal_quantile(tail).powi(2)).exp() / std::f64::consts::TAU.sqrt();
        let normal_scatter = linear.u * (tail * (1.0 - tail) / tally.count()).sqrt() / normal_density;
        let by_chance = -normal_quantile(0.001 / (4 * self.outputs.len()) as f64) * interval_u.max(normal_scatter);
        if output.disagreement() > tolerance + by_chance {
            output.verdict = Validity::NotValid;
        } else if output.disagreement() <= tolerance && 2.0 * interval_u <= tolerance {
            output.verdict = Validity::Valid;
        }
        (output, 2.0 * interval_u.max(tally.deviation_uncertainty()) <= tolerance / 5.0)
    }
}

/// All that is kept of the trials.
struct Sums {
    trials: u64,
    tallies: Vec<Tally>,
    products: Vec<DMatrix<f64>>,
}

impl Sums {
    fn new(experiment: &Experiment) -> Self {
        let products = experiment.blocks.iter().map(|block| DMatrix::zeros(block.len(), block.len())).collect();
        Self { trials: 0, tallies: Vec::new(), products }
    }

    fn add(&mut self, experiment: &Experiment, round: &DMatrix<f64>) {
        /// Bounds the memory of the histograms, however many outputs there are.
        const BINS_IN_ALL: usize = 1 << 23;
        let by_output = round.transpose();
        let of_output = |output: usize| &by_output.as_slice()[output * round.ncols()..][..round.ncols()];
        if self.tallies.is_empty() {
            let bins = (BINS_IN_ALL / round.nrows()).clamp(128, 8192);
            let outputs = experiment.outputs.iter().enumerate();
            self.tallies = outputs.map(|(output, linear)| Tally::new(linear.u, of_output(output), bins)).collect();
        }
        rayon::join(
            || self.tallies.par_iter_mut().enumerate().for_each(|(output, tally)| tally.add(of_output(output))),
            || {
                self.products.par_iter_mut().zip(&experiment.blocks).for_each(|(products, block)| {
                    products.gemm(1.0, &round.rows_range(block.clone()), &by_output.columns_range(block.clone()), 1.0);
                });
            },
        );
        self.trials += round.ncols() as u64;
    }

    fn covariances(&self, blocks: &[Range<usize>]) -> Covariances {
        let count = self.trials as f64;
        let covariance = |(products, block): (&DMatrix<f64>, &Range<usize>)| {
            let means = DVector::from_iterator(block.len(), self.tallies[block.clone()].iter().map(Tally::mean));
            super::symmetric_rows(&((products - &means * means.transpose() * count) / (count - 1.0)))
        };
        self.products.iter().zip(blocks).map(covariance).collect()
    }
}

#[cfg(test)]
mod tests;
