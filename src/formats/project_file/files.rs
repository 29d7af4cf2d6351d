//! The sections that name tables and other programs' files: `units`, `observations` and `points`.

use foldhash::HashSet;

use super::Section;
use crate::error::{Error, Result};
use crate::formats::restrictions::{self, RestrictionChanges};
use crate::formats::text::{TextFile, locate};
use crate::formats::{Column, Entry, Key, Keys, Layout, Node, ProjectBuilder, Shape, TableOptions, native, registry};
use crate::limits;
use crate::spelling::suggest;
use crate::units::{Measure, Unit};

const UNIT_KEYS: &[Key] = &[
    Key("angle", Shape::Text, "Such as gon, deg, dms or rad."),
    Key("length", Shape::Text, "Such as m, mm, in or ft."),
    Key("temperature", Shape::Text, "°C, K or °F."),
    Key("pressure", Shape::Text, "Such as hPa."),
    Key("humidity", Shape::Text, "\"%\"."),
];
const UNIT_MEASURES: [Measure; 5] =
    [Measure::Angle, Measure::Length, Measure::Temperature, Measure::Pressure, Measure::Humidity];

const FILE_KEYS: &[Key] = &[
    Key("file", Shape::Text, "Its path from the project file."),
    Key("units", Shape::Keys(UNIT_KEYS), "For this table's columns that name no unit."),
    Key("sheet", Shape::Text, "Of a workbook that has several tables."),
    Key("columns", Shape::List(&Shape::Text), "The headings of a table without a header; `-` passes a column over."),
    Key("skip", Shape::Number, "How many lines at the top are no part of the table."),
    Key("defaults", Shape::Named(&Shape::Text), "Values for empty cells and absent columns."),
];
const INSTRUMENT_KEY: &[Key] = &[Key("instrument", Shape::Text, "One of the project's `instruments`.")];
const OBSERVATION_KEYS: &[&[Key]] = &[FILE_KEYS, INSTRUMENT_KEY, restrictions::KEYS];

pub const UNITS: Section = Section {
    key: Key("units", Shape::Keys(UNIT_KEYS), "For table columns that name no unit."),
    // The command line's units are there already, and stay the last word.
    read: |node, builder| units(node).map(|units| drop(builder.common.table.units.splice(..0, units))),
};

pub const OBSERVATIONS: Section = Section {
    key: Key(
        "observations",
        Shape::List(&Shape::Either(&[Shape::Text, Shape::Joined(OBSERVATION_KEYS)])),
        "Tables of readings, and files of other programs.",
    ),
    read: observations,
};

pub const POINTS: Section = Section {
    key: Key(
        "points",
        Shape::List(&Shape::Either(&[Shape::Text, Shape::Keys(FILE_KEYS)])),
        "Tables of points, and covariance tables of control points.",
    ),
    read: points,
};

fn units(node: &Node) -> Result<Vec<(Measure, Unit)>> {
    let keys = node.keys(UNIT_KEYS)?;
    let unit = |(key, measure): (&Key, Measure)| {
        let read = |node: &Node| {
            let name = node.text()?;
            let (cause, remedy) = Unit::refusal(name, measure);
            Unit::named(name, measure).map(|unit| (measure, unit)).ok_or_else(|| node.fault(cause, remedy))
        };
        keys.read(key.0, read).transpose()
    };
    UNIT_KEYS.iter().zip(UNIT_MEASURES).filter_map(unit).collect()
}

fn observations(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    let mut seen = HashSet::default();
    for item in node.list() {
        let (mut entry, mut name) = (builder.common.clone(), item.clone());
        if item.has_keys() {
            let keys = item.keys(OBSERVATION_KEYS.iter().copied().flatten())?;
            name = table_keys(&keys, &mut entry.table)?;
            keys.update("instrument", &mut entry.instrument, |node| instrument(node, builder).map(Some))?;
            entry.restrictions = RestrictionChanges::read(&keys)?;
            entry.restrictions.levelling = builder.common.restrictions.levelling.or(entry.restrictions.levelling);
        }
        let file = open(&name, native::OBSERVATION_LAYOUTS, &entry, builder)?;
        if !seen.insert((file.path.canonicalize().ok(), entry.table.sheet.clone())) {
            return Err(name.fault("the file is listed twice, which would double its weight", "list it once"));
        }
        registry::read_observations(&file, &entry, builder)?;
    }
    Ok(())
}

pub fn instrument(node: &Node, builder: &ProjectBuilder) -> Result<usize> {
    let name = node.text()?;
    let known = builder.project.survey.instruments.iter().map(|instrument| instrument.name.as_str());
    let unknown = || node.fault(format!("`{name}` is not among the project's `instruments`"), suggest(name, known));
    builder.find_instrument(name).ok_or_else(unknown)
}

fn points(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    let mut files = Vec::new();
    for item in node.list() {
        let mut entry = builder.common.clone();
        let name = if item.has_keys() { table_keys(&item.keys(FILE_KEYS)?, &mut entry.table)? } else { item };
        files.push((open(&name, native::POINT_LAYOUTS, &entry, builder)?, entry));
    }
    native::read_points(&files, builder)
}

/// Reads how a table is to be taken, and gives its `file`.
fn table_keys(keys: &Keys, table: &mut TableOptions) -> Result<Node> {
    table.units.extend(keys.read("units", units)?.unwrap_or_default());
    table.sheet = keys.read("sheet", Node::string)?;
    keys.update("columns", &mut table.columns, |node| match &node.list()[..] {
        [line] => Ok(line.text()?.split(',').map(str::to_owned).collect()),
        headings => {
            headings.iter().map(|node| if node.is_empty() { Ok(String::new()) } else { node.string() }).collect()
        }
    })?;
    keys.update("skip", &mut table.skip, Node::count)?;
    for (name, node) in keys.get("defaults").map(Node::entries).transpose()?.unwrap_or_default() {
        if node.text()?.len() > limits::NAME_BYTES {
            return Err(node.fault(format!("it is over the limit of {} bytes", limits::NAME_BYTES), "shorten it"));
        }
        let unknown = || node.fault("unknown column", suggest(name, Column::all().map(Column::name)));
        table.defaults.push((Column::all().find(|column| column.name() == name).ok_or_else(unknown)?, node.string()?));
    }
    keys.require("file").cloned()
}

/// The text of the file that a value names.
pub fn open(name: &Node, layouts: &[&'static Layout], entry: &Entry, builder: &mut ProjectBuilder) -> Result<TextFile> {
    let path = locate(&builder.folder, name.text()?);
    registry::open(&path, name.text()?, layouts, entry, builder).map_err(|error| match error {
        Error::File { .. } => {
            name.fault(error.to_string(), "check the path, which starts from the project file's folder")
        }
        other => other,
    })
}
