//! `trunnion compare`

use std::path::PathBuf;

use super::adjust::SettingArguments;
use super::{Console, Ending, InputOptions, OutputArguments};
use crate::error::Result;
use crate::jobs::compare::Options;
use crate::jobs::{self, Job};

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
    #[command(flatten)]
    options: Options,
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

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let load = |path| jobs::load(&arguments.input.request(path), console);
    let mut projects = [load(&arguments.first)?, load(&arguments.second)?];
    projects.iter_mut().for_each(|project| arguments.settings.apply_to(&mut project.settings));
    arguments
        .output
        .deliver(&arguments.options.run(&projects, console)?, console)
        .inspect(|_| console.show_timings(arguments.timings))
}
