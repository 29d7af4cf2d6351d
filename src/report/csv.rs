//! The CSV files: every row, with all digits, in metres and radians. The writer keeps text from becoming a formula.

use rayon::prelude::*;

use super::{Block, Cell, Document, Heading, Row, Table};
use crate::formats::csv_writer::CsvWriter;
use crate::formats::output::Files;
use crate::gum::InputUnit;

/// One thread writes a batch of rows. Batches go in rounds, so that each round reuses the memory of the last.
const ROWS_IN_A_BATCH: usize = 1024;
const BATCHES_IN_A_ROUND: usize = 16;

pub fn files(document: &Document) -> Files {
    let file = |block: &Block| if let Block::Table(table) = block { table.csv() } else { None };
    document.blocks().into_iter().filter_map(file).collect()
}

pub fn write<T: Row>(table: &Table<T>) -> Vec<u8> {
    let (header, columns): (Vec<String>, Vec<_>) =
        table.columns.iter().filter_map(|column| Some((key_with_unit(&column.heading)?, &column.cell))).unzip();
    let batch = |rows: &[T]| {
        let mut writer = CsvWriter::default();
        for row in rows {
            for cell in &columns {
                match cell(row.clone()) {
                    Cell::Text(text) => writer.text(&text),
                    number => writer.optional(number.value()),
                };
            }
            writer.end_row();
        }
        writer.finish()
    };
    let mut file = CsvWriter::new(header).finish();
    let rows: Vec<T> = (table.rows)().collect();
    for round in rows.chunks(ROWS_IN_A_BATCH * BATCHES_IN_A_ROUND) {
        let batches: Vec<Vec<u8>> = round.par_chunks(ROWS_IN_A_BATCH).map(batch).collect();
        batches.into_iter().for_each(|batch| file.extend(batch));
    }
    file
}

fn key_with_unit(heading: &Heading) -> Option<String> {
    let key = heading.key.as_ref()?;
    let base = heading.format.base;
    Some(if base == InputUnit::One { key.clone() } else { format!("{key} [{}]", base.symbol()) })
}
