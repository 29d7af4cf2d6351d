//! `trunnion convert`

use std::path::{Path, PathBuf};

use super::input::{self, InputArguments};
use super::{Ending, console};
use crate::diagnostics::{Code, Diagnostics};
use crate::error::{Error, Result, Source};
use crate::formats::Request;
use crate::formats::native_writer::project_files;
use crate::formats::output::write_files;
use crate::formats::result_file::RESULT_FORMAT;
use crate::survey::{Particulars, PrecisionRequest, Project};
use crate::units::print::counted;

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
    #[arg(long, value_name = "DIR", default_value = console::DEFAULT_FOLDER, help_heading = "Output")]
    out: PathBuf,
    /// Print the files, counts and warnings as JSON instead of the summary
    #[arg(long, help_heading = "Output")]
    json: bool,
}

#[derive(serde::Serialize)]
struct Conversion<'a> {
    format: u32,
    files: Vec<&'a str>,
    summary: Counts,
    #[serde(flatten)]
    diagnostics: Diagnostics,
}

#[derive(serde::Serialize)]
struct Counts {
    readings: usize,
    setups: usize,
    points: usize,
}

pub fn run(arguments: &Arguments) -> Result<Ending> {
    let Arguments { input: InputArguments { input, options }, out, json } = arguments;
    let mut project = input::load(&Request { readings_only: true, ..options.request(input) })?;
    if project.survey.points.is_empty() {
        let file = Source::in_file(input.to_string_lossy());
        return Err(Error::input(
            &file,
            "there are no observations and no points",
            "check that this is the right file",
        ));
    }
    for warning in omissions(&project) {
        let warning = Code::ConversionIncomplete.note(warning);
        console::warn(&warning);
        project.warnings.push(warning);
    }
    let files = project_files(&project)?;
    write_files(out, &files, &project.inputs)?;
    let survey = &project.survey;
    let readings = survey.observations.iter().flat_map(|observation| observation.readings()).flatten().count();
    let conversion = Conversion {
        format: RESULT_FORMAT,
        files: files.iter().map(|(name, _)| name.as_str()).collect(),
        summary: Counts { readings, setups: survey.setups.len(), points: survey.points.len() },
        diagnostics: Diagnostics::of(project.warnings.clone()),
    };
    console::print(&if *json { serde_json::json!(conversion).to_string() } else { conversion.text(out) })?;
    Ok(Ending::Done)
}

/// What the user must still add to the written project.
fn omissions(project: &Project) -> Vec<&'static str> {
    let Project { survey, measurands, precision, particulars, .. } = project;
    let PrecisionRequest { pairs, directions, co_displacements, weakest_modes } = precision;
    let lacks_instrument =
        survey.observations.iter().any(|row| row.as_shot().is_some() && survey.instrument_of(row).is_none());
    let asks_more = measurands.len() + pairs.len() + directions.len() + co_displacements.len() > 0
        || weakest_modes.is_some()
        || *particulars != Particulars::default();
    let omissions = [
        (
            lacks_instrument,
            "no instrument is named: give --instrument now or when you adjust, or add one to project.yaml",
        ),
        (survey.observations.is_empty(), "there are only points: list observations in project.yaml before you adjust"),
        (asks_more, "the sections `measurands`, `precision` and `report` are not converted: copy them to project.yaml"),
    ];
    omissions.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)).collect()
}

impl Conversion<'_> {
    fn text(&self, folder: &Path) -> String {
        let Counts { readings, setups, points } = self.summary;
        format!(
            "{}, {}, {}\nWritten to {}: {}\nNext: trunnion adjust {}",
            counted(readings, "reading"),
            counted(setups, "set-up"),
            counted(points, "point"),
            folder.display(),
            self.files.join(", "),
            folder.join("project.yaml").display()
        )
    }
}
