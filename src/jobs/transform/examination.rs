//! A test for each common point, and the choice of those that stay in the fit.

use nalgebra::{Matrix3, Vector3};

use super::fit::{Fit, Problem, gap};
use super::lists::{Common, Propagation, marked};
use super::{PointTest, Rejection, Transformation, Weighting};
use crate::adjustment::CriticalValues;
use crate::error::Result;
use crate::gum::{principal_axes, quadratic_form_quantile, quadratic_form_tail};
use crate::monitor::Monitor;

/// Where uncertainties come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    Stated,
    /// The lists carry a unit variance, which the residuals scale.
    Estimated,
    /// Against design values, residuals say nothing about the measurement.
    Unknown,
}

pub struct Examiner<'a> {
    pub problem: Problem<'a>,
    pub common: &'a [Common],
    pub basis: Basis,
    /// The weights are the inverse of the covariance.
    pub is_optimal: bool,
    pub critical: CriticalValues,
    pub monitor: &'a dyn Monitor,
}

pub struct Examined<'a> {
    pub fit: Fit,
    pub propagation: Propagation<'a>,
    /// What all covariances are multiplied by.
    pub variance: Option<f64>,
    /// For each common point, and so are the next.
    pub is_used: Vec<bool>,
    pub moves: Vec<(Vector3<f64>, Matrix3<f64>)>,
    pub tests: Vec<Option<PointTest>>,
}

impl<'a> Examiner<'a> {
    /// Fits to the `chosen` points but for those that the mode rejects. `None` where the covariances give no weights.
    pub fn select(
        &self,
        chosen: &[bool],
        start: Transformation,
        mode: Rejection,
        all_gross_stay_out: bool,
    ) -> Result<Option<Examined<'a>>> {
        /// In typical misfits.
        const GROSS: f64 = 10.0;
        let linear = self.problem.model.linear(&start);
        let is_gross = |one: &Common| {
            mode != Rejection::Flag
                && gap(self.problem.lists, one, &start, &linear).norm() > GROSS * self.problem.misfit
        };
        let sound: Vec<bool> = self.common.iter().zip(chosen).map(|(one, &chosen)| chosen && !is_gross(one)).collect();
        // The others may be too few to fit by themselves, and then cannot tell what is wrong.
        let Some(mut examined) = self.examine(&sound, start).or_else(|_| self.examine(chosen, start))? else {
            return Ok(None);
        };
        if all_gross_stay_out && examined.fit.redundancy > 0 {
            return Ok(Some(examined));
        }
        let returns = |place: usize| examined.is_used[place] || examined.tests[place].is_none_or(|test| test.passed);
        let readmitted: Vec<bool> =
            (0..chosen.len()).map(|place| chosen[place] && (returns(place) || all_gross_stay_out)).collect();
        if readmitted != examined.is_used {
            examined = self.examine(&readmitted, examined.fit.transformation)?.unwrap_or(examined);
        }
        Ok(Some(if mode == Rejection::Reject { self.snoop(examined)? } else { examined }))
    }

    /// Rejects the worst until all pass. If that takes more than half of the points, the lists disagree as a whole.
    fn snoop(&self, first: Examined<'a>) -> Result<Examined<'a>> {
        /// Among so many points, one blunder hardly shows in the others, and several can go at once.
        const MANY: usize = 50;
        let mut last: Option<Examined> = None;
        loop {
            let now = last.as_ref().unwrap_or(&first);
            let ratio = |place: usize| now.tests[place].filter(|_| now.is_used[place]).map_or(0.0, |test| test.ratio());
            let ratios: Vec<f64> = (0..now.tests.len()).map(ratio).collect();
            let worst = ratios.iter().copied().fold(0.0, f64::max);
            if worst <= 1.0 {
                return Ok(last.unwrap_or(first));
            }
            let limit = if now.fit.used.len() > MANY { (worst / 2.0).max(1.0) } else { worst };
            let kept: Vec<bool> = now.is_used.iter().zip(ratios).map(|(&used, ratio)| used && ratio < limit).collect();
            match self.examine(&kept, now.fit.transformation) {
                Ok(Some(next)) if next.fit.redundancy > 0 && 2 * next.fit.used.len() >= first.fit.used.len() => {
                    last = Some(next)
                }
                _ => return self.monitor.check().map(|()| first),
            }
        }
    }

    fn examine(&self, is_used: &[bool], start: Transformation) -> Result<Option<Examined<'a>>> {
        self.monitor.begin("fitting")?;
        let lists = self.problem.lists;
        let Some(fit) = self.problem.fit(marked(self.common, is_used), start)? else { return Ok(None) };
        let propagation = Propagation::new(lists, &fit.used, &fit.gain, fit.linear);
        // Where the variance is estimated the weights are 1, and each difference has the variance `unit`.
        let unit = fit.used.first().map_or(1.0, |one| {
            (one.mask() * lists.difference_of(one, &fit.linear)).trace() / one.axes().count() as f64
        });
        let floor = self.rounding().powi(2) / unit;
        let variance = match self.basis {
            Basis::Stated => Some(1.0),
            Basis::Estimated if fit.redundancy > 0 => Some((fit.omega / unit / fit.redundancy as f64).max(floor)),
            _ => None,
        };
        let (mut moves, mut tests, mut place) = (Vec::new(), Vec::new(), 0);
        for (one, &used) in self.common.iter().zip(is_used) {
            let derivative = fit.field.at(&lists.pair(one).from);
            let covariance = one.mask() * propagation.of_move(one, derivative) * one.mask();
            let shift = gap(lists, one, &fit.transformation, &fit.linear);
            let (vector, spread, size) = match used && self.is_optimal && self.problem.weighting == Weighting::Full {
                true => fit.weighted_residual(place),
                false => (shift, covariance, lists.difference_of(one, &fit.linear).trace().max(covariance.trace())),
            };
            let test = |variance: f64| self.test(squared_length(&vector, &spread, size), [variance, floor], used, &fit);
            tests.push(variance.and_then(test));
            moves.push((shift, covariance));
            place += usize::from(used);
        }
        Ok(Some(Examined { fit, propagation, variance, is_used: is_used.to_vec(), moves, tests }))
    }

    /// What rounding may do to a misfit, in metres.
    fn rounding(&self) -> f64 {
        /// Coordinates count as at least this large, since they may have been reduced from larger ones.
        const LEAST_SIZE: f64 = 1e3;
        4.0 * f64::EPSILON * self.problem.lists.largest_coordinate(self.common).max(LEAST_SIZE)
    }

    /// With an estimated variance, a point is held against that of the others.
    fn test(&self, misfit: (f64, usize), [variance, floor]: [f64; 2], used: bool, fit: &Fit) -> Option<PointTest> {
        let (square, dimensions) = misfit;
        let mut statistic = square;
        let mut critical = *self.critical.squares.get(dimensions.checked_sub(1)?)?;
        let mut variance_dof = None;
        if self.basis == Basis::Estimated {
            let own = if used { misfit } else { (0.0, 0) };
            let dof = fit.redundancy.checked_sub(own.1).filter(|dof| *dof > 0)? as f64;
            statistic = square / ((variance * fit.redundancy as f64 - own.0) / dof).max(floor);
            variance_dof = Some(dof);
            critical = quadratic_form_quantile(
                1.0 - quadratic_form_tail(critical, dimensions, None),
                dimensions,
                variance_dof,
            );
        }
        let probability = quadratic_form_tail(statistic, dimensions, variance_dof);
        Some(PointTest { statistic, dimensions, critical, passed: statistic <= critical, probability })
    }
}

/// vᵀ C⁺ v and the rank of C, without the directions whose variance is lost beside `size`.
fn squared_length(vector: &Vector3<f64>, covariance: &Matrix3<f64>, size: f64) -> (f64, usize) {
    /// A variance below this share of `size` is what rounding leaves where the fit absorbs the whole misfit.
    const NIL_VARIANCE: f64 = 1e-6;
    let axes = principal_axes(covariance).into_iter().filter(|(variance, _)| *variance > NIL_VARIANCE * size);
    axes.fold((0.0, 0), |(sum, rank), (variance, axis)| (sum + axis.dot(vector).powi(2) / variance, rank + 1))
}
