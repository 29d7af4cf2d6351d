//! `trunnion convert`

use std::path::PathBuf;

use super::console;
use super::output::{DEFAULT_FOLDER, write_project};
use super::{Console, Ending, InputArguments};
use crate::error::Result;
use crate::jobs::{Job, convert};

const EXAMPLES: &str = "Examples:
  trunnion convert network.gkf --out network
  trunnion convert field.gsi --instrument total-station --out field
  trunnion convert export.txt --columns name,x,y,z --length-unit mm --out points";

/// Write any supported file as a native project that adjusts to the same result
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    input: InputArguments,
    /// The folder for project.yaml and its tables
    #[arg(long, value_name = "DIR", default_value = DEFAULT_FOLDER, help_heading = "Output")]
    out: PathBuf,
    /// Print the files, counts and warnings as JSON instead of the summary
    #[arg(long, help_heading = "Output")]
    json: bool,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let conversion = convert::Options.run(&arguments.input.request(), console)?;
    console.warn_of(&conversion.diagnostics);
    let written = write_project(&arguments.out, &conversion.files, &conversion.inputs, "adjust")?;
    match arguments.json {
        true => console::print_json(&conversion).map(|()| Ending::Done),
        false => console.finish(&format!("{}\n{written}", conversion.summary.text())),
    }
}
