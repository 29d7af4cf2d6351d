//! The rows below a header, cut into cells. They come in batches, so that one is cut while the last is read.

use std::borrow::Cow;
use std::ops::Range;

use super::Header;
use super::split::{Cells, Separator, comment, cut_comment, is_ruler, join_units, starts_with_spreadsheet_error};
use crate::error::{Error, Result, Source};
use crate::formats::{Column, TableOptions, TextFile};
use crate::limits;

const CELLS_AT_ONCE: usize = 1 << 14;

#[derive(Default)]
pub struct Batch<'a> {
    cells: Cells<'a>,
    /// Each row's line, and its part of `cells`.
    rows: Vec<(usize, Range<usize>)>,
}

impl Batch<'_> {
    pub fn rows(&self) -> impl Iterator<Item = (usize, &[Cow<'_, str>])> {
        self.rows.iter().map(|(line, cells)| (*line, &self.cells[cells.clone()]))
    }
}

pub struct Records<'a> {
    header: &'a Header,
    /// Joined files repeat it.
    header_line: Option<&'a str>,
    source: Source,
    /// Where `rest` begins.
    line: usize,
    rest: &'a str,
    row_count: usize,
    /// The lines of comments that look like rows.
    commented: Vec<String>,
    /// It is held back until the rows before it are read, so that a file's first fault is the one reported.
    fault: Option<Error>,
}

impl<'a> Records<'a> {
    pub fn new(file: &'a TextFile, header: &'a Header, options: &TableOptions) -> Self {
        let lines = file.text.split_inclusive('\n').take(header.lines);
        let (above, header_line) = lines.fold((0, ""), |(length, _), line| (length + line.len(), line));
        Self {
            header,
            header_line: Some(header_line.trim_end()).filter(|_| options.columns.is_empty()),
            source: file.source.clone(),
            line: header.lines + 1,
            rest: &file.text[above..],
            row_count: 0,
            commented: Vec::new(),
            fault: None,
        }
    }

    pub fn have_ended(&self) -> bool {
        self.rest.is_empty() || self.fault.is_some()
    }

    pub fn next_batch(&mut self) -> Batch<'a> {
        let (mut batch, mut cells) = (Batch::default(), Cells::new());
        while !self.have_ended() && batch.cells.len() < CELLS_AT_ONCE {
            let (line, start) = (self.line, batch.cells.len());
            match self.next_record(&mut cells) {
                Ok(true) => {
                    batch.cells.append(&mut cells);
                    batch.rows.push((line, start..batch.cells.len()));
                }
                Ok(false) => {}
                Err(fault) => self.fault = Some(fault),
            }
        }
        batch
    }

    /// The lines of comments that look like rows.
    pub fn finish(self) -> Result<Vec<String>> {
        self.fault.map_or(Ok(()), Err)?;
        if self.row_count == 0 {
            return Err(Error::input(&self.source, "the table has no rows", "add them, or export the file again"));
        }
        Ok(self.commented)
    }

    fn here(&self) -> Source {
        self.source.at_line(self.line)
    }

    /// Whether it is a row, which is then in `cells`.
    fn next_record(&mut self, cells: &mut Cells<'a>) -> Result<bool> {
        let (first_line, mut after) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
        let mut is_row = false;
        if let Some(text) = self.comment(first_line) {
            if !text.starts_with(' ') && self.header.looks_like_row(text) {
                self.commented.push(self.line.to_string());
            }
        } else if Some(first_line.trim_end()) != self.header_line && !is_ruler(first_line) {
            after = self.split(cells)?;
            is_row = self.is_row(cells, after.is_empty() && !self.rest.ends_with('\n'))?;
        }
        self.row_count += usize::from(is_row);
        if self.row_count > limits::ROWS {
            let cause = format!("the table has more rows than the limit of {}", limits::ROWS);
            return Err(Error::limit(&self.here(), cause, "split it"));
        }
        self.line += self.rest[first_line.len()..self.rest.len() - after.len()].lines().count().max(1);
        self.rest = after;
        Ok(is_row)
    }

    /// Where a row starts with a number, a spreadsheet's `#N/A` in its place must not make a comment of it.
    fn comment<'t>(&self, line: &'t str) -> Option<&'t str> {
        comment(line).filter(|_| !(self.header.is_free() && starts_with_spreadsheet_error(line)))
    }

    fn split(&self, cells: &mut Cells<'a>) -> Result<&'a str> {
        let refuse = |cause| Error::input(&self.here(), cause, "check the row's quotes and separators");
        let rest = self.header.separator.split(self.rest, cells).map_err(refuse)?;
        // Two stray quotes, such as ditto marks, would hide the rows between them.
        let runs_on = |cell: &str| {
            cell.bytes().any(|byte| byte == b'\n') && cell.lines().skip(1).any(|line| self.header.looks_like_row(line))
        };
        if cells.iter().any(|cell| runs_on(cell)) {
            return Err(refuse("a quoted cell runs on over the rows below it"));
        }
        Ok(rest)
    }

    /// A name such as `12 #3` must stay whole.
    fn ends_with_name(&self) -> bool {
        use Column::{Backsight, From, Group, Name, Reflector, Setup, Station, Target, To};
        let last = self.header.headings.len().checked_sub(1);
        let names = [Station, Target, Name, From, To, Backsight, Setup, Group, Reflector];
        names.into_iter().any(|column| self.header.places[column as usize] == last)
    }

    /// False for an empty row or a comment; an error where cells may have slipped into the wrong column.
    fn is_row(&self, cells: &mut Cells, may_be_cut: bool) -> Result<bool> {
        let (width, by_blanks) = (self.header.headings.len(), self.header.separator == Separator::Blanks);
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
        if filled == 0 || (filled == 1 && self.comment(&cells[0]).is_some()) {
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
        let cause = format!("the row has {} cells, but the header has {width}", cells.len());
        Err(Error::input(&self.here(), cause, remedy))
    }
}
