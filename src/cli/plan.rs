//! `trunnion plan`

use std::path::{Path, PathBuf};

use super::Ending;
use super::console::OutputArguments;
use super::input;
use super::phases::Phases;

use crate::error::Result;
use crate::formats::Request;
use crate::jobs::plan::predict;
use crate::survey::Project;

/// Predict a survey's uncertainties and reliability before anything is measured
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion plan plan.yaml
  trunnion plan plan.yaml --instrument leica-at960 --strict

A plan is a project with stations in place of readings:
  instruments: {main: leica-at403}
  points: points.csv
  plan: {stations: stations.csv, max_range: 25 m, required: 30 um}")]
pub struct Arguments {
    /// A project file with a `plan`
    plan: PathBuf,
    /// An instrument file, or the name of a built-in profile, in place of the plan's
    #[arg(long, value_name = "NAME-OR-FILE")]
    instrument: Option<String>,
    #[command(flatten)]
    output: OutputArguments,
}

pub fn run(arguments: &Arguments) -> Result<Ending> {
    let phases = Phases::starting_with("reading");
    let project = load(&arguments.plan, arguments.instrument.as_deref())?;
    let result = predict(&project, &phases)?;
    drop(phases);
    arguments.output.deliver(&project.inputs, &result.network.diagnostics, &result, &result)?;
    Ok(arguments.output.ending(result.summary.judgement.tests_passed))
}

pub fn load(path: &Path, instrument: Option<&str>) -> Result<Project> {
    input::load(&Request { instrument: instrument.map(str::to_owned), may_be_empty: true, ..Request::new(path) })
}
