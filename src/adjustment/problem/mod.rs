//! A survey as a least-squares problem: its unknowns, its rows, and their linearisation.
//!
//! Each shot's three Gauss-Helmert conditions are solved for its readings, which makes the problem weighted least squares
//! on the readings themselves.

mod corrections;
mod estimate;
mod linearise;
mod names;
mod roles;
mod terms;
mod unknowns;
mod whitening;

pub use corrections::{Influence, Owner};
pub use estimate::{Attitude, Estimate, Sphere};
pub use linearise::Linearisation;
pub use roles::Roles;
pub use terms::{Row, Terms};
pub use unknowns::{Unknown, Unknowns};

use std::sync::Arc;

use super::equations::View;
use crate::approximation::first_values;
use crate::diagnostics::Diagnostic;
use crate::error::{Error, Result, Source};
use crate::monitor::Monitor;
use crate::solver::Structure;
use crate::survey::{Extent, Survey, Systematics};

#[derive(Debug, Clone)]
pub struct Problem {
    pub survey: Arc<Survey>,
    pub roles: Roles,
    pub unknowns: Unknowns,
    pub terms: Terms,
    pub structure: Arc<Structure>,
    /// For each row: 1, or 0 once it is rejected, or something between during a robust estimate.
    pub weights: Vec<f64>,
    /// For each row, what its variance component multiplies its standard uncertainty by.
    pub inflation: Vec<f64>,
}

impl Problem {
    /// Also returns the first values, and what their search has to say.
    pub fn new(
        owned: Arc<Survey>,
        systematics: Systematics,
        monitor: &dyn Monitor,
    ) -> Result<(Self, Estimate, Vec<Diagnostic>)> {
        let survey = &*owned;
        if survey.observations.is_empty() {
            return Err(Error::input(&Source::NONE, "there is no observation to adjust", "give a table with readings"));
        }
        survey.observations.iter().try_for_each(|observation| super::equations::check(survey, observation))?;
        let roles = Roles::new(survey)?;
        let extents: Vec<Extent> = roles.points.iter().map(|point| point.extent).collect();
        let first = first_values(survey, &extents)?;
        monitor.begin("ordering")?;
        let (unknowns, blocks) = Unknowns::new(survey, &roles, systematics);
        let estimate = Estimate::new(survey, &roles, &unknowns, &first);
        let view = View::new(survey, &roles, &unknowns, &estimate);
        let terms = Terms::new(&view)?;
        let structure = Arc::new(linearise::find_structure(&view, &terms, blocks)?);
        let ones = vec![1.0; terms.rows.len()];
        let problem = Self { survey: owned, roles, unknowns, terms, structure, weights: ones.clone(), inflation: ones };
        Ok((problem, estimate, first.warnings))
    }

    pub fn view<'b>(&'b self, estimate: &'b Estimate) -> View<'b> {
        View::new(&self.survey, &self.roles, &self.unknowns, estimate)
    }
}
