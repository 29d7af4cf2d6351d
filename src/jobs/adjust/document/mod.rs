//! The document of an adjustment, in parts that those of a calibration and of a plan use too.

pub mod causes;
pub mod measurands;
pub mod network;
pub mod precision;
pub mod readings;
pub mod residuals;
pub mod unknowns;

use self::network::{Network, Places};
use super::{AdjustedPoint, AdjustmentResult};
use crate::adjustment::GlobalTest;
use crate::diagnostics::Verdict;
use crate::jobs::fit::document::{features, frames};
use crate::report::positions::{AXES, covariance_file};
use crate::report::table::{largest, page, shown, terminal};
use crate::report::wording::{self, degrees_of_freedom, per_cent};
use crate::report::{Document, Findings, KeyFigure, Record, ToDocument, Tone};
use crate::units::print::counted;

impl ToDocument for AdjustmentResult {
    fn document(&self) -> Document<'_> {
        // Measurands take rows from the other lists, so that the summary still fits one screen.
        let [worst_readings, worst_points] =
            if self.measurands.len() + self.features.features.len() == 0 { [5, 3] } else { [3, 1] };
        let network = Network::of(self);
        let points = self.points.iter().map(|point| (&*point.name, point.position.coordinates()));
        let mut document = frame(self);
        document.key_figures.extend(largest_expanded(self));
        document.attachments.extend(self.full_covariance.as_ref().map(|full| covariance_file(full, points)));
        document.attachments.extend(frames::covariance_file(&self.features));
        document.sections = vec![
            causes::section(self),
            measurands::section(&self.measurands, self.summary.judgement.verdict),
            frames::section(&self.features, self.settings.confidence),
            features::section(&self.features, self.settings.confidence),
            readings::suspects_section(self, worst_readings),
            network::section(network.clone()),
            measurands::budgets_section(&self.measurands),
            measurands::trials_section(self.monte_carlo.as_ref(), &self.measurands),
            residuals::section(network.clone(), true),
            residuals::reliability_section(self, self.summary.untestable),
            precision::section(network, worst_points),
        ];
        document.annexes = vec![
            unknowns::points_annex(self),
            unknowns::datum_annex(self),
            precision::regions_annex(self),
            unknowns::stations_annex(self),
            unknowns::parameters_annex(self),
            readings::annex(self),
        ];
        document
    }
}

/// All but the sections.
pub fn frame(result: &AdjustmentResult) -> Document<'_> {
    let AdjustmentResult { summary, method, .. } = result;
    let mut findings = Findings::new(summary.judgement.verdict, headline(result), &result.diagnostics);
    findings.attention.extend(readings::look_alikes(result));
    findings.left_out = wording::left_out(&result.instruments);
    let tests = format!(
        "Each reading is tested at a significance of {} (critical |w| {:.2}); minimal detectable biases hold for a power of {}.",
        per_cent(result.settings.significance),
        summary.critical_w,
        per_cent(result.settings.power),
    );
    Document {
        title: "Network adjustment report",
        subject: &result.name,
        findings,
        key_figures: key_figures(result),
        facts: vec![
            (terminal("Survey"), extent(result, summary.readings)),
            (terminal("Global test"), format!("{}; {}", global_test(result), degrees_of_freedom(summary.redundancy))),
            (shown("Datum"), method.datum.clone()),
            (shown("Axes"), format!("{}; {}", method.axes, method.gravity)),
            (terminal("Uncertainty"), format!("standard (k = 1); {}", method.stochastic_model)),
            (page("Tests"), tests),
        ],
        record: record(result),
        ..Document::default()
    }
}

/// It claims no more than was tested.
fn headline(result: &AdjustmentResult) -> &'static str {
    match result.summary.judgement.verdict {
        Verdict::Passed if result.variance_components.iter().any(|group| group.applied) => {
            "PASSED: the readings in use agree with uncertainties that are estimated from their residuals"
        }
        Verdict::Passed if result.summary.rejected > 0 => {
            "PASSED: the readings in use agree with their stated uncertainties"
        }
        verdict => wording::headline(verdict),
    }
}

/// `Hall: 24 points, 5 stations, 360 readings`
pub fn extent(result: &AdjustmentResult, readings: usize) -> String {
    let name = if result.name.is_empty() { String::new() } else { format!("{}: ", result.name) };
    let counts = [(result.points.len(), "point"), (result.stations.len(), "station"), (readings, "reading")];
    name + &counts.map(|(count, noun)| counted(count, noun)).join(", ")
}

fn global_test(result: &AdjustmentResult) -> String {
    match result.summary.variance_factor.zip(result.summary.global_test) {
        Some((factor, GlobalTest { passed, critical_variance_factor: limit, .. })) => {
            let word = if passed { "passed" } else { "FAILED" };
            format!("{word}: variance factor {factor:.3} (limit {limit:.3}), sigma0 {:.3}", factor.sqrt())
        }
        None => format!("none, since {}", why_untested(result).0),
    }
}

fn why_untested(result: &AdjustmentResult) -> (&'static str, Tone) {
    match result.summary.variance_factor {
        Some(_) => ("the weights are fitted to the residuals", Tone::Plain),
        None => ("nothing is redundant", Tone::Doubtful),
    }
}

pub fn points_figure(result: &AdjustmentResult) -> KeyFigure {
    KeyFigure::new("Points", result.points.len(), format!("from {}", counted(result.stations.len(), "station")))
}

fn key_figures(result: &AdjustmentResult) -> Vec<KeyFigure> {
    let summary = &result.summary;
    let (reason, tone) = why_untested(result);
    let suspects = format!("{} failing, in use\n{} untestable", summary.flagged, summary.untestable);
    let is_doubtful = summary.rejected > 0 || (summary.flagged > 0 && !summary.judgement.tests_passed);
    vec![
        points_figure(result),
        KeyFigure::new("Readings", summary.readings, degrees_of_freedom(summary.redundancy)),
        match summary.global_test.zip(summary.variance_factor) {
            Some((test, factor)) => KeyFigure::global_test(test, factor),
            None => KeyFigure::new("Global test", "none", reason).tone(tone),
        },
        KeyFigure::new("Rejected", summary.rejected, suspects).tone(Tone::Doubtful.when(is_doubtful)),
    ]
}

fn largest_expanded(result: &AdjustmentResult) -> Option<KeyFigure> {
    let variance = |(point, axis): &(&AdjustedPoint, usize)| point.covariance[*axis][*axis];
    let coordinates = result.points.iter().flat_map(|point| (0..3).map(move |axis| (point, axis)));
    let worst @ (point, axis) = largest(coordinates, 1, variance).pop()?;
    let k = result.precision.coverage.interval;
    let name = format!("coordinate {} of {}", AXES[axis], point.name);
    Some(KeyFigure::expanded("Largest U", &name, k * variance(&worst).sqrt(), k))
}

pub fn record(result: &AdjustmentResult) -> Record {
    let model = &result.method.stochastic_model;
    let rules = result.measurands.iter().filter_map(|found| Some(found.conformity?.decision_rule));
    Record {
        particulars: result.report.clone(),
        conditions: result.conditions.clone(),
        instruments: result.instruments.clone(),
        evaluation: format!("Least-squares adjustment of all readings together, with {model}."),
        coverage: wording::coverage(&result.precision.coverage),
        decision_rule: wording::decision_rules(rules),
        settings: Record::settings_of(&result.settings),
        inputs: result.inputs.clone(),
    }
}
