//! The document of a best fit, of moves against design values, or of a change of datum.

mod moves;

use super::{FittedParameter, Purpose, TransformationResult};
use crate::diagnostics::Verdict;
use crate::earth::AXES;
use crate::gum::Decision;
use crate::report::number_format::{GONS, METRES, NumberFormat, PPM};
use crate::report::positions::covariance_file;
use crate::report::table::{Heading, Table, page, shown, terminal};
use crate::report::wording::{self, degrees_of_freedom, per_cent};
use crate::report::{Document, Findings, KeyFigure, Record, Section, ToDocument, Tone};
use crate::units::Dimension;
use crate::units::print::{self, counted, fixed};

impl ToDocument for TransformationResult {
    fn document(&self) -> Document<'_> {
        let points = self.points.iter().map(|point| (&*point.name, point.position.coordinates()));
        Document {
            title: match self.settings.purpose {
                Purpose::BestFit => "Best-fit report",
                Purpose::Nominal => "Alignment report",
                Purpose::Datum => "Change of datum",
            },
            subject: &self.name,
            findings: Findings::new(self.summary.judgement.verdict, headline(self), &self.diagnostics),
            key_figures: key_figures(self),
            facts: facts(self),
            sections: vec![moves::groups_section(self), moves::points_section(self), parameters_section(self)],
            record: record(self),
            annexes: vec![points_annex(self)],
            attachments: self.full_covariance.iter().map(|full| covariance_file(full, points.clone())).collect(),
        }
    }
}

fn headline(result: &TransformationResult) -> &'static str {
    let summary = &result.summary;
    let is_judged = result.settings.decision_rule.is_some();
    match (summary.judgement.verdict, result.settings.purpose) {
        (Verdict::Passed, Purpose::Datum) => "DONE: the network stands in its new datum, with its shape unchanged",
        (Verdict::Passed, Purpose::Nominal) if is_judged => "PASSED: all that was measured is within tolerance",
        (Verdict::Passed, Purpose::Nominal) => "DONE: these are the moves to make; no tolerance is given",
        (Verdict::Passed, _) if summary.global_test.is_some() => "PASSED: the lists agree within their uncertainties",
        (Verdict::Passed, _) => "DONE: no common point stands out; there is no global test",
        (Verdict::Failed, Purpose::Nominal) if is_out_of_tolerance(result) => "FAILED: not all is within tolerance",
        (verdict, _) => wording::headline(verdict),
    }
}

fn is_out_of_tolerance(result: &TransformationResult) -> bool {
    result.decisions().any(|decision| decision >= Decision::ConditionalFail)
}

fn facts(result: &TransformationResult) -> Vec<(Heading, String)> {
    let summary = &result.summary;
    let test = match (summary.variance_factor.zip(summary.global_test), summary.estimated_u) {
        (Some((factor, test)), _) => {
            format!("; variance factor {factor:.3}, limit {:.3}", test.critical_variance_factor)
        }
        (_, Some(u)) => format!("; estimated u of a coordinate {}", print::length(u)),
        _ => String::new(),
    };
    let used = format!("{} of {} used", summary.used, counted(summary.common, "common point"));
    let freedom = degrees_of_freedom(summary.redundancy);
    vec![
        (terminal("Method"), format!("{}: {}", result.name, result.method)),
        (terminal("Points"), format!("{} transformed; {used}, {freedom}", result.points.len())),
        (terminal("Fit"), format!("rms {}{test}", print::length(summary.rms))),
    ]
}

fn key_figures(result: &TransformationResult) -> Vec<KeyFigure> {
    let summary = &result.summary;
    let note = format!("of {}, {} rejected", counted(summary.common, "common point"), summary.rejected);
    let mut figures = vec![
        KeyFigure::new("Points", result.points.len(), "transformed"),
        KeyFigure::new("In the fit", summary.used, note).tone(Tone::Doubtful.when(summary.rejected > 0)),
        KeyFigure::new("Rms", print::length(summary.rms), degrees_of_freedom(summary.redundancy)),
    ];
    if let Some((test, factor)) = summary.global_test.zip(summary.variance_factor) {
        figures.push(KeyFigure::global_test(test, factor));
    }
    let decisions: Vec<Tone> = result.decisions().map(Tone::from).collect();
    if let Some(&worst) = decisions.iter().max() {
        let failed = decisions.iter().filter(|tone| **tone == Tone::Bad).count();
        figures.push(KeyFigure::new("Out of tolerance", failed, format!("of {} judged", decisions.len())).tone(worst));
    }
    figures
}

/// The value, rounded to match U = k u; U; and their unit.
fn parameter_texts(parameter: &FittedParameter, k: f64) -> [String; 3] {
    let (format, decimals): (NumberFormat, i32) = match parameter.dimension {
        Dimension::Length => (METRES, 7),
        Dimension::Angle => (GONS, 7),
        Dimension::Ratio => (PPM, 3),
    };
    let format = format.decimals(decimals as usize);
    let last_digit = 0.1_f64.powi(decimals) * format.size;
    let expanded = parameter.u.map(|u| k * u).filter(|expanded| *expanded >= last_digit);
    let text = match (expanded, parameter.u) {
        (Some(expanded), _) => format.two_digits().text(expanded),
        _ if parameter.held => "held".to_owned(),
        (_, Some(_)) => format!("< {}", format.text(last_digit)),
        _ => String::new(),
    };
    [format.beside(parameter.value, expanded.unwrap_or(0.0)), text, format.symbol.to_owned()]
}

fn parameters_section(result: &TransformationResult) -> Section<'_> {
    let k = result.coverage.interval;
    let text = move |parameter: &FittedParameter, part: usize| parameter_texts(parameter, k)[part].clone();
    let parameters = Table::of(&result.parameters)
        .in_summary(format!("Parameters, with U for k = {k:.2}"), usize::MAX)
        .text("Parameter", |parameter| &parameter.name)
        .number("Value", move |parameter| text(parameter, 0))
        .number("U", move |parameter| text(parameter, 1))
        .text("Unit", move |parameter| text(parameter, 2))
        .note("target = t + Rz Ry Rx S source. A scale is its departure from 1.");
    let matrix = Table::of(result.matrix)
        .numbers(AXES, shown("× {}").decimals(12), |[x, y, z, _]| [x, y, z])
        .number(shown("× 1 m").decimals(7), |[.., shift]| shift)
        .note("The rows of the 4 × 4 matrix give the target's x, y, z and 1.");
    let list = |values: [f64; 4], text: fn(f64) -> String| values.map(text).join(", ");
    let quaternion = result.quaternion.map(|values| ("Quaternion w, x, y, z", list(values, |value| fixed(value, 10))));
    let uncertainties = result.u_quaternion.map(|values| ("Their u", list(values, |u| format!("{u:.1e}"))));
    Section::new("Transformation").table(parameters).table(matrix).facts(quaternion.into_iter().chain(uncertainties))
}

fn points_annex(result: &TransformationResult) -> Section<'_> {
    let k = [result.coverage.interval; 3];
    let has_uncertainties = result.points.iter().any(|point| point.position.uncertainties() != [None; 3]);
    let table = Table::of(&result.points)
        .file("points.csv")
        .ranked("points that are least certain", |point| point.position.point_error())
        .text(page("Point").csv("name"), |point| &point.name)
        .position(move |point| (point.position, k))
        .text(page("Group").csv("group"), |point| &point.group)
        .notes(has_uncertainties.then(|| wording::expansion(&result.coverage)));
    Section::new("Annex: transformed points").table(table)
}

fn record(result: &TransformationResult) -> Record {
    let coverage = &result.coverage;
    let [k, confidence] = [format!("{:.2}", coverage.interval), per_cent(coverage.confidence)];
    let scope = match result.settings.purpose {
        Purpose::Datum => "The given coordinates of the datum points add none.",
        Purpose::BestFit | Purpose::Nominal => "The errors of the two lists are taken as independent of each other.",
    };
    Record {
        particulars: result.report.clone(),
        evaluation: format!("{}: {}.", result.name, result.method),
        coverage: format!(
            "u is a standard uncertainty after JCGM 100, and U = k u with k = {k} covers {confidence}. {scope}"
        ),
        decision_rule: wording::decision_rules(result.settings.decision_rule).map(|rule| rule + " A guard band is U."),
        settings: Record::settings_of(&result.settings),
        inputs: result.inputs.clone(),
        ..Record::default()
    }
}
