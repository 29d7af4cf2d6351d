//! Rows of named cells as a table, without the columns that would stay empty.

use crate::formats::csv_writer::CsvWriter;

pub enum Cell<'a> {
    Empty,
    Text(&'a str),
    Number(f64),
    /// Numbers and units that need no guard.
    Composed(String),
}

pub type Cells<'a> = Vec<(&'static str, Cell<'a>)>;

pub fn text(text: Option<&str>) -> Cell<'_> {
    text.map_or(Cell::Empty, Cell::Text)
}

pub fn number(value: Option<f64>) -> Cell<'static> {
    value.map_or(Cell::Empty, Cell::Number)
}

pub fn unless_zero(value: f64) -> Cell<'static> {
    number(Some(value).filter(|value| *value != 0.0))
}

/// Fifteen digits are all that a change of unit keeps, and they give a typed value back as it was typed.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}

/// The first `required` columns are written even if they are empty.
pub fn table<'a, T>(rows: &[T], required: usize, cells: impl Fn(&T) -> Cells<'a>) -> Option<Vec<u8>> {
    let headings: Vec<&str> = cells(rows.first()?).iter().map(|(heading, _)| *heading).collect();
    let mut used: Vec<bool> = (0..headings.len()).map(|column| column < required).collect();
    for row in rows {
        used.iter_mut().zip(cells(row)).for_each(|(used, (_, cell))| *used |= !matches!(cell, Cell::Empty));
    }
    let mut writer = CsvWriter::new(headings.iter().zip(&used).filter(|(_, used)| **used).map(|(heading, _)| heading));
    for row in rows {
        for ((_, cell), _) in cells(row).into_iter().zip(&used).filter(|(_, used)| **used) {
            match cell {
                Cell::Empty => writer.empty(),
                Cell::Text(text) => writer.text(text),
                Cell::Number(value) => writer.number(value),
                Cell::Composed(content) => writer.cell(&content),
            };
        }
        writer.end_row();
    }
    Some(writer.finish())
}
