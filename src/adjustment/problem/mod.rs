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
pub use estimate::{Attitude, Estimate, Sphere, angles_nearest, axes_of_angles};
pub use linearise::Linearisation;
pub use roles::Roles;
pub use terms::{Row, Terms};
pub use unknowns::{Unknown, Unknowns};

use std::sync::Arc;

use super::Progress;
use super::equations::View;
use super::first_values::first_values;
use crate::error::{Error, Result, Source};
use crate::solver::Structure;
use crate::survey::{Extent, Survey, Systematics};

#[derive(Debug, Clone)]
pub struct Problem<'a> {
    pub survey: &'a Survey,
    pub roles: Roles,
    pub unknowns: Unknowns,
    pub terms: Terms,
    pub structure: Arc<Structure>,
    /// For each row: 1, or 0 once it is rejected, or something between during a robust estimate.
    pub weights: Vec<f64>,
    /// For each row, what its variance component multiplies its standard uncertainty by.
    pub inflation: Vec<f64>,
}

impl<'a> Problem<'a> {
    /// Also returns the first values, and what their search has to say.
    pub fn new(
        survey: &'a Survey,
        systematics: Systematics,
        progress: Progress,
    ) -> Result<(Self, Estimate, Vec<String>)> {
        if survey.observations.is_empty() {
            return Err(Error::input(&Source::NONE, "there is no observation to adjust", "give a table with readings"));
        }
        survey.observations.iter().try_for_each(|observation| super::equations::check(survey, observation))?;
        let roles = Roles::new(survey)?;
        let extents: Vec<Extent> = roles.points.iter().map(|point| point.extent).collect();
        let first = first_values(survey, &extents)?;
        progress("ordering");
        let (unknowns, blocks) = Unknowns::new(survey, &roles, systematics);
        let estimate = Estimate::new(survey, &roles, &unknowns, &first);
        let view = View::new(survey, &roles, &unknowns, &estimate);
        let terms = Terms::new(&view)?;
        let structure = Arc::new(linearise::find_structure(&view, &terms, blocks)?);
        let ones = vec![1.0; terms.rows.len()];
        let problem = Self { survey, roles, unknowns, terms, structure, weights: ones.clone(), inflation: ones };
        Ok((problem, estimate, first.warnings))
    }

    pub fn view<'b>(&'b self, estimate: &'b Estimate) -> View<'b> {
        View::new(self.survey, &self.roles, &self.unknowns, estimate)
    }
}
