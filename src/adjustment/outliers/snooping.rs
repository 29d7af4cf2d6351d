//! Data snooping: rejects the worst unit, and tests the rest again. Taking out a row changes Pv and P Qvv P by a matrix of
//! rank one, so within a round each rejection costs one solve and no new factorisation.
//!
//! Only a row that others check is rejected. So the network stays rigid and connected, and keeps its datum.

use foldhash::HashMap;
use nalgebra::{DMatrix, DVector};

use super::isolated::isolated;
use super::{CriticalValues, Reason, Rejection, Unit, units};
use crate::adjustment::{Examination, Network};
use trunnion_solver::add_scaled;

/// These bound a round's time and memory. What is left waits for the next round.
const MOST_SUSPECTS: usize = 2000;
const MOST_REJECTIONS: usize = 600;
/// A new factorisation costs about as much as solving for so many.
const MANY_SUSPECTS: usize = 160;
const SOLVES_AT_ONCE: usize = 16;
/// Tests that correlate more than this cannot say which of two rows is wrong.
const INSEPARABLE: f64 = 0.999;
/// A unit whose tests have a smaller squared correlation with a rejected row's cannot lose a dimension by it.
const TOUCHED: f64 = 0.3;

/// A row of a unit that failed its test.
struct Suspect {
    row: usize,
    term: usize,
    /// Its column of Aᵀ P.
    weighted_column: Vec<(usize, f64)>,
    /// Its column of the term's whitening, if that is correlated.
    whitened: Option<DVector<f64>>,
}

struct Round<'a> {
    network: &'a Network,
    critical: &'a CriticalValues,
    /// Each unit with the place of its first row in `suspects`.
    units: Vec<(Unit, usize)>,
    suspects: Vec<Suspect>,
    /// Columns of P Qvv P over the suspects, as they were at the round's start.
    columns: HashMap<usize, Vec<f64>>,
    downdates: Vec<Vec<f64>>,
    rejections: Found,
}

/// Rows, each with why it goes.
pub type Found = Vec<(usize, Rejection)>;

/// The rows to reject, and whether that is all that this linearisation shows.
pub fn snoop(network: &Network, examination: &Examination, critical: &CriticalValues) -> (Found, bool) {
    let all = units(&network.problem).map(|rows| Unit::new(&network.problem, examination, rows));
    let mut failed: Vec<(f64, Unit)> =
        all.map(|unit| (unit.test().excess(critical), unit)).filter(|unit| unit.0 > 0.0).collect();
    failed.sort_by(|first, second| second.0.total_cmp(&first.0));
    if failed.len() > MANY_SUSPECTS {
        let found = isolated(&network.problem, examination, critical, failed.iter().map(|unit| &unit.1));
        if found.len() > MANY_SUSPECTS / 2 {
            return (found, false);
        }
    }
    // Below this, a unit that is not among the suspects might be the worst.
    let least_excess = failed.get(MOST_SUSPECTS).map_or(0.0, |unit| unit.0);
    let mut round = Round::new(network, critical, failed.into_iter().take(MOST_SUSPECTS).map(|unit| unit.1));
    while round.rejections.len() < MOST_REJECTIONS {
        let ranking = round.ranking();
        match ranking.first() {
            Some(&(excess, unit)) if excess >= least_excess => round.reject_unit(unit, &ranking),
            _ => return (round.rejections, least_excess == 0.0),
        }
    }
    (round.rejections, false)
}

impl<'a> Round<'a> {
    fn new(network: &'a Network, critical: &'a CriticalValues, failed: impl Iterator<Item = Unit>) -> Self {
        let (mut units, mut suspects) = (Vec::new(), Vec::new());
        for unit in failed {
            let first = suspects.len();
            suspects.extend(unit.rows.clone().map(|row| Suspect::new(network, row)));
            units.push((unit, first));
        }
        let columns = HashMap::default();
        Self { network, critical, units, suspects, columns, downdates: Vec::new(), rejections: Vec::new() }
    }

    /// The units that still fail, worst first.
    fn ranking(&self) -> Vec<(f64, usize)> {
        let excesses = self.units.iter().map(|(unit, _)| unit.test().excess(self.critical));
        let mut ranking: Vec<(f64, usize)> = excesses.zip(0..).filter(|unit| unit.0 > 0.0).collect();
        ranking.sort_by(|first, second| second.0.total_cmp(&first.0));
        ranking
    }

    /// The suspects that a unit's test blames, the worst first.
    fn blamed(&self, unit: usize) -> (Vec<usize>, Reason) {
        let (unit, first) = &self.units[unit];
        let test = unit.test();
        let is_whole = test.blames_all(self.critical);
        let others = (0..unit.rows.len()).filter(|&place| is_whole && place != test.worst.0);
        let suspects = [test.worst.0].into_iter().chain(others).map(|place| first + place).collect();
        (suspects, if is_whole { Reason::JointTest } else { Reason::SingleTest })
    }

    fn reject_unit(&mut self, unit: usize, ranking: &[(f64, usize)]) {
        let (blamed, reason) = self.blamed(unit);
        if !blamed.iter().all(|suspect| self.columns.contains_key(suspect)) {
            let likely = ranking.iter().flat_map(|&(_, unit)| self.blamed(unit).0);
            let wanted: Vec<usize> =
                likely.filter(|suspect| !self.columns.contains_key(suspect)).take(SOLVES_AT_ONCE).collect();
            self.solve_for(&wanted);
        }
        for suspect in blamed {
            let place = suspect - self.units[unit].1;
            if self.units[unit].0.square(place).is_some() {
                self.reject(unit, place, reason);
            }
        }
    }

    fn solve_for(&mut self, wanted: &[usize]) {
        let mut right = DMatrix::zeros(self.network.factor.unknown_count(), wanted.len());
        for (column, &suspect) in wanted.iter().enumerate() {
            self.suspects[suspect]
                .weighted_column
                .iter()
                .for_each(|&(unknown, entry)| right[(unknown, column)] += entry);
        }
        let solutions = self.network.factor.solve_columns(right);
        for (solution, &index) in solutions.column_iter().zip(wanted) {
            let own = &self.suspects[index];
            let entry = |other: &Suspect| {
                let weight = match (&own.whitened, &other.whitened) {
                    (Some(first), Some(second)) if own.term == other.term => first.dot(second),
                    _ if own.row == other.row => self.network.problem.weights[own.row],
                    _ => 0.0,
                };
                weight - other.weighted_column.iter().map(|&(unknown, entry)| entry * solution[unknown]).sum::<f64>()
            };
            self.columns.insert(index, self.suspects.iter().map(entry).collect());
        }
    }

    fn reject(&mut self, index: usize, place: usize, reason: Reason) {
        let (unit, first) = &mut self.units[index];
        let (suspect, weighted_residual, expected) =
            (*first + place, unit.weighted_residuals[place], unit.p_qvv_p[place][place]);
        unit.weights[place] = 0.0;
        let Some(mut column) = self.columns.remove(&suspect) else { return };
        self.downdates.iter().for_each(|earlier| add_scaled(&mut column, -earlier[suspect], earlier));
        // Two computations of one number: where they disagree it is rounding, and the row may be all that holds a point.
        if (column[suspect] - expected).abs() > 0.5 * expected {
            return;
        }
        let root = column[suspect].sqrt();
        column.iter_mut().for_each(|entry| *entry /= root);
        let mut rival = None;
        for (other, (unit, first)) in self.units.iter_mut().enumerate() {
            let part = &column[*first..*first + unit.rows.len()];
            let dimension = |unit: &Unit| unit.test().dimension;
            let is_tied = |place: usize| {
                unit.square(place).is_some() && part[place].powi(2) > INSEPARABLE * unit.p_qvv_p[place][place]
            };
            let is_touched = (0..part.len()).any(|place| part[place].powi(2) > TOUCHED * unit.p_qvv_p[place][place]);
            let before = (other != index && is_touched)
                .then(|| (dimension(unit), (0..part.len()).find(|&place| is_tied(place))));
            unit.downdate(part, weighted_residual / root);
            if let Some((_, tied)) = before.filter(|&(was, tied)| tied.is_some() || dimension(unit) < was) {
                rival = rival.or(Some(unit.rows.start + tied.unwrap_or(0)));
            }
        }
        self.downdates.push(column);
        self.rejections.push((self.suspects[suspect].row, Rejection { reason, rival }));
    }
}

impl Suspect {
    fn new(network: &Network, row: usize) -> Self {
        let (problem, design) = (&network.problem, &network.linear.design);
        let term = problem.structure.residual_of_row(row);
        let rows = problem.terms.rows_of(term);
        let mut column: Vec<(usize, f64)> = design.entries(term, row).collect();
        let whitened = problem.whitening_in_use(term).map(|whitening| whitening.column(row - rows.start).into_owned());
        column.iter_mut().for_each(|entry| entry.1 *= if whitened.is_some() { 0.0 } else { problem.weights[row] });
        for (other, share) in rows.zip(whitened.iter().flatten()) {
            column.iter_mut().zip(design.entries(term, other)).for_each(|(sum, (_, entry))| sum.1 += share * entry);
        }
        Self { row, term, weighted_column: column, whitened }
    }
}
