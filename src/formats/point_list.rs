//! Lists of points: a table, a covariance table, or the `result.json` of an earlier run.

use std::path::Path;

use nalgebra::{DMatrix, Matrix3};

use super::{Entry, ProjectBuilder, Table, TableOptions, checks, native, project_file, registry, result_file};
use crate::error::Result;
use crate::survey::{CorrelatedPoints, ListedPoint, PointList, Survey};

/// `None` where the file is a survey, which has to be adjusted first.
pub fn load(path: &Path, table: &TableOptions) -> Result<Option<PointList>> {
    let (mut builder, name) = (ProjectBuilder::default(), path.to_string_lossy().into_owned());
    let entry = Entry { table: table.clone(), ..Entry::default() };
    let layouts = [native::POINT_LAYOUTS, native::OBSERVATION_LAYOUTS].concat();
    let file = registry::open(path, &name, &layouts, &entry, &mut builder)?;
    if result_file::recognises(&file) {
        return Ok(Some(PointList { name, inputs: builder.project.inputs, ..result_file::read(&file)? }));
    }
    if project_file::recognises(&file)
        || registry::is_of_a_peer(&file)
        || Table::open(&file, native::OBSERVATION_LAYOUTS, table).is_ok()
    {
        return Ok(None);
    }
    builder.ignores_roles = true;
    native::read_points(&[(file, entry)], &mut builder)?;
    let project = checks::finish(builder)?;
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
