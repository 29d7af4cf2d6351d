//! What a plan will reach. Uncertainties and redundancy numbers depend on geometry and weights alone, so they are those of
//! an adjustment of readings without error.

mod candidates;
mod diagnostics;
mod document;
mod requirements;
mod result;

use std::sync::Arc;

use foldhash::HashSet;
use nalgebra::Matrix3;

use super::adjust::{AdjustedPoint, AdjustmentResult, Summary};
use super::{Job, JobKind};
use crate::error::Result;
use crate::gum::principal_axes;
use crate::jobs;
use crate::monitor::Monitor;
use crate::simulation::Simulation;
use crate::survey::{Outliers, PlannedStation, Project};

pub use self::result::*;

/// One variant of a plan, adjusted.
struct Forecast {
    network: AdjustmentResult,
    parameters: Vec<PredictedParameter>,
    correlation: Vec<Vec<f64>>,
}

/// The project says all.
pub struct Options;

impl Job for Options {
    type Input = Project;
    type Output = PlanResult;

    fn run(&self, project: &Project, monitor: &dyn Monitor) -> Result<PlanResult> {
        let mut project = project.clone();
        // Readings without error would give a variance factor of zero, and approximate points cannot conform to anything.
        let settings = &mut project.settings;
        (settings.outliers, settings.apply_variance_factor, settings.apply_variance_components) =
            (Outliers::Flag, false, false);
        project.measurands.iter_mut().for_each(|measurand| (measurand.nominal, measurand.tolerance) = (None, None));
        let forecast = Forecast::of(&project, None, monitor)?;
        let requirements = requirements::judge(&project, &forecast.network)?;
        monitor.begin("ranking the candidates")?;
        let candidates = candidates::rank(&project, &forecast, monitor)?;
        let Forecast { mut network, parameters, correlation } = forecast;
        network.stamp.kind = JobKind::Plan;
        let unmeasured = unmeasured(&project, &network);
        network.diagnostics = diagnostics::of(&network, &requirements, &unmeasured, &parameters);
        let Summary { redundancy, defect, unknowns, readings, untestable, .. } = network.summary;
        let summary = PlanSummary {
            judgement: network.diagnostics.judgement(),
            requirements_met: requirements::all_met(&requirements),
            redundancy,
            defect,
            unknowns,
            readings,
            untestable,
            unmeasured,
        };
        let weakest_points = weakest(&network.points);
        Ok(PlanResult { network, summary, requirements, weakest_points, parameters, correlation, candidates })
    }
}

impl Forecast {
    fn of(project: &Project, candidate: Option<&PlannedStation>, monitor: &dyn Monitor) -> Result<Self> {
        let exact = Simulation::exact().follow(project, candidate)?.project;
        if !project.its_plan()?.is_calibration {
            let network = jobs::adjust::Options::default().run(&exact, monitor)?;
            return Ok(Self { network, parameters: Vec::new(), correlation: Vec::new() });
        }
        let result = jobs::calibrate::Options::default().run(&exact, monitor)?.result;
        let parameters = result.parameters.into_iter().map(|found| PredictedParameter {
            u: found.u.filter(|_| found.status.is_estimated()),
            name: found.name,
            instrument: found.instrument,
            dimension: found.dimension,
            shortfall: found.shortfall,
        });
        Ok(Self { network: result.adjustment, parameters: parameters.collect(), correlation: result.correlation })
    }
}

fn unmeasured(project: &Project, network: &AdjustmentResult) -> Vec<Arc<str>> {
    let measured: HashSet<&str> = network.points.iter().map(|point| &*point.name).collect();
    let listed = project.survey.points.iter().map(|point| point.name.clone());
    listed.filter(|name| !measured.contains(&**name)).collect()
}

fn weakest(points: &[AdjustedPoint]) -> Vec<WeakPoint> {
    const MOST_POINTS: usize = 10;
    let weak = |point: &AdjustedPoint| {
        let [(variance, direction), ..] = principal_axes(&Matrix3::from(point.covariance));
        let name = point.name.clone();
        WeakPoint { name, u: variance.sqrt(), direction: direction.into(), sightings: point.sightings }
    };
    let mut points: Vec<WeakPoint> = points.iter().map(weak).filter(|point| point.u > 0.0).collect();
    points.sort_by(|first, second| second.u.total_cmp(&first.u));
    points.truncate(MOST_POINTS);
    points
}
