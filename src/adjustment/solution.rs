//! An adjusted network, and the covariance of anything in it. Coordinates are in the input's axes, and covariances in the
//! network's datum and scaled by [`Solution::covariance_scale`].

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use super::examination::Examination;
use super::network::Network;
use super::outliers::{CriticalValues, Rejections};
use super::problem::{Estimate, Influence, Linearisation, Owner, Problem, Row, Unknown};
use crate::diagnostics::Diagnostic;
use crate::error::{Error, Result, Source};
use crate::geometry::Motion;
use crate::limits::COVARIANCE_ROWS;
use crate::solver::{BlockId, Design};
use crate::survey::{InstrumentId, PointId, Settings, Survey, Systematics};
use crate::units::Uncertainty;

#[derive(Debug)]
pub struct Solution {
    pub network: Network,
    pub examination: Examination,
    pub rejections: Rejections,
    pub settings: Settings,
    pub critical: CriticalValues,
    /// The robust first values, which a wrong name has not bent.
    pub first_estimate: Estimate,
    pub warnings: Vec<Diagnostic>,
    /// Y, where the cofactors in the datum are Q − G Yᵀ − Y Gᵀ.
    pub datum_part: DMatrix<f64>,
    /// The estimated variance factor if the project asks for it, and 1 otherwise.
    pub covariance_scale: f64,
}

impl Solution {
    pub fn new(
        network: Network,
        examination: Examination,
        datum_part: DMatrix<f64>,
        rejections: Rejections,
        settings: &Settings,
        first_estimate: Estimate,
        warnings: Vec<Diagnostic>,
    ) -> Self {
        let (settings, critical) = (settings.clone(), CriticalValues::new(settings));
        let mut solution = Self {
            network,
            examination,
            rejections,
            settings,
            critical,
            first_estimate,
            warnings,
            datum_part,
            covariance_scale: 1.0,
        };
        if solution.settings.apply_variance_factor {
            solution.covariance_scale = solution.variance_factor().unwrap_or(1.0);
        }
        solution
    }

    pub fn problem(&self) -> &Problem {
        &self.network.problem
    }

    pub fn survey(&self) -> &Survey {
        &self.network.problem.survey
    }

    pub fn estimate(&self) -> &Estimate {
        &self.network.estimate
    }

    pub fn omega(&self) -> f64 {
        self.network.linear.omega()
    }

    pub fn redundancy(&self) -> usize {
        self.network.redundancy()
    }

    pub fn variance_factor(&self) -> Option<f64> {
        (self.redundancy() > 0).then(|| self.omega() / self.redundancy() as f64)
    }

    /// The network's free motions: one column over the unknowns for each degree of the defect.
    pub fn free_motions(&self) -> &DMatrix<f64> {
        &self.network.datum.s_transformation.motions
    }

    /// The same over some points, with three rows for each.
    pub fn free_motions_of(&self, points: &[PointId]) -> DMatrix<f64> {
        let (motions, unknowns) = (self.free_motions(), &self.problem().unknowns);
        DMatrix::from_fn(3 * points.len(), motions.ncols(), |row, motion| {
            unknowns.of_point[points[row / 3]][row % 3].map_or(0.0, |unknown| motions[(unknown, motion)])
        })
    }

    /// The same as shifts, turns and changes of scale, in east, north and up.
    pub fn free_motion_kinds(&self) -> &[Motion] {
        &self.network.datum.kinds
    }

    /// Just enough unknowns to stop the free motions.
    pub fn datum_ties(&self) -> Vec<usize> {
        let factor = &self.network.factor;
        let diagonal: Vec<f64> = (0..factor.unknown_count()).map(|unknown| factor.scale_of(unknown).powi(-2)).collect();
        self.network.datum.minimal_constraints(self.problem(), &diagonal)
    }

    /// The whitened equations at the solution, without what is rejected and without these rows.
    pub fn design_without(&self, rows: &[usize]) -> Result<Design> {
        let mut problem = self.problem().clone();
        rows.iter().for_each(|&row| problem.weights[row] = 0.0);
        let mut linear = Linearisation::new(&problem);
        problem.linearise(self.estimate(), None, &mut linear)?;
        Ok(linear.design)
    }

    /// Observed, and more than the place of a set-up.
    pub fn is_network_point(&self, point: PointId) -> bool {
        let role = &self.problem().roles.points[point];
        !(role.extent.is_empty() || role.is_bare_station)
    }

    /// Meaningless outside the point's extent.
    pub fn position(&self, point: PointId) -> Vector3<f64> {
        let role = &self.problem().roles.points[point];
        let adjusted = self.estimate().coordinates(point);
        let is_held = |axis: usize| self.problem().unknowns.of_point[point][axis].is_none();
        Vector3::from_fn(|axis, _| role.given[axis].filter(|_| is_held(axis)).unwrap_or(adjusted[axis]))
    }

    /// The unknown of an influence, if it is one.
    pub fn unknown_of(&self, owner: Owner, influence: Influence) -> Option<usize> {
        self.problem().unknowns.corrections_of(owner).find(|found| found.1 == influence).map(|found| found.0)
    }

    pub fn value_of(&self, owner: Owner, influence: Influence) -> f64 {
        let departure = self.unknown_of(owner, influence).map_or(0.0, |unknown| self.estimate().departures[unknown]);
        owner.stated_value(self.survey(), influence) + departure
    }

    /// Zero for what is fixed or outside the extent.
    pub fn point_covariance(&self, point: PointId) -> Matrix3<f64> {
        let covariance = self.covariance_of(&self.problem().unknowns.of_point[point]);
        Matrix3::from_column_slice(covariance.as_slice())
    }

    /// 3n × 3n. Points that share an observation cost nothing; others cost three solves each.
    pub fn covariance_of_points(&self, points: &[PointId]) -> Result<DMatrix<f64>> {
        if 3 * points.len() > COVARIANCE_ROWS {
            let (count, most) = (points.len(), COVARIANCE_ROWS / 3);
            let cause = format!("a full covariance of {count} points is beyond the limit of {most}");
            return Err(Error::limit(&Source::NONE, cause, "name the points that you need"));
        }
        let unknowns: Vec<Option<usize>> =
            points.iter().flat_map(|&point| self.problem().unknowns.of_point[point]).collect();
        Ok(self.covariance_of(&unknowns))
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
        let cofactors = (unknowns.len() <= MOST_UNKNOWNS)
            .then(|| self.examination.inverse.as_ref()?.of_blocks(structure, &blocks))??;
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
            let solved = self.network.factor.solve_columns(DMatrix::from_fn(
                self.problem().unknowns.count(),
                columns.len(),
                is_one,
            ));
            for (column, (row, unknown)) in
                (0..columns.len()).flat_map(|c| unknowns.iter().enumerate().map(move |row| (c, row)))
            {
                cofactors[(row, batch * COLUMNS_AT_ONCE + column)] =
                    unknown.map_or(0.0, |unknown| solved[(unknown, column)]);
            }
        }
        cofactors
    }

    /// A function's gradient over the unknowns, from its gradients by some points' coordinates.
    pub fn gradient(&self, by_points: &[(PointId, Vector3<f64>)]) -> DVector<f64> {
        let mut gradient = DVector::zeros(self.problem().unknowns.count());
        for (point, by_coordinates) in by_points {
            for (unknown, derivative) in self.problem().unknowns.of_point[*point].into_iter().zip(by_coordinates) {
                unknown.into_iter().for_each(|unknown| gradient[unknown] += derivative);
            }
        }
        gradient
    }

    /// The covariance of all unknowns times these columns: one solve for each.
    pub fn covariance_times(&self, mut columns: DMatrix<f64>) -> DMatrix<f64> {
        self.network.datum.s_transformation.apply_to_gradients(&mut columns);
        let mut product = self.network.factor.solve_columns(columns);
        self.network.datum.s_transformation.apply(&mut product);
        product * self.covariance_scale
    }

    /// For each row, by how much a function changes when the row's observed value grows by its standard uncertainty
    /// (`examination.rows[row].u`). Where rows are independent, the squares sum to the function's variance at a
    /// `covariance_scale` of 1; the rest of that variance is due to correlation.
    pub fn contributions(&self, gradient: &DVector<f64>) -> Vec<f64> {
        let mut gradient = DMatrix::from_column_slice(gradient.len(), 1, gradient.as_slice());
        self.network.datum.s_transformation.apply_to_gradients(&mut gradient);
        let (problem, design) = (self.problem(), &self.network.linear.design);
        let mut by_row = design.times(&self.network.factor.solve(gradient.as_slice()));
        by_row.iter_mut().zip(&design.weights).for_each(|(entry, weight)| *entry *= weight);
        for (term, whitening) in
            problem.terms.correlated().filter_map(|term| Some((term, problem.terms.whitening_of(term)?)))
        {
            let rows = problem.terms.rows_of(term);
            let unwhitened = whitening
                .weighted(&problem.weights[rows.clone()])
                .tr_mul(&DVector::from_column_slice(&by_row[rows.clone()]));
            by_row[rows].copy_from_slice(unwhitened.as_slice());
        }
        by_row
    }

    /// The distribution and degrees of freedom of a prior row.
    pub fn prior_of(&self, row: usize) -> Option<(Owner, Influence, Uncertainty)> {
        let Row::Prior { unknown } = self.problem().terms.rows[row] else { return None };
        let Unknown::Correction { owner, influence } = self.problem().unknowns.all[unknown] else { return None };
        Some((owner, influence, owner.prior(self.survey(), influence)?))
    }

    /// The instrument whose random term gives a polar reading its uncertainty, and that term's range factor.
    pub fn random_term_of(&self, row: usize) -> Option<(InstrumentId, f64)> {
        let Row::Reading { observation, component } = self.problem().terms.rows[row] else { return None };
        let (survey, positions) = (self.survey(), &self.estimate().positions);
        let shot = survey.observations[observation].as_shot()?;
        let setup = &survey.setups[shot.setup];
        let instrument = setup.instrument.filter(|_| shot.uncertainties[component].is_none())?;
        let distance = shot.readings[2].unwrap_or_else(|| (positions[shot.target] - positions[setup.station]).norm());
        Some((instrument, if component < 2 { distance.recip() } else { distance }))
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
