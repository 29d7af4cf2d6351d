//! A polar instrument: its 16-parameter model, and the uncertainty of its readings.

mod atmosphere;
mod encoder;
mod model;
mod parameters;
mod random;

pub use atmosphere::{Atmosphere, Formula, IndexKind, Reference, Weather};
pub use model::{Face, Model};
pub use parameters::{Knowledge, PARAMETER_COUNT, Parameter, ParameterMatrix, ParameterVector, Systematic};
pub use random::{Combination, RandomTerm};

use crate::units::Uncertainty;

/// The three readings of a shot, in the order used everywhere.
pub const READING_NAMES: [&str; 3] = ["hz", "v", "sd"];

/// The sense in which the horizontal circle counts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum AzimuthSense {
    /// From the station's +y axis.
    #[default]
    Clockwise,
    /// From the station's +x axis.
    CounterClockwise,
}

/// A data-sheet profile or a calibration result.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Instrument {
    /// What the project calls it.
    pub name: String,
    pub model: Option<String>,
    pub serial: Option<String>,
    /// The firmware's own correction set.
    pub compensation: Option<String>,
    pub azimuth: AzimuthSense,
    /// For hz, v and sd.
    pub random: [RandomTerm; 3],
    /// In the order of [`Parameter::ALL`].
    pub systematic: [Systematic; PARAMETER_COUNT],
    /// Checked to be symmetric and positive semi-definite, with a unit diagonal.
    pub correlation: Option<Box<ParameterMatrix>>,
    /// Of the instrument's centre along the station's axes, common to one set-up's readings.
    pub station_position: [Uncertainty; 3],
    pub atmosphere: Option<Atmosphere>,
    pub provenance: Provenance,
}

/// Where an instrument's figures come from.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Provenance {
    /// The source of each figure, and each assumption.
    pub notes: Vec<String>,
    /// What whoever uses the file must be told.
    pub warnings: Vec<String>,
    /// The day of the calibration.
    pub date: Option<String>,
    /// Name and SHA-256 of each file that the calibration read.
    pub inputs: Vec<(String, String)>,
}

impl Instrument {
    pub fn values(&self) -> ParameterVector {
        ParameterVector::from_fn(|index, _| self.systematic[index].value)
    }

    /// The model with the stated corrections.
    pub fn stated_model(&self) -> Model {
        Model::new(self.azimuth, &self.values())
    }

    pub fn correlation_between(&self, first: usize, second: usize) -> f64 {
        self.correlation.as_ref().map_or(f64::from(u8::from(first == second)), |matrix| matrix[(first, second)])
    }

    /// Of the 16 parameters; nil for those without a stated uncertainty.
    pub fn covariance(&self) -> ParameterMatrix {
        let u = |index: usize| self.systematic[index].uncertainty().map_or(0.0, |u| u.standard);
        ParameterMatrix::from_fn(|row, column| u(row) * u(column) * self.correlation_between(row, column))
    }

    /// The parameters that the uncertainty leaves out, because none is stated for them.
    pub fn left_out(&self) -> Vec<Parameter> {
        Parameter::ALL.into_iter().filter(|&p| self.systematic[p as usize].knowledge == Knowledge::Unknown).collect()
    }

    /// Standard uncertainties of hz, v and sd at a slope distance.
    pub fn random_uncertainties(&self, distance: f64) -> [f64; 3] {
        let [hz, v, sd] = &self.random;
        [hz.standard(1.0 / distance), v.standard(1.0 / distance), sd.standard(distance)]
    }
}
