//! The curve with its band and its rows, and the rows' distances from it.

use crate::jobs::regress::RegressionResult;
use crate::jobs::regress::result::{Column, Prediction, Residual};
use crate::report::Tone;
use crate::report::plot::{Axis, Chart, Figure, Svg, Width};
use crate::report::wording::per_cent;

/// Bars of more rows would hide each other.
const MOST_BARS: usize = 100;

pub fn figures(result: &RegressionResult) -> Vec<Figure> {
    let confidence = per_cent(result.coverage.confidence);
    let distances = "Each row's y less the curve; the table's residuals have the other sign. Red rows fail their test.";
    let bars = if has_bars(result) { " A bar is the row's U along y, with what that of x adds." } else { "" };
    if result.band.is_empty() {
        let plots = (0..result.x.len()).map(|place| distances_along(result, place, Width::Half));
        return vec![
            Figure::new([against_fitted(result)], "Each row's y against the curve's; the dashed line is equality."),
            Figure::new(plots, format!("{distances}{bars}")),
        ];
    }
    let has_readings = result.band.iter().any(|one| one.u_new_reading.is_some());
    let dashed = if has_readings { ", and the dashed lines a new reading at exactly that x" } else { "" };
    let band = format!("At each x the band holds the true curve{dashed}, with {confidence}.");
    vec![
        Figure::new([curve(result)], format!("The rows and the curve. {band}")),
        Figure::new([distances_along(result, 0, Width::Full)], format!("{distances}{bars} The band is that above.")),
    ]
}

fn has_bars(result: &RegressionResult) -> bool {
    result.residuals.len() <= MOST_BARS && result.residuals.iter().any(|row| row.u_y.is_some())
}

/// Holds the values with a little room, but not zero, which may be far away.
fn axis(label: String, values: impl IntoIterator<Item = f64>) -> Axis {
    let widened = |[least, most]: [f64; 2], value: f64| [least.min(value), most.max(value)];
    let [least, most] = values.into_iter().fold([f64::INFINITY, f64::NEG_INFINITY], widened);
    let room = if most > least { 0.04 * (most - least) } else { 0.04 * most.abs().max(1.0) };
    Axis::new(label, least - room, most + room)
}

fn label(column: &Column) -> String {
    column.labelled(&column.name)
}

/// The band's lower edge and its upper one, about `middle`.
fn edges(
    result: &RegressionResult,
    middle: fn(&Prediction) -> f64,
    u: fn(&Prediction) -> Option<f64>,
) -> [Vec<[f64; 2]>; 2] {
    let k = result.coverage.interval;
    [-k, k].map(|k| result.band.iter().filter_map(|one| Some([one.x[0], middle(one) + k * u(one)?])).collect())
}

/// Draws the band about `middle`. `chart` is told the heights that it must hold.
fn with_band(
    result: &RegressionResult,
    chart: impl FnOnce(Vec<f64>) -> Chart,
    middle: fn(&Prediction) -> f64,
) -> Chart {
    let [lower, upper] = edges(result, middle, |one| Some(one.u));
    let of_readings = edges(result, middle, |one| one.u_new_reading);
    let all = lower.iter().chain(&upper).chain(of_readings.iter().flatten());
    let mut chart = chart(all.map(|point| point[1]).collect());
    chart.area(lower.into_iter().chain(upper.into_iter().rev()), Tone::Plain);
    for edge in of_readings {
        chart.guide(edge, Tone::Plain);
    }
    chart
}

fn with_rows(mut chart: Chart, result: &RegressionResult, place: impl Fn(&Residual) -> [f64; 2]) -> Svg {
    for (fails, tone) in [(false, Tone::Plain), (true, Tone::Bad)] {
        chart.dots(result.residuals.iter().filter(|row| (row.passed == Some(false)) == fails).map(&place), tone);
    }
    chart.svg()
}

fn curve(result: &RegressionResult) -> Svg {
    let x = axis(label(&result.x[0]), result.x[0].range);
    let y = |heights: Vec<f64>| axis(label(&result.y), heights.into_iter().chain(result.y.range));
    let mut chart = with_band(result, |heights| Chart::new("Curve", Width::Full, x, y(heights)), |one| one.value);
    chart.line(result.band.iter().map(|one| [one.x[0], one.value]), Tone::Plain);
    with_rows(chart, result, |row| [row.x[0], row.y])
}

fn against_fitted(result: &RegressionResult) -> Svg {
    let values = || result.residuals.iter().map(|row| row.fitted).chain(result.y.range);
    let x = axis(result.y.labelled("curve"), values());
    let mut chart = Chart::new("Rows against the curve", Width::Full, x, axis(label(&result.y), values()));
    chart.guide(result.y.range.map(|y| [y, y]), Tone::Plain);
    with_rows(chart, result, |row| [row.fitted, row.y])
}

fn distances_along(result: &RegressionResult, place: usize, width: Width) -> Svg {
    let k = result.coverage.interval;
    let bar = |row: &Residual| [-k, k].map(|k| [row.x[place], row.y - row.fitted + k * row.u_combined]);
    let bars: Vec<[[f64; 2]; 2]> =
        if has_bars(result) { result.residuals.iter().map(bar).collect() } else { Vec::new() };
    let ends = bars.iter().flatten().map(|end| end[1]);
    let reach = result.residuals.iter().map(|row| row.y - row.fitted).chain(ends);
    let x = axis(label(&result.x[place]), result.x[place].range);
    let y = |heights: Vec<f64>| Axis::holding(result.y.labelled("y − curve"), heights.into_iter().chain(reach));
    let mut chart = with_band(result, |heights| Chart::new("Distance from the curve", width, x, y(heights)), |_| 0.0);
    chart.line(result.x[place].range.map(|x| [x, 0.0]), Tone::Plain);
    for &bar in &bars {
        chart.line(bar, Tone::Plain);
    }
    with_rows(chart, result, |row| [row.x[place], row.y - row.fitted])
}
