//! Chebyshev's fit: the step that makes the largest deviation least.

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use nalgebra::{DMatrix, DVector};

/// The linear problem d + A step, for any d. A deviation has `dimension` rows, and its size is their length.
#[derive(Debug, Clone)]
pub struct Minimax {
    dimension: usize,
    /// Orthonormal columns that span those of A, which need not be independent.
    basis: DMatrix<f64>,
    /// The step that goes with each of them.
    steps: DMatrix<f64>,
}

impl Minimax {
    /// `None` if the design is not finite.
    pub fn new(mut design: DMatrix<f64>, dimension: usize) -> Option<Self> {
        const NIL: f64 = 1e-9;
        const MOST_SWEEPS: usize = 1000;
        let lengths: Vec<f64> = design.column_iter().map(|column| column.norm().max(f64::MIN_POSITIVE)).collect();
        design.column_iter_mut().zip(&lengths).for_each(|(mut column, length)| column /= *length);
        let (outer, triangle) = design.sum().is_finite().then(|| design.qr().unpack())?;
        let svd = triangle.try_svd(true, true, f64::EPSILON, MOST_SWEEPS)?;
        let rank = svd.singular_values.iter().filter(|&&value| value > NIL).count();
        let right = svd.v_t?;
        let step = |row: usize, k: usize| right[(k, row)] / (svd.singular_values[k] * lengths[row]);
        let steps = DMatrix::from_fn(lengths.len(), rank, step);
        Some(Self { dimension, basis: outer * svd.u?.columns(0, rank), steps })
    }

    /// What the least-squares step leaves of the deviations.
    pub fn least_squares_residuals(&self, deviations: &DVector<f64>) -> DVector<f64> {
        deviations - &self.basis * self.basis.tr_mul(deviations)
    }

    /// The size of each deviation.
    pub fn sizes<'a>(&self, deviations: &'a DVector<f64>) -> impl Iterator<Item = f64> + use<'a> {
        deviations.as_slice().chunks(self.dimension).map(|deviation| super::dot(deviation, deviation).sqrt())
    }

    /// The step, and the largest deviation that it leaves; `None` if the linear programme fails.
    ///
    /// Few deviations bound the optimum, so the programme starts empty and is given those that lie furthest outside.
    pub fn solve(&self, deviations: &DVector<f64>) -> Option<(DVector<f64>, f64)> {
        const MOST_ROUNDS: usize = 200;
        /// As a share of the largest least-squares residual. The programme holds its constraints to 1e-7.
        const SLACK: f64 = 3e-7;
        /// No optimum lies further from the least-squares step, in the units of the programme.
        const REACH: f64 = 2.0;
        let least_squares = -self.basis.tr_mul(deviations);
        let residuals = deviations + &self.basis * &least_squares;
        let scale = self.sizes(&residuals).fold(0.0, f64::max);
        // The programme's numbers are all about 1.
        let unit = (residuals.len() as f64).sqrt();
        let mut programme = Problem::new(OptimizationDirection::Minimize);
        let half_width = programme.add_var(1.0, (0.0, f64::INFINITY));
        let unknowns: Vec<_> = (0..self.basis.ncols()).map(|_| programme.add_var(0.0, (-REACH, REACH))).collect();
        let (mut step, mut bound) = (DVector::zeros(unknowns.len()), 0.0);
        for _ in 0..MOST_ROUNDS {
            let moved = &residuals + &self.basis * &step;
            let is_outside = |(_, size): &(usize, f64)| *size > (bound + SLACK) * scale;
            let mut outside: Vec<(usize, f64)> = self.sizes(&moved).enumerate().filter(is_outside).collect();
            if outside.is_empty() {
                return Some((&self.steps * (least_squares + step), self.sizes(&moved).fold(0.0, f64::max)));
            }
            let count = outside.len().min(4 * (unknowns.len() + 1));
            outside.select_nth_unstable_by(count - 1, |first, second| second.1.total_cmp(&first.1));
            for &(place, size) in &outside[..count] {
                let (first, rows) = (place * self.dimension, self.dimension);
                let outwards = moved.rows(first, rows) / size;
                let slopes = self.basis.rows(first, rows).tr_mul(&outwards) * unit;
                let terms: Vec<_> = unknowns.iter().copied().zip(slopes.iter().copied()).collect();
                let most = -outwards.dot(&residuals.rows(first, rows)) / scale;
                programme.add_constraint([terms, vec![(half_width, -1.0)]].concat(), ComparisonOp::Le, most);
            }
            let optimum = programme.solve().ok()?.into_solution().ok()?;
            step = DVector::from_fn(unknowns.len(), |k, _| optimum.var_value(unknowns[k]) * unit * scale);
            bound = optimum.objective();
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::dvector;

    use super::*;

    /// Chebyshev: of all lines, x − 1/8 is nearest to x² between 0 and 1, and misses it by 1/8. A column comes twice.
    #[test]
    fn the_nearest_line_to_a_parabola() {
        let x = |row: usize| row as f64 / 1000.0;
        let design = DMatrix::from_fn(1001, 3, |row, column| if column == 0 { x(row) } else { 1.0 });
        let deviations = DVector::from_fn(1001, |row, _| -x(row).powi(2));
        let (step, largest) = Minimax::new(design, 1).unwrap().solve(&deviations).unwrap();
        assert!(
            (largest - 0.125).abs() < 1e-7 && (step[0] - 1.0).abs() < 1e-6 && (step[1] + step[2] + 0.125).abs() < 1e-6
        );
    }

    /// The hypotenuse of 3, 4, 5 is the diameter of the least circle round the triangle.
    #[test]
    fn the_least_circle_round_some_points() {
        let design = DMatrix::from_fn(8, 2, |row, column| f64::from(u8::from(row % 2 == column)));
        let deviations = dvector![0.0, 0.0, 3.0, 0.0, 0.0, 4.0, 0.5, 0.5];
        assert!((Minimax::new(design, 2).unwrap().solve(&deviations).unwrap().1 - 2.5).abs() < 1e-6);
    }
}
