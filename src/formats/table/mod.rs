//! Tables as people and spreadsheets save them, to rows of named cells with units.

mod chosen;
mod columns;
mod header;
mod marks;
mod records;
mod row;
mod split;
pub mod workbook;

pub use chosen::NumberColumn;
pub use columns::{Column, Heading};
pub use row::Row;

use std::cell::Cell;

use foldhash::HashSet;

use self::header::Header;
use self::marks::DecimalMarks;
use self::records::{Batch, Records};
use self::split::{Cells, Separator, comment};
use super::TextFile;
use crate::diagnostics::{Code, Diagnostic};
use crate::error::{Error, Result, Source, list_names};
use crate::limits;
use crate::spelling::nearest;
use crate::threads::beside;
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
    /// The columns to read from a table of no known kind, whose headings may be anything.
    pub chosen: Vec<String>,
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
        take_row_of_units(&mut header, file, options);
        let units = std::array::from_fn(|_| Cell::new(None));
        let marks = DecimalMarks::of_columns(Column::COUNT.max(options.chosen.len()));
        Ok(Self { file, options, header, units, marks })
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
    pub fn unknown_columns(&self, only_slips: bool) -> Option<Diagnostic> {
        let absent = || self.header.layout.columns().filter(|column| !self.has(*column)).map(Column::name);
        let describe = |name: &&str| match nearest(name, absent()) {
            Some(known) if strsim::damerau_levenshtein(&name.to_lowercase(), known) <= 1 + known.len() / 6 => {
                Some(format!("`{name}` (is it `{known}`?)"))
            }
            _ => (!only_slips).then(|| format!("`{name}`")),
        };
        let names: Vec<String> = self.header.unknown().iter().filter_map(describe).collect();
        let place = self.file.source.at_line(self.header.lines);
        let text = format!("columns that are not used: {}", list_names(&names));
        (!names.is_empty()).then(|| Code::ColumnUnused.note(text).at(&place))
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
    pub fn read_rows(&self, mut take: impl FnMut(&Row) -> Result<()>) -> Result<Option<Diagnostic>> {
        let mut records = Records::new(self.file, &self.header, self.options);
        let mut batch = records.next_batch();
        let mut take_all = |batch: &Batch| {
            batch
                .rows()
                .try_for_each(|(line, cells)| take(&Row { table: self, cells, source: self.source().at_line(line) }))
        };
        while !records.have_ended() {
            let (outcome, next) = beside(|| take_all(&batch), || records.next_batch());
            outcome?;
            batch = next;
        }
        take_all(&batch)?;
        let commented = [self.rows_above_header(), records.finish()?].concat();
        self.marks.check()?;
        let advice = "if they are readings or points, put them below the header, and a first cell with `#` in quotes";
        let text = format!("rows passed over as titles or comments: line {}; {advice}", list_names(&commented));
        Ok((!commented.is_empty()).then(|| Code::InputIgnored.note(text).at(self.source())))
    }

    /// A warning about rows that stand twice to the letter, as after pasting: each copy adds its weight.
    pub fn copied_rows(&self) -> Option<Diagnostic> {
        let line_count = self.file.text.bytes().filter(|&byte| byte == b'\n').count();
        let mut seen = HashSet::with_capacity_and_hasher(line_count.min(1 << 20), Default::default());
        let lines = self.file.text.lines().zip(1usize..).skip(self.header.lines).take(limits::ROWS);
        let is_copy = |&(line, _): &(&'a str, usize)| {
            !line.is_empty() && !seen.insert(line) && comment(line).is_none() && self.header.looks_like_row(line)
        };
        let copies: Vec<String> = lines.filter(is_copy).map(|(_, number)| number.to_string()).collect();
        let text =
            format!("rows are exact copies of earlier ones, and count as new readings: line {}", list_names(&copies));
        (!copies.is_empty()).then(|| Code::RowsRepeated.note(text).at(self.source()))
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
}

/// Spreadsheets often have the units in a row of their own, below the header.
fn take_row_of_units(header: &mut Header, file: &TextFile, options: &TableOptions) {
    let Some(line) = file.text.lines().nth(header.lines) else { return };
    let cells = header.separator.headings(line);
    let units: Vec<&str> = cells.iter().map(|cell| cell.trim_matches(['[', ']', '(', ')', ' ', '-'])).collect();
    let takes_any = !options.chosen.is_empty() && chosen::is_row_of_units(&cells);
    let is_unit = |name: &&str| takes_any || name.is_empty() || Unit::measure_of(name).is_some();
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
