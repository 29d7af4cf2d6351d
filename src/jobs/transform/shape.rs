//! Whether a group's fiducials have the shape of their design, and which of them spoils it.

use nalgebra::{DMatrix, DVector};
use trunnion_solver::dense;

use super::PointTest;
use crate::geometry::{Freedom, Pair, carry, least_motion};
use crate::gum::{quadratic_form_quantile, quadratic_form_tail};

/// The places of the fiducials that are to blame, the likeliest first.
pub struct Suspects {
    pub places: Vec<usize>,
    /// The two fit once their names are exchanged.
    pub are_swapped: bool,
}

/// `covariance` is that of what the rigid move leaves. `None` where the fiducials just determine the move.
pub fn test(misfits: &DVector<f64>, covariance: &DMatrix<f64>, scale: f64, significance: f64) -> Option<PointTest> {
    /// Against `scale`, a fiducial's own variance: what rounding leaves along the rigid motions.
    const NIL_VARIANCE: f64 = 1e-6;
    let root = dense::inverse_root(covariance, NIL_VARIANCE * scale);
    let (statistic, dimensions) = (root.tr_mul(misfits).norm_squared(), root.ncols());
    (dimensions > 0 && scale > 0.0).then(|| {
        let critical = quadratic_form_quantile(1.0 - significance, dimensions, None);
        let probability = quadratic_form_tail(statistic, dimensions, None);
        PointTest { statistic, dimensions, critical, passed: statistic <= critical, probability }
    })
}

/// `noise` is the standard uncertainty of a coordinate.
pub fn suspects(pairs: &[Pair], freedom: Freedom, noise: f64) -> Suspects {
    /// The culprit is among so many that fit worst.
    const WORST: usize = 6;
    /// An exchange must leave no more than this share of the misfit.
    const MENDED: f64 = 0.05;
    /// Where the rest fits within so many times the noise of the best, a fiducial is as much to blame.
    const AS_WELL: f64 = 3.0;
    let misfit = |pairs: &[Pair]| {
        let motion = least_motion(pairs, freedom, 0.0);
        pairs.iter().map(|pair| pair.misfit(&motion).powi(2)).sum::<f64>().sqrt()
    };
    let motion = least_motion(pairs, freedom, 0.0);
    let mut worst: Vec<usize> = (0..pairs.len()).collect();
    worst.sort_by(|&a, &b| pairs[b].misfit(&motion).total_cmp(&pairs[a].misfit(&motion)));
    worst.truncate(WORST);
    // Symmetric fiducials fit in several ways. A magnet stands nearly where it should, so the least move is the likeliest.
    let travel = |pairs: &[Pair]| {
        let motion = least_motion(pairs, freedom, 0.0);
        pairs.iter().map(|pair| (carry(&motion, &pair.from) - pair.from).norm()).sum::<f64>()
    };
    let exchanged = |(a, b): (usize, usize)| {
        let mut other = pairs.to_vec();
        (other[a].to, other[b].to) = (pairs[b].to, pairs[a].to);
        (misfit(&other) < MENDED * misfit(pairs)).then(|| (travel(&other), vec![a, b]))
    };
    let couples = worst.iter().flat_map(|&a| worst.iter().filter(move |&&b| a < b).map(move |&b| (a, b)));
    if let Some((_, places)) = couples.filter_map(exchanged).min_by(|a, b| a.0.total_cmp(&b.0)) {
        return Suspects { places, are_swapped: true };
    }
    let without = |&place: &usize| {
        let rest = [&pairs[..place], &pairs[place + 1..]].concat();
        (misfit(&rest), travel(&rest), place)
    };
    let mut rests: Vec<(f64, f64, usize)> = worst.iter().map(without).collect();
    let least = rests.iter().map(|rest| rest.0).fold(f64::INFINITY, f64::min);
    rests.retain(|rest| rest.0 <= least + AS_WELL * noise);
    rests.sort_by(|a, b| a.1.total_cmp(&b.1));
    Suspects { places: rests.into_iter().map(|rest| rest.2).collect(), are_swapped: false }
}
