//! External reliability: what an error of the minimal detectable size does to the result if it goes unnoticed.
//!
//! The error ∇ in row i moves the unknowns by Q Aᵀ P eᵢ ∇. A row's design entries lie within its term's blocks, so the
//! move of that term's own points needs no more of Q than the selected inverse holds.

use nalgebra::{DMatrix, Vector3};

use super::Solution;
use crate::model::RowKind;
use crate::survey::PointId;
use trunnion_solver::{add_scaled, dense, dot};

#[derive(Debug, Clone, Copy)]
pub struct ExternalReliability {
    /// Baarda's δ̄0: no function of the unknowns moves by more than this many of its standard uncertainties.
    pub influence_factor: f64,
    /// The largest move among the points that the row joins.
    pub point_shift: f64,
}

/// The rows of Q in the datum for the unknowns that move a point, over the columns of one term.
#[derive(Default)]
struct PointRows {
    /// The term and the point.
    of: Option<(usize, PointId)>,
    /// One after the other.
    rows: Vec<f64>,
}

impl Solution {
    /// For each row; `None` where it is rejected or untestable.
    pub fn external_reliability(&self) -> Vec<Option<ExternalReliability>> {
        self.problem().structure.map_rows(|cache, term, errors| self.add_term(term, cache, errors))
    }

    /// In units of the row's standard uncertainty.
    pub fn detectable_size(&self, row: usize) -> Option<f64> {
        let (_, u) = self.examination.estimated_error(row).filter(|_| self.problem().weights[row] > 0.0)?;
        Some(self.critical.non_centrality * u / self.examination.rows[row].u)
    }

    fn add_term(&self, term: usize, cache: &mut Vec<PointRows>, errors: &mut Vec<Option<ExternalReliability>>) {
        let (problem, jacobian) = (self.problem(), self.network.linear.design.jacobian_of(term));
        let rows = problem.terms.rows_of(term);
        let width = jacobian.len() / rows.len();
        // The design of a correlated term is whitened by W, so that Aᵀ P is its transpose times W.
        let whitening = problem.whitening_in_use(term);
        let loads =
            whitening.as_ref().map(|w| dense::product(&DMatrix::from_column_slice(width, rows.len(), jacobian), w));
        let loads = loads.as_ref().map_or(jacobian, DMatrix::as_slice);
        errors.extend(rows.enumerate().map(|(place, row)| {
            let (size, load) = (self.detectable_size(row)?, &loads[place * width..][..width]);
            let weight = whitening.as_ref().map_or(1.0, |w| w.column(place).norm_squared());
            let absorbed = (weight - self.examination.rows[row].p_qvv_p[0]).max(0.0);
            let shifts = self.points_of_row(row).enumerate().map(|(place, point)| {
                cache.resize_with(cache.len().max(place + 1), PointRows::default);
                let cached = &mut cache[place];
                self.fill_point_rows(term, point, cached);
                let rows = self.state().points.coordinate_derivatives(point).zip(cached.rows.chunks(width.max(1)));
                rows.map(|((_, by), row)| by * dot(row, load)).sum::<Vector3<f64>>().norm()
            });
            let influence_factor = size * (absorbed / self.covariance_scale).sqrt();
            Some(ExternalReliability { influence_factor, point_shift: size * shifts.fold(0.0, f64::max) })
        }));
    }

    fn points_of_row(&self, row: usize) -> impl Iterator<Item = PointId> {
        let survey = self.survey();
        let (observation, point) = match self.problem().terms.rows[row] {
            RowKind::Reading { observation, .. } => (Some(&survey.observations[observation]), None),
            RowKind::Control { point, .. } => (None, Some(point)),
            RowKind::Tilt { setup, .. } => (None, Some(survey.setups[setup].station)),
            RowKind::Prior { .. } => (None, None),
        };
        let points = observation.into_iter().flat_map(|observation| survey.points_of(observation)).chain(point);
        points.filter(|&point| self.is_network_point(point))
    }

    /// Of Q − G Yᵀ. The datum's other part, Y Gᵀ, vanishes against every row of the design.
    fn fill_point_rows(&self, term: usize, point: PointId, cached: &mut PointRows) {
        if cached.of.replace((term, point)) == Some((term, point)) {
            return;
        }
        let (structure, unknowns) = (&self.problem().structure, &self.problem().unknowns);
        let blocks = structure.blocks_of(term);
        cached.rows.clear();
        for (unknown, _) in self.state().points.coordinate_derivatives(point) {
            let first = cached.rows.len();
            self.examination.inverse.row_over(structure, unknowns.block_of[unknown], unknown, blocks, &mut cached.rows);
            let row = &mut cached.rows[first..];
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
