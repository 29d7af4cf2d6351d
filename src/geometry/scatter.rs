//! The centre, size and principal directions of a cloud of points.

use nalgebra::{Matrix3, SymmetricEigen, Vector3};

/// Ends an eigenvalue iteration on numbers that overflowed.
pub const MOST_SWEEPS: usize = 500;

/// The mean position; the origin if there is none.
pub fn centroid(positions: impl IntoIterator<Item = Vector3<f64>>) -> Vector3<f64> {
    let add = |(sum, count): (Vector3<f64>, usize), position| (sum + position, count + 1);
    let (sum, count) = positions.into_iter().fold((Vector3::zeros(), 0), add);
    sum / count.max(1) as f64
}

/// The mean of the products of the positions about their centre.
pub fn scatter(positions: impl ExactSizeIterator<Item = Vector3<f64>> + Clone) -> Matrix3<f64> {
    let count = positions.len().max(1) as f64;
    let centre = centroid(positions.clone());
    positions.map(|position| (position - centre) * (position - centre).transpose()).sum::<Matrix3<f64>>() / count
}

/// Each eigenvalue with its direction, the greatest first; `None` for numbers that overflowed.
pub fn eigenpairs(scatter: &Matrix3<f64>) -> Option<[(f64, Vector3<f64>); 3]> {
    let eigen = SymmetricEigen::try_new(*scatter, f64::EPSILON, MOST_SWEEPS)?;
    let mut axes = [0, 1, 2].map(|i| (eigen.eigenvalues[i].max(0.0), eigen.eigenvectors.column(i).into_owned()));
    axes.sort_by(|a, b| b.0.total_cmp(&a.0));
    Some(axes)
}

/// The root of each eigenvalue with its direction, the longest first.
pub fn principal_deviations(scatter: &Matrix3<f64>) -> [(f64, Vector3<f64>); 3] {
    let axes = eigenpairs(scatter).unwrap_or([0, 1, 2].map(|axis| (0.0, Vector3::ith(axis, 1.0))));
    axes.map(|(variance, direction)| (variance.sqrt(), direction))
}

/// The upper of the middle values.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The median distance of positions from their median: a size that a few wild points do not change.
pub fn typical_radius(positions: impl Iterator<Item = Vector3<f64>> + Clone) -> f64 {
    let centre = Vector3::from_fn(|axis, _| median(positions.clone().map(|position| position[axis])).unwrap_or(0.0));
    median(positions.map(|position| (position - centre).norm())).unwrap_or(0.0)
}
