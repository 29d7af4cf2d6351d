//! A measurand as a result holds it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::gum::{Budget, Conformity};
use crate::survey::Geometry;

/// A function of adjusted points, in metres or radians.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MeasurandResult {
    pub name: String,
    pub kind: Geometry,
    pub points: Vec<Arc<str>>,
    /// In words, with its sign.
    pub definition: String,
    /// Its value with all corrections, u, k, U and their sources.
    #[serde(flatten)]
    pub budget: Budget,
    /// Its value from the coordinates alone.
    pub uncorrected: f64,
    /// What takes it to 20 °C.
    pub thermal_correction: Option<f64>,
    /// Another choice of the free network's datum points would change it.
    pub depends_on_datum: bool,
    /// The most that one error of the minimal detectable size changes `uncorrected`; `None` if it rests on an untestable reading,
    /// and where no reading is at hand to tell: for a list of points, and for the width of a zone.
    pub undetected_bias: Option<f64>,
    /// The reading that does so.
    pub undetected_bias_from: Option<String>,
    pub nominal: Option<f64>,
    /// The value minus the nominal one.
    pub deviation: Option<f64>,
    pub conformity: Option<Conformity>,
}
