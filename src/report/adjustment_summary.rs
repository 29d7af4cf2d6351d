//! An adjustment on one screen: whether to trust it, what it rests on, and what is worst.

use super::columns::{aligned, largest};
use crate::diagnostics::Verdict;
use crate::jobs::adjust::{AdjustedPoint, AdjustmentResult, Reading, VarianceComponent};
use crate::survey::InstrumentUsed;
use crate::units::print::{self, counted};

/// The summary's first line.
pub fn headline(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Passed => "PASSED: the readings agree with their stated uncertainties",
        Verdict::Check => "CHECK: look at the following before you trust this result",
        Verdict::Failed => "FAILED: do not trust this result as it stands",
    }
}

/// The same, but claiming no more than was tested.
pub fn headline_of(result: &AdjustmentResult) -> &'static str {
    match result.summary.judgement.verdict {
        Verdict::Passed if result.variance_components.iter().any(|group| group.applied) => {
            "PASSED: the readings in use agree with uncertainties that are estimated from their residuals"
        }
        Verdict::Passed if result.summary.rejected > 0 => {
            "PASSED: the readings in use agree with their stated uncertainties"
        }
        verdict => headline(verdict),
    }
}

/// All but the headline.
pub fn details(result: &AdjustmentResult) -> String {
    let attention: String = result.diagnostics.attention().map(|item| format!("  - {}\n", item.with_code())).collect();
    let sections = [
        attention + &look_alikes(result),
        overview(result),
        super::measurand_summary::text(&result.measurands),
        worst_readings(result),
        worst_points(result),
        variance_components(result),
        result.monte_carlo.as_ref().map_or(String::new(), super::monte_carlo_summary::text),
    ];
    sections
        .into_iter()
        .enumerate()
        .filter(|(place, text)| *place == 0 || !text.is_empty())
        .map(|part| part.1)
        .collect::<Vec<_>>()
        .join("\n")
}

/// Measurands take rows from the other lists, so that all still fits one screen.
fn room_for(result: &AdjustmentResult, rows: usize) -> usize {
    if result.measurands.is_empty() { rows } else { rows - 2 }
}

fn look_alikes(result: &AdjustmentResult) -> String {
    const MOST_LINES: usize = 4;
    let line = |reading: &Reading| {
        let other = reading.finding.as_ref()?.looks_like.as_ref()?;
        Some(format!("  - {} looks like {other}\n", reading.sight()))
    };
    let mut lines: Vec<String> = result.observations.iter().filter_map(line).collect();
    lines.dedup();
    if lines.len() > MOST_LINES {
        let rest = lines.split_off(MOST_LINES - 1).len();
        lines.push(format!("  - {rest} more sights look like other points; observations.csv names them\n"));
    }
    lines.concat()
}

pub(super) fn overview(result: &AdjustmentResult) -> String {
    let (summary, method) = (&result.summary, &result.method);
    let (points, stations) = (counted(result.points.len(), "point"), counted(result.stations.len(), "station"));
    let name = if result.name.is_empty() { String::new() } else { format!("{}: ", result.name) };
    let test = match (summary.variance_factor, summary.global_test) {
        (Some(factor), Some(test)) => format!(
            "{}: variance factor {factor:.3} (limit {:.3}), sigma0 {:.3}",
            if test.passed { "passed" } else { "FAILED" },
            test.critical_variance_factor,
            factor.sqrt()
        ),
        (Some(_), None) => "none, since the weights are fitted to the residuals".to_owned(),
        _ => "none, since nothing is redundant".to_owned(),
    };
    let mut lines = vec![
        ("Survey", format!("{name}{points}, {stations}, {}", counted(summary.readings, "reading"))),
        ("Global test", format!("{test}; {} of freedom", counted(summary.redundancy, "degree"))),
        ("Datum", method.datum.clone()),
        ("Axes", format!("{}; {}", method.axes, method.gravity)),
        ("Uncertainty", format!("standard (k = 1); {}", method.stochastic_model)),
    ];
    lines.extend(left_out(&result.instruments).map(|text| ("Left out", text)));
    lines.into_iter().map(|(label, text)| format!("{label:<12} {text}\n")).collect()
}

/// Instruments that leave out the same parameters are named together.
pub fn left_out(instruments: &[InstrumentUsed]) -> Option<String> {
    let mut groups: Vec<(&[String], Vec<&str>)> = Vec::new();
    for instrument in instruments.iter().filter(|instrument| !instrument.left_out.is_empty()) {
        match groups.iter_mut().find(|group| group.0 == instrument.left_out) {
            Some(group) => group.1.push(&instrument.name),
            None => groups.push((&instrument.left_out, vec![&instrument.name])),
        }
    }
    let describe = |(parameters, names): (&[String], Vec<&str>)| {
        let whose = if names.len() > 2 { counted(names.len(), "instrument") } else { names.join(" and ") };
        match parameters.len() {
            crate::instrument::PARAMETER_COUNT => format!("all systematic parameters of {whose}"),
            count if count > 4 => format!("{count} systematic parameters of {whose}"),
            _ => format!("{} of {whose}", parameters.join(", ")),
        }
    };
    (!groups.is_empty())
        .then(|| format!("the uncertainty of {}", groups.into_iter().map(describe).collect::<Vec<_>>().join("; ")))
}

pub(super) fn worst_readings(result: &AdjustmentResult) -> String {
    let tested = result.observations.iter().chain(&result.control).filter(|reading| reading.w.is_some());
    let worst = largest(tested, room_for(result, 5), |reading| reading.w.map_or(0.0, f64::abs));
    if worst.is_empty() {
        return String::new();
    }
    let row = |reading: &Reading| {
        let size =
            |value: Option<f64>| value.map_or(String::new(), |value| print::quantity(value, reading.dimension()));
        let place =
            reading.file.as_ref().zip(reading.line).map_or(String::new(), |(file, line)| format!("{file}:{line}"));
        let state = if reading.rejected {
            "rejected"
        } else if reading.finding.is_some() {
            "fails"
        } else {
            ""
        };
        let w = print::fixed(reading.w.unwrap_or(0.0), 2);
        vec![reading.sight(), reading.kind.to_string(), size(Some(reading.residual)), w, state.to_owned(), place]
    };
    let header = ["", "", "residual", "w"].map(str::to_owned).to_vec();
    let (summary, rows): (_, Vec<Vec<String>>) =
        (&result.summary, [header].into_iter().chain(worst.into_iter().map(row)).collect());
    let counts = format!(
        "{} above |w| = {:.2}, {} rejected, {} untestable",
        summary.flagged, summary.critical_w, summary.rejected, summary.untestable
    );
    format!("Worst readings ({counts})\n{}", aligned(&rows, "llrrll"))
}

fn worst_points(result: &AdjustmentResult) -> String {
    let worst = largest(result.points.iter().filter(|point| point.point_error() > 0.0), room_for(result, 3), |point| {
        point.point_error()
    });
    let row = |point: &AdjustedPoint| {
        let cells = point.uncertainties().map(|u| u.map_or("-".to_owned(), print::length));
        let remark = if point.untestable { "untestable" } else { "" };
        [point.name.to_string()].into_iter().chain(cells).chain([remark.to_owned()]).collect()
    };
    let header = ["", "sx", "sy", "sz"].map(str::to_owned).to_vec();
    let rows: Vec<Vec<String>> = [header].into_iter().chain(worst.into_iter().map(row)).collect();
    if rows.len() == 1 { String::new() } else { format!("Least certain points\n{}", aligned(&rows, "lrrrl")) }
}

fn variance_components(result: &AdjustmentResult) -> String {
    const MOST_ROWS: usize = 3;
    let departure = |group: &&VarianceComponent| {
        group.variance_factor.map_or(0.0, |factor| factor.ln().abs() * group.redundancy.sqrt())
    };
    let estimated: Vec<&VarianceComponent> =
        result.variance_components.iter().filter(|group| group.variance_factor.is_some()).collect();
    let (count, shown) = (
        estimated.len(),
        if estimated.len() > MOST_ROWS { largest(estimated.into_iter(), MOST_ROWS, departure) } else { estimated },
    );
    let row = |group: &VarianceComponent| {
        let factor =
            print::rounded_together(group.variance_factor.unwrap_or(0.0), group.u.unwrap_or(0.0), 2).join(" ± ");
        let suggestion = group.suggested.as_ref().map_or(String::new(), |entry| format!("suggests {entry}"));
        vec![group.group.clone(), factor, suggestion]
    };
    let rows: Vec<Vec<String>> = shown.into_iter().map(row).collect();
    let applied = if result.settings.apply_variance_components { ", applied" } else { "" };
    let which = if count > MOST_ROWS {
        format!(" (the {MOST_ROWS} of {count} that depart most from 1)")
    } else {
        String::new()
    };
    if rows.is_empty() {
        String::new()
    } else {
        format!("Variance components{applied}{which}\n{}", aligned(&rows, "lrl"))
    }
}
