//! A function's variance through the adjustment, by instrument and influence.

use std::collections::BTreeMap;
use std::ops::Range;

use nalgebra::DVector;

use super::Solution;
use crate::error::Result;
use crate::gum::{Input, Propagation};
use crate::model::{Influence, Owner, PartName, RowKind, VarianceParts};
use crate::survey::{InstrumentId, ReadingKind};
use crate::units::{Evaluation, Uncertainty};

/// What one line of the budget sums.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    /// One part of an instrument's random term, by the kind of reading and the part's key.
    Random(Option<InstrumentId>, ReadingKind, &'static str),
    Centring(Option<InstrumentId>),
    /// Readings of a kind with an uncertainty of their own, told apart by its type, distribution and dof.
    Stated(Option<InstrumentId>, ReadingKind, (u8, u8, Option<u64>)),
    /// Readings of a kind whose variance component has been applied.
    Estimated(Option<InstrumentId>, ReadingKind),
    /// An influence that is new at every station.
    AtEachStation(Option<InstrumentId>, Influence),
    Control,
    Levelling,
}

#[derive(Default)]
struct Sum {
    /// Rows, each with the share of its variance, by the bits of the factor that a variance component puts on them.
    shares: BTreeMap<u64, Vec<(usize, f64)>>,
    like: Uncertainty,
}

/// Which rows make up each line. That is the same in the budgets of all functions, and so is worked out once.
pub struct BudgetLines<'a> {
    solution: &'a Solution,
    sums: BTreeMap<Cause, Sum>,
    /// The terms whose rows are correlated, or have lines of their own.
    joint_terms: Vec<usize>,
    /// Of the rows with each variance component.
    redundancies: BTreeMap<u64, f64>,
}

impl<'a> BudgetLines<'a> {
    pub fn new(solution: &'a Solution) -> Result<Self> {
        let (terms, parts) = (&solution.problem().terms, solution.variance_parts()?);
        let mut lines =
            Self { solution, sums: BTreeMap::new(), joint_terms: Vec::new(), redundancies: BTreeMap::new() };
        for term in 0..terms.count() {
            let is_shared = lines.shared_influences(terms.rows_of(term)).is_some();
            lines.joint_terms.extend((is_shared || terms.whitening_of(term).is_some()).then_some(term));
            terms.rows_of(term).filter(|_| !is_shared).for_each(|row| lines.add_row(row, &parts));
        }
        let tests = solution.problem().inflation.iter().zip(&solution.examination.rows);
        for (inflation, test) in tests.filter(|(inflation, _)| **inflation != 1.0) {
            *lines.redundancies.entry(inflation.to_bits()).or_default() += test.redundancy;
        }
        Ok(lines)
    }

    /// `contributions` are those of [`Solution::contributions`].
    pub fn budget(&self, contributions: &[f64]) -> Propagation {
        let (solution, mut propagation) = (self.solution, Propagation::default());
        for &term in &self.joint_terms {
            let effects = DVector::from_column_slice(&contributions[solution.problem().terms.rows_of(term)]);
            self.add_joint_term(term, &effects, &mut propagation);
        }
        for (&cause, sum) in &self.sums {
            self.add_sum(cause, sum, |row| contributions[row], &mut propagation);
        }
        if let Some(dof) = solution.covariance_dof() {
            propagation.scale_by_estimate(solution.covariance_scale, dof);
        }
        propagation
    }

    fn add_joint_term(&self, term: usize, effects: &DVector<f64>, propagation: &mut Propagation) {
        let terms = &self.solution.problem().terms;
        let correlation = terms.whitening_of(term).map(|whitening| &whitening.correlation);
        if let Some(inputs) = self.shared_influences(terms.rows_of(term)) {
            let inputs: Vec<(&Input, f64)> =
                inputs.iter().zip(effects).map(|((input, u), effect)| (input, effect / u)).collect();
            propagation.add_correlated(&inputs, |i, j| correlation.map_or(0.0, |matrix| matrix[(i, j)]));
        } else if let Some(correlation) = correlation {
            propagation.add_correlation(effects.dot(&(correlation * effects)) - effects.norm_squared());
        }
    }

    /// An instrument's or a reflector's priors, each of which has a line of its own, with their uncertainties.
    fn shared_influences(&self, rows: Range<usize>) -> Option<Vec<(Input, f64)>> {
        let survey = self.solution.survey();
        let of_row = |row: usize| {
            let (owner, influence, uncertainty) = self.solution.prior_of(row)?;
            let owner = match owner {
                Owner::Instrument(id) => &survey.instruments[id].name,
                Owner::Reflector(id) => &survey.reflectors[id].name,
                Owner::Setup(_) | Owner::Station(..) => return None,
            };
            let input = Input::new(influence.name(), Some(owner), uncertainty, influence.dimension());
            Some((input, uncertainty.standard))
        };
        rows.map(of_row).collect()
    }

    fn add_row(&mut self, row: usize, parts: &VarianceParts) {
        match self.solution.problem().terms.rows[row] {
            RowKind::Reading { observation, component } => self.add_reading(row, observation, component, parts),
            RowKind::Control { .. } => self.add(Cause::Control, Uncertainty::ZERO, row, 1.0),
            RowKind::Tilt { .. } => self.add(Cause::Levelling, Uncertainty::ZERO, row, 1.0),
            RowKind::Prior { .. } => {
                let Some((owner, influence, like)) = self.solution.prior_of(row) else { return };
                self.add(Cause::AtEachStation(owner.instrument_id(self.solution.survey()), influence), like, row, 1.0);
            }
        }
    }

    fn add_reading(&mut self, row: usize, observation: usize, component: usize, parts: &VarianceParts) {
        let survey = self.solution.survey();
        let kind = survey.observations[observation].reading_kind(component);
        let instrument = survey.instrument_of(&survey.observations[observation]);
        if self.solution.problem().inflation[row] != 1.0 {
            let like = Uncertainty { evaluation: Evaluation::A, ..Uncertainty::ZERO };
            return self.add(Cause::Estimated(instrument, kind), like, row, 1.0);
        }
        let parts = parts.of_row(row);
        let whole: f64 = parts.iter().map(|part| part.noise.variance()).sum();
        let stated = parts.iter().find(|part| part.name == PartName::Stated).map(|part| part.noise.shape());
        for part in parts {
            let (cause, like) = match (part.name, stated) {
                (PartName::OfInstrument(key), _) => (Cause::Random(instrument, kind, key), part.noise.shape()),
                (PartName::Centring, None) => (Cause::Centring(instrument), Uncertainty::ZERO),
                // A reading with an uncertainty of its own has one line, its centring included.
                (PartName::Stated, _) | (PartName::Centring, Some(_)) => {
                    let like = stated.unwrap_or(Uncertainty::ZERO);
                    let shape = (like.evaluation as u8, like.distribution as u8, like.dof.map(f64::to_bits));
                    (Cause::Stated(instrument, kind, shape), like)
                }
            };
            self.add(cause, like, row, part.noise.variance() / whole);
        }
    }

    fn add(&mut self, cause: Cause, like: Uncertainty, row: usize, share: f64) {
        if share > 0.0 {
            let sum = self.sums.entry(cause).or_insert_with(|| Sum { like, ..Sum::default() });
            let inflation = self.solution.problem().inflation[row].to_bits();
            sum.shares.entry(inflation).or_default().push((row, share));
        }
    }

    fn add_sum(&self, cause: Cause, sum: &Sum, contribution: impl Fn(usize) -> f64, propagation: &mut Propagation) {
        let of_rows = |rows: &[(usize, f64)]| rows.iter().map(|&(row, share)| share * contribution(row).powi(2)).sum();
        let variances: Vec<(&u64, f64)> = sum.shares.iter().map(|(group, rows)| (group, of_rows(rows))).collect();
        let variance: f64 = variances.iter().map(|(_, part)| part).sum();
        // A variance component has its group's redundancy as its degrees of freedom.
        let of_groups = variances.iter().filter_map(|(group, part)| Some(part * part / self.redundancies.get(group)?));
        let mut like = sum.like;
        like.dof = Some(variance * variance / of_groups.sum::<f64>()).filter(|dof| dof.is_finite()).or(like.dof);
        let (name, instrument) = match cause {
            Cause::Random(id, kind, key) => (format!("{kind}{key}"), id),
            Cause::Centring(id) => ("centring".to_owned(), id),
            Cause::Stated(id, kind, _) | Cause::Estimated(id, kind) => (kind.to_string(), id),
            Cause::AtEachStation(id, influence) => (influence.name().to_owned(), id),
            Cause::Control => ("control".to_owned(), None),
            Cause::Levelling => ("levelling".to_owned(), None),
        };
        let owner = instrument.map(|id| &*self.solution.survey().instruments[id].name);
        propagation.add_sum(&name, owner, variance, &like);
    }
}
