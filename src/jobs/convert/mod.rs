//! Makes the files of a native project from whatever can be read.

use serde::Serialize;

use super::{Job, JobKind};
use crate::diagnostics::{Code, Diagnostics};
use crate::error::{Error, Result, Source};
use crate::formats::Request;
use crate::formats::native_writer::project_files;
use crate::formats::output::Files;
use crate::formats::result_file::RESULT_FORMAT;
use crate::jobs;
use crate::monitor::Monitor;
use crate::survey::{InputFile, Particulars, PrecisionRequest, Project};
use crate::units::print::counted;

/// The input says all.
pub struct Options;

#[derive(Serialize)]
pub struct Conversion {
    format: u32,
    kind: JobKind,
    #[serde(serialize_with = "names_only")]
    pub files: Files,
    pub summary: Counts,
    #[serde(flatten)]
    pub diagnostics: Diagnostics,
    #[serde(skip)]
    pub inputs: Vec<InputFile>,
}

#[derive(Serialize)]
pub struct Counts {
    readings: usize,
    setups: usize,
    points: usize,
}

impl Counts {
    pub fn text(&self) -> String {
        [counted(self.readings, "reading"), counted(self.setups, "set-up"), counted(self.points, "point")].join(", ")
    }
}

fn names_only<S: serde::Serializer>(files: &Files, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_seq(files.iter().map(|(name, _)| name))
}

impl Job for Options {
    type Input = Request;
    type Output = Conversion;

    fn run(&self, request: &Request, monitor: &dyn Monitor) -> Result<Conversion> {
        let project = jobs::load(&Request { readings_only: true, ..request.clone() }, monitor)?;
        let survey = &project.survey;
        if survey.points.is_empty() {
            let cause = "there are no observations and no points";
            let file = Source::in_file(request.input.to_string_lossy());
            return Err(Error::input(&file, cause, "check that this is the right file"));
        }
        monitor.begin("writing")?;
        let readings = survey.observations.iter().flat_map(|observation| observation.readings()).flatten().count();
        let omissions = omissions(&project).into_iter().map(|text| Code::ConversionIncomplete.note(text));
        Ok(Conversion {
            format: RESULT_FORMAT,
            kind: JobKind::Convert,
            files: project_files(&project)?,
            summary: Counts { readings, setups: survey.setups.len(), points: survey.points.len() },
            diagnostics: Diagnostics::of(project.warnings.into_iter().chain(omissions)),
            inputs: project.inputs,
        })
    }
}

/// What the user must still add to the written project.
fn omissions(project: &Project) -> Vec<&'static str> {
    let Project { survey, measurands, precision, particulars, .. } = project;
    let PrecisionRequest { pairs, directions, co_displacements, weakest_modes } = precision;
    let lacks_instrument =
        survey.observations.iter().any(|row| row.as_shot().is_some() && survey.instrument_of(row).is_none());
    let asks_more = project.features.len() + measurands.len() + pairs.len() + directions.len() + co_displacements.len()
        > 0
        || weakest_modes.is_some()
        || project.alignment.is_some()
        || *particulars != Particulars::default();
    let omissions = [
        (
            lacks_instrument,
            "no instrument is named: give --instrument now or when you adjust, or add one to project.yaml",
        ),
        (survey.observations.is_empty(), "there are only points: list observations in project.yaml before you adjust"),
        (
            asks_more,
            "the sections `features`, `frames`, `measurands`, `precision`, `alignment` and `report` are not converted: copy them to project.yaml",
        ),
    ];
    omissions.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)).collect()
}
