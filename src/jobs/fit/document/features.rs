//! Features: their parameters, their form errors and their residuals.

use super::plots;
use crate::features::{FeatureParameter, FeatureResult, FeatureResults, FitDetails, PointResidual};
use crate::gum::InputUnit;
use crate::report::number_format::{METRES, MICRORADIANS, NumberFormat, PLAIN};
use crate::report::positions::length;
use crate::report::table::{Cell, Table, csv, page, shown, terminal};
use crate::report::wording::{degrees_of_freedom, per_cent, remarks};
use crate::report::{Section, Tone};
use crate::survey::FitWeights;
use crate::units::{Dimension, print};

pub const PARAMETER_FILE: &str = "features.csv";
pub const RESIDUAL_FILE: &str = "feature-residuals.csv";
/// The page has a part of its own for so many.
const MOST_FEATURES: usize = 40;

pub fn section(results: &FeatureResults, confidence: f64) -> Section<'_> {
    let section = Section::new("Features");
    let all = &results.features;
    if all.is_empty() {
        return section;
    }
    let in_full = if let [only] = &all[..]
        && !only.is_implied
        && results.frames.is_empty()
    {
        Some(only)
    } else {
        None
    };
    let section = in_full.into_iter().fold(section.table(overview(all)), |section, only| {
        let title = format!("The {}. U covers {}", only.definition, per_cent(confidence));
        section.table(parameters(&only.parameters).in_summary(title, usize::MAX).page_rows(0))
    });
    let others = all.len().checked_sub(MOST_FEATURES).filter(|&count| count > 0);
    section
        .table(parameter_file(all))
        .table(residual_file(all))
        .on_page(move |page| {
            page.subsections(all.iter().take(MOST_FEATURES).map(|feature| subsection(feature, confidence)))
        })
        .note(others.map(|count| format!("The other {count} features are in {PARAMETER_FILE} and {RESIDUAL_FILE}.")))
}

fn is_doubtful(fit: &FitDetails) -> bool {
    fit.global_test.is_some_and(|test| !test.passed)
        || fit.residuals.iter().any(|point| point.outlier && !point.rejected)
}

fn overview(all: &[FeatureResult]) -> Table<'_, (&FeatureResult, &FitDetails)> {
    const SUMMARY_ROWS: usize = 6;
    let fits = all.iter().filter_map(|feature| Some((feature, feature.fit.as_ref()?)));
    let is_asked = fits.clone().any(|(feature, fit)| !feature.is_implied || is_doubtful(fit));
    let size = |feature: &FeatureResult| {
        let size = feature.parameter(feature.as_shape()?.definition().sizes.last()?.0)?;
        let expanded = size
            .expanded
            .filter(|&expanded| expanded > 0.0)
            .map_or(String::new(), |_| format!(" ± {}", rounded(size, size.expanded)));
        Some(format!(
            "{} {}{expanded} {}",
            size.name.replace('_', " "),
            rounded(size, Some(size.value)),
            format_of(size).symbol
        ))
    };
    let test = |fit: &FitDetails| fit.global_test.map(|test| if test.passed { "passed" } else { "FAILED" });
    Table::of(fits)
        .in_summary("Features, with form errors by minimum zone", if is_asked { SUMMARY_ROWS } else { 0 })
        .ranked("that need a look most", |(_, fit)| f64::from(u8::from(is_doubtful(fit))))
        .prose("Feature", |(feature, _)| &feature.name)
        .text("Shape", |(feature, _)| &feature.shape)
        .number("Points", |(_, fit)| fit.residuals.iter().filter(|point| !point.rejected).count())
        .text("Size", move |(feature, _)| size(feature))
        .number("Rms", |(_, fit)| length(fit.rms))
        .number(page("Form, least squares"), |(_, fit)| length(fit.form_least_squares))
        .number(page("Form, minimum zone"), |(_, fit)| length(fit.form_minimum_zone))
        .number(terminal("Form"), |(_, fit)| length(fit.form_minimum_zone))
        .number("u(form)", |(_, fit)| length(fit.u_form_minimum_zone))
        .text("Residuals", move |(_, fit)| test(fit))
        .tone(|(_, fit)| Tone::Doubtful.when(is_doubtful(fit)))
        .note("Noise widens every form error, and u(form) includes that. Residuals are tested against the points' covariance.")
}

fn format_of(parameter: &FeatureParameter) -> NumberFormat {
    match parameter.dimension {
        Dimension::Ratio => PLAIN.decimals(9),
        Dimension::Angle if parameter.name.starts_with("about") => MICRORADIANS,
        dimension => NumberFormat::measurand(dimension),
    }
}

/// Some value of it, to the place of its U.
fn rounded(parameter: &FeatureParameter, value: Option<f64>) -> String {
    let expanded = print::without_noise(parameter.expanded.unwrap_or(0.0));
    value.map_or(String::new(), |value| format_of(parameter).beside(value, expanded))
}

pub fn parameters(all: &[FeatureParameter]) -> Table<'_, &FeatureParameter> {
    Table::of(all)
        .text("Parameter", |found| found.name.replace('_', " "))
        .number("Value", |found| rounded(found, Some(found.value)))
        .number("u", |found| rounded(found, found.u))
        .number("U", |found| rounded(found, found.expanded))
        .text("Unit", |found| format_of(found).symbol)
}

fn subsection(feature: &FeatureResult, confidence: f64) -> Section<'_> {
    const WORST_POINTS: usize = 30;
    let expansion =
        format!("U covers {}. A position along an axis or within a plane has no uncertainty.", per_cent(confidence));
    let section = Section::new(&feature.name);
    let Some(fit) = &feature.fit else {
        return section
            .facts([("Definition", feature.definition.clone())])
            .table(parameters(&feature.parameters).note(expansion));
    };
    let weights = match fit.weights {
        FitWeights::Equal => "equal",
        FitWeights::Covariance => "the inverse of the points' covariance",
    };
    let redundancy = degrees_of_freedom(feature.redundancy);
    let test = fit.global_test.map_or(format!("none; {redundancy}"), |test| {
        let (word, factor) = (if test.passed { "passed" } else { "FAILED" }, feature.omega / feature.redundancy as f64);
        format!("{word}: variance factor {factor:.2} (limit {:.2}); {redundancy}", test.critical_variance_factor)
    });
    let form = fit
        .form_deviation
        .map(|form| ("Scatter about the shape", format!("{}, which is in the uncertainties", print::length(form))));
    let facts =
        [("Definition", feature.definition.clone()), ("Weights", weights.to_owned()), ("Test of the residuals", test)];
    let small = NumberFormat::suiting([fit.rms]);
    let residuals = Table::of(&fit.residuals)
        .ranked("that lie furthest off", |point| point.residual.hypot(point.out_of_plane.unwrap_or(0.0)))
        .text("Point", |point| &point.name)
        .number(shown("Residual").unit(small), |point| point.residual)
        .number(shown("Out of plane").unit(small), |point| point.out_of_plane)
        .number(shown("w").decimals(1), |point| point.w)
        .text("Remark", |point| remarks([(point.outlier, "outlier"), (point.rejected, "rejected")], ", "))
        .tone(|point| Tone::Bad.when(point.outlier));
    let residuals = if fit.residuals.len() > WORST_POINTS { residuals.page_rows(WORST_POINTS) } else { residuals };
    section
        .facts(facts.into_iter().chain(form))
        .table(parameters(&feature.parameters).note(expansion))
        .figures(
            feature.as_shape().filter(|_| feature.redundancy > 0).map(|shape| plots::residuals(shape, &fit.residuals)),
        )
        .table(residuals)
}

fn parameter_file(all: &[FeatureResult]) -> Table<'_, (&FeatureResult, &FeatureParameter)> {
    Table::of(all.iter().flat_map(|feature| feature.parameters.iter().map(move |parameter| (feature, parameter))))
        .file(PARAMETER_FILE)
        .text(csv("feature"), |(feature, _)| &feature.name)
        .text(csv("shape"), |(feature, _)| &feature.shape)
        .text(csv("parameter"), |(_, parameter)| &parameter.name)
        .number(csv("value"), |(_, parameter)| parameter.value)
        .number(csv("u"), |(_, parameter)| parameter.u)
        .text(csv("unit"), |(_, parameter)| InputUnit::from(parameter.dimension).symbol())
}

fn residual_file(all: &[FeatureResult]) -> Table<'_, (&FeatureResult, &PointResidual)> {
    let of_feature = |feature| FeatureResult::residuals(feature).iter().map(move |point| (feature, point));
    Table::of(all.iter().flat_map(of_feature))
        .file(RESIDUAL_FILE)
        .text(csv("feature"), |(feature, _)| &feature.name)
        .text(csv("point"), |(_, point)| &point.name)
        .number(csv("residual").unit(METRES), |(_, point)| point.residual)
        .number(csv("out_of_plane").unit(METRES), |(_, point)| point.out_of_plane)
        .number(csv("w"), |(_, point)| point.w)
        .text(csv("outlier"), |(_, point)| Cell::from(point.outlier))
        .text(csv("rejected"), |(_, point)| Cell::from(point.rejected))
}
