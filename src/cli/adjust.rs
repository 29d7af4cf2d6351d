//! `trunnion adjust`

use super::trials::TrialArguments;
use super::{Console, Ending, InputArguments, OutputArguments};
use crate::error::Result;
use crate::jobs::fit::document::optional_files;
use crate::jobs::{self, Job};
use crate::survey::{Outliers, Settings, Systematics};

/// Adjust a network: coordinates, their uncertainties, and a test of every reading
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion adjust project.yaml
  trunnion adjust readings.csv --instrument leica-at403 --levelled --outliers reject")]
pub struct Arguments {
    #[command(flatten)]
    input: InputArguments,
    #[command(flatten)]
    settings: SettingArguments,
    #[command(flatten)]
    trials: TrialArguments,
    #[command(flatten)]
    output: OutputArguments,
    /// Also write covariance.csv: the full covariance of all points, or of those named, which a project can read as control
    #[arg(long, value_name = "POINT,...", num_args = 0..=1, value_delimiter = ',')]
    covariance: Option<Vec<String>>,
    /// Show the time of each phase and the peak memory on standard error
    #[arg(long)]
    timings: bool,
}

/// These take the place of what a project says.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Adjustment")]
pub struct SettingArguments {
    /// What happens to readings that fail their test [default: flag]
    #[arg(long, value_name = "MODE")]
    outliers: Option<Outliers>,
    /// How the uncertainty of the instruments' parameters enters [default: per-instrument]
    #[arg(long, value_name = "MODE")]
    systematics: Option<Systematics>,
    /// Reweight the readings by their variance components until these settle
    #[arg(long)]
    apply_variance_components: bool,
}

impl SettingArguments {
    pub fn apply_to(&self, settings: &mut Settings) {
        settings.outliers = self.outliers.unwrap_or(settings.outliers);
        settings.systematics = self.systematics.unwrap_or(settings.systematics);
        settings.apply_variance_components |= self.apply_variance_components;
    }
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let mut project = jobs::load(&arguments.input.request(), console)?;
    arguments.settings.apply_to(&mut project.settings);
    let options =
        jobs::adjust::Options { covariance_of: arguments.covariance.clone(), monte_carlo: arguments.trials.plan() };
    let mut result = options.run(&project, console)?;
    let covariance = ("covariance.csv", arguments.covariance.is_some());
    result.add(
        arguments
            .output
            .stale_files(optional_files(&result.features, &result.measurands).into_iter().chain([covariance])),
    );
    arguments.output.deliver(&result, console).inspect(|_| console.show_timings(arguments.timings))
}
