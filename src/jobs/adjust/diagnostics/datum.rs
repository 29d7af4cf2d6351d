//! Given coordinates that no residual tests.

use crate::adjustment::Solution;
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::earth::AXES;
use crate::error::list_names;
use crate::report::wording::grouped;
use crate::survey::PointId;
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
        let axes: Vec<&str> = (0..3).filter(|&axis| axes[axis]).map(|axis| AXES[axis]).collect();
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
    let gap = solution.gross_datum_gap()?;
    let text = format!(
        "the datum points end about {} from their given coordinates, and the measured network is {} times their size: \
         check the units of distances and coordinates, and the points' names",
        print::length(gap.median),
        print::three_digits(gap.scale)
    );
    Some(Code::DatumMisfit.check(text).of_size(gap.median, None))
}
