//! A few points that are still open, with the ties that bear on them: judges trial positions, and improves them.

use nalgebra::{DMatrix, DVector, UnitQuaternion, Vector3};

use super::attitudes::{Attitudes, Pointing, attitude_of};
use super::body::Frame;
use super::tie::{Attitude, SetId, Tie};
use super::ties::Ties;
use crate::solver::damped;
use crate::survey::{Extent, PointId};

/// More of one point's ties than this add nothing to first values.
const MOST_TIES: usize = 40;

#[derive(Debug, Clone, Copy)]
pub enum End {
    Known(Vector3<f64>),
    /// A place in [`Patch::open`].
    Open(usize),
}

pub struct Row<'a> {
    pub tie: &'a Tie,
    pub ends: [End; 2],
    /// Known, or a place in [`Trial::attitudes`].
    pub attitude: Result<Attitude, usize>,
}

pub struct Patch<'a> {
    /// Each point with the coordinates that are sought.
    pub open: Vec<(PointId, Extent)>,
    pub rows: Vec<Row<'a>>,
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

impl<'a> Patch<'a> {
    pub fn new(ties: &'a Ties, frame: &Frame, attitudes: &Attitudes, open: Vec<(PointId, Extent)>) -> Self {
        let mut patch = Self { open, rows: Vec::new(), sets: Vec::new() };
        for place in 0..patch.open.len() {
            let (point, sought) = patch.open[place];
            let most = patch.rows.len() + MOST_TIES;
            for tie in ties.at(point).filter(|tie| !tie.extent().shared(sought).is_empty()) {
                let Some(ends) = patch.ends_of(tie, frame) else { continue };
                let is_taken = |end: &End| matches!(end, End::Open(other) if *other < place && !patch.open[*other].1.shared(tie.extent()).is_empty());
                if !ends.iter().any(is_taken) && patch.rows.len() < most {
                    let attitude = attitudes.for_tie(tie, frame).ok_or_else(|| patch.place_of_set(tie));
                    patch.rows.push(Row { tie, ends, attitude });
                }
            }
        }
        patch
    }

    fn ends_of(&self, tie: &Tie, frame: &Frame) -> Option<[End; 2]> {
        let end = |point: PointId| match self.open.iter().position(|open| open.0 == point) {
            Some(place) => {
                frame.extent(point).with(self.open[place].1).covers(tie.extent()).then_some(End::Open(place))
            }
            None => frame.position(point, tie.extent()).map(End::Known),
        };
        frame.body.knows.covers(tie.needs()).then_some(())?;
        Some([end(tie.from)?, end(tie.to)?])
    }

    fn place_of_set(&mut self, tie: &Tie) -> usize {
        self.sets.iter().position(|&set| Some(set) == tie.set()).unwrap_or_else(|| {
            self.sets.extend(tie.set());
            self.sets.len() - 1
        })
    }

    /// Lengths from two places in plan, or from three in space, fit the open points' mirror image as well. However near
    /// the two are, the choice between them would set the hand of all that follows.
    pub fn has_mirror_image(&self) -> bool {
        let is_placed = |point: &PointId| !self.open.iter().any(|(open, sought)| open == point && sought.plan);
        let ties = || self.rows.iter().map(|row| row.tie);
        let in_plan = ties().filter(|tie| tie.extent().plan);
        let mut ends: Vec<PointId> = in_plan.flat_map(|tie| [tie.from, tie.to]).filter(is_placed).collect();
        ends.sort_unstable();
        ends.dedup();
        let is_plumb = self.open.iter().any(|open| open.1 == Extent::PLAN) || ties().any(|tie| tie.needs().plumb);
        self.open.iter().all(|open| open.1.plan)
            && !ties().any(|tie| tie.needs().hand)
            && ends.len() <= if is_plumb { 2 } else { 3 }
    }

    /// With the attitudes that suit these positions.
    pub fn trial(&self, positions: Vec<Vector3<f64>>) -> Trial {
        let mut trial = Trial { positions, attitudes: Vec::new() };
        for set in 0..self.sets.len() {
            let rows = self.rows.iter().filter(|row| row.attitude.is_err_and(|place| place == set));
            let pointings: Vec<Pointing> =
                rows.map(|row| Pointing { tie: row.tie, vector: trial.vector(row), weight: 1.0 }).collect();
            trial.attitudes.push(attitude_of(&pointings).unwrap_or(Attitude::Rotation(UnitQuaternion::identity())));
        }
        trial
    }

    pub fn cost(&self, trial: &Trial, softness: f64) -> f64 {
        self.rows.iter().map(|row| loss(&(trial.misfit(row) / softness))).sum()
    }

    /// The part of the cost that one open point has a hand in.
    pub fn cost_at(&self, place: usize, trial: &Trial, softness: f64) -> f64 {
        let touches = |row: &&Row| row.ends.iter().any(|end| matches!(end, End::Open(open) if *open == place));
        self.rows.iter().filter(touches).map(|row| loss(&(trial.misfit(row) / softness))).sum()
    }

    /// Descends with tolerances widened by `softness`. `size` is the length of a typical sight.
    pub fn improve(&self, trial: &mut Trial, softness: f64, size: f64) {
        damped::minimise(
            trial,
            |trial| self.cost(trial, softness),
            |trial| self.normal_equations(trial, softness, size),
            |trial, step| trial.stepped(step, size),
        );
    }

    /// Three unknowns for each point, in units of `size`, and three for each set. Those without effect stay nil.
    pub fn normal_equations(&self, trial: &Trial, softness: f64, size: f64) -> (DMatrix<f64>, DVector<f64>) {
        const STEP: f64 = 1e-7;
        let count = 3 * (self.open.len() + self.sets.len());
        let (mut normal, mut right, mut columns) = (DMatrix::zeros(count, count), DVector::zeros(count), Vec::new());
        for row in &self.rows {
            let (vector, attitude, misfit) = (trial.vector(row), trial.attitude(row), trial.misfit(row));
            columns.clear();
            for axis in 0..3 {
                let step = Vector3::ith(axis, STEP);
                let slope = (row.tie.misfit(&(vector + step * size), &attitude) - misfit) / STEP;
                for (end, sign) in row.ends.iter().zip([-1.0, 1.0]) {
                    if let End::Open(place) = *end
                        && self.open[place].1.has_axis(axis)
                    {
                        columns.push((3 * place + axis, slope * sign));
                    }
                }
                if let Err(set) = row.attitude {
                    let slope = (row.tie.misfit(&vector, &turned(attitude, step)) - misfit) / STEP;
                    columns.push((3 * (self.open.len() + set) + axis, slope));
                }
            }
            let weight = 1.0 / (softness * softness + misfit.norm_squared());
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

    pub fn vector(&self, row: &Row) -> Vector3<f64> {
        self.position(row.ends[1]) - self.position(row.ends[0])
    }

    pub fn attitude(&self, row: &Row) -> Attitude {
        row.attitude.unwrap_or_else(|set| self.attitudes[set])
    }

    pub fn misfit(&self, row: &Row) -> Vector3<f64> {
        row.tie.misfit(&self.vector(row), &self.attitude(row))
    }

    fn stepped(&self, step: &DVector<f64>, size: f64) -> Self {
        let mut steps = step.as_slice().chunks(3).map(Vector3::from_column_slice);
        let positions = self.positions.iter().zip(&mut steps).map(|(position, step)| position + step * size).collect();
        let attitudes = self.attitudes.iter().zip(steps).map(|(attitude, step)| turned(*attitude, step)).collect();
        Self { positions, attitudes }
    }
}
