//! The covariance of all elements' offsets, which is never formed: it gives single blocks, and products with columns.

use nalgebra::{DMatrix, Matrix6, Vector3};
use rayon::prelude::*;

use super::placement::Placement;
use super::pose::{Measured, Pose, for_each_point, offsets_of_motion};
use crate::adjustment::Solution;
use crate::error::{Error, Result};
use crate::geometry::centroid;
use crate::survey::PointId;

/// It has six rows for each element.
pub struct OffsetCovariance<'a> {
    solution: &'a Solution,
    all: &'a [Measured<'a>],
    /// For each element, by its points' coordinates.
    gains: Vec<DMatrix<f64>>,
    of_fiducials: Vec<DMatrix<f64>>,
    fit: Option<NetworkFit>,
}

/// A fit to the lattice takes H M y from the offsets y.
struct NetworkFit {
    /// H: the offsets of a small motion of the whole network.
    motions: DMatrix<f64>,
    /// Mᵀ: the motion that the fit finds in some offsets.
    gain: DMatrix<f64>,
    /// C Mᵀ and M C Mᵀ, with the covariance C from before the fit.
    with_offsets: DMatrix<f64>,
    covariance: DMatrix<f64>,
}

impl<'a> OffsetCovariance<'a> {
    pub fn new(solution: &'a Solution, placement: &Placement, all: &'a [Measured<'a>], poses: &[Pose]) -> Result<Self> {
        let of_element = |(one, pose): (&Measured, &Pose)| {
            let gain = &pose.gain * for_each_point(&placement.to_beam(one), one.points.len());
            (gain, &pose.gain * one.covariance() * pose.gain.transpose())
        };
        let (gains, of_fiducials) = all.par_iter().zip(poses).map(of_element).unzip();
        let mut covariance = Self { solution, all, gains, of_fiducials, fit: None };
        if all.iter().any(|one| one.magnet.is_fitted_on) {
            covariance.fit = Some(covariance.network_fit(poses)?);
        }
        Ok(covariance)
    }

    fn network_fit(&self, poses: &[Pose]) -> Result<NetworkFit> {
        let middle = centroid(
            self.all.iter().filter(|one| one.magnet.is_fitted_on).map(|one| one.element.centre.translation.vector),
        );
        let mut motions = DMatrix::zeros(6 * poses.len(), 6);
        let mut weighted = motions.clone();
        for (place, (one, pose)) in self.all.iter().zip(poses).enumerate() {
            let centre = &one.element.centre;
            let pivot: Vector3<f64> = centre.inverse_transform_point(&middle.into()).coords;
            let own =
                offsets_of_motion(&pivot) * for_each_point(centre.rotation.inverse().to_rotation_matrix().matrix(), 2);
            motions.rows_mut(6 * place, 6).copy_from(&own);
            if one.magnet.is_fitted_on {
                weighted.rows_mut(6 * place, 6).copy_from(&(pose.design.tr_mul(&pose.design) * own));
            }
        }
        let refusal = || Error::undetermined("the elements of `fit_on` do not hold the network", "name more of them");
        let gain = &weighted * motions.tr_mul(&weighted).try_inverse().ok_or_else(refusal)?;
        let with_offsets = self.before_fit_times(&gain);
        Ok(NetworkFit { motions, covariance: gain.tr_mul(&with_offsets), gain, with_offsets })
    }

    pub fn rows(&self) -> usize {
        6 * self.all.len()
    }

    /// Between the offsets of two elements. It is cheap for those whose points the survey links.
    pub fn block(&self, first: usize, second: usize) -> Result<Matrix6<f64>> {
        let [own, other] = [first, second].map(|place| &self.all[place].points[..]);
        let of_points = self.solution.covariance_of_points(&[own, other].concat())?;
        let between = of_points.view((0, 3 * own.len()), (3 * own.len(), 3 * other.len()));
        let mut block = &self.gains[first] * between * self.gains[second].transpose();
        if first == second {
            block += &self.of_fiducials[first];
        }
        if let Some(NetworkFit { motions, with_offsets, covariance, .. }) = &self.fit {
            let [[own, own_share], [other, other_share]] =
                [first, second].map(|place| [motions, with_offsets].map(|all| all.rows(6 * place, 6)));
            block += (own * covariance - own_share) * other.transpose() - own * other_share.transpose();
        }
        Ok(Matrix6::from_column_slice(block.as_slice()))
    }

    /// One solve for each column.
    pub fn times(&self, columns: &DMatrix<f64>) -> DMatrix<f64> {
        let Some(NetworkFit { motions, gain, .. }) = &self.fit else { return self.before_fit_times(columns) };
        let product = self.before_fit_times(&(columns - gain * motions.tr_mul(columns)));
        &product - motions * gain.tr_mul(&product)
    }

    fn before_fit_times(&self, columns: &DMatrix<f64>) -> DMatrix<f64> {
        let points: Vec<PointId> = self.all.iter().flat_map(|one| &one.points).copied().collect();
        let first_rows = || self.gains.iter().scan(0, |row, gain| Some(std::mem::replace(row, *row + gain.ncols())));
        let mut by_points = DMatrix::zeros(3 * points.len(), columns.ncols());
        for (place, (gain, row)) in self.gains.iter().zip(first_rows()).enumerate() {
            by_points.rows_mut(row, gain.ncols()).gemm_tr(1.0, gain, &columns.rows(6 * place, 6), 0.0);
        }
        let of_points = self.solution.covariance_of_points_times(&points, &by_points);
        let mut product = DMatrix::zeros(columns.nrows(), columns.ncols());
        for (place, (gain, row)) in self.gains.iter().zip(first_rows()).enumerate() {
            let mut own = product.rows_mut(6 * place, 6);
            own.gemm(1.0, gain, &of_points.rows(row, gain.ncols()), 0.0);
            own.gemm(1.0, &self.of_fiducials[place], &columns.rows(6 * place, 6), 1.0);
        }
        product
    }
}
