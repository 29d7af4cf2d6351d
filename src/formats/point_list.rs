//! Lists of points: a table, a covariance table, or the `result.json` of an earlier run.

use std::path::Path;
use std::sync::Arc;

use nalgebra::{DMatrix, Matrix3};
use serde::Deserialize;

use super::intake::{Entry, Intake};
use super::matrix::covariance_fault;
use super::table::{Table, TableOptions};
use super::text::TextFile;
use super::{checks, covariance_file, native, project_file, registry};
use crate::error::{Error, Result, Source};
use crate::results::{FullCovariance, RESULT_FORMAT, Verdict};
use crate::survey::{CorrelatedPoints, ListedPoint, Particulars, PointList, Survey};

/// `None` where the file is a survey, which has to be adjusted first.
pub fn load(path: &Path, table: &TableOptions) -> Result<Option<PointList>> {
    let (mut intake, name) = (Intake::default(), path.to_string_lossy().into_owned());
    let entry = Entry { table: table.clone(), ..Entry::default() };
    let layouts = [native::POINT_LAYOUTS, native::OBSERVATION_LAYOUTS].concat();
    let file = registry::open(path, &name, &layouts, &entry, &mut intake)?;
    let is_json = file.text.trim_start().starts_with('{')
        && file.text.contains("\"points\"")
        && file.text.contains("\"program\"");
    if is_json {
        return Ok(Some(PointList { name, inputs: intake.project.inputs, ..from_result(&file)? }));
    }
    if project_file::recognises(&file)
        || registry::is_of_a_peer(&file)
        || Table::open(&file, native::OBSERVATION_LAYOUTS, table).is_ok()
    {
        return Ok(None);
    }
    intake.ignores_roles = true;
    native::read_points(&[(file, entry)], &mut intake)?;
    let project = checks::finish(intake)?;
    Ok(Some(PointList { name, inputs: project.inputs, warnings: project.warnings, ..from_tables(&project.survey) }))
}

fn from_tables(survey: &Survey) -> PointList {
    let listed = |point: &crate::survey::Point| {
        let variances = point.uncertainties.map(|u| u.unwrap_or(0.0).powi(2));
        let covariance = (point.uncertainties != [None; 3]).then(|| Matrix3::from_diagonal(&variances.into()));
        ListedPoint { covariance, group: point.group.clone(), ..ListedPoint::new(point.name.clone(), point.given) }
    };
    let mut list = PointList { points: survey.points.iter().map(listed).collect(), ..PointList::default() };
    if let Some(control) = survey.control_covariances.first() {
        let mut matrix = DMatrix::zeros(3 * list.points.len(), 3 * list.points.len());
        let rows: Vec<usize> = control.coordinates.iter().map(|(point, axis)| 3 * point + axis).collect();
        for (i, k) in (0..rows.len()).flat_map(|i| (0..rows.len()).map(move |k| (i, k))) {
            matrix[(rows[i], rows[k])] = control.matrix[(i, k)];
        }
        for (place, point) in list.points.iter_mut().enumerate() {
            point.covariance = Some(matrix.fixed_view::<3, 3>(3 * place, 3 * place).into());
        }
        list.correlated = Some(CorrelatedPoints { points: (0..list.points.len()).collect(), matrix });
    }
    list
}

/// What any command's result says about its points.
#[derive(Deserialize)]
struct StoredResult {
    format: u32,
    points: Vec<StoredPoint>,
    full_covariance: Option<FullCovariance>,
    summary: Option<StoredSummary>,
    report: Option<Particulars>,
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

fn refuse(source: &Source, fault: impl std::fmt::Display) -> Error {
    Error::input(source, format!("this is no result with points: {fault}"), "give a result.json as it was written")
}

fn from_result(file: &TextFile) -> Result<PointList> {
    let stored: StoredResult = serde_json::from_str(&file.text).map_err(|error| refuse(&file.source, error))?;
    if stored.format > RESULT_FORMAT {
        let cause = format!("this result has format {}, and this version reads up to {RESULT_FORMAT}", stored.format);
        return Err(Error::input(&file.source, cause, "use a newer version of trunnion"));
    }
    let listed = |point: StoredPoint| ListedPoint {
        covariance: point.covariance.map(Matrix3::from),
        group: point.group,
        ..ListedPoint::new(point.name, [point.x, point.y, point.z])
    };
    let points = stored.points.into_iter().map(listed).collect();
    let mut list =
        PointList { points, is_adjusted: true, particulars: stored.report.unwrap_or_default(), ..PointList::default() };
    if list.places_by_name().len() < list.points.len() {
        return Err(refuse(&file.source, "a point is listed twice"));
    }
    if let Some(point) =
        list.points.iter().find(|point| point.covariance.is_some_and(|block| block.diagonal().min() < 0.0))
    {
        return Err(refuse(&file.source, format!("a variance of {} is negative", point.name)));
    }
    if stored.summary.and_then(|summary| summary.verdict) == Some(Verdict::Failed) {
        list.warnings.push(format!("{}: this result has failed its tests", file.source));
    }
    if let Some(full) = stored.full_covariance {
        add_full_covariance(&mut list, &full, &file.source)?;
    }
    Ok(list)
}

fn add_full_covariance(list: &mut PointList, full: &FullCovariance, source: &Source) -> Result<()> {
    let (size, by_name) = (3 * full.points.len(), list.places_by_name());
    covariance_file::check_size(size, source)?;
    let points: Option<Vec<usize>> = full.points.iter().map(|name| by_name.get(&**name).copied()).collect();
    let fits = full.matrix.len() == size
        && full.matrix.iter().chain(full.free_motions.iter().flatten()).all(|row| row.len() == size);
    let points = points.filter(|_| fits).ok_or_else(|| refuse(source, "`full_covariance` does not fit its points"))?;
    let matrix = DMatrix::from_fn(size, size, |row, column| full.matrix[column][row]);
    if let Some(fault) = covariance_fault(&matrix, 1e-5, |row| full.points[row / 3].to_string()) {
        return Err(refuse(source, format!("`full_covariance` is no covariance: {fault}")));
    }
    points.iter().zip(&full.given).for_each(|(&point, given)| list.points[point].given = *given);
    list.free_motions = full.free_motions.as_ref().filter(|motions| motions.len() <= 8).map(|motions| {
        let mut all = DMatrix::zeros(3 * list.points.len(), motions.len());
        for (row, column) in (0..size).flat_map(|row| (0..motions.len()).map(move |column| (row, column))) {
            all[(3 * points[row / 3] + row % 3, column)] = motions[column][row];
        }
        all
    });
    list.correlated = Some(CorrelatedPoints { points, matrix });
    Ok(())
}
