//! `trunnion compare`

use std::path::PathBuf;

use super::Ending;
use super::adjust::SettingArguments;
use super::console::OutputArguments;
use super::input::InputOptions;
use super::phases::Phases;
use crate::error::Result;
use crate::jobs::compare::{Options, compare};

/// See what moved between two epochs, which may be in any frames
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion compare 2025/project.yaml 2026/project.yaml
  trunnion compare spring.csv autumn.csv --instrument leica-at403 --candidates wall,F1,F2")]
pub struct Arguments {
    /// The earlier epoch, in whose axes and frame the displacements are given: any input of `adjust`
    first: PathBuf,
    /// The later epoch
    second: PathBuf,
    /// Seek the stable points only among these points and groups [default: all common targets]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    candidates: Vec<String>,
    /// The chance that a point which stood still is called moved [default: the first project's, or 0.001]
    #[arg(long, value_name = "ALPHA")]
    significance: Option<f64>,
    /// The epochs were measured with different devices, although their instrument files are alike
    #[arg(long)]
    separate_instruments: bool,
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    settings: SettingArguments,
    #[command(flatten)]
    output: OutputArguments,
    /// Show the time of each phase and the peak memory on standard error
    #[arg(long)]
    timings: bool,
}

pub fn run(arguments: &Arguments) -> Result<Ending> {
    let phases = Phases::starting_with("reading");
    let mut projects = [arguments.input.load(&arguments.first)?, arguments.input.load(&arguments.second)?];
    projects.iter_mut().for_each(|project| arguments.settings.apply_to(&mut project.settings));
    let options = Options {
        candidates: arguments.candidates.clone(),
        significance: arguments.significance,
        separate_instruments: arguments.separate_instruments,
    };
    let result = compare(projects.each_ref(), &options, &phases)?;
    phases.begin("writing");
    phases.pause();
    let inputs = projects.map(|project| project.inputs).concat();
    arguments.output.deliver(&inputs, &result.diagnostics, &result, &result)?;
    if arguments.timings {
        phases.show_timings();
    }
    Ok(arguments.output.ending(result.summary.judgement.tests_passed))
}
