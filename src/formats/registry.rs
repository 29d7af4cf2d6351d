//! The formats that observations come in, each recognised by its content.

use std::path::Path;

use super::table::{Layout, TableOptions, workbook};
use super::text::{TextFile, has_extension, read_bytes};
use super::{Entry, ProjectBuilder, gama, gsi, lgc2, native, peers};
use crate::error::{Error, Result, Source};
use crate::limits;

pub struct Format {
    pub name: &'static str,
    pub recognises: fn(&str) -> bool,
    pub read: fn(&TextFile, &Entry, &mut ProjectBuilder) -> Result<()>,
}

/// Other programs' formats. What none of them recognises is read as a table.
const FORMATS: &[Format] = &[
    Format { name: "GNU Gama", recognises: gama::recognises, read: peers::read_gama },
    Format { name: "LGC2", recognises: lgc2::recognises, read: peers::read_lgc2 },
    Format { name: "Leica GSI", recognises: gsi::recognises, read: peers::read_gsi },
];

/// Reads a file as text, and records it. Of a workbook this is the sheet that holds one of the `layouts`.
pub fn open(
    path: &Path,
    name: &str,
    layouts: &[&'static Layout],
    entry: &Entry,
    builder: &mut ProjectBuilder,
) -> Result<TextFile> {
    let limit = if has_extension(path, &["yaml", "yml"]) { limits::YAML_BYTES } else { limits::FILE_BYTES };
    let (bytes, input) = read_bytes(path, name, limit)?;
    let mut file = if workbook::recognises(&bytes) {
        workbook::read(name, &bytes, layouts, &entry.table)?
    } else if entry.table.sheet.is_some() {
        let cause = "this is no .xlsx workbook, and has no sheets";
        return Err(Error::input(&Source::in_file(name), cause, "name no sheet"));
    } else {
        TextFile::decode(name, bytes)?
    };
    file.path = path.to_owned();
    builder.project.warnings.extend(file.warning.take());
    if !builder.project.inputs.contains(&input) {
        builder.project.inputs.push(input);
    }
    Ok(file)
}

pub fn is_of_a_peer(file: &TextFile) -> bool {
    FORMATS.iter().any(|format| (format.recognises)(&file.text))
}

pub fn read_observations(file: &TextFile, entry: &Entry, builder: &mut ProjectBuilder) -> Result<()> {
    let Some(format) = FORMATS.iter().find(|format| (format.recognises)(&file.text)) else {
        return native::read_observations(file, entry, builder);
    };
    if !(entry.table.columns.is_empty() && entry.table.defaults.is_empty() && entry.table.skip == 0) {
        let cause = format!("this is a file of {}, and `columns`, `skip` and `defaults` are for tables", format.name);
        return Err(Error::input(&file.source, cause, "take them out"));
    }
    let earlier = builder.project.survey.setups.len();
    (format.read)(file, entry, builder)?;
    for setup in &mut builder.project.survey.setups[earlier..] {
        setup.restrictions = entry.restrictions.applied_to(setup.restrictions);
    }
    Ok(())
}

pub fn read_points(path: &Path, table: TableOptions, builder: &mut ProjectBuilder) -> Result<()> {
    let entry = Entry { table, ..Entry::default() };
    let file = open(path, &path.to_string_lossy(), native::POINT_LAYOUTS, &entry, builder)?;
    native::read_points(&[(file, entry)], builder)
}

/// Reads the points that the command line names, if it names any.
pub fn read_other_points(builder: &mut ProjectBuilder) -> Result<()> {
    let Some((path, columns)) = builder.other_points.take() else { return Ok(()) };
    read_points(&path, TableOptions { columns, ..builder.common.table.clone() }, builder)
}
