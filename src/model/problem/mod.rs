//! A survey as a least-squares problem: its unknowns, its rows, and their linearisation.
//!
//! Each shot's three Gauss-Helmert conditions are solved for its readings, which makes the problem weighted least squares
//! on the readings themselves.

mod linearise;
mod names;
mod roles;
mod terms;
mod unknowns;
mod variance_parts;
mod whitening;

pub use linearise::Linearisation;
pub use roles::Roles;
pub use terms::{RowKind, Terms};
pub use unknowns::{Needs, Sees, Unknown, Unknowns};
pub use variance_parts::VarianceParts;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::{DMatrix, Matrix3, UnitQuaternion, Vector3};

use super::{Prediction, State, View, model_of};
use crate::diagnostics::Diagnostic;
use crate::error::Result;
use crate::survey::{PointId, Survey, Systematics};
use trunnion_solver::Structure;

/// Where the iteration starts.
#[derive(Debug, Clone)]
pub struct FirstValues {
    /// For each point: east, north and up, and nil outside its extent.
    pub positions: Vec<Vector3<f64>>,
    /// For each set-up: from the station's axes into east, north and up.
    pub rotations: Vec<UnitQuaternion<f64>>,
    /// For each set-up.
    pub scales: Vec<f64>,
    pub warnings: Vec<Diagnostic>,
}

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
    /// Also returns the state at the first values.
    pub fn new(survey: Arc<Survey>, roles: Roles, sharing: Systematics, first: &FirstValues) -> Result<(Self, State)> {
        let mut unknowns = Unknowns::new(&survey, &roles, sharing);
        let state = State::new(&survey, &roles, first, &mut unknowns)?;
        let view = View::new(&survey, &roles, &unknowns, &state);
        let terms = Terms::new(&view)?;
        let structure = Arc::new(linearise::find_structure(&view, &terms)?);
        let ones = vec![1.0; terms.rows.len()];
        Ok((Self { survey, roles, unknowns, terms, structure, weights: ones.clone(), inflation: ones }, state))
    }

    pub fn rows_of_observation(&self, observation: usize) -> Range<usize> {
        let first = self.terms.first_rows[observation];
        first..first + self.survey.observations[observation].components().count()
    }

    /// Each row of an observation with each of its points, and the reading's gradient by that point's position.
    pub fn gradients_by_points(&self, view: &View, index: usize) -> Vec<(usize, PointId, Vector3<f64>)> {
        let observation = &view.survey.observations[index];
        let mut prediction = Prediction { by_points: Some(Vec::new()), ..Prediction::default() };
        let outcome = model_of(observation).evaluate(view, true, &mut prediction);
        let of_point = |(point, derivatives): (PointId, Matrix3<f64>)| {
            let rows = self.rows_of_observation(index).zip(observation.components());
            rows.map(move |(row, component)| (row, point, derivatives.row(component).transpose()))
        };
        outcome.ok().and(prediction.by_points).into_iter().flatten().flat_map(of_point).collect()
    }

    /// W for a correlated term, with its rows' present weights.
    pub fn whitening_in_use(&self, term: usize) -> Option<Cow<'_, DMatrix<f64>>> {
        Some(self.terms.whitening_of(term)?.weighted(&self.weights[self.terms.rows_of(term)]))
    }

    pub fn view<'b>(&'b self, state: &'b State) -> View<'b> {
        View::new(&self.survey, &self.roles, &self.unknowns, state)
    }
}
