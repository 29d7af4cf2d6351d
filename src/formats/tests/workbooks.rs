//! Sheets of `.xlsx` workbooks.

use super::stated_limits::assert_over_limit;
use super::*;
use crate::formats::TableOptions;

fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    crate::formats::fuzzing::pack_workbook(sheets).unwrap()
}

/// The rows of a table that starts at B3.
fn rows(table: &str) -> String {
    let row = |(line, number): (&str, usize)| {
        let cell = |(text, column): (&str, char)| match text.parse::<f64>() {
            Ok(_) if !text.starts_with('0') => format!(r#"<c r="{column}{number}"><v>{text}</v></c>"#),
            _ => format!(r#"<c r="{column}{number}" t="inlineStr"><is><t>{text}</t></is></c>"#),
        };
        format!(r#"<row r="{number}">{}</row>"#, line.split(',').zip('B'..).map(cell).collect::<String>())
    };
    table.lines().zip(3..).map(row).collect()
}

#[test]
fn the_sheet_with_the_table_is_found_and_lines_are_its_rows() {
    let bytes = workbook(&[("Cover", &rows("Hall 3")), ("Empty", ""), ("Day 1", &rows(READINGS))]);
    let project = assert_usual_readings(table(bytes), "workbook");
    assert_eq!((shots(&project)[1].source.line(), project.warnings.len()), (Some(5), 0));
}

#[test]
fn one_of_several_tables_must_be_chosen() {
    let bytes = workbook(&[("Day 1", &rows(&READINGS.replace("P1", "P2"))), ("Day 2", &rows(READINGS))]);
    assert_refused(table(&bytes), &["Day 1, Day 2", "--sheet"]);
    let keys = PROJECT.replace("readings.csv", "{file: a.xlsx, sheet: Day 2}");
    let files = [("project.yaml", keys.as_bytes()), ("a.xlsx", &bytes)];
    assert_usual_readings(load_with(&files, |folder| Request::new(folder.join("project.yaml"))), "chosen sheet");
}

#[test]
fn a_formula_counts_by_its_saved_value() {
    let with = |cell: &str| table(workbook(&[("A", &rows(READINGS).replace("<v>12.5</v>", cell))]));
    assert_usual_readings(with("<f>25/2</f><v>12.5</v>"), "formula");
    assert_refused(with("<f>25/2</f>"), &["line 4", "never computed"]);
}

#[test]
fn damaged_and_swollen_workbooks_are_refused() {
    let mut bytes = workbook(&[("A", &rows(READINGS))]);
    assert_refused(table(&bytes[..bytes.len() / 2]), &["no readable .xlsx"]);
    // The unpacked size stands 24 bytes into a part's record in the central directory.
    let record = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
    for size in [1u32 << 30, 40 << 20] {
        bytes[record + 24..record + 28].copy_from_slice(&size.to_le_bytes());
        assert_over_limit(table(&bytes), "unpacked");
    }
    let far_corner = rows(READINGS) + r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#;
    assert_refused(table(workbook(&[("A", &far_corner)])), &["line 1048576"]);
}

#[test]
fn the_sheet_with_the_chosen_columns_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("curve.xlsx");
    let sheets = [("Other", rows("a,b\n1,2")), ("Curve", rows("load (kg),signal [mV]\n1,2.5\n2,4.5"))];
    std::fs::write(&path, workbook(&sheets.each_ref().map(|(name, rows)| (*name, rows.as_str())))).unwrap();
    let options = TableOptions { chosen: vec!["signal".into(), "load".into()], ..TableOptions::default() };
    let found = crate::formats::number_table::load(&path, &options).unwrap();
    assert_eq!((&found.columns[0].values[..], found.columns[1].unit.as_deref()), (&[2.5, 4.5][..], Some("kg")));
    assert_eq!(found.rows[1].line(), Some(5));
}
