//! The whole chain, many times over: an instrument is calibrated, its file is used for a survey, and the 95 % intervals are
//! held against the truth. Run it with `--nocapture` for the table in docs/uncertainty.md.

use nalgebra::Vector3;
use rayon::prelude::*;

use super::Options;
use super::tests::{measure, run};
use crate::adjustment::adjust;
use crate::instrument::PARAMETER_COUNT;
use crate::monitor::Unmonitored;
use crate::simulation::{Layout, Simulated, Simulation, TrueErrors, uncalibrated_errors};
use crate::survey::{Role, Settings, Systematics};

const RUNS: usize = 400;
const TARGETS: usize = 12;
const K: f64 = 1.959_964;

/// For each coordinate, and last for the hall's diagonal, whether its interval holds the truth.
fn survey_hits(simulated: &Simulated, systematics: Systematics) -> Vec<bool> {
    let solution =
        adjust(simulated.project.survey.clone(), &Settings { systematics, ..Settings::default() }, &Unmonitored)
            .unwrap();
    let truth = &simulated.truth.positions;
    let coordinates = (0..TARGETS).flat_map(|point| {
        let (error, covariance) = (solution.position(point) - truth[point], solution.point_covariance(point));
        [0, 1, 2].map(|axis| error[axis].abs() <= K * covariance[(axis, axis)].sqrt())
    });
    let (from, to) = (1, 1 + TARGETS / 2);
    let span: Vector3<f64> = solution.position(to) - solution.position(from);
    let gradient = nalgebra::DVector::from_iterator(6, (-span.normalize()).iter().chain(&span.normalize()).copied());
    let u = gradient.dot(&(solution.covariance_of_points(&[from, to]).unwrap() * &gradient)).sqrt();
    coordinates.chain([(span.norm() - (truth[to] - truth[from]).norm()).abs() <= K * u]).collect()
}

/// The hits of the parameters, of the survey, and of the survey with `systematics: ignored`.
fn hits(seed: u64) -> [Vec<bool>; 3] {
    let truth = uncalibrated_errors(seed);
    let calibration = run(&measure(&Layout::calibration_field(seed), truth, seed).project, &Options::default());
    let parameters = calibration.result.parameters.iter().zip(&truth);
    let of_parameters =
        parameters.map(|(parameter, truth)| (parameter.value - truth).abs() <= K * parameter.u.unwrap()).collect();
    let (instruments, errors) = (calibration.instruments.clone(), TrueErrors::Given(vec![truth]));
    let simulation = Simulation { instruments, errors, ..Simulation::new(seed + RUNS as u64) };
    let survey = simulation.run(&Layout::hall(4, TARGETS, seed).listed_as(Role::Datum)).unwrap();
    [of_parameters, survey_hits(&survey, Systematics::PerInstrument), survey_hits(&survey, Systematics::Ignored)]
}

#[test]
fn intervals_cover_the_truth_as_often_as_they_should() {
    let runs: Vec<[Vec<bool>; 3]> = (0..RUNS as u64).into_par_iter().map(hits).collect();
    let count = |kind: usize, quantity: usize| runs.iter().filter(|run| run[kind][quantity]).count();
    let share = |kind: usize, quantities: std::ops::Range<usize>| {
        100.0 * quantities.clone().map(|quantity| count(kind, quantity)).sum::<usize>() as f64
            / (RUNS * quantities.len()) as f64
    };
    let (coordinates, distance) = (0..3 * TARGETS, 3 * TARGETS..3 * TARGETS + 1);
    let shares = [share(0, 0..PARAMETER_COUNT), share(1, coordinates.clone()), share(1, distance.clone())];
    let ignored = [share(2, coordinates), share(2, distance)];
    println!("parameters, coordinates, distance: {shares:.1?} %; ignored: {ignored:.1?} %");

    // The runs are independent, so each quantity's count is binomial. With 400 runs at 95 %, it leaves 362..=394 once in
    // 7,000 times, which suits 53 quantities.
    let quantities = (0..PARAMETER_COUNT).map(|index| (0, index)).chain((0..=3 * TARGETS).map(|index| (1, index)));
    for (kind, quantity) in quantities {
        assert!((362..=394).contains(&count(kind, quantity)), "{kind}, {quantity}: {}", count(kind, quantity));
    }
    // A mean over quantities scatters no more than one of them, however they are correlated: 2.58 σ is 2.8 %.
    assert!(shares.iter().all(|share| (share - 95.0).abs() < 2.8), "{shares:?}");
    assert!(ignored.iter().all(|&share| share < 95.0 - 2.8), "{ignored:?}");
}
