//! Ellipsoids, pedal curves, relative precision, and how the network yields.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, Vector3};

use super::network::Places;
use crate::gum::{Ellipse, Ellipsoid, semi_axes_and_bearing, uncertainty_along};
use crate::jobs::adjust::{AdjustedPoint, AdjustmentResult, RelativePrecision};
use crate::report::budget_table::per_cent;
use crate::report::columns::largest;
use crate::report::html::table::Columns;
use crate::report::html::{Chart, Figure, Map, Mark, Section, SmallUnit, Svg, Table, Tone, Width, all_or_worst};
use crate::units::GON;
use crate::units::print::{self, fixed};

type Regions = (Option<Ellipse>, Option<Ellipsoid>, f64);

/// `regions` gives the ellipse, the ellipsoid and the variance of the height.
fn with_regions<'a, T>(table: Columns<'a, T>, confidence: f64, regions: impl Fn(&T) -> Regions) -> Columns<'a, T> {
    let helmert = |item: &T| {
        let (ellipse, _, height) = regions(item);
        ellipse.map_or(0.0, |ellipse| ellipse.helmert).hypot(height.sqrt())
    };
    let werkmeister = |item: &T| match regions(item) {
        (_, Some(ellipsoid), _) => Some(ellipsoid.werkmeister.cbrt()),
        (ellipse, ..) => ellipse.map(|ellipse| ellipse.werkmeister.sqrt()),
    };
    let confident = |item: &T| match regions(item) {
        (_, Some(ellipsoid), _) => Some(ellipsoid.confidence_semi_axes[0]),
        (ellipse, ..) => ellipse.map(|ellipse| ellipse.confidence_semi_axes[0]),
    };
    let (unit, mut table) = (SmallUnit::suiting(table.items().iter().map(helmert)), table);
    let size = |length: Option<f64>| length.map(|length| unit.uncertainty(length));
    for (axis, name) in ["a", "b", "c"].into_iter().enumerate() {
        table = table.number(&unit.heading(name), |item| size(regions(item).1.map(|found| found.semi_axes[axis])));
    }
    for (axis, name) in ["Plan a", "Plan b"].into_iter().enumerate() {
        table = table.number(&unit.heading(name), |item| size(regions(item).0.map(|found| found.semi_axes[axis])));
    }
    table
        .number("Bearing [gon]", |item| regions(item).0.map(|ellipse| fixed(ellipse.bearing / GON, 0)))
        .number(&unit.heading("Helmert"), |item| size(Some(helmert(item))))
        .number(&unit.heading("Werkmeister"), |item| size(werkmeister(item)))
        .number(&unit.heading(&format!("a for {}", per_cent(confidence))), |item| size(confident(item)))
}

fn point_regions(points: &[&AdjustedPoint], confidence: f64) -> Table {
    let table = Table::of(points).text("Point", |point| point.name.clone());
    with_regions(table, confidence, |point| (point.ellipse, point.ellipsoid, point.covariance[2][2])).into()
}

const LEGEND: &str = "a, b and c are the semi-axes of the standard ellipsoid; the bearing of the ellipse in plan counts from x \
                      towards y. Helmert's point error is √(a² + b² + c²); Werkmeister's is shown as the radius of the \
                      sphere, or circle, of the same size.";

pub fn precision_section(result: &AdjustmentResult, places: &Places) -> Section {
    const WORST_POINTS: usize = 5;
    const MOST_PEDAL_CURVES: usize = 6;
    let (mut section, precision) = (Section::new("Precision"), &result.precision);
    let adjusted = result.points.iter().filter(|point| point.point_error() > 0.0);
    let worst = largest(adjusted, WORST_POINTS, |point| point.point_error());
    section
        .heading("Least certain points")
        .table(point_regions(&worst, precision.coverage.confidence).with_note(LEGEND));
    let is_asked_for = |point: &&AdjustedPoint| precision.directions.iter().any(|asked| asked.point == point.name);
    let asked: Vec<&AdjustedPoint> = result.points.iter().filter(is_asked_for).take(MOST_PEDAL_CURVES).collect();
    for point in if asked.is_empty() { &worst[..worst.len().min(1)] } else { &asked } {
        section.figure(pedal_curves(point));
    }
    add_directions(&mut section, result);
    if !precision.pairs.is_empty() {
        let size = |pair: &RelativePrecision| Matrix3::from(pair.covariance).trace();
        let (pairs, note) = all_or_worst(&precision.pairs, size, "that are least certain", "result.json");
        let table = Table::of(&pairs).text("From", |pair| pair.from.clone()).text("To", |pair| pair.to.clone());
        let table = table.number("Apart [m]", |pair| fixed(pair.distance, 1)).note(note);
        let regions = |pair: &&RelativePrecision| (pair.ellipse, pair.ellipsoid, pair.covariance[2][2]);
        section.heading("Relative precision of pairs").table(with_regions(
            table,
            precision.coverage.confidence,
            regions,
        ));
    }
    add_yielding(&mut section, result, places);
    section
}

pub fn regions_annex(result: &AdjustmentResult) -> Section {
    let (mut points, note) =
        all_or_worst(&result.points, AdjustedPoint::point_error, "that are least certain", "result.json");
    points.retain(|point| point.ellipse.is_some_and(|ellipse| ellipse.helmert > 0.0));
    let mut section = Section::new("Annex: ellipsoids");
    section.table(point_regions(&points, result.precision.coverage.confidence).with_note(&note).with_note(LEGEND));
    section
}

fn pedal_curves(point: &AdjustedPoint) -> Figure {
    const STEPS: u32 = 120;
    let (covariance, unit) = (Matrix3::from(point.covariance), SmallUnit::suiting([point.point_error()]));
    let reach = 1.12
        * point
            .ellipsoid
            .map(|found| found.semi_axes[0])
            .or(point.ellipse.map(|found| found.semi_axes[0]))
            .unwrap_or(0.0);
    let angles = || (0..=STEPS).map(|step| TAU * f64::from(step) / f64::from(STEPS));
    let plot = |seen @ [first, second]: [usize; 2]| -> Option<Svg> {
        point.coordinates()[first].and(point.coordinates()[second]).filter(|_| reach > 0.0)?;
        let (names, part) =
            (seen.map(|axis| ["x", "y", "z"][axis]), nalgebra::Matrix2::from_fn(|i, j| covariance[(seen[i], seen[j])]));
        let ([a, b], bearing) = semi_axes_and_bearing(&part);
        let ellipse = |t: f64| {
            (nalgebra::Rotation2::new(bearing) * nalgebra::Vector2::new(a * t.cos(), b * t.sin()) / unit.size).into()
        };
        let pedal = |t: f64| {
            let u = uncertainty_along(&covariance, &(Vector3::ith(first, t.cos()) + Vector3::ith(second, t.sin())));
            [t.cos(), t.sin()].map(|part| part * u / unit.size)
        };
        let labels = names.map(|name| unit.heading(name));
        let mut chart =
            Chart::square(format!("In {} and {}", names[0], names[1]), Width::Third, labels, reach / unit.size);
        Some(chart.area(angles().map(ellipse), Tone::Plain).line(angles().map(pedal), Tone::Plain).svg())
    };
    let caption = format!(
        "The standard ellipses of {} (shaded) and their pedal curves, whose radius in each direction is the standard \
         uncertainty in that direction.",
        point.name
    );
    Figure::new([[0, 1], [0, 2], [1, 2]].into_iter().filter_map(plot), caption)
}

fn add_directions(section: &mut Section, result: &AdjustmentResult) {
    let (directions, note) =
        all_or_worst(&result.precision.directions, |found| found.u, "that are least certain", "result.json");
    let (unit, k) = (SmallUnit::suiting(directions.iter().map(|found| found.u)), result.precision.coverage.interval);
    let mut table = Table::of(&directions)
        .text("Point", |found| found.point.clone())
        .text("Towards", |found| found.towards.clone());
    for (axis, name) in ["Direction x", "y", "z"].into_iter().enumerate() {
        table = table.number(name, |found| fixed(found.direction[axis], 3));
    }
    let table = table.number(&unit.heading("u"), |found| unit.uncertainty(found.u));
    if !directions.is_empty() {
        let table = table.number(&unit.heading("U"), |found| unit.uncertainty(k * found.u)).note(note);
        section.heading("Uncertainty in chosen directions").table(table);
    }
}

fn add_yielding(section: &mut Section, result: &AdjustmentResult, places: &Places) {
    let (precision, most_maps) = (&result.precision, if result.points.len() > 400 { 2 } else { 4 });
    let numbered: Vec<_> = (1usize..).zip(&precision.weakest_modes).collect();
    let unit = SmallUnit::suiting(precision.weakest_modes.iter().map(|mode| mode.u));
    section.heading("Weakest modes");
    if numbered.len() > 1 {
        let table = Table::of(&numbered)
            .text("Mode", |mode| mode.0)
            .number(&unit.heading("√λ"), |mode| unit.uncertainty(mode.1.u));
        section.table(table.bar("Share of all variance [%]", |mode| mode.1.share));
    }
    for (number, mode) in numbered.iter().take(most_maps) {
        let content = format!(
            "the pattern in which the points are most likely to be wrong together: mode {number}, which holds {:.0} % of the \
             variance of all coordinates",
            100.0 * mode.share
        );
        section.figure(shift_map(result, places, &mode.shifts, None, &content));
    }
    for loaded in precision.co_displacements.iter().take(most_maps) {
        let shifts: Vec<[f64; 3]> = loaded.points.iter().map(|point| point.shift).collect();
        let content = format!(
            "how each point follows when {} (amber) is pushed along its weakest direction by its standard uncertainty there, {}",
            loaded.point,
            print::length(loaded.displacement[0].sqrt()),
        );
        section.heading(format!("Co-displacement with {} (Linkwitz)", loaded.point));
        section.figure(shift_map(result, places, &shifts, Some(&loaded.point), &content));
    }
    if precision.co_displacements.len() > most_maps {
        section.note("The co-displacements with the other chosen points are in result.json.");
    }
}

/// In the view that shows more of the shifts.
fn shift_map(
    result: &AdjustmentResult,
    places: &Places,
    shifts: &[[f64; 3]],
    loaded: Option<&str>,
    content: &str,
) -> Figure {
    let marks = places.marks.iter().zip(shifts).map(|(mark, &shift)| Mark {
        covariance: None,
        arrow: Some(shift.into()),
        tone: Tone::Doubtful.when(loaded == Some(mark.name)),
        ..mark.clone()
    });
    let details = |place: usize| shifts[place].map(print::length).join(", ");
    let map =
        Map { marks: marks.collect(), sights: Vec::new(), axes: result.axes, ellipse_factor: 1.0, details: &details };
    let [x, y, z] = [0, 1, 2].map(|axis| shifts.iter().map(|shift| shift[axis] * shift[axis]).sum::<f64>());
    if z > x + y { map.side_view(content) } else { map.plan(content) }
}
