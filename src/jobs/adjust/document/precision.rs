//! Ellipsoids, pedal curves, relative precision, and how the network yields.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Matrix3, Rotation2, Vector2, Vector3};

use super::Network;
use crate::gum::{Regions, principal_axes, semi_axes_and_bearing, uncertainty_along};
use crate::jobs::adjust::{
    AdjustedPoint, AdjustmentResult, CoDisplacements, DirectedUncertainty, Mode, Precision, RelativePrecision,
};
use crate::report::number_format::{GONS, METRES, NumberFormat};
use crate::report::plot::{Chart, Figure, Map, Mark, Svg, Width};
use crate::report::positions::{AXES, length};
use crate::report::table::{Row, Table, largest, page, shown, terminal};
use crate::report::wording::per_cent;
use crate::report::{Section, Tone};
use crate::units::print;

const LEGEND: &str = "a, b and c are the semi-axes of the standard ellipsoid; the bearing of the ellipse in plan counts from x \
                      towards y. Helmert's point error is √(a² + b² + c²); Werkmeister's is shown as the radius of the \
                      sphere, or circle, of the same size.";

/// `of` gives the regions and Helmert's error of a point, or of one point against another.
fn with_regions<'a, T: Row + 'a>(table: Table<'a, T>, confidence: f64, of: fn(T) -> (Regions, f64)) -> Table<'a, T> {
    let size = |label: &str| page(label).small_length();
    let ellipse = move |row: T| of(row).0.ellipse;
    let ellipsoid = move |row: T| of(row).0.ellipsoid;
    table
        .numbers(["a", "b", "c"], size("{}"), move |row| transposed(ellipsoid(row).map(|found| found.semi_axes)))
        .numbers(["a", "b"], size("Plan {}"), move |row| transposed(ellipse(row).map(|found| found.semi_axes)))
        .number(page("Bearing").unit(GONS.decimals(0)), move |row| Some(ellipse(row)?.bearing))
        .number(size("Helmert"), move |row| of(row).1)
        .number(size("Werkmeister"), move |row| match ellipsoid(row.clone()) {
            Some(found) => Some(found.werkmeister.cbrt()),
            None => Some(ellipse(row)?.werkmeister.sqrt()),
        })
        .number(size(&format!("a for {}", per_cent(confidence))), move |row| match ellipsoid(row.clone()) {
            Some(found) => Some(found.confidence_semi_axes[0]),
            None => Some(ellipse(row)?.confidence_semi_axes[0]),
        })
}

fn transposed<const N: usize>(values: Option<[f64; N]>) -> [Option<f64>; N] {
    values.map_or([None; N], |values| values.map(Some))
}

fn point_regions(result: &AdjustmentResult, is_listed: fn(&&AdjustedPoint) -> bool) -> Table<'_, &AdjustedPoint> {
    let table = Table::of(result.points.iter().filter(is_listed))
        .ranked("that are least certain", |point| point.position.point_error())
        .text("Point", |point| &point.name)
        .note(LEGEND);
    with_regions(table, result.precision.coverage.confidence, |point| (point.regions, point.position.point_error()))
}

fn pair_regions(precision: &Precision) -> Table<'_, &RelativePrecision> {
    let table = Table::of(&precision.pairs)
        .ranked("that are least certain", |pair| Matrix3::from(pair.covariance).trace())
        .text("From", |pair| &pair.from)
        .text("To", |pair| &pair.to)
        .number(shown("Apart").unit(METRES.decimals(1)), |pair| pair.distance);
    let helmert = |pair: &RelativePrecision| (pair.regions, Matrix3::from(pair.covariance).trace().sqrt());
    with_regions(table, precision.coverage.confidence, helmert)
}

pub fn section(network: Network<'_>, summary_rows: usize) -> Section<'_> {
    const WORST_POINTS: usize = 5;
    let result = network.result;
    let worst = point_regions(result, |point| point.position.point_error() > 0.0)
        .in_summary("Least certain points", summary_rows)
        .page_rows(WORST_POINTS)
        .numbers(AXES, terminal("s{}"), |point| point.position.uncertainties().map(length))
        .text(terminal(""), |point| point.untestable.then_some("untestable"));
    let curves = || points_for_pedal_curves(result).into_iter().map(pedal_curves);
    Section::new("Precision")
        .subsections([
            Section::new("Least certain points").table(worst).on_page(move |page| page.figures(curves())),
            Section::new("Uncertainty in chosen directions").table(directions(&result.precision)),
            Section::new("Relative precision of pairs").table(pair_regions(&result.precision)),
        ])
        .on_page(move |page| with_yielding(page, &network))
}

pub fn regions_annex(result: &AdjustmentResult) -> Section<'_> {
    Section::new("Annex: ellipsoids")
        .table(point_regions(result, |point| point.regions.ellipse.is_some_and(|ellipse| ellipse.helmert > 0.0)))
}

/// Those with a chosen direction, or else the least certain one.
fn points_for_pedal_curves(result: &AdjustmentResult) -> Vec<&AdjustedPoint> {
    const MOST_POINTS: usize = 6;
    let directions = &result.precision.directions;
    let is_asked_for = |point: &&AdjustedPoint| directions.iter().any(|asked| asked.point == point.name);
    match directions.is_empty() {
        true => largest(result.points.iter(), 1, |point| point.position.point_error()),
        false => result.points.iter().filter(is_asked_for).take(MOST_POINTS).collect(),
    }
}

fn pedal_curves(point: &AdjustedPoint) -> Figure {
    const STEPS: u32 = 120;
    let covariance = Matrix3::from(point.covariance);
    let unit = NumberFormat::suiting([point.position.point_error()]);
    let reach = 1.12 * principal_axes(&covariance)[0].0.sqrt();
    let angles = || (0..=STEPS).map(|step| TAU * f64::from(step) / f64::from(STEPS));
    let plot = |seen @ [first, second]: [usize; 2]| -> Option<Svg> {
        point.position.coordinates()[first].and(point.position.coordinates()[second]).filter(|_| reach > 0.0)?;
        let names = seen.map(|axis| AXES[axis]);
        let part = Matrix2::from_fn(|i, j| covariance[(seen[i], seen[j])]);
        let ([a, b], bearing) = semi_axes_and_bearing(&part);
        let ellipse = |t: f64| (Rotation2::new(bearing) * Vector2::new(a * t.cos(), b * t.sin()) / unit.size).into();
        let pedal = |t: f64| {
            let u = uncertainty_along(&covariance, &(Vector3::ith(first, t.cos()) + Vector3::ith(second, t.sin())));
            [t.cos(), t.sin()].map(|part| part * u / unit.size)
        };
        let labels = names.map(|name| unit.label(name));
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

fn directions(precision: &Precision) -> Table<'_, &DirectedUncertainty> {
    Table::of(&precision.directions)
        .ranked("that are least certain", |found| found.u)
        .text("Point", |found| &found.point)
        .text("Towards", |found| &found.towards)
        .numbers(["Direction x", "y", "z"], shown("{}").decimals(3), |found| found.direction)
        .numbers(["u", "U"], shown("{}").small_length(), |found| [found.u, precision.coverage.interval * found.u])
}

fn with_yielding<'a>(section: Section<'a>, network: &Network<'a>) -> Section<'a> {
    let Precision { weakest_modes, co_displacements, .. } = &network.result.precision;
    // Large maps would swell the page.
    let most_maps = if network.result.points.len() > 400 { 2 } else { 4 };
    let numbered = (1usize..).zip(weakest_modes);
    let table = Table::of(numbered.clone().filter(|_| weakest_modes.len() > 1))
        .text("Mode", |(number, _)| number)
        .number(shown("√λ").small_length(), |(_, mode)| mode.u)
        .bar("Share of all variance", |(_, mode)| mode.share);
    let mode_map = |(number, mode): (usize, &Mode)| {
        let content = format!(
            "the pattern in which the points are most likely to be wrong together: mode {number}, which holds {:.0} % of the \
             variance of all coordinates",
            100.0 * mode.share
        );
        shift_map(network, &mode.shifts, None, &content)
    };
    let co_displacement = |loaded: &CoDisplacements| {
        let shifts: Vec<[f64; 3]> = loaded.points.iter().map(|point| point.shift).collect();
        let content = format!(
            "how each point follows when {} (amber) is pushed along its weakest direction by its standard uncertainty there, {}",
            loaded.point,
            print::length(loaded.displacement[0].sqrt()),
        );
        let map = shift_map(network, &shifts, Some(&loaded.point), &content);
        Section::new(format!("Co-displacement with {} (Linkwitz)", loaded.point)).figures([map])
    };
    let others = "The co-displacements with the other chosen points are in result.json.";
    section
        .subsections([Section::new("Weakest modes").table(table).figures(numbered.take(most_maps).map(mode_map))])
        .subsections(co_displacements.iter().take(most_maps).map(co_displacement))
        .note((co_displacements.len() > most_maps).then(|| others.to_owned()))
}

/// In the view that shows more of the shifts.
fn shift_map(network: &Network, shifts: &[[f64; 3]], loaded: Option<&str>, content: &str) -> Figure {
    let marks = network.places().marks.iter().zip(shifts).map(|(mark, &shift)| Mark {
        covariance: None,
        arrow: Some(shift.into()),
        tone: Tone::Doubtful.when(loaded == Some(mark.name)),
        ..mark.clone()
    });
    let marks = &marks.collect::<Vec<Mark>>();
    let details = |place: usize| shifts[place].map(print::length).join(", ");
    let map = Map { marks, sights: &[], axes: network.result.axes, ellipse_factor: 1.0, details: &details };
    let [x, y, z] = [0, 1, 2].map(|axis| shifts.iter().map(|shift| shift[axis] * shift[axis]).sum::<f64>());
    if z > x + y { map.side_view(content) } else { map.plan(content) }
}
