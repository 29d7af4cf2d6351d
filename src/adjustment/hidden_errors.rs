//! External reliability: what an error of the minimal detectable size does to the result if it goes unnoticed.
//!
//! The error ∇ in row i moves the unknowns by Q Aᵀ P eᵢ ∇. A row's design entries lie within its term's blocks, so the
//! move of that term's own points needs no more of Q than the selected inverse holds.

use nalgebra::{DMatrix, Vector3};

use super::{Row, Solution};
use crate::solver::{SelectedInverse, add_scaled, dense, dot};
use crate::survey::PointId;

#[derive(Debug, Clone, Copy)]
pub struct HiddenError {
    /// Baarda's δ̄0: no function of the unknowns moves by more than this many of its standard uncertainties.
    pub influence_factor: f64,
    /// The largest move among the points that the row joins.
    pub point_shift: f64,
}

/// A point's three rows of Q in the datum, over the columns of one term.
#[derive(Default)]
struct PointRows {
    /// The term and the point.
    of: Option<(usize, PointId)>,
    rows: [Vec<f64>; 3],
}

impl Solution {
    /// For each row; `None` where it is rejected or untestable.
    pub fn hidden_errors(&self) -> Vec<Option<HiddenError>> {
        let inverse = match &self.examination.inverse {
            Some(kept) => kept,
            None => &SelectedInverse::new(&self.network.factor),
        };
        self.problem().structure.map_rows(|cache, term, errors| self.add_hidden_errors(inverse, term, cache, errors))
    }

    /// In units of the row's standard uncertainty.
    pub fn detectable_size(&self, row: usize) -> Option<f64> {
        let (_, u) = self.examination.estimated_error(row).filter(|_| self.problem().weights[row] > 0.0)?;
        Some(self.critical.non_centrality * u / self.examination.rows[row].u)
    }

    fn add_hidden_errors(
        &self,
        inverse: &SelectedInverse,
        term: usize,
        cache: &mut [PointRows; 3],
        errors: &mut Vec<Option<HiddenError>>,
    ) {
        let (problem, jacobian) = (self.problem(), self.network.linear.design.jacobian_of(term));
        let rows = problem.terms.rows_of(term);
        let (width, weights) = (jacobian.len() / rows.len(), &problem.weights[rows.clone()]);
        // The design of a correlated term is whitened by W, so that Aᵀ P is its transpose times W.
        let whitening = problem.terms.whitening_of(term).map(|whitening| whitening.weighted(weights));
        let loads =
            whitening.as_ref().map(|w| dense::product(&DMatrix::from_column_slice(width, rows.len(), jacobian), w));
        let loads = loads.as_ref().map_or(jacobian, DMatrix::as_slice);
        errors.extend(rows.enumerate().map(|(place, row)| {
            let (size, load) = (self.detectable_size(row)?, &loads[place * width..][..width]);
            let weight = whitening.as_ref().map_or(1.0, |w| w.column(place).norm_squared());
            let absorbed = (weight - self.examination.rows[row].stiffness[0]).max(0.0);
            let shifts = self.points_of_row(row).zip(cache.iter_mut()).map(|(point, cached)| {
                self.fill_point_rows(inverse, term, point, cached);
                Vector3::from_fn(|axis, _| dot(&cached.rows[axis], load)).norm()
            });
            let point_shift = size * shifts.fold(0.0, f64::max);
            Some(HiddenError { influence_factor: size * (absorbed / self.covariance_scale).sqrt(), point_shift })
        }));
    }

    fn points_of_row(&self, row: usize) -> impl Iterator<Item = PointId> {
        let survey = self.survey();
        let (observation, point) = match self.problem().terms.rows[row] {
            Row::Reading { observation, .. } => (Some(&survey.observations[observation]), None),
            Row::Control { point, .. } => (None, Some(point)),
            Row::Tilt { setup, .. } => (None, Some(survey.setups[setup].station)),
            Row::Prior { .. } => (None, None),
        };
        let points = observation.into_iter().flat_map(|observation| survey.points_of(observation)).chain(point);
        points.filter(|&point| self.is_network_point(point))
    }

    /// Of Q − G Yᵀ. The datum's other part, Y Gᵀ, vanishes against every row of the design.
    fn fill_point_rows(&self, inverse: &SelectedInverse, term: usize, point: PointId, cached: &mut PointRows) {
        if cached.of.replace((term, point)) == Some((term, point)) {
            return;
        }
        let (structure, unknowns) = (&self.problem().structure, &self.problem().unknowns);
        let blocks = structure.blocks_of(term);
        for (row, unknown) in cached.rows.iter_mut().zip(unknowns.of_point[point]) {
            row.clear();
            let Some(unknown) = unknown else { continue };
            inverse.row_over(structure, unknowns.block_of[unknown], unknown, blocks, row);
            let count = unknowns.count();
            for (motion, part) in
                self.free_motions().as_slice().chunks(count).zip(self.datum_part.as_slice().chunks(count))
            {
                for (block, columns) in structure.columns_of(term) {
                    add_scaled(&mut row[columns], -motion[unknown], &part[structure.unknowns_of(block)]);
                }
            }
        }
    }
}
