//! The readers as the targets in `fuzz/` call them. Any bytes may be refused; a panic is a finding.

use std::io::{Cursor, Write};
use std::path::Path;

use super::{
    Entry, ProjectBuilder, TableOptions, TextFile, checks, instrument_file, native, native_writer, project_file,
    registry, result_file,
};
use crate::error::{Result, Source};
use crate::survey::{PointList, Project};
use crate::units::{Measure, parse_quantity, print};

/// A quantity of any measure; what is accepted must be written back exactly.
pub fn quantity(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    for measure in [Measure::Length, Measure::Angle, Measure::Ratio, Measure::Temperature, Measure::Area] {
        if let Ok(value) = parse_quantity(&text, measure, &Source::NONE) {
            assert_eq!(parse_quantity(&print::exact(value, measure), measure, &Source::NONE).ok(), Some(value));
        }
    }
}

/// An instrument file; what is accepted must be written back exactly.
pub fn instrument(bytes: &[u8]) {
    if let Ok(instrument) = instrument_file::read_text("fuzz", &String::from_utf8_lossy(bytes)) {
        assert_eq!(instrument_file::read_text("fuzz", &instrument_file::write(&instrument)).ok(), Some(instrument));
    }
}

/// A project among the frozen files, from which it cannot stray without a slash.
pub fn project(bytes: &[u8]) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen/format-1/project.yaml");
    if !bytes.iter().any(|byte| b"/\\".contains(byte)) {
        read(bytes, |file, _, builder| {
            *builder = ProjectBuilder::default();
            project_file::read(&TextFile { path, ..file }, builder)
        });
    }
}

/// A table of observations, or a file of Gama, LGC2 or GSI, in any encoding.
pub fn observations(bytes: &[u8]) -> Option<Project> {
    read(bytes, |file, entry, builder| registry::read_observations(&file, &entry, builder))
}

/// The points of a `result.json`.
pub fn result(bytes: &[u8]) -> Option<PointList> {
    TextFile::decode("fuzz", bytes.to_vec()).and_then(|file| result_file::read(&file)).ok()
}

/// A table of points or of their covariance, with a header and without.
pub fn points(bytes: &[u8]) {
    for columns in [&[][..], &["name", "x [m]", "y [m]", "z [m]"]] {
        let table =
            TableOptions { columns: columns.iter().map(|name| name.to_string()).collect(), ..Default::default() };
        read(bytes, |file, entry, builder| native::read_points(&[(file, Entry { table, ..entry })], builder));
    }
}

/// The bytes as a workbook, and as the rows of a sheet in one: a changed archive would seldom pass its checksums.
pub fn workbook(bytes: &[u8]) {
    let packed = pack_workbook(&[("Sheet", &String::from_utf8_lossy(bytes))]).unwrap_or_default();
    for bytes in [bytes, &packed] {
        if let Ok(file) = super::table::workbook::read("fuzz", bytes, native::OBSERVATION_LAYOUTS, &Default::default())
        {
            observations(file.text.as_bytes());
        }
    }
}

fn read(bytes: &[u8], reader: impl FnOnce(TextFile, Entry, &mut ProjectBuilder) -> Result<()>) -> Option<Project> {
    let outcome = || {
        let mut builder = ProjectBuilder::default();
        builder.add_instrument(instrument_file::profile("leica-at403", &Source::NONE)?);
        builder.named_instruments = 1;
        reader(TextFile::decode("fuzz", bytes.to_vec())?, Entry { alone: true, ..Entry::default() }, &mut builder)?;
        let project = checks::finish(builder)?;
        drop(native_writer::project_files(&project));
        Ok(project)
    };
    outcome().map_err(|error: crate::Error| error.to_string()).ok()
}

/// The least `.xlsx` after ECMA-376. Each sheet is its name and the XML of its rows.
pub(super) fn pack_workbook(sheets: &[(&str, &str)]) -> zip::result::ZipResult<Vec<u8>> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |id: usize, kind: &str, to: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{RELATIONS}/{kind}" Target="{to}"/>"#)
    };
    let (mut parts, mut list, mut relations) = (Vec::new(), String::new(), String::new());
    for (id, (name, rows)) in sheets.iter().enumerate() {
        list += &format!(r#"<sheet name="{name}" sheetId="{}" r:id="r{id}"/>"#, id + 1);
        relations += &relation(id, "worksheet", &format!("worksheets/{id}.xml"));
        parts
            .push((format!("xl/worksheets/{id}.xml"), format!("<worksheet><sheetData>{rows}</sheetData></worksheet>")));
    }
    let root = relation(0, "officeDocument", "xl/workbook.xml");
    parts.push(("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")));
    parts.push((
        "xl/workbook.xml".into(),
        format!(r#"<workbook xmlns:r="{RELATIONS}"><sheets>{list}</sheets></workbook>"#),
    ));
    parts.push(("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{relations}</Relationships>")));
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in parts {
        let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(name, stored)?;
        archive.write_all(xml.as_bytes())?;
    }
    Ok(archive.finish()?.into_inner())
}
