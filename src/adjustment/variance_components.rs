//! Förstner's variance components: a group's share of omega over its share of the redundancy.

use std::collections::BTreeMap;

use super::examination::Examination;
use super::problem::{Problem, Row};
use crate::survey::{InstrumentId, SetupId, VarianceComponents};

/// With less redundancy than this a factor is uncertain by more than 45 %, and is shown but not applied.
pub const LEAST_REDUNDANCY: f64 = 10.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    /// An instrument's readings of one kind: their place in a shot, and their name.
    Kind(Option<InstrumentId>, usize, &'static str),
    Station(SetupId),
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Component {
    pub count: usize,
    pub redundancy: f64,
    pub omega: f64,
    /// The variance factor that is already applied.
    pub applied: f64,
}

impl Component {
    /// Against the present weights.
    pub fn factor(&self) -> f64 {
        self.omega / self.redundancy
    }
}

fn group_of(problem: &Problem, row: usize, grouping: VarianceComponents) -> Option<Group> {
    let Row::Reading { observation, component } = problem.terms.rows[row] else { return None };
    let observation = &problem.survey.observations[observation];
    Some(match observation.setup() {
        Some(setup) if grouping == VarianceComponents::ByStation => Group::Station(setup),
        _ => Group::Kind(problem.survey.instrument_of(observation), component, observation.reading_name(component)),
    })
}

/// Control points and priors belong to no group: their uncertainties are not the survey's to judge.
pub fn estimate(
    problem: &Problem,
    examination: &Examination,
    grouping: VarianceComponents,
) -> BTreeMap<Group, Component> {
    let mut components: BTreeMap<Group, Component> = BTreeMap::new();
    for (row, test) in examination.rows.iter().enumerate().filter(|&(row, _)| problem.weights[row] > 0.0) {
        let Some(group) = group_of(problem, row, grouping) else { continue };
        let component = components.entry(group).or_default();
        component.count += 1;
        component.redundancy += test.redundancy;
        component.omega += test.omega_share();
        component.applied = problem.inflation[row].powi(2);
    }
    components
}

/// Reweights each group by its factor. `false`, and no change, once all have settled.
pub fn apply(problem: &mut Problem, examination: &Examination, grouping: VarianceComponents) -> bool {
    const SETTLED: f64 = 1e-3;
    /// Readings without noise would otherwise end with infinite weight.
    const LEAST_APPLIED: f64 = 1e-6;
    let mut components = estimate(problem, examination, grouping);
    components
        .retain(|_, group| group.redundancy >= LEAST_REDUNDANCY && group.factor() * group.applied > LEAST_APPLIED);
    if components.values().all(|group| (group.factor() - 1.0).abs() < SETTLED) {
        return false;
    }
    for row in 0..problem.inflation.len() {
        if let Some(component) = group_of(problem, row, grouping).and_then(|group| components.get(&group)) {
            problem.inflation[row] *= component.factor().sqrt();
        }
    }
    true
}
