//! `trunnion fit`

use std::path::PathBuf;

use super::trials::TrialArguments;
use super::{Console, Ending, InputOptions, OutputArguments};
use crate::error::Result;
use crate::jobs::Job;
use crate::jobs::fit::Options;
use crate::jobs::fit::document::optional_files;

/// Fit shapes to a list of points, build frames on them, and give fiducials in those frames
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion fit covariance.csv --shape cylinder --on \"C*\" --reflector-radius 19.05mm --side inside
  trunnion fit table.csv --shape plane --u 10um --outliers reject
  trunnion fit result.json --features magnet.yaml")]
pub struct Arguments {
    /// The points: a table, a covariance table, a result.json, or a survey to adjust first
    list: PathBuf,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    trials: TrialArguments,
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    output: OutputArguments,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let options = Options { monte_carlo: arguments.trials.plan(), ..arguments.options.clone() };
    let mut result = options.run(&arguments.input.request(&arguments.list), console)?;
    result.diagnostics.extend(arguments.output.stale_files(optional_files(&result.features, &result.measurands)));
    arguments.output.deliver(&result, console)
}
