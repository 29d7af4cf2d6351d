//! How some results follow the points and the further influences. Two results that share either are correlated, so
//! features can be built on features without a joint covariance ever being formed.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, Vector3};
use trunnion_solver::dense;

use super::cloud::{Cloud, Gradient};
use crate::gum::{Input, Propagation};
use crate::survey::PointId;
use crate::units::{Dimension, Uncertainty};

/// What the points' covariance does not hold.
#[derive(Debug, Clone)]
pub struct Influence {
    pub name: &'static str,
    /// The feature whose form it is. A reflector's radius has none.
    pub owner: Option<String>,
    pub uncertainty: Uncertainty,
}

/// Each matrix has one column for each result.
#[derive(Debug, Clone)]
pub struct Sensitivities {
    results: usize,
    /// Three rows, for the coordinates.
    by_points: BTreeMap<PointId, DMatrix<f64>>,
    /// One row for each independent part, of one standard uncertainty.
    by_influences: BTreeMap<usize, DMatrix<f64>>,
    /// Something that it rests on states no uncertainty.
    pub is_unknown: bool,
}

impl Sensitivities {
    pub fn none(results: usize) -> Self {
        Self { results, by_points: BTreeMap::new(), by_influences: BTreeMap::new(), is_unknown: false }
    }

    pub fn add_point(&mut self, point: PointId, by: DMatrix<f64>) {
        add(&mut self.by_points, point, by);
    }

    pub fn add_influence(&mut self, influence: usize, by: DMatrix<f64>) {
        add(&mut self.by_influences, influence, by);
    }

    /// The chain rule. `by` has one row for each of the other's results, or for its first few.
    pub fn add_through(&mut self, other: &Self, by: &DMatrix<f64>) {
        let through = |matrix: &DMatrix<f64>| matrix.columns(0, by.nrows()) * by;
        other.by_points.iter().for_each(|(&point, matrix)| self.add_point(point, through(matrix)));
        other.by_influences.iter().for_each(|(&influence, matrix)| self.add_influence(influence, through(matrix)));
        self.is_unknown |= other.is_unknown;
    }

    pub fn is_finite(&self) -> bool {
        self.by_points.values().chain(self.by_influences.values()).all(|by| by.sum().is_finite())
    }

    /// Of the first result, by the points.
    pub fn gradient(&self) -> Gradient {
        self.by_points.iter().map(|(&point, by)| (point, Vector3::new(by[0], by[1], by[2]))).collect()
    }

    /// Adds the influences' lines to the budget of one result.
    pub fn add_lines(&self, result: usize, influences: &[Influence], lines: &mut Propagation) {
        for (&place, by) in &self.by_influences {
            let Influence { name, owner, uncertainty } = &influences[place];
            match owner {
                Some(owner) => lines.add_sum(name, Some(owner), by.column(result).norm_squared(), uncertainty),
                None => {
                    let input = Input::new(*name, None, *uncertainty, Dimension::Length);
                    lines.add(&input, by[(0, result)] / uncertainty.standard);
                }
            }
        }
    }

    /// The part of one result's variance that the influences give.
    pub fn variance_of_influences(&self, result: usize) -> f64 {
        self.by_influences.values().map(|by| by.column(result).norm_squared()).sum()
    }

    /// Of all their results in turn; `None` where it is unknown.
    pub fn covariance(all: &[&Self], cloud: &dyn Cloud) -> Option<DMatrix<f64>> {
        if all.iter().any(|one| one.is_unknown) {
            return None;
        }
        let (points, by_points) = stacked(all, |one| &one.by_points);
        let (_, by_influences) = stacked(all, |one| &one.by_influences);
        let mut covariance = by_influences.tr_mul(&by_influences);
        if !points.is_empty() {
            covariance += dense::product(&by_points.transpose(), &cloud.covariance_times(&points, &by_points));
        }
        // What is held exactly comes out as rounding of either sign.
        covariance.set_diagonal(&covariance.diagonal().map(|variance| variance.max(0.0)));
        Some(covariance)
    }
}

fn add(all: &mut BTreeMap<usize, DMatrix<f64>>, key: usize, by: DMatrix<f64>) {
    match all.get_mut(&key) {
        Some(sum) => *sum += by,
        None => drop(all.insert(key, by)),
    }
}

/// The keys that any of them has, and one matrix with the rows of each key and the columns of all results.
fn stacked(
    all: &[&Sensitivities],
    part: fn(&Sensitivities) -> &BTreeMap<usize, DMatrix<f64>>,
) -> (Vec<usize>, DMatrix<f64>) {
    let heights = all.iter().flat_map(|one| part(one)).map(|(&key, by)| (key, by.nrows()));
    let mut first_rows: BTreeMap<usize, usize> = heights.collect();
    let rows = first_rows.values_mut().fold(0, |first, height| first + std::mem::replace(height, first));
    let mut matrix = DMatrix::zeros(rows, all.iter().map(|one| one.results).sum());
    let mut first_column = 0;
    for one in all {
        for (key, by) in part(one) {
            matrix.view_mut((first_rows[key], first_column), by.shape()).copy_from(by);
        }
        first_column += one.results;
    }
    (first_rows.into_keys().collect(), matrix)
}
