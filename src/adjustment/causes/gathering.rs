//! Where misfits gather.

use crate::adjustment::outliers::robust_spread;
use crate::gum::chi_squared_tail;

/// The w² of some rows. Each counts for no more than this, so that one blunder is no gathering.
const CAP: f64 = 25.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct Gathering {
    sum: f64,
    count: f64,
}

impl Gathering {
    /// `squares` are over the [`typical_square`].
    pub fn add(&mut self, squares: impl IntoIterator<Item = f64>) {
        for square in squares {
            self.sum += square.min(CAP);
            self.count += 1.0;
        }
    }

    /// By how many of its standard deviations the sum exceeds what is expected.
    pub fn excess(self) -> f64 {
        (self.sum - self.count) / (2.0 * self.count).sqrt().max(1.0)
    }

    /// Of so large a sum, if the rows were independent.
    pub fn chance(self) -> f64 {
        if self.sum > self.count { chi_squared_tail(self.sum, self.count) } else { 1.0 }
    }
}

/// What w² is on average among the good rows, and at least 1. A sample tells it well enough.
pub fn typical_square(count: usize, square: impl Fn(usize) -> Option<f64>) -> f64 {
    const SAMPLE: usize = 1000;
    // A stride that three does not divide meets all readings of a shot alike.
    let stride = 3 * (count / (3 * SAMPLE)) + 1;
    robust_spread((0..count).step_by(stride).filter_map(square).map(f64::sqrt).collect()).powi(2).max(1.0)
}

/// The places of the groups with the greatest excess, the worst first.
pub fn worst(groups: &[Gathering], most: usize) -> Vec<usize> {
    /// One group in 15 has as much by chance.
    const LEAST_EXCESS: f64 = 1.5;
    let mut places: Vec<usize> = (0..groups.len()).filter(|&place| groups[place].excess() > LEAST_EXCESS).collect();
    places.sort_by(|&first, &second| groups[second].excess().total_cmp(&groups[first].excess()));
    places.truncate(most);
    places
}
