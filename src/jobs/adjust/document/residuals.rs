//! How the readings fit, and how well they check each other.

use std::f64::consts::TAU;

use nalgebra::Vector3;
use rayon::prelude::*;

use super::readings::{kind, most_influential, tone_of};
use super::{Network, Places};
use crate::jobs::adjust::{AdjustmentResult, Reading, VarianceComponent};
use crate::report::plot::{Axis, Chart, Figure, Svg, Width};
use crate::report::table::{Cell, Table, page, shown};
use crate::report::wording::grouped;
use crate::report::{Section, Tone};
use crate::survey::ReadingKind;
use crate::units::GON;
use crate::units::print::{fixed, two_digits};

/// A reading in use, as the plots need it.
#[derive(Clone, Copy)]
struct Sample {
    w: f32,
    /// NaN where an end has no place in plan.
    distance: f32,
    /// In gon.
    direction: f32,
    tone: Tone,
}

/// What `value` makes of each reading, by kind in the order of the input. Kinds beyond the third are pooled,
/// and one with too few readings for a plot is left out if another has enough.
fn by_kind<T>(readings: &[Reading], mut value: impl FnMut(usize, &Reading) -> Option<T>) -> Vec<(&str, Vec<T>)> {
    const MOST_KINDS: usize = 3;
    const FEWEST_READINGS: usize = 8;
    let values = readings.iter().enumerate().filter_map(|(index, one)| Some((kind(one), value(index, one)?)));
    let mut kinds = grouped(values);
    if kinds.len() > MOST_KINDS + 1 {
        kinds.sort_by_key(|kind| std::cmp::Reverse(kind.1.len()));
        let others = kinds.drain(MOST_KINDS..).flat_map(|kind| kind.1).collect();
        kinds.push(("other kinds", others));
    }
    if kinds.iter().any(|kind| kind.1.len() >= FEWEST_READINGS) {
        kinds.retain(|kind| kind.1.len() >= FEWEST_READINGS);
    }
    kinds
}

fn samples<'a>(result: &'a AdjustmentResult, places: &Places) -> Vec<(&'a str, Vec<Sample>)> {
    let to_compass = result.axes.to_east_north_up();
    let mut last_hz: Option<&Reading> = None;
    by_kind(&result.observations, |index, reading| {
        last_hz = Some(&result.observations[index]).filter(|_| reading.kind == ReadingKind::HZ).or(last_hz);
        let w = reading.w.filter(|_| !reading.rejected)? as f32;
        let [from, to] = places.ends[index]?.map(|end| places.marks[end as usize].position);
        let sight = Vector3::from_fn(|axis, _| to[axis].zip(from[axis]).map_or(0.0, |(to, from)| to - from));
        // An encoder's error follows the circle's reading, whichever way the station stands.
        let own_hz =
            last_hz.filter(|hz| reading.face.is_some() && hz.target == reading.target && hz.station == reading.station);
        let direction = own_hz.map_or_else(|| (to_compass * sight).x.atan2((to_compass * sight).y), |hz| hz.value);
        let direction = (direction.rem_euclid(TAU) / GON) as f32;
        let distance = from[0].and(to[0]).map_or(f32::NAN, |_| sight.norm() as f32);
        Some(Sample { w, distance, direction, tone: tone_of(reading) })
    })
}

pub fn section(network: Network<'_>, is_in_summary: bool) -> Section<'_> {
    const SUMMARY_ROWS: usize = 3;
    let result = network.result;
    let applied = if result.settings.apply_variance_components { ", applied" } else { "" };
    let rows = if is_in_summary { SUMMARY_ROWS } else { 0 };
    let is_estimated = result.variance_components.iter().any(|group| group.variance_factor.is_some());
    let components = variance_components(result).in_summary(format!("Variance components{applied}"), rows);
    Section::new("Residuals")
        .on_page(move |page| page.figures([residual_plots(result, network.places())]))
        .subsections(is_estimated.then(|| Section::new("Variance components").table(components)))
}

fn residual_plots(result: &AdjustmentResult, places: &Places) -> Figure {
    let critical = result.summary.critical_w;
    let kinds = samples(result, places);
    let plots: Vec<Vec<Svg>> = kinds.par_iter().map(|(kind, samples)| plots_of_kind(kind, samples, critical)).collect();
    let caption = format!(
        "Standardised residuals w of the readings in use. They should follow the standard normal curve, and show no trend \
         with distance or direction (the circle's reading, or else the bearing). The dashed limits are ±{critical:.2}; what \
         lies off the scale is drawn on its edge."
    );
    Figure::new(plots.into_iter().flatten(), caption)
}

fn plots_of_kind(kind: &str, samples: &[Sample], critical: f64) -> Vec<Svg> {
    let reach = (critical + 1.5).ceil();
    let w_axis = || Axis::new("w", -reach, reach);
    let scatter = |title: &str, x: Axis, place: fn(&Sample) -> f32| {
        let mut chart = Chart::new(format!("{kind} by {title}"), Width::Third, x, w_axis());
        for tone in [Tone::Plain, Tone::Doubtful] {
            let of_tone = samples.iter().filter(|sample| sample.tone == tone);
            chart.dots(of_tone.map(|sample| [place(sample), sample.w].map(f64::from)), tone);
        }
        chart.level(critical, Tone::Bad).level(-critical, Tone::Bad).svg()
    };
    let (width, count) = (if samples.len() > 1000 { 0.25 } else { 0.5 }, samples.len() as f64);
    let columns = histogram(samples.iter().map(|sample| f64::from(sample.w)), [-reach, reach], width);
    let normal = |w: f64| count * width * (-0.5 * w * w).exp() / TAU.sqrt();
    let heights = Axis::holding("readings", columns.iter().map(|column| column[2]).chain([normal(0.0), 3.0]));
    let mut chart = Chart::new(format!("{kind}: {count} readings"), Width::Third, w_axis(), heights);
    chart.columns(columns, Tone::Plain).upright(critical, Tone::Bad).upright(-critical, Tone::Bad);
    chart.guide((-40..=40).map(|step| f64::from(step) / 10.0).map(|w| [w, normal(w)]), Tone::Plain);
    if samples.iter().all(|sample| sample.distance.is_nan()) {
        return vec![chart.svg()];
    }
    let distances = Axis::holding("distance [m]", samples.iter().map(|sample| f64::from(sample.distance)));
    vec![
        chart.svg(),
        scatter("distance", distances, |sample| sample.distance),
        scatter("direction", Axis::new("direction [gon]", 0.0, 400.0), |sample| sample.direction),
    ]
}

/// Left edge, right edge and count. The outermost columns take what lies beyond them.
fn histogram(values: impl Iterator<Item = f64>, [least, most]: [f64; 2], width: f64) -> Vec<[f64; 3]> {
    let (count, edge) = (((most - least) / width).round() as usize, |bin: usize| least + width * bin as f64);
    let mut columns: Vec<[f64; 3]> = (0..count).map(|bin| [edge(bin), edge(bin + 1), 0.0]).collect();
    values.for_each(|value| columns[(((value - least) / width) as usize).min(count - 1)][2] += 1.0);
    columns
}

fn variance_components(result: &AdjustmentResult) -> Table<'_, &VarianceComponent> {
    let departure = |group: &VarianceComponent| Some(group.variance_factor?.ln().abs() * group.redundancy.sqrt());
    Table::of(&result.variance_components)
        .ranked("that depart most from 1", move |group| departure(group).unwrap_or(-1.0))
        .prose("Group", |group| &group.group)
        .number(page("Readings"), |group| group.readings)
        .number(page("Redundancy").decimals(1), |group| group.redundancy)
        .number(shown("Variance factor").decimals(2), |group| Some(Cell::Beside(group.variance_factor?, group.u?)))
        .number("Its u", |group| group.u.map(two_digits))
        .prose("Would give a factor of 1", |group| &group.suggested)
        .text(page("State"), |group| group.applied.then_some("applied"))
        .note("A factor above 1 says that a group scatters more than its stated uncertainty allows for.")
}

pub fn reliability_section(result: &AdjustmentResult, untestable: usize) -> Section<'_> {
    let unbounded = (untestable > 0).then_some("For an untestable reading there is no such bound.");
    Section::new("Reliability")
        .on_page(|page| page.figures([redundancy_plots(result)]))
        .table(most_influential(result).notes(unbounded))
}

fn redundancy_plots(result: &AdjustmentResult) -> Figure {
    let kinds = by_kind(&result.observations, |_, reading| reading.redundancy);
    let plot = |(kind, numbers): &(&str, Vec<f64>)| {
        let columns = histogram(numbers.iter().copied(), [0.0, 1.0], 0.05);
        let title = format!("{kind}: mean {}", fixed(numbers.iter().sum::<f64>() / numbers.len() as f64, 2));
        let heights = Axis::holding("readings", columns.iter().map(|column| column[2]).chain([3.0]));
        let mut chart = Chart::new(title, Width::Third, Axis::new("redundancy number r", 0.0, 1.0), heights);
        chart.columns(columns[..2].to_vec(), Tone::Doubtful).columns(columns[2..].to_vec(), Tone::Plain).svg()
    };
    let caption = "Redundancy numbers: the share of a reading's error that shows in its own residual. Below 0.1 (amber) a \
                   reading is poorly checked, and at 0 not at all.";
    Figure::new(kinds.iter().map(plot), caption)
}
