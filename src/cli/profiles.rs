//! `trunnion profiles`

use super::{Ending, console};
use crate::error::{Error, Result, Source};
use crate::formats::instrument_file;
use crate::formats::profiles::{PROFILES, profile_text};
use crate::report::profile_list;
use crate::spelling::suggest;

/// List the built-in instrument profiles, or print one with its sources
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion profiles
  trunnion profiles leica-at500 > instrument.yaml")]
pub struct Arguments {
    /// The profile to print as an instrument file
    name: Option<String>,
}

pub fn run(arguments: &Arguments) -> Result<Ending> {
    match &arguments.name {
        Some(name) => console::print(profile_text(name).ok_or_else(|| {
            Error::input(
                &Source::NONE,
                format!("there is no profile `{name}`"),
                suggest(name, PROFILES.iter().map(|row| row.0)),
            )
        })?)?,
        None => {
            let profiles = PROFILES.iter().map(|(name, text)| instrument_file::read_text(name, text));
            console::print(&profile_list::text(&profiles.collect::<Result<Vec<_>>>()?))?;
        }
    }
    Ok(Ending::Done)
}
