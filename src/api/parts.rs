//! The parts of an adjusted network.

use crate::jobs::adjust::{AdjustedPoint, AdjustedStation, MeasurandResult};

/// An adjusted point, in metres and in the input's axes.
#[derive(Debug, Clone, Copy)]
pub struct Point<'a>(pub(super) &'a AdjustedPoint);

/// An adjusted set-up, in metres and in the input's axes.
#[derive(Debug, Clone, Copy)]
pub struct Station<'a>(pub(super) &'a AdjustedStation);

/// One reading with its test, in metres or radians.
#[derive(Debug, Clone, Copy)]
pub struct Reading<'a>(pub(super) &'a crate::jobs::adjust::Reading);

/// A length, an angle or an offset between adjusted points, in metres or radians.
#[derive(Debug, Clone, Copy)]
pub struct Measurand<'a>(pub(super) &'a MeasurandResult);

impl<'a> Point<'a> {
    /// Its name.
    pub fn name(&self) -> &'a str {
        &self.0.name
    }

    /// x, y and z; `None` for a coordinate that no observation depends on, such as z in a plane network.
    pub fn coordinates(&self) -> [Option<f64>; 3] {
        self.0.position.coordinates()
    }

    /// The standard uncertainties of [`Self::coordinates`].
    pub fn uncertainties(&self) -> [Option<f64>; 3] {
        self.0.position.uncertainties()
    }

    /// In m², with zeros for a coordinate that is fixed or not there.
    pub fn covariance(&self) -> [[f64; 3]; 3] {
        self.0.covariance
    }

    /// No reading that fixes it is checked by another, so that a blunder would go unnoticed.
    pub fn is_untestable(&self) -> bool {
        self.0.untestable
    }
}

impl<'a> Station<'a> {
    /// The name of the point that it stands over.
    pub fn name(&self) -> &'a str {
        &self.0.name
    }

    /// What tells it from other set-ups over the same point.
    pub fn setup(&self) -> Option<&'a str> {
        self.0.setup.as_deref()
    }

    /// x, y and z of the mark; `None` for a coordinate that no observation depends on.
    pub fn coordinates(&self) -> [Option<f64>; 3] {
        self.0.position.coordinates()
    }

    /// The standard uncertainties of [`Self::coordinates`].
    pub fn uncertainties(&self) -> [Option<f64>; 3] {
        self.0.position.uncertainties()
    }

    /// As w, x, y, z. It turns the station's axes into the network's or, where those are left-handed, into east, north
    /// and up. `None` where no direction was read.
    pub fn quaternion(&self) -> Option<[f64; 4]> {
        self.0.quaternion
    }
}

impl<'a> Reading<'a> {
    /// The file and the line that it came from; `None` for one that was added in code.
    pub fn origin(&self) -> Option<(&'a str, usize)> {
        self.0.file.as_deref().zip(self.0.line)
    }

    /// The point that it was made from.
    pub fn station(&self) -> &'a str {
        &self.0.station
    }

    /// The point that it was made to.
    pub fn target(&self) -> &'a str {
        &self.0.target
    }

    /// `hz`, `v`, `sd`, or the `kind` of another observation.
    pub fn kind(&self) -> &'a str {
        self.0.kind.name()
    }

    /// As observed.
    pub fn value(&self) -> f64 {
        self.0.value
    }

    /// The standard uncertainty that it was weighted by.
    pub fn u(&self) -> f64 {
        self.0.u
    }

    /// Adjusted minus observed.
    pub fn residual(&self) -> f64 {
        self.0.residual
    }

    /// Its redundancy number; `None` once it is rejected.
    pub fn redundancy(&self) -> Option<f64> {
        self.0.redundancy
    }

    /// The standardised residual; `None` where no other observation checks it.
    pub fn w(&self) -> Option<f64> {
        self.0.w
    }

    /// The minimal detectable bias; `None` where it is unchecked or rejected.
    pub fn mdb(&self) -> Option<f64> {
        self.0.mdb
    }

    /// It was left out of the adjustment.
    pub fn is_rejected(&self) -> bool {
        self.0.rejected
    }
}

impl<'a> Measurand<'a> {
    /// What the project calls it.
    pub fn name(&self) -> &'a str {
        &self.0.name
    }

    /// With all its corrections.
    pub fn value(&self) -> f64 {
        self.0.budget.value
    }

    /// The combined standard uncertainty.
    pub fn u(&self) -> f64 {
        self.0.budget.u
    }

    /// The expanded uncertainty, at the project's `confidence`.
    pub fn expanded(&self) -> f64 {
        self.0.budget.expanded
    }
}
