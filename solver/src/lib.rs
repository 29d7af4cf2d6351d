//! Sparse least squares by blocks. It knows nothing of surveying.
//!
//! A [`Structure`] says which blocks of unknowns each residual block depends on, and a [`Design`] holds the numbers.
//! A [`Factor`] is analysed once and factorised for each iteration; its [`SelectedInverse`] holds the cofactors of every
//! pair of blocks that share a residual. Every sum runs in an order that does not depend on the number of threads.
//!
//! It is a crate of its own so that an edit elsewhere does not compile faer's generic code again. It is no part of the
//! interface that releases keep: `trunnion` asks for exactly its own version.
#![doc(hidden)]

mod assembly;
mod check;
pub mod condition;
pub mod damped;
pub mod dense;
mod design;
mod entries;
mod factor;
pub mod gauss_helmert;
mod inverse;
pub mod minimax;
mod ordering;
mod recurrence;
mod structure;

pub use check::Soundness;
pub use design::Design;
pub use factor::{Factor, TooLarge};
pub use inverse::SelectedInverse;
pub use structure::{BlockId, Structure};

use self::entries::Entries;

/// Residual blocks with more rows than this go through dense kernels.
const MOST_ROWS_BY_HAND: usize = 24;

pub fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

/// `sum += factor * addend`
pub fn add_scaled(sum: &mut [f64], factor: f64, addend: &[f64]) {
    sum.iter_mut().zip(addend).for_each(|(sum, addend)| *sum += factor * addend);
}

#[cfg(test)]
mod tests;
