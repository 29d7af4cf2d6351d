//! A sheet of an `.xlsx` workbook as the text of a table, in which a line's number is the row's.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, Xlsx};

use crate::error::{Error, Result, Source, list_names};
use crate::formats::csv_writer::CsvWriter;
use crate::formats::{Layout, Table, TableOptions, TextFile};
use crate::limits;
use crate::spelling::suggest;

/// Excel's own limit.
const MOST_ROWS: u32 = 1 << 20;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The sheet that the options name, or else the only one that holds one of these kinds of table.
pub fn read(name: &str, bytes: &[u8], layouts: &[&'static Layout], options: &TableOptions) -> Result<TextFile> {
    let source = Source::in_file(name);
    let swollen = bytes.len().saturating_mul(limits::WORKBOOK_SWELLING);
    let mut room = swollen.clamp(limits::SMALL_WORKBOOK_BYTES, limits::WORKBOOK_BYTES);
    check_unpacked_size(bytes, room as u64, &source)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(&source, error))?;
    let sheets = workbook.sheet_names();
    if let Some(sheet) = &options.sheet {
        if !sheets.contains(sheet) {
            let remedy = suggest(sheet, sheets.iter().map(String::as_str));
            return Err(Error::input(&source, format!("the workbook has no sheet `{sheet}`"), remedy));
        }
        return sheet_text(&mut workbook, sheet, Source::in_file(format!("{name} ({sheet})")), &mut room);
    }
    let (mut tables, mut first) = (Vec::new(), None);
    for sheet in workbook.sheets_metadata().to_vec().iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet)
    {
        let file = sheet_text(&mut workbook, &sheet.name, source.clone(), &mut room)?;
        if Table::open(&file, layouts, options).is_ok() {
            tables.push((sheet.name.clone(), file));
        } else if !file.text.is_empty() {
            first.get_or_insert(file);
        }
    }
    if tables.len() > 1 {
        let names: Vec<&String> = tables.iter().map(|(name, _)| name).collect();
        let cause = format!("several sheets hold such a table: {}", list_names(&names));
        return Err(Error::input(&source, cause, "choose one with `sheet` in the project, or with --sheet"));
    }
    let empty = || Error::input(&source, "the workbook is empty", "save it again");
    tables.pop().map(|(_, file)| file).or(first).ok_or_else(empty)
}

fn damaged(source: &Source, error: impl std::fmt::Display) -> Error {
    Error::input(source, format!("this is no readable .xlsx workbook: {error}"), "save it again as .xlsx or as CSV")
}

fn too_large(source: &Source) -> Error {
    let limit = limits::in_mebibytes(limits::WORKBOOK_BYTES);
    let times = limits::WORKBOOK_SWELLING;
    let cause = format!("unpacked, the workbook is larger than the limit of {limit}, or of {times} times its own size");
    Error::limit(source, cause, "save the sheet as CSV")
}

/// The stated sizes refuse most at once; unpacking into nothing finds out those that are false.
fn check_unpacked_size(bytes: &[u8], mut room: u64, source: &Source) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(source, error))?;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| damaged(source, error))?;
        if part.size() > room {
            return Err(too_large(source));
        }
        let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(|error| damaged(source, error))?;
        room = room.checked_sub(size).ok_or_else(|| too_large(source))?;
    }
    Ok(())
}

/// Cell by cell, since one stray cell in the far corner would make a whole range enormous.
fn sheet_text(workbook: &mut Workbook, sheet: &str, source: Source, room: &mut usize) -> Result<TextFile> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(|error| damaged(&source, error))?;
    let (mut writer, mut row, mut column, mut widest) = (CsvWriter::default(), 0, 0, 0);
    loop {
        let cell = cells.next_cell_with_formula_metadata().map_err(|error| damaged(&source, error))?;
        let (next_row, next_column) = cell.as_ref().map_or((row + 1, 0), |cell| cell.pos);
        if (next_row, next_column) < (row, column) || next_row > MOST_ROWS || next_column as usize > limits::COLUMNS {
            return Err(damaged(&source, "its cells are out of order or out of range"));
        }
        if next_row > row && column > 0 {
            widest = widest.max(column);
            (column..widest).for_each(|_| _ = writer.empty());
        }
        for _ in row..next_row {
            writer.end_row();
            column = 0;
        }
        row = next_row;
        let Some(cell) = cell else { break };
        let is_empty = matches!(cell.value, DataRef::Empty);
        if !is_empty || cell.formula.is_some() {
            (column..next_column).for_each(|_| _ = writer.empty());
            write_cell(&mut writer, &cell.value);
            column = next_column + 1;
        }
        if writer.bytes_written() > *room {
            return Err(too_large(&source));
        }
    }
    *room = room.saturating_sub(writer.bytes_written());
    let text = writer.into_text();
    let text = if text.trim().is_empty() { String::new() } else { text };
    Ok(TextFile { source, text, ..TextFile::default() })
}

fn write_cell(writer: &mut CsvWriter, value: &DataRef) {
    /// Days since 1900, just beyond a spreadsheet's last date in the year 9999.
    const LAST_DAY: f64 = 3e6;
    let one_line = |text: &str| text.trim().replace(['\n', '\r'], " ");
    match value {
        DataRef::Int(number) => writer.cell(&number.to_string()),
        DataRef::Float(number) => writer.cell(&number.to_string()),
        DataRef::SharedString(text) => writer.text(&one_line(text)),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => writer.text(&one_line(text)),
        DataRef::Bool(flag) => writer.cell(&flag.to_string()),
        DataRef::DateTime(time) if time.is_duration() || !(0.0..LAST_DAY).contains(&time.as_f64()) => {
            writer.text("(a duration)")
        }
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            writer.cell(&format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"))
        }
        DataRef::Error(error) => writer.text(&error.to_string()),
        DataRef::Empty => writer.text("(a formula that was never computed)"),
    };
}
