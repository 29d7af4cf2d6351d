//! A table of no known kind, of which the user chooses columns of numbers.

use std::path::Path;

use super::table::{NumberColumn, Table, TableOptions};
use super::{Entry, ProjectBuilder, registry};
use crate::diagnostics::Diagnostic;
use crate::error::{Result, Source};
use crate::survey::InputFile;

pub struct NumberTable {
    /// One for each of the options' `chosen`.
    pub columns: Vec<NumberColumn>,
    /// Where each row stands.
    pub rows: Vec<Source>,
    /// The headings that were not chosen.
    pub unused: Vec<String>,
    pub source: Source,
    pub inputs: Vec<InputFile>,
    pub warnings: Vec<Diagnostic>,
}

pub fn load(path: &Path, options: &TableOptions) -> Result<NumberTable> {
    let mut builder = ProjectBuilder::default();
    let entry = Entry { table: options.clone(), ..Entry::default() };
    let file = registry::open(path, &path.to_string_lossy(), &[], &entry, &mut builder)?;
    let table = Table::open(&file, &[], options)?;
    let (columns, rows, passed_over) = table.read_chosen()?;
    let names = table.headings().iter().map(|heading| heading.name.clone());
    Ok(NumberTable {
        unused: names.filter(|name| columns.iter().all(|column| column.name != *name)).collect(),
        columns,
        rows,
        source: file.source.clone(),
        inputs: builder.project.inputs,
        warnings: builder.project.warnings.into_iter().chain(passed_over).chain(table.copied_rows()).collect(),
    })
}
