//! A robust estimate by reweighting. It starts from the robust first values, so that gross errors never bend the network
//! and cannot hide each other from the tests that follow.

use super::units;
use crate::adjustment::Network;
use crate::error::Result;
use crate::geometry::median;
use crate::monitor::Monitor;
use crate::survey::Outliers;

/// A row that misses by more than a bound, in its standard uncertainties, gets the weight (bound / miss)².
const GROSS_BOUND: f64 = 30.0;
const ROBUST_BOUND: f64 = 2.5;
/// So that a point which only wrong readings reach stays determined.
const LEAST_WEIGHT: f64 = 1e-8;

/// Leaves the weights in the problem.
pub fn screen(network: &mut Network, outliers: Outliers, monitor: &dyn Monitor) -> Result<()> {
    let (last_bound, most_rounds) = if outliers == Outliers::Robust { (ROBUST_BOUND, 30) } else { (GROSS_BOUND, 8) };
    let rows: Vec<usize> = units(&network.problem).flatten().collect();
    let mut bound = GROSS_BOUND;
    for _ in 0..most_rounds {
        network.linearise(monitor)?;
        let values = rows.iter().map(|&row| network.linear.values[row]);
        let misses: Vec<f64> = values.map(|value| (value.misclosure / value.u).abs()).collect();
        // While the first values are rough, or where the stated uncertainties are too small, everything misses.
        let widened = bound.max(bound.min(6.0) * robust_spread(misses.clone()));
        for (&row, miss) in rows.iter().zip(misses) {
            network.problem.weights[row] = (widened / miss).powi(2).clamp(LEAST_WEIGHT, 1.0);
        }
        if network.problem.terms.correlated().next().is_some() {
            network.linearise(monitor)?;
        }
        network.problem.pass_weights(&mut network.linear.design);
        let gain = network.step(monitor)?.gain;
        if bound == last_bound && gain < 1e4 * network.negligible_gain() {
            break;
        }
        bound = last_bound.max(bound / 2.0);
    }
    Ok(())
}

/// The standard deviation of normal values with this median size.
pub fn robust_spread(sizes: Vec<f64>) -> f64 {
    const MEDIAN_OF_NORMAL_SIZE: f64 = 0.6745;
    median(sizes).unwrap_or(0.0) / MEDIAN_OF_NORMAL_SIZE
}
