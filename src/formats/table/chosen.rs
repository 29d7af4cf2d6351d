//! Tables whose headings may be anything: the user chooses columns of numbers by name, and a unit is any text.

use std::borrow::Cow;

use super::columns::{Heading, bracketed};
use super::split::{Separator, comment, is_ruler, join_units};
use super::{Header, Row, Table};
use crate::diagnostics::Diagnostic;
use crate::error::{Error, Result, Source, list_names};
use crate::limits;
use crate::spelling::suggest;
use crate::units::{Unit, parse_number, split_number};

/// The numbers as they are written, in the unit of the heading or else in that of every cell.
#[derive(Debug, Clone)]
pub struct NumberColumn {
    pub name: String,
    pub unit: Option<String>,
    pub values: Vec<f64>,
}

/// A unit stands in brackets. But in `u(y)` they hold the name of another column, and are part of the name.
pub fn headings(cells: &[impl AsRef<str>]) -> Vec<Heading> {
    let cells = || cells.iter().map(|cell| cell.as_ref().trim());
    let names: foldhash::HashSet<&str> =
        cells().map(|cell| bracketed(cell).map_or(cell, |(name, _)| name.trim())).collect();
    let heading = |cell: &str| match bracketed(cell) {
        Some((name, within)) if cell.ends_with(')') && !name.ends_with(' ') && names.contains(within) => {
            Heading::new(cell, "")
        }
        Some((name, unit)) if !name.is_empty() => Heading::new(name, unit),
        _ => Heading::new(cell, ""),
    };
    cells().map(heading).collect()
}

/// The columns that `wanted` may mean. Letter case counts only where it tells columns apart, as `t` from `T`.
fn places_of(wanted: &str, all: &[Heading]) -> Vec<usize> {
    let loose = |name: &str| name.to_lowercase().replace(['_', ' '], "");
    let wanted = wanted.trim();
    let (name, unit) = bracketed(wanted).map_or((wanted, None), |(name, unit)| (name.trim(), Some(unit.trim())));
    let has_unit = |heading: &Heading| unit.is_some() && heading.unit.as_deref() == unit;
    let among = |is_same: &dyn Fn(&str, &str) -> bool| -> Vec<usize> {
        let is_meant =
            |heading: &Heading| is_same(&heading.name, wanted) || (has_unit(heading) && is_same(&heading.name, name));
        (0..all.len()).filter(|&place| !all[place].name.is_empty() && is_meant(&all[place])).collect()
    };
    let exact = among(&|first, second| first == second);
    if exact.is_empty() { among(&|first, second| loose(first) == loose(second)) } else { exact }
}

fn count_numbers(cells: &[Cow<str>]) -> usize {
    cells.iter().filter(|cell| parse_number(cell).is_some()).count()
}

/// It has no number, and brackets or a known unit show that its words are no faulty values.
pub fn is_row_of_units(cells: &[Cow<str>]) -> bool {
    let shows_unit = |cell: &Cow<str>| cell.starts_with(['[', '(']) || Unit::measure_of(cell).is_some();
    cells.iter().all(|cell| split_number(cell).is_none()) && cells.iter().any(shows_unit)
}

/// The line that is most like a header with the `chosen` columns. A title may hold the same words, but stands above no
/// numbers.
pub fn find_header<'a>(
    mut lines: impl Iterator<Item = (usize, &'a str)> + Clone,
    separators: &[Separator],
    chosen: &[String],
    source: &Source,
) -> Result<Header> {
    let mut best: Option<((bool, bool, bool, usize), Header)> = None;
    while let Some((index, line)) = lines.next() {
        let (text, is_comment) = comment(line).map_or((line, false), |text| (text, true));
        for &separator in separators {
            let mut cells = separator.headings(text);
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
            if cells.len() < 2 || count_numbers(&cells) >= 2 {
                continue;
            }
            let all = headings(&cells);
            let found = chosen.iter().filter(|name| !places_of(name, &all).is_empty()).count();
            let is_above_row = is_above_row(lines.clone().map(|(_, line)| line), separator, all.len());
            let rank = (found == chosen.len(), is_above_row, !is_comment, found);
            if (is_above_row || found > 0) && best.as_ref().is_none_or(|(known, _)| rank > *known) {
                best = Some((rank, Header::free(all, separator, index + 1)));
            }
        }
        // A header that is repeated further down must not hide the rows above it.
        let is_settled = |((is_complete, _, is_plain, _), header): &((bool, bool, bool, usize), Header)| {
            *is_complete && *is_plain && header.separator != Separator::Blanks
        };
        if best.as_ref().is_some_and(is_settled) {
            break;
        }
    }
    let Some((_, header)) = best else {
        let cause = format!("no header with {} is among the first {} lines", quoted(chosen), limits::TITLE_LINES);
        let remedy = "if the table has no header, name its columns with --columns; --skip passes over lines at the top";
        return Err(Error::input(source, cause, remedy));
    };
    chosen.iter().try_for_each(|name| place_of(name, &header, source).map(drop))?;
    Ok(header)
}

fn is_above_row<'a>(lines: impl Iterator<Item = &'a str>, separator: Separator, width: usize) -> bool {
    let rows = lines.filter(|line| comment(line).is_none() && !is_ruler(line)).map(|line| separator.headings(line));
    let mut rows = rows.filter(|cells| !is_row_of_units(cells) && cells.iter().any(|cell| !cell.is_empty()));
    rows.next().is_some_and(|mut cells| {
        if separator == Separator::Blanks {
            join_units(&mut cells);
        }
        let numbers = cells.iter().filter(|cell| split_number(cell).is_some()).count();
        numbers >= 2 && (cells.len() == width || (cells.len() > width && separator != Separator::Blanks))
    })
}

fn quoted(names: &[String]) -> String {
    list_names(&names.iter().map(|name| format!("`{name}`")).collect::<Vec<String>>())
}

fn place_of(name: &str, header: &Header, source: &Source) -> Result<usize> {
    let place = source.at_line(header.lines);
    match places_of(name, &header.headings)[..] {
        [only] => Ok(only),
        [] => {
            let known = header.headings.iter().map(|heading| &*heading.name).filter(|name| !matches!(*name, "" | "-"));
            Err(Error::input(&place, format!("the table has no column `{name}`"), suggest(name, known)))
        }
        [first, second, ..] => {
            let cause = format!("`{name}` may mean column {} or column {}", first + 1, second + 1);
            Err(Error::input(&place, cause, "give them different headings, or name the one you mean with its unit"))
        }
    }
}

impl Table<'_> {
    /// The chosen columns in their order, each row's place, and a warning about rows that were passed over.
    pub fn read_chosen(&self) -> Result<(Vec<NumberColumn>, Vec<Source>, Option<Diagnostic>)> {
        let mut places = Vec::new();
        for name in &self.options.chosen {
            let place = place_of(name, &self.header, self.source())?;
            if places.contains(&place) {
                let cause = format!("the column `{}` is chosen twice", self.headings()[place].name);
                return Err(Error::input(self.source(), cause, "name each column once; for powers of x use --degree"));
            }
            places.push(place);
        }
        let empty = |heading: &Heading| NumberColumn {
            name: heading.name.clone(),
            unit: heading.unit.clone(),
            values: Vec::new(),
        };
        let mut columns: Vec<NumberColumn> = places.iter().map(|&place| empty(&self.headings()[place])).collect();
        let mut rows = Vec::new();
        let warning = self.read_rows(|row| {
            for (number, (column, &place)) in columns.iter_mut().zip(&places).enumerate() {
                let text = row.cells.get(place).map_or("", |cell| cell.trim());
                column.take(text, self.headings()[place].unit.is_some(), row)?;
                self.marks.note(number, text, &row.source);
            }
            rows.push(row.source.clone());
            Ok(())
        })?;
        Ok((columns, rows, warning))
    }
}

impl NumberColumn {
    fn take(&mut self, text: &str, heading_has_unit: bool, row: &Row) -> Result<()> {
        let name = &self.name;
        let fault = |cause: &str, remedy: &str| Error::input(&row.source, format!("column `{name}`: {cause}"), remedy);
        if text.is_empty() {
            return Err(fault("the cell is empty", "fill it in, or take the row out"));
        }
        let Some((value, unit)) = split_number(text) else {
            let remedy = "write a finite number in plain digits, without thousands separators, or take the row out";
            return Err(fault(&format!("`{text}` is not a number"), remedy));
        };
        if self.values.is_empty() && !heading_has_unit {
            self.unit = unit.map(str::to_owned);
        }
        if unit != self.unit.as_deref() && !(unit.is_none() && heading_has_unit) {
            let others = self.unit.as_ref().map_or("has no unit".to_owned(), |unit| format!("is in `{unit}`"));
            let which = if heading_has_unit { "the column" } else { "the first row" };
            let cause = format!("`{text}` does not fit, since {which} {others}");
            return Err(fault(&cause, "write plain numbers in one unit, and the unit in brackets in the heading"));
        }
        self.values.push(value);
        Ok(())
    }
}
