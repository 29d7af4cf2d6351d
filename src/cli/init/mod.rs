//! `trunnion init`: a commented project that runs.

use std::path::PathBuf;

use super::output::write_project;
use super::{DEFAULT_PROJECT, Ending, console};
use crate::error::{Error, Result, Source};
use crate::formats::output::Files;
use crate::formats::yaml::json_schema;
use crate::formats::{instrument_file, native_writer, project_file};
use crate::simulation::{Layout, Simulation};
use crate::survey::{Role, Survey};
use crate::units::GON;

/// Write a commented starter project with simulated readings, and JSON Schemas for editors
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
        return Err(Error::request(cause, "name a new folder, as in `trunnion init my-survey`"));
    }
    console::print(&write_project(&arguments.folder, &files, &[], "adjust")?).map(|()| Ending::Done)
}

fn starter_files() -> Result<Files> {
    const SEED: u64 = 1;
    let instrument = instrument_file::profile("leica-at403", &Source::NONE)?;
    let simulation = Simulation { instruments: vec![instrument], ..Simulation::new(SEED) };
    let mut project = simulation.run(&Layout::hall(3, 10, SEED).listed_as(Role::Datum))?.project;
    round_as_displayed(&mut project.survey);
    let tables = native_writer::project_files(&project)?.into_iter().filter(|(name, _)| name.ends_with(".csv"));
    let labelled = tables.map(|(name, table)| (name, [b"# Simulated, not measured.\n".to_vec(), table].concat()));
    let texts = [
        (DEFAULT_PROJECT, include_str!("project.yaml").to_owned()),
        ("instrument.yaml", include_str!("instrument.yaml").to_owned()),
        ("project.schema.json", json_schema("Trunnion project", project_file::keys())),
        ("instrument.schema.json", json_schema("Trunnion instrument", instrument_file::KEYS)),
    ];
    Ok(texts.into_iter().map(|(name, text)| (name.to_owned(), text.into_bytes())).chain(labelled).collect())
}

/// Six decimals of a gon or a metre, as a tracker shows them.
fn round_as_displayed(survey: &mut Survey) {
    let rounded = |value: f64, unit: f64| (value / unit * 1e6).round() / 1e6 * unit;
    for observation in &mut survey.observations {
        for (component, (reading, unit)) in observation.readings().into_iter().zip([GON, GON, 1.0]).enumerate() {
            reading.into_iter().for_each(|value| observation.set_reading(component, rounded(value, unit)));
        }
    }
    survey.points.iter_mut().for_each(|point| point.given = point.given.map(|value| Some(rounded(value?, 1.0))));
}
