//! Results for people: terminal summaries, tables and HTML. Nothing is computed here.

pub mod adjustment_summary;
pub mod adjustment_tables;
mod columns;

use crate::error::Result;
use crate::formats::output::Files;
use crate::results::AdjustmentResult;

/// What an adjustment writes beside `result.json`.
pub fn adjustment_files(result: &AdjustmentResult) -> Result<Files> {
    let mut files = vec![
        ("points.csv".to_owned(), adjustment_tables::points(result)),
        ("observations.csv".to_owned(), adjustment_tables::observations(result)),
    ];
    files.extend(adjustment_tables::covariance(result).map(|table| ("covariance.csv".to_owned(), table)));
    Ok(files)
}
