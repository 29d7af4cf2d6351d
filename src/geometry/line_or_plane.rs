//! The line or plane that is nearest to some points, all weighted alike, and how it moves with them.

use nalgebra::{DMatrix, Vector3};

use super::centroid;
use trunnion_solver::dense;

type Vector = Vector3<f64>;

pub struct LineOrPlane {
    pub centre: Vector,
    /// A line's direction or a plane's normal; NaN where the points define none.
    pub axis: Vector,
    /// From the centre to each point.
    arms: Vec<Vector>,
    /// The scatter's two other eigenvectors, each with the axis's eigenvalue minus its own.
    others: [(Vector, f64); 2],
}

impl LineOrPlane {
    /// It runs from the first point towards the last.
    pub fn line(points: &[Vector]) -> Self {
        Self::new(points, [2, 1, 0], &(points[points.len() - 1] - points[0]))
    }

    /// Its normal is on the side of `sense`.
    pub fn plane(points: &[Vector], sense: &Vector) -> Self {
        Self::new(points, [0, 1, 2], sense)
    }

    /// `order` counts the eigenvalues from the least: the axis's, and then its neighbour's.
    fn new(points: &[Vector], order: [usize; 3], sense: &Vector) -> Self {
        /// Of a plane's width over its length, squared. Points that only their errors keep off a line stay below it.
        const LEAST_GAP: f64 = 1e-8;
        let centre = centroid(points.iter().copied());
        let arms: Vec<Vector> = points.iter().map(|point| point - centre).collect();
        let scatter = DMatrix::from_fn(3, 3, |row, column| arms.iter().map(|arm| arm[row] * arm[column]).sum());
        let eigen = dense::symmetric_eigen(&scatter)
            .filter(|(values, _)| (values[order[0]] - values[order[1]]).abs() > LEAST_GAP * values[2].max(LEAST_GAP));
        let [(axis, own), first, second] = order.map(|place| match &eigen {
            Some((values, vectors)) => (Vector::from_fn(|row, _| vectors[(row, place)]), values[place]),
            None => (Vector::repeat(f64::NAN), f64::NAN),
        });
        let others = [first, second].map(|(vector, value)| (vector, own - value));
        Self { centre, axis: axis * axis.dot(sense).signum(), arms, others }
    }

    /// A point's offset from the centre along `normal`, with its gradient by that point and then by each of the fit's.
    /// `by_axis` is the offset's gradient by [`Self::axis`].
    ///
    /// A change δM of the scatter turns its eigenvector e by Σ eⱼ (eⱼᵀ δM e) / (λ − λⱼ).
    pub fn offset(&self, point: &Vector, normal: Vector, by_axis: Vector) -> (f64, Vec<Vector>) {
        let of_point = |arm: &Vector| {
            let turn = |(other, gap): (Vector, f64)| {
                (other * arm.dot(&self.axis) + self.axis * arm.dot(&other)) * (by_axis.dot(&other) / gap)
            };
            self.others.map(turn).iter().sum::<Vector>() - normal / self.arms.len() as f64
        };
        (normal.dot(&(point - self.centre)), [normal].into_iter().chain(self.arms.iter().map(of_point)).collect())
    }
}
