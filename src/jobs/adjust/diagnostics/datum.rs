//! Given coordinates that no residual tests.

use nalgebra::Vector2;

use crate::adjustment::Solution;
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::list_names;
use crate::geometry::median;
use crate::report::wording::grouped;
use crate::survey::{PointId, Role};
use crate::units::print;

/// A free network that ends far from all its datum points, or else `of_single_points`.
pub fn misfit(solution: &Solution, of_single_points: Option<Diagnostic>) -> Option<Diagnostic> {
    let is_mirrored = solution.warnings.iter().any(|warning| warning.code == Code::Mirrored);
    // A cause bends the network, and its datum points with it.
    let is_explained = is_mirrored || !solution.causes.is_empty();
    far_off(solution).filter(|_| !is_mirrored).or(of_single_points.filter(|_| !is_explained))
}

pub fn unchecked_control(solution: &Solution) -> Option<Diagnostic> {
    let found = solution.unchecked_control();
    let name = |point: &PointId| &*solution.survey().points[*point].name;
    let describe = |(axes, names): (&[bool; 3], Vec<&str>)| {
        let axes: Vec<&str> = (0..3).filter(|&axis| axes[axis]).map(|axis| ["x", "y", "z"][axis]).collect();
        format!("{} of {}", axes.join(", "), list_names(&names))
    };
    let parts: Vec<String> =
        grouped(found.iter().map(|(point, axes)| (axes, name(point)))).into_iter().map(describe).collect();
    let text = format!(
        "nothing checks the given {}: an error there would shift or turn the result unseen; another known point would show it",
        parts.join(" and ")
    );
    Code::ControlUnchecked.note(text).about_any(SubjectKind::Point, &found.keys().map(name).collect::<Vec<&str>>())
}

fn far_off(solution: &Solution) -> Option<Diagnostic> {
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
    let text = format!(
        "the datum points end about {} from their given coordinates, and the measured network is {} times their size: \
         check the units of distances and coordinates, and the points' names",
        print::length(gap),
        print::three_digits(measured / given)
    );
    (gap > TOLERATED * given).then(|| Code::DatumMisfit.check(text).of_size(gap, None))
}
