//! A free datum tests nothing, so a wrong unit or sense shows only in how far the network ends from its datum points.

use nalgebra::{Vector2, Vector3};

use crate::adjustment::Solution;
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::geometry::median;
use crate::survey::Role;
use crate::units::print;

pub fn of(solution: &Solution) -> Option<Diagnostic> {
    let is_mirrored = solution.warnings.iter().any(|warning| warning.code == Code::Mirrored);
    far_off(solution).filter(|_| !is_mirrored).or_else(|| stray_point(solution))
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

/// One datum point with a typing error or a wrong name drags the whole frame along. Its distances to the others show it,
/// since no choice of datum changes them.
fn stray_point(solution: &Solution) -> Option<Diagnostic> {
    const MOST_OTHERS: usize = 15;
    const STANDS_OUT: f64 = 20.0;
    let pair = |id: usize| {
        let ([x, y, z], role) = (solution.survey().points[id].given, &solution.problem().roles.points[id]);
        let is_datum = role.roles == [Role::Datum; 3] && role.extent.plan && role.extent.height;
        is_datum.then_some((id, [Vector3::new(x?, y?, z?), solution.position(id)]))
    };
    let mut pairs: Vec<_> = (0..solution.survey().points.len()).filter_map(pair).collect();
    if pairs.len() < 5 || solution.free_motions().ncols() == 0 {
        return None;
    }
    let gap = |[given, adjusted]: &[Vector3<f64>; 2]| (given - adjusted).norm();
    let place = (0..pairs.len()).max_by(|&first, &second| gap(&pairs[first].1).total_cmp(&gap(&pairs[second].1)))?;
    let (id, worst) = pairs.remove(place);
    let others: Vec<_> = pairs.iter().step_by(1 + pairs.len() / MOST_OTHERS).map(|pair| pair.1).collect();
    let strain = |a: &[Vector3<f64>; 2], b: &[Vector3<f64>; 2]| ((a[0] - b[0]).norm() - (a[1] - b[1]).norm()).abs();
    let among_others = others.iter().enumerate().flat_map(|(i, a)| others[..i].iter().map(move |b| strain(a, b)));
    let own = median(others.iter().map(|other| strain(&worst, other)))?;
    let noise = || solution.point_covariance(id).trace().sqrt();
    (own > STANDS_OUT * median(among_others)? && own > STANDS_OUT * noise()).then(|| {
        let name = &solution.survey().points[id].name;
        let text = format!(
            "the datum point {name} ends {} from its given coordinates, and fits the others far worse than they fit \
     each other; it shifts and turns the whole result, so check it, or give it the role `new`",
            print::length(gap(&worst))
        );
        Code::DatumPointMisfit.check(text).about(SubjectKind::Point, [name]).of_size(gap(&worst), None)
    })
}
