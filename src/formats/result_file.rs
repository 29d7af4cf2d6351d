//! The points of an earlier run's `result.json`.

use std::sync::Arc;

use nalgebra::{DMatrix, Matrix3};
use serde::{Deserialize, Serialize};

use super::matrix::covariance_fault;
use super::yaml::newer_format;
use super::{TextFile, covariance_file};
use crate::diagnostics::{Code, Verdict};
use crate::error::{Error, Result, Source};
use crate::geometry::motion::MOTION_COUNT;
use crate::survey::{Axes, CorrelatedPoints, ListedPoint, Particulars, PointList};
use crate::units::LARGEST_VALUE;

/// The version of `result.json`.
pub const RESULT_FORMAT: u32 = 1;

/// The program that made a result.
pub const PROGRAM: &str = concat!("trunnion ", env!("CARGO_PKG_VERSION"));

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct FullCovariance {
    pub points: Vec<Arc<str>>,
    /// 3n × 3n: x, y and z of each point in turn.
    pub matrix: Vec<Vec<f64>>,
    /// For a change of datum: each motion that the datum chose, over the same 3n coordinates.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub free_motions: Option<Vec<Vec<f64>>>,
    /// For a change of datum: each point's given coordinates.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub given: Vec<[Option<f64>; 3]>,
}

impl FullCovariance {
    pub(crate) fn columns(matrix: &nalgebra::DMatrix<f64>) -> Vec<Vec<f64>> {
        matrix.column_iter().map(|column| column.iter().copied().collect()).collect()
    }
}

/// All that results of every format have in common.
#[derive(Deserialize)]
struct Version {
    format: u32,
}

/// What any command's result says about its points.
#[derive(Deserialize)]
struct StoredResult {
    points: Vec<StoredPoint>,
    full_covariance: Option<FullCovariance>,
    summary: Option<StoredSummary>,
    report: Option<Particulars>,
    axes: Option<Axes>,
}

#[derive(Deserialize)]
struct StoredSummary {
    verdict: Option<Verdict>,
}

#[derive(Deserialize)]
struct StoredPoint {
    name: Arc<str>,
    x: Option<f64>,
    y: Option<f64>,
    z: Option<f64>,
    covariance: Option<[[f64; 3]; 3]>,
    group: Option<Arc<str>>,
}

impl StoredPoint {
    fn is_of_earthly_size(&self) -> bool {
        let covariances = self.covariance.iter().flatten().flatten().copied();
        [self.x, self.y, self.z].into_iter().flatten().chain(covariances).all(|value| value.abs() <= LARGEST_VALUE)
    }
}

fn refuse(source: &Source, fault: impl std::fmt::Display) -> Error {
    Error::input(source, format!("this is no result with points: {fault}"), "give a result.json as it was written")
}

pub fn recognises(file: &TextFile) -> bool {
    file.text.trim_start().starts_with('{') && file.text.contains("\"program\"")
}

/// For where a project or a table is wanted.
pub fn check_is_none(file: &TextFile) -> Result<()> {
    if !recognises(file) {
        return Ok(());
    }
    check_format(file)?;
    let remedy = "give the project that it came from; for its points, give the points.csv or covariance.csv beside it";
    Err(Error::input(
        &file.source,
        "this is the result of an earlier run, which only `transform` and `fit` read",
        remedy,
    ))
}

/// Comes first, since a newer format may have any other shape.
fn check_format(file: &TextFile) -> Result<()> {
    match serde_json::from_str(&file.text).map_err(|error| refuse(&file.source, error))? {
        Version { format: 1..=RESULT_FORMAT } => Ok(()),
        Version { format: 0 } => Err(refuse(&file.source, "there is no format 0")),
        Version { format } => Err(newer_format(&file.source, format.into(), RESULT_FORMAT)),
    }
}

pub fn read(file: &TextFile) -> Result<PointList> {
    check_format(file)?;
    let stored: StoredResult = serde_json::from_str(&file.text).map_err(|error| refuse(&file.source, error))?;
    if let Some(point) = stored.points.iter().find(|point| !point.is_of_earthly_size()) {
        return Err(refuse(&file.source, format!("a figure of {} is too large", point.name)));
    }
    let listed = |point: StoredPoint| ListedPoint {
        covariance: point.covariance.map(Matrix3::from),
        group: point.group,
        ..ListedPoint::new(point.name, [point.x, point.y, point.z])
    };
    let points = stored.points.into_iter().map(listed).collect();
    let mut list =
        PointList { points, is_adjusted: true, particulars: stored.report.unwrap_or_default(), ..PointList::default() };
    list.axes = stored.axes.unwrap_or_default();
    if list.places_by_name().len() < list.points.len() {
        return Err(refuse(&file.source, "a point is listed twice"));
    }
    if let Some(point) =
        list.points.iter().find(|point| point.covariance.is_some_and(|block| block.diagonal().min() < 0.0))
    {
        return Err(refuse(&file.source, format!("a variance of {} is negative", point.name)));
    }
    if stored.summary.and_then(|summary| summary.verdict) == Some(Verdict::Failed) {
        list.has_failed = true;
        list.warnings.push(Code::EarlierFailure.note("this result has failed its tests").at(&file.source));
    }
    if let Some(full) = stored.full_covariance {
        add_full_covariance(&mut list, &full, &file.source)?;
    }
    Ok(list)
}

fn add_full_covariance(list: &mut PointList, full: &FullCovariance, source: &Source) -> Result<()> {
    /// How far below zero the nil eigenvalues of a free network's correlations may come out.
    const ROUNDING: f64 = 1e-5;
    let (size, by_name) = (3 * full.points.len(), list.places_by_name());
    covariance_file::check_size(size, source)?;
    let points: Option<Vec<usize>> = full.points.iter().map(|name| by_name.get(&**name).copied()).collect();
    let fits = full.matrix.len() == size
        && full.matrix.iter().chain(full.free_motions.iter().flatten()).all(|row| row.len() == size);
    let points = points.filter(|_| fits).ok_or_else(|| refuse(source, "`full_covariance` does not fit its points"))?;
    let matrix = DMatrix::from_fn(size, size, |row, column| full.matrix[column][row]);
    if let Some(fault) = covariance_fault(&matrix, ROUNDING, |row| full.points[row / 3].to_string()) {
        return Err(refuse(source, format!("`full_covariance` is no covariance: {fault}")));
    }
    points.iter().zip(&full.given).for_each(|(&point, given)| list.points[point].given = *given);
    list.free_motions = full.free_motions.as_ref().filter(|motions| motions.len() <= MOTION_COUNT).map(|motions| {
        let mut all = DMatrix::zeros(3 * list.points.len(), motions.len());
        for (row, column) in (0..size).flat_map(|row| (0..motions.len()).map(move |column| (row, column))) {
            all[(3 * points[row / 3] + row % 3, column)] = motions[column][row];
        }
        all
    });
    list.correlated = Some(CorrelatedPoints { points, matrix });
    Ok(())
}
