//! The result of an adjustment.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{MeasurandResult, Precision};
use crate::adjustment::GlobalTest;
use crate::diagnostics::{Code, Diagnostic, Diagnostics, Judgement};
use crate::features::FeatureResults;
use crate::formats::result_file::FullCovariance;
use crate::gum::{Regions, Shift, UncertainPosition};
use crate::jobs::{JobResult, Stamp};
use crate::survey::{Axes, Conditions, InputFile, InstrumentUsed, Particulars, ReadingKind, Role, Settings};
use crate::units::Dimension;

/// What has a `default`, here and in a [`Reading`], is absent from the result of a plan.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct AdjustmentResult {
    #[serde(flatten)]
    pub stamp: Stamp,
    pub name: String,
    #[serde(default)]
    pub summary: Summary,
    #[serde(flatten)]
    pub diagnostics: Diagnostics,
    pub method: Method,
    pub settings: Settings,
    pub inputs: Vec<InputFile>,
    pub conditions: Conditions,
    /// What the project says for the report.
    pub report: Particulars,
    pub axes: Axes,
    pub instruments: Vec<InstrumentUsed>,
    #[serde(default)]
    pub variance_components: Vec<VarianceComponent>,
    /// The systematic influences that were unknowns.
    #[serde(default)]
    pub instrument_parameters: Vec<EstimatedParameter>,
    pub points: Vec<AdjustedPoint>,
    pub stations: Vec<AdjustedStation>,
    /// What is known of the points together.
    pub precision: Precision,
    #[serde(flatten)]
    pub features: FeatureResults,
    /// In the project's order.
    pub measurands: Vec<MeasurandResult>,
    /// The input's readings, in its order.
    pub observations: Vec<Reading>,
    /// The coordinates of control points, and the tilts of stations that are levelled with an uncertainty.
    pub control: Vec<Reading>,
    /// The shots, baselines and control points that fail the test of all their readings together.
    #[serde(default)]
    pub joint_tests: Vec<FailedJointTest>,
    /// For each cause that was found, in the order of the diagnostics.
    #[serde(default)]
    pub causes: Vec<CauseEvidence>,
    /// Of a free network with given coordinates.
    #[serde(default)]
    pub datum_points: Vec<DatumPoint>,
    /// On request.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub full_covariance: Option<FullCovariance>,
    /// With `--monte-carlo`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub monte_carlo: Option<crate::gum::MonteCarlo>,
}

impl JobResult for AdjustmentResult {
    fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    fn inputs(&self) -> Vec<InputFile> {
        self.inputs.clone()
    }
}

impl AdjustmentResult {
    /// Those that neither another reading nor a fit checks.
    pub fn unchecked_points(&self) -> Vec<&str> {
        let checked: foldhash::HashSet<&str> = self.features.checked_by_shapes.iter().map(String::as_str).collect();
        let untestable = self.points.iter().filter(|point| point.untestable).map(|point| &*point.name);
        untestable.filter(|name| !checked.contains(name)).collect()
    }

    /// Adds diagnostics, and judges the result anew.
    pub fn add(&mut self, found: impl IntoIterator<Item = Diagnostic>) {
        self.diagnostics.extend(found);
        self.summary.judgement = self.diagnostics.judgement();
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Summary {
    #[serde(flatten)]
    pub judgement: Judgement,
    /// The degrees of freedom.
    pub redundancy: usize,
    pub defect: usize,
    pub omega: f64,
    pub variance_factor: Option<f64>,
    pub iterations: usize,
    pub unknowns: usize,
    pub readings: usize,
    pub rejected: usize,
    /// Readings and control coordinates that are in use although |w| is above the critical value.
    pub flagged: usize,
    pub untestable: usize,
    /// `None` without redundancy, and where variance components have been applied.
    pub global_test: Option<GlobalTest>,
    pub critical_w: f64,
    /// δ0
    pub non_centrality: f64,
    /// What the covariances are multiplied by: 1, or the estimated variance factor.
    pub covariance_scale: f64,
    pub self_check: SelfCheck,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct SelfCheck {
    /// Over all rows, priors included. It should equal the degrees of freedom.
    pub redundancy_sum: f64,
    /// The largest relative error that rounding puts on any variance.
    pub variance_error: f64,
}

/// In words, for people.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Method {
    pub datum: String,
    pub axes: String,
    pub gravity: String,
    pub stochastic_model: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct VarianceComponent {
    /// Its name for people.
    pub group: String,
    pub instrument: Option<String>,
    pub kind: Option<ReadingKind>,
    pub station: Option<String>,
    pub readings: usize,
    pub redundancy: f64,
    /// Against the stated uncertainties; `None` where nothing is redundant.
    pub variance_factor: Option<f64>,
    /// The factor's standard uncertainty.
    pub u: Option<f64>,
    pub applied: bool,
    /// The `random` entry of the instrument file that would give a factor of 1.
    pub suggested: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct EstimatedParameter {
    pub name: Arc<str>,
    pub instrument: Option<Arc<str>>,
    /// Where it is one station's own.
    pub station: Option<Arc<str>>,
    pub setup: Option<Arc<str>>,
    pub reflector: Option<Arc<str>>,
    pub dimension: Dimension,
    pub value: f64,
    pub u: f64,
    pub stated: f64,
    /// `None` where it has no prior, and so are the next two.
    pub stated_u: Option<f64>,
    pub redundancy: Option<f64>,
    pub w: Option<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct AdjustedPoint {
    pub name: Arc<str>,
    #[serde(flatten)]
    pub position: UncertainPosition,
    /// With zeros for a coordinate that no observation depends on.
    pub covariance: [[f64; 3]; 3],
    #[serde(flatten)]
    pub regions: Regions,
    pub role: Role,
    pub role_z: Role,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<Arc<str>>,
    /// The observations in use that reach it.
    pub sightings: usize,
    /// In some direction, no reading that fixes it is checked by another.
    pub untestable: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct AdjustedStation {
    pub name: Arc<str>,
    pub setup: Option<Arc<str>>,
    pub instrument: Option<Arc<str>>,
    /// Of the mark, from which `ih` is counted.
    #[serde(flatten)]
    pub position: UncertainPosition,
    /// [w, x, y, z], turning station axes into the network's; where those are left-handed, into east, north and up. `None`
    /// where no direction was read.
    pub quaternion: Option<[f64; 4]>,
    pub u_quaternion: Option<[f64; 4]>,
    /// rx, ry and rz, where Rz Ry Rx turns station axes into east, north and up at the station.
    pub angles: Option<[f64; 3]>,
    /// `None` also where ry is a right angle, so that rx and rz are one.
    pub u_angles: Option<[f64; 3]>,
    pub scale: f64,
    pub u_scale: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Reading {
    pub file: Option<Arc<str>>,
    pub line: Option<usize>,
    pub instrument: Option<Arc<str>>,
    pub setup: Option<Arc<str>>,
    pub face: Option<u8>,
    pub station: Arc<str>,
    pub target: Arc<str>,
    pub kind: ReadingKind,
    #[serde(default)]
    pub value: f64,
    pub u: f64,
    /// Adjusted minus observed.
    #[serde(default)]
    pub residual: f64,
    /// `None` once it is rejected.
    pub redundancy: Option<f64>,
    /// `None` where no other observation checks it.
    pub w: Option<f64>,
    pub mdb: Option<f64>,
    /// An unnoticed error of the size `mdb` changes no result by more than this many of its standard uncertainties.
    pub influence_factor: Option<f64>,
    /// How far that error moves the target, or the station's point if that moves more.
    pub point_shift: Option<f64>,
    #[serde(default)]
    pub rejected: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub backsight: Option<Arc<str>>,
    /// Where it fails its test or is rejected.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub finding: Option<Box<Finding>>,
}

impl Reading {
    pub fn dimension(&self) -> Dimension {
        self.kind.dimension()
    }

    /// `P4 from S1`
    pub fn sight(&self) -> String {
        match &self.setup {
            _ if self.station == self.target => self.target.to_string(),
            Some(setup) => format!("{} from {}/{setup}", self.target, self.station),
            None => format!("{} from {}", self.target, self.station),
        }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Finding {
    pub reason: String,
    /// By how much the observed value seems too large.
    pub estimated_error: f64,
    /// The point that the shot fits better than the one it names.
    pub looks_like: Option<Arc<str>>,
}

/// The readings that show a cause, in the order of measurement.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CauseEvidence {
    pub code: Code,
    /// Places in `observations`.
    pub readings: Vec<usize>,
    /// For each, whether its row has the mistake.
    pub spoiled: Vec<bool>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct DatumPoint {
    pub name: Arc<str>,
    /// Adjusted less given.
    #[serde(flatten)]
    pub gap: Shift,
    /// The same, had the datum rested only on the points that pass.
    pub misfit: Shift,
    /// Of its worst coordinate, the misfit over its uncertainty; `None` where the points are too few to check each other.
    pub w: Option<f64>,
    pub fails: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FailedJointTest {
    pub file: Option<Arc<str>>,
    pub line: Option<usize>,
    pub station: Arc<str>,
    pub target: Arc<str>,
    /// χ²
    pub statistic: f64,
    pub dimensions: usize,
    pub critical: f64,
}
