//! A calibration for the terminal: the parameters, what was not determined and what would help, and the tests.

use super::adjustment_summary;
use super::columns::{aligned, largest};
use crate::jobs::calibrate::{
    CalibratedParameter, CalibrationResult, Change, InstrumentCalibration, ParameterStatus, ParametersTest, TwoFace,
};
use crate::units::{Dimension, print};

/// All but the headline.
pub fn details(result: &CalibrationResult) -> String {
    let adjustment = &result.adjustment;
    let attention: String = adjustment.summary.judgement.attention.iter().map(|item| format!("  - {item}\n")).collect();
    let has_suspects = adjustment.summary.flagged + adjustment.summary.rejected > 0;
    let network = [attention, adjustment_summary::overview(adjustment)].into_iter();
    let suspects = has_suspects.then(|| adjustment_summary::worst_readings(adjustment));
    let instruments = result.by_instrument().map(|(account, parameters)| instrument(account, parameters));
    network.chain(suspects).chain(instruments).collect::<Vec<String>>().join("\n")
}

/// Instrument errors are customarily in seconds of arc.
pub fn size(value: f64, dimension: Dimension) -> String {
    if dimension == Dimension::Angle { print::arcseconds(value) } else { print::quantity(value, dimension) }
}

/// The value to the second digit of its uncertainty, in that uncertainty's unit.
fn value_beside(value: f64, u: f64, dimension: Dimension) -> [String; 2] {
    let (unit, unit_size) = crate::gum::InputUnit::from(dimension).customary();
    let decimals = (1.0 - (u / unit_size).log10().floor()).clamp(0.0, 6.0) as usize;
    [value, u].map(|figure| format!("{} {unit}", print::fixed(figure / unit_size, decimals)))
}

fn instrument(account: &InstrumentCalibration, parameters: &[CalibratedParameter]) -> String {
    let estimated = parameters.iter().filter(|parameter| parameter.status.is_estimated()).count();
    let header = ["", "value", "u", "value/u"].map(str::to_owned).to_vec();
    let shown = parameters.iter().filter(|parameter| parameter.shortfall.is_none());
    let rows: Vec<Vec<String>> = [header].into_iter().chain(shown.map(parameter_row)).collect();
    let mut text =
        format!("Instrument {}: {estimated} of 16 parameters calibrated, in {}\n", account.instrument, account.file);
    text += &if rows.len() > 1 { aligned(&rows, "lrrrl") } else { String::new() };
    text += &undetermined(parameters);
    if let Some(test) = account.undetermined_test.filter(|test| test.significant) {
        text += &format!("    The readings show an error among these, but not in which ({})\n", figures(test));
    }
    let pairs = account
        .strong_correlations
        .iter()
        .map(|pair| format!("{} {:+.2}", pair.parameters.join(" and "), pair.correlation));
    let lines = [
        (
            "Together",
            account
                .joint_test
                .map(|test| format!("{}significant ({})", if test.significant { "" } else { "not " }, figures(test))),
        ),
        ("Correlated", pairs.reduce(|all, pair| format!("{all}; {pair}"))),
        ("Two faces", account.two_face.as_ref().map(two_face)),
        ("Change", account.change.as_ref().and_then(change)),
    ];
    text + &lines.into_iter().filter_map(|(label, line)| Some(format!("  {label:<11}{}\n", line?))).collect::<String>()
}

fn parameter_row(parameter: &CalibratedParameter) -> Vec<String> {
    let [value, u] = match parameter.u {
        Some(u) if u > 0.0 => value_beside(parameter.value, u, parameter.dimension),
        exact => [size(parameter.value, parameter.dimension), if exact.is_some() { "0" } else { "unknown" }.to_owned()],
    };
    let remarks = [
        (parameter.test.is_some_and(|test| test.significant), "significant"),
        (parameter.status == ParameterStatus::Updated, "with its prior"),
        (parameter.status == ParameterStatus::Held, "held"),
    ];
    let remarks: Vec<&str> = remarks.into_iter().filter(|row| row.0).map(|row| row.1).collect();
    let statistic = parameter.test.map_or(String::new(), |test| print::fixed(test.statistic, 1));
    vec![parameter.name.clone(), value, u, statistic, remarks.join(", ")]
}

/// Parameters that have the same remedy stand together.
fn undetermined(parameters: &[CalibratedParameter]) -> String {
    let mut groups: Vec<(&[String], Vec<String>)> = Vec::new();
    for (parameter, shortfall) in
        parameters.iter().filter_map(|parameter| Some((parameter, parameter.shortfall.as_ref()?)))
    {
        let attained =
            shortfall.attained_u.map_or(String::new(), |u| format!(" (only to {})", size(u, parameter.dimension)));
        let name = format!("{}{attained}", parameter.name);
        match groups.iter_mut().find(|group| group.0 == shortfall.remedies) {
            Some(group) => group.1.push(name),
            None => groups.push((&shortfall.remedies, vec![name])),
        }
    }
    let lines: String = groups
        .iter()
        .map(|(remedies, names)| format!("    {}\n      remedy: {}\n", names.join(", "), remedies.join("; ")))
        .collect();
    if lines.is_empty() { lines } else { format!("  Not determined, and left as the input has them:\n{lines}") }
}

pub fn figures(test: ParametersTest) -> String {
    format!("χ² {:.1}, limit {:.1} for {}", test.statistic, test.critical, print::counted(test.dimensions, "parameter"))
}

fn two_face(faces: &TwoFace) -> String {
    let [before, after] = [faces.rms_before, faces.rms_after].map(|[hz, v, sd]| {
        format!("hz {}, v {}, sd {}", print::arcseconds(hz), print::arcseconds(v), print::length(sd))
    });
    format!("rms of {} before: {before}\n{:13}after: {after}", print::counted(faces.pairs.len(), "difference"), "")
}

fn change(change: &Change) -> Option<String> {
    let (test, date) = (change.test?, change.date.as_ref().map_or(String::new(), |date| format!(" of {date}")));
    let verdict = format!(
        "{} since {}{date} ({})",
        if test.significant { "CHANGED" } else { "none found" },
        change.file,
        figures(test)
    );
    let moved = change.parameters.iter().filter(|parameter| test.significant && parameter.test.significant);
    let lines = largest(moved, 4, |parameter| parameter.test.statistic.abs()).into_iter().map(|parameter| {
        let [difference, u] = value_beside(parameter.difference, parameter.u, parameter.dimension);
        format!("\n{:13}{} by {difference} (u {u})", "", parameter.name)
    });
    Some(verdict + &lines.collect::<String>())
}
