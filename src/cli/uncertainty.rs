//! `trunnion uncertainty`

use super::trials::TrialArguments;
use super::{Console, Ending, InputArguments, OutputArguments};
use crate::error::Result;
use crate::formats::Request;
use crate::jobs::{self, Job};

/// One station's corrected points, their full covariance, and where each micrometre comes from
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion uncertainty project.yaml --station S1 --distance P1 P7
  trunnion uncertainty readings.csv --instrument leica-at500 --station S1 --monte-carlo 1000000 --seed 7")]
pub struct Arguments {
    /// The station; needed where the input has several
    #[arg(long, value_name = "NAME")]
    station: Option<String>,
    /// The set-up; needed where the station has several
    #[arg(long, value_name = "NAME")]
    setup: Option<String>,
    /// Only these of its targets
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    targets: Vec<String>,
    /// One point for each target, the mean of its corrected shots, and not one for each shot
    #[arg(long)]
    mean: bool,
    /// A distance to give the budget of; may be repeated [default: the longest]
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"])]
    distance: Vec<String>,
    #[command(flatten)]
    input: InputArguments,
    #[command(flatten)]
    trials: TrialArguments,
    #[command(flatten)]
    output: OutputArguments,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let project = jobs::load(&Request { unweighted: true, ..arguments.input.request() }, console)?;
    let options = jobs::uncertainty::Options {
        station: arguments.station.clone(),
        setup: arguments.setup.clone(),
        targets: arguments.targets.clone(),
        mean: arguments.mean,
        distances: arguments.distance.as_chunks().0.to_vec(),
        monte_carlo: arguments.trials.plan(),
    };
    arguments.output.deliver(&options.run(&project, console)?, console)
}
