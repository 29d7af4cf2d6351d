//! The parameters of a calibration: their values, what was not determined, and what has changed.

use super::figures;
use crate::gum::Coverage;
use crate::instrument::PARAMETER_COUNT;
use crate::jobs::calibrate::{CalibratedParameter, Change, ParameterChange, ParameterStatus, Shortfall, SingleTest};
use crate::report::number_format::NumberFormat;
use crate::report::table::{Row, Table, largest, shown};
use crate::report::wording::grouped;
use crate::report::{Section, Tone, wording};
use crate::units::{Dimension, print};

/// In the order of the parameters.
const MEANINGS: [&str; PARAMETER_COUNT] = [
    "zero of the distance",
    "scale of the distance",
    "transit axis off the standing axis",
    "beam offset, along the transit axis",
    "beam offset, across the transit axis",
    "transit axis not square to the standing axis",
    "beam not square to the transit axis",
    "horizontal encoder, cos Θ",
    "horizontal encoder, sin Θ",
    "horizontal encoder, cos 2Θ",
    "horizontal encoder, sin 2Θ",
    "zero of the vertical encoder",
    "vertical encoder, cos Φ",
    "vertical encoder, sin Φ",
    "vertical encoder, cos 2Φ",
    "vertical encoder, sin 2Φ",
];

/// Instrument errors are customarily in seconds of arc.
pub fn size(value: f64, dimension: Dimension) -> String {
    if dimension == Dimension::Angle { print::arcseconds(value) } else { print::quantity(value, dimension) }
}

/// A parameter, or its change.
struct Estimate {
    value: f64,
    /// `None` is unknown.
    u: Option<f64>,
    dimension: Dimension,
    test: Option<SingleTest>,
}

impl Estimate {
    fn of(&CalibratedParameter { value, u, dimension, test, .. }: &CalibratedParameter) -> Self {
        Self { value, u, dimension, test }
    }

    fn of_change(&ParameterChange { difference, u, dimension, test, .. }: &ParameterChange) -> Self {
        Self { value: difference, u: Some(u), dimension, test: Some(test) }
    }

    /// The value and k u, rounded together, and their unit.
    fn texts(&self, k: f64) -> [String; 3] {
        let format = NumberFormat::customary(self.dimension);
        let uncertainty = self.u.map_or("unknown".to_owned(), |u| format.two_digits().text(k * u));
        [format.beside(self.value, k * self.u.unwrap_or(0.0)), uncertainty, format.symbol.to_owned()]
    }
}

/// `labels` are those of the value, of k u, and of the test's statistic.
fn with_estimate<'a, T: Row + 'a>(
    table: Table<'a, T>,
    labels: [&str; 3],
    k: f64,
    of: fn(T) -> Estimate,
) -> Table<'a, T> {
    let text = move |row: T, part: usize| of(row).texts(k)[part].clone();
    table
        .number(labels[0], move |row| text(row, 0))
        .number(labels[1], move |row| text(row, 1))
        .text("Unit", move |row| text(row, 2))
        .number(shown(labels[2]).decimals(1), move |row| Some(of(row).test?.statistic))
        .text("Significant", move |row| Some(if of(row).test?.significant { "yes" } else { "no" }))
}

fn status(parameter: &CalibratedParameter) -> &'static str {
    match parameter.status {
        ParameterStatus::Calibrated => "calibrated",
        ParameterStatus::Updated => "with its prior",
        ParameterStatus::Held => "held",
        ParameterStatus::Undetermined => "not determined",
    }
}

/// With standard uncertainties, like all of the summary.
pub fn for_summary(parameters: &[CalibratedParameter]) -> Table<'_, &CalibratedParameter> {
    let table = Table::of(parameters.iter().filter(|parameter| parameter.shortfall.is_none()))
        .in_summary("Parameters", PARAMETER_COUNT)
        .page_rows(0)
        .text("", |parameter| &parameter.name);
    with_estimate(table, ["Value", "u", "Value / u"], 1.0, Estimate::of)
        .text(shown("").unless_all("calibrated"), status)
}

pub fn for_page<'a>(
    parameters: &'a [CalibratedParameter],
    coverage: &Coverage,
) -> Table<'a, (&'a CalibratedParameter, &'a str)> {
    let table = Table::of(parameters.iter().zip(MEANINGS))
        .text("Parameter", |(parameter, _)| &parameter.name)
        .prose("Meaning", |(_, meaning)| meaning);
    with_estimate(table, ["Value", "U", "Value / u"], coverage.interval, |(parameter, _)| Estimate::of(parameter))
        .text("Status", |(parameter, _)| status(parameter))
        .tone(|(parameter, _)| Tone::Doubtful.when(parameter.shortfall.is_some()))
        .note(wording::expansion(coverage))
        .note("What is held or not determined keeps the input's value and uncertainty.")
}

fn shortfalls(parameters: &[CalibratedParameter]) -> impl Iterator<Item = (&CalibratedParameter, &Shortfall)> + Clone {
    parameters.iter().filter_map(|parameter| Some((parameter, parameter.shortfall.as_ref()?)))
}

pub fn shortfalls_section(parameters: &[CalibratedParameter]) -> Section<'_> {
    let table = Table::of(shortfalls(parameters))
        .text("Parameter", |(found, _)| &found.name)
        .text("u attained", |(found, lack)| lack.attained_u.map_or("none".to_owned(), |u| size(u, found.dimension)))
        .text("u needed", |(found, lack)| size(lack.needed_u, found.dimension))
        .prose("Confused with", |(_, lack)| lack.confused_with.join(", "))
        .prose("Remedy", |(_, lack)| lack.remedies.join("; "));
    Section::new("What the layout does not determine").table(table)
}

/// For the summary. Parameters that have the same remedy stand together.
pub fn undetermined(parameters: &[CalibratedParameter]) -> Option<String> {
    let groups = grouped(shortfalls(parameters).map(|(parameter, shortfall)| {
        let attained = shortfall.attained_u.map(|u| format!(" (only to {})", size(u, parameter.dimension)));
        (&shortfall.remedies, parameter.name.clone() + &attained.unwrap_or_default())
    }));
    let lines =
        groups.iter().map(|(remedies, names)| format!("\n{}\n  remedy: {}", names.join(", "), remedies.join("; ")));
    (!groups.is_empty())
        .then(|| format!("Not determined, and left as the input has them:{}", lines.collect::<String>()))
}

fn earlier(change: &Change) -> String {
    change.date.as_ref().map_or(change.file.clone(), |date| format!("{} of {date}", change.file))
}

/// For the summary.
pub fn change(change: &Change) -> Option<String> {
    const MOST_PARAMETERS: usize = 4;
    let test = change.test?;
    let verdict = if test.significant { "CHANGED" } else { "none found" };
    let moved = change.parameters.iter().filter(|parameter| test.significant && parameter.test.significant);
    let lines = largest(moved, MOST_PARAMETERS, |parameter| parameter.test.statistic.abs()).into_iter().map(|found| {
        let [difference, u, unit] = Estimate::of_change(found).texts(1.0);
        format!("\n{} by {difference} {unit} (u {u} {unit})", found.name)
    });
    Some(format!("{verdict} since {} ({}){}", earlier(change), figures(test), lines.collect::<String>()))
}

pub fn change_section<'a>(change: &'a Change, coverage: &Coverage) -> Section<'a> {
    let earlier = earlier(change);
    let (text, tone) = match change.test {
        Some(test) if test.significant => {
            (format!("The instrument has CHANGED since {earlier} ({}).", figures(test)), Tone::Bad)
        }
        Some(test) => (format!("No change is found since {earlier} ({}).", figures(test)), Tone::Good),
        None => (format!("No parameter can be compared with {earlier}."), Tone::Doubtful),
    };
    let table = Table::of(&change.parameters)
        .text("Parameter", |found| &found.name)
        .tone(|found| Tone::Doubtful.when(found.test.significant));
    let table = with_estimate(table, ["Now minus then", "U", "Difference / u"], coverage.interval, Estimate::of_change);
    Section::new("Against the earlier calibration").statement(text, tone).table(table)
}
