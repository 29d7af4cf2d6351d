//! A survey together with all that the user says about it.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Alignment, FeatureDefinition, Measurand, Particulars, PrecisionRequest, Settings, Survey};
use crate::diagnostics::Diagnostic;

#[derive(Debug, Clone, Default)]
pub struct Project {
    pub name: String,
    pub survey: Survey,
    pub settings: Settings,
    pub conditions: Conditions,
    /// And the frames.
    pub features: Vec<FeatureDefinition>,
    pub measurands: Vec<Measurand>,
    pub precision: PrecisionRequest,
    pub alignment: Option<Alignment>,
    pub particulars: Particulars,
    /// In place of readings.
    pub plan: Option<super::Plan>,
    /// Every file that was read.
    pub inputs: Vec<InputFile>,
    /// What the readers have to say.
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InputFile {
    /// As the input names it.
    pub file: String,
    pub sha256: String,
    /// Where it was found, so that no output overwrites it.
    #[serde(skip)]
    pub path: PathBuf,
}

/// The least and the greatest value in the tables' `time` and weather columns.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Conditions {
    pub time: Option<[String; 2]>,
    /// °C
    pub temperature: Option<[f64; 2]>,
    /// Pa
    pub pressure: Option<[f64; 2]>,
    /// Per cent.
    pub humidity: Option<[f64; 2]>,
}

impl Conditions {
    pub fn has_weather(&self) -> bool {
        self.temperature.or(self.pressure).or(self.humidity).is_some()
    }
}
