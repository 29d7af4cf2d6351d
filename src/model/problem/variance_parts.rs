//! The named parts of every reading's variance, as the observation models give them.

use super::linearise::for_each_equation;
use crate::error::Result;
use crate::model::{Prediction, Problem, RowKind, State, VariancePart};

/// Before any variance component. A row that is no reading has none.
pub struct VarianceParts<'a> {
    parts: Vec<VariancePart<'a>>,
    /// Where each row's parts start, and where the last ones end.
    starts: Vec<usize>,
}

impl<'a> VarianceParts<'a> {
    pub fn new(problem: &'a Problem, state: &'a State) -> Result<Self> {
        let view = problem.view(state);
        let mut all = Self { parts: Vec::new(), starts: vec![0] };
        let mut prediction = Prediction::default();
        for term in 0..problem.terms.count() {
            for_each_equation(&view, &problem.terms, &problem.weights, term, &mut prediction, |rows, prediction| {
                for row in rows {
                    if let RowKind::Reading { component, .. } = problem.terms.rows[row] {
                        let own = prediction.variance_parts.iter().filter(|(place, _)| *place == component);
                        all.parts.extend(own.map(|(_, part)| *part));
                    }
                    all.starts.push(all.parts.len());
                }
                Ok(())
            })?;
        }
        Ok(all)
    }

    pub fn of_row(&self, row: usize) -> &[VariancePart<'a>] {
        &self.parts[self.starts[row]..self.starts[row + 1]]
    }
}
