//! `trunnion transform`

use std::path::PathBuf;

use super::{Console, Ending, InputOptions, OutputArguments};
use crate::error::Result;
use crate::formats::Request;
use crate::formats::table::TableOptions;
use crate::jobs::Job;
use crate::jobs::transform::{Inputs, Options};

/// Fit one list of points to another or to design values, or change a free network's datum
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion transform local.csv site.csv --parameters 7
  trunnion transform project.yaml design.csv --fit-on wall --frames magnets.csv --tolerance 0.1mm
  trunnion transform project.yaml --datum P1,P4,P9")]
pub struct Arguments {
    /// The points to transform: a table, a covariance table, a result.json, or a survey to adjust first
    source: PathBuf,
    /// The points to fit them to, in any of the same forms
    #[arg(required_unless_present = "datum")]
    target: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    output: OutputArguments,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let source = arguments.input.request(&arguments.source);
    let target = arguments.target.as_deref().map(|path| {
        // --columns is the source's header, and --point-columns the target's.
        let table = TableOptions { columns: source.point_columns.clone(), sheet: None, ..source.table.clone() };
        Request { table, points: None, ..arguments.input.request(path) }
    });
    arguments.output.deliver(&arguments.options.run(&Inputs { source, target }, console)?, console)
}
