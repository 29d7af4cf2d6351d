//! Holds the factor against the design matrix, which has not been squared and so keeps twice the digits.
//!
//! With M the matrix that was in fact factorised, refinement multiplies an error by I − M⁻¹ N. The largest eigenvalue of
//! that is the worst relative error of any variance. An error that refinement leaves alone and that moves no residual is
//! a null vector. Neither test depends on units, and a weak network passes where a threshold on pivots would refuse it.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::{Design, Factor, add_scaled, dot};

#[derive(Debug, Clone)]
pub enum Soundness {
    /// The largest relative error that rounding puts on any variance.
    Regular { variance_error: f64 },
    /// A change of the unknowns that no row notices.
    Singular { null_vector: Vec<f64> },
}

/// Below this, the factor alone no longer gives an accurate solution.
const WEAK_PIVOT: f64 = 1e-7;
/// xᵀNx / xᵀ diag(N) x of a null vector is rounding squared. A free chain of 10,000 stations still has about 1e-18.
const NULL_RAYLEIGH_QUOTIENT: f64 = 1e-23;

impl Factor {
    pub fn is_weak(&self) -> bool {
        self.smallest_pivot() < WEAK_PIVOT
    }

    pub fn check(&self, design: &Design) -> Soundness {
        const MOST_ROUNDS: usize = 12;
        /// A first round that shrinks the error to this, or a later one to the next, shows all that matters.
        const EXACT_AT_ONCE: f64 = 1e-10;
        const NEGLIGIBLE: f64 = 1e-5;
        /// The shrinkage has settled when it changes by less than this share, unless it is as near to 1: a null vector
        /// may then still be emerging.
        const SETTLED: f64 = 0.1;
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut error: Vec<f64> =
            (0..self.unknown_count()).map(|unknown| random.random_range(-1.0..1.0) * self.scale_of(unknown)).collect();
        let mut shrinkage: f64 = 0.0;
        for round in 0..MOST_ROUNDS {
            let size = self.scaled_norm(&error);
            if size == 0.0 {
                break;
            }
            error.iter_mut().for_each(|entry| *entry /= size);
            let (product, quadratic_form) = self.normal_times(design, &error);
            if quadratic_form < NULL_RAYLEIGH_QUOTIENT {
                return Soundness::Singular { null_vector: error };
            }
            add_scaled(&mut error, -1.0, &self.solve(&product));
            let previous = std::mem::replace(&mut shrinkage, self.scaled_norm(&error));
            let has_settled = (shrinkage - previous).abs() < SETTLED * shrinkage && (shrinkage - 1.0).abs() > SETTLED;
            if (round == 0 && shrinkage < EXACT_AT_ONCE) || (round > 0 && (shrinkage < NEGLIGIBLE || has_settled)) {
                break;
            }
        }
        Soundness::Regular { variance_error: shrinkage }
    }

    /// N⁻¹ b, refined against the design matrix by conjugate gradients.
    pub fn solve_refined(&self, design: &Design, right: &[f64]) -> Vec<f64> {
        const MOST_ROUNDS: usize = 40;
        /// The share of the first squared error, in the metric of N, that may remain.
        const REMAINING: f64 = 1e-12;
        let (mut solution, mut remainder) = (vec![0.0; right.len()], right.to_vec());
        let mut direction = self.solve(right);
        let mut energy = dot(right, &direction);
        let enough = REMAINING * energy;
        for _ in 0..MOST_ROUNDS {
            let (product, quadratic_form) = self.normal_times(design, &direction);
            if !(quadratic_form > 0.0 && energy > enough) {
                break;
            }
            add_scaled(&mut solution, energy / quadratic_form, &direction);
            add_scaled(&mut remainder, -energy / quadratic_form, &product);
            let mut next = self.solve(&remainder);
            let previous = std::mem::replace(&mut energy, dot(&remainder, &next));
            add_scaled(&mut next, energy / previous, &direction);
            direction = next;
        }
        solution
    }

    /// N x and xᵀ N x, minimal constraints included, without the formed N.
    fn normal_times(&self, design: &Design, vector: &[f64]) -> (Vec<f64>, f64) {
        let by_row = design.times(vector);
        let (mut product, mut square) = (design.weighted_transpose_times(&by_row), design.weighted_square(&by_row));
        for &(unknown, weight) in &self.minimal_constraints {
            product[unknown] += weight * vector[unknown];
            square += weight * vector[unknown].powi(2);
        }
        (product, square)
    }

    fn scaled_norm(&self, vector: &[f64]) -> f64 {
        vector.iter().enumerate().map(|(unknown, value)| (value / self.scale_of(unknown)).powi(2)).sum::<f64>().sqrt()
    }
}
