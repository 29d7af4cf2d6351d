//! Levenberg and Marquardt's iteration, for small dense problems whose start may be far off.

use nalgebra::{DMatrix, DVector};

use super::{add_scaled, dot};

const MOST_ROUNDS: usize = 60;
/// Dampings are shares of the normal matrix's mean diagonal. The least keeps unknowns without any effect at nil.
const FIRST_DAMPING: f64 = 1e-4;
const LEAST_DAMPING: f64 = 1e-13;
/// The damping falls by this factor after a step that lowers the cost, and rises by it after one that does not.
const DAMPING_FACTOR: f64 = 10.0;
/// The iteration ends when a step takes less than this share off the cost, or changes no unknown by `LEAST_STEP`.
const LEAST_GAIN: f64 = 1e-5;
const LEAST_STEP: f64 = 1e-9;

/// Moves `estimate` to the nearest minimum of `cost`. The `normal_equations` give N and b, where N step = b is the
/// undamped step. Its unknowns should be in units that make them about 1 in size, since all are damped alike.
pub fn minimise<E>(
    estimate: &mut E,
    cost: impl Fn(&E) -> f64,
    normal_equations: impl Fn(&E) -> (DMatrix<f64>, DVector<f64>),
    stepped: impl Fn(&E, &DVector<f64>) -> E,
) {
    let mut least_cost = cost(estimate);
    let mut damping = FIRST_DAMPING;
    let (mut normal, mut right) = normal_equations(estimate);
    for _ in 0..MOST_ROUNDS {
        let mut damped = normal.clone();
        damped.set_diagonal(&normal.diagonal().add_scalar(damping * normal.diagonal().mean()));
        let Some(step) = solve_skipping_zeros(damped, right.clone()) else { return };
        let next = stepped(estimate, &step);
        let gain = least_cost - cost(&next);
        if gain > 0.0 {
            *estimate = next;
            least_cost -= gain;
            damping = (damping / DAMPING_FACTOR).max(LEAST_DAMPING);
            if gain < LEAST_GAIN * least_cost || step.amax() < LEAST_STEP {
                return;
            }
            (normal, right) = normal_equations(estimate);
        } else if step.amax() < LEAST_STEP {
            return;
        } else {
            damping *= DAMPING_FACTOR;
        }
    }
}

/// Gauss's elimination from the last unknown. Where a few shared unknowns come first and the others do not touch each
/// other, this takes a tenth of a dense factorisation's work. `None` if the matrix is not positive definite.
fn solve_skipping_zeros(mut normal: DMatrix<f64>, mut right: DVector<f64>) -> Option<DVector<f64>> {
    let count = right.len();
    let entries = normal.as_mut_slice();
    let values = right.as_mut_slice();
    for last in (0..count).rev() {
        let (earlier, column) = entries.split_at_mut(last * count);
        let pivot = Some(column[last]).filter(|pivot| *pivot > 0.0)?;
        for other in (0..last).filter(|&other| column[other] != 0.0) {
            let share = column[other] / pivot;
            add_scaled(&mut earlier[other * count..][..=other], -share, &column[..=other]);
            values[other] -= share * values[last];
        }
    }
    for (next, column) in entries.chunks(count.max(1)).enumerate() {
        values[next] = (values[next] - dot(&column[..next], &values[..next])) / column[next];
    }
    Some(right)
}

#[cfg(test)]
mod tests {
    use nalgebra::{dmatrix, dvector};

    use super::*;

    /// Rosenbrock's function is nil at (1, 1) only, and an undamped step from his start leads uphill. A third unknown has
    /// no effect.
    #[test]
    fn the_curved_valley_is_followed_to_its_end() {
        let misfit = |at: &DVector<f64>| dvector![10.0 * (at[1] - at[0] * at[0]), 1.0 - at[0]];
        let normal_equations = |at: &DVector<f64>| {
            let design = dmatrix![-20.0 * at[0], 10.0, 0.0; -1.0, 0.0, 0.0];
            (design.tr_mul(&design), -design.tr_mul(&misfit(at)))
        };
        let mut at = dvector![-1.2, 1.0, 7.0];
        minimise(&mut at, |at| misfit(at).norm_squared(), normal_equations, |at, step| at + step);
        assert!((at - dvector![1.0, 1.0, 7.0]).amax() < 1e-9);
    }
}
