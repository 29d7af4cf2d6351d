//! The result of an adjustment, to read and to write.

use std::fmt;
use std::path::Path;

use crate::error::Result;
use crate::formats::output::{json_text, write_result};
use crate::report::{adjustment_files, adjustment_summary};
use crate::results::{self, AdjustedPoint, AdjustmentResult, Verdict};
use crate::{adjustment, analysis, survey};

/// An adjusted network. It displays as the command's summary; [`Self::to_json`] has everything.
#[derive(Debug, Clone)]
pub struct Adjustment(pub(super) AdjustmentResult);

/// An adjusted point, in metres and in the input's axes.
#[derive(Debug, Clone, Copy)]
pub struct Point<'a>(&'a AdjustedPoint);

/// One reading with its test, in metres or radians.
#[derive(Debug, Clone, Copy)]
pub struct Reading<'a>(&'a results::Reading);

impl Adjustment {
    pub(super) fn of(project: &survey::Project) -> Result<Self> {
        analysis::evaluate(project, &adjustment::adjust(&project.survey, &project.settings)?).map(Self)
    }

    /// Whether the result can be trusted.
    pub fn verdict(&self) -> Verdict {
        self.0.summary.verdict
    }

    /// The reasons for the verdict, the gravest first.
    pub fn attention(&self) -> &[String] {
        &self.0.summary.attention
    }

    /// What the readers and the adjustment have to say.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The degrees of freedom.
    pub fn redundancy(&self) -> usize {
        self.0.summary.redundancy
    }

    /// vᵀPv over readings, control and priors.
    pub fn omega(&self) -> f64 {
        self.0.summary.omega
    }

    /// Omega over the degrees of freedom; `None` without any.
    pub fn variance_factor(&self) -> Option<f64> {
        self.0.summary.variance_factor
    }

    /// The network's points. A station is among them only if it is also a target or a listed point.
    pub fn points(&self) -> impl ExactSizeIterator<Item = Point<'_>> {
        self.0.points.iter().map(Point)
    }

    /// The point of this name.
    pub fn point(&self, name: &str) -> Option<Point<'_>> {
        self.points().find(|point| point.name() == name)
    }

    /// The readings, in the input's order.
    pub fn readings(&self) -> impl ExactSizeIterator<Item = Reading<'_>> {
        self.0.observations.iter().map(Reading)
    }

    /// The text of `result.json`.
    pub fn to_json(&self) -> Result<String> {
        json_text(&self.0)
    }

    /// Writes `result.json`, the tables and the report into a folder: all of them, or none.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        write_result(folder.as_ref(), &self.0, || adjustment_files(&self.0), &self.0.inputs).map(drop)
    }
}

impl fmt::Display for Adjustment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", adjustment_summary::headline(self.verdict()), adjustment_summary::details(&self.0))
    }
}

impl<'a> Point<'a> {
    /// Its name.
    pub fn name(&self) -> &'a str {
        &self.0.name
    }

    /// x, y and z; `None` for a coordinate that no observation depends on, such as z in a plane network.
    pub fn coordinates(&self) -> [Option<f64>; 3] {
        self.0.coordinates()
    }

    /// The standard uncertainties of [`Self::coordinates`].
    pub fn uncertainties(&self) -> [Option<f64>; 3] {
        self.0.uncertainties()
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

impl<'a> Reading<'a> {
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
        &self.0.kind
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
