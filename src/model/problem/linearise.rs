//! Evaluates every row in a state, and whitens it.

use std::ops::Range;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::{Problem, RowKind, Terms};
use crate::error::{Error, Result};
use crate::model::{Prediction, State, View, model_of};
use crate::units::{Dimension, wrap_angle};
use trunnion_solver::{BlockId, Design, Structure, dense};

/// A row before whitening, in metres or radians.
#[derive(Debug, Clone, Copy, Default)]
pub struct RowValue {
    /// Computed minus observed.
    pub misclosure: f64,
    /// Its standard uncertainty.
    pub u: f64,
}

#[derive(Debug, Clone)]
pub struct Linearisation {
    pub design: Design,
    pub values: Vec<RowValue>,
}

impl Linearisation {
    pub fn new(problem: &Problem) -> Self {
        let values = vec![RowValue::default(); problem.terms.rows.len()];
        Self { design: Design::new(problem.structure.clone()), values }
    }

    pub fn omega(&self) -> f64 {
        self.design.weighted_square(&self.design.misclosures)
    }
}

#[derive(Default)]
struct Scratch<'a> {
    prediction: Prediction<'a>,
    columns: Vec<usize>,
}

impl Problem {
    /// `errors`, where there are any, are added to the observed value of each row.
    pub fn linearise(&self, state: &State, errors: Option<&[f64]>, into: &mut Linearisation) -> Result<()> {
        let view = self.view(state);
        into.design.fill(&mut into.values, |scratch, term, jacobian, misclosures, values| {
            self.fill_term(&view, term, errors, scratch, jacobian, values)?;
            misclosures.iter_mut().zip(&*values).for_each(|(whitened, value)| *whitened = value.misclosure / value.u);
            self.whitening_in_use(term).inspect(|whitening| whiten(whitening, jacobian, misclosures));
            Ok::<(), Error>(())
        })?;
        self.pass_weights(&mut into.design);
        Ok(())
    }

    /// The weights of correlated rows are in their whitening, and take effect at the next linearisation.
    pub fn pass_weights(&self, design: &mut Design) {
        design.weights.copy_from_slice(&self.weights);
        self.terms.correlated().for_each(|term| design.weights[self.terms.rows_of(term)].fill(1.0));
    }

    fn fill_term<'a>(
        &self,
        view: &View<'a>,
        term: usize,
        errors: Option<&[f64]>,
        Scratch { prediction, columns }: &mut Scratch<'a>,
        jacobian: &mut [f64],
        values: &mut [RowValue],
    ) -> Result<()> {
        let all = self.terms.rows_of(term);
        let width = jacobian.len() / all.len();
        jacobian.fill(0.0);
        for_each_equation(view, &self.terms, &self.weights, term, prediction, |rows, prediction| {
            self.find_columns(term, prediction, columns);
            let variances = prediction.variances();
            for row in rows {
                let (component, mut misclosure) = misclosure_of(view, self.terms.rows[row], prediction);
                misclosure -= errors.map_or(0.0, |errors| errors[row]);
                let u = self.terms.stated[row].unwrap_or_else(|| variances[component].sqrt()) * self.inflation[row];
                if !(u > 0.0 && u.is_finite() && misclosure.is_finite()) {
                    return Err(self.unusable(row, u));
                }
                values[row - all.start] = RowValue { misclosure, u };
                let (entries, weight) = (&mut jacobian[(row - all.start) * width..][..width], u.recip());
                for (&column, (_, partial)) in columns.iter().zip(&prediction.partials) {
                    entries[column] += partial[component] * weight;
                }
            }
            Ok(())
        })
    }

    /// The column of each partial derivative within the term's Jacobian.
    fn find_columns(&self, term: usize, prediction: &Prediction, columns: &mut Vec<usize>) {
        let (mut unknowns, mut first_column) = (0..0, 0);
        columns.clear();
        for &(unknown, _) in &prediction.partials {
            if !unknowns.contains(&unknown) {
                let block = self.unknowns.block_of[unknown];
                unknowns = self.structure.unknowns_of(block);
                first_column =
                    self.structure.columns_of(term).find(|found| found.0 == block).map_or(0, |found| found.1.start);
            }
            columns.push(first_column + unknown - unknowns.start);
        }
    }

    fn unusable(&self, row: usize, u: f64) -> Error {
        let (source, name) = (self.row_source(row), self.row_name(row));
        if u == 0.0 {
            let remedy = "give it in the instrument file under `random`, or in the table's uncertainty column";
            return Error::input(&source, format!("{name} has no uncertainty"), remedy);
        }
        let remedy = "check that its ends are different places, and that the sight is not vertical";
        Error::input(&source, format!("{name} cannot be computed from the coordinates"), remedy)
    }
}

/// Evaluates each equation of a term once, and hands it on with the rows that it serves.
pub(super) fn for_each_equation<'a>(
    view: &View<'a>,
    terms: &Terms,
    weights: &[f64],
    term: usize,
    prediction: &mut Prediction<'a>,
    mut visit: impl FnMut(Range<usize>, &Prediction<'a>) -> Result<()>,
) -> Result<()> {
    let Range { mut start, end } = terms.rows_of(term);
    while start < end {
        let mut count = 1;
        prediction.clear();
        match terms.rows[start] {
            RowKind::Reading { observation, .. } => {
                let observation = &view.survey.observations[observation];
                count = observation.components().count();
                let trusts_distance = weights.get(start + count - 1).is_none_or(|&weight| weight > 0.0);
                model_of(observation).evaluate(view, trusts_distance, prediction)?;
            }
            RowKind::Control { point, axis } => view.control(point, axis, prediction),
            RowKind::Prior { unknown } => view.prior(unknown, prediction),
            RowKind::Tilt { setup, axis } => view.tilt(setup, axis, prediction),
        }
        visit(start..start + count, prediction)?;
        start += count;
    }
    Ok(())
}

/// A row's place in its equation, and its misclosure.
fn misclosure_of(view: &View, row: RowKind, prediction: &Prediction) -> (usize, f64) {
    let RowKind::Reading { observation, component } = row else { return (0, prediction.values.x) };
    let observation = &view.survey.observations[observation];
    let difference = prediction.values[component] - observation.readings()[component].unwrap_or(f64::NAN);
    let is_angle = observation.reading_kind(component).dimension() == Dimension::Angle;
    (component, if is_angle { wrap_angle(difference) } else { difference })
}

fn whiten(whitening: &DMatrix<f64>, jacobian: &mut [f64], misclosures: &mut [f64]) {
    let (count, transposed) = (misclosures.len(), whitening.transpose());
    // Rows laid end to end are the columns of the transpose.
    for values in [jacobian, misclosures] {
        let rows = DMatrix::from_column_slice(values.len() / count, count, values);
        values.copy_from_slice(dense::product(&rows, &transposed).as_slice());
    }
}

/// The pattern is read off the equations themselves, so that the two cannot disagree.
pub(super) fn find_structure(view: &View, terms: &Terms) -> Result<Structure> {
    const TERMS_AT_ONCE: usize = 2048;
    let starts: Vec<usize> = (0..terms.count()).step_by(TERMS_AT_ONCE).collect();
    let batch = |start: usize| start..terms.count().min(start + TERMS_AT_ONCE);
    let find = |&start: &usize| {
        let mut prediction = Prediction::default();
        let mut own = Vec::new();
        let mut blocks = Vec::new();
        let mut ends = vec![0];
        for term in batch(start) {
            for_each_equation(view, terms, &[], term, &mut prediction, |_, prediction| {
                own.extend(prediction.partials.iter().map(|&(unknown, _)| view.unknowns.block_of[unknown]));
                Ok(())
            })?;
            own.dedup();
            own.sort_unstable();
            own.dedup();
            blocks.append(&mut own);
            ends.push(blocks.len());
        }
        Ok((blocks, ends))
    };
    let found: Vec<Result<(Vec<BlockId>, Vec<usize>)>> = starts.par_iter().map(find).collect();
    let mut structure = view.unknowns.blocks.clone();
    for (start, found) in starts.into_iter().zip(found) {
        let (blocks, ends) = found?;
        for (term, span) in batch(start).zip(ends.windows(2)) {
            structure.add_residual(terms.rows_of(term).len(), &blocks[span[0]..span[1]]);
        }
    }
    for points in &view.survey.linked_points {
        let unknowns = points.iter().flat_map(|&point| view.state.points.coordinate_derivatives(point));
        let mut blocks: Vec<BlockId> = unknowns.map(|(unknown, _)| view.unknowns.block_of[unknown]).collect();
        blocks.dedup();
        structure.link(&blocks);
    }
    Ok(structure)
}
