//! Förstner's variance components: a group's share of omega over its share of the redundancy.

use std::collections::BTreeMap;

use super::Examination;
use crate::diagnostics::{Code, Diagnostic};
use crate::model::{Problem, RowKind};
use crate::survey::{InstrumentId, ReadingKind, Settings, SetupId, VarianceComponents};

/// With less redundancy than this a factor is uncertain by more than 45 %, and is shown but not applied.
pub const LEAST_REDUNDANCY: f64 = 10.0;
const MOST_ROUNDS: usize = 150;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    /// An instrument's readings of one kind: their place in a shot, and their kind.
    Kind(Option<InstrumentId>, usize, ReadingKind),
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
    let RowKind::Reading { observation, component } = problem.terms.rows[row] else { return None };
    let observation = &problem.survey.observations[observation];
    Some(match observation.setup() {
        Some(setup) if grouping == VarianceComponents::ByStation => Group::Station(setup),
        _ => Group::Kind(problem.survey.instrument_of(observation), component, observation.reading_kind(component)),
    })
}

/// Control points and priors belong to no group: their uncertainties are not the survey's to judge.
pub fn estimate(problem: &Problem, examination: &Examination, by: VarianceComponents) -> BTreeMap<Group, Component> {
    let mut components: BTreeMap<Group, Component> = BTreeMap::new();
    for (row, test) in examination.rows.iter().enumerate().filter(|&(row, _)| problem.weights[row] > 0.0) {
        let Some(group) = group_of(problem, row, by) else { continue };
        let component = components.entry(group).or_default();
        component.count += 1;
        component.redundancy += test.redundancy;
        component.omega += test.omega_share();
        component.applied = problem.inflation[row].powi(2);
    }
    components
}

/// The logarithm of each factor that is still to be applied.
#[derive(Debug, Clone, Default)]
pub struct Pending(BTreeMap<Group, f64>);

impl Pending {
    fn largest(&self) -> f64 {
        self.0.values().fold(0.0, |largest, logarithm| logarithm.abs().max(largest))
    }

    /// The weights are near enough to their last values for readings to be tested with them.
    pub fn is_small(&self) -> bool {
        self.largest() < 0.02
    }
}

/// Groups that share their redundancy creep towards their factors, so steps are lengthened by Aitken's rule.
#[derive(Debug, Default)]
pub struct Reweighting {
    rounds: usize,
    /// The last round's factors, and what their logarithms were multiplied by.
    last: Option<(Pending, f64)>,
}

impl Reweighting {
    pub fn pending(&self, problem: &Problem, examination: &Examination, settings: &Settings) -> Pending {
        /// Readings without noise would otherwise end with infinite weight.
        const LEAST_APPLIED: f64 = 1e-6;
        if !settings.apply_variance_components || self.rounds > MOST_ROUNDS {
            return Pending::default();
        }
        let mut components = estimate(problem, examination, settings.variance_components);
        components
            .retain(|_, group| group.redundancy >= LEAST_REDUNDANCY && group.factor() * group.applied > LEAST_APPLIED);
        Pending(components.into_iter().map(|(group, component)| (group, component.factor().ln())).collect())
    }

    /// After the rows have changed.
    pub fn restart(&mut self) {
        self.last = None;
    }

    /// `false`, and no change, once all factors have settled.
    pub fn apply(&mut self, problem: &mut Problem, pending: &Pending, by: VarianceComponents) -> bool {
        const SETTLED: f64 = 1e-3;
        if pending.largest() < SETTLED {
            return false;
        }
        self.rounds += 1;
        let stride = self.stride(pending);
        for row in 0..problem.inflation.len() {
            let logarithm = group_of(problem, row, by).and_then(|group| pending.0.get(&group));
            problem.inflation[row] *= logarithm.map_or(1.0, |logarithm| (0.5 * stride * logarithm).exp());
        }
        self.last = Some((pending.clone(), stride));
        true
    }

    pub fn unsettled(&self) -> Option<Diagnostic> {
        let text = format!("the variance components have not settled after {MOST_ROUNDS} rounds");
        (self.rounds > MOST_ROUNDS).then(|| Code::NotSettled.note(text))
    }

    /// Only near the end, where factors change by under 20 %, do they fall steadily enough to be extrapolated.
    fn stride(&self, pending: &Pending) -> f64 {
        let Some((last, stride)) = self.last.as_ref().filter(|_| pending.largest() < 0.2) else { return 1.0 };
        let pairs = pending.0.iter().filter_map(|(group, now)| last.0.get(group).map(|before| (before, before - now)));
        let (along, square) =
            pairs.fold((0.0, 0.0), |sums, (before, fall)| (sums.0 + before * fall, sums.1 + fall * fall));
        if along > 0.0 { (stride * along / square).clamp(1.0, (0.3 / pending.largest()).min(20.0)) } else { 1.0 }
    }
}
