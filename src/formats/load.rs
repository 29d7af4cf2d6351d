//! From what the user names to a project.

use std::path::{Path, PathBuf};

use super::restrictions::Levelling;
use super::{
    Entry, ProjectBuilder, TableOptions, checks, instrument_file, native, project_file, registry, result_file,
};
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

    /// For a project that has stations in place of readings.
    pub fn of_plan(input: &Path, instrument: Option<String>) -> Self {
        Self { instrument, may_be_empty: true, ..Self::new(input) }
    }
}

pub fn load(request: &Request) -> Result<Project> {
    let mut builder = ProjectBuilder::default();
    builder.project.name = request.input.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    builder.common.readings_only = request.readings_only;
    builder.unweighted = request.unweighted;
    builder.common.table.units = request.table.units.clone();
    builder.common.restrictions.levelling = request.levelled.then_some(Levelling::Exact);
    if let Some(name) = &request.instrument {
        let instrument = instrument_file::load(name, Path::new(""), &mut builder.project.inputs, &Source::NONE)?;
        builder.common.instrument = Some(builder.add_instrument(instrument));
        builder.named_instruments = 1;
    }
    builder.other_points = request.points.clone().map(|path| (path, request.point_columns.clone()));
    let entry = Entry { alone: true, table: request.table.clone(), ..builder.common.clone() };
    let name = request.input.to_string_lossy();
    let file = registry::open(&request.input, &name, native::OBSERVATION_LAYOUTS, &entry, &mut builder)?;
    result_file::check_is_none(&file)?;
    let source = file.source.clone();
    if project_file::recognises(&file) {
        project_file::read(&file, &mut builder)?;
    } else {
        registry::read_observations(&file, &entry, &mut builder)?;
        drop(file);
        registry::read_other_points(&mut builder)?;
    }
    if builder.project.plan.is_some() && !request.may_be_empty {
        let remedy = "run `trunnion plan` on it, or make readings with `trunnion simulate --plan`";
        return Err(Error::input(&source, "this is a plan, and has no readings", remedy));
    }
    if builder.project.survey.observations.is_empty() && !request.may_be_empty && !request.readings_only {
        let remedy = "add readings; a project lists their files under `observations`";
        return Err(Error::input(&source, "there are no observations", remedy));
    }
    checks::finish(builder)
}

/// A table of points by itself, as a project without observations.
pub fn load_points(path: &Path, table: &TableOptions) -> Result<Project> {
    let mut builder = ProjectBuilder::default();
    registry::read_points(path, table.clone(), &mut builder)?;
    checks::finish(builder)
}
