use std::sync::atomic::{AtomicU64, Ordering};

use super::*;
use crate::gum::Sampler;
use crate::monitor::Unmonitored;
use crate::units::{Distribution, Uncertainty};

fn linear(value: f64, u: f64) -> LinearOutput {
    LinearOutput { name: "y".into(), dimension: Dimension::Length, value, u, expanded: 1.959_964 * u }
}

fn experiment(trials: Trials, outputs: Vec<LinearOutput>) -> Experiment<'static> {
    let blocks = std::iter::once(0..outputs.len()).collect();
    Experiment {
        plan: TrialPlan { trials, seed: 1, digits: None },
        confidence: 0.95,
        outputs,
        blocks,
        monitor: &Unmonitored,
    }
}

/// The additive model of JCGM 101, 9.2.
fn sum_of(distribution: Distribution, sizes: [f64; 4], trials: Trials, digits: Option<u8>) -> MonteCarlo {
    let samplers = sizes.map(|size| Sampler::new(&Uncertainty { distribution, ..Uncertainty::normal(size) }));
    let model = |random: &mut Random, departures: &mut [f64]| {
        departures[0] = samplers.iter().map(|sampler| sampler.draw(random)).sum();
        Ok(())
    };
    let mut experiment =
        experiment(trials, vec![linear(0.0, sizes.iter().map(|size| size * size).sum::<f64>().sqrt())]);
    experiment.plan.digits = digits;
    experiment.run(|| model).unwrap().0
}

#[test]
fn four_normal_or_rectangular_inputs_match_jcgm_101() {
    for (distribution, end) in [(Distribution::Normal, 3.92), (Distribution::Rectangular, 3.88)] {
        let output = &sum_of(distribution, [1.0; 4], Trials::Fixed(1_000_000), None).outputs[0];
        // The printed rounding, and twice the scatter of a million trials.
        assert!((output.u - 2.0).abs() < 0.005, "{output:?}");
        assert!((output.interval[0] + end).abs() < 0.015 && (output.interval[1] - end).abs() < 0.015, "{output:?}");
    }
}

/// JCGM 101, 9.2.4: with one input ten times the others the interval is ±17.0, not ±19.9, and δ is 0.5.
#[test]
fn a_dominant_rectangular_input_makes_the_linear_result_invalid() {
    let result = sum_of(Distribution::Rectangular, [1.0, 1.0, 1.0, 10.0], Trials::Adaptive, Some(2));
    assert_eq!((result.verdict, result.stable, result.outputs[0].tolerance), (Validity::NotValid, Some(true), 0.5));
    assert!((result.outputs[0].interval[1] - 17.0).abs() < 0.15);
    assert_eq!(result.diagnostics().iter().filter(|found| found.is_warning()).count(), 1);
}

#[test]
fn few_trials_decide_nothing_and_an_adaptive_run_goes_on_until_they_do() {
    assert_eq!(sum_of(Distribution::Normal, [1.0; 4], Trials::Fixed(300), None).verdict, Validity::Undecided);
    let adaptive = sum_of(Distribution::Normal, [1.0; 4], Trials::Adaptive, None);
    assert_eq!(adaptive.verdict, Validity::Valid);
    // A normal 97.5 % point scatters by 2.67 u / √M, and twice that must be 1 % of u: M is near 285,000.
    assert!((200_000..500_000).contains(&adaptive.trials), "{}", adaptive.trials);
}

fn polar_form(trials: u64, monitor: &dyn Monitor) -> (MonteCarlo, Covariances) {
    let model = |random: &mut Random, departures: &mut [f64]| {
        let (x, y) = (0.001 + 0.01 * random.normal(), 0.01 * random.normal());
        departures.copy_from_slice(&[x.hypot(y) - 0.001, y.atan2(x)]);
        Ok(())
    };
    let outputs = vec![linear(0.001, 0.01), linear(0.0, 10.0)];
    Experiment { monitor, ..experiment(Trials::Fixed(trials), outputs) }.run(|| model).unwrap()
}

#[test]
fn the_polar_form_matches_jcgm_102() {
    let (result, covariances) = polar_form(1_000_000, &Unmonitored);
    let [radius, angle] = &result.outputs[..] else { panic!() };
    assert_eq!([radius.mean, radius.u].map(|value| (value * 1e3).round()), [13.0, 7.0]);
    assert!((angle.u - 1.744).abs() < 0.003 && (covariances[0][1][1].sqrt() - angle.u).abs() < 1e-9);
    assert!((covariances[0][0][0].sqrt() - radius.u).abs() < 1e-9);
    assert_eq!(result.verdict, Validity::NotValid);
    // The radius is skewed, so its shortest interval lies lower.
    assert!(radius.shortest_interval[0] >= 0.0 && radius.shortest_interval[1] < radius.interval[1] - 0.001);
}

struct Counter(AtomicU64);

impl Monitor for Counter {
    fn advance(&self, trials: u64) {
        self.0.fetch_add(trials, Ordering::Relaxed);
    }
}

#[test]
fn threads_change_nothing_and_every_trial_is_reported() {
    let on_threads = |threads: usize| {
        let done = Counter(AtomicU64::new(0));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let result = pool.install(|| polar_form(10_001, &done));
        assert_eq!(done.0.into_inner(), 10_001);
        result
    };
    assert_eq!(on_threads(1), on_threads(3));
}

#[test]
fn a_trial_without_a_value_is_an_error() {
    let model = |random: &mut Random, departures: &mut [f64]| {
        departures[0] = (2.0 + random.normal()).sqrt();
        Ok(())
    };
    let error = experiment(Trials::Fixed(1000), vec![linear(0.0, 1.0)]).run(|| model).unwrap_err();
    assert!(error.to_string().contains("gives no value for y"));
}
