//! Lines to cells. A CSV library would not do: tables may be set apart by blanks, and an open quote must be an error
//! rather than swallow the rows below it.

use std::borrow::Cow;

use crate::formats::csv_writer::unguard_formulas;
use crate::limits;
use crate::units::{Unit, parse_number, split_quantity};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    /// An ASCII one.
    Mark(char),
    /// Any run of blanks and tabs.
    Blanks,
}

pub type Cells<'a> = Vec<Cow<'a, str>>;

pub const TOO_MANY_CELLS: &str = "the row has more cells than the limit of 16384";

impl Separator {
    pub const USUAL: [Self; 5] = [Self::Mark('\t'), Self::Mark(';'), Self::Mark(','), Self::Mark('|'), Self::Blanks];

    fn ends_cell(self, letter: char) -> bool {
        letter == '\n' || if let Self::Mark(mark) = self { letter == mark } else { letter == ' ' || letter == '\t' }
    }

    fn skip_padding(self, text: &str) -> &str {
        text.trim_start_matches(|letter| (letter == ' ' || letter == '\t') && self != Self::Mark(letter))
    }

    /// Splits the record at the start of `text`, and gives the text after it, or else what is wrong.
    pub fn split<'a>(self, mut text: &'a str, cells: &mut Cells<'a>) -> Result<&'a str, &'static str> {
        cells.clear();
        while cells.len() < limits::COLUMNS {
            text = self.skip_padding(text);
            let (cell, rest) = match text.strip_prefix('"') {
                Some(within) => self.quoted_cell(within)?,
                None => {
                    let end = text.bytes().position(|byte| self.ends_cell(char::from(byte)));
                    let (cell, rest) = text.split_at(end.unwrap_or(text.len()));
                    (cell.trim().into(), rest)
                }
            };
            let is_guarded = cell.bytes().any(|byte| byte == b'\'');
            cells.push(if is_guarded { unguard_formulas(&cell).into_owned().into() } else { cell });
            let rest = if self == Self::Blanks { self.skip_padding(rest) } else { rest };
            let mut letters = rest.chars();
            match letters.next() {
                None | Some('\n') => return Ok(letters.as_str()),
                Some(_) => text = if self == Self::Blanks { rest } else { letters.as_str() },
            }
        }
        Err(TOO_MANY_CELLS)
    }

    fn quoted_cell(self, within: &str) -> Result<(Cow<'_, str>, &str), &'static str> {
        const UNCLOSED: &str = "a quote is opened and not closed at the end of its cell";
        let mut end = within.find('"').ok_or(UNCLOSED)?;
        while within[end + 1..].starts_with('"') {
            end += 2 + within[end + 2..].find('"').ok_or(UNCLOSED)?;
        }
        let (cell, rest) = (&within[..end], &within[end + 1..]);
        let rest = if self == Self::Blanks { rest } else { self.skip_padding(rest) };
        if rest.starts_with(|letter| !self.ends_cell(letter)) {
            return Err(UNCLOSED);
        }
        let cell = if cell.trim_start().is_empty() { "" } else { cell };
        Ok((if cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() }, rest))
    }

    /// The cells of one line of a header; none if it cannot be split.
    pub fn headings(self, line: &str) -> Cells<'_> {
        let mut cells = Cells::new();
        if self.split(line, &mut cells).is_err() {
            cells.clear();
        }
        if self == Self::Blanks {
            join_to_previous(&mut cells, |_, cell| cell.starts_with(['[', '(']));
        }
        cells
    }
}

/// Where blanks set cells apart, `2 um` has come as two, and `12° 34' 56"` as three.
pub fn join_units(cells: &mut Cells) {
    const MINUTES: [char; 3] = ['\'', '′', '’'];
    join_to_previous(cells, |previous, cell| {
        let is_minutes = previous.ends_with('°') && cell.ends_with(MINUTES);
        let is_seconds = previous.contains('°') && previous.ends_with(MINUTES) && cell.ends_with(['"', '″', '”']);
        ((is_minutes || is_seconds) && !cell.contains('°'))
            || (parse_number(previous).is_some() && Unit::measure_of(cell).is_some())
    });
}

/// A comment may follow the value in a row's last column: `12.5 # windy`.
pub fn cut_comment(cells: &mut Cells, width: usize) {
    let Some((value, _)) = cells.get(width.wrapping_sub(1)).and_then(|cell| cell.split_once(" #")) else { return };
    let (number, unit) = split_quantity(value);
    if parse_number(number).is_some() && (unit.is_empty() || Unit::measure_of(unit).is_some()) {
        cells[width - 1] = value.trim_end().to_owned().into();
        cells.truncate(width);
    }
}

fn join_to_previous(cells: &mut Cells, belongs: impl Fn(&str, &str) -> bool) {
    cells.dedup_by(|cell, previous| {
        let joins = belongs(previous, cell);
        if joins {
            previous.to_mut().extend([" ", cell]);
        }
        joins
    });
}

/// A line drawn across a typed table, such as `-----` or `|---|---|`.
pub fn is_ruler(line: &str) -> bool {
    line.bytes().all(|byte| b"-=+:|,; \t".contains(&byte)) && (line.contains("---") || line.contains("==="))
}

/// The text of a line that is a comment.
pub fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start_matches(' ');
    ["#", "//", "%", "```"].into_iter().find_map(|mark| line.strip_prefix(mark))
}

/// Such as `#N/A`, `#DIV/0!`, `#NAME?` or `#WERT!`.
pub fn starts_with_spreadsheet_error(line: &str) -> bool {
    let Some(rest) = line.trim_start().strip_prefix('#') else { return false };
    let word = rest.split([',', ';', '\t', '|', ' ']).next().unwrap_or_default();
    matches!(word, "N/A" | "NV") || (word.ends_with(['!', '?']) && !word.contains(char::is_lowercase))
}
