//! The result of a calibration.

use serde::{Deserialize, Serialize};

use crate::jobs::adjust::AdjustmentResult;
use crate::units::Dimension;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CalibrationResult {
    /// The network in which the parameters were estimated.
    #[serde(flatten)]
    pub adjustment: AdjustmentResult,
    /// As the instrument files state them: 16 for each of `calibrations`, in that order.
    pub parameters: Vec<CalibratedParameter>,
    /// In the order of `parameters`. One without uncertainty is correlated with no other.
    pub correlation: Vec<Vec<f64>>,
    pub calibrations: Vec<InstrumentCalibration>,
}

/// Where a parameter's value comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ParameterStatus {
    /// From these readings.
    Calibrated,
    /// From these readings together with a prior.
    Updated,
    /// From the input, on request.
    Held,
    /// From the input, because these readings say too little about it.
    Undetermined,
}

impl ParameterStatus {
    pub(crate) fn is_estimated(self) -> bool {
        matches!(self, Self::Calibrated | Self::Updated)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CalibratedParameter {
    pub name: String,
    pub instrument: String,
    pub dimension: Dimension,
    pub value: f64,
    /// `None` is unknown.
    pub u: Option<f64>,
    pub status: ParameterStatus,
    /// Of an estimate against zero.
    pub test: Option<SingleTest>,
    /// Why it is undetermined.
    pub shortfall: Option<Shortfall>,
}

/// Two-sided, at the level of the settings' `confidence`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct SingleTest {
    /// The value over its standard uncertainty.
    pub statistic: f64,
    pub critical: f64,
    pub significant: bool,
}

/// Of several values together, with their correlations.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct ParametersTest {
    /// χ²
    pub statistic: f64,
    pub dimensions: usize,
    pub critical: f64,
    pub significant: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Shortfall {
    /// The standard uncertainty that these readings give; `None` where they give next to nothing.
    pub attained_u: Option<f64>,
    /// The largest that would have been of use.
    pub needed_u: f64,
    /// The parameters that the layout cannot tell it from.
    pub confused_with: Vec<String>,
    pub remedies: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct InstrumentCalibration {
    pub instrument: String,
    /// The name of its instrument file.
    pub file: String,
    pub date: String,
    /// Of all the estimates against zero.
    pub joint_test: Option<ParametersTest>,
    /// Of the undetermined parameters that have no uncertainty, together, against the input's values.
    pub undetermined_test: Option<ParametersTest>,
    pub strong_correlations: Vec<StrongCorrelation>,
    /// `None` unless some target was measured in both faces.
    pub two_face: Option<TwoFace>,
    /// With `--against`.
    pub change: Option<Change>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StrongCorrelation {
    pub parameters: [String; 2],
    pub correlation: f64,
}

/// Face 2 minus face 1 as hz, v and sd, with the input's corrections and with the new ones.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TwoFace {
    pub rms_before: [f64; 3],
    pub rms_after: [f64; 3],
    pub pairs: Vec<FacePair>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FacePair {
    pub station: String,
    pub target: String,
    /// hz, v and sd in face 1.
    pub readings: [f64; 3],
    pub before: [f64; 3],
    pub after: [f64; 3],
}

/// The comparison with an earlier, independent calibration.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Change {
    pub file: String,
    pub date: Option<String>,
    /// Whether the instrument has changed; `None` where the two have no parameter in common.
    pub test: Option<ParametersTest>,
    /// Those that are calibrated now, and had an uncertainty then.
    pub parameters: Vec<ParameterChange>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ParameterChange {
    pub name: String,
    pub dimension: Dimension,
    /// Now minus then.
    pub difference: f64,
    pub u: f64,
    pub test: SingleTest,
}

impl CalibrationResult {
    /// Each instrument's account with its 16 parameters.
    pub fn by_instrument(&self) -> impl Iterator<Item = (&InstrumentCalibration, &[CalibratedParameter])> {
        self.calibrations.iter().zip(self.parameters.chunks(crate::instrument::PARAMETER_COUNT))
    }
}
