//! A few points that are still open, with the observations that bear on them: judges trial positions, and improves them.

use std::cell::LazyCell;

use nalgebra::{DMatrix, DVector, UnitQuaternion, Vector3};

use super::attitudes::{Attitudes, Pointing, attitude_of};
use super::{Attitude, Frame, ReducedObservation, ReducedObservations, SetId};
use crate::survey::{Extent, PointId};
use trunnion_solver::damped;

/// More of one point's observations than this add nothing to first values.
const MOST_OBSERVATIONS: usize = 40;

#[derive(Debug, Clone, Copy)]
pub enum End {
    Known(Vector3<f64>),
    /// A place in [`LocalProblem::open`].
    Open(usize),
}

pub struct Equation<'a> {
    pub observation: &'a ReducedObservation,
    pub ends: [End; 2],
    /// Known, or a place in [`Trial::attitudes`].
    pub attitude: Result<Attitude, usize>,
}

pub struct LocalProblem<'a> {
    /// Each point with the coordinates that are sought.
    pub open: Vec<(PointId, Extent)>,
    pub equations: Vec<Equation<'a>>,
    pub sets: Vec<SetId>,
}

#[derive(Debug, Clone)]
pub struct Trial {
    pub positions: Vec<Vector3<f64>>,
    pub attitudes: Vec<Attitude>,
}

/// Cauchy's loss: a blunder costs little more than a poor fit.
pub fn loss(misfit: &Vector3<f64>) -> f64 {
    misfit.norm_squared().ln_1p()
}

impl<'a> LocalProblem<'a> {
    pub fn new(
        reduced: &'a ReducedObservations,
        frame: &Frame,
        attitudes: &Attitudes,
        open: Vec<(PointId, Extent)>,
    ) -> Self {
        let mut problem = Self { open, equations: Vec::new(), sets: Vec::new() };
        for place in 0..problem.open.len() {
            let (point, sought) = problem.open[place];
            let most = problem.equations.len() + MOST_OBSERVATIONS;
            for observation in reduced.at(point).filter(|observation| !observation.extent().shared(sought).is_empty()) {
                let Some(ends) = problem.ends_of(observation, frame) else { continue };
                let bears_on = |other: usize| !problem.open[other].1.shared(observation.extent()).is_empty();
                let is_taken = |end: &End| matches!(*end, End::Open(other) if other < place && bears_on(other));
                if !ends.iter().any(is_taken) && problem.equations.len() < most {
                    let attitude =
                        attitudes.for_observation(observation, frame).ok_or_else(|| problem.place_of_set(observation));
                    problem.equations.push(Equation { observation, ends, attitude });
                }
            }
        }
        problem
    }

    fn ends_of(&self, observation: &ReducedObservation, frame: &Frame) -> Option<[End; 2]> {
        let end = |point: PointId| match self.open.iter().position(|open| open.0 == point) {
            Some(place) => {
                frame.extent(point).with(self.open[place].1).covers(observation.extent()).then_some(End::Open(place))
            }
            None => frame.position(point, observation.extent()).map(End::Known),
        };
        frame.body.datum.covers(observation.needs()).then_some(())?;
        Some([end(observation.from)?, end(observation.to)?])
    }

    fn place_of_set(&mut self, observation: &ReducedObservation) -> usize {
        self.sets.iter().position(|&set| Some(set) == observation.set()).unwrap_or_else(|| {
            self.sets.extend(observation.set());
            self.sets.len() - 1
        })
    }

    /// Lengths from two places in plan, or from three in space, fit the open points' mirror image as well. However near
    /// the two are, the choice between them would set the handedness of all that follows.
    pub fn has_mirror_image(&self) -> bool {
        let is_placed = |point: &PointId| !self.open.iter().any(|(open, sought)| open == point && sought.plan);
        let reduced = || self.equations.iter().map(|equation| equation.observation);
        let in_plan = reduced().filter(|observation| observation.extent().plan);
        let mut ends: Vec<PointId> =
            in_plan.flat_map(|observation| [observation.from, observation.to]).filter(is_placed).collect();
        ends.sort_unstable();
        ends.dedup();
        let is_plumb = self.open.iter().any(|open| open.1 == Extent::PLAN)
            || reduced().any(|observation| observation.needs().plumb_known);
        self.open.iter().all(|open| open.1.plan)
            && !reduced().any(|observation| observation.needs().handedness_known)
            && ends.len() <= if is_plumb { 2 } else { 3 }
    }

    /// With the attitudes that suit these positions.
    pub fn trial(&self, positions: Vec<Vector3<f64>>) -> Trial {
        let mut trial = Trial { positions, attitudes: Vec::new() };
        for set in 0..self.sets.len() {
            let equations = self.equations.iter().filter(|equation| equation.attitude.is_err_and(|place| place == set));
            let pointings: Vec<Pointing> = equations
                .map(|equation| Pointing {
                    observation: equation.observation,
                    vector: trial.vector(equation),
                    weight: 1.0,
                })
                .collect();
            trial.attitudes.push(attitude_of(&pointings).unwrap_or(Attitude::Rotation(UnitQuaternion::identity())));
        }
        trial
    }

    pub fn cost(&self, trial: &Trial, loss_scale: f64) -> f64 {
        self.equations.iter().map(|equation| loss(&(trial.misfit(equation) / loss_scale))).sum()
    }

    /// The part of the cost that one open point takes part in.
    pub fn cost_at(&self, place: usize, trial: &Trial, loss_scale: f64) -> f64 {
        let touches =
            |equation: &&Equation| equation.ends.iter().any(|end| matches!(end, End::Open(open) if *open == place));
        self.equations.iter().filter(touches).map(|equation| loss(&(trial.misfit(equation) / loss_scale))).sum()
    }

    /// Descends with tolerances widened by `loss_scale`. `size` is the length of a typical sight.
    pub fn improve(&self, trial: &mut Trial, loss_scale: f64, size: f64) {
        damped::minimise(
            trial,
            |trial| self.cost(trial, loss_scale),
            |trial| self.normal_equations(trial, loss_scale, size),
            |trial, step| trial.stepped(step, size),
        );
    }

    /// Three unknowns for each point, in units of `size`, and three for each set. Those without effect stay nil.
    pub fn normal_equations(&self, trial: &Trial, loss_scale: f64, size: f64) -> (DMatrix<f64>, DVector<f64>) {
        /// Of the numerical derivatives: about the root of the rounding error.
        const STEP: f64 = 1e-7;
        let count = 3 * (self.open.len() + self.sets.len());
        let (mut normal, mut right, mut columns) = (DMatrix::zeros(count, count), DVector::zeros(count), Vec::new());
        for equation in &self.equations {
            let (vector, attitude, misfit) = (trial.vector(equation), trial.attitude(equation), trial.misfit(equation));
            columns.clear();
            for axis in 0..3 {
                let step = Vector3::ith(axis, STEP);
                let slope =
                    LazyCell::new(|| (equation.observation.misfit(&(vector + step * size), &attitude) - misfit) / STEP);
                for (end, sign) in equation.ends.iter().zip([-1.0, 1.0]) {
                    if let End::Open(place) = *end
                        && self.open[place].1.has_axis(axis)
                    {
                        columns.push((3 * place + axis, *slope * sign));
                    }
                }
                // A heading turns about z alone.
                if let Err(set) = equation.attitude
                    && (axis == 2 || matches!(attitude, Attitude::Rotation(_)))
                {
                    let slope = (equation.observation.misfit(&vector, &turned(attitude, step)) - misfit) / STEP;
                    columns.push((3 * (self.open.len() + set) + axis, slope));
                }
            }
            let weight = 1.0 / (loss_scale * loss_scale + misfit.norm_squared());
            for (i, first) in &columns {
                right[*i] -= weight * first.dot(&misfit);
                let (column, first) = (&mut normal.as_mut_slice()[i * count..][..count], first * weight);
                columns.iter().for_each(|(k, second)| column[*k] += first.dot(second));
            }
        }
        (normal, right)
    }
}

fn turned(attitude: Attitude, turn: Vector3<f64>) -> Attitude {
    match attitude {
        Attitude::Heading(heading) => Attitude::Heading(heading + turn.z),
        Attitude::Rotation(rotation) => Attitude::Rotation(UnitQuaternion::from_scaled_axis(turn) * rotation),
    }
}

impl Trial {
    pub fn position(&self, end: End) -> Vector3<f64> {
        match end {
            End::Known(position) => position,
            End::Open(place) => self.positions[place],
        }
    }

    pub fn vector(&self, equation: &Equation) -> Vector3<f64> {
        self.position(equation.ends[1]) - self.position(equation.ends[0])
    }

    pub fn attitude(&self, equation: &Equation) -> Attitude {
        equation.attitude.unwrap_or_else(|set| self.attitudes[set])
    }

    pub fn misfit(&self, equation: &Equation) -> Vector3<f64> {
        equation.observation.misfit(&self.vector(equation), &self.attitude(equation))
    }

    fn stepped(&self, step: &DVector<f64>, size: f64) -> Self {
        let mut steps = step.as_slice().chunks(3).map(Vector3::from_column_slice);
        let positions = self.positions.iter().zip(&mut steps).map(|(position, step)| position + step * size).collect();
        let attitudes = self.attitudes.iter().zip(steps).map(|(attitude, step)| turned(*attitude, step)).collect();
        Self { positions, attitudes }
    }
}
