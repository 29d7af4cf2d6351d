//! How a hypothesis would change the readings: the columns C that it adds to the design.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, Matrix6, Vector6};
use trunnion_solver::{Design, Factor};

use crate::adjustment::Solution;

/// Up to six columns, whitened like the design.
#[derive(Debug, Clone, Default)]
pub struct Pattern {
    /// Each row that is not nil, once.
    pub rows: Vec<(usize, Vector6<f64>)>,
}

impl Pattern {
    /// `changes` are in metres or radians for each unit of the hypothesis's unknowns.
    pub fn new(solution: &Solution, changes: &[(usize, Vector6<f64>)]) -> Self {
        let (problem, mut rows) = (solution.problem(), BTreeMap::<usize, Vector6<f64>>::new());
        for &(row, change) in changes {
            let term = problem.structure.residual_of_row(row);
            let change = change / solution.examination.rows[row].u;
            let Some(whitening) = problem.whitening_in_use(term) else {
                *rows.entry(row).or_default() += change;
                continue;
            };
            let all = problem.terms.rows_of(term);
            for (other, &share) in all.clone().zip(&whitening.column(row - all.start)) {
                *rows.entry(other).or_default() += change * share;
            }
        }
        Self { rows: rows.into_iter().collect() }
    }

    /// CᵀPC
    pub fn squares(&self, design: &Design) -> Matrix6<f64> {
        self.rows.iter().map(|(row, entries)| entries * entries.transpose() * design.weights[*row]).sum()
    }

    /// AᵀPC, up to the last column that is not nil.
    pub(super) fn loads(&self, design: &Design) -> DMatrix<f64> {
        let width = (0..6).rfind(|&column| self.rows.iter().any(|row| row.1[column] != 0.0)).map_or(0, |last| last + 1);
        let mut loads = DMatrix::zeros(design.structure().unknown_count(), width);
        for &(row, entries) in &self.rows {
            for (unknown, entry) in design.entries(design.structure().residual_of_row(row), row) {
                (0..width).for_each(|column| loads[(unknown, column)] += entry * design.weights[row] * entries[column]);
            }
        }
        loads
    }

    /// M = CᵀPC − (AᵀPC)ᵀ Q (AᵀPC): what the network's own unknowns cannot take up. It costs one solve for each column.
    pub fn unexplained(&self, design: &Design, factor: &Factor) -> Matrix6<f64> {
        let loads = self.loads(design);
        self.squares(design) - loads.tr_mul(&factor.solve_columns(loads.clone())).fixed_resize::<6, 6>(0.0)
    }

    /// Cᵀy
    pub(super) fn times(&self, by_row: &[f64]) -> Vector6<f64> {
        self.rows.iter().map(|(row, entries)| entries * by_row[*row]).sum()
    }
}
