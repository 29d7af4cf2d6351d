//! `trunnion plan`

use std::path::PathBuf;

use super::{Console, Ending, OutputArguments};
use crate::error::Result;
use crate::formats::Request;
use crate::jobs::{self, Job};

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

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let project = jobs::load(&Request::of_plan(&arguments.plan, arguments.instrument.clone()), console)?;
    arguments.output.deliver(&jobs::plan::Options.run(&project, console)?, console)
}
