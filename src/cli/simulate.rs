//! `trunnion simulate`

use std::path::PathBuf;

use super::output::write_project;
use super::{Console, Ending};
use crate::error::Result;
use crate::jobs::Job;
use crate::jobs::simulate::Options;

/// Make readings with known truth, and write them as a project
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion simulate hall --seed 7 --out hall
  trunnion simulate tunnel --targets 10000 --blunders 20 --out tunnel
  trunnion simulate hall --seed 7 --epoch 2 --moved 5 --moved-by \"0.4 mm\" --out hall-later
  trunnion simulate --plan plan.yaml
  trunnion simulate --points nests.csv --station-points stations.csv --range \"25 m\" --instrument leica-at500")]
pub struct Arguments {
    #[command(flatten)]
    options: Options,
    /// The folder for the project and truth.json
    #[arg(long, value_name = "DIR", default_value = "trunnion-simulation")]
    out: PathBuf,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let made = arguments.options.run(&(), console)?;
    let next = if made.is_uncalibrated { "calibrate" } else { "adjust" };
    let written = write_project(&arguments.out, &made.files, &made.inputs, next)?;
    console.finish(&format!("{}\n{written}", made.description))
}
