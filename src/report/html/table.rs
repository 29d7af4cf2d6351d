//! Tables that sort and filter, declared column by column.

use std::sync::Arc;

use minijinja::{HtmlEscape, Value, context};
use serde::{Serialize, Serializer};

use super::Tone;
use super::page::shortened;
use crate::report::columns::largest;

/// As wide as a digit, and as wide as a decimal point.
const FIGURE_SPACE: char = '\u{2007}';
const PUNCTUATION_SPACE: char = '\u{2008}';

#[derive(Debug, Clone, Default)]
pub struct Cell {
    text: String,
    /// What it sorts by, where its text would mislead.
    key: Option<f64>,
}

impl Cell {
    pub fn sorted_by(text: impl Into<String>, key: f64) -> Self {
        Self { text: text.into(), key: Some(key).filter(|key| key.is_finite()) }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self { text, key: None }
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Arc<str>> for Cell {
    fn from(text: Arc<str>) -> Self {
        text.to_string().into()
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        count.to_string().into()
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(cell: Option<T>) -> Self {
        cell.map_or_else(Self::default, Into::into)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Style {
    Text,
    /// Text that may run over several lines.
    Prose,
    Number,
    Bar,
}

#[derive(Debug, Default)]
pub struct Table {
    /// Heading, unit and style.
    columns: Vec<(String, String, Style)>,
    /// Each with the markup of its cells: the template would take longer over them than the adjustment takes.
    rows: Vec<(Tone, String)>,
    note: String,
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut body = String::new();
        self.rows
            .iter()
            .for_each(|(tone, cells)| body.extend([r#"<tr class=""#, tone.class(), r#"">"#, cells, "</tr>\n"]));
        let (body, rows) = (Value::from_safe_string(body), self.rows.len());
        context! { columns => self.columns, rows, body, note => self.note }.serialize(serializer)
    }
}

impl Table {
    /// One row for each item. A heading may end in a unit, as in `x [m]`. A column that stays empty is left out.
    pub fn of<T>(items: &[T]) -> Columns<'_, T> {
        let rows = items.iter().map(|_| (Tone::Plain, String::with_capacity(512))).collect();
        Columns { items, table: Self { rows, ..Self::default() } }
    }

    pub fn with_note(self, text: &str) -> Self {
        Self { note: format!("{} {text}", self.note).trim().to_owned(), ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}

pub struct Columns<'a, T> {
    items: &'a [T],
    table: Table,
}

impl<'a, T> Columns<'a, T> {
    pub fn items(&self) -> &'a [T] {
        self.items
    }

    pub fn text<C: Into<Cell>>(self, heading: &str, cell: impl Fn(&'a T) -> C) -> Self {
        self.column(heading, Style::Text, cell)
    }

    /// Text that may be broken into lines.
    pub fn prose<C: Into<Cell>>(self, heading: &str, cell: impl Fn(&'a T) -> C) -> Self {
        self.column(heading, Style::Prose, cell)
    }

    /// Aligned on the decimal point, and sorted by value.
    pub fn number<C: Into<Cell>>(self, heading: &str, cell: impl Fn(&'a T) -> C) -> Self {
        self.column(heading, Style::Number, cell)
    }

    /// A bar for a fraction between −1 and 1, with its percentage.
    pub fn bar(self, heading: &str, fraction: impl Fn(&'a T) -> f64) -> Self {
        let cell = |percent: f64| Cell::sorted_by(crate::units::print::fixed(percent, 1), percent);
        self.column(heading, Style::Bar, |item| cell(100.0 * fraction(item)))
    }

    pub fn tone(mut self, tone: impl Fn(&'a T) -> Tone) -> Self {
        self.table.rows.iter_mut().zip(self.items).for_each(|(row, item)| row.0 = tone(item));
        self
    }

    /// Small print under the table. Each call adds to it.
    pub fn note(mut self, text: impl AsRef<str>) -> Self {
        self.table = self.table.with_note(text.as_ref());
        self
    }

    fn column<C: Into<Cell>>(mut self, heading: &str, style: Style, cell: impl Fn(&'a T) -> C) -> Self {
        let mut cells: Vec<Cell> = self.items.iter().map(|item| cell(item).into()).collect();
        if cells.iter().all(|cell| cell.text.is_empty()) {
            return self;
        }
        if style == Style::Number {
            align_decimals(&mut cells);
        }
        let (name, unit) = heading.strip_suffix(']').and_then(|rest| rest.rsplit_once(" [")).unwrap_or((heading, ""));
        self.table.columns.push((name.to_owned(), unit.to_owned(), style));
        self.table.rows.iter_mut().zip(&cells).for_each(|(row, cell)| put_cell(&mut row.1, cell, style));
        self
    }
}

impl<T> From<Columns<'_, T>> for Table {
    fn from(columns: Columns<'_, T>) -> Self {
        columns.table
    }
}

fn put_cell(markup: &mut String, Cell { text, key }: &Cell, style: Style) {
    markup.extend([r#"<td class=""#, ["text", "prose", "number", "bar"][style as usize]]);
    match key {
        Some(key) => put!(*markup, r#"" data-key="{key:e}">"#),
        None => *markup += r#"">"#,
    }
    if let Some(percent) = key.filter(|_| style == Style::Bar) {
        *markup +=
            r#"<svg viewBox="0 0 100 8" preserveAspectRatio="none"><rect class="track" width="100" height="8"/>"#;
        let class = if percent < 0.0 { "negative" } else { "positive" };
        put!(*markup, r#"<rect class="{class}" width="{:.1}" height="8"/></svg>"#, percent.abs());
    }
    match if style == Style::Prose { 600 } else { 80 } {
        most if text.len() > most => put!(*markup, "{}</td>", HtmlEscape(&shortened(text, most))),
        _ => put!(*markup, "{}</td>", HtmlEscape(text)),
    }
}

fn align_decimals(cells: &mut [Cell]) {
    let is_plain =
        |text: &str| !text.is_empty() && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'.'));
    let decimals = |text: &str| text.bytes().rev().position(|byte| byte == b'.').unwrap_or(0);
    let most = cells.iter().filter(|cell| is_plain(&cell.text)).map(|cell| decimals(&cell.text)).max().unwrap_or(0);
    for Cell { text, .. } in cells {
        if is_plain(text) && decimals(text) < most {
            let own = decimals(text);
            text.extend(
                (own == 0)
                    .then_some(PUNCTUATION_SPACE)
                    .into_iter()
                    .chain(std::iter::repeat_n(FIGURE_SPACE, most - own)),
            );
        }
        if text.starts_with('-') {
            text.replace_range(..1, "−");
        }
    }
}

/// All items in their order or, if they are too many for a report, the worst, worst first. The note for the table then
/// names `file` for the rest; `what` ends "The 100 of 5000 …", as in `points with the largest uncertainty`.
pub fn all_or_worst<'a, T>(
    items: &'a [T],
    badness: impl Fn(&T) -> f64,
    what: &str,
    file: &str,
) -> (Vec<&'a T>, String) {
    const MOST_ROWS: usize = 400;
    const WORST_ROWS: usize = 100;
    if items.len() <= MOST_ROWS {
        return (items.iter().collect(), String::new());
    }
    let note = format!("The {WORST_ROWS} of {} {what}; all are in {file}.", items.len());
    (largest(items.iter(), WORST_ROWS, |item| badness(item)), note)
}
