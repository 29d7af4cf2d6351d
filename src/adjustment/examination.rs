//! Residuals, redundancy numbers and test statistics of every row.
//!
//! In units of each row's own uncertainty, an error in row i is estimated as −(Pv)ᵢ / (P Qvv P)ᵢᵢ, and the denominator is
//! one over that estimate's variance. This holds for correlated rows as for independent ones.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::Network;
use crate::error::Result;
use crate::model::Linearisation;
use crate::monitor::Monitor;
use trunnion_solver::{SelectedInverse, dense};

#[derive(Debug, Clone, Copy, Default)]
pub struct RowTest {
    /// Adjusted minus observed, in metres or radians.
    pub residual: f64,
    /// The row's standard uncertainty.
    pub u: f64,
    /// Zero once it is rejected.
    pub redundancy: f64,
    /// (Pv)ᵢ. For a rejected row, this and `p_qvv_p` are what they would be with it.
    pub weighted_residual: f64,
    /// (P Qvv P)ᵢᵢ, then its entries with the next two rows of the term.
    pub p_qvv_p: [f64; 3],
}

impl RowTest {
    pub fn omega_share(&self) -> f64 {
        self.weighted_residual * self.residual / self.u
    }
}

#[derive(Debug)]
pub struct Examination {
    pub inverse: SelectedInverse,
    pub rows: Vec<RowTest>,
    /// The largest relative error that rounding puts on any variance.
    pub variance_error: f64,
}

impl Examination {
    pub fn new(network: &Network, monitor: &dyn Monitor) -> Result<Self> {
        monitor.begin("selected inverse")?;
        let (variance_error, inverse) =
            rayon::join(|| network.variance_error(), || SelectedInverse::new(&network.factor));
        let variance_error = variance_error?;
        monitor.begin("reliability")?;
        let (structure, design) = (&network.problem.structure, &network.linear.design);
        let mut rows = structure.map_rows(|leverage: &mut Vec<f64>, term, tests| {
            inverse.of_residual(design, term, leverage);
            match network.problem.terms.whitening_of(term) {
                None => test_independent(network, structure.rows_of(term), leverage, tests),
                Some(_) => test_correlated(network, term, leverage, tests),
            }
        });
        test_rejected_correlated(network, &inverse, &mut rows)?;
        Ok(Self { inverse, rows, variance_error })
    }

    /// A diagonal entry of P Qvv P below this is rounding.
    pub fn nil(&self) -> f64 {
        self.variance_error.clamp(1e-6, 1e-2)
    }

    fn testable(&self, row: usize) -> Option<&RowTest> {
        self.rows.get(row).filter(|test| test.p_qvv_p[0] > self.nil())
    }

    /// The standardised residual; `None` where no other observation checks the row.
    pub fn w(&self, row: usize) -> Option<f64> {
        self.testable(row).map(|test| test.weighted_residual / test.p_qvv_p[0].sqrt())
    }

    /// By how much the observed value seems too large, and the standard uncertainty of that.
    pub fn estimated_error(&self, row: usize) -> Option<(f64, f64)> {
        self.testable(row)
            .map(|test| (-test.u * test.weighted_residual / test.p_qvv_p[0], test.u / test.p_qvv_p[0].sqrt()))
    }
}

/// `leverage` is A Q Aᵀ over the rows.
fn test_independent(network: &Network, rows: Range<usize>, leverage: &[f64], tests: &mut Vec<RowTest>) {
    let (count, weights) = (rows.len(), &network.problem.weights[rows.clone()]);
    for (place, row) in rows.enumerate() {
        let (residual, u) = (network.linear.design.misclosures[row], network.linear.values[row].u);
        let (weight, own) = (weights[place], leverage[place * count + place]);
        let redundancy = if weight > 0.0 { 1.0 - weight * own } else { 0.0 };
        let with = |next: usize| {
            weights.get(place + next).map_or(0.0, |other| -weight * other * leverage[place * count + place + next])
        };
        let (share, own_weight) =
            if weight > 0.0 { (weight, weight * redundancy) } else { ((1.0 + own).recip(), (1.0 + own).recip()) };
        let p_qvv_p = [own_weight, with(1), with(2)];
        tests.push(RowTest { residual: residual * u, u, redundancy, weighted_residual: share * residual, p_qvv_p });
    }
}

fn test_correlated(network: &Network, term: usize, leverage: &[f64], tests: &mut Vec<RowTest>) {
    let (problem, rows) = (&network.problem, network.problem.terms.rows_of(term));
    let Some(whitening) = problem.terms.whitening_of(term) else { return };
    let (count, matrix) = (rows.len(), whitening.weighted(&problem.weights[rows.clone()]));
    let unexplained = DMatrix::identity(count, count) - DMatrix::from_column_slice(count, count, leverage);
    let p_qvv_p = dense::product(&matrix.transpose(), &dense::product(&unexplained, &matrix));
    let weighted_residuals =
        matrix.tr_mul(&DVector::from_column_slice(&network.linear.design.misclosures[rows.clone()]));
    for (place, row) in rows.enumerate() {
        let (value, correlation) = (network.linear.values[row], whitening.correlation.column(place));
        let (residual, u) = (value.misclosure, value.u);
        tests.push(if problem.weights[row] > 0.0 {
            RowTest {
                residual: correlation.dot(&weighted_residuals) * u,
                u,
                redundancy: correlation.dot(&p_qvv_p.column(place)),
                weighted_residual: weighted_residuals[place],
                p_qvv_p: [0, 1, 2].map(|next| p_qvv_p.get((place + next, place)).copied().unwrap_or(0.0)),
            }
        } else {
            RowTest { residual, u, ..RowTest::default() }
        });
    }
}

/// A rejected row is held against what the network and its term's other rows predict for it: the misclosures are combined
/// by t = eᵢ − P c, with c the row's correlations. The design in use lacks the row, so the terms are linearised whole.
fn test_rejected_correlated(network: &Network, inverse: &SelectedInverse, tests: &mut [RowTest]) -> Result<()> {
    let (terms, weights) = (&network.problem.terms, &network.problem.weights);
    let spoiled: Vec<usize> = terms.correlated().filter(|&term| weights[terms.rows_of(term)].contains(&0.0)).collect();
    if spoiled.is_empty() {
        return Ok(());
    }
    let mut problem = network.problem.clone();
    spoiled.iter().for_each(|&term| problem.weights[terms.rows_of(term)].fill(1.0));
    let (mut whole, mut leverage) = (Linearisation::new(&problem), Vec::new());
    problem.linearise(&network.state, None, &mut whole)?;
    for (term, whitening) in spoiled.into_iter().filter_map(|term| Some((term, terms.whitening_of(term)?))) {
        let (rows, correlation) = (terms.rows_of(term), &whitening.correlation);
        let [in_use, of_all] = [weights, &problem.weights].map(|weights| whitening.weighted(&weights[rows.clone()]));
        inverse.of_residual(&whole.design, term, &mut leverage);
        let leverage = DMatrix::from_column_slice(rows.len(), rows.len(), &leverage);
        let misclosures = DVector::from_column_slice(&whole.design.misclosures[rows.clone()]);
        for (place, row) in rows.enumerate().filter(|&(_, row)| weights[row] == 0.0) {
            let mut combination = -in_use.tr_mul(&(&*in_use * correlation.column(place)));
            combination[place] += 1.0;
            let whitened = &*of_all * (correlation * combination);
            let variance = whitened.norm_squared() + whitened.dot(&(&leverage * &whitened));
            (tests[row].weighted_residual, tests[row].p_qvv_p[0]) =
                (whitened.dot(&misclosures) / variance, variance.recip());
        }
    }
    Ok(())
}
