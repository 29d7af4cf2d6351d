//! A list of points with its covariance, which for a network is never formed.

use nalgebra::{DMatrix, Matrix3};
use trunnion_solver::dense;

use crate::adjustment::{Solution, adjust_what_is_determined};
use crate::diagnostics::{Code, Diagnostic, Verdict};
use crate::error::{Result, Source};
use crate::formats::covariance_file::check_size;
use crate::formats::{self, point_list};
use crate::jobs;
use crate::monitor::Monitor;
use crate::survey::{ListedPoint, PointId, PointList, Project};

pub struct Coordinates {
    pub list: PointList,
    /// With each point's place in the survey.
    network: Option<(Solution, Vec<PointId>)>,
    /// For each point, its place among the list's correlated points.
    correlated: Vec<Option<usize>>,
}

impl Coordinates {
    /// A list of points, or a survey, which is then adjusted. `uncertainty` is for the points that state none.
    pub fn load(request: &formats::Request, uncertainty: Option<f64>, monitor: &dyn Monitor) -> Result<Self> {
        let mut coordinates = match point_list::load(&request.input, &request.table)? {
            Some(list) => Self::of_list(list),
            None => Self::of_network(request.input.to_string_lossy().into(), &jobs::load(request, monitor)?, monitor)?,
        };
        uncertainty.into_iter().for_each(|uncertainty| coordinates.list.assume_uncertainty(uncertainty));
        Ok(coordinates)
    }
    pub fn of_list(list: PointList) -> Self {
        let mut correlated = vec![None; list.points.len()];
        for (place, &point) in list.correlated.iter().flat_map(|all| &all.points).enumerate() {
            correlated[point] = Some(place);
        }
        Self { list, network: None, correlated }
    }

    fn of_network(name: String, project: &Project, monitor: &dyn Monitor) -> Result<Self> {
        let solution = adjust_what_is_determined(&project.survey, &project.settings, monitor)?;
        let survey = solution.survey();
        let result = solution.result(project);
        let ids = solution.network_points();
        let points = result.points.iter().zip(&ids).map(|(point, &id)| ListedPoint {
            covariance: Some(point.covariance.into()),
            group: point.group.clone(),
            given: survey.points[id].given,
            ..ListedPoint::new(point.name.clone(), point.position.coordinates())
        });
        let mut warnings: Vec<Diagnostic> = result.diagnostics.iter().filter_map(Diagnostic::passed_on).collect();
        let has_failed = result.summary.judgement.verdict == Verdict::Failed;
        if has_failed {
            let text =
                format!("its adjustment has failed its tests: {}", result.summary.judgement.attention.join("; "));
            warnings.push(Code::EarlierFailure.note(text).at(&Source::in_file(&*name)));
        }
        let list = PointList {
            name,
            points: points.collect(),
            correlated: None,
            is_adjusted: true,
            has_failed,
            free_motions: Some(solution.free_motions_of(&ids)),
            axes: survey.axes,
            particulars: result.report,
            inputs: result.inputs,
            warnings,
        };
        Ok(Self { network: Some((solution, ids)), ..Self::of_list(list) })
    }

    /// The adjustment that it comes from, if that was made here.
    pub fn solution(&self) -> Option<&Solution> {
        self.network.as_ref().map(|(solution, _)| solution)
    }

    pub fn point(&self, place: usize) -> &ListedPoint {
        &self.list.points[place]
    }

    pub fn block(&self, place: usize) -> Matrix3<f64> {
        self.point(place).covariance.unwrap_or_default()
    }

    /// Its covariance with other points is known.
    pub fn is_correlated(&self, place: usize) -> bool {
        self.network.is_some() || self.correlated[place].is_some()
    }

    /// Three rows for each of these points.
    pub fn among(&self, places: &[usize]) -> Result<DMatrix<f64>> {
        if let Some((solution, ids)) = &self.network {
            return solution.covariance_of_points(&places.iter().map(|&place| ids[place]).collect::<Vec<_>>());
        }
        check_size(3 * places.len(), &Source::NONE)?;
        Ok(by_blocks(places.len(), |i, k| {
            match (&self.list.correlated, self.correlated[places[i]].zip(self.correlated[places[k]])) {
                (Some(all), Some((row, column))) => block_of(&all.matrix, row, column),
                _ if i == k => self.block(places[i]),
                _ => Matrix3::zeros(),
            }
        }))
    }

    /// The covariance of all points times columns with three rows for each point.
    pub fn times(&self, columns: &DMatrix<f64>) -> DMatrix<f64> {
        let mut product = DMatrix::zeros(columns.nrows(), columns.ncols());
        if columns.ncols() == 0 {
            return product;
        }
        if let Some((solution, ids)) = &self.network {
            return solution.covariance_of_points_times(ids, columns);
        }
        for place in 0..self.list.points.len() {
            product.fixed_rows_mut::<3>(3 * place).copy_from(&(self.block(place) * columns.fixed_rows::<3>(3 * place)));
        }
        if let Some(all) = &self.list.correlated {
            let rows: Vec<usize> = all.points.iter().flat_map(|point| 3 * point..3 * point + 3).collect();
            let part = dense::product(&all.matrix, &columns.select_rows(&rows));
            rows.iter().enumerate().for_each(|(place, &row)| product.set_row(row, &part.row(place)));
        }
        product
    }
}

pub fn block_of(matrix: &DMatrix<f64>, row: usize, column: usize) -> Matrix3<f64> {
    matrix.fixed_view::<3, 3>(3 * row, 3 * column).into()
}

pub fn by_blocks(count: usize, block: impl Fn(usize, usize) -> Matrix3<f64>) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(3 * count, 3 * count);
    for (column, row) in (0..count).flat_map(|column| (0..count).map(move |row| (column, row))) {
        matrix.fixed_view_mut::<3, 3>(3 * row, 3 * column).copy_from(&block(row, column));
    }
    matrix
}
