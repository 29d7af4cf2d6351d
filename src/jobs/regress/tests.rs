//! Seeded simulations: how often the intervals hold the truth, and how often clean rows raise an alarm.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::*;
use crate::diagnostics::Verdict;
use crate::monitor::Unmonitored;

const RUNS: usize = 2000;
const TRUTH: [f64; 3] = [2.0, 3.0, 0.1];
const U_Y: f64 = 0.05;
/// Where y is predicted, and where the reading for the inverse prediction is taken.
const NEW_X: f64 = 2.5;

fn truth(x: f64) -> f64 {
    TRUTH[0] + TRUTH[1] * x + TRUTH[2] * x * x
}

/// Of a parabola through eight rows: the shares of runs whose intervals hold b0, b1, b2, the curve, a new reading and
/// its x; and the share that does not pass.
fn simulate(u_y: Option<fn(f64) -> f64>, u_x: Option<f64>) -> ([f64; 6], f64) {
    let mut random = ChaCha8Rng::seed_from_u64(15);
    let mut noise = |u: f64| -> f64 { u * Distribution::<f64>::sample(&StandardNormal, &mut random) };
    let places: Vec<f64> = (1..=8).map(f64::from).collect();
    let u_at = |x: f64| u_y.map_or(U_Y, |u| u(x));
    let mut held = [0usize; 6];
    let mut alarms = 0;
    for _ in 0..RUNS {
        let x = Variable {
            values: places.iter().map(|x| x + noise(u_x.unwrap_or(0.0))).collect(),
            u: u_x.map(|u| vec![u; places.len()]),
            ..Variable::default()
        };
        let y = Variable {
            values: places.iter().map(|&x| truth(x) + noise(u_at(x))).collect(),
            u: u_y.map(|u| places.iter().copied().map(u).collect()),
            ..Variable::default()
        };
        let reading = truth(NEW_X) + noise(U_Y);
        let request = Request {
            degrees: vec![2],
            predict: vec![vec![NEW_X]],
            inverse: vec![reading],
            u_reading: u_y.map(|_| U_Y),
            ..Request::default()
        };
        let result = regress(&Data { y, x: vec![x], ..Data::default() }, &request, &Unmonitored).unwrap();
        let forward = &result.predictions[0];
        let inverse = &result.inverse_predictions[0];
        let errors = result.parameters.iter().zip(TRUTH).map(|(found, truth)| (found.value - truth) / found.u).chain([
            (forward.value - truth(NEW_X)) / forward.u,
            (forward.value - reading) / forward.u_new_reading.unwrap(),
            (inverse.value - NEW_X) / inverse.u,
        ]);
        for (count, error) in held.iter_mut().zip(errors) {
            *count += usize::from(error.abs() <= result.coverage.interval);
        }
        alarms += usize::from(result.summary.judgement.verdict != Verdict::Passed);
    }
    (held.map(|count| count as f64 / RUNS as f64), alarms as f64 / RUNS as f64)
}

#[test]
fn intervals_hold_the_truth_and_clean_rows_pass_as_often_as_stated() {
    // Three standard deviations of a binomial share.
    let allowed = 3.0 * (0.95 * 0.05 / RUNS as f64).sqrt();
    let growing: fn(f64) -> f64 = |x| 0.02 * x;
    for (name, u_y, u_x) in [("none", None, None), ("y", Some(growing), None), ("x and y", Some(growing), Some(0.03))] {
        let (shares, alarms) = simulate(u_y, u_x);
        println!("stated {name}: held {shares:?}, alarms {alarms}");
        assert!(shares.iter().all(|share| (share - 0.95).abs() <= allowed), "{name}: {shares:?}");
        // The model's test takes 5 %, and those of the eight rows 0.1 % each.
        assert!(alarms <= 0.058 + allowed, "{name}: {alarms}");
    }
}

#[test]
fn plain_data_is_checked_as_a_table_is() {
    let column = |values: &[f64]| Variable { name: "v".to_owned(), values: values.to_vec(), ..Variable::default() };
    for (y, words) in [
        (column(&[1.0, 2.0]), "lacks values"),
        (column(&[1.0, f64::NAN, 2.0]), "is not finite"),
        (Variable { u: Some(vec![1.0, 0.0, 1.0]), ..column(&[1.0, 2.0, 4.0]) }, "above zero"),
    ] {
        let data = Data { y, x: vec![column(&[1.0, 2.0, 3.0])], ..Data::default() };
        let error = regress(&data, &Request::default(), &Unmonitored).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}
