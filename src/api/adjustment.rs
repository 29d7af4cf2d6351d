//! The result of an adjustment, to read and to write.

use std::fmt;
use std::path::Path;

use super::{Measurand, Point, Reading, Station};
use crate::diagnostics::Verdict;
use crate::error::Result;
use crate::formats::output::json_text;
use crate::jobs::JobResult;
use crate::jobs::adjust::AdjustmentResult;
use crate::report::ToDocument;

/// An adjusted network. It displays as the command's summary; [`Self::to_json`] has everything.
///
/// ```
/// # let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
/// let adjustment = trunnion::Project::load(folder.join("examples/hall/project.yaml"))?.adjust()?;
/// for point in adjustment.points() {
///     println!("{} at {:?} with u {:?}", point.name(), point.coordinates(), point.uncertainties());
/// }
/// let length = adjustment.measurands().next().unwrap();
/// assert!((length.value() - 40.144).abs() < 0.001 && length.expanded() < 0.001);
/// # Ok::<(), trunnion::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Adjustment(pub(super) AdjustmentResult);

impl Adjustment {
    /// Whether the result can be trusted.
    pub fn verdict(&self) -> Verdict {
        self.0.summary.judgement.verdict
    }

    /// The reasons for the verdict, the gravest first.
    pub fn attention(&self) -> &[String] {
        &self.0.summary.judgement.attention
    }

    /// What the readers and the adjustment have to say.
    pub fn warnings(&self) -> &[String] {
        self.0.diagnostics.warnings()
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

    /// In m², with a row for each axis of `first` and a column for each of `second`. `None` unless both are among the
    /// points given to [`Project::request_covariance`](super::Project::request_covariance).
    pub fn covariance_between(&self, first: &str, second: &str) -> Option<[[f64; 3]; 3]> {
        let full = self.0.full_covariance.as_ref()?;
        let start = |name: &str| full.points.iter().position(|point| **point == *name).map(|place| 3 * place);
        let (row, column) = (start(first)?, start(second)?);
        Some([0, 1, 2].map(|i| [0, 1, 2].map(|k| full.matrix[row + i][column + k])))
    }

    /// One for each set-up.
    pub fn stations(&self) -> impl ExactSizeIterator<Item = Station<'_>> {
        self.0.stations.iter().map(Station)
    }

    /// Those that the project file asks for, in its order.
    pub fn measurands(&self) -> impl ExactSizeIterator<Item = Measurand<'_>> {
        self.0.measurands.iter().map(Measurand)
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
        self.0.write(folder.as_ref(), |_| ()).map(drop)
    }
}

impl fmt::Display for Adjustment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.document().fmt(f)
    }
}
