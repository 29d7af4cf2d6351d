//! What a plan lets expect.

use std::sync::Arc;

use serde::{Deserialize, Serialize, Serializer};

use crate::diagnostics::{Diagnostics, Judgement, SubjectKind};
use crate::features::FeatureResults;
use crate::jobs::adjust::{
    AdjustedPoint, AdjustedStation, AdjustmentResult, MeasurandResult, Method, Precision, Reading,
};
use crate::jobs::calibrate::Shortfall;
use crate::jobs::{JobResult, Stamp};
use crate::survey::{Axes, Conditions, InputFile, InstrumentUsed, Particulars, ReadingKind, Settings};
use crate::units::Dimension;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PlanResult {
    /// The adjustment of readings without error. Its residuals and tests mean nothing, and are not written.
    #[serde(flatten, serialize_with = "predictions_only")]
    pub network: AdjustmentResult,
    pub summary: PlanSummary,
    pub requirements: Vec<RequirementResult>,
    /// The least certain first.
    pub weakest_points: Vec<WeakPoint>,
    /// For a calibration, 16 for each instrument.
    pub parameters: Vec<PredictedParameter>,
    /// In the order of `parameters`.
    pub correlation: Vec<Vec<f64>>,
    /// The best first.
    pub candidates: Vec<CandidateGain>,
}

impl JobResult for PlanResult {
    fn diagnostics(&self) -> &Diagnostics {
        &self.network.diagnostics
    }

    fn inputs(&self) -> Vec<InputFile> {
        self.network.inputs.clone()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PlanSummary {
    #[serde(flatten)]
    pub judgement: Judgement,
    /// `None` where nothing is required.
    pub requirements_met: Option<bool>,
    pub redundancy: usize,
    pub defect: usize,
    pub unknowns: usize,
    pub readings: usize,
    /// Readings that no other will check.
    pub untestable: usize,
    /// The listed points that nothing measures.
    pub unmeasured: Vec<Arc<str>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RequirementResult {
    /// What it is asked of, in words.
    pub subject: String,
    /// Whether `worst` and `failing` name points or measurands.
    pub of: SubjectKind,
    pub dimension: Dimension,
    /// A standard uncertainty, like `u`.
    pub required: f64,
    /// The largest of those that are measured, and whose that is.
    pub u: Option<f64>,
    pub worst: Option<Arc<str>>,
    pub met: bool,
    /// Those that miss it or are not measured, the worst first.
    pub failing: Vec<Arc<str>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct WeakPoint {
    pub name: Arc<str>,
    /// Along `direction`, in which it is least certain.
    pub u: f64,
    pub direction: [f64; 3],
    pub sightings: usize,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PredictedParameter {
    pub name: String,
    pub instrument: String,
    pub dimension: Dimension,
    /// `None` where the layout will not determine it.
    pub u: Option<f64>,
    pub shortfall: Option<Shortfall>,
}

/// The plan with this one station added.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct CandidateGain {
    pub name: Arc<str>,
    pub position: [f64; 3],
    pub sights: usize,
    /// The share by which the root mean square of the uncertainties that matter falls.
    pub gain: Option<f64>,
    /// The points or parameters that matter and that only this station brings.
    pub newly_determined: Vec<Arc<str>>,
    /// Of the least certain point.
    pub largest_u: Option<f64>,
    pub untestable_points: Option<usize>,
    pub requirements_met: Option<bool>,
    /// Why it cannot be added; the figures are then `None`.
    pub obstacle: Option<String>,
}

#[derive(Serialize)]
struct Predictions<'a> {
    #[serde(flatten)]
    stamp: &'a Stamp,
    name: &'a str,
    #[serde(flatten)]
    diagnostics: &'a Diagnostics,
    method: &'a Method,
    settings: &'a Settings,
    inputs: &'a [InputFile],
    conditions: &'a Conditions,
    report: &'a Particulars,
    axes: Axes,
    instruments: &'a [InstrumentUsed],
    points: &'a [AdjustedPoint],
    stations: &'a [AdjustedStation],
    precision: &'a Precision,
    #[serde(flatten)]
    features: &'a FeatureResults,
    measurands: &'a [MeasurandResult],
    observations: Vec<PlannedReading<'a>>,
    control: Vec<PlannedReading<'a>>,
}

#[derive(Serialize)]
struct PlannedReading<'a> {
    instrument: &'a Option<Arc<str>>,
    setup: &'a Option<Arc<str>>,
    face: Option<u8>,
    station: &'a str,
    target: &'a str,
    kind: ReadingKind,
    u: f64,
    redundancy: Option<f64>,
    mdb: Option<f64>,
    influence_factor: Option<f64>,
    point_shift: Option<f64>,
}

impl<'a> From<&'a Reading> for PlannedReading<'a> {
    fn from(reading: &'a Reading) -> Self {
        let Reading { face, kind, u, redundancy, mdb, influence_factor, point_shift, .. } = *reading;
        let Reading { instrument, setup, station, target, .. } = reading;
        Self { instrument, setup, face, station, target, kind, u, redundancy, mdb, influence_factor, point_shift }
    }
}

fn predictions_only<S: Serializer>(network: &AdjustmentResult, serializer: S) -> Result<S::Ok, S::Error> {
    let predictions = Predictions {
        stamp: &network.stamp,
        name: &network.name,
        diagnostics: &network.diagnostics,
        method: &network.method,
        settings: &network.settings,
        inputs: &network.inputs,
        conditions: &network.conditions,
        report: &network.report,
        axes: network.axes,
        instruments: &network.instruments,
        points: &network.points,
        stations: &network.stations,
        precision: &network.precision,
        features: &network.features,
        measurands: &network.measurands,
        observations: network.observations.iter().map(Into::into).collect(),
        control: network.control.iter().map(Into::into).collect(),
    };
    predictions.serialize(serializer)
}
