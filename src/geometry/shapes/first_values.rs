//! The search for a shape that needs no first values, and the linear fits that the shapes start from.

use std::f64::consts::TAU;

use nalgebra::{SMatrix, SVector};
use trunnion_solver::gauss_helmert::Failure;

use super::{FirstAxis, Placement, ShapeFit, Specification, Vector, as_columns, radial};
use crate::geometry::{principal_deviations, scatter};

/// 1 less the golden ratio. Its multiples spread evenly, and never fall into step with the rows of a scan.
const GOLDEN_SHARE: f64 = 0.381_966_011_250_105;

impl Specification {
    /// The least sum of squared distances from centred points, and the next best of the other minima that were met.
    pub fn search(&self, points: &[Vector]) -> Result<(ShapeFit<'_>, Option<ShapeFit<'_>>), Failure> {
        const SAMPLE: usize = 200;
        /// What has not settled on a sample after so many is running away, as a cylinder may towards a plane.
        const TRIAL_ITERATIONS: usize = 150;
        let pick = |count: usize| points[((count as f64 * GOLDEN_SHARE).fract() * points.len() as f64) as usize];
        let sample: Vec<Vector> = if points.len() > SAMPLE { (0..SAMPLE).map(pick).collect() } else { points.to_vec() };
        let columns = as_columns(&sample);
        let mut minima = Vec::new();
        let mut failure = Failure::NotConverged;
        for start in self.starts(&sample) {
            match self.at(start).descend(&columns, TRIAL_ITERATIONS) {
                Ok(minimum) => minima.push(minimum),
                Err(cause) => failure = cause,
            }
        }
        minima.sort_by(|first, second| first.1.total_cmp(&second.1));
        let best = minima.first().ok_or(failure)?.0.clone();
        let rival = minima.into_iter().map(|(fit, _)| fit).find(|other| other.differs_from(&best));
        Ok((best.refined(&as_columns(points))?, rival))
    }

    /// The principal axes, and the best of many directions that lie well apart.
    fn starts(&self, points: &[Vector]) -> Vec<Placement> {
        const DIRECTIONS: usize = 500;
        const BEST_DIRECTIONS: usize = 12;
        let apart = 10f64.to_radians().cos();
        let principal = principal_deviations(&scatter(points.iter().copied())).map(|(_, axis)| axis);
        let about = |axis: &Vector| self.start_about(axis, points);
        let mut starts: Vec<Placement> = match (self.axis, self.shape.definition().first_axis) {
            (Some(held), _) => return Vec::from_iter(about(&held)),
            (None, FirstAxis::Longest) => return Vec::from_iter(about(&principal[0])),
            (None, FirstAxis::Shortest) => return Vec::from_iter(about(&principal[2])),
            (None, FirstAxis::Anywhere) => principal.iter().filter_map(about).collect(),
        };
        let on_hemisphere = |count: usize| {
            let height = (count as f64 + 0.5) / DIRECTIONS as f64;
            let (sin, cos) = (count as f64 * GOLDEN_SHARE * TAU).sin_cos();
            (principal[0] * cos + principal[1] * sin) * (1.0 - height * height).sqrt() + principal[2] * height
        };
        let distance = self.shape.definition().distance;
        let with_misfit = |start: Placement| {
            (points.iter().map(|point| distance(start.sizes, &start.local(point)).value.powi(2)).sum(), start)
        };
        let trials = (0..DIRECTIONS).filter_map(|count| about(&on_hemisphere(count))).map(with_misfit);
        let mut ranked: Vec<(f64, Placement)> = trials.filter(|(misfit, _)| f64::is_finite(*misfit)).collect();
        ranked.sort_by(|first, second| first.0.total_cmp(&second.0));
        let first_found = starts.len();
        for (_, start) in ranked {
            let is_new = starts[first_found..].iter().all(|other| other.axis().dot(&start.axis()).abs() < apart);
            if is_new && starts.len() < first_found + BEST_DIRECTIONS {
                starts.push(start);
            }
        }
        starts
    }

    fn start_about(&self, axis: &Vector, points: &[Vector]) -> Option<Placement> {
        let definition = self.shape.definition();
        let frame = Placement::frame_about(axis);
        let turned: Vec<Vector> = points.iter().map(|point| frame.inverse_transform_vector(point)).collect();
        let found = (definition.first_values)(&turned)?;
        Some((definition.normalised)(Placement {
            origin: frame * found.origin,
            rotation: frame * found.rotation,
            ..found
        }))
    }
}

/// Each row has its terms and its value. A term that the others span gets a small factor, not a wild one.
pub fn linear_fit<const N: usize>(rows: impl Iterator<Item = ([f64; N], f64)>) -> Option<[f64; N]> {
    const RIDGE: f64 = 1e-12;
    let mut normal = SMatrix::<f64, N, N>::zeros();
    let mut right = SVector::<f64, N>::zeros();
    for (terms, value) in rows {
        let terms = SVector::from(terms);
        normal += terms * terms.transpose();
        right += terms * value;
    }
    (0..N).for_each(|term| normal[(term, term)] += RIDGE * normal[(term, term)] + f64::MIN_POSITIVE);
    Some(normal.cholesky()?.solve(&right).into())
}

/// Its centre and its radius. x² + y² is linear in the centre.
pub fn circle_through(points: impl ExactSizeIterator<Item = [f64; 2]> + Clone) -> Option<([f64; 2], f64)> {
    let [twice_x, twice_y, _] = linear_fit(points.clone().map(|[x, y]| ([x, y, 1.0], x * x + y * y)))?;
    let centre = [twice_x / 2.0, twice_y / 2.0];
    let count = points.len() as f64;
    Some((centre, points.map(|[x, y]| radial(&Vector::new(x - centre[0], y - centre[1], 0.0)).0).sum::<f64>() / count))
}

/// For a surface of revolution about z: where its axis is, and each point's ρ and z. ρ² is taken as quadratic in z.
pub fn meridian(points: &[Vector]) -> Option<(Vector, Vec<[f64; 2]>)> {
    let found = linear_fit(points.iter().map(|q| ([q.x, q.y, 1.0, q.z, q.z * q.z], q.x * q.x + q.y * q.y)))?;
    let centre = Vector::new(found[0], found[1], 0.0) / 2.0;
    Some((centre, points.iter().map(|point| [radial(&(point - centre)).0, point.z]).collect()))
}
