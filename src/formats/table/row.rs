//! The cells of one row, by column and as values.

use std::borrow::Cow;

use crate::error::{Error, Result, Source};
use crate::formats::{Column, Table};
use crate::limits;
use crate::spelling::suggest;
use crate::units::{Measure, Unit, parse_number, read_quantity, split_quantity};

pub struct Row<'a> {
    pub(super) table: &'a Table<'a>,
    pub cells: &'a [Cow<'a, str>],
    pub source: Source,
}

impl Row<'_> {
    pub fn fault(&self, column: Column, cause: impl AsRef<str>, remedy: impl Into<String>) -> Error {
        let is_default = self.own_text(column).is_none() && self.text(column).is_some();
        let origin = if is_default { "the project's default for" } else { "column" };
        Error::input(&self.source, format!("{origin} `{}`: {}", column.name(), cause.as_ref()), remedy)
    }

    #[inline]
    fn own_text(&self, column: Column) -> Option<&str> {
        let cell = self.cells.get(self.table.header.places[column as usize]?)?;
        Some(&**cell).filter(|cell| !cell.is_empty())
    }

    /// The cell, or the project's default for it; `None` if it is empty.
    #[inline]
    pub fn text(&self, column: Column) -> Option<&str> {
        self.own_text(column).or_else(|| self.table.options.default_for(column))
    }

    pub fn has(&self, column: Column) -> bool {
        self.table.has(column)
    }

    /// Whether the cell's unit, or else its header's, is one of this measure.
    pub fn is_in_units_of(&self, column: Column, measure: Measure) -> bool {
        match self.text(column).map(|text| split_quantity(text.trim()).1) {
            Some("") => matches!(self.table.unit(column, measure), Ok(Some(_))),
            unit => unit.is_some_and(|unit| Unit::named(unit, measure).is_some()),
        }
    }

    /// A value that must be there.
    pub fn require<T>(&self, column: Column, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| self.fault(column, "the cell is empty", "fill it in, or take the row out"))
    }

    pub fn name(&self, column: Column) -> Result<&str> {
        let name = self.require(column, self.text(column))?;
        if name.len() > limits::NAME_BYTES {
            let cause = format!("a name is longer than the limit of {} bytes", limits::NAME_BYTES);
            return Err(Error::limit(&self.source, cause, "check the separators and quotes of the row"));
        }
        Ok(name)
    }

    /// One of some words, in any letter case, with blanks or hyphens for underscores.
    pub fn choice<T: Copy>(&self, column: Column, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(text) = self.text(column).map(str::trim) else { return Ok(None) };
        let plain = |byte: u8| if byte == b' ' || byte == b'-' { b'_' } else { byte.to_ascii_lowercase() };
        match choices.iter().find(|(word, _)| word.bytes().map(plain).eq(text.bytes().map(plain))) {
            Some((_, choice)) => Ok(Some(*choice)),
            None => {
                Err(self.fault(column, format!("unknown value `{text}`"), suggest(text, choices.iter().map(|c| c.0))))
            }
        }
    }

    pub fn number(&self, column: Column) -> Result<Option<f64>> {
        let refuse = |text| self.fault(column, format!("`{text}` is not a number"), "write a plain, finite number");
        self.text(column).map(|text| parse_number(text).ok_or_else(|| refuse(text))).transpose()
    }

    /// In base units, by the unit of the cell, or else of the header, or else of the project.
    pub fn quantity(&self, column: Column, measure: impl Into<Measure>) -> Result<Option<f64>> {
        self.text(column).map(|text| self.quantity_from(text, column, measure.into())).transpose()
    }

    /// The same for a part of a cell.
    pub fn quantity_from(&self, text: &str, column: Column, measure: Measure) -> Result<f64> {
        let unit = if self.own_text(column).is_some() { self.table.unit(column, measure)? } else { None };
        let value = read_quantity(text, measure, unit).map_err(|(cause, mut remedy)| {
            if unit.is_none() && parse_number(text).is_some() {
                remedy += &format!(
                    "; in the header as `{} [unit]`, in the cell, under `units` in the project, \
                     or with --angle-unit and --length-unit",
                    column.name()
                );
            }
            self.fault(column, cause, remedy)
        })?;
        self.table.marks.note(column as usize, text, &self.source);
        Ok(value)
    }

    /// A distance or an uncertainty.
    pub fn positive(&self, column: Column, measure: impl Into<Measure>) -> Result<Option<f64>> {
        match self.quantity(column, measure)? {
            Some(value) if value <= 0.0 => Err(self.not_positive(column, value)),
            value => Ok(value),
        }
    }

    pub fn not_negative(&self, column: Column, measure: impl Into<Measure>) -> Result<Option<f64>> {
        match self.quantity(column, measure)? {
            Some(value) if value < 0.0 => Err(self.not_positive(column, value)),
            value => Ok(value),
        }
    }

    pub fn not_positive(&self, column: Column, value: f64) -> Error {
        let is_distance = matches!(column, Column::Sd | Column::SdRaw | Column::Value | Column::Length);
        let what = if is_distance { "distance" } else { "uncertainty" };
        let fault = if value < 0.0 { "negative" } else { "zero" };
        let cause = format!("the {what} `{}` is {fault}", self.text(column).unwrap_or_default());
        self.fault(column, cause, "give a value above zero, or leave the cell empty if there is none")
    }
}
