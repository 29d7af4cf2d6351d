//! The uncertainty of one station's points.

use serde::{Deserialize, Serialize};

use crate::diagnostics::Diagnostics;
use crate::gum::{Budget, MonteCarlo, UncertainPosition};
use crate::jobs::{JobResult, Stamp};
use crate::survey::{Conditions, InputFile, InstrumentUsed, Particulars, Settings};

/// What `uncertainty` finds. Coordinates are in the station's own axes, from the mark that it stands over.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StationResult {
    #[serde(flatten)]
    pub stamp: Stamp,
    pub name: String,
    pub station: String,
    pub setup: Option<String>,
    #[serde(flatten)]
    pub diagnostics: Diagnostics,
    /// In words.
    pub axes: String,
    pub settings: Settings,
    pub inputs: Vec<InputFile>,
    pub conditions: Conditions,
    /// What the project says for the report.
    pub report: Particulars,
    /// The station's one instrument.
    pub instruments: Vec<InstrumentUsed>,
    pub points: Vec<StationPoint>,
    /// 3n × 3n, in the order of `points`.
    pub covariance: Vec<Vec<f64>>,
    pub distances: Vec<StationDistance>,
    pub monte_carlo: Option<MonteCarlo>,
}

impl JobResult for StationResult {
    fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    fn inputs(&self) -> Vec<InputFile> {
        self.inputs.clone()
    }
}

/// One shot, or the mean of all shots to one target.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StationPoint {
    pub name: String,
    /// `None` for a mean over both faces.
    pub face: Option<u8>,
    /// Of its shots in their table.
    pub lines: Vec<usize>,
    #[serde(flatten)]
    pub position: UncertainPosition,
    /// Of x, y and z.
    pub budgets: [Budget; 3],
}

impl StationPoint {
    /// Its name, and its face where that is the second.
    pub(crate) fn label(&self) -> String {
        if self.face == Some(2) { format!("{} (face 2)", self.name) } else { self.name.clone() }
    }
}

/// Between two targets, each the mean of its shots.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StationDistance {
    pub from: String,
    pub to: String,
    #[serde(flatten)]
    pub budget: Budget,
}

impl StationDistance {
    pub fn name(&self) -> String {
        format!("distance {} to {}", self.from, self.to)
    }
}
