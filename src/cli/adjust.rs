//! `trunnion adjust`

use super::Ending;
use super::console::OutputArguments;
use super::input::InputArguments;
use super::phases::Phases;
use super::trials::TrialArguments;
use crate::adjustment::adjust;
use crate::diagnostics::Code;
use crate::error::Result;
use crate::jobs::adjust::{add_monte_carlo, evaluate};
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

pub fn run(arguments: &Arguments) -> Result<Ending> {
    let phases = Phases::starting_with("reading");
    let mut project = arguments.input.load()?;
    arguments.settings.apply_to(&mut project.settings);
    let solution = adjust(project.survey.clone(), &project.settings, &phases)?;
    let mut result = evaluate(&project, &solution)?;
    result.full_covariance =
        arguments.covariance.as_deref().map(|names| solution.full_covariance(names)).transpose()?;
    if let Some(plan) = arguments.trials.plan() {
        phases.begin("Monte Carlo");
        phases.pause();
        let progress = arguments.trials.progress();
        add_monte_carlo(&project, &solution, &mut result, plan, &progress)?;
    }
    drop(solution);
    for (name, is_written) in
        [("covariance.csv", arguments.covariance.is_some()), ("budgets.csv", !result.measurands.is_empty())]
    {
        let stale =
            arguments.output.folder().map(|folder| folder.join(name)).filter(|file| !is_written && file.exists());
        result.add(stale.map(|file| {
            Code::StaleFile.note(format!("{} is from an earlier run, and is no part of this result", file.display()))
        }));
    }
    phases.begin("writing");
    phases.pause();
    arguments.output.deliver(&project.inputs, &result.diagnostics, &result, &result)?;
    if arguments.timings {
        phases.show_timings();
    }
    let ending = arguments.output.ending(result.summary.judgement.tests_passed);
    // Freeing a large result piece by piece takes a twentieth of the run, and nothing need wait for it.
    rayon::spawn(move || drop((result, project)));
    Ok(ending)
}
