//! Our own tables, one file for each kind.

mod angle_hints;
mod cartesian;
mod conditions;
mod correlated;
mod points;
mod polar;
mod scalars;
mod sight;
pub mod wire;

pub use points::ROLES;

use super::{Column, Entry, Layout, ProjectBuilder, Table, TextFile, covariance_file, result_file};
use crate::error::{Error, Result};

pub const OBSERVATION_LAYOUTS: &[&Layout] = &[&polar::LAYOUT, &scalars::LAYOUT, &cartesian::LAYOUT, &wire::LAYOUT];
pub const POINT_LAYOUTS: &[&Layout] = &[&covariance_file::LAYOUT, &points::LAYOUT];

pub fn read_observations(file: &TextFile, entry: &Entry, builder: &mut ProjectBuilder) -> Result<()> {
    let table = match Table::open(file, OBSERVATION_LAYOUTS, &entry.table) {
        Ok(table) => table,
        Err(error) => return read_bare_points(file, entry, builder, error),
    };
    builder.project.warnings.extend(table.unknown_columns(false).into_iter().chain(table.copied_rows()));
    if table.is(&polar::LAYOUT) {
        polar::read(&table, entry, builder)
    } else if table.is(&scalars::LAYOUT) {
        scalars::read(&table, entry, builder)
    } else if table.is(&wire::LAYOUT) {
        wire::read(&table, builder)
    } else {
        cartesian::read(&table, entry, builder)
    }
}

/// Points in place of observations can be converted, and nothing else. Any other table keeps its `error`.
fn read_bare_points(file: &TextFile, entry: &Entry, builder: &mut ProjectBuilder, error: Error) -> Result<()> {
    let table = Table::open(file, &[&points::LAYOUT], &entry.table).ok();
    let is_list = |table: &Table| table.has(Column::X) && table.has(Column::Y) && table.has(Column::Z);
    let table = table.filter(is_list).ok_or(error)?;
    if !(entry.alone && entry.readings_only) {
        let remedy = "give it as `points` or --points; a sub-system's coordinates need a `station` column";
        return Err(Error::input(&file.source, "this is a table of points, and has no observations", remedy));
    }
    builder.project.warnings.extend(table.unknown_columns(false).into_iter().chain(table.copied_rows()));
    points::read(&table, builder)
}

/// Covariances come last, since they take the place of what plain tables say.
pub fn read_points(files: &[(TextFile, Entry)], builder: &mut ProjectBuilder) -> Result<()> {
    files.iter().try_for_each(|(file, _)| result_file::check_is_none(file))?;
    let open = files.iter().map(|(file, entry)| Table::open(file, POINT_LAYOUTS, &entry.table));
    let tables = open.collect::<Result<Vec<Table>>>()?;
    for table in tables.iter().filter(|table| table.is(&points::LAYOUT)) {
        // A table that says all about its points may carry much else, as our own results do.
        let says_all = [Column::Z, Column::Role, Column::Sx, Column::Sz].into_iter().all(|column| table.has(column));
        builder.project.warnings.extend(table.unknown_columns(says_all));
        points::read(table, builder)?;
    }
    let mut covariances = tables.iter().filter(|table| table.is(&covariance_file::LAYOUT));
    covariances.try_for_each(|table| covariance_file::read(table, builder))
}
