//! `points.csv`, `observations.csv` and `covariance.csv`.

use foldhash::HashMap;
use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::formats::covariance_file;
use crate::formats::csv_writer::CsvWriter;
use crate::formats::result_file::FullCovariance;
use crate::jobs::adjust::{AdjustedPoint, AdjustmentResult, Reading};
use crate::units::Dimension;

/// A later project can read this as its points table.
pub fn points(result: &AdjustmentResult) -> Vec<u8> {
    let header = [
        "name",
        "x [m]",
        "y [m]",
        "z [m]",
        "sx [m]",
        "sy [m]",
        "sz [m]",
        "role",
        "role_z",
        "group",
        "sightings",
        "remark",
    ];
    in_parallel(&header, &result.points.iter().collect::<Vec<_>>(), |table, point: &AdjustedPoint| {
        table.text(&point.name);
        for value in point.coordinates().into_iter().chain(point.uncertainties()) {
            table.optional(value);
        }
        table.cell(point.role.name()).cell(point.role_z.name());
        table.text(point.group.as_deref().unwrap_or("")).number(point.sightings as f64);
        table.cell(if point.untestable { "untestable" } else { "" });
    })
}

pub fn observations(result: &AdjustmentResult) -> Vec<u8> {
    #[rustfmt::skip]
    let header = [
        "file", "line", "instrument", "setup", "face", "station", "target", "kind", "unit", "value", "u", "residual",
        "redundancy", "w", "mdb", "rejected", "estimated_error", "influence_factor", "point_shift [m]", "remark",
    ];
    in_parallel(&header, &result.observations.iter().collect::<Vec<_>>(), |table, reading: &Reading| {
        table.text(reading.file.as_deref().unwrap_or("")).optional(reading.line.map(|line| line as f64));
        table.text(reading.instrument.as_deref().unwrap_or("")).text(reading.setup.as_deref().unwrap_or(""));
        table.optional(reading.face.map(f64::from)).text(&reading.station).text(&reading.target).cell(&reading.kind);
        table.cell(if reading.dimension() == Dimension::Angle { "rad" } else { "m" });
        table.number(reading.value).number(reading.u).number(reading.residual);
        table.optional(reading.redundancy).optional(reading.w).optional(reading.mdb);
        table.cell(if reading.rejected { "true" } else { "false" });
        table.optional(reading.finding.as_ref().map(|finding| finding.estimated_error));
        table.optional(reading.influence_factor).optional(reading.point_shift);
        match reading.finding.as_ref().map(|finding| (&finding.reason, &finding.looks_like)) {
            Some((reason, Some(other))) => table.text(&format!("{reason}; looks like {other}")),
            Some((reason, None)) => table.text(reason),
            None => table.cell(if reading.w.is_none() { "untestable" } else { "" }),
        };
    })
}

pub fn budgets(result: &AdjustmentResult) -> Option<Vec<u8>> {
    let budgets = result.measurands.iter().map(|found| (found.name.clone(), &found.budget));
    (!result.measurands.is_empty()).then(|| super::budget_table::csv(budgets))
}

/// The file's name and its bytes.
pub fn covariance<'a>(
    full: &FullCovariance,
    points: impl Iterator<Item = (&'a str, [Option<f64>; 3])>,
) -> (String, Vec<u8>) {
    let by_name: HashMap<&str, [Option<f64>; 3]> = points.collect();
    let of_row = |row: usize| {
        let (name, axis) = (&*full.points[row / 3], row % 3);
        Some((row, (name, axis, by_name.get(name)?[axis]?)))
    };
    let (rows, coordinates): (Vec<usize>, Vec<_>) = (0..full.matrix.len()).filter_map(of_row).unzip();
    let matrix = DMatrix::from_fn(rows.len(), rows.len(), |row, column| full.matrix[rows[column]][rows[row]]);
    ("covariance.csv".to_owned(), covariance_file::write(&coordinates, &matrix))
}

fn in_parallel<T: Sync>(header: &[&str], rows: &[&T], write: impl Fn(&mut CsvWriter, &T) + Sync) -> Vec<u8> {
    const ROWS_AT_ONCE: usize = 1024;
    const PARTS_AT_ONCE: usize = 16;
    let part = |rows: &[&T]| {
        let mut table = CsvWriter::default();
        for row in rows {
            write(&mut table, row);
            table.end_row();
        }
        table.finish()
    };
    // In rounds, so that the parts of one take the memory of the last.
    let mut whole = CsvWriter::new(header).finish();
    for round in rows.chunks(ROWS_AT_ONCE * PARTS_AT_ONCE) {
        let parts: Vec<Vec<u8>> = round.par_chunks(ROWS_AT_ONCE).map(part).collect();
        parts.into_iter().for_each(|part| whole.extend(part));
    }
    whole
}
