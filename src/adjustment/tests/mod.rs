//! The engine as a whole, on simulated surveys.

mod blunders;
mod chains;
mod dangling;
mod datum;
mod dense;
mod invariance;
mod variances;

use super::adjust;
use crate::instrument::Instrument;
use crate::jobs::adjust::AdjustmentResult;
use crate::monitor::Unmonitored;
use crate::simulation::{Layout, Simulated, Simulation, tracker};
use crate::survey::{Observation, Project, Role, Shot};

fn result_of(project: &Project) -> AdjustmentResult {
    adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap().result(project)
}

fn refusal_of(project: &Project) -> String {
    adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap_err().to_string()
}

/// A tracker with random errors alone.
fn plain(seed: u64) -> Simulation {
    let instrument = Instrument { name: "main".into(), random: tracker().random, ..Instrument::default() };
    Simulation { instruments: vec![instrument], ..Simulation::new(seed) }
}

/// Five stations and twenty targets, free in the frame of the truth.
fn hall(seed: u64) -> Simulated {
    plain(seed).run(&Layout::hall(5, 20, seed).listed_as(Role::Datum)).unwrap()
}

fn shots(project: &mut Project) -> impl Iterator<Item = &mut Shot> {
    project
        .survey
        .observations
        .iter_mut()
        .filter_map(|row| if let Observation::Polar(shot) = row { Some(shot) } else { None })
}

/// Coordinates to a thousandth of their uncertainty, covariances and omega to a part in 100,000.
fn assert_same_points(found: &AdjustmentResult, expected: &AdjustmentResult, rename: impl Fn(&str) -> String) {
    assert_eq!((found.summary.redundancy, found.points.len()), (expected.summary.redundancy, expected.points.len()));
    assert!(
        (found.summary.omega / expected.summary.omega - 1.0).abs() < 1e-5,
        "{} against {}",
        found.summary.omega,
        expected.summary.omega
    );
    for point in &expected.points {
        let other = found.points.iter().find(|other| *other.name == rename(&point.name)).unwrap();
        let u = point.position.point_error();
        for axis in 0..3 {
            assert!(
                (other.position.coordinates()[axis].unwrap() - point.position.coordinates()[axis].unwrap()).abs()
                    <= 1e-3 * u,
                "{}",
                point.name
            );
            assert!(
                (0..3).all(|k| (other.covariance[axis][k] - point.covariance[axis][k]).abs() <= 1e-5 * u * u),
                "{}",
                point.name
            );
        }
    }
}
