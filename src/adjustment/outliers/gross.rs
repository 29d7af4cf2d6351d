//! Rejects only what misses by more than a stated length, and leaves all other readings to be flagged.

use super::Rejections;
use crate::adjustment::Progress;
use crate::adjustment::network::Network;
use crate::adjustment::problem::Row;
use crate::error::Result;
use crate::survey::Settings;
use crate::units::{Dimension, print};

impl Rejections {
    /// First values may be rough, so a miss against them only starts the search. A reading goes if it fails its test and
    /// misses the network of the others by more than `limit`.
    pub fn beyond(limit: f64, network: &mut Network, settings: &Settings, progress: Progress) -> Result<Self> {
        network.linearise(progress)?;
        if (0..network.linear.values.len()).all(|row| miss(network, row) <= limit) {
            return Ok(Self::default());
        }
        let mut rejections = Self::after_screening(network, settings, progress)?;
        network.converge(settings.max_iterations, progress)?;
        let spared: Vec<usize> = rejections.by_row.keys().copied().filter(|&row| miss(network, row) <= limit).collect();
        for row in spared {
            rejections.by_row.remove(&row);
            network.problem.weights[row] = 1.0;
        }
        Ok(rejections)
    }

    /// Nobody has asked for rejections, so each is told.
    pub fn warnings_beyond(&self, limit: f64, network: &Network) -> impl Iterator<Item = String> {
        self.by_row.keys().map(move |&row| {
            let (name, miss) = (network.problem.row_name_and_place(row), print::length(miss(network, row)));
            let limit = print::length(limit);
            format!(
                "{name} is rejected: it misses by {miss}, and the limit (`reject_beyond`, Gama's `tol-abs`) is {limit}"
            )
        })
    }
}

/// In metres; of an angle, across its sight.
fn miss(network: &Network, row: usize) -> f64 {
    let Network { problem, estimate, linear, .. } = network;
    let Row::Reading { observation, .. } = problem.terms.rows[row] else { return 0.0 };
    let (from, to) = problem.survey.ends(&problem.survey.observations[observation]);
    let sight = (estimate.positions[to] - estimate.positions[from]).norm();
    linear.values[row].misclosure.abs() * if problem.row_dimension(row) == Dimension::Angle { sight } else { 1.0 }
}
