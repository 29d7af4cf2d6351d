//! One linear step by QR, which keeps the digits that normal equations would lose.

use nalgebra::{DMatrix, DVector};

use super::whitening::Whitening;
use super::{Conditions, Covariance, Failure, Weights};

#[derive(Debug, Clone)]
pub struct LinearSolution {
    pub step: DVector<f64>,
    /// What the step changes in the whitened conditions.
    pub(super) step_length: f64,
    /// The residuals, whitened. A common error has a last row of its own.
    pub(super) whitened: DVector<f64>,
    whitening: Whitening,
    /// Q, without the row of a common error.
    basis: DMatrix<f64>,
    /// The parameters' rows of R⁻¹.
    inverse: DMatrix<f64>,
    /// What [`datum_filling`] has added to the parameters' covariance, as a root.
    filled: DMatrix<f64>,
}

impl LinearSolution {
    /// Without weights, all conditions count alike.
    pub fn new(conditions: &Conditions, weights: Option<Weights>) -> Result<Self, Failure> {
        let design = &conditions.by_parameters;
        let (rows, count) = design.shape();
        let filled = match weights {
            Some(Weights { covariance: full @ Covariance::Full(_), .. }) => datum_filling(design, full)?,
            _ => DMatrix::zeros(count, 0),
        };
        let whitening = match weights {
            Some(weights) => Whitening::new(conditions, weights, &(design * &filled))?,
            None => Whitening::Identity,
        };
        let mut values = whitening.times(DMatrix::from_column_slice(rows, 1, conditions.values.as_slice()));
        let mut design = whitening.times(design.clone());
        // A common error is one more unknown, observed as nil.
        if let Some(common) = conditions.by_common_error.as_ref().filter(|_| weights.is_some()) {
            let common = whitening.times(DMatrix::from_column_slice(rows, 1, common.as_slice()));
            design = design.resize(rows + 1, count + 1, 0.0);
            design.view_mut((0, count), (rows, 1)).copy_from(&common);
            design[(rows, count)] = 1.0;
            values = values.resize_vertically(rows + 1, 0.0);
        }
        let (basis, inverse) = factorise(design)?;
        let along = basis.tr_mul(&values.column(0));
        let step = -inverse.rows(0, count) * &along;
        let moved = DMatrix::from_column_slice(rows, 1, (&conditions.by_parameters * &step).as_slice());
        Ok(Self {
            step,
            step_length: whitening.times(moved).norm(),
            whitened: values.column(0) - &basis * &along,
            whitening,
            basis: basis.resize_vertically(rows, 0.0),
            inverse: inverse.rows(0, count).into_owned(),
            filled,
        })
    }

    /// The weighted sum of squares. It follows χ², if the weights are the true ones.
    pub fn omega(&self) -> f64 {
        self.whitened.norm_squared()
    }

    pub fn redundancy(&self) -> usize {
        self.basis.nrows() - self.step.len()
    }

    /// C, the parameters' covariance if the weights are the true ones.
    pub fn cofactors(&self) -> DMatrix<f64> {
        &self.inverse * self.inverse.transpose() - &self.filled * self.filled.transpose()
    }

    /// How the parameters follow an error in each condition: one row for each condition.
    pub fn gain(&self) -> DMatrix<f64> {
        -self.whitening.transpose_times(&self.basis * self.inverse.transpose())
    }

    /// W r
    pub fn weighted_residuals(&self) -> DVector<f64> {
        let rows = self.basis.nrows();
        let whitened = DMatrix::from_column_slice(rows, 1, &self.whitened.as_slice()[..rows]);
        self.whitening.transpose_times(whitened).column(0).into_owned()
    }

    /// Baarda's w of each condition; `None` where no other condition checks it.
    pub fn normalised_residuals(&self) -> Vec<Option<f64>> {
        let weighted = self.weighted_residuals();
        self.sharpness().into_iter().zip(&weighted).map(|(sharpness, weighted)| Some(weighted / sharpness?)).collect()
    }

    /// By how much an error of 1 in each condition raises its w; `None` where no other condition checks it.
    pub fn sharpness(&self) -> Vec<Option<f64>> {
        const LEAST_REDUNDANCY: f64 = 1e-6;
        let absorbed = self.whitening.transpose_times(self.basis.clone());
        let of_row = |row: usize| {
            let weight = self.whitening.weight(row);
            let variance = weight - absorbed.row(row).norm_squared();
            (variance > LEAST_REDUNDANCY * weight).then(|| variance.sqrt())
        };
        (0..absorbed.nrows()).map(of_row).collect()
    }
}

/// A free network's covariance is singular in motions that the parameters can follow. Adding any multiple of A Aᵀ makes it
/// regular, and changes neither the estimate nor its tests (Rao's unified least squares). Returns F, to add A F (A F)ᵀ.
fn datum_filling(design: &DMatrix<f64>, covariance: &Covariance) -> Result<DMatrix<f64>, Failure> {
    Ok(factorise(design.clone())?.1 * covariance.mean_variance().sqrt())
}

/// Q and R⁻¹. The rank is judged on columns of length 1, so that units do not matter.
fn factorise(mut design: DMatrix<f64>) -> Result<(DMatrix<f64>, DMatrix<f64>), Failure> {
    /// Of a column's part that the columns before it do not span. A polynomial of degree 10 can come to 1e-9.
    const LEAST_PIVOT: f64 = 1e-13;
    let (rows, count) = design.shape();
    if rows < count {
        return Err(Failure::Undetermined(rows));
    }
    let lengths: Vec<f64> = design.column_iter().map(|column| column.norm()).collect();
    if lengths.iter().any(|length| !length.is_finite()) {
        return Err(Failure::NotConverged);
    }
    for (mut column, length) in design.column_iter_mut().zip(&lengths) {
        column /= length.max(f64::MIN_POSITIVE);
    }
    let (basis, triangle) = design.qr().unpack();
    if let Some(open) = (0..count).find(|&column| triangle[(column, column)].abs() < LEAST_PIVOT) {
        return Err(Failure::Undetermined(open));
    }
    let mut inverse = DMatrix::identity(count, count);
    triangle.solve_upper_triangular_mut(&mut inverse);
    for (mut row, length) in inverse.row_iter_mut().zip(&lengths) {
        row /= *length;
    }
    Ok((basis, inverse))
}
