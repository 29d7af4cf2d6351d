use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::gum::{Trials, Validity};
use crate::instrument::{Atmosphere, Combination, Parameter, ParameterMatrix, RandomTerm, Systematic};
use crate::monitor::Unmonitored;
use crate::simulation::{Layout, Simulation, tracker};
use crate::survey::{Centring, Observation, Reflector};
use crate::units::{Distribution, GON, Uncertainty};

fn run(project: &Project, request: &Options) -> StationResult {
    request.run(project, &Unmonitored).unwrap()
}

fn shots(project: &mut Project) -> impl Iterator<Item = &mut Shot> {
    project
        .survey
        .observations
        .iter_mut()
        .filter_map(|row| if let Observation::Polar(shot) = row { Some(shot) } else { None })
}

fn with_readings(instrument: Instrument, readings: &[[f64; 3]]) -> Project {
    let simulation = Simulation { instruments: vec![instrument], ..Simulation::exact() };
    let mut project = simulation.run(&Layout::side_shots(readings.len(), 1)).unwrap().project;
    shots(&mut project).zip(readings).for_each(|(shot, readings)| shot.readings = readings.map(Some));
    project
}

fn constant(u: f64) -> RandomTerm {
    RandomTerm { constant: Uncertainty::normal(u), ..RandomTerm::default() }
}

fn stated(u: Uncertainty) -> Systematic {
    Systematic { value: 0.0, knowledge: Knowledge::Stated(u) }
}

#[test]
fn foppes_polar_point() {
    let instrument =
        Instrument { random: [constant(3e-3 * GON), constant(0.0), constant(0.020)], ..Instrument::default() };
    let result = run(&with_readings(instrument, &[[77.1234 * GON, FRAC_PI_2, 987.654]]), &Options::default());
    let point = &result.points[0];
    assert!((point.budgets[0].u - 24.868e-3).abs() < 0.5e-6 && (point.budgets[1].u - 44.133e-3).abs() < 0.5e-6);
    assert!((result.covariance[0][1] / (point.budgets[0].u * point.budgets[1].u) + 0.53).abs() < 0.005);
    assert!(result.diagnostics.warnings()[0].contains("no random uncertainty is stated for v"));
}

/// By hand: the range offset cancels between two points on one side, and doubles across the station.
#[test]
fn a_distance_feels_what_its_ends_share() {
    let mut instrument = Instrument {
        random: [constant(1e-6); 3],
        station_position: [Uncertainty::normal(1e-3); 3],
        ..Instrument::default()
    };
    instrument.systematic[Parameter::RangeOffset as usize] = stated(Uncertainty::normal(4e-6));
    instrument.systematic[Parameter::Scale as usize] = stated(Uncertainty::normal(1e-6));
    let project =
        with_readings(instrument, &[[0.0, FRAC_PI_2, 2.0], [0.0, FRAC_PI_2, 5.0], [200.0 * GON, FRAC_PI_2, 4.0]]);
    let distances = [["P1", "P2"], ["P1", "P3"]].map(|ends| ends.map(str::to_owned)).to_vec();
    let result = run(&project, &Options { distances, ..Options::default() });
    for (distance, (length, variance)) in result.distances.iter().zip([(3.0, 9.0 + 2.0), (6.0, 64.0 + 36.0 + 2.0)]) {
        assert!(
            (distance.budget.value - length).abs() < 1e-12
                && ((distance.budget.u * 1e6).powi(2) - variance).abs() < 1e-6
        );
    }
    let largest = &result.distances[1].budget.lines[0];
    assert_eq!((largest.influence.as_str(), largest.sensitivity), ("range_offset", Some(2.0)));
    assert_eq!(run(&project, &Options::default()).distances[0].name(), "distance P2 to P3");
}

/// Both faces, correlated parameters, the air, a reflector, a linear term and a row's own uncertainty.
fn with_every_influence() -> Project {
    let mut instrument = tracker();
    instrument.correlation = Some(Box::new(ParameterMatrix::from_fn(|i, j| (-0.6f64).powi(i.abs_diff(j) as i32))));
    instrument.atmosphere =
        Some(Atmosphere { uncertainties: [1.0, 200.0, 30.0].map(Uncertainty::normal), ..Atmosphere::default() });
    instrument.random[1].combination = Combination::Linear;
    let layout = Layout { both_faces: true, ..Layout::hall(1, 3, 1) };
    let mut project = Simulation { instruments: vec![instrument], ..Simulation::new(1) }.run(&layout).unwrap().project;
    let centring = Centring { plan: 2e-5, height: 1e-5 };
    project.survey.reflectors.push(Reflector {
        name: "R".into(),
        distance_offset: stated(Uncertainty::normal(2e-5)),
        centring,
    });
    shots(&mut project).take(3).for_each(|shot| (shot.reflector, shot.uncertainties[2]) = (Some(0), Some(3e-5)));
    project
}

#[test]
fn budgets_covariance_and_trials_agree() {
    const TRIALS: f64 = 60_000.0;
    for mean in [false, true] {
        let monte_carlo = Some(TrialPlan { trials: Trials::Fixed(TRIALS as u64), seed: 2, digits: None });
        let result = run(&with_every_influence(), &Options { mean, monte_carlo, ..Options::default() });
        assert_eq!(result.points.len(), if mean { 3 } else { 6 });
        let sizes: Vec<f64> = result
            .points
            .iter()
            .flat_map(|point| [point.budgets[0].u, point.budgets[1].u, point.budgets[2].u])
            .collect();
        let trials = result.monte_carlo.unwrap();
        for (i, row) in trials.covariance.as_ref().unwrap().iter().enumerate() {
            assert!((result.covariance[i][i].sqrt() / sizes[i] - 1.0).abs() < 1e-12);
            for (j, entry) in row.iter().enumerate() {
                assert!((entry - result.covariance[i][j]).abs() < 4.0 * (2.0 / TRIALS).sqrt() * sizes[i] * sizes[j]);
            }
        }
        assert_eq!(trials.verdict, Validity::Valid);
    }
}

#[test]
fn the_mean_of_both_faces_is_free_of_collimation() {
    let share = |mean: bool| {
        let result = run(&with_every_influence(), &Options { mean, ..Options::default() });
        result.points[0].budgets[1].lines.iter().find(|line| line.influence == "collimation").unwrap().share
    };
    assert!(share(false) > 0.05 && share(true) < 1e-9);
}

#[test]
fn a_dominant_limit_is_drawn_as_one() {
    let mut instrument = Instrument { random: [constant(1e-7); 3], ..Instrument::default() };
    let u = Uncertainty { distribution: Distribution::Rectangular, ..Uncertainty::normal(1e-4 / 3f64.sqrt()) };
    instrument.systematic[Parameter::RangeOffset as usize] = stated(u);
    let monte_carlo = Some(TrialPlan { trials: Trials::Fixed(20_000), seed: 1, digits: None });
    let result =
        run(&with_readings(instrument, &[[0.0, FRAC_PI_2, 2.0]]), &Options { monte_carlo, ..Options::default() });
    let along = &result.monte_carlo.as_ref().unwrap().outputs[1];
    assert!((along.interval[1] - 2.0 - 0.95e-4).abs() < 1e-6 && along.verdict == Validity::NotValid);
    assert!(result.diagnostics.warnings()[0].contains("P1.y"));
}

#[test]
fn ignored_systematics_leave_only_what_is_new_for_every_shot() {
    let mut project = with_every_influence();
    project.settings.systematics = Systematics::Ignored;
    let result = run(&project, &Options::default());
    assert_eq!((result.covariance[0][3], result.instruments[0].left_out.len()), (0.0, 16));
}
