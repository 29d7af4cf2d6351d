//! The rows and columns of a table that people get to see, as text.

use super::{Cell, Column, Medium, Row, Style, Table};
use crate::formats::output::RESULT_FILE;
use crate::report::{NumberFormat, Tone};

/// The page lists this many rows in their order. Of more, it lists the worst few.
const MOST_ROWS: usize = 400;
const WORST_ROWS: usize = 100;

pub(in crate::report) struct Excerpt {
    pub columns: Vec<ExcerptColumn>,
    /// One for each row.
    pub tones: Vec<Tone>,
    /// The title in the terminal, or the small print on the page. It says whether rows are left out.
    pub caption: String,
}

pub(in crate::report) struct ExcerptColumn {
    pub label: String,
    pub format: NumberFormat,
    pub style: Style,
    pub texts: Vec<String>,
    pub values: Vec<Option<f64>>,
}

/// `None` if the table has nothing to show in this medium.
pub(super) fn of<T: Row>(table: &Table<T>, medium: Medium) -> Option<Excerpt> {
    let columns: Vec<&Column<T>> = table.columns.iter().filter(|column| column.heading.appears_in(medium)).collect();
    let most = match medium {
        Medium::Terminal => Some(table.summary_rows),
        Medium::Page => table.page_rows,
    };
    if columns.is_empty() || most == Some(0) {
        return None;
    }
    let (rows, total) = select(table, most);
    let cells: Vec<Vec<Cell>> = columns.iter().map(|column| rows.iter().cloned().map(&column.cell).collect()).collect();
    (!rows.is_empty()).then(|| Excerpt {
        columns: as_text(columns.into_iter().zip(cells).collect()),
        caption: caption(table, medium, rows.len(), total),
        tones: rows.into_iter().map(&table.tone).collect(),
    })
}

/// The rows to show, and the number of all.
fn select<T: Row>(table: &Table<T>, most: Option<usize>) -> (Vec<T>, usize) {
    if most.is_none() && (table.rows)().nth(MOST_ROWS).is_none() {
        return ((table.rows)().collect(), (table.rows)().count());
    }
    let mut total = 0;
    let badness = |row: &T| table.ranking.as_ref().map_or(0.0, |(_, badness)| badness(row.clone()));
    let worst = largest((table.rows)().inspect(|_| total += 1), most.unwrap_or(WORST_ROWS), badness);
    (worst, total)
}

fn caption<T>(table: &Table<T>, medium: Medium, shown: usize, total: usize) -> String {
    let notes = table.notes.join(" ");
    match (medium, shown < total) {
        (Medium::Terminal, false) => table.summary_title.clone(),
        (Medium::Terminal, true) => format!("{} ({shown} of {total} shown)", table.summary_title),
        (Medium::Page, false) => notes,
        (Medium::Page, true) => {
            let which = table.ranking.as_ref().map_or("that come first", |ranking| ranking.0);
            format!("The {shown} of {total} {which}; all are in {}. {notes}", table.file.unwrap_or(RESULT_FILE))
        }
    }
}

/// Leaves out the columns that say nothing.
fn as_text<T>(columns: Vec<(&Column<T>, Vec<Cell>)>) -> Vec<ExcerptColumn> {
    let small_lengths = columns.iter().filter(|(column, _)| column.heading.is_small_length);
    let small = NumberFormat::suiting(small_lengths.flat_map(|(_, cells)| cells).filter_map(Cell::value)).two_digits();
    let column_as_text = |(Column { heading, style, .. }, cells): (&Column<T>, Vec<Cell>)| {
        let format = if heading.is_small_length { small } else { heading.format };
        let texts: Vec<String> = cells.iter().map(|cell| cell.text(format)).collect();
        let values = cells.iter().map(Cell::value).collect();
        let says_something = texts.iter().any(|text| !text.is_empty() && text != heading.usual);
        says_something.then(|| ExcerptColumn { label: heading.label.clone(), format, style: *style, texts, values })
    };
    columns.into_iter().filter_map(column_as_text).collect()
}

/// The `count` items with the largest key, largest first. Equal ones keep their order.
pub fn largest<T>(items: impl Iterator<Item = T>, count: usize, key: impl Fn(&T) -> f64) -> Vec<T> {
    let mut kept: Vec<(f64, T)> = Vec::new();
    for item in items {
        let size = key(&item);
        if kept.len() < count || kept.last().is_some_and(|last| size > last.0) {
            kept.insert(kept.partition_point(|other| other.0 >= size), (size, item));
            kept.truncate(count);
        }
    }
    kept.into_iter().map(|pair| pair.1).collect()
}
