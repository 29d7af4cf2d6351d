//! Rejects only what misses by more than a stated length, and leaves all other readings to be flagged.

use nalgebra::Vector3;

use crate::adjustment::{Network, Rejections};
use crate::diagnostics::{Code, Diagnostic};
use crate::error::Result;
use crate::model::{Linearisation, RowKind};
use crate::monitor::Monitor;
use crate::survey::Settings;
use crate::units::print;

impl Rejections {
    /// First values may be rough, so a miss against them only starts the search. A reading goes if it fails its test and
    /// misses by more than `limit` both the network of the others and the given coordinates, which are all that Gama asks.
    pub fn beyond(limit: f64, network: &mut Network, settings: &Settings, monitor: &dyn Monitor) -> Result<Self> {
        network.linearise(monitor)?;
        if (0..network.linear.values.len()).all(|row| miss(network, row) <= limit) {
            return Ok(Self::default());
        }
        let mut rejections = Self::after_screening(network, settings, monitor)?;
        network.converge(settings.max_iterations, monitor)?;
        let as_given = at_given_coordinates(network);
        let is_spared = |&row: &usize| {
            miss(network, row) <= limit
                || as_given.as_ref().is_some_and(|linear| miss_in(linear, network, row) <= limit)
        };
        let spared: Vec<usize> = rejections.by_row.keys().copied().filter(is_spared).collect();
        for row in spared {
            rejections.by_row.remove(&row);
            network.problem.weights[row] = 1.0;
        }
        Ok(rejections)
    }

    /// Nobody has asked for rejections, so each is told.
    pub fn warnings_beyond(&self, limit: f64, network: &Network) -> impl Iterator<Item = Diagnostic> {
        self.by_row.keys().map(move |&row| {
            let (name, miss) = (network.problem.row_name_and_place(row), print::length(miss(network, row)));
            let limit = print::length(limit);
            let text = format!(
                "{name} is rejected: it misses by {miss}, and the limit (`reject_beyond`, Gama's `tol-abs`) is {limit}"
            );
            Code::RejectedBeyondLimit.note(text).about_row(&network.problem, row)
        })
    }
}

/// `None` where they are no use, as when all are nil.
fn at_given_coordinates(network: &Network) -> Option<Linearisation> {
    let (problem, mut state) = (&network.problem, network.state.clone());
    for (point, role) in problem.roles.points.iter().enumerate() {
        let excess =
            |axis: usize, _| role.given[axis].map_or(0.0, |given| state.points.excess_over(point, axis, given));
        state.points.shift(point, &-Vector3::from_fn(excess));
    }
    let mut linear = Linearisation::new(problem);
    problem.linearise(&state, None, &mut linear).ok().map(|()| linear)
}

fn miss(network: &Network, row: usize) -> f64 {
    miss_in(&network.linear, network, row)
}

/// In metres; of an angle, across its shortest sight.
fn miss_in(linear: &Linearisation, Network { problem, state, .. }: &Network, row: usize) -> f64 {
    let RowKind::Reading { observation, .. } = problem.terms.rows[row] else { return 0.0 };
    let observation = &problem.survey.observations[observation];
    let station = state.position(problem.survey.ends(observation).0).value;
    let sights =
        problem.survey.points_of(observation).skip(1).map(|point| (state.position(point).value - station).norm());
    let lever = if problem.reads_angle(row) { sights.fold(f64::INFINITY, f64::min) } else { 1.0 };
    linear.values[row].misclosure.abs() * lever
}
