//! The covariance of the conditions, B Σ Bᵀ, and its inverse root.

use nalgebra::{DMatrix, DVector};

use super::{Conditions, Failure};
use crate::dense;

/// Σ, of the observations.
#[derive(Debug, Clone)]
pub enum Covariance {
    /// Each group's own square block, side by side.
    Blocks(DMatrix<f64>),
    Full(DMatrix<f64>),
}

impl Covariance {
    /// Of some of the groups, each of which has `width` observations.
    pub fn among(&self, groups: &[usize], width: usize) -> Self {
        let rows: Vec<usize> = groups.iter().flat_map(|group| width * group..width * (group + 1)).collect();
        match self {
            Self::Blocks(blocks) => Self::Blocks(blocks.select_columns(&rows)),
            Self::Full(matrix) => Self::Full(matrix.select_columns(&rows).select_rows(&rows)),
        }
    }

    pub fn mean_variance(&self) -> f64 {
        let (Self::Blocks(matrix) | Self::Full(matrix)) = self;
        (0..matrix.ncols()).map(|column| matrix[(column % matrix.nrows(), column)]).sum::<f64>() / matrix.ncols() as f64
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Weights<'a> {
    pub covariance: &'a Covariance,
    /// A variance that each condition has besides, by itself: what the model does not describe.
    pub scatter: f64,
}

impl Weights<'_> {
    /// v = −Σ Bᵀ W r, with one column for each group.
    pub(super) fn corrections(&self, conditions: &Conditions, weighted_residuals: &DVector<f64>) -> DMatrix<f64> {
        let (Covariance::Blocks(matrix) | Covariance::Full(matrix)) = self.covariance;
        let width = conditions.by_observations.nrows();
        let mut pulls = DMatrix::zeros(width, matrix.ncols() / width);
        let height = weighted_residuals.len() / pulls.ncols();
        for (row, by_observations) in conditions.by_observations.column_iter().enumerate() {
            pulls.column_mut(row / height).axpy(-weighted_residuals[row], &by_observations, 1.0);
        }
        match self.covariance {
            Covariance::Blocks(blocks) => DMatrix::from_fn(width, pulls.ncols(), |row, group| {
                blocks.column(width * group + row).dot(&pulls.column(group))
            }),
            Covariance::Full(matrix) => {
                let product = matrix * DVector::from_column_slice(pulls.as_slice());
                DMatrix::from_column_slice(width, pulls.ncols(), product.as_slice())
            }
        }
    }
}

/// L⁻¹, where L Lᵀ is the covariance of the conditions.
#[derive(Debug, Clone)]
pub(super) enum Whitening {
    Identity,
    /// Square blocks, side by side.
    Blocks(DMatrix<f64>),
    Full(DMatrix<f64>),
}

impl Whitening {
    /// `common` has columns over the conditions, whose products are added to a full covariance.
    pub fn new(conditions: &Conditions, weights: Weights, common: &DMatrix<f64>) -> Result<Self, Failure> {
        let by = &conditions.by_observations;
        let (Covariance::Blocks(matrix) | Covariance::Full(matrix)) = weights.covariance;
        let width = by.nrows();
        let height = by.ncols() * width / matrix.ncols();
        // Between two conditions, where the rows of the first one's group start at `top`.
        let entry = |first: usize, second: usize, top: usize| {
            let left = width * (second / height);
            let along = |k: usize| matrix.view((top, left + k), (width, 1)).dot(&by.column(first)) * by[(k, second)];
            (0..width).map(along).sum::<f64>() + if first == second { weights.scatter } else { 0.0 }
        };
        if let Covariance::Full(_) = weights.covariance {
            let own = DMatrix::from_fn(by.ncols(), by.ncols(), |i, k| entry(i, k, width * (i / height)));
            let whole = own + dense::product(common, &common.transpose());
            return dense::inverse_cholesky_factor(&whole, 0.0).map(Self::Full).ok_or(Failure::NoWeights);
        }
        let mut blocks = DMatrix::zeros(height, by.ncols());
        for first in (0..by.ncols()).step_by(height) {
            let factor = DMatrix::from_fn(height, height, |i, k| entry(first + i, first + k, 0)).cholesky();
            let mut block = blocks.columns_mut(first, height);
            block.fill_diagonal(1.0);
            if !factor.is_some_and(|factor| factor.l_dirty().solve_lower_triangular_mut(&mut block)) {
                return Err(Failure::NoWeights);
            }
        }
        Ok(Self::Blocks(blocks))
    }

    pub fn times(&self, columns: DMatrix<f64>) -> DMatrix<f64> {
        match self {
            Self::Identity => columns,
            Self::Blocks(blocks) => by_blocks(blocks, &columns, |i, k| (i, k)),
            Self::Full(inverse) => dense::product(inverse, &columns),
        }
    }

    pub fn transpose_times(&self, columns: DMatrix<f64>) -> DMatrix<f64> {
        match self {
            Self::Identity => columns,
            Self::Blocks(blocks) => by_blocks(blocks, &columns, |i, k| (k, i)),
            Self::Full(inverse) => dense::product(&columns.transpose(), inverse).transpose(),
        }
    }

    /// A diagonal entry of W.
    pub fn weight(&self, condition: usize) -> f64 {
        match self {
            Self::Identity => 1.0,
            Self::Blocks(inverse) | Self::Full(inverse) => inverse.column(condition).norm_squared(),
        }
    }
}

/// `place` finds an entry within a block.
fn by_blocks(blocks: &DMatrix<f64>, columns: &DMatrix<f64>, place: fn(usize, usize) -> (usize, usize)) -> DMatrix<f64> {
    let height = blocks.nrows();
    DMatrix::from_fn(columns.nrows(), columns.ncols(), |row, column| {
        let first = row - row % height;
        let term = |other: usize| {
            let (i, k) = place(row - first, other);
            blocks[(i, first + k)] * columns[(first + other, column)]
        };
        (0..height).map(term).sum()
    })
}
