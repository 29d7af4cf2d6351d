//! From what the user names to a project.

use std::path::{Path, PathBuf};

use super::intake::{Entry, Intake};
use super::restrictions::Levelling;
use super::table::TableOptions;
use super::{checks, instrument_file, native, project_file, registry, result_file};
use crate::error::{Error, Result, Source};
use crate::survey::Project;

/// An input, and what the command line adds to it or puts in place of what a project says.
#[derive(Debug, Clone, Default)]
pub struct Request {
    /// A project, an observation table, or a file of another program.
    pub input: PathBuf,
    /// A built-in profile's name, or a file.
    pub instrument: Option<String>,
    pub points: Option<PathBuf>,
    pub levelled: bool,
    /// The readings are only to be converted: what an adjustment would need may be missing.
    pub readings_only: bool,
    /// Nothing is weighted, so a reading may be without uncertainty.
    pub unweighted: bool,
    /// A project may be without observations, as one for planning is.
    pub may_be_empty: bool,
    /// For an input that is a table. The units hold for every table.
    pub table: TableOptions,
    /// The headings of a points table that has no header.
    pub point_columns: Vec<String>,
}

impl Request {
    pub fn new(input: impl Into<PathBuf>) -> Self {
        Self { input: input.into(), ..Self::default() }
    }
}

pub fn load(request: &Request) -> Result<Project> {
    let mut intake = Intake::default();
    intake.project.name = request.input.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    intake.common.readings_only = request.readings_only;
    intake.unweighted = request.unweighted;
    intake.common.table.units = request.table.units.clone();
    intake.common.restrictions.levelling = request.levelled.then_some(Levelling::Exact);
    if let Some(name) = &request.instrument {
        let instrument = instrument_file::load(name, Path::new(""), &mut intake.project.inputs, &Source::NONE)?;
        intake.common.instrument = Some(intake.add_instrument(instrument));
        intake.named_instruments = 1;
    }
    intake.other_points = request.points.clone().map(|path| (path, request.point_columns.clone()));
    let entry = Entry { alone: true, table: request.table.clone(), ..intake.common.clone() };
    let name = request.input.to_string_lossy();
    let file = registry::open(&request.input, &name, native::OBSERVATION_LAYOUTS, &entry, &mut intake)?;
    result_file::check_is_none(&file)?;
    let source = file.source.clone();
    if project_file::recognises(&file) {
        project_file::read(&file, &mut intake)?;
    } else {
        registry::read_observations(&file, &entry, &mut intake)?;
        drop(file);
        registry::read_other_points(&mut intake)?;
    }
    if intake.project.plan.is_some() && !request.may_be_empty {
        let remedy = "run `trunnion plan` on it, or make readings with `trunnion simulate --plan`";
        return Err(Error::input(&source, "this is a plan, and has no readings", remedy));
    }
    if intake.project.survey.observations.is_empty() && !request.may_be_empty && !request.readings_only {
        return Err(Error::input(
            &source,
            "there are no observations",
            "add readings; a project lists their files under `observations`",
        ));
    }
    checks::finish(intake)
}

/// A table of points by itself, as a project without observations.
pub fn load_points(path: &Path, table: &TableOptions) -> Result<Project> {
    let mut intake = Intake::default();
    registry::read_points(path, table.clone(), &mut intake)?;
    checks::finish(intake)
}
