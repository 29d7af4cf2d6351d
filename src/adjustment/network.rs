//! The Gauss-Newton iteration.

use nalgebra::DVector;

use super::datum::{Datum, frame_station};
use super::near_singular::WeakestRotation;
use super::singularity;
use crate::error::{Error, Result, Source};
use crate::model::{Linearisation, Problem, State};
use crate::monitor::Monitor;
use crate::threads::beside;
use trunnion_solver::{Factor, Soundness, add_scaled, dot};

/// A problem with its present state and the factor there.
#[derive(Debug)]
pub struct Network {
    pub problem: Problem,
    pub state: State,
    /// The state before the last step, in which the rows got their weights.
    pub linearised_at: State,
    /// After [`Self::converge`] its misclosures are the residuals.
    pub linear: Linearisation,
    pub factor: Factor,
    pub datum: Datum,
    /// The most that one adjustment took.
    pub iterations: usize,
    pub steps: Steps,
    /// Readings that fail are being rejected, so no remedy need say so.
    pub rejects: bool,
    /// It could not be turned into the frame of its first station.
    pub keeps_own_frame: bool,
    /// Known from the first step on.
    may_be_near_singular: Option<bool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Steps {
    /// Quickest from good first values: a long tunnel gets worse before it gets better.
    Full,
    /// Each is shortened until omega falls, so that poor first values cannot make the estimate run away.
    Damped,
    /// After damped ones, into a station's frame. A turn is taken as linear and strains the network, so each is small.
    Turning,
}

pub struct Step {
    /// The step under minimal constraints.
    constrained: Vec<f64>,
    /// The same after the S-transformation.
    in_datum: DVector<f64>,
    /// dxᵀ N dx, by which omega would fall if the problem were linear. Its root bounds every change over its uncertainty.
    pub gain: f64,
    datum_turn: f64,
}

impl Network {
    /// Linearised at the first values.
    pub fn new(problem: Problem, state: State) -> Result<Self> {
        let mut linear = Linearisation::new(&problem);
        let (factor, failure) =
            beside(|| Factor::analyse(&problem.structure), || problem.linearise(&state, None, &mut linear).err());
        failure.map_or(Ok(()), Err)?;
        let cause = "the network is so large and so densely connected that its factor would need more than 8 GB";
        let factor = factor.map_err(|_| Error::limit(&Source::NONE, cause, "adjust it in parts"))?;
        let datum = Datum::without_defect(problem.unknowns.count());
        let linearised_at = state.clone();
        Ok(Self {
            problem,
            state,
            linearised_at,
            linear,
            factor,
            datum,
            iterations: 0,
            steps: Steps::Full,
            rejects: false,
            keeps_own_frame: false,
            may_be_near_singular: None,
        })
    }

    pub fn redundancy(&self) -> usize {
        let rows = self.problem.weights.iter().filter(|&&weight| weight > 0.0).count();
        (rows + self.datum.defect()).saturating_sub(self.problem.unknowns.count())
    }

    pub fn variance_factor(&self) -> Option<f64> {
        (self.redundancy() > 0).then(|| self.linear.omega() / self.redundancy() as f64)
    }

    pub fn linearise(&mut self, monitor: &dyn Monitor) -> Result<()> {
        monitor.begin("linearising")?;
        self.problem.linearise(&self.state, None, &mut self.linear)
    }

    /// Solves the present linearisation, and moves the state.
    pub fn step(&mut self, monitor: &dyn Monitor) -> Result<Step> {
        monitor.begin("assembly")?;
        let design = &self.linear.design;
        let is_first = self.may_be_near_singular.is_none();
        let seeks_datum = is_first || self.datum.defect() > 0;
        let find_datum = || seeks_datum.then(|| Datum::find(&self.problem, &self.state, design)).transpose();
        let (datum, diagonal) = beside(find_datum, || self.factor.assemble(design));
        if let Some(datum) = datum? {
            self.datum = datum;
        }
        monitor.begin("factorisation")?;
        if !self.factor.factorise(&self.datum.minimal_constraints(&self.problem, &diagonal)) {
            return Err(self.not_converged(self.iterations, "the normal equations overflow"));
        }
        monitor.begin("solving")?;
        let is_weak = self.factor.is_weak();
        if is_first && is_weak {
            self.variance_error()?;
        }
        let solve = || {
            let mut right = design.weighted_transpose_times(&design.misclosures);
            right.iter_mut().for_each(|entry| *entry = -*entry);
            let step = if is_weak { self.factor.solve_refined(design, &right) } else { self.factor.solve(&right) };
            (dot(&right, &step), step)
        };
        let (weakest, (gain, constrained)) = rayon::join(|| is_first.then(|| WeakestRotation::of(self)), solve);
        if let Some(weakest) = weakest {
            self.may_be_near_singular = Some(weakest.is_suspect());
            weakest.refuse_collinear(self)?;
        }
        let mut in_datum = DVector::from_column_slice(&constrained);
        let most_turn = match self.steps {
            Steps::Full => f64::INFINITY,
            Steps::Damped => 0.0,
            Steps::Turning => 0.15,
        };
        let datum_turn = self.datum.place(&self.problem, &self.state, &mut in_datum, most_turn);
        self.linearised_at = self.state.clone();
        self.state.retract(&self.problem.unknowns, in_datum.as_slice());
        Ok(Step { gain, constrained, in_datum, datum_turn })
    }

    /// The largest relative error that rounding puts on any variance. A singular network is refused by name.
    pub fn variance_error(&self) -> Result<f64> {
        match self.factor.check(&self.linear.design) {
            Soundness::Regular { variance_error } => Ok(variance_error),
            Soundness::Singular { null_vector } => Err(singularity::describe(self, null_vector)),
        }
    }

    /// A step that gains less than this leaves nothing that the last, linear correction would not mend.
    pub fn negligible_gain(&self) -> f64 {
        1e-7 * self.problem.weights.len().max(100) as f64
    }

    pub fn converge(&mut self, max_iterations: usize, monitor: &dyn Monitor) -> Result<()> {
        // A cancelled linearisation must not pass for one that has failed.
        let mut outcome = self.iterate(max_iterations, monitor);
        if outcome.is_ok() && self.steps == Steps::Damped && frame_station(&self.problem).is_some() {
            let settled = self.state.clone();
            self.steps = Steps::Turning;
            self.keeps_own_frame = self.keeps_own_frame || self.iterate(max_iterations, monitor).is_err();
            self.steps = Steps::Damped;
            if self.keeps_own_frame {
                self.state = settled;
                outcome = self.iterate(max_iterations, monitor);
            }
        }
        let outcome = outcome.or_else(|error| monitor.check().and(Err(error)));
        // A station that turns about collinear points may come to rest anywhere, or keep the iteration from ending.
        if self.may_be_near_singular == Some(true) && matches!(outcome, Ok(()) | Err(Error::NotConverged { .. })) {
            WeakestRotation::of(self).refuse_collinear(self)?;
        }
        outcome
    }

    fn iterate(&mut self, max_iterations: usize, monitor: &dyn Monitor) -> Result<()> {
        /// A variance factor that only gross errors bring about.
        const GROSS: f64 = 100.0;
        /// With those, omega may grow so many times before the estimate counts as running away.
        const FAR_UPHILL: f64 = 1e4;
        /// After so many, full steps too are shortened where they disappoint.
        const FULL_STEPS: usize = 10;
        /// A step that turns the datum by more, in radians, is no guide to omega.
        const LINEAR_TURN: f64 = 1e-2;
        if self.may_be_near_singular.is_some() {
            self.linearise(monitor)?;
        }
        let far_uphill = FAR_UPHILL * self.linear.omega().max(self.linear.values.len() as f64);
        let mut last_gain = 0.0;
        for iteration in 1..=max_iterations {
            let omega = self.linear.omega();
            let step = self.step(monitor)?;
            let variance_factor = (omega - step.gain) / self.redundancy().max(1) as f64;
            if self.is_last(&step, std::mem::replace(&mut last_gain, step.gain), variance_factor) {
                self.take_as_linear(&step);
                self.iterations = self.iterations.max(iteration);
                return Ok(());
            }
            if self.steps == Steps::Turning {
                self.linearise(monitor)?;
                continue;
            }
            let ceiling = if variance_factor > GROSS { far_uphill } else { f64::MAX };
            let may_overshoot = iteration > FULL_STEPS || (variance_factor > GROSS && step.gain < 0.1 * omega);
            let is_defined = self.linearise(monitor).is_ok() && self.linear.omega() < ceiling;
            let disappoints = step.datum_turn < LINEAR_TURN && omega - self.linear.omega() < 0.5 * step.gain;
            let is_uphill = self.steps == Steps::Damped && self.linear.omega() > omega;
            let must_shorten = !is_defined || is_uphill || (may_overshoot && disappoints);
            if (must_shorten && self.shorten(&step, omega, monitor).is_err()) || self.linear.omega() > ceiling {
                return Err(self.not_converged(iteration, "the estimate runs away"));
            }
        }
        Err(self.not_converged(max_iterations, "the coordinates still change"))
    }

    /// After a small change of a network that has converged, one step gives residuals that are good enough for tests.
    pub fn step_once(&mut self, monitor: &dyn Monitor) -> Result<()> {
        self.linearise(monitor)?;
        self.step(monitor).map(|step| self.take_as_linear(&step))
    }

    /// Makes residuals of the misclosures.
    fn take_as_linear(&mut self, step: &Step) {
        let change = self.linear.design.times(&step.constrained);
        add_scaled(&mut self.linear.design.misclosures, 1.0, &change);
    }

    fn is_last(&self, step: &Step, last_gain: f64, variance_factor: f64) -> bool {
        /// Such a turn of the datum, taken as linear, strains the network by 5e-13.
        const NEGLIGIBLE_DATUM_TURN: f64 = 1e-6;
        /// Such a turn of a station leaves 5e-11 of a sight. A weak network can turn far for little gain.
        const NEGLIGIBLE_TURN: f64 = 1e-5;
        /// Where the gain has fallen to this share of the last, the next would be less again by as much.
        const STEEP_FALL: f64 = 1e-6;
        let mut turns = self.problem.unknowns.of_setup.iter().flat_map(|pose| pose.turns).flatten();
        let falls_steeply =
            step.gain < STEEP_FALL * last_gain && turns.all(|turn| step.in_datum[turn].abs() < NEGLIGIBLE_TURN);
        let allowance = variance_factor.max(if falls_steeply { 100.0 } else { 1.0 });
        step.gain < self.negligible_gain() * allowance && step.datum_turn < NEGLIGIBLE_DATUM_TURN
    }

    /// Takes the last step again, half as long each time, until omega falls.
    fn shorten(&mut self, step: &Step, omega: f64, monitor: &dyn Monitor) -> Result<()> {
        let most_halvings = if self.steps == Steps::Damped { 20 } else { 6 };
        let mut outcome = Ok(());
        for halvings in 1..=most_halvings {
            self.state = self.linearised_at.clone();
            self.state.retract(&self.problem.unknowns, (&step.in_datum * 0.5f64.powi(halvings)).as_slice());
            outcome = self.linearise(monitor);
            if outcome.is_ok() && self.linear.omega() < omega {
                break;
            }
        }
        outcome
    }

    fn not_converged(&self, iterations: usize, cause: &str) -> Error {
        let misfits = self.linear.values.iter().map(|value| (value.misclosure / value.u).abs()).enumerate();
        let used = misfits.filter(|&(row, misfit)| self.problem.weights[row] > 0.0 && misfit.is_finite());
        let worst = used.max_by(|first, second| first.1.total_cmp(&second.1)).map(|(row, misfit)| {
            format!("; {} fits worst, by {misfit:.1} times its uncertainty", self.problem.row_name_and_place(row))
        });
        let remedy = match self.rejects {
            true => "check that reading and the names, or raise `max_iterations`",
            false => "check that reading and the names, set `outliers: reject`, or raise `max_iterations`",
        };
        Error::not_converged(iterations, format!("{cause}{}", worst.unwrap_or_default()), remedy)
    }
}
