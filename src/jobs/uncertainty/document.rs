//! The document of one station's uncertainty.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Vector3};

use super::{StationDistance, StationPoint, StationResult};
use crate::gum::{Budget, Coverage, Validity, filled, uncertainty_along};
use crate::report::budget::{self, MOST_BUDGETS};
use crate::report::number_format::{METRES, NumberFormat};
use crate::report::plot::{Axis, Chart, Figure, Map, Mark, Symbol, Width};
use crate::report::positions::{AXES, coordinate_lines, length};
use crate::report::table::{Table, csv, largest, page, shown, terminal};
use crate::report::wording::{self, per_cent};
use crate::report::{Document, Findings, KeyFigure, Record, Section, ToDocument, Tone, monte_carlo};
use crate::units::print::counted;

const PROPAGATED: &str = "PROPAGATED: from the instrument's stated figures; one station checks none of its readings";

impl ToDocument for StationResult {
    fn document(&self) -> Document<'_> {
        let coverage = Coverage::new(self.settings.confidence, None);
        let (tone, headline) = match self.monte_carlo.as_ref().is_some_and(|all| all.verdict == Validity::NotValid) {
            true => (Tone::Doubtful, "CHECK: the Monte Carlo trials do not confirm the linear intervals"),
            false => (Tone::Plain, PROPAGATED),
        };
        let findings = Findings::new(tone, headline, &self.diagnostics);
        let instrument: String = self.instruments.iter().map(|one| one.model.as_deref().unwrap_or(&one.name)).collect();
        Document {
            title: "Measurement uncertainty report",
            subject: &self.name,
            findings: Findings { left_out: wording::left_out(&self.instruments), ..findings },
            key_figures: key_figures(self),
            facts: vec![
                (terminal("Station"), format!("{}: {}, by {instrument}", self.station, extent(self))),
                (shown("Axes"), self.axes.clone()),
            ],
            sections: vec![
                distances_section(&self.distances),
                Section::new("Points").on_page(move |page| with_plots(page, self, coverage)).table(points(self)),
                budgets_section(self),
                monte_carlo::section(self.monte_carlo.as_ref(), self.distances.len()),
            ],
            record: record(self, &coverage),
            ..Document::default()
        }
    }
}

fn extent(result: &StationResult) -> String {
    let setup = result.setup.as_ref().map_or(String::new(), |setup| format!(", set-up {setup}"));
    counted(result.points.len(), "point") + &setup
}

fn ends(distance: &StationDistance) -> String {
    format!("{} to {}", distance.from, distance.to)
}

/// Each with its name.
fn coordinates(point: &StationPoint) -> impl Iterator<Item = (String, &Budget)> + Clone {
    AXES.into_iter().zip(&point.budgets).map(|(axis, budget)| (format!("{}.{axis}", point.label()), budget))
}

fn key_figures(result: &StationResult) -> Vec<KeyFigure> {
    let mut figures = vec![KeyFigure::new("Station", &result.station, extent(result))];
    for (name, budget) in largest(result.points.iter().flat_map(coordinates), 1, |(_, budget)| budget.expanded) {
        figures.push(KeyFigure::expanded("Largest U of a coordinate", &name, budget.expanded, budget.k));
    }
    for worst in largest(result.distances.iter(), 1, |distance| distance.budget.expanded) {
        figures.push(KeyFigure::expanded("U of the distance", &ends(worst), worst.budget.expanded, worst.budget.k));
    }
    if let Some(trials) = &result.monte_carlo {
        let note = format!("by {} Monte Carlo trials", trials.trials);
        figures.push(KeyFigure::new("Linear result", trials.verdict.name(), note).tone(trials.verdict.into()));
    }
    figures
}

fn distances_section(distances: &[StationDistance]) -> Section<'_> {
    let subsection = |distance: &StationDistance| budget::subsection(&ends(distance), &distance.budget, None);
    let section = Section::new("Distances")
        .on_page(move |page| page.subsections(distances.iter().take(MOST_BUDGETS).map(subsection)))
        .note(budget::others_note(distances.len()));
    distances.iter().fold(section, |section, found| section.table(budget::for_summary(&found.name(), &found.budget)))
}

fn budgets_section(result: &StationResult) -> Section<'_> {
    let all = result.points.iter().flat_map(coordinates);
    let distances = result.distances.iter().map(|distance| (distance.name(), &distance.budget));
    let mut section =
        Section::new("Budgets of the least certain point").table(budget::file(all.clone().chain(distances)));
    for (name, budget) in largest(all, 1, |(_, budget)| budget.u) {
        section = section.table(budget::for_summary(&name, budget));
    }
    let worst =
        largest(result.points.iter(), 1, |point| point.position.point_error()).into_iter().flat_map(coordinates);
    section
        .subsections(worst.map(|(name, budget)| budget::subsection(&name, budget, None)))
        .note("The budgets of all points are in budgets.csv, and their full covariance in result.json.".to_owned())
}

fn points(result: &StationResult) -> Table<'_, &StationPoint> {
    const SUMMARY_ROWS: usize = 8;
    Table::of(&result.points)
        .file("points.csv")
        .in_summary("Least certain points, with standard uncertainties", SUMMARY_ROWS)
        .ranked("points that are least certain", |point| point.position.point_error())
        .text("Point", StationPoint::label)
        .text(csv("name"), |point| &point.name)
        .position(|point| (point.position, point.budgets.each_ref().map(|budget| budget.k)))
        .numbers(AXES, terminal("{}").unit(METRES), |point| point.position.coordinates())
        .numbers(AXES, terminal("s{}"), |point| point.position.uncertainties().map(length))
        .number(csv("face"), |point| point.face)
        .text(page("Largest influence"), largest_influence)
        .note(format!("Each U covers {}, with the k of its own budget.", per_cent(result.settings.confidence)))
}

fn largest_influence(point: &StationPoint) -> Option<&str> {
    let mut sums = BTreeMap::<&str, f64>::new();
    for line in point.budgets.iter().flat_map(|budget| &budget.lines).filter(|line| line.contribution.is_some()) {
        *sums.entry(&line.influence).or_default() += line.variance;
    }
    largest(sums.into_iter(), 1, |sum| sum.1).first().map(|sum| sum.0)
}

fn covariance(result: &StationResult, place: usize) -> Matrix3<f64> {
    Matrix3::from_fn(|row, column| result.covariance[3 * place + row][3 * place + column])
}

fn with_plots<'a>(section: Section<'a>, result: &StationResult, coverage: Coverage) -> Section<'a> {
    let points = result.points.iter().enumerate().map(|(place, point)| Mark {
        name: &point.name,
        position: point.position.coordinates(),
        covariance: Some(covariance(result, place)),
        ..Mark::default()
    });
    let station = Mark { name: &result.station, position: [Some(0.0); 3], symbol: Symbol::Station, ..Mark::default() };
    let details = |place: usize| result.points.get(place).map_or(String::new(), |at| coordinate_lines(at.position));
    let marks = &points.chain([station]).collect::<Vec<Mark>>();
    let count = result.points.len();
    let sights = &(0..count).map(|to| (count, to, Tone::Plain)).collect::<Vec<_>>();
    let map = Map { marks, sights, axes: Default::default(), ellipse_factor: coverage.ellipse, details: &details };
    section
        .figures(map.figures(&format!("sights and {} confidence ellipses", per_cent(coverage.confidence))))
        .figures([against_distance(result)])
}

fn against_distance(result: &StationResult) -> Figure {
    let unit = NumberFormat::suiting(result.points.iter().map(|point| point.position.point_error()));
    let plot = |title: &str, direction: fn(Vector3<f64>) -> Vector3<f64>| {
        let dot = |(place, point): (usize, &StationPoint)| {
            let beam = filled(point.position.coordinates());
            let u = uncertainty_along(&covariance(result, place), &direction(beam).try_normalize(0.0)?);
            Some([beam.norm(), u / unit.size])
        };
        let dots: Vec<[f64; 2]> = result.points.iter().enumerate().filter_map(dot).collect();
        let distances = Axis::holding("distance [m]", dots.iter().map(|dot| dot[0]));
        let sizes =
            Axis::holding(unit.label("u"), result.points.iter().map(|point| point.position.point_error() / unit.size));
        Chart::new(title, Width::Third, distances, sizes).dots(dots, Tone::Plain).svg()
    };
    let plots = [
        plot("Along the beam", |beam| beam),
        plot("Across it, sideways", |beam| beam.cross(&Vector3::z())),
        plot("Across it, upwards", |beam| beam.cross(&Vector3::z()).cross(&beam)),
    ];
    Figure::new(plots, "The points' standard uncertainties against their distance from the station.")
}

fn record(result: &StationResult, coverage: &Coverage) -> Record {
    let evaluation = "The readings are corrected by the 16-parameter model, and the uncertainty of every influence is propagated \
                      to the points and to their correlations (JCGM 100 and 102).";
    Record {
        particulars: result.report.clone(),
        conditions: result.conditions.clone(),
        instruments: result.instruments.clone(),
        evaluation: evaluation.to_owned(),
        coverage: format!(
            "u is a standard uncertainty, and U = k u covers {}. Each k follows from the effective degrees of freedom, and is \
             {:.2} where these are infinite. Confidence ellipses are {:.2} times the standard ones.",
            per_cent(coverage.confidence),
            coverage.interval,
            coverage.ellipse
        ),
        decision_rule: None,
        settings: Record::settings_of(&result.settings),
        inputs: result.inputs.clone(),
    }
}
