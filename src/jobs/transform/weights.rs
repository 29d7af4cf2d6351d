//! The weights of a fit, as the matrix W with WᵀW = P that makes the differences independent.

use nalgebra::{DMatrix, Matrix3};

use super::coordinates::{block_of, by_blocks};
use super::{Common, Lists};
use crate::error::Result;
use trunnion_solver::dense;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Weighting {
    Equal,
    /// By each point's own covariance in both lists.
    ByPoint,
    /// With the covariances between points too.
    Full,
}

pub enum Weights {
    Blocks(Vec<Matrix3<f64>>),
    Dense(DMatrix<f64>),
}

impl Weights {
    /// `None` where the lists leave some difference without any uncertainty.
    pub fn new(
        lists: Lists,
        used: &[Common],
        weighting: Weighting,
        linear: &Matrix3<f64>,
        design: &DMatrix<f64>,
    ) -> Result<Option<Self>> {
        // A coordinate that is not compared has nil in design and misclosure, and here stands by itself.
        let filled = |one: &Common, block: Matrix3<f64>, variance: f64| {
            one.mask() * block * one.mask() + (Matrix3::identity() - one.mask()) * variance
        };
        match weighting {
            Weighting::Equal => Ok(Some(Self::Blocks(vec![Matrix3::identity(); used.len()]))),
            Weighting::ByPoint => {
                let root = |one: &Common| {
                    let block = lists.difference_of(one, linear);
                    let factor = filled(one, block, block.trace()).cholesky()?.unpack();
                    factor.try_inverse().filter(|_| factor.diagonal().min().powi(2) > LEAST_PIVOT * block.trace())
                };
                Ok(used.iter().map(root).collect::<Option<_>>().map(Self::Blocks))
            }
            Weighting::Full => {
                let all = lists.difference_among(used, linear)?;
                let variance = all.diagonal().mean();
                let mut covariance = by_blocks(used.len(), |i, k| match i == k {
                    true => filled(&used[i], block_of(&all, i, i), variance),
                    false => used[i].mask() * block_of(&all, i, k) * used[k].mask(),
                });
                // A free network's covariance is singular along motions that the fit takes up anyway. Adding any
                // variance along those changes neither the estimate nor omega (Rao).
                let motions = design.clone().qr().q();
                covariance += dense::product(&(&motions * variance), &motions.transpose());
                Ok(dense::inverse_cholesky_factor(&covariance, LEAST_PIVOT * variance).map(Self::Dense))
            }
        }
    }

    /// W times the columns.
    pub fn whiten(&self, columns: &DMatrix<f64>) -> DMatrix<f64> {
        match self {
            Self::Blocks(blocks) => by_rows(columns, |place| blocks[place]),
            Self::Dense(matrix) => dense::product(matrix, columns),
        }
    }

    /// Wᵀ times the columns.
    pub fn unwhiten(&self, columns: &DMatrix<f64>) -> DMatrix<f64> {
        match self {
            Self::Blocks(blocks) => by_rows(columns, |place| blocks[place].transpose()),
            Self::Dense(matrix) => dense::product(&columns.transpose(), matrix).transpose(),
        }
    }

    /// One point's block of P.
    pub fn block(&self, place: usize) -> Matrix3<f64> {
        match self {
            Self::Blocks(blocks) => blocks[place].tr_mul(&blocks[place]),
            Self::Dense(matrix) => matrix.fixed_columns::<3>(3 * place).tr_mul(&matrix.fixed_columns::<3>(3 * place)),
        }
    }
}

/// A variance below this share of the usual one is taken for nil.
const LEAST_PIVOT: f64 = 1e-9;

fn by_rows(columns: &DMatrix<f64>, block: impl Fn(usize) -> Matrix3<f64>) -> DMatrix<f64> {
    let mut product = columns.clone();
    for place in 0..columns.nrows() / 3 {
        product.fixed_rows_mut::<3>(3 * place).copy_from(&(block(place) * columns.fixed_rows::<3>(3 * place)));
    }
    product
}
