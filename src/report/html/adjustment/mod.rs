//! The report of an adjustment, in parts that other reports of a network use too.

mod measurands;
mod network;
mod parameters;
mod points;
mod precision;
mod readings;
mod residuals;

pub use measurands::{budgets_section, decision_rules, measurands_section};
pub use network::{Places, coordinate_lines, network_section};
pub use points::{points_annex, stations_annex, with_coordinates, with_expanded_coordinates};
pub use precision::{precision_section, regions_annex};
pub use readings::{findings_section, identified, readings_annex};
pub use residuals::{reliability_section, residuals_section};

use super::budget::monte_carlo_section;
use super::{Page, Record, Tone};
use crate::diagnostics::Verdict;
use crate::error::Result;
use crate::gum::Coverage;
use crate::jobs::adjust::AdjustmentResult;
use crate::report::adjustment_summary::{headline_of, left_out};
use crate::report::budget_table::per_cent;
use crate::report::columns::largest;
use crate::units::print::counted;

pub fn file(result: &AdjustmentResult) -> Result<(String, Vec<u8>)> {
    let (mut page, places) = (begin_page("Network adjustment report", result), Places::of(result));
    add_least_certain_point(&mut page, result);
    let mut measurands = measurands_section(&result.measurands);
    if result.summary.judgement.verdict == Verdict::Failed && !result.measurands.is_empty() {
        measurands.statement(
            "The adjustment has failed, so these values, their U and their verdicts do not hold.",
            Tone::Bad,
        );
    }
    page.add(measurands);
    page.add(findings_section(result));
    let tables = || {
        [
            points_annex(result),
            regions_annex(result),
            stations_annex(result),
            parameters::annex(result),
            readings_annex(result),
        ]
    };
    let plots =
        || [residuals_section(result, &places), reliability_section(result), precision_section(result, &places)];
    let (network, (plots, tables)) = rayon::join(|| network_section(result, &places), || rayon::join(plots, tables));
    page.add(network);
    page.add(budgets_section(&result.measurands));
    page.add(monte_carlo_section(result.monte_carlo.as_ref(), result.measurands.len()));
    plots.into_iter().for_each(|section| page.add(section));
    tables.into_iter().for_each(|section| page.annex(section));
    page.file(&record(result))
}

/// With the verdict, and the key figures of the tests.
pub fn begin_page(title: &str, result: &AdjustmentResult) -> Page {
    let (mut page, summary) = (Page::new(title, &result.name), &result.summary);
    let omitted = left_out(&result.instruments).map(|text| format!("left out: {text}"));
    let attention: Vec<String> = summary.judgement.attention.iter().cloned().chain(omitted).collect();
    page.verdict(summary.judgement.verdict, headline_of(result), &attention, result.diagnostics.warnings());
    let stations = counted(result.stations.len(), "station");
    page.key_figure("Points", result.points.len().to_string(), format!("from {stations}"), Tone::Plain);
    let freedom = format!("{} of freedom", counted(summary.redundancy, "degree"));
    page.key_figure("Readings", summary.readings.to_string(), freedom, Tone::Plain);
    match (summary.global_test, summary.variance_factor) {
        (Some(test), Some(factor)) => page.global_test(test, factor),
        (_, Some(_)) => page.key_figure("Global test", "none", "the weights are fitted to the residuals", Tone::Plain),
        _ => page.key_figure("Global test", "none", "nothing is redundant", Tone::Doubtful),
    }
    let note = format!("{} failing, in use\n{} untestable", summary.flagged, summary.untestable);
    page.key_figure(
        "Rejected",
        summary.rejected.to_string(),
        note,
        Tone::Doubtful.when(summary.rejected > 0 || (summary.flagged > 0 && !summary.judgement.tests_passed)),
    );
    page
}

pub fn add_least_certain_point(page: &mut Page, result: &AdjustmentResult) {
    let coordinates = result.points.iter().flat_map(|point| (0..3).map(move |axis| (point, axis)));
    let worst = largest(coordinates, 1, |(point, axis)| point.covariance[*axis][*axis]);
    for (point, axis) in worst {
        let coverage = &result.precision.coverage;
        let (name, u) =
            (format!("coordinate {} of {}", ["x", "y", "z"][axis], point.name), point.covariance[axis][axis].sqrt());
        add_largest_expanded(page, "Largest U", &name, coverage.interval * u, coverage.interval);
    }
}

/// A key figure for the U of some length.
pub fn add_largest_expanded(page: &mut Page, label: &str, of: &str, expanded: f64, k: f64) {
    let unit = super::SmallUnit::suiting([expanded]);
    let value = format!("{} {}", unit.uncertainty(expanded), unit.symbol);
    page.key_figure(label, value, format!("{of}\nk = {k:.2}"), Tone::Plain);
}

pub fn record(result: &AdjustmentResult) -> Record {
    let (method, summary) = (&result.method, &result.summary);
    let tests = format!(
        "Each reading is tested at a significance of {} (critical |w| {:.2}); minimal detectable biases hold for a power of {}.",
        per_cent(result.settings.significance),
        summary.critical_w,
        per_cent(result.settings.power),
    );
    let mut evaluation = vec![
        ("Evaluation", format!("Least-squares adjustment of all readings together, with {}.", method.stochastic_model)),
        ("Datum", method.datum.clone()),
        ("Axes", format!("{}; {}", method.axes, method.gravity)),
        ("Tests", tests),
    ];
    evaluation.extend(left_out(&result.instruments).map(|text| ("Left out", text)));
    let mut record = Record {
        particulars: result.report.clone(),
        conditions: result.conditions.clone(),
        instruments: result.instruments.clone(),
        evaluation,
        coverage: coverage_text(&result.precision.coverage),
        decision_rule: decision_rules(
            result.measurands.iter().filter_map(|found| Some(found.conformity?.decision_rule)),
        ),
        inputs: result.inputs.clone(),
        ..Record::default()
    };
    record.add_settings(&result.settings);
    record
}

pub fn coverage_text(coverage: &Coverage) -> String {
    let basis = coverage.dof.map_or("normal distribution".to_owned(), |dof| format!("{dof} degrees of freedom"));
    format!(
        "u is a standard uncertainty after JCGM 100, and U = k u covers {}. For a coordinate k = {:.2} ({basis}); \
         confidence ellipses are {:.2} times the standard ones, and ellipsoids {:.2} times. A quantity with a budget \
         has its own k, from its effective degrees of freedom.",
        per_cent(coverage.confidence),
        coverage.interval,
        coverage.ellipse,
        coverage.ellipsoid,
    )
}
