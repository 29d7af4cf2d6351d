//! The document of a regression.

mod digits;
mod plots;
mod tables;

use self::digits::{as_given, beside, two_digits};
use super::RegressionResult;
use super::result::{Basis, Parameter};
use crate::diagnostics::Verdict;
use crate::report::table::{Heading, shown, terminal};
use crate::report::wording::{self, degrees_of_freedom, per_cent};
use crate::report::{Document, Findings, KeyFigure, Record, Section, ToDocument, Tone};
use crate::units::print::{counted, fixed, three_digits};

impl ToDocument for RegressionResult {
    fn document(&self) -> Document<'_> {
        let verdict = self.summary.judgement.verdict;
        let headline = match (verdict, self.summary.basis) {
            (Verdict::Passed, Basis::Stated) => "PASSED: the rows agree with the curve within their uncertainties",
            (Verdict::Passed, Basis::Estimated) => {
                "DONE: no row stands out; without uncertainties there is no global test"
            }
            _ => wording::headline(verdict),
        };
        let left_out = "errors that all rows share, such as the reference's own calibration".to_owned();
        let curve = Section::new("Curve")
            .statement(equation(self), Tone::from(verdict).when(verdict != Verdict::Passed))
            .note("The parameters are correlated, so the equation keeps more digits than their u suggest.".to_owned())
            .on_page(|section| section.figures(plots::figures(self)));
        Document {
            title: "Regression report",
            subject: &self.name,
            findings: Findings { left_out: Some(left_out), ..Findings::new(verdict, headline, &self.diagnostics) },
            key_figures: key_figures(self),
            facts: facts(self),
            sections: vec![curve, tables::parameters(self), tables::predictions(self), tables::residuals(self)],
            record: record(self),
            ..Document::default()
        }
    }
}

/// With so many digits that it gives the curve to a small part of its u, at every row.
fn equation(result: &RegressionResult) -> String {
    let allowed = result.least_u() / result.parameters.len() as f64;
    let term = |(place, parameter): (usize, &Parameter)| {
        let sign = match (place, parameter.value < 0.0) {
            (0, false) => "",
            (0, true) => "-",
            (_, false) => " + ",
            (_, true) => " - ",
        };
        let factor = if parameter.power > 0 { format!(" × {}", parameter.term) } else { String::new() };
        format!("{sign}{}{factor}", beside(parameter.value.abs(), parameter.u.min(allowed / result.reach(parameter))))
    };
    format!("{} = {}", result.y.name, result.parameters.iter().enumerate().map(term).collect::<String>())
}

/// To the second digit of what it lacks to 1.
fn r_squared(value: f64) -> String {
    fixed(value, (1.0 - (1.0 - value).log10().floor()).clamp(3.0, 12.0) as usize)
}

fn facts(result: &RegressionResult) -> Vec<(Heading, String)> {
    let summary = &result.summary;
    let ranges = result.x.iter().chain([&result.y]).map(|column| {
        format!("{} from {} to {}", column.name, as_given(column.range[0]), column.quantity(as_given(column.range[1])))
    });
    let global = summary.global_test.zip(summary.variance_factor).map(|(test, factor)| {
        let word = if test.passed { "passed" } else { "FAILED" };
        format!("global test {word}: variance factor {factor:.3}, limit {:.3}", test.critical_variance_factor)
    });
    let parts = [
        Some(format!("{}, {}", counted(summary.rows, "row"), degrees_of_freedom(result.redundancy))),
        global,
        summary.estimated_u.map(|u| format!("estimated u of y {}", result.y.quantity(two_digits(u)))),
        summary.r_squared.map(|value| format!("R² {}", r_squared(value))),
        summary.f_test.map(|test| format!("F {}, limit {}", f_text(test.value), three_digits(test.critical))),
    ];
    vec![
        (terminal("Curve"), equation(result)),
        (shown("Range"), ranges.collect::<Vec<String>>().join("; ")),
        (terminal("Fit"), parts.into_iter().flatten().collect::<Vec<String>>().join("; ")),
    ]
}

fn f_text(value: f64) -> String {
    beside(value, value / 10.0)
}

fn key_figures(result: &RegressionResult) -> Vec<KeyFigure> {
    let summary = &result.summary;
    let largest_u = result.residuals.iter().map(|row| row.u_fitted).fold(0.0, f64::max);
    let k = result.coverage.interval;
    let f_test = summary.f_test.map(|test| {
        let note =
            format!("limit {}\n{}significant", three_digits(test.critical), if test.significant { "" } else { "not " });
        KeyFigure::new("F", f_text(test.value), note).tone(Tone::Doubtful.when(!test.significant))
    });
    let figures = [
        Some(KeyFigure::new("Rows", summary.rows, degrees_of_freedom(result.redundancy))),
        summary.global_test.zip(summary.variance_factor).map(|(test, factor)| KeyFigure::global_test(test, factor)),
        summary
            .estimated_u
            .map(|u| KeyFigure::new("Scatter", result.y.quantity(two_digits(u)), "estimated u of one y")),
        summary.r_squared.map(|value| KeyFigure::new("R²", r_squared(value), "no test of the curve's form")),
        f_test,
        Some(KeyFigure::new(
            "Largest U",
            result.y.quantity(two_digits(k * largest_u)),
            format!("of the curve at a row\nk = {k:.2}"),
        )),
    ];
    figures.into_iter().flatten().collect()
}

fn record(result: &RegressionResult) -> Record {
    let evaluation = match result.summary.basis {
        Basis::Estimated => "Least squares with equal weights, solved by QR. Each x is taken as exact.",
        Basis::Stated if tables::has_uncertain_x(result) => {
            "Weighted least squares with errors in x and y (Gauss-Helmert model), solved by QR."
        }
        Basis::Stated => "Weighted least squares, solved by QR. Each x is taken as exact.",
    };
    let basis = match result.summary.basis {
        Basis::Stated => "It follows from the stated uncertainties, and is not scaled by the residuals.".to_owned(),
        Basis::Estimated => format!("It comes from the residuals, with {}.", degrees_of_freedom(result.redundancy)),
    };
    Record {
        evaluation: evaluation.to_owned(),
        coverage: format!(
            "u is a standard uncertainty after JCGM 100. {basis} U = k u with k = {:.2} covers {}. All errors are taken \
             as independent of each other.",
            result.coverage.interval,
            per_cent(result.coverage.confidence)
        ),
        settings: Record::settings_of(&result.settings),
        inputs: result.inputs.clone(),
        ..Record::default()
    }
}
