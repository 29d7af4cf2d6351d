//! One table for the terminal, the page and a CSV file, declared column by column.

mod cell;
mod excerpt;
mod heading;

use std::sync::Arc;

use super::{PER_CENT, Tone};

pub use self::cell::Cell;
pub use self::excerpt::largest;
pub(super) use self::excerpt::{Excerpt, ExcerptColumn};
pub use self::heading::{Heading, Medium, csv, page, shown, terminal};

/// What the cells of one row are made from: a reference into the result, or a few of them.
pub trait Row: Clone + Sync {}

impl<T: Clone + Sync> Row for T {}

type OfRow<'a, T, Output> = Box<dyn Fn(T) -> Output + Sync + 'a>;

/// It holds no cells, only the way to make them, so that a renderer pays for nothing that it does not show.
pub struct Table<'a, T> {
    pub(super) rows: Box<dyn Fn() -> Box<dyn Iterator<Item = T> + 'a> + Sync + 'a>,
    pub(super) columns: Vec<Column<'a, T>>,
    pub(super) file: Option<&'static str>,
    tone: OfRow<'a, T, Tone>,
    ranking: Option<(&'static str, OfRow<'a, T, f64>)>,
    notes: Vec<String>,
    summary_title: String,
    summary_rows: usize,
    page_rows: Option<usize>,
}

pub(super) struct Column<'a, T> {
    pub heading: Heading,
    style: Style,
    pub cell: OfRow<'a, T, Cell<'a>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Text,
    Prose,
    Number,
    Bar,
}

impl<'a, T: Row + 'a> Table<'a, T> {
    /// It is on the page, unless it has no rows or no columns there.
    pub fn of(rows: impl IntoIterator<Item = T> + Clone + Sync + 'a) -> Self {
        Self {
            rows: Box::new(move || Box::new(rows.clone().into_iter())),
            columns: Vec::new(),
            file: None,
            tone: Box::new(|_| Tone::Plain),
            ranking: None,
            notes: Vec::new(),
            summary_title: String::new(),
            summary_rows: 0,
            page_rows: None,
        }
    }

    /// All rows go to this CSV file.
    pub fn file(self, name: impl Into<Option<&'static str>>) -> Self {
        Self { file: name.into(), ..self }
    }

    /// The terminal shows the worst of so many rows under this title.
    pub fn in_summary(self, title: impl Into<String>, rows: usize) -> Self {
        Self { summary_title: title.into(), summary_rows: rows, ..self }
    }

    /// The page shows the worst of so many rows, and not all that it has room for.
    pub fn page_rows(self, rows: usize) -> Self {
        Self { page_rows: Some(rows), ..self }
    }

    /// Which rows are worst; without this, the first. `which` ends "The 100 of 5000 …", as in `with the largest |w|`.
    pub fn ranked(self, which: &'static str, badness: impl Fn(T) -> f64 + Sync + 'a) -> Self {
        Self { ranking: Some((which, Box::new(badness))), ..self }
    }

    pub fn tone(self, tone: impl Fn(T) -> Tone + Sync + 'a) -> Self {
        Self { tone: Box::new(tone), ..self }
    }

    /// Small print under the table on the page. Each call adds to it.
    pub fn note(self, text: impl Into<String>) -> Self {
        self.notes([text])
    }

    pub fn notes(mut self, texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.notes.extend(texts.into_iter().map(Into::into));
        self
    }

    pub fn text<C: Into<Cell<'a>>>(self, heading: impl Into<Heading>, cell: impl Fn(T) -> C + Sync + 'a) -> Self {
        self.column(heading.into(), Style::Text, cell)
    }

    /// Text that may be broken into lines.
    pub fn prose<C: Into<Cell<'a>>>(self, heading: impl Into<Heading>, cell: impl Fn(T) -> C + Sync + 'a) -> Self {
        self.column(heading.into(), Style::Prose, cell)
    }

    /// Aligned on the decimal point, and sorted by value.
    pub fn number<C: Into<Cell<'a>>>(self, heading: impl Into<Heading>, cell: impl Fn(T) -> C + Sync + 'a) -> Self {
        self.column(heading.into(), Style::Number, cell)
    }

    /// One column for each of `names`, which take the place of `{}` in the heading.
    pub fn numbers<C: Into<Cell<'a>>, const N: usize>(
        self,
        names: [&str; N],
        heading: Heading,
        cells: impl Fn(T) -> [C; N] + Send + Sync + 'a,
    ) -> Self {
        let cells = Arc::new(cells);
        names.into_iter().enumerate().fold(self, |table, (place, name)| {
            let cells = cells.clone();
            table.number(heading.of(name), move |row| cells(row).into_iter().nth(place))
        })
    }

    /// A fraction between −1 and 1 in per cent, with a bar on the page.
    pub fn bar<C: Into<Cell<'a>>>(self, label: &str, fraction: impl Fn(T) -> C + Sync + 'a) -> Self {
        self.column(shown(label).unit(PER_CENT), Style::Bar, fraction)
    }

    fn column<C: Into<Cell<'a>>>(mut self, heading: Heading, style: Style, cell: impl Fn(T) -> C + Sync + 'a) -> Self {
        self.columns.push(Column { heading, style, cell: Box::new(move |row| cell(row).into()) });
        self
    }
}

/// A table of any rows, as the renderers see it.
pub(super) trait AnyTable: Sync {
    fn excerpt(&self, medium: Medium) -> Option<Excerpt>;
    /// The file's name and its bytes.
    fn csv(&self) -> Option<(String, Vec<u8>)>;
}

impl<T: Row> AnyTable for Table<'_, T> {
    fn excerpt(&self, medium: Medium) -> Option<Excerpt> {
        excerpt::of(self, medium)
    }

    fn csv(&self) -> Option<(String, Vec<u8>)> {
        self.file.map(|name| (name.to_owned(), super::csv::write(self)))
    }
}
