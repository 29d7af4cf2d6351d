//! An adjusted network, and the covariance of anything in it. Coordinates are in the input's axes, and covariances in the
//! network's datum and scaled by [`Solution::covariance_scale`].

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use super::causes::Cause;
use super::{CriticalValues, Examination, Network, Rejections};
use crate::diagnostics::Diagnostic;
use crate::error::{Error, Result, Source};
use crate::geometry::Motion;
use crate::limits::COVARIANCE_ROWS;
use crate::model::{Influence, Linearisation, Owner, Problem, RowKind, State, Unknown, VarianceParts};
use crate::survey::{PointId, Settings, Survey, Systematics};
use crate::units::Uncertainty;
use trunnion_solver::{BlockId, Design};

#[derive(Debug)]
pub struct Solution {
    pub network: Network,
    pub examination: Examination,
    pub rejections: Rejections,
    pub settings: Settings,
    pub critical: CriticalValues,
    /// The robust first values, which a wrong name has not bent.
    pub first_state: State,
    pub warnings: Vec<Diagnostic>,
    /// The best explanation of its misfits first.
    pub causes: Vec<Cause>,
    /// Y, where the cofactors in the datum are Q − G Yᵀ − Y Gᵀ.
    pub datum_part: DMatrix<f64>,
    /// The estimated variance factor if the project asks for it, and 1 otherwise.
    pub covariance_scale: f64,
}

impl Solution {
    pub fn problem(&self) -> &Problem {
        &self.network.problem
    }

    pub fn survey(&self) -> &Survey {
        &self.network.problem.survey
    }

    pub fn state(&self) -> &State {
        &self.network.state
    }

    pub fn omega(&self) -> f64 {
        self.network.linear.omega()
    }

    pub fn redundancy(&self) -> usize {
        self.network.redundancy()
    }

    pub fn variance_factor(&self) -> Option<f64> {
        self.network.variance_factor()
    }

    /// The degrees of freedom of the covariances, where they are scaled by an estimate.
    pub fn covariance_dof(&self) -> Option<f64> {
        (self.settings.apply_variance_factor && self.redundancy() > 0).then_some(self.redundancy() as f64)
    }

    /// The network's free motions: one column over the unknowns for each degree of the defect.
    pub fn free_motions(&self) -> &DMatrix<f64> {
        &self.network.datum.s_transformation.motions
    }

    /// The same over some points, with three rows for each.
    pub fn free_motions_of(&self, points: &[PointId]) -> DMatrix<f64> {
        self.at_points(points, self.free_motions())
    }

    /// How columns of changes of all unknowns move some points, with three rows for each point.
    pub fn at_points(&self, points: &[PointId], changes: &DMatrix<f64>) -> DMatrix<f64> {
        let of_column = |column: usize| {
            points.iter().flat_map(move |&point| {
                <[f64; 3]>::from(self.state().points.change_of(point, |unknown| changes[(unknown, column)]))
            })
        };
        DMatrix::from_iterator(3 * points.len(), changes.ncols(), (0..changes.ncols()).flat_map(of_column))
    }

    /// Turns columns of gradients by some points' coordinates into gradients by all unknowns.
    pub fn gradients(&self, points: &[PointId], by_coordinates: &DMatrix<f64>) -> DMatrix<f64> {
        let mut gradients = DMatrix::zeros(self.problem().unknowns.count(), by_coordinates.ncols());
        for (mut gradient, column) in gradients.column_iter_mut().zip(by_coordinates.column_iter()) {
            for (place, &point) in points.iter().enumerate() {
                for (unknown, by) in self.state().points.coordinate_derivatives(point) {
                    gradient[unknown] += by.dot(&column.fixed_rows::<3>(3 * place));
                }
            }
        }
        gradients
    }

    /// The covariance of some points times columns with three rows for each point: one solve for each column.
    pub fn covariance_of_points_times(&self, points: &[PointId], columns: &DMatrix<f64>) -> DMatrix<f64> {
        self.at_points(points, &self.covariance_times(self.gradients(points, columns)))
    }

    /// The same as shifts, turns and changes of scale, in east, north and up.
    pub fn free_motion_kinds(&self) -> &[Motion] {
        &self.network.datum.kinds
    }

    /// Just enough unknowns to stop the free motions.
    pub fn minimal_constraints(&self) -> Vec<usize> {
        let factor = &self.network.factor;
        let diagonal: Vec<f64> = (0..factor.unknown_count()).map(|unknown| factor.scale_of(unknown).powi(-2)).collect();
        self.network.datum.minimal_constraints(self.problem(), &diagonal)
    }

    /// The whitened equations at the solution, without what is rejected and without these rows.
    pub fn design_without(&self, rows: &[usize]) -> Result<Design> {
        let mut problem = self.problem().clone();
        rows.iter().for_each(|&row| problem.weights[row] = 0.0);
        let mut linear = Linearisation::new(&problem);
        problem.linearise(self.state(), None, &mut linear)?;
        Ok(linear.design)
    }

    /// Observed, and more than the place of a set-up.
    pub fn is_network_point(&self, point: PointId) -> bool {
        let role = &self.problem().roles.points[point];
        !(role.extent.is_empty() || role.is_bare_station)
    }

    /// In the order of a result's `points`.
    pub fn network_points(&self) -> Vec<PointId> {
        (0..self.survey().points.len()).filter(|&point| self.is_network_point(point)).collect()
    }

    /// Meaningless outside the point's extent.
    pub fn position(&self, point: PointId) -> Vector3<f64> {
        let role = &self.problem().roles.points[point];
        let adjusted = self.state().points.coordinates(point);
        let is_held = |axis: usize| !self.state().points.is_adjusted(point, axis);
        Vector3::from_fn(|axis, _| role.given[axis].filter(|_| is_held(axis)).unwrap_or(adjusted[axis]))
    }

    /// The unknown of an influence, if it is one.
    pub fn unknown_of(&self, owner: Owner, influence: Influence) -> Option<usize> {
        self.problem().unknowns.corrections_of(owner).find(|found| found.1 == influence).map(|found| found.0)
    }

    pub fn value_of(&self, owner: Owner, influence: Influence) -> f64 {
        let departure =
            self.unknown_of(owner, influence).map_or(0.0, |unknown| self.state().corrections.departures[unknown]);
        owner.stated_value(self.survey(), influence) + departure
    }

    /// Zero for what is fixed or outside the extent.
    pub fn point_covariance(&self, point: PointId) -> Matrix3<f64> {
        Matrix3::from_column_slice(self.propagate_to(&[point]).as_slice())
    }

    /// 3n × 3n. Points that share an observation cost nothing; others cost three solves each.
    pub fn covariance_of_points(&self, points: &[PointId]) -> Result<DMatrix<f64>> {
        if 3 * points.len() > COVARIANCE_ROWS {
            let (count, most) = (points.len(), COVARIANCE_ROWS / 3);
            let cause = format!("a full covariance of {count} points is beyond the limit of {most}");
            return Err(Error::limit(&Source::NONE, cause, "name the points that you need"));
        }
        Ok(self.propagate_to(points))
    }

    /// J Σ Jᵀ, with J the derivatives of the points' coordinates.
    fn propagate_to(&self, points: &[PointId]) -> DMatrix<f64> {
        let of_point = |(place, &point): (usize, &PointId)| {
            self.state().points.coordinate_derivatives(point).map(move |(unknown, by)| (Some(unknown), (3 * place, by)))
        };
        let (unknowns, derivatives): (Vec<_>, Vec<_>) = points.iter().enumerate().flat_map(of_point).unzip();
        let of_unknowns = self.covariance_of(&unknowns);
        let mut covariance = DMatrix::zeros(3 * points.len(), 3 * points.len());
        for (k, (column, second)) in derivatives.iter().enumerate() {
            for (i, (row, first)) in derivatives.iter().enumerate() {
                let mut block = covariance.fixed_view_mut::<3, 3>(*row, *column);
                block += first * of_unknowns[(i, k)] * second.transpose();
            }
        }
        covariance
    }

    /// Of some unknowns; `None` stands for what is held, and gives zeros.
    pub fn covariance_of(&self, unknowns: &[Option<usize>]) -> DMatrix<f64> {
        let mut covariance = self.selected_cofactors(unknowns).unwrap_or_else(|| self.solved_cofactors(unknowns));
        let (motions, part) = (self.free_motions(), &self.datum_part);
        let present = || unknowns.iter().enumerate().filter_map(|(place, unknown)| Some((place, (*unknown)?)));
        for (column, second) in present() {
            for (row, first) in present().take_while(|&(row, _)| row <= column) {
                let of_datum = (0..motions.ncols())
                    .map(|k| motions[(first, k)] * part[(second, k)] + part[(first, k)] * motions[(second, k)]);
                let entry = (covariance[(row, column)] - of_datum.sum::<f64>()) * self.covariance_scale;
                // What the datum holds exactly comes out as rounding of either sign.
                let entry = if row == column { entry.max(0.0) } else { entry };
                (covariance[(row, column)], covariance[(column, row)]) = (entry, entry);
            }
        }
        covariance
    }

    fn selected_cofactors(&self, unknowns: &[Option<usize>]) -> Option<DMatrix<f64>> {
        const MOST_UNKNOWNS: usize = 100;
        let (structure, block_of) = (&self.problem().structure, &self.problem().unknowns.block_of);
        let mut blocks: Vec<BlockId> = unknowns.iter().flatten().map(|&unknown| block_of[unknown]).collect();
        blocks.sort_unstable();
        blocks.dedup();
        let cofactors =
            (unknowns.len() <= MOST_UNKNOWNS).then(|| self.examination.inverse.of_blocks(structure, &blocks))??;
        let place = |index: usize| {
            let (unknown, block) = (unknowns[index]?, block_of[unknowns[index]?]);
            let before = structure.width_of(&blocks[..blocks.partition_point(|&other| other < block)]);
            Some(before + unknown - structure.unknowns_of(block).start)
        };
        Some(DMatrix::from_fn(unknowns.len(), unknowns.len(), |i, j| {
            place(i).zip(place(j)).map_or(0.0, |at| cofactors[at])
        }))
    }

    fn solved_cofactors(&self, unknowns: &[Option<usize>]) -> DMatrix<f64> {
        const COLUMNS_AT_ONCE: usize = 64;
        let mut cofactors = DMatrix::zeros(unknowns.len(), unknowns.len());
        for (batch, columns) in unknowns.chunks(COLUMNS_AT_ONCE).enumerate() {
            let is_one = |unknown: usize, column: usize| f64::from(u8::from(columns[column] == Some(unknown)));
            let units = DMatrix::from_fn(self.problem().unknowns.count(), columns.len(), is_one);
            let solved = self.network.factor.solve_columns(units);
            for (row, unknown) in unknowns.iter().enumerate().filter_map(|(row, unknown)| Some((row, (*unknown)?))) {
                cofactors.view_mut((row, batch * COLUMNS_AT_ONCE), (1, columns.len())).copy_from(&solved.row(unknown));
            }
        }
        cofactors
    }

    /// A function's gradient over the unknowns, from its gradients by some points' coordinates.
    pub fn gradient(&self, by_points: &[(PointId, Vector3<f64>)]) -> DVector<f64> {
        let points: Vec<PointId> = by_points.iter().map(|(point, _)| *point).collect();
        let column = by_points.iter().flat_map(|(_, by_coordinates)| by_coordinates.iter().copied());
        self.gradients(&points, &DMatrix::from_iterator(3 * points.len(), 1, column)).column(0).into_owned()
    }

    /// The covariance of all unknowns times these columns: one solve for each.
    pub fn covariance_times(&self, mut columns: DMatrix<f64>) -> DMatrix<f64> {
        self.network.datum.s_transformation.apply_to_gradients(&mut columns);
        let mut product = self.network.factor.solve_columns(columns);
        self.network.datum.s_transformation.apply(&mut product);
        product * self.covariance_scale
    }

    /// For each of some functions and each row, by how much the function changes when the row's observed value grows by its standard uncertainty
    /// (`examination.rows[row].u`). Where rows are independent, the squares sum to the function's variance at a
    /// `covariance_scale` of 1; the rest of that variance is due to correlation.
    pub fn contributions(&self, gradients: &[DVector<f64>]) -> Vec<Vec<f64>> {
        let mut gradients = DMatrix::from_columns(gradients);
        self.network.datum.s_transformation.apply_to_gradients(&mut gradients);
        let products = self.network.linear.design.times_columns(&self.network.factor.solve_columns(gradients));
        products.into_iter().map(|by_row| self.weighted(by_row)).collect()
    }

    /// P y, in units of the rows' uncertainties, for a whitened y.
    fn weighted(&self, mut by_row: Vec<f64>) -> Vec<f64> {
        let (problem, design) = (self.problem(), &self.network.linear.design);
        by_row.iter_mut().zip(&design.weights).for_each(|(entry, weight)| *entry *= weight);
        for term in problem.terms.correlated() {
            let rows = problem.terms.rows_of(term);
            let Some(whitening) = problem.whitening_in_use(term) else { continue };
            let unwhitened = whitening.tr_mul(&DVector::from_column_slice(&by_row[rows.clone()]));
            by_row[rows].copy_from_slice(unwhitened.as_slice());
        }
        by_row
    }

    /// The distribution and degrees of freedom of a prior row.
    pub fn prior_of(&self, row: usize) -> Option<(Owner, Influence, Uncertainty)> {
        let RowKind::Prior { unknown } = self.problem().terms.rows[row] else { return None };
        let Unknown::Correction { owner, influence } = self.problem().unknowns.all[unknown] else { return None };
        Some((owner, influence, owner.prior(self.survey(), influence)?))
    }

    pub fn variance_parts(&self) -> Result<VarianceParts<'_>> {
        VarianceParts::new(self.problem(), &self.network.linearised_at)
    }

    /// What the uncertainty of a bare station's centre adds to the covariance of its position.
    pub fn centre_variances(&self, setup: usize) -> Vector3<f64> {
        let (survey, problem) = (self.survey(), self.problem());
        let is_apart = problem.roles.points[survey.setups[setup].station].is_bare_station
            && problem.unknowns.of_setup[setup].sees.polar_shots
            && self.settings.systematics != Systematics::Ignored;
        let prior = |axis: usize| Owner::Setup(setup).prior(survey, Influence::Centre(axis)).filter(|_| is_apart);
        Vector3::from_fn(|axis, _| prior(axis).map_or(0.0, |u| u.variance() * self.covariance_scale))
    }
}
