//! Results for people: terminal summaries, tables and HTML. Nothing is computed here.

pub mod adjustment_summary;
pub mod adjustment_tables;
mod budget_table;
pub mod calibration_summary;
mod columns;
pub mod comparison_summary;
pub mod html;
mod measurand_summary;
mod monte_carlo_summary;
pub mod plan_summary;
pub mod profile_list;
pub mod station_summary;
pub mod transformation_summary;
mod transformation_tables;

use crate::error::Result;
use crate::formats::instrument_file;
use crate::formats::output::Files;
use crate::instrument::Instrument;
use crate::jobs::adjust::AdjustmentResult;
use crate::jobs::calibrate::CalibrationResult;
use crate::jobs::compare::ComparisonResult;
use crate::jobs::plan::PlanResult;
use crate::jobs::transform::TransformationResult;
use crate::jobs::uncertainty::StationResult;

/// What an adjustment writes beside `result.json`.
pub fn adjustment_files(result: &AdjustmentResult) -> Result<Files> {
    let mut files = vec![
        ("points.csv".to_owned(), adjustment_tables::points(result)),
        ("observations.csv".to_owned(), adjustment_tables::observations(result)),
        html::adjustment::file(result)?,
    ];
    files.extend(adjustment_tables::budgets(result).map(|table| ("budgets.csv".to_owned(), table)));
    let points = result.points.iter().map(|point| (&*point.name, point.coordinates()));
    files.extend(result.full_covariance.as_ref().map(|full| adjustment_tables::covariance(full, points)));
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

/// What `compare` writes beside `result.json`.
pub fn comparison_files(result: &ComparisonResult) -> Result<Files> {
    Ok(vec![
        ("displacements.csv".to_owned(), comparison_summary::displacements_csv(result)),
        ("groups.csv".to_owned(), comparison_summary::groups_csv(result)),
        html::comparison::file(result)?,
    ])
}

/// What `plan` writes beside `result.json`.
pub fn plan_files(result: &PlanResult) -> Result<Files> {
    let mut files = vec![
        ("planned-points.csv".to_owned(), plan_summary::points_csv(result)),
        ("planned-readings.csv".to_owned(), plan_summary::readings_csv(result)),
        html::plan::file(result)?,
    ];
    files.extend(adjustment_tables::budgets(&result.network).map(|table| ("budgets.csv".to_owned(), table)));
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

/// What `transform` writes beside `result.json`.
pub fn transformation_files(result: &TransformationResult) -> Result<Files> {
    let mut files = vec![
        ("points.csv".to_owned(), transformation_tables::points(result)),
        ("moves.csv".to_owned(), transformation_tables::moves(result)),
        html::transformation::file(result)?,
    ];
    files.extend((!result.groups.is_empty()).then(|| ("groups.csv".to_owned(), transformation_tables::groups(result))));
    let points = result.points.iter().map(|point| (&*point.name, point.coordinates()));
    files.extend(result.full_covariance.as_ref().map(|full| adjustment_tables::covariance(full, points)));
    Ok(files)
}
