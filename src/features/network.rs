//! An adjusted network as a cloud of points, with budgets through the adjustment.

use std::sync::Arc;

use nalgebra::{DMatrix, Vector3};
use rayon::prelude::*;
use trunnion_solver::gauss_helmert::Covariance;

use super::cloud::{CheckedPoints, Cloud, Gradient, Propagated, side_by_side};
use crate::adjustment::{BudgetLines, Solution};
use crate::earth::Placed;
use crate::error::Result;
use crate::geometry::motion::TURNS;
use crate::limits::COVARIANCE_ROWS;
use crate::model::{RowKind, State};
use crate::survey::{Axes, Extent, Point, PointId};

/// As [`Cloud::position`] has it, in any state of the network.
pub fn position_in(state: &State, point: PointId) -> Vector3<f64> {
    state.points.axes.tr_mul(&state.position(point).value)
}

impl Cloud for Solution {
    fn measured(&self) -> Vec<PointId> {
        self.network_points()
    }

    fn is_measured(&self, point: PointId) -> bool {
        self.is_network_point(point)
    }

    fn lookup(&self, name: &str) -> Option<PointId> {
        self.survey().find_point(name)
    }

    fn name(&self, point: PointId) -> &Arc<str> {
        &self.survey().points[point].name
    }

    fn extent(&self, point: PointId) -> Extent {
        self.problem().roles.points[point].extent
    }

    fn has_heights(&self) -> bool {
        self.problem().roles.points.iter().any(|point| point.extent.height)
    }

    fn position(&self, point: PointId) -> Vector3<f64> {
        position_in(self.state(), point)
    }

    fn origin(&self) -> Vector3<f64> {
        self.state().points.origin
    }

    fn axes(&self) -> Axes {
        self.survey().axes
    }

    fn placed(&self, position: &Vector3<f64>, extent: Extent) -> Placed {
        self.state().points.place(position, extent)
    }

    fn is_arbitrary(&self, direction: &Vector3<f64>) -> bool {
        /// A floor may slope by so much, and its normal still be up.
        const SLIGHT: f64 = 0.1;
        let direction = self.state().points.axes * direction;
        let turns = self.free_motion_kinds().iter().map(|motion| motion.fixed_rows::<3>(TURNS[0]).into_owned());
        let is_turned =
            turns.filter_map(|turn| turn.try_normalize(1e-9)).any(|turn| turn.cross(&direction).norm() > SLIGHT);
        // Given coordinates turn a free network their way.
        let has_coordinates = |point: &&Point| point.given[0].is_some();
        is_turned && self.survey().points.iter().filter(has_coordinates).nth(1).is_none()
    }

    fn has_covariance(&self, _: PointId) -> bool {
        true
    }

    fn covariance(&self, points: &[PointId]) -> Result<(Covariance, bool)> {
        Ok(match 3 * points.len() <= COVARIANCE_ROWS {
            true => (Covariance::Full(self.covariance_of_points(points)?), true),
            false => (side_by_side(points.iter().map(|&point| self.point_covariance(point))), false),
        })
    }

    fn covariance_times(&self, points: &[PointId], columns: &DMatrix<f64>) -> DMatrix<f64> {
        self.covariance_of_points_times(points, columns)
    }

    fn propagate(&self, functions: &[(Gradient, CheckedPoints)]) -> Result<Vec<Propagated>> {
        /// So many share one pass over the factor and the design.
        const AT_ONCE: usize = 8;
        let lines = BudgetLines::new(self)?;
        let is_measured = |row: usize| !matches!(self.problem().terms.rows[row], RowKind::Prior { .. });
        let detectable = |row: usize| is_measured(row).then(|| self.detectable_size(row).unwrap_or(f64::INFINITY));
        let detectable_sizes: Vec<Option<f64>> = (0..self.examination.rows.len()).map(detectable).collect();
        let of_one = |(function, contributions): (&(Gradient, CheckedPoints), Vec<f64>)| Propagated {
            lines: lines.budget(&contributions),
            depends_on_datum: depends_on_datum(self, &function.0),
            reliability: Some(worst_undetected_error(self, function, &detectable_sizes, &contributions)),
        };
        let of_batch = |batch: &[(Gradient, CheckedPoints)]| {
            let by_unknowns: Vec<_> = batch.iter().map(|(gradient, _)| self.gradient(gradient)).collect();
            batch.iter().zip(self.contributions(&by_unknowns)).map(of_one).collect::<Vec<Propagated>>()
        };
        Ok(functions.par_chunks(AT_ONCE).flat_map(of_batch).collect())
    }
}

/// What the reading does whose undetected error does most, which is infinite where nothing tests it; and its name.
fn worst_undetected_error(
    solution: &Solution,
    (gradient, checked): &(Gradient, CheckedPoints),
    detectable_sizes: &[Option<f64>],
    contributions: &[f64],
) -> (f64, Option<String>) {
    /// A row that gives less than this share of u is rounding, and must not make the measurand unchecked.
    const NIL_SHARE: f64 = 1e-4;
    let rounding = NIL_SHARE * trunnion_solver::dot(contributions, contributions).sqrt();
    let through_fit = |row: usize| {
        let RowKind::Reading { observation, .. } = solution.problem().terms.rows[row] else { return None };
        let (_, target) = solution.survey().ends(&solution.survey().observations[observation]);
        let place = gradient.binary_search_by_key(&target, |(point, _)| *point).ok()?;
        Some(checked.get(&target)? * gradient[place].1.norm())
    };
    let bias = |row: usize| {
        let bias = contributions[row].abs() * detectable_sizes[row]?;
        Some((row, if bias.is_finite() { bias } else { through_fit(row).unwrap_or(bias) }))
    };
    let biases = (0..contributions.len()).filter(|&row| contributions[row].abs() > rounding).filter_map(bias);
    let size = |(row, bias): &(usize, f64)| (*bias, contributions[*row].abs());
    let worst = biases.reduce(|worst, next| if size(&next) > size(&worst) { next } else { worst });
    worst.map_or((0.0, None), |(row, bias)| (bias, Some(solution.problem().row_name(row))))
}

/// Whether a free motion of the network changes it, by more than a trace of what that motion does to its points.
fn depends_on_datum(solution: &Solution, by_points: &Gradient) -> bool {
    solution.free_motions().column_iter().any(|motion| {
        let moved = |point: PointId| solution.state().points.change_of(point, |unknown| motion[unknown]);
        let (change, trace) = by_points.iter().fold((0.0, 0.0), |(change, trace), (point, gradient)| {
            let size = 1e-4 * (moved(*point) - moved(by_points[0].0)).norm() + 1e-9 * moved(*point).norm();
            (change + gradient.dot(&moved(*point)), trace + gradient.norm() * size)
        });
        change.abs() > trace
    })
}
