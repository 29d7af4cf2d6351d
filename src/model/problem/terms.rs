//! The rows of the problem, in terms: a term is an observation, or rows that are correlated with each other.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use nalgebra::DMatrix;

use super::whitening::{Whitening, independent_sets};
use crate::error::{Error, Result, Source};
use crate::model::{Influence, Owner, Prediction, View, model_of};
use crate::survey::{InstrumentId, PointId, Role, SetupId};

/// What the one number of a row is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RowKind {
    /// By the observation's place in the survey, and the reading's place in that.
    Reading { observation: usize, component: usize },
    /// Along an axis of the input.
    Control { point: PointId, axis: usize },
    /// Of an unknown that is a correction.
    Prior { unknown: usize },
    /// A levelled station's lean along one of its axes.
    Tilt { setup: SetupId, axis: usize },
}

#[derive(Debug, Clone, Default)]
pub struct Terms {
    pub rows: Vec<RowKind>,
    /// Each row's standard uncertainty; `None` where its equation gives it.
    pub stated: Vec<Option<f64>>,
    ends: Vec<usize>,
    whitenings: HashMap<usize, Arc<Whitening>>,
    /// The first row of each observation. Its other readings follow.
    pub first_rows: Vec<usize>,
}

impl Terms {
    pub fn new(view: &View) -> Result<Self> {
        let mut terms = Self { first_rows: vec![usize::MAX; view.survey.observations.len()], ..Self::default() };
        terms.add_correlated_observations(view)?;
        for (index, observation) in view.survey.observations.iter().enumerate() {
            if terms.first_rows[index] == usize::MAX {
                let reading = |component: usize| (RowKind::Reading { observation: index, component }, None);
                terms.add(observation.components().map(reading), None);
            }
        }
        terms.add_control(view)?;
        terms.add_priors(view)?;
        for (setup, pose) in view.unknowns.of_setup.iter().enumerate() {
            if let Some(u) = view.survey.setups[setup].restrictions.levelling_uncertainty.filter(|_| pose.sees.tilt) {
                terms.add([0, 1].map(|axis| (RowKind::Tilt { setup, axis }, Some(u))), None);
            }
        }
        Ok(terms)
    }

    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn rows_of(&self, term: usize) -> Range<usize> {
        term.checked_sub(1).map_or(0, |previous| self.ends[previous])..self.ends[term]
    }

    pub fn whitening_of(&self, term: usize) -> Option<&Whitening> {
        self.whitenings.get(&term).map(Arc::as_ref)
    }

    pub fn correlated(&self) -> impl Iterator<Item = usize> {
        self.whitenings.keys().copied()
    }

    fn add(&mut self, rows: impl IntoIterator<Item = (RowKind, Option<f64>)>, whitening: Option<Arc<Whitening>>) {
        let first = self.rows.len();
        for (row, u) in rows {
            if let RowKind::Reading { observation, .. } = row {
                self.first_rows[observation] = self.first_rows[observation].min(self.rows.len());
            }
            self.rows.push(row);
            self.stated.push(u);
        }
        if self.rows.len() > first {
            self.whitenings.extend(whitening.map(|whitening| (self.ends.len(), whitening)));
            self.ends.push(self.rows.len());
        }
    }

    /// Adds the rows that are correlated with some other, and returns the places of the rest.
    fn add_correlated(&mut self, rows: &[RowKind], covariance: &DMatrix<f64>, source: &Source) -> Result<Vec<usize>> {
        let mut single = Vec::new();
        for set in independent_sets(rows.len(), |row, column| covariance[(row, column)]) {
            if let [place] = set[..] {
                single.push(place);
                continue;
            }
            let u: Vec<f64> = set.iter().map(|&place| covariance[(place, place)].sqrt()).collect();
            let correlation =
                DMatrix::from_fn(set.len(), set.len(), |i, j| covariance[(set[i], set[j])] / (u[i] * u[j]));
            let whitening = whitening_of(&correlation, source, "this covariance matrix")?;
            self.add(set.iter().zip(u).map(|(&place, u)| (rows[place], Some(u))), Some(whitening));
        }
        Ok(single)
    }

    fn add_correlated_observations(&mut self, view: &View) -> Result<()> {
        for group in &view.survey.correlated_groups {
            let (mut covariance, mut rows) = (group.covariance.clone(), Vec::new());
            for (place, &observation) in group.observations.iter().enumerate() {
                // With the centring, which is new for every reading.
                let mut prediction = Prediction::default();
                model_of(&view.survey.observations[observation]).evaluate(view, true, &mut prediction)?;
                covariance[(place, place)] = prediction.variances().x;
                rows.push(RowKind::Reading { observation, component: 0 });
            }
            self.add_correlated(&rows, &covariance, &group.source)?;
        }
        Ok(())
    }

    fn add_control(&mut self, view: &View) -> Result<()> {
        let is_control = |(point, axis): (PointId, usize)| view.roles.points[point].roles[axis] == Role::Control;
        // `None` for a coordinate that already has its row.
        let mut covered: HashMap<(PointId, usize), Option<f64>> = HashMap::default();
        for control in &view.survey.control_covariances {
            let mut used: Vec<usize> =
                (0..control.coordinates.len()).filter(|&i| is_control(control.coordinates[i])).collect();
            used.sort_by_key(|&place| control.coordinates[place]);
            let coordinates: Vec<(PointId, usize)> = used.iter().map(|&place| control.coordinates[place]).collect();
            let rows: Vec<RowKind> =
                coordinates.iter().map(|&(point, axis)| RowKind::Control { point, axis }).collect();
            let covariance = control.matrix.select_rows(&used).select_columns(&used);
            covered.extend(coordinates.iter().map(|&coordinate| (coordinate, None)));
            for place in self.add_correlated(&rows, &covariance, &control.source)? {
                covered.insert(coordinates[place], Some(covariance[(place, place)].sqrt()));
            }
        }
        for id in view.roles.points_with(Role::Control) {
            let (point, mut rows) = (&view.survey.points[id], Vec::new());
            for axis in (0..3).filter(|&axis| is_control((id, axis)) && covered.get(&(id, axis)) != Some(&None)) {
                let u = covered.get(&(id, axis)).copied().unwrap_or(point.uncertainties[axis]);
                if !u.is_some_and(|u| u > 0.0) || point.given[axis].is_none() {
                    let cause = format!("control point {} lacks a coordinate or its uncertainty", point.name);
                    return Err(Error::input(&point.source, cause, "give sx, sy and sz above zero, or another role"));
                }
                rows.push((RowKind::Control { point: id, axis }, u));
            }
            self.add(rows, None);
        }
        Ok(())
    }

    fn add_priors(&mut self, view: &View) -> Result<()> {
        // Thousands of set-ups may have the same prior.
        let mut whitenings: HashMap<(InstrumentId, Vec<Influence>), Arc<Whitening>> = HashMap::default();
        for &owner in view.unknowns.of_owner.keys() {
            let with_prior = view.unknowns.corrections_of(owner).filter_map(|(unknown, influence)| {
                Some(((RowKind::Prior { unknown }, Some(owner.prior(view.survey, influence)?.standard)), influence))
            });
            let (rows, influences): (Vec<_>, Vec<Influence>) = with_prior.unzip();
            let correlated =
                owner.instrument_id(view.survey).filter(|&id| view.survey.instruments[id].correlation.is_some());
            let whitening = match correlated.filter(|_| rows.len() > 1).map(|id| (id, influences)) {
                Some(key) if !whitenings.contains_key(&key) => {
                    let whitening = prior_whitening(view, key.0, &key.1)?;
                    Some(whitenings.entry(key).or_insert(whitening).clone())
                }
                key => key.map(|key| whitenings[&key].clone()),
            };
            self.add(rows, whitening);
        }
        Ok(())
    }
}

fn prior_whitening(view: &View, id: InstrumentId, influences: &[Influence]) -> Result<Arc<Whitening>> {
    let correlation = DMatrix::from_fn(influences.len(), influences.len(), |i, j| {
        if let (Influence::Parameter(first), Influence::Parameter(second)) = (influences[i], influences[j]) {
            view.survey.instruments[id].correlation_between(first as usize, second as usize)
        } else {
            f64::from(u8::from(i == j))
        }
    });
    let what = format!("the correlation of {}", Owner::Instrument(id).name(view.survey));
    whitening_of(&correlation, &Source::NONE, &what)
}

fn whitening_of(correlation: &DMatrix<f64>, source: &Source, what: &str) -> Result<Arc<Whitening>> {
    Whitening::new(correlation).map(Arc::new).ok_or_else(|| {
        let remedy = "check its signs and order, and write it with more digits";
        Error::input(source, format!("{what} is not positive semi-definite"), remedy)
    })
}
