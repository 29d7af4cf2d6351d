use nalgebra::{dmatrix, dvector};

use super::*;

/// y = a + b x, on columns of x and y.
#[derive(Clone)]
struct Line(DVector<f64>, Option<f64>);

impl Model for Line {
    fn conditions(&self, pairs: &DMatrix<f64>) -> Conditions {
        let count = pairs.ncols();
        Conditions {
            values: DVector::from_fn(count, |row, _| self.0[0] + self.0[1] * pairs[(0, row)] - pairs[(1, row)]),
            by_parameters: DMatrix::from_fn(count, 2, |row, power| pairs[(0, row)].powi(power as i32)),
            by_observations: DMatrix::from_fn(2, count, |row, _| [self.0[1], -1.0][row]),
            by_common_error: self.1.map(|u| DVector::repeat(count, u)),
        }
    }

    fn stepped(&self, step: &DVector<f64>) -> Self {
        Self(&self.0 + step, self.1)
    }
}

fn pairs() -> DMatrix<f64> {
    dmatrix![-1.0, 0.0, 1.0, 2.0; 0.0, 2.0, 1.0, 3.0]
}

fn both_forms(block: DMatrix<f64>) -> [Covariance; 2] {
    let blocks = DMatrix::repeat(1, 4, 1.0).kronecker(&block);
    [Covariance::Blocks(blocks), Covariance::Full(DMatrix::identity(4, 4).kronecker(&block))]
}

/// By hand: x and y scatter alike about (0.5, 1.5), so the orthogonal line has the slope 1, and Σd² = (5 + 5 − 2·4) / 2.
#[test]
fn errors_in_both_values_give_the_orthogonal_line() {
    for covariance in &both_forms(DMatrix::identity(2, 2)) {
        let found = adjust(Line(dvector![1.1, 0.8], None), &pairs(), Weights { covariance, scatter: 0.0 }).unwrap();
        assert!((found.model.0 - dvector![1.0, 1.0]).amax() < 1e-10);
        assert!((found.solution.omega() - 1.0).abs() < 1e-10 && found.solution.redundancy() == 2);
        assert!((found.corrections.column(1) - dvector![0.5, -0.5]).amax() < 1e-10);
    }
}

/// By hand: b = 4/5 with the variance 1/5, a = 1.1 with 3/10, and the first residual 0.3 has the redundancy 0.3. A common
/// error of 2 goes into a whole.
#[test]
fn errors_in_y_alone_give_the_regression_line() {
    for covariance in &both_forms(dmatrix![0.0, 0.0; 0.0, 0.75]) {
        let weights = Weights { covariance, scatter: 0.25 };
        let found = adjust(Line(dvector![0.0, 0.0], Some(2.0)), &pairs(), weights).unwrap();
        assert!((found.model.0 - dvector![1.1, 0.8]).amax() < 1e-12);
        assert!((found.solution.cofactors() - dmatrix![4.3, -0.1; -0.1, 0.2]).amax() < 1e-12);
        assert!((found.solution.gain().column(1) - dvector![0.3, 0.1, -0.1, -0.3]).amax() < 1e-12);
        assert!((found.solution.normalised_residuals()[0].unwrap() - 0.3f64.sqrt()).abs() < 1e-12);
    }
    let (found, sum) = descend(Line(dvector![9.0, -3.0], None), &pairs(), 10).unwrap();
    assert!((found.0 - dvector![1.1, 0.8]).amax() < 1e-12 && (sum - 1.8).abs() < 1e-12);
}

/// The mean of y has no variance, as in a free network, and a takes its place.
#[test]
fn a_singular_covariance_serves_if_the_parameters_span_its_defect() {
    let centring = DMatrix::identity(4, 4).add_scalar(-0.25);
    let covariance = &Covariance::Full(centring.kronecker(&dmatrix![0.0, 0.0; 0.0, 1.0]));
    let found = adjust(Line(dvector![0.0, 0.0], None), &pairs(), Weights { covariance, scatter: 0.0 }).unwrap();
    assert!((found.solution.omega() - 1.8).abs() < 1e-12 && (found.solution.cofactors()[0] - 0.05).abs() < 1e-12);
}

#[test]
fn an_open_parameter_is_named() {
    let upright = dmatrix![2.0, 2.0, 2.0; 0.0, 1.0, 2.0];
    assert_eq!(descend(Line(dvector![0.0, 0.0], None), &upright, 10).err(), Some(Failure::Undetermined(1)));
}
