//! `trunnion profiles`

use super::{Console, Ending};
use crate::error::{Error, Result};
use crate::formats::instrument_file;
use crate::formats::profiles::{PROFILES, profile_text};
use crate::instrument::{Combination, Instrument, PARAMETER_COUNT, RandomTerm};
use crate::report::table::Table;
use crate::report::{Document, Section};
use crate::spelling::suggest;
use crate::units::{Dimension, print};

/// List the built-in instrument profiles, or print one with its sources
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  trunnion profiles
  trunnion profiles leica-at500 > instrument.yaml")]
pub struct Arguments {
    /// The profile to print as an instrument file
    name: Option<String>,
}

pub fn run(arguments: &Arguments, console: &Console) -> Result<Ending> {
    let Some(name) = &arguments.name else {
        let profiles = PROFILES.iter().map(|(name, text)| instrument_file::read_text(name, text));
        return console.finish(&side_by_side(&profiles.collect::<Result<Vec<_>>>()?));
    };
    let remedy = suggest(name, PROFILES.iter().map(|row| row.0));
    console.finish(profile_text(name).ok_or_else(|| Error::request(format!("there is no profile `{name}`"), remedy))?)
}

fn side_by_side(profiles: &[Instrument]) -> String {
    let term = |term: &RandomTerm, [constant, ranged]: [Dimension; 2]| {
        let parts = [(term.constant.standard, constant), (term.ranged.standard, ranged)];
        let parts = parts.into_iter().filter(|part| part.0 > 0.0);
        let parts: Vec<String> = parts.map(|(u, dimension)| print::quantity(u, dimension)).collect();
        parts.join(if term.combination == Combination::Linear { " + " } else { ", " })
    };
    let table = Table::of(profiles)
        .in_summary("Standard uncertainties of one reading", usize::MAX)
        .text("Profile", |profile| &profile.name)
        .text("hz", move |profile| term(&profile.random[0], [Dimension::Angle, Dimension::Length]))
        .text("v", move |profile| term(&profile.random[1], [Dimension::Angle, Dimension::Length]))
        .text("sd", move |profile| term(&profile.random[2], [Dimension::Length, Dimension::Ratio]))
        .text("Systematic", |profile| format!("{} of {PARAMETER_COUNT}", PARAMETER_COUNT - profile.left_out().len()));
    let hints = "Results leave out the systematic parameters that a profile does not state.\n\
                 `trunnion profiles NAME` prints a profile's file, with its sources and assumptions.";
    Document { sections: vec![Section::default().table(table).summary(hints)], ..Document::default() }.details()
}
