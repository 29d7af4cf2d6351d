//! Tables as people and spreadsheets save them, to rows of named cells with units.

mod columns;
mod header;
mod marks;
mod row;
mod split;
pub mod workbook;

pub use columns::{Column, Heading};
pub use row::Row;

use std::cell::Cell;

use foldhash::HashSet;

use self::header::Header;
use self::marks::DecimalMarks;
use self::split::{Cells, Separator, comment, cut_comment, is_ruler, join_units};
use super::text::TextFile;
use crate::error::{Error, Result, Source, list_names};
use crate::limits;
use crate::spelling::nearest;
use crate::units::{Measure, Unit, parse_number, split_quantity};

/// One kind of table.
#[derive(Debug)]
pub struct Layout {
    /// With its article, for messages.
    pub name: &'static str,
    /// One column of each of these must be there.
    pub required: &'static [&'static [Column]],
    pub optional: &'static [&'static [Column]],
}

impl Layout {
    fn columns(&self) -> impl Iterator<Item = Column> {
        self.required.iter().chain(self.optional).copied().flatten().copied()
    }

    fn has(&self, column: Column) -> bool {
        self.columns().any(|own| own == column)
    }

    fn required_names(&self) -> String {
        self.required.iter().map(|choices| choices[0].name()).collect::<Vec<&str>>().join(", ")
    }
}

/// What the project or the command line says about a table.
#[derive(Debug, Clone, Default)]
pub struct TableOptions {
    /// For columns that name none. Later ones go first.
    pub units: Vec<(Measure, Unit)>,
    /// The headings of a table that has no header.
    pub columns: Vec<String>,
    /// Lines at the top that are no part of the table.
    pub skip: usize,
    pub sheet: Option<String>,
    /// For empty cells and absent columns.
    pub defaults: Vec<(Column, String)>,
}

impl TableOptions {
    fn default_for(&self, column: Column) -> Option<&str> {
        self.defaults.iter().find(|(known, _)| *known == column).map(|(_, text)| text.as_str())
    }
}

type KnownUnit = Cell<Option<(Measure, Option<Unit>)>>;

pub struct Table<'a> {
    file: &'a TextFile,
    options: &'a TableOptions,
    header: Header,
    /// The last answer of [`Self::unit`] for each column.
    units: [KnownUnit; Column::COUNT],
    marks: DecimalMarks,
}

impl<'a> Table<'a> {
    /// Finds the header of one of these kinds of table.
    pub fn open(file: &'a TextFile, layouts: &[&'static Layout], options: &'a TableOptions) -> Result<Self> {
        let mut header = Header::find(file, layouts, options)?;
        if let Some((column, _)) = options.defaults.iter().find(|(column, _)| !header.layout.has(*column)) {
            let cause = format!("{} has no column `{}` to give a default for", header.layout.name, column.name());
            return Err(Error::input(&file.source, cause, "take it out of `defaults`"));
        }
        take_row_of_units(&mut header, file);
        let units = std::array::from_fn(|_| Cell::new(None));
        Ok(Self { file, options, header, units, marks: DecimalMarks::default() })
    }

    pub fn is(&self, layout: &Layout) -> bool {
        self.header.layout.name == layout.name
    }

    pub fn source(&self) -> &Source {
        &self.file.source
    }

    pub fn headings(&self) -> &[Heading] {
        &self.header.headings
    }

    pub fn has(&self, column: Column) -> bool {
        self.header.places[column as usize].is_some() || self.options.default_for(column).is_some()
    }

    /// A warning about columns that are passed over: about all, or only about those that look like a slip.
    pub fn unknown_columns(&self, only_slips: bool) -> Option<String> {
        let absent = || self.header.layout.columns().filter(|column| !self.has(*column)).map(Column::name);
        let describe = |name: &&str| match nearest(name, absent()) {
            Some(known) if strsim::damerau_levenshtein(&name.to_lowercase(), known) <= 1 + known.len() / 6 => {
                Some(format!("`{name}` (is it `{known}`?)"))
            }
            _ => (!only_slips).then(|| format!("`{name}`")),
        };
        let names: Vec<String> = self.header.unknown().iter().filter_map(describe).collect();
        let place = self.file.source.at_line(self.header.lines);
        (!names.is_empty()).then(|| format!("{}columns that are not used: {}", place.prefix(), list_names(&names)))
    }

    /// The unit of a column's bare numbers.
    pub fn unit(&self, column: Column, measure: Measure) -> Result<Option<Unit>> {
        if let Some((_, unit)) = self.units[column as usize].get().filter(|(known, _)| *known == measure) {
            return Ok(unit);
        }
        let stated = self.header.places[column as usize].and_then(|place| self.headings()[place].unit.as_deref());
        let unit = match stated.map(|name| (name, Unit::named(name, measure))) {
            None => self.options.units.iter().rev().find(|(known, _)| *known == measure).map(|(_, unit)| *unit),
            // These columns mix lengths and angles, and the others carry their unit in the cell.
            Some((name, None)) if matches!(column, Column::Value | Column::U) && Unit::measure_of(name).is_some() => {
                None
            }
            Some((name, None)) => {
                let (cause, remedy) = Unit::refusal(name, measure);
                let place = self.file.source.at_line(self.header.lines);
                return Err(Error::input(&place, format!("column `{}`: {cause}", column.name()), remedy));
            }
            Some((_, unit)) => unit,
        };
        self.units[column as usize].set(Some((measure, unit)));
        Ok(unit)
    }

    /// Hands over every row. Gives a warning if comments look like rows, since a name may start with `#` too.
    pub fn read_rows(&self, mut take: impl FnMut(&Row) -> Result<()>) -> Result<Option<String>> {
        let mut lines = self.file.text.split_inclusive('\n');
        let (above, header_line) = lines.by_ref().take(self.header.lines).fold((0, ""), |(n, _), l| (n + l.len(), l));
        let header_line = Some(header_line.trim_end()).filter(|_| self.options.columns.is_empty());
        let (mut rest, mut line) = (&self.file.text[above..], self.header.lines + 1);
        let (mut cells, mut rows, mut commented) = (Cells::new(), 0, self.rows_above_header());
        while !rest.is_empty() {
            let source = self.file.source.at_line(line);
            let (first_line, mut after) = rest.split_once('\n').unwrap_or((rest, ""));
            line += 1;
            if let Some(text) = comment(first_line) {
                if !text.starts_with(' ') && self.looks_like_row(text) {
                    commented.push((line - 1).to_string());
                }
            } else if Some(first_line.trim_end()) != header_line && !is_ruler(first_line) {
                after = self.split(rest, &mut cells, &source)?;
                line += rest[first_line.len()..rest.len() - after.len()].lines().count().saturating_sub(1);
                if self.is_row(&mut cells, &source, after.is_empty() && !rest.ends_with('\n'))? {
                    rows += 1;
                    check_row_count(rows, &source)?;
                    take(&Row { table: self, cells: &cells, source })?;
                }
            }
            rest = after;
        }
        if rows == 0 {
            return Err(Error::input(self.source(), "the table has no rows", "add them, or export the file again"));
        }
        self.marks.check()?;
        let advice = "if they are readings or points, put them below the header, and a first cell with `#` in quotes";
        Ok((!commented.is_empty()).then(|| {
            format!(
                "{}rows passed over as titles or comments: line {}; {advice}",
                self.source().prefix(),
                list_names(&commented)
            )
        }))
    }

    /// A warning about rows that stand twice to the letter, as after pasting: each copy adds its weight.
    pub fn copied_rows(&self) -> Option<String> {
        let mut seen = HashSet::default();
        let lines = self.file.text.lines().zip(1usize..).skip(self.header.lines).take(limits::ROWS);
        let is_copy = |&(line, _): &(&'a str, usize)| {
            !line.is_empty() && !seen.insert(line) && comment(line).is_none() && self.looks_like_row(line)
        };
        let copies: Vec<String> = lines.filter(is_copy).map(|(_, number)| number.to_string()).collect();
        let warning = "rows are exact copies of earlier ones, and count as new readings: line";
        (!copies.is_empty()).then(|| format!("{}{warning} {}", self.source().prefix(), list_names(&copies)))
    }

    /// Sorting in a spreadsheet can move the header down among the rows.
    fn rows_above_header(&self) -> Vec<String> {
        let is_row = |line: &str| {
            let cells = self.header.separator.headings(line);
            let numbers = cells.iter().filter(|cell| parse_number(split_quantity(cell).0).is_some()).count();
            comment(line).is_none() && cells.len() == self.headings().len() && numbers >= 2
        };
        let above = self.file.text.lines().zip(1..self.header.lines).skip(self.options.skip);
        above.filter(|(line, _)| is_row(line)).map(|(_, number)| number.to_string()).collect()
    }

    fn looks_like_row(&self, line: &str) -> bool {
        let cells = self.header.separator.headings(line);
        cells.len() >= self.header.layout.required.len() && cells.iter().any(|cell| parse_number(cell).is_some())
    }

    fn split<'t>(&self, text: &'t str, cells: &mut Cells<'t>, source: &Source) -> Result<&'t str> {
        let refuse = |cause| Error::input(source, cause, "check the row's quotes and separators");
        let rest = self.header.separator.split(text, cells).map_err(refuse)?;
        // Two stray quotes, such as ditto marks, would hide the rows between them.
        let runs_on = |cell: &str| {
            cell.bytes().any(|byte| byte == b'\n') && cell.lines().skip(1).any(|line| self.looks_like_row(line))
        };
        if cells.iter().any(|cell| runs_on(cell)) {
            return Err(refuse("a quoted cell runs on over the rows below it"));
        }
        Ok(rest)
    }

    /// A name such as `12 #3` must stay whole.
    fn ends_with_name(&self) -> bool {
        use Column::{Backsight, From, Group, Name, Reflector, Setup, Station, Target, To};
        let last = self.headings().len().checked_sub(1);
        let names = [Station, Target, Name, From, To, Backsight, Setup, Group, Reflector];
        names.into_iter().any(|column| self.header.places[column as usize] == last)
    }

    /// False for an empty row or a comment; an error where cells may have slipped into the wrong column.
    fn is_row(&self, cells: &mut Cells, source: &Source, may_be_cut: bool) -> Result<bool> {
        let (width, by_blanks) = (self.headings().len(), self.header.separator == Separator::Blanks);
        if by_blanks {
            cells.truncate(cells.iter().skip(1).position(|cell| cell == "#").map_or(usize::MAX, |at| at + 1));
            if cells.len() > width {
                join_units(cells);
            }
            cells.iter_mut().filter(|cell| *cell == "-").for_each(|cell| *cell = "".into());
        } else if cells.get(width - 1).is_some_and(|last| last.as_bytes().contains(&b'#')) && !self.ends_with_name() {
            cut_comment(cells, width);
        }
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if filled == 0 || (filled == 1 && comment(&cells[0]).is_some()) {
            return Ok(false);
        }
        let places = self.header.layout.required.iter().copied().flatten().map(|&c| self.header.places[c as usize]);
        let least = if by_blanks || may_be_cut { width } else { places.flatten().max().map_or(0, |last| last + 1) };
        let remedy = if filled > width && !cells[width].starts_with('#') {
            "give every column a heading, and put cells in quotes if they hold the separator, as a decimal comma may"
        } else if cells.len() >= least {
            return Ok(true);
        } else if by_blanks {
            "write `-` for an empty cell, and start a comment with `#`"
        } else {
            "complete the row if it is cut short, keep the separators of empty cells, and start a comment with `#`"
        };
        Err(Error::input(source, format!("the row has {} cells, but the header has {width}", cells.len()), remedy))
    }
}

fn check_row_count(rows: usize, source: &Source) -> Result<()> {
    if rows <= limits::ROWS {
        return Ok(());
    }
    Err(Error::limit(source, format!("the table has more rows than the limit of {}", limits::ROWS), "split it"))
}

/// Spreadsheets often have the units in a row of their own, below the header.
fn take_row_of_units(header: &mut Header, file: &TextFile) {
    let Some(line) = file.text.lines().nth(header.lines) else { return };
    let cells = header.separator.headings(line);
    let units: Vec<&str> = cells.iter().map(|cell| cell.trim_matches(['[', ']', '(', ')', ' ', '-'])).collect();
    let is_unit = |name: &&str| name.is_empty() || Unit::measure_of(name).is_some();
    let agrees =
        |(name, heading): (&&str, &Heading)| name.is_empty() || heading.unit.as_deref().is_none_or(|u| u == *name);
    let lines_up = units.len() >= header.headings.len() || header.separator != Separator::Blanks;
    let count = units.iter().filter(|name| !name.is_empty()).count();
    // A name or two may be spelt like units, but a row has numbers as well.
    if count >= 1 && lines_up && units.iter().all(is_unit) && units.iter().zip(&header.headings).all(agrees) {
        for (heading, unit) in header.headings.iter_mut().zip(units).filter(|(_, unit)| !unit.is_empty()) {
            heading.unit = Some(unit.to_owned());
        }
        header.lines += 1;
    }
}
