//! Expected values are the movements that the simulations plant, and the rates that the result states.

mod frames;
mod rates;
mod search;

use nalgebra::Vector3;

use super::{ComparisonResult, Displacement, Options};
use crate::gum::Random;
use crate::jobs::Job;
use crate::monitor::Unmonitored;
use crate::simulation::{Layout, Simulation, TrueErrors};
use crate::survey::{Project, Role};

/// Targets with their true displacements.
type Moves = Vec<(usize, Vector3<f64>)>;

fn hall(targets: usize, seed: u64) -> Layout {
    Layout::hall(3, targets, seed).listed_as(Role::Datum)
}

/// The same targets, but for the moves, from stations that stand a little elsewhere.
fn later(layout: &Layout, moves: &Moves) -> Layout {
    let mut later = layout.clone();
    moves.iter().for_each(|(target, shift)| later.targets[*target].position += shift);
    later.stations.iter_mut().for_each(|station| station.position += Vector3::new(0.4, 0.1, -0.1));
    later
}

/// With one instrument whose errors are drawn once for both.
fn measure(layouts: [&Layout; 2], seed: u64) -> [Project; 2] {
    let first = Simulation::new(2 * seed).run(layouts[0]).unwrap();
    let errors = TrueErrors::Given(vec![first.truth.parameters[0]]);
    [first.project, Simulation { errors, ..Simulation::new(2 * seed + 1) }.run(layouts[1]).unwrap().project]
}

fn run(projects: &[Project; 2]) -> ComparisonResult {
    run_with(projects, &Options::default())
}

fn run_with(projects: &[Project; 2], options: &Options) -> ComparisonResult {
    options.run(projects, &Unmonitored).unwrap()
}

fn survey_twice(layout: &Layout, moves: &Moves, seed: u64) -> ComparisonResult {
    run(&measure([layout, &later(layout, moves)], seed))
}

fn direction(random: &mut Random) -> Vector3<f64> {
    Vector3::from_fn(|_, _| random.normal()).normalize()
}

fn vector(point: &Displacement) -> Vector3<f64> {
    Vector3::from(point.shift.components().map(|part| part.unwrap_or(0.0)))
}

/// How many moved points were missed, and how many others were called moved.
fn mistakes(result: &ComparisonResult, moves: &Moves) -> [usize; 2] {
    let found = moves.iter().filter(|(target, _)| result.displacements[*target].moved).count();
    [moves.len() - found, result.summary.moved - found]
}

/// Every component within five of its standard uncertainties of the truth.
#[track_caller]
fn assert_recovers(result: &ComparisonResult, moves: &Moves) {
    for (target, point) in result.displacements.iter().enumerate() {
        let truth = moves.iter().find(|planted| planted.0 == target).map_or(Vector3::zeros(), |planted| planted.1);
        for (axis, u) in point.uncertainties().into_iter().enumerate() {
            assert!(u.is_none_or(|u| (vector(point) - truth)[axis].abs() < 5.0 * u), "{point:?} against {truth:?}");
        }
    }
}
