//! A part of the network as a linear problem of its own, with its rejected readings brought back.
//!
//! The unknowns round it are held. That can only make a pattern seem less significant, and makes a test cost the same in a
//! network of any size. A small network is one patch.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use nalgebra::{DMatrix, Matrix6, Matrix6xX, Vector6};
use trunnion_solver::{BlockId, Design, Factor, SelectedInverse, Structure, add_scaled, dense, dot};

use super::Pattern;
use crate::adjustment::Solution;
use crate::model::{RowKind, Unknown};

const MOST_ROWS: usize = 1500;
/// A row or a pattern of which less than this share shows in the residuals cannot be tested.
pub const NIL_SHARE: f64 = 1e-6;

pub struct Patch<'a> {
    pub solution: &'a Solution,
    /// The network's row for each of its own.
    pub rows: Vec<usize>,
    places: HashMap<usize, usize>,
    design: Design,
    factor: Factor,
    /// What an error in one row does to the residuals, for the rows that have been asked for.
    responses: RefCell<HashMap<usize, Rc<Vec<f64>>>>,
}

/// The whitened residuals of a patch, after some further unknowns have taken up their part.
#[derive(Clone)]
pub struct Residuals {
    pub values: Vec<f64>,
    pub redundancies: Vec<f64>,
    /// The orthonormal directions that those unknowns have taken up.
    taken: Vec<Rc<Vec<f64>>>,
}

/// A pattern with its M, before any other is taken up.
#[derive(Clone)]
pub struct Columns {
    pub pattern: Pattern,
    unexplained: Matrix6<f64>,
    /// One over the length of each column, and nil for one that is not in use.
    scales: Vector6<f64>,
}

pub struct Estimate {
    /// T, by which omega falls.
    pub fall: f64,
    pub sizes: Vector6<f64>,
    /// R, where R Rᵀ is the covariance of the sizes. It has a column for each that the network shows.
    pub root: Matrix6xX<f64>,
}

impl<'a> Patch<'a> {
    /// Round these observations. `terms_of` lists the terms of each block of unknowns.
    pub fn new(solution: &'a Solution, seed: &[usize], terms_of: &[Vec<usize>]) -> Option<(Self, Residuals)> {
        let (whole, whole_design) = (&*solution.problem().structure, &solution.network.linear.design);
        let (terms, free) = grow(solution, seed, terms_of);
        let mut structure = Structure::default();
        let blocks: HashMap<BlockId, BlockId> =
            free.iter().map(|&block| (block, structure.add_block(whole.unknowns_of(block).len()))).collect();
        for &term in &terms {
            let own: Vec<BlockId> =
                whole.blocks_of(term).iter().filter_map(|block| blocks.get(block)).copied().collect();
            structure.add_residual(whole.rows_of(term).len(), &own);
        }
        let block_of = &solution.problem().unknowns.block_of;
        let own_unknown = |unknown: usize| {
            let block = block_of[unknown];
            Some(structure.unknowns_of(*blocks.get(&block)?).start + unknown - whole.unknowns_of(block).start)
        };
        let constraints = if solution.free_motions().is_empty() { Vec::new() } else { solution.minimal_constraints() };
        let held: Vec<usize> = constraints.into_iter().filter_map(own_unknown).collect();
        let rows: Vec<usize> = terms.iter().flat_map(|&term| whole.rows_of(term)).collect();
        let mut factor = Factor::analyse(&structure).ok()?;
        let mut design = Design::new(Arc::new(structure));
        let copy = |_: &mut (), place: usize, jacobian: &mut [f64], misclosures: &mut [f64], _: &mut [()]| {
            let term = terms[place];
            let entries = whole.rows_of(term).flat_map(|row| whole_design.entries(term, row));
            let kept = entries.filter(|(unknown, _)| blocks.contains_key(&block_of[*unknown]));
            jacobian.iter_mut().zip(kept).for_each(|(own, (_, entry))| *own = entry);
            misclosures.copy_from_slice(&whole_design.misclosures[whole.rows_of(term)]);
            Ok::<(), ()>(())
        };
        design.fill(&mut vec![(); rows.len()], copy).ok()?;
        factor.assemble(&design);
        factor.factorise(&held).then_some(())?;
        let places = rows.iter().copied().zip(0..).collect();
        let patch = Self { solution, rows, places, design, factor, responses: RefCell::default() };
        let residuals = patch.residuals();
        residuals.values.iter().all(|value| value.is_finite()).then_some((patch, residuals))
    }

    fn residuals(&self) -> Residuals {
        let inverse = SelectedInverse::new(&self.factor);
        let (design, structure) = (&self.design, self.design.structure());
        let redundancies = structure.map_rows(|leverage: &mut Vec<f64>, term, own| {
            inverse.of_residual(design, term, leverage);
            own.extend(leverage.iter().step_by(structure.rows_of(term).len() + 1).map(|share| 1.0 - share));
        });
        let misclosures = &self.design.misclosures;
        let step = self.factor.solve(&self.design.weighted_transpose_times(misclosures));
        let mut values = misclosures.clone();
        add_scaled(&mut values, -1.0, &self.design.times(&step));
        Residuals { values, redundancies, taken: Vec::new() }
    }

    pub fn is_whole(&self) -> bool {
        self.rows.len() == self.solution.examination.rows.len()
    }

    pub fn place_of(&self, row: usize) -> Option<usize> {
        self.places.get(&row).copied()
    }

    /// The places of an observation's rows; none where it lies outside.
    pub fn places_of(&self, observation: usize) -> impl Iterator<Item = usize> {
        self.solution.problem().rows_of_observation(observation).filter_map(|row| self.place_of(row))
    }

    /// `changes` are by the network's rows.
    pub fn columns(&self, changes: &[(usize, Vector6<f64>)]) -> Columns {
        /// Against the longest column's square, rounding.
        const NIL_COLUMN: f64 = 1e-16;
        let rows = Pattern::new(self.solution, changes).rows.into_iter();
        let pattern =
            Pattern { rows: rows.filter_map(|(row, entries)| Some((self.place_of(row)?, entries))).collect() };
        let squares = pattern.squares(&self.design).diagonal();
        let scales =
            squares.map(|square| if square > NIL_COLUMN * squares.max() { square.sqrt().recip() } else { 0.0 });
        Columns { unexplained: pattern.unexplained(&self.design, &self.factor), pattern, scales }
    }

    /// What the first column of a pattern does to the residuals.
    fn response(&self, pattern: &Pattern) -> Vec<f64> {
        let step = self.factor.solve(pattern.loads(&self.design).as_slice());
        let mut response: Vec<f64> = self.design.times(&step).into_iter().map(|absorbed| -absorbed).collect();
        pattern.rows.iter().for_each(|(place, entries)| response[*place] += entries[0]);
        response
    }

    /// The same as rejecting that row.
    pub fn take_up_row(&self, residuals: &mut Residuals, place: usize) {
        let mut responses = self.responses.borrow_mut();
        let unit = || Pattern { rows: vec![(place, Vector6::x())] };
        residuals.take_up(responses.entry(place).or_insert_with(|| Rc::new(self.response(&unit()))).to_vec());
    }

    pub fn take_up(&self, residuals: &mut Residuals, columns: &Columns) {
        for combination in residuals.estimate(columns).root.column_iter() {
            let combined =
                |&(place, entries): &(usize, Vector6<f64>)| (place, Vector6::x() * entries.dot(&combination));
            residuals.take_up(self.response(&Pattern { rows: columns.pattern.rows.iter().map(combined).collect() }));
        }
    }
}

/// The terms of a patch, and its blocks that are not held: the nearest first, each with all of its terms.
fn grow(solution: &Solution, seed: &[usize], terms_of: &[Vec<usize>]) -> (Vec<usize>, Vec<BlockId>) {
    let (problem, structure) = (solution.problem(), &*solution.problem().structure);
    let (mut terms, mut seen, mut free) = (HashSet::default(), HashSet::default(), Vec::new());
    let mut next: Vec<usize> =
        seed.iter().map(|&index| structure.residual_of_row(problem.terms.first_rows[index])).collect();
    let (mut waiting, mut row_count) = (VecDeque::new(), 0);
    loop {
        for term in next.drain(..).filter(|&term| terms.insert(term)) {
            row_count += structure.rows_of(term).len();
            waiting.extend(structure.blocks_of(term).iter().copied().filter(|&block| seen.insert(block)));
        }
        let Some(block) = waiting.pop_front() else { break };
        // An instrument's parameters reach everywhere. They stay free, and bring only their priors along.
        let is_shared = matches!(problem.unknowns.all[structure.unknowns_of(block).start], Unknown::Correction { .. });
        let is_prior = |term: usize| matches!(problem.terms.rows[structure.rows_of(term).start], RowKind::Prior { .. });
        let own = terms_of[block as usize].iter().copied();
        next.extend(own.filter(|&term| (!is_shared || is_prior(term)) && !terms.contains(&term)));
        let more: usize = next.iter().map(|&term| structure.rows_of(term).len()).sum();
        if is_shared || more == 0 || row_count + more <= MOST_ROWS {
            free.push(block);
        } else {
            next.clear();
        }
    }
    let mut terms: Vec<usize> = terms.into_iter().collect();
    terms.sort_unstable();
    (terms, free)
}

impl Columns {
    /// With only these of its unknowns.
    pub fn only(&self, kept: std::ops::Range<usize>) -> Self {
        let scales = Vector6::from_fn(|column, _| if kept.contains(&column) { self.scales[column] } else { 0.0 });
        Self { scales, ..self.clone() }
    }

    /// From M and g.
    pub fn estimate(&self, normal: Matrix6<f64>, along_residuals: Vector6<f64>) -> Estimate {
        let scales = Matrix6::from_diagonal(&self.scales);
        let scaled = DMatrix::from_column_slice(6, 6, (scales * normal * scales).as_slice());
        let root = scales * Matrix6xX::from_column_slice(dense::inverse_root(&scaled, NIL_SHARE).as_slice());
        let whitened = root.tr_mul(&along_residuals);
        Estimate { fall: whitened.norm_squared(), sizes: -(&root * whitened), root }
    }

    /// How much of the pattern lies in each of its rows.
    pub fn shares(&self) -> impl Iterator<Item = (usize, f64)> {
        self.pattern.rows.iter().map(|(place, entries)| (*place, entries.component_mul(&self.scales).norm_squared()))
    }
}

impl Residuals {
    pub fn omega(&self) -> f64 {
        dot(&self.values, &self.values)
    }

    /// w²; `None` where the row cannot be tested.
    pub fn square(&self, place: usize) -> Option<f64> {
        /// Far above what rounding leaves after many rows are taken up.
        const LEAST_REDUNDANCY: f64 = 1e-4;
        let redundancy = self.redundancies[place];
        (redundancy > LEAST_REDUNDANCY).then(|| self.values[place].powi(2) / redundancy)
    }

    pub fn estimate(&self, columns: &Columns) -> Estimate {
        let along = self.taken.iter().map(|direction| columns.pattern.times(direction));
        let normal = columns.unexplained - along.map(|along| along * along.transpose()).sum::<Matrix6<f64>>();
        columns.estimate(normal, columns.pattern.times(&self.values))
    }

    fn take_up(&mut self, mut response: Vec<f64>) {
        let before = dot(&response, &response);
        for direction in &self.taken {
            let along = dot(direction, &response);
            add_scaled(&mut response, -along, direction);
        }
        let square = dot(&response, &response);
        if square > NIL_SHARE * before {
            response.iter_mut().for_each(|entry| *entry /= square.sqrt());
            let along = dot(&response, &self.values);
            add_scaled(&mut self.values, -along, &response);
            self.redundancies.iter_mut().zip(&response).for_each(|(redundancy, entry)| *redundancy -= entry * entry);
            self.taken.push(Rc::new(response));
        }
    }
}
