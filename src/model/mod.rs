//! The functional and stochastic model: what is unknown, and what each kind of observation would read.
//!
//! A kind of unknown is a file that implements [`ParameterBlock`], and a field of [`State`]. A kind of observation is a file
//! that implements [`ObservationModel`], and an arm of [`model_of`]. `problem` makes least squares of them, and knows no kind.

mod cartesian;
mod corrections;
mod points;
mod polar;
mod poses;
mod prediction;
mod problem;
mod pseudo;
mod scalars;
mod sight;
mod view;
mod wire;

pub use corrections::{Influence, Owner};
pub use poses::Attitude;
pub use prediction::{Noise, PartName, VariancePart};
pub use problem::{FirstValues, Linearisation, Problem, Roles, RowKind, Unknown, VarianceParts};
pub use view::View;

use nalgebra::Vector3;

use self::corrections::Corrections;
use self::points::{Points, Position};
use self::poses::Poses;
use self::prediction::Prediction;
use self::problem::{Needs, Sees, Unknowns};
use self::sight::Sight;
use self::wire::Wires;
use crate::diagnostics::Diagnostic;
use crate::error::Result;
use crate::geometry::Motion;
use crate::survey::{Observation, PointId, Survey};

/// The present values of all unknowns of one kind.
pub trait ParameterBlock {
    /// Takes its own part of a step over all unknowns.
    fn retract(&mut self, unknowns: &Unknowns, step: &[f64]);
    /// Writes how each of its unknowns changes when the whole network shifts, turns or grows. The entries of the blocks
    /// before it in [`State`] are already there.
    fn under(&self, view: &View, motions: &mut [Motion]);
    /// What a user should know of how it is determined.
    fn diagnostics(&self) -> Vec<Diagnostic> {
        Vec::new()
    }
}

/// The equation of one kind of observation.
pub trait ObservationModel {
    /// Refuses what has no equation.
    fn check_equation(&self, survey: &Survey) -> Result<()>;
    /// Says which turns of its set-up, and whose corrections, it depends on.
    fn note_needs(&self, survey: &Survey, needs: &mut Needs);
    /// What would be read in this state, with its derivatives and its variance. It lists the same unknowns in every state.
    /// A distance that is not trusted, because it is rejected, must not set the weights of other readings.
    fn evaluate<'a>(&'a self, view: &View<'a>, trusts_distance: bool, into: &mut Prediction<'a>) -> Result<()>;
    /// The vector from its station to its reflector in the station's axes, if its readings alone give that.
    fn measured_sight(&self, _: &Survey) -> Option<Vector3<f64>> {
        None
    }
}

pub fn model_of(observation: &Observation) -> &dyn ObservationModel {
    match observation {
        Observation::Polar(shot) => shot,
        Observation::Cartesian(local) => local,
        Observation::Scalar(scalar) => scalar,
        Observation::WireOffset(offset) => offset,
    }
}

/// The present values of all unknowns. Its methods name every field, so that a new one cannot be forgotten.
#[derive(Debug, Clone)]
pub struct State {
    pub points: Points,
    pub poses: Poses,
    pub corrections: Corrections,
    pub wires: Wires,
}

impl State {
    /// `unknowns` has those of points, poses and corrections, which share blocks. Any other kind adds its own.
    fn new(survey: &Survey, roles: &Roles, first: &FirstValues, unknowns: &mut Unknowns) -> Result<Self> {
        let points = Points::new(survey, roles, first, unknowns);
        let poses = Poses::new(survey, first, &points);
        let wires = Wires::new(survey, roles, &points, unknowns)?;
        Ok(Self { corrections: Corrections::new(unknowns), points, poses, wires })
    }

    pub fn retract(&mut self, unknowns: &Unknowns, step: &[f64]) {
        let Self { points, poses, corrections, wires } = self;
        let blocks: [&mut dyn ParameterBlock; _] = [points, poses, corrections, wires];
        blocks.into_iter().for_each(|block| block.retract(unknowns, step));
    }

    pub fn blocks(&self) -> impl Iterator<Item = &dyn ParameterBlock> {
        let Self { points, poses, corrections, wires } = self;
        let blocks: [&dyn ParameterBlock; _] = [points, poses, corrections, wires];
        blocks.into_iter()
    }

    pub fn position(&self, point: PointId) -> Position<'_> {
        self.points.position(point)
    }
}

#[cfg(test)]
mod tests;
