//! Results for people: terminal summaries, tables and HTML. Nothing is computed here.

pub mod adjustment_summary;
pub mod adjustment_tables;
mod budget_table;
pub mod calibration_summary;
mod columns;
pub mod html;
mod measurand_summary;
mod monte_carlo_summary;
pub mod profile_list;
pub mod station_summary;

use crate::error::Result;
use crate::formats::instrument_file;
use crate::formats::output::Files;
use crate::instrument::Instrument;
use crate::results::{AdjustmentResult, CalibrationResult, StationResult};

/// What an adjustment writes beside `result.json`.
pub fn adjustment_files(result: &AdjustmentResult) -> Result<Files> {
    let mut files = vec![
        ("points.csv".to_owned(), adjustment_tables::points(result)),
        ("observations.csv".to_owned(), adjustment_tables::observations(result)),
        html::adjustment::file(result)?,
    ];
    files.extend(adjustment_tables::budgets(result).map(|table| ("budgets.csv".to_owned(), table)));
    files.extend(adjustment_tables::covariance(result).map(|table| ("covariance.csv".to_owned(), table)));
    Ok(files)
}

/// What a calibration writes beside `result.json`; `instruments` are in the order of its `calibrations`.
pub fn calibration_files(result: &CalibrationResult, instruments: &[Instrument]) -> Result<Files> {
    let named = result.calibrations.iter().zip(instruments);
    let mut files: Files = named
        .map(|(account, instrument)| (account.file.clone(), instrument_file::write(instrument).into_bytes()))
        .collect();
    files.push(("points.csv".to_owned(), adjustment_tables::points(&result.adjustment)));
    files.push(("observations.csv".to_owned(), adjustment_tables::observations(&result.adjustment)));
    files.push(html::calibration::file(result)?);
    Ok(files)
}

/// What `uncertainty` writes beside `result.json`.
pub fn station_files(result: &StationResult) -> Result<Files> {
    Ok(vec![
        ("points.csv".to_owned(), station_summary::points_csv(result)),
        ("budgets.csv".to_owned(), station_summary::budgets_csv(result)),
        html::station::file(result)?,
    ])
}
