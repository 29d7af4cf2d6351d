//! The project file. Each section is one file here, and one row in [`SECTIONS`].

mod alignment;
mod features;
pub mod files;
pub mod frame;
mod frames;
mod instruments;
mod measurands;
mod plan;
mod precision;
pub mod reflectors;
mod report;
pub mod settings;
mod stations;

use std::path::Path;

use super::native::wire;
use super::text::{TextFile, has_extension};
use super::yaml::{self, FORMAT_KEY, Key, Node, Shape};
use super::{Entry, ProjectBuilder, registry};
use crate::error::{Error, Result};
use crate::survey::Project;

/// A key at the top of a project, and its reader.
pub struct Section {
    pub key: Key,
    pub read: fn(&Node, &mut ProjectBuilder) -> Result<()>,
}

const NAME: Section = Section {
    key: Key("name", Shape::Text, "The title of the survey."),
    read: |node, builder| node.string().map(|name| builder.project.name = name),
};

/// In the order of reading, whatever the order in the file: a section may use what those before it have read.
const SECTIONS: &[Section] = &[
    Section { key: FORMAT_KEY, read: |_, _| Ok(()) },
    NAME,
    files::UNITS,
    frame::AXES,
    instruments::SECTION,
    reflectors::SECTION,
    wire::SECTION,
    files::OBSERVATIONS,
    files::POINTS,
    stations::SECTION,
    frame::GRAVITY,
    settings::SECTION,
    features::SECTION,
    frames::SECTION,
    measurands::SECTION,
    precision::SECTION,
    alignment::SECTION,
    report::SECTION,
    plan::SECTION,
];

pub fn keys() -> impl Iterator<Item = &'static Key> + Clone {
    SECTIONS.iter().map(|section| &section.key)
}

/// By its extension, or else by its list of observations.
pub fn recognises(file: &TextFile) -> bool {
    let lists_observations = || file.text.lines().take(1000).any(|line| line.starts_with("observations:"));
    has_extension(&file.path, &["yaml", "yml", "json"])
        || (!has_extension(&file.path, &["csv"]) && lists_observations())
}

/// What a file asks of a list of points. It may be a whole project, whose survey is then passed over.
pub fn load_questions(path: &Path) -> Result<Project> {
    let mut builder = ProjectBuilder::default();
    let file = registry::open(path, &path.to_string_lossy(), &[], &Entry::default(), &mut builder)?;
    let root = yaml::parse(&file)?;
    root.check_format()?;
    let found = root.keys(keys())?;
    for section in [NAME, frame::AXES, features::SECTION, frames::SECTION, measurands::SECTION, report::SECTION] {
        found.read(section.key.0, |node| (section.read)(node, &mut builder))?;
    }
    if builder.project.features.is_empty() && builder.project.measurands.is_empty() {
        return Err(Error::input(
            &file.source,
            "the file asks for nothing",
            "add `features`, `frames` or `measurands`",
        ));
    }
    Ok(builder.project)
}

pub fn read(file: &TextFile, builder: &mut ProjectBuilder) -> Result<()> {
    let root = yaml::parse(file)?;
    root.check_format()?;
    if root.entries()?.iter().any(|(key, _)| ["random", "systematic"].contains(key)) {
        let remedy = "give a project or a table as the input, and this file as its instrument";
        return Err(Error::input(&file.source, "this is an instrument file, not a project", remedy));
    }
    let found = root.keys(keys())?;
    builder.folder = file.path.parent().unwrap_or(Path::new("")).to_owned();
    for section in SECTIONS {
        match found.get(section.key.0) {
            _ if section.key.0 == files::POINTS.key.0 && builder.other_points.is_some() => {
                registry::read_other_points(builder)?;
            }
            Some(node) => (section.read)(node, builder)?,
            None => {}
        }
    }
    if let Some(plan) = &mut builder.project.plan {
        let copy = |key: &str| Some(format!("{key}: {}\n", found.get(key)?.as_yaml()));
        let questions = [features::SECTION, frames::SECTION, measurands::SECTION, precision::SECTION];
        plan.questions = questions.iter().filter_map(|section| copy(section.key.0)).collect();
    }
    Ok(())
}
