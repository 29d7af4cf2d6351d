//! A function's variance through the adjustment, by instrument and influence.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Solution;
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
    /// By the bits of the factor that a variance component puts on the rows.
    variances: BTreeMap<u64, f64>,
    like: Uncertainty,
}

struct Collector<'a> {
    solution: &'a Solution,
    parts: &'a VarianceParts<'a>,
    contributions: Vec<f64>,
    sums: BTreeMap<Cause, Sum>,
    propagation: Propagation,
}

impl Solution {
    /// `contributions` are those of [`Self::contributions`], and `factor` multiplies the function.
    pub fn budget(&self, parts: &VarianceParts, contributions: &[f64], factor: f64) -> Propagation {
        let contributions: Vec<f64> = contributions.iter().map(|contribution| contribution * factor).collect();
        let propagation = Propagation::default();
        let mut collector = Collector { solution: self, parts, contributions, sums: BTreeMap::new(), propagation };
        (0..self.problem().terms.count()).for_each(|term| collector.add_term(term));
        let mut propagation = collector.finish();
        if self.settings.apply_variance_factor && self.redundancy() > 0 {
            propagation.scale_by_estimate(self.covariance_scale, self.redundancy() as f64);
        }
        propagation
    }
}

impl Collector<'_> {
    fn add_term(&mut self, term: usize) {
        let terms = &self.solution.problem().terms;
        let (rows, correlation) =
            (terms.rows_of(term), terms.whitening_of(term).map(|whitening| &whitening.correlation));
        if let Some(inputs) = self.shared_influences(rows.clone()) {
            let inputs: Vec<(&Input, f64)> = inputs.iter().map(|(input, sensitivity)| (input, *sensitivity)).collect();
            return self.propagation.add_correlated(&inputs, |i, j| correlation.map_or(0.0, |matrix| matrix[(i, j)]));
        }
        if let Some(correlation) = correlation {
            let effects = nalgebra::DVector::from_column_slice(&self.contributions[rows.clone()]);
            self.propagation.add_correlation(effects.dot(&(correlation * &effects)) - effects.norm_squared());
        }
        rows.for_each(|row| self.add_row(row));
    }

    /// An instrument's or a reflector's priors, each of which has a line of its own, with their sensitivities.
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
            Some((input, self.contributions[row] / uncertainty.standard))
        };
        rows.map(of_row).collect()
    }

    fn add_row(&mut self, row: usize) {
        match self.solution.problem().terms.rows[row] {
            RowKind::Reading { observation, component } => self.add_reading(row, observation, component),
            RowKind::Control { .. } => self.add(Cause::Control, Uncertainty::ZERO, row, 1.0),
            RowKind::Tilt { .. } => self.add(Cause::Levelling, Uncertainty::ZERO, row, 1.0),
            RowKind::Prior { .. } => {
                let Some((owner, influence, like)) = self.solution.prior_of(row) else { return };
                self.add(Cause::AtEachStation(owner.instrument_id(self.solution.survey()), influence), like, row, 1.0);
            }
        }
    }

    fn add_reading(&mut self, row: usize, observation: usize, component: usize) {
        let survey = self.solution.survey();
        let kind = survey.observations[observation].reading_kind(component);
        let instrument = survey.instrument_of(&survey.observations[observation]);
        if self.solution.problem().inflation[row] != 1.0 {
            let like = Uncertainty { evaluation: Evaluation::A, ..Uncertainty::ZERO };
            return self.add(Cause::Estimated(instrument, kind), like, row, 1.0);
        }
        let parts = self.parts.of_row(row);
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
            *sum.variances.entry(inflation).or_default() += share * self.contributions[row].powi(2);
        }
    }

    fn finish(mut self) -> Propagation {
        let (solution, mut redundancies) = (self.solution, BTreeMap::<u64, f64>::new());
        let tests = solution.problem().inflation.iter().zip(&solution.examination.rows);
        for (inflation, test) in tests.filter(|(inflation, _)| **inflation != 1.0) {
            *redundancies.entry(inflation.to_bits()).or_default() += test.redundancy;
        }
        for (cause, Sum { variances, mut like }) in self.sums {
            let variance: f64 = variances.values().sum();
            // A variance component has its group's redundancy as its degrees of freedom.
            let of_groups = variances.iter().filter_map(|(group, part)| Some(part * part / redundancies.get(group)?));
            like.dof = Some(variance * variance / of_groups.sum::<f64>()).filter(|dof| dof.is_finite()).or(like.dof);
            let (name, instrument) = match cause {
                Cause::Random(id, kind, key) => (format!("{kind}{key}"), id),
                Cause::Centring(id) => ("centring".to_owned(), id),
                Cause::Stated(id, kind, _) | Cause::Estimated(id, kind) => (kind.to_string(), id),
                Cause::AtEachStation(id, influence) => (influence.name().to_owned(), id),
                Cause::Control => ("control".to_owned(), None),
                Cause::Levelling => ("levelling".to_owned(), None),
            };
            let owner = instrument.map(|id| &*solution.survey().instruments[id].name);
            self.propagation.add_sum(&name, owner, variance, &like);
        }
        self.propagation
    }
}
