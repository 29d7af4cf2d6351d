//! What holds for every job, on the examples.

use std::path::PathBuf;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use clap::{Args, FromArgMatches};
use serde::de::DeserializeOwned;

use super::*;
use crate::error::Error;
use crate::gum::{TrialPlan, Trials};
use crate::monitor::Unmonitored;
use crate::survey::Axes;

const TRIALS: Option<TrialPlan> = Some(TrialPlan { trials: Trials::Fixed(300), seed: 1, digits: None });

fn example(path: &str) -> Request {
    Request::of_plan(&PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "examples", path]), None)
}

fn project(path: &str) -> Project {
    formats::load(&example(path)).unwrap()
}

/// Counts steps and questions, and cancels from a given question on.
#[derive(Default)]
struct Impatient {
    patience: Option<u64>,
    asked: AtomicU64,
    steps: AtomicU64,
}

impl Monitor for Impatient {
    fn advance(&self, steps: u64) {
        self.steps.fetch_add(steps, Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.asked.fetch_add(1, Relaxed) >= self.patience.unwrap_or(u64::MAX)
    }
}

/// A job must stop wherever it is cancelled, and take that for no other failure. Returns its result and its steps.
fn run_and_cancel<J: Job>(job: &J, input: &J::Input) -> (J::Output, u64) {
    let patient = Impatient::default();
    let result = job.run(input, &patient).unwrap();
    let questions = patient.asked.into_inner();
    for patience in (0..questions).rev().step_by(1 + questions as usize / 25) {
        let outcome = job.run(input, &Impatient { patience: Some(patience), ..Impatient::default() }).err();
        assert!(matches!(outcome, Some(Error::Cancelled)), "at {patience} of {questions}: {outcome:?}");
    }
    assert!(questions > 0);
    (result, patient.steps.into_inner())
}

fn assert_rebuilt<R: Serialize + DeserializeOwned + ToDocument>(result: &R, kind: &str) {
    let json = serde_json::to_string(result).unwrap();
    assert_eq!(serde_json::from_str::<serde_json::Value>(&json).unwrap()["kind"], kind);
    let read: R = serde_json::from_str(&json).unwrap();
    assert_eq!(read.document().to_string(), result.document().to_string());
    let files = result.document().files().unwrap();
    assert!(files.iter().any(|(name, _)| name == "report.html"));
    assert!(read.document().files().unwrap() == files, "the files of {kind} differ");
}

#[test]
fn an_adjustment_is_cancelled_and_rebuilt() {
    let mut hall = project("hall/project.yaml");
    // The maps of the report follow the axes.
    hall.survey.axes = Axes::pointing("north", "west").unwrap();
    hall.settings.outliers = crate::Outliers::Robust;
    let (result, steps) =
        run_and_cancel(&adjust::Options { covariance_of: Some(Vec::new()), monte_carlo: TRIALS }, &hall);
    assert_eq!(steps, 300);
    assert_rebuilt(&result, "adjust");
    assert_rebuilt(&adjust::Options::default().run(&project("bridge/project.yaml"), &Unmonitored).unwrap(), "adjust");
}

#[test]
fn a_calibration_is_cancelled_and_rebuilt() {
    let (calibration, _) = run_and_cancel(&calibrate::Options::of_everything(), &project("calibration/project.yaml"));
    assert_rebuilt(&calibration.result, "calibrate");
}

#[test]
fn a_comparison_is_cancelled_and_rebuilt() {
    let epochs = ["compare/2025.yaml", "compare/2026.yaml"].map(project);
    assert_rebuilt(&run_and_cancel(&compare::Options::default(), &epochs).0, "compare");
}

#[test]
fn a_plan_is_cancelled_and_rebuilt() {
    for path in ["plan/plan.yaml", "plan/calibration.yaml"] {
        let (result, steps) = run_and_cancel(&plan::Options, &project(path));
        assert_eq!(steps, result.candidates.len() as u64);
        assert_rebuilt(&result, "plan");
    }
}

#[test]
fn a_transformation_is_cancelled_and_rebuilt() {
    let frames = example("alignment/magnets.csv").input;
    let flags = ["transform", "--outliers", "reject", "--tolerance", "0.1mm", "--frames", frames.to_str().unwrap()];
    let matches = transform::Options::augment_args(clap::Command::new("transform")).get_matches_from(flags);
    let inputs =
        transform::Inputs { source: example("alignment/measured.csv"), target: Some(example("alignment/design.csv")) };
    assert_rebuilt(&run_and_cancel(&transform::Options::from_arg_matches(&matches).unwrap(), &inputs).0, "transform");
}

#[test]
fn an_alignment_is_cancelled_and_rebuilt() {
    assert_rebuilt(&run_and_cancel(&align::Options, &project("ring/project.yaml")).0, "align");
}

#[test]
fn a_fit_is_cancelled_and_rebuilt() {
    let magnet = example("fiducialisation/project.yaml");
    let matches = fit::Options::augment_args(clap::Command::new("fit"));
    let matches = matches.get_matches_from(["fit", "--features", magnet.input.to_str().unwrap()]);
    assert_rebuilt(&run_and_cancel(&fit::Options::from_arg_matches(&matches).unwrap(), &magnet).0, "fit");
    let adjusted = adjust::Options::default().run(&project("fiducialisation/project.yaml"), &Unmonitored);
    assert_rebuilt(&adjusted.unwrap(), "adjust");
}

#[test]
fn a_regression_is_cancelled_and_rebuilt() {
    let flags = "regress --y reading --x position --degree 2 --u-y 0.8 --u-x 2um --predict 5 --inverse 2500".split(' ');
    let matches = regress::Options::augment_args(clap::Command::new("regress")).get_matches_from(flags);
    let input = regress::Input { path: example("regress/sensor.csv").input, table: Default::default() };
    assert_rebuilt(&run_and_cancel(&regress::Options::from_arg_matches(&matches).unwrap(), &input).0, "regress");
}

#[test]
fn a_stations_uncertainty_is_cancelled_and_rebuilt() {
    let options = uncertainty::Options { station: Some("S1".to_owned()), monte_carlo: TRIALS, ..Default::default() };
    assert_rebuilt(&run_and_cancel(&options, &project("hall/project.yaml")).0, "uncertainty");
}
