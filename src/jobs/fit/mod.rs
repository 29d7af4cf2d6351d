//! Features, frames and measurands of any list of points.

pub mod document;
mod list;
mod options;

use serde::{Deserialize, Serialize};

pub use self::options::Options;

use self::list::List;
use super::coordinates::Coordinates;
use super::{Job, JobKind, JobResult, Stamp};
use crate::diagnostics::{Code, Diagnostic, Diagnostics, Judgement};
use crate::error::{Error, Result};
use crate::features::{Cloud, Expansion, FeatureResults, PointSampler};
use crate::formats::Request;
use crate::gum::{Experiment, MonteCarlo, Random, TrialPlan};
use crate::measurands::{Evaluation, MeasurandResult, TrialMeasurand};
use crate::monitor::Monitor;
use crate::survey::{Axes, InputFile, Particulars, PointId, Settings};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FitResult {
    #[serde(flatten)]
    pub stamp: Stamp,
    pub name: String,
    pub summary: Summary,
    #[serde(flatten)]
    pub diagnostics: Diagnostics,
    pub confidence: f64,
    /// In words: where the points' uncertainty comes from.
    pub stochastic_model: String,
    pub inputs: Vec<InputFile>,
    pub report: Particulars,
    pub axes: Axes,
    #[serde(flatten)]
    pub features: FeatureResults,
    pub measurands: Vec<MeasurandResult>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub monte_carlo: Option<MonteCarlo>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Summary {
    #[serde(flatten)]
    pub judgement: Judgement,
    /// In the list.
    pub points: usize,
}

impl JobResult for FitResult {
    fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    fn inputs(&self) -> Vec<InputFile> {
        self.inputs.clone()
    }
}

impl Job for Options {
    type Input = Request;
    type Output = FitResult;

    fn run(&self, request: &Request, monitor: &dyn Monitor) -> Result<FitResult> {
        Settings { confidence: self.confidence, ..Settings::default() }.check()?;
        let coordinates = Coordinates::load(request, self.u, monitor)?;
        let list = &coordinates.list;
        let members = |group: &str| {
            let members = list.points.iter().filter(|point| point.group.as_deref() == Some(group));
            members.map(|point| point.name.to_string()).collect()
        };
        let asked = self.questions(members, |name| list.points.iter().any(|point| *point.name == *name))?;
        let plain = List::new(&coordinates, if list.is_adjusted { list.axes } else { asked.survey.axes });
        let cloud: &dyn Cloud = coordinates.solution().map_or(&plain, |solution| solution);
        let evaluation = Evaluation::new(cloud, &asked.features, &asked.measurands, monitor)?;
        monitor.begin("propagating")?;
        let dof = coordinates.solution().and_then(|solution| solution.covariance_dof());
        let answers = evaluation.answers(Expansion { confidence: self.confidence, dof })?;
        let trials = |plan: TrialPlan| self.trials(cloud, evaluation.in_trials(&answers.measurands), plan, monitor);
        let monte_carlo = self.monte_carlo.map(trials).transpose()?;
        let (stochastic_model, doubt) = stochastic_model(&coordinates);
        let failure = list.has_failed.then(|| Code::ListFailed.failed(format!("{} has failed its tests", list.name)));
        let found =
            list.warnings.iter().chain(&asked.warnings).cloned().chain(failure).chain(doubt).chain(answers.diagnostics);
        let diagnostics = Diagnostics::of(found.chain(monte_carlo.iter().flat_map(MonteCarlo::diagnostics)));
        Ok(FitResult {
            stamp: Stamp::of(JobKind::Fit),
            name: if asked.name.is_empty() { list.name.clone() } else { asked.name.clone() },
            summary: Summary { judgement: diagnostics.judgement(), points: list.points.len() },
            diagnostics,
            confidence: self.confidence,
            stochastic_model: stochastic_model.to_owned(),
            inputs: [&list.inputs[..], &asked.inputs].concat(),
            report: if asked.particulars == Particulars::default() { &list.particulars } else { &asked.particulars }
                .clone(),
            axes: cloud.axes(),
            features: answers.features,
            measurands: answers.measurands,
            monte_carlo,
        })
    }
}

impl Options {
    /// The points are drawn from their covariance.
    fn trials(
        &self,
        cloud: &dyn Cloud,
        measurands: Vec<TrialMeasurand>,
        plan: TrialPlan,
        monitor: &dyn Monitor,
    ) -> Result<MonteCarlo> {
        if measurands.is_empty() {
            let remedy = "give --features a file with `measurands`; zones get their trials unasked";
            return Err(Error::request("Monte Carlo trials check measurands, and there are none", remedy));
        }
        let mut points: Vec<PointId> = measurands.iter().flat_map(|measurand| &measurand.points).copied().collect();
        points.sort_unstable();
        points.dedup();
        let (covariance, is_whole) = cloud.covariance(&points)?;
        let refusal = || {
            Error::request("the points are too many to be drawn together", "run `adjust --monte-carlo` on the survey")
        };
        let sampler = is_whole.then(|| PointSampler::new(&covariance)).flatten().ok_or_else(refusal)?;
        let model = |random: &mut Random, departures: &mut [f64]| {
            let position = sampler.positions(cloud, &points, random);
            departures
                .iter_mut()
                .zip(&measurands)
                .for_each(|(departure, one)| *departure = (one.departure)(&position, random));
            Ok(())
        };
        let outputs = measurands.iter().map(|measurand| measurand.linear.clone()).collect();
        Ok(Experiment { plan, confidence: self.confidence, outputs, blocks: Vec::new(), monitor }.run(|| model)?.0)
    }
}

/// Leaving out the correlations between points can make a position look several times better than it is.
fn stochastic_model(coordinates: &Coordinates) -> (&'static str, Option<Diagnostic>) {
    let list = &coordinates.list;
    let correlated = (0..list.points.len()).filter(|&point| coordinates.is_correlated(point)).count();
    let risk = "what a common error of the instrument or its stations does to a feature is left out";
    match (list.has_uncertainties(), list.is_adjusted) {
        _ if correlated == list.points.len() => ("the points' full covariance", None),
        (false, _) => ("the scatter of the residuals, since the points state no uncertainty", {
            let text =
                format!("{} states no uncertainties, so u comes from the residuals alone, and {risk}", list.name);
            Some(Code::UncertaintyMissing.note(text))
        }),
        (true, true) => ("the points' own covariances, without all their correlations", {
            let text = format!(
                "{} lacks the correlations between its points, so {risk}: give the survey itself, or adjust it with --covariance",
                list.name
            );
            Some(Code::CovarianceIncomplete.check(text))
        }),
        (true, false) => ("the points' own uncertainties, taken as independent", {
            let text = format!(
                "the points of {} are taken as independent, so {risk}: give a covariance table, or the survey",
                list.name
            );
            Some(Code::CovarianceIncomplete.note(text))
        }),
    }
}
