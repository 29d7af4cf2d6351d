//! The result of a regression. Its figures are in the units of the columns.

use serde::{Deserialize, Serialize};

use super::Variable;
use crate::adjustment::GlobalTest;
use crate::diagnostics::{Diagnostic, Diagnostics, Judgement};
use crate::jobs::{JobResult, Stamp};
use crate::survey::InputFile;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RegressionResult {
    #[serde(flatten)]
    pub stamp: Stamp,
    pub name: String,
    pub summary: RegressionSummary,
    #[serde(flatten)]
    pub diagnostics: Diagnostics,
    pub settings: RegressionSettings,
    pub coverage: Coverage,
    pub inputs: Vec<InputFile>,
    pub y: Column,
    pub x: Vec<Column>,
    /// The constant, and then the powers of each x in turn.
    pub parameters: Vec<Parameter>,
    pub covariance: Vec<Vec<f64>>,
    pub redundancy: usize,
    /// Without stated uncertainties, the plain sum of squares.
    pub omega: f64,
    /// One for each row.
    pub residuals: Vec<Residual>,
    pub predictions: Vec<Prediction>,
    pub inverse_predictions: Vec<InversePrediction>,
    /// With one variable: the curve at even steps over the rows' range.
    pub band: Vec<Prediction>,
}

impl JobResult for RegressionResult {
    fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    fn inputs(&self) -> Vec<InputFile> {
        self.inputs.clone()
    }
}

impl RegressionResult {
    /// Keeps the verdict in step.
    pub fn add_diagnostics(&mut self, found: impl IntoIterator<Item = Diagnostic>) {
        self.diagnostics.extend(found);
        self.summary.judgement = self.diagnostics.judgement();
    }

    /// The largest size of a parameter's term within the rows' range.
    pub fn reach(&self, parameter: &Parameter) -> f64 {
        let largest = |place: usize| self.x[place].range[0].abs().max(self.x[place].range[1].abs());
        parameter.variable.map_or(1.0, |place| largest(place).powi(parameter.power as i32))
    }

    /// The least u that the curve has at a row, other than at an origin that holds it.
    pub fn least_u(&self) -> f64 {
        let is_held = |row: &Residual| self.settings.through_origin && row.x.iter().all(|x| *x == 0.0);
        self.residuals.iter().filter(|row| !is_held(row)).map(|row| row.u_fitted).fold(f64::INFINITY, f64::min)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RegressionSummary {
    #[serde(flatten)]
    pub judgement: Judgement,
    pub rows: usize,
    pub basis: Basis,
    /// With stated uncertainties and redundancy.
    pub variance_factor: Option<f64>,
    pub global_test: Option<GlobalTest>,
    /// Without stated uncertainties: that of one y, from the residuals.
    pub estimated_u: Option<f64>,
    pub r_squared: Option<f64>,
    pub f_test: Option<FTest>,
}

/// Where the uncertainties come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Basis {
    Stated,
    Estimated,
}

/// Whether y depends on x at all.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct FTest {
    pub value: f64,
    pub critical: f64,
    pub dof: [usize; 2],
    /// The chance of so large an F, if it does not.
    pub probability: f64,
    pub significant: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RegressionSettings {
    pub degrees: Vec<usize>,
    pub through_origin: bool,
    pub confidence: f64,
    /// The rate of false alarms of one row's test.
    pub significance: f64,
}

/// The keys of other results' `coverage` that apply to one quantity.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Coverage {
    pub confidence: f64,
    /// `None` is infinite.
    pub dof: Option<f64>,
    /// k
    pub interval: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    pub unit: Option<String>,
    /// The least value and the greatest.
    pub range: [f64; 2],
}

impl Column {
    pub fn of(variable: &Variable) -> Self {
        Self { name: variable.name.clone(), unit: variable.unit.clone(), range: variable.range() }
    }

    /// `label [mm]`
    pub fn labelled(&self, label: &str) -> String {
        self.unit.as_ref().map_or(label.to_owned(), |unit| format!("{label} [{unit}]"))
    }

    /// `1.5 mm`
    pub fn quantity(&self, number: impl std::fmt::Display) -> String {
        self.unit.as_ref().map_or(number.to_string(), |unit| format!("{number} {unit}"))
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Parameter {
    pub name: String,
    /// What it multiplies, in words.
    pub term: String,
    /// The place of that x; `None` for the constant.
    pub variable: Option<usize>,
    pub power: usize,
    pub unit: Option<String>,
    pub value: f64,
    pub u: f64,
    /// The test against zero; `None` after an exact fit.
    pub t: Option<f64>,
    pub probability: Option<f64>,
    pub significant: Option<bool>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Residual {
    pub line: Option<usize>,
    pub x: Vec<f64>,
    pub y: f64,
    /// As stated.
    pub u_x: Vec<Option<f64>>,
    pub u_y: Option<f64>,
    /// Of the row along y: from that of y and those of x, or as estimated.
    pub u_combined: f64,
    /// The curve at the row's x.
    pub fitted: f64,
    pub u_fitted: f64,
    /// Adjusted less observed: of y, and of each x.
    pub residual: f64,
    pub residual_x: Vec<f64>,
    /// Baarda's w, or Student's t with the u that the other rows give.
    pub w: Option<f64>,
    pub probability: Option<f64>,
    pub passed: Option<bool>,
    /// The curve would follow this row wherever it lay.
    pub untestable: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Prediction {
    /// Taken as exact.
    pub x: Vec<f64>,
    pub value: f64,
    /// Of the curve.
    pub u: f64,
    /// Of the curve and of one new reading of y together.
    pub u_new_reading: Option<f64>,
    pub extrapolated: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct InversePrediction {
    pub y: f64,
    pub u_y: f64,
    /// x
    pub value: f64,
    /// From the reading and the curve.
    pub u: f64,
    /// From the curve alone.
    pub u_curve: f64,
    pub extrapolated: bool,
    /// The slope is too uncertain, or changes too much, for u to give the interval.
    pub nonlinear: bool,
}
