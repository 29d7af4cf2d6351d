//! Regression, for calibration curves: y as a polynomial in each of some variables.
//!
//! [`regress`] takes plain data, so that other jobs can use it. Values keep the units that they come in.

mod curve;
mod data;
mod diagnostics;
mod document;
mod options;
mod prediction;
mod result;
mod roots;
mod significance;
mod table;
mod terms;
#[cfg(test)]
mod tests;

pub use self::data::{Data, Request, Variable};
pub use self::options::{Input, Options};
pub use self::result::RegressionResult;

use self::curve::Curve;
use self::prediction::Predictor;
use self::result::{Basis, Column, Coverage, RegressionSettings, RegressionSummary};
use crate::adjustment::GlobalTest;
use crate::diagnostics::{Diagnostics, Judgement};
use crate::error::Result;
use crate::gum::{coverage_factor, symmetric_rows};
use crate::jobs::{JobKind, Stamp};
use crate::monitor::Monitor;
use crate::survey::Settings;

pub fn regress(data: &Data, request: &Request, monitor: &dyn Monitor) -> Result<RegressionResult> {
    request.check(data)?;
    monitor.begin("fitting")?;
    let collinear = curve::check_independence(data, request.through_origin)?;
    let curve = Curve::fit(data, &request.degrees, request.through_origin, monitor)?;
    let (values, covariance) = curve.coefficients()?;
    monitor.begin("testing")?;
    let missing = significance::missing_term(&curve, request, monitor)?;
    let settings = RegressionSettings {
        degrees: request.degrees.clone(),
        through_origin: request.through_origin,
        confidence: request.confidence,
        significance: Settings::default().significance,
    };
    let k = coverage_factor(request.confidence, curve.dof());
    let predictor = Predictor::new(&curve, request.u_reading, k);
    let redundancy = curve.redundancy();
    let is_testable = data.is_stated() && redundancy > 0;
    let (r_squared, f_test) = significance::explained(&curve, request.confidence);
    let mut result = RegressionResult {
        stamp: Stamp::of(JobKind::Regress),
        name: data.source.file().unwrap_or_default().to_owned(),
        summary: RegressionSummary {
            judgement: Judgement::default(),
            rows: data.rows(),
            basis: if data.is_stated() { Basis::Stated } else { Basis::Estimated },
            variance_factor: is_testable.then(|| curve.omega() / redundancy as f64),
            global_test: is_testable.then(|| GlobalTest::of(curve.omega(), redundancy, request.confidence)),
            estimated_u: curve.estimated_u(),
            r_squared,
            f_test,
        },
        diagnostics: Diagnostics::default(),
        coverage: Coverage { confidence: request.confidence, dof: curve.dof(), interval: k },
        inputs: Vec::new(),
        y: Column::of(&data.y),
        x: data.x.iter().map(Column::of).collect(),
        parameters: significance::parameters(&curve, &values, &covariance, request.confidence),
        covariance: symmetric_rows(&covariance),
        redundancy,
        omega: curve.omega(),
        residuals: significance::residuals(&curve, settings.significance),
        predictions: request.predict.iter().map(|x| predictor.at(x)).collect::<Result<_>>()?,
        inverse_predictions: request.inverse.iter().map(|&y| predictor.inverse(y)).collect::<Result<_>>()?,
        band: predictor.band(),
        settings,
    };
    let found = diagnostics::of(&result, &curve, missing);
    result.add_diagnostics(found.into_iter().chain(collinear));
    Ok(result)
}
