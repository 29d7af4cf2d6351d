//! A free datum shows a wrong unit or sense by no residual, but only by how far the network ends from its points.

use nalgebra::Vector2;

use super::Solution;
use crate::geometry::median;
use crate::survey::{PointId, Role};

/// In plan, between the datum points' given and adjusted places.
pub struct DatumGap {
    pub median: f64,
    /// The adjusted points' radius over that of the given ones.
    pub scale: f64,
}

impl Solution {
    /// `None` unless most datum points end far from their given coordinates.
    pub fn gross_datum_gap(&self) -> Option<DatumGap> {
        /// As a share of the datum points' radius. Coordinates from a sketch are nearer.
        const TOLERATED: f64 = 0.2;
        let roles = &self.problem().roles;
        let pair = |point: PointId| {
            let [x, y, _] = roles.points[point].given;
            (roles.points[point].roles[0] == Role::Datum).then_some([Vector2::new(x?, y?), self.position(point).xy()])
        };
        let pairs: Vec<_> = roles.points_with(Role::Datum).filter_map(pair).collect();
        let radius = |side: usize| {
            let middle = pairs.iter().map(|pair| pair[side]).sum::<Vector2<f64>>() / pairs.len() as f64;
            median(pairs.iter().map(|pair| (pair[side] - middle).norm())).filter(|&radius| radius > 0.0)
        };
        let given = radius(0)?;
        let gaps = pairs.iter().map(|[given, adjusted]| (given - adjusted).norm());
        let gap = median(gaps).filter(|&gap| gap > TOLERATED * given)?;
        Some(DatumGap { median: gap, scale: radius(1)? / given })
    }
}
