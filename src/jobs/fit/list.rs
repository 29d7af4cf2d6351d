//! A list of points as a cloud, with as much of their covariance as it states.

use std::sync::Arc;

use foldhash::HashMap;
use nalgebra::{DMatrix, DVector, Vector3};
use trunnion_solver::gauss_helmert::Covariance;

use crate::earth::{Placed, ReferenceSystem};
use crate::error::Result;
use crate::features::{CheckedPoints, Cloud, Gradient, Propagated, side_by_side};
use crate::jobs::coordinates::Coordinates;
use crate::limits::COVARIANCE_ROWS;
use crate::survey::{Axes, Extent, Gravity, PointId};
use crate::units::Uncertainty;

pub struct List<'a> {
    coordinates: &'a Coordinates,
    by_name: HashMap<&'a str, usize>,
    origin: Vector3<f64>,
    axes: Axes,
    system: Arc<dyn ReferenceSystem>,
}

impl<'a> List<'a> {
    pub fn new(coordinates: &'a Coordinates, axes: Axes) -> Self {
        let origin = coordinates.list.points.first().map_or(Vector3::zeros(), |first| first.position.map(f64::trunc));
        let system = Gravity::Parallel.reference_system(axes, &origin);
        Self { coordinates, by_name: coordinates.list.places_by_name(), origin, axes, system }
    }
}

impl Cloud for List<'_> {
    fn measured(&self) -> Vec<PointId> {
        (0..self.coordinates.list.points.len()).collect()
    }

    fn is_measured(&self, _: PointId) -> bool {
        true
    }

    fn lookup(&self, name: &str) -> Option<PointId> {
        self.by_name.get(name).copied()
    }

    fn name(&self, point: PointId) -> &Arc<str> {
        &self.coordinates.point(point).name
    }

    fn extent(&self, point: PointId) -> Extent {
        self.coordinates.point(point).extent
    }

    fn has_heights(&self) -> bool {
        self.coordinates.list.points.iter().any(|point| point.extent.height)
    }

    fn position(&self, point: PointId) -> Vector3<f64> {
        self.extent(point).keep(&(self.coordinates.point(point).position - self.origin))
    }

    fn origin(&self) -> Vector3<f64> {
        self.origin
    }

    fn axes(&self) -> Axes {
        self.axes
    }

    fn placed(&self, position: &Vector3<f64>, extent: Extent) -> Placed {
        self.system.place(position, extent)
    }

    /// A list's axes are the user's own.
    fn is_arbitrary(&self, _: &Vector3<f64>) -> bool {
        false
    }

    /// A point that states an uncertainty for some of its coordinates only is not exact in the others.
    fn has_covariance(&self, point: PointId) -> bool {
        let is_stated =
            |axis: usize| self.coordinates.block(point)[(axis, axis)] > 0.0 || !self.extent(point).has_axis(axis);
        let is_whole =
            self.coordinates.list.is_adjusted || self.coordinates.is_correlated(point) || (0..3).all(is_stated);
        self.coordinates.point(point).covariance.is_some() && is_whole
    }

    fn covariance(&self, points: &[PointId]) -> Result<(Covariance, bool)> {
        let is_correlated = points.iter().any(|&point| self.coordinates.is_correlated(point));
        Ok(match is_correlated && 3 * points.len() <= COVARIANCE_ROWS {
            true => (Covariance::Full(self.coordinates.among(points)?), true),
            false => (side_by_side(points.iter().map(|&point| self.coordinates.block(point))), !is_correlated),
        })
    }

    fn covariance_times(&self, points: &[PointId], columns: &DMatrix<f64>) -> DMatrix<f64> {
        let rows: Vec<usize> = points.iter().flat_map(|point| 3 * point..3 * point + 3).collect();
        let mut over_all = DMatrix::zeros(3 * self.coordinates.list.points.len(), columns.ncols());
        rows.iter().enumerate().for_each(|(place, &row)| over_all.set_row(row, &columns.row(place)));
        self.coordinates.times(&over_all).select_rows(&rows)
    }

    fn propagate(&self, functions: &[(Gradient, CheckedPoints)]) -> Result<Vec<Propagated>> {
        let propagated = |(gradient, _): &(Gradient, CheckedPoints)| {
            let points: Vec<PointId> = gradient.iter().map(|(point, _)| *point).collect();
            let column = DVector::from_iterator(3 * points.len(), gradient.iter().flat_map(|(_, by)| by.data.0[0]));
            let product = self.covariance_times(&points, &DMatrix::from_columns(std::slice::from_ref(&column)));
            let mut found = Propagated::default();
            found.lines.add_sum("points", None, product.column(0).dot(&column).max(0.0), &Uncertainty::ZERO);
            found
        };
        Ok(functions.iter().map(propagated).collect())
    }
}
