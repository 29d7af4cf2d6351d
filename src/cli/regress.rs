//! `trunnion regress`

use std::path::PathBuf;

use super::{Console, Ending, OutputArguments};
use crate::error::Result;
use crate::formats::table::TableOptions;
use crate::jobs::Job;
use crate::jobs::regress::{Input, Options};

/// Fit a calibration curve to columns of a table: a line, a polynomial, or several variables
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion regress sensor.csv --y reading --x position
  trunnion regress sensor.csv --y reading --x position --degree 2 --u-y 0.8mV --u-x 2um --inverse 2500
  trunnion regress drift.xlsx --y offset --x temperature,pressure --predict 21.5,985")]
pub struct Arguments {
    /// A table of numbers (CSV or .xlsx); a heading may carry any unit in brackets
    table: PathBuf,
    #[command(flatten)]
    options: Options,
    /// The headings of a table that has no header, such as "x [g],y [mm]"; `-` passes a column over
    #[arg(long, value_name = "NAMES", value_delimiter = ',', allow_hyphen_values = true, help_heading = "Input")]
    columns: Vec<String>,
    /// Lines at the top that are no part of the table
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Input")]
    skip: usize,
    /// The sheet of a workbook that has several tables
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    sheet: Option<String>,
    #[command(flatten)]
    output: OutputArguments,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let table = TableOptions {
        columns: arguments.columns.clone(),
        skip: arguments.skip,
        sheet: arguments.sheet.clone(),
        ..TableOptions::default()
    };
    let input = Input { path: arguments.table.clone(), table };
    arguments.output.deliver(&arguments.options.run(&input, console)?, console)
}
