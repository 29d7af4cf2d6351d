//! A best fit or a change of datum on one screen.

use super::columns::{aligned, largest};
use super::html::SmallUnit;
use crate::diagnostics::Verdict;
use crate::gum::Decision;
use crate::jobs::transform::{FittedParameter, GroupMove, PointMove, Purpose, TransformationResult};
use crate::units::print::{self, counted, rounded_together};
use crate::units::{Dimension, GON, PPM};

const MOST_ROWS: usize = 6;

pub fn headline(result: &TransformationResult) -> &'static str {
    let (summary, is_judged) = (&result.summary, result.settings.decision_rule.is_some());
    match (summary.judgement.verdict, result.settings.purpose) {
        (Verdict::Passed, Purpose::Datum) => "DONE: the network stands in its new datum, with its shape unchanged",
        (Verdict::Passed, Purpose::Nominal) if is_judged => "PASSED: all that was measured is within tolerance",
        (Verdict::Passed, Purpose::Nominal) => "DONE: these are the moves to make; no tolerance is given",
        (Verdict::Passed, _) if summary.global_test.is_some() => "PASSED: the lists agree within their uncertainties",
        (Verdict::Passed, _) => "DONE: no common point stands out; there is no global test",
        (Verdict::Failed, Purpose::Nominal) if is_out_of_tolerance(result) => "FAILED: not all is within tolerance",
        (verdict, _) => super::adjustment_summary::headline(verdict),
    }
}

fn is_out_of_tolerance(result: &TransformationResult) -> bool {
    result.decisions().any(|decision| decision >= Decision::ConditionalFail)
}

/// All but the headline.
pub fn details(result: &TransformationResult) -> String {
    let attention: String = result.summary.judgement.attention.iter().map(|item| format!("  - {item}\n")).collect();
    let sections = [overview(result), parameters(result), groups(result), moves(result)];
    sections.into_iter().filter(|text| !text.is_empty()).fold(attention, |all, next| all + "\n" + &next)
}

fn overview(result: &TransformationResult) -> String {
    let summary = &result.summary;
    let test = match (summary.variance_factor.zip(summary.global_test), summary.estimated_u) {
        (Some((factor, test)), _) => {
            format!("; variance factor {factor:.3}, limit {:.3}", test.critical_variance_factor)
        }
        (_, Some(u)) => format!("; estimated u of a coordinate {}", print::length(u)),
        _ => String::new(),
    };
    format!(
        "{}: {}\n  {} transformed; {} of {} used, {} of freedom\n  rms {}{test}\n",
        result.name,
        result.method,
        counted(result.points.len(), "point"),
        summary.used,
        counted(summary.common, "common point"),
        counted(summary.redundancy, "degree"),
        print::length(summary.rms),
    )
}

/// The value, rounded to match U = k u; U; and their unit.
pub(super) fn parameter_texts(parameter: &FittedParameter, k: f64) -> [String; 3] {
    let (unit, size, decimals) = match parameter.dimension {
        Dimension::Length => ("m", 1.0, 7),
        Dimension::Angle => ("gon", GON, 7),
        Dimension::Ratio => ("ppm", PPM, 3),
    };
    let expanded = parameter.u.map(|u| k * u / size).filter(|expanded| *expanded >= 0.1_f64.powi(decimals));
    let [value, text] = rounded_together(parameter.value / size, expanded.unwrap_or(0.0), decimals as usize);
    let without = match parameter.u {
        _ if parameter.held => "held".to_owned(),
        Some(_) => format!("< {}", print::fixed(0.1_f64.powi(decimals), decimals as usize)),
        None => String::new(),
    };
    [value, expanded.map_or(without, |_| text), unit.to_owned()]
}

fn parameters(result: &TransformationResult) -> String {
    let row = |parameter: &FittedParameter| {
        [&[parameter.name.clone()][..], &parameter_texts(parameter, result.coverage.interval)].concat()
    };
    let header = ["", "value", &format!("U (k = {:.2})", result.coverage.interval), ""].map(str::to_owned).to_vec();
    let rows: Vec<Vec<String>> = std::iter::once(header).chain(result.parameters.iter().map(row)).collect();
    if result.parameters.is_empty() { String::new() } else { format!("Parameters\n{}", aligned(&rows, "lrrl")) }
}

/// For the angles of a group, in the unit that alignment uses.
pub(super) const MILLIRADIAN: f64 = 1e-3;

/// Fine enough for the uncertainties of the moves, if they have any.
pub(super) fn length_unit(result: &TransformationResult) -> SmallUnit {
    SmallUnit::suiting(
        result.moves.iter().map(|one| one.u.into_iter().flatten().reduce(f64::max).map_or(one.length(), |u| 5.0 * u)),
    )
}

/// With the components that bring it about.
pub(super) fn group_verdict(group: &GroupMove) -> String {
    let named = |decision: Decision| {
        let worst = GroupMove::COMPONENTS.into_iter().zip(group.decisions).filter(|own| own.1 == Some(decision));
        match decision {
            Decision::Pass => decision.name().to_owned(),
            _ => format!("{} in {}", decision.name(), worst.map(|own| own.0).collect::<Vec<_>>().join(", ")),
        }
    };
    group.decision.map(named).unwrap_or_default() + if group.is_misshapen() { ", but misfit" } else { "" }
}

fn groups(result: &TransformationResult) -> String {
    let unit = length_unit(result);
    let row = |group: &GroupMove| {
        let text = |(k, value): (usize, Option<f64>)| match value {
            Some(value) if k < 3 => unit.length(value),
            Some(value) => print::fixed(value / MILLIRADIAN, 3),
            None => "-".to_owned(),
        };
        std::iter::once(group.name.to_string())
            .chain(group.components().into_iter().enumerate().map(text))
            .chain([unit.length(group.misfit), group_verdict(group)])
            .collect()
    };
    let worst = largest(result.groups.iter(), MOST_ROWS, |group| group_badness(group));
    let header = std::iter::once("").chain(GroupMove::COMPONENTS).chain(["misfit"]).map(str::to_owned).collect();
    let rows: Vec<Vec<String>> = std::iter::once(header).chain(worst.into_iter().map(row)).collect();
    let title = format!("Moves of groups, each in its own frame, in {} and mrad", unit.symbol);
    match result.groups.len() {
        0 => String::new(),
        count => format!("{title}{}\n{}", shown_of(count), aligned(&rows, "lrrrrrrrl")),
    }
}

pub(super) fn group_badness(group: &GroupMove) -> f64 {
    let length = group.components().into_iter().take(3).flatten().fold(0.0, f64::hypot);
    1e3 * group.decision.map_or(0.0, |decision| f64::from(decision as u8))
        + 500.0 * f64::from(group.is_misshapen())
        + length
}

pub(super) fn move_badness(one: &PointMove, purpose: Purpose) -> f64 {
    match one.test.filter(|_| purpose == Purpose::BestFit) {
        Some(test) => test.ratio(),
        None => 1e3 * one.decision.map_or(0.0, |decision| f64::from(decision as u8)) + one.length(),
    }
}

fn shown_of(count: usize) -> String {
    if count > MOST_ROWS { format!(" (the worst {MOST_ROWS} of {count})") } else { String::new() }
}

pub(super) fn moves_title(purpose: Purpose) -> &'static str {
    match purpose {
        Purpose::Nominal => "Moves of points, design less measured, along the design's axes",
        Purpose::BestFit => "Residuals, target less transformed source",
        Purpose::Datum => "Datum points, given less adjusted",
    }
}

/// Its part in the fit, and how it fares.
pub(super) fn remark(one: &PointMove, purpose: Purpose) -> String {
    let part = if one.rejected {
        Some("rejected")
    } else {
        (!one.used && purpose != Purpose::Nominal).then_some("not in the fit")
    };
    let test = match one.test {
        _ if purpose != Purpose::BestFit || one.rejected => None,
        Some(test) => (!test.passed).then_some("fails its test"),
        None => Some("untestable"),
    };
    [one.decision.map(|decision| decision.name()), part, test].into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn moves(result: &TransformationResult) -> String {
    let (purpose, unit) = (result.settings.purpose, length_unit(result));
    let row = |one: &PointMove| {
        let lengths = one.components().map(|value| value.map_or("-".to_owned(), |value| unit.length(value)));
        let expanded = one
            .u
            .into_iter()
            .flatten()
            .reduce(f64::max)
            .map_or(String::new(), |u| unit.uncertainty(result.coverage.interval * u));
        [&[one.name.to_string()][..], &lengths, &[expanded, remark(one, purpose)]].concat()
    };
    let worst = largest(result.moves.iter(), MOST_ROWS, |one| move_badness(one, purpose));
    let has_u = worst.iter().any(|one| one.covariance.is_some());
    let header = ["", "dx", "dy", "dz", if has_u { "largest U" } else { "" }].map(str::to_owned).to_vec();
    let rows: Vec<Vec<String>> = std::iter::once(header).chain(worst.into_iter().map(row)).collect();
    format!(
        "{}, in {}{}\n{}",
        moves_title(purpose),
        unit.symbol,
        shown_of(result.moves.len()),
        aligned(&rows, "lrrrrl")
    )
}
