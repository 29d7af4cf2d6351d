//! A free datum tests nothing, so a wrong unit or sense shows only in how far the network ends from its datum points.

use nalgebra::Vector2;

use crate::adjustment::Solution;
use crate::adjustment::best_fit::median;
use crate::adjustment::first_values::MIRRORED;
use crate::survey::Role;
use crate::units::print;

/// The first values have warned of it already.
pub fn mirrored(solution: &Solution) -> Option<String> {
    solution.warnings.iter().find(|warning| *warning == MIRRORED).cloned()
}

pub fn far_off(solution: &Solution) -> Option<String> {
    /// As a share of the datum points' radius. Coordinates from a sketch are nearer.
    const TOLERATED: f64 = 0.2;
    let pair = |id: usize| {
        let [x, y, _] = solution.survey().points[id].given;
        Some([Vector2::new(x?, y?), solution.position(id).xy()])
    };
    let roles = solution.problem().roles.points.iter().enumerate();
    let datum_points = roles.filter(|(_, role)| role.roles[0] == Role::Datum && role.extent.plan);
    let pairs: Vec<_> = datum_points.filter_map(|(id, _)| pair(id)).collect();
    let radius = |side: usize| {
        let middle = pairs.iter().map(|pair| pair[side]).sum::<Vector2<f64>>() / pairs.len() as f64;
        median(pairs.iter().map(|pair| (pair[side] - middle).norm())).filter(|&radius| radius > 0.0)
    };
    let (given, measured) = (radius(0)?, radius(1)?);
    let gap = median(pairs.iter().map(|[given, adjusted]| (given - adjusted).norm()))?;
    (gap > TOLERATED * given && mirrored(solution).is_none()).then(|| {
        format!(
            "the datum points end about {} from their given coordinates, and the measured network is {} times their size: \
             check the units of distances and coordinates, and the points' names",
            print::length(gap),
            print::three_digits(measured / given)
        )
    })
}
