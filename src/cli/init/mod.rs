//! `trunnion init`: a commented project that runs.

use std::path::PathBuf;

use super::input::DEFAULT_PROJECT;
use super::{Ending, console};
use crate::error::{Error, Result, Source};
use crate::formats::output::{Files, write_files};
use crate::formats::yaml::json_schema;
use crate::formats::{instrument_file, native_writer, project_file};
use crate::simulation::{Layout, Simulation};
use crate::survey::Role;

/// Writes a commented starter project with simulated readings, and JSON Schemas for editors
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  trunnion init my-survey\n  trunnion adjust my-survey/project.yaml")]
pub struct Arguments {
    /// The folder to write to; no file in it is overwritten
    #[arg(default_value = ".")]
    folder: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<Ending> {
    let files = starter_files()?;
    let mut paths = files.iter().map(|(name, _)| arguments.folder.join(name));
    if let Some(path) = paths.find(|path| path.symlink_metadata().is_ok()) {
        let cause = format!("{} is there already, and nothing was written", path.display());
        return Err(Error::input(&Source::NONE, cause, "name a new folder, as in `trunnion init my-survey`"));
    }
    write_files(&arguments.folder, &files, &[])?;
    let names: Vec<&str> = files.iter().map(|(name, _)| name.as_str()).collect();
    let (folder, project) = (arguments.folder.display(), arguments.folder.join(DEFAULT_PROJECT));
    console::print(&format!("Written to {folder}: {}\nNext: trunnion adjust {}", names.join(", "), project.display()))?;
    Ok(Ending::Done)
}

fn starter_files() -> Result<Files> {
    const SEED: u64 = 1;
    let instrument = instrument_file::profile("leica-at403", &Source::NONE)?;
    let simulation = Simulation { instruments: vec![instrument], ..Simulation::new(SEED) };
    let simulated = simulation.run(&Layout::hall(3, 10, SEED).listed_as(Role::Datum))?;
    let tables =
        native_writer::project_files(&simulated.project)?.into_iter().filter(|(name, _)| name.ends_with(".csv"));
    let labelled = tables.map(|(name, table)| (name, [b"# Simulated, not measured.\n".to_vec(), table].concat()));
    let texts = [
        (DEFAULT_PROJECT, include_str!("project.yaml").to_owned()),
        ("instrument.yaml", include_str!("instrument.yaml").to_owned()),
        ("project.schema.json", json_schema("Trunnion project", project_file::keys())),
        ("instrument.schema.json", json_schema("Trunnion instrument", instrument_file::KEYS)),
    ];
    Ok(texts.into_iter().map(|(name, text)| (name.to_owned(), text.into_bytes())).chain(labelled).collect())
}
