//! The points on which features and measurands are built: those of an adjusted network, or of a list.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::{DMatrix, Vector3};
use trunnion_solver::gauss_helmert::Covariance;

use crate::earth::Placed;
use crate::error::{Error, Result};
use crate::gum::Propagation;
use crate::spelling::suggest;
use crate::survey::{Axes, Extent, PointId, PointName};

/// A function's derivatives by the positions of some points, in their rising order.
pub type Gradient = Vec<(PointId, Vector3<f64>)>;

/// Points that a fit tests, each with the error that it finds.
pub type CheckedPoints = BTreeMap<PointId, f64>;

/// Positions are in the input's axes, and count from an origin near the points.
pub trait Cloud: Sync {
    /// Without the places of stations.
    fn measured(&self) -> Vec<PointId>;

    fn is_measured(&self, point: PointId) -> bool;

    /// Stations are found too.
    fn lookup(&self, name: &str) -> Option<PointId>;

    fn name(&self, point: PointId) -> &Arc<str>;

    fn extent(&self, point: PointId) -> Extent;

    fn has_heights(&self) -> bool;

    fn position(&self, point: PointId) -> Vector3<f64>;

    fn origin(&self) -> Vector3<f64>;

    fn axes(&self) -> Axes;

    /// The same place in east, north and up, with its plumb line and its height.
    fn placed(&self, position: &Vector3<f64>, extent: Extent) -> Placed;

    /// Nothing but the datum says which way this direction points in the input's axes.
    fn is_arbitrary(&self, direction: &Vector3<f64>) -> bool;

    fn has_covariance(&self, point: PointId) -> bool;

    /// Also says whether it is whole: the correlations of too many points are left out.
    fn covariance(&self, points: &[PointId]) -> Result<(Covariance, bool)>;

    /// The points' whole covariance times columns with three rows for each.
    fn covariance_times(&self, points: &[PointId], columns: &DMatrix<f64>) -> DMatrix<f64>;

    /// What the points' uncertainty does to each of some functions.
    fn propagate(&self, functions: &[(Gradient, CheckedPoints)]) -> Result<Vec<Propagated>>;

    /// It must have been observed in at least `needed`.
    fn find(&self, PointName { name, source }: &PointName, needed: Extent) -> Result<PointId> {
        let Some(point) = self.lookup(name) else {
            let known = self.measured().into_iter().map(|point| &**self.name(point));
            return Err(Error::input(source, format!("there is no point {name}"), suggest(name, known)));
        };
        let (cause, remedy) = match self.extent(point) {
            found if found.is_empty() => ("is not observed", "measure it, or name another point"),
            _ if !self.is_measured(point) => ("is only the place of a station", "list it in the points table"),
            found if found.covers(needed) => return Ok(point),
            Extent::PLAN => ("has no height", "measure it, or ask for something horizontal"),
            _ => ("has nothing but a height", "measure it in plan, or ask for a height difference"),
        };
        Err(Error::input(source, format!("{name} {cause}"), remedy))
    }

    /// Up the plumb line, in the input's axes.
    fn vertical_at(&self, position: &Vector3<f64>) -> Vector3<f64> {
        self.axes().to_east_north_up().tr_mul(&self.placed(position, Extent::SPACE).up)
    }

    /// What a cross product of coordinates is multiplied by, to follow the right hand.
    fn handedness(&self) -> f64 {
        if self.axes().is_left_handed() { -1.0 } else { 1.0 }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Propagated {
    pub lines: Propagation,
    pub depends_on_datum: bool,
    /// The most that one undetected error does, which is infinite where nothing tests its reading; and that reading.
    /// `None` without readings.
    pub reliability: Option<(f64, Option<String>)>,
}

/// Points' own 3 × 3 covariances, without their correlations.
pub fn side_by_side(blocks: impl ExactSizeIterator<Item = nalgebra::Matrix3<f64>>) -> Covariance {
    let columns = 3 * blocks.len();
    Covariance::Blocks(DMatrix::from_iterator(3, columns, blocks.flat_map(|block| block.data.0.into_iter().flatten())))
}
