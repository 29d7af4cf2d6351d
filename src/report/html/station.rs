//! The report of one station's uncertainty.

use nalgebra::{Matrix3, Vector3};

use super::adjustment::{add_largest_expanded, coordinate_lines, with_expanded_coordinates};
use super::budget::monte_carlo_section;
use super::{
    Axis, Chart, Figure, Map, Mark, Page, Record, Section, SmallUnit, Symbol, Table, Tone, Width, add_budget,
    all_or_worst,
};
use crate::error::Result;
use crate::gum::{Coverage, Validity, uncertainty_along};
use crate::jobs::uncertainty::{StationPoint, StationResult};
use crate::report::adjustment_summary::left_out;
use crate::report::budget_table::per_cent;
use crate::report::columns::largest;
use crate::report::station_summary::coordinates;
use crate::units::print::counted;

const MOST_DISTANCES: usize = 50;

pub fn file(result: &StationResult) -> Result<(String, Vec<u8>)> {
    let (mut page, coverage) = (begin_page(result), Coverage::new(result.settings.confidence, None));
    let mut distances = Section::new("Distances");
    for distance in result.distances.iter().take(MOST_DISTANCES) {
        add_budget(&mut distances, &format!("{} to {}", distance.from, distance.to), &distance.budget, "budgets.csv");
    }
    if result.distances.len() > MOST_DISTANCES {
        distances.text(format!("The other {} are in budgets.csv.", result.distances.len() - MOST_DISTANCES));
    }
    page.add(distances);
    page.add(points_section(result, &coverage));
    let mut budgets = Section::new("Budgets of the least certain point");
    for point in largest(result.points.iter(), 1, |point| point.point_error()) {
        coordinates(point).for_each(|(name, budget)| add_budget(&mut budgets, &name, budget, "budgets.csv"));
    }
    budgets.note("The budgets of all points are in budgets.csv, and their full covariance in result.json.");
    page.add(budgets);
    page.add(monte_carlo_section(result.monte_carlo.as_ref(), result.distances.len()));
    page.file(&record(result, &coverage))
}

fn begin_page(result: &StationResult) -> Page {
    let mut page = Page::new("Measurement uncertainty report", &result.name);
    let validity = result.monte_carlo.as_ref().map(|trials| trials.verdict);
    let (tone, headline) = match validity {
        Some(Validity::NotValid) => {
            (Tone::Doubtful, "CHECK: the Monte Carlo trials do not confirm the linear intervals")
        }
        _ => (Tone::Plain, "PROPAGATED: from the instrument's stated figures; one station checks none of its readings"),
    };
    let attention: Vec<String> =
        left_out(&result.instruments).map(|text| format!("left out: {text}")).into_iter().collect();
    page.verdict(tone, headline, &attention, result.diagnostics.warnings());
    let setup = result.setup.as_ref().map_or(String::new(), |setup| format!(", set-up {setup}"));
    page.key_figure(
        "Station",
        &*result.station,
        format!("{}{setup}", counted(result.points.len(), "point")),
        Tone::Plain,
    );
    for (name, budget) in largest(result.points.iter().flat_map(coordinates), 1, |(_, budget)| budget.expanded) {
        add_largest_expanded(&mut page, "Largest U of a coordinate", &name, budget.expanded, budget.k);
    }
    for distance in largest(result.distances.iter(), 1, |distance| distance.budget.expanded) {
        let (name, budget) = (format!("{} to {}", distance.from, distance.to), &distance.budget);
        add_largest_expanded(&mut page, "U of the distance", &name, budget.expanded, budget.k);
    }
    if let Some(trials) = &result.monte_carlo {
        page.key_figure(
            "Linear result",
            trials.verdict.name(),
            format!("by {} Monte Carlo trials", trials.trials),
            trials.verdict.into(),
        );
    }
    page
}

fn position(point: &StationPoint) -> Vector3<f64> {
    Vector3::new(point.x, point.y, point.z)
}

fn covariance(result: &StationResult, place: usize) -> Matrix3<f64> {
    Matrix3::from_fn(|row, column| result.covariance[3 * place + row][3 * place + column])
}

fn points_section(result: &StationResult, coverage: &Coverage) -> Section {
    let count = result.points.len();
    let points = result.points.iter().enumerate().map(|(place, point)| Mark {
        name: &point.name,
        position: [point.x, point.y, point.z].map(Some),
        covariance: Some(covariance(result, place)),
        ..Mark::default()
    });
    let station = Mark { name: &result.station, position: [Some(0.0); 3], symbol: Symbol::Station, ..Mark::default() };
    let details = |place: usize| {
        let lines = |at: &StationPoint| coordinate_lines([at.x, at.y, at.z].map(Some), [at.sx, at.sy, at.sz].map(Some));
        result.points.get(place).map_or(String::new(), lines)
    };
    let (marks, sights) = (points.chain([station]).collect(), (0..count).map(|to| (count, to, Tone::Plain)).collect());
    let map = Map { marks, sights, axes: Default::default(), ellipse_factor: coverage.ellipse, details: &details };
    let [plan, side] = map.figures(&format!("sights and {} confidence ellipses", per_cent(coverage.confidence)));
    let (shown, note) =
        all_or_worst(&result.points, StationPoint::point_error, "points that are least certain", "points.csv");
    let table = Table::of(&shown).note(note).text("Point", |point| point.label());
    let expanded = |point: &&StationPoint| point.budgets.each_ref().map(|budget| Some((budget.value, budget.expanded)));
    let table = with_expanded_coordinates(table, expanded)
        .text("Largest influence", |point| largest_influence(point))
        .note(format!("Each U covers {}, with the k of its own budget.", per_cent(coverage.confidence)));
    let mut section = Section::new("Points");
    section.figure(plan).figure(side).figure(against_distance(result)).table(table);
    section
}

fn largest_influence(point: &StationPoint) -> Option<String> {
    let mut sums = std::collections::BTreeMap::<&str, f64>::new();
    for line in point.budgets.iter().flat_map(|budget| &budget.lines).filter(|line| line.contribution.is_some()) {
        *sums.entry(&line.influence).or_default() += line.variance;
    }
    largest(sums.into_iter(), 1, |sum| sum.1).first().map(|sum| sum.0.to_owned())
}

fn against_distance(result: &StationResult) -> Figure {
    let unit = SmallUnit::suiting(result.points.iter().map(StationPoint::point_error));
    let plot = |title: &str, direction: fn(Vector3<f64>) -> Vector3<f64>| {
        let dot = |(place, point): (usize, &StationPoint)| {
            let u = uncertainty_along(&covariance(result, place), &direction(position(point)).try_normalize(0.0)?);
            Some([position(point).norm(), u / unit.size])
        };
        let dots: Vec<[f64; 2]> = result.points.iter().enumerate().filter_map(dot).collect();
        let distances = Axis::holding("distance [m]", dots.iter().map(|dot| dot[0]));
        let sizes = Axis::holding(unit.heading("u"), result.points.iter().map(|point| point.point_error() / unit.size));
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
    let mut record = Record {
        particulars: result.report.clone(),
        conditions: result.conditions.clone(),
        instruments: result.instruments.clone(),
        evaluation: vec![("Evaluation", evaluation.to_owned()), ("Axes", result.axes.clone())],
        coverage: format!(
            "u is a standard uncertainty, and U = k u covers {}. Each k follows from the effective degrees of freedom, and is \
             {:.2} where these are infinite. Confidence ellipses are {:.2} times the standard ones.",
            per_cent(coverage.confidence),
            coverage.interval,
            coverage.ellipse
        ),
        inputs: result.inputs.clone(),
        ..Record::default()
    };
    record.evaluation.extend(left_out(&result.instruments).map(|text| ("Left out", text)));
    record.add_settings(&result.settings);
    record
}
