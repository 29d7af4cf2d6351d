//! The precision of points: by themselves, in pairs, and along a direction.

use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::results::{AdjustmentResult, Coverage, Ellipse, Ellipsoid};

/// Gives every point its ellipse and ellipsoid.
pub fn add_regions(result: &mut AdjustmentResult) {
    let (settings, redundancy) = (&result.settings, result.summary.redundancy);
    let dof = (settings.apply_variance_factor && redundancy > 0).then_some(redundancy as f64);
    let coverage = Coverage::new(settings.confidence, dof);
    result.points.par_iter_mut().with_min_len(1024).for_each(|point| {
        let covariance = Matrix3::from(point.covariance);
        point.ellipse = point.x.map(|_| Ellipse::in_plan(&covariance, &coverage));
        point.ellipsoid = point.x.and(point.z).map(|_| Ellipsoid::of(&covariance, &coverage));
    });
    result.precision.coverage = coverage;
}
