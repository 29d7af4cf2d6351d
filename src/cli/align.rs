//! `trunnion align`

use super::adjust::SettingArguments;
use super::{Console, Ending, InputArguments, OutputArguments};
use crate::error::Result;
use crate::jobs::{self, Job};

/// Find each element's offsets from a lattice, smooth them, and say what to move
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion align project.yaml
  trunnion align project.yaml --outliers reject --out survey-2027

The project names the machine:
  alignment:
    lattice: {file: ring.tfs, axes: {x: Z, y: X, z: Y}}
    fiducials: fiducials.csv
    tolerances: {dx: 0.2 mm, dy: 0.2 mm}
    smoothing: {harmonics: 2}")]
pub struct Arguments {
    /// Print the time that each phase took, and the peak memory
    #[arg(long)]
    timings: bool,
    #[command(flatten)]
    input: InputArguments,
    #[command(flatten)]
    settings: SettingArguments,
    #[command(flatten)]
    output: OutputArguments,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let mut project = jobs::load(&arguments.input.request(), console)?;
    arguments.settings.apply_to(&mut project.settings);
    arguments
        .output
        .deliver(&jobs::align::Options.run(&project, console)?, console)
        .inspect(|_| console.show_timings(arguments.timings))
}
