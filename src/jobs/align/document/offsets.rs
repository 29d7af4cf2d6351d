//! The offsets along the machine: plots, and tables.

use std::ops::Range;

use crate::jobs::align::{AlignmentResult, ElementResult, Offsets};
use crate::report::number_format::{METRES, MILLIMETRES, MILLIRADIANS, NumberFormat};
use crate::report::plot::{Axis, Chart, Figure, Svg, Width};
use crate::report::table::{Cell, Table, csv, page, shown};
use crate::report::wording::{expansion, remarks};
use crate::report::{Section, Tone};
use crate::survey::OFFSETS;

const TITLES: [&str; 6] = ["dx, to the left", "dy, up", "ds, downstream", "dtheta, yaw", "dphi, pitch", "dpsi, roll"];

fn format_of(offset: usize) -> NumberFormat {
    if offset < 3 { MILLIMETRES.decimals(3) } else { MILLIRADIANS }
}

pub fn section(result: &AlignmentResult) -> Section<'_> {
    let aim = if result.smoothing.is_some() { "The line is the smooth curve, and its band is its U. " } else { "" };
    let caption = format!("Measured less design. {aim}Dashes mark the tolerance, and red dots the elements to move.");
    let what = if result.smoothing.is_some() {
        "dx and dy count from the smooth curve."
    } else {
        "All count from the design."
    };
    let deviations = with_offsets(by_element(result), result, |element| Some(element.deviation))
        .text("Verdict", |element| element.verdict.map(|verdict| verdict.name()))
        .text("Remark", |element| {
            remarks([(element.to_move, "move"), (element.immovable, "immovable"), (element.doubtful, "in doubt")], ", ")
        })
        .tone(|element| element.verdict.map_or(Tone::Plain, Tone::from))
        .note(format!("{what} {}", expansion(&result.coverage)));
    Section::new("Offsets")
        .on_page(move |page| {
            let plots = |offsets: Range<usize>| offsets.filter_map(|offset| plot(result, offset));
            page.figures([
                Figure::new(plots(0..2), caption.clone()),
                Figure::new(plots(2..6), "The other offsets, from the design."),
            ])
        })
        .table(deviations)
        .table(file(result))
}

pub fn annexes(result: &AlignmentResult) -> [Section<'_>; 2] {
    let steps = with_offsets(by_element(result), result, |element| element.step)
        .note(format!("Each element's offsets less those of the one before it. {}", expansion(&result.coverage)));
    let fiducials = Table::of(result.elements.iter().flat_map(|element| element.fiducials.iter().map(move |one| (element, one))))
        .file("fiducial-residuals.csv")
        .ranked("with the largest |w|", |(_, one)| one.w.unwrap_or(0.0).abs())
        .text(shown("Element").csv("element"), |(element, _)| &element.name)
        .text(shown("Point").csv("point"), |(_, one)| &one.point)
        .numbers(["x", "y", "s"], shown("{}").csv("{}").small_length(), |(_, one)| one.residual)
        .number(shown("w").csv("w").decimals(1), |(_, one)| one.w)
        .note("Measured less where the element's pose puts it, tested against the survey's uncertainty and the fiducials' own.");
    [Section::new("Steps between neighbours").table(steps), Section::new("Fiducials").table(fiducials)]
}

fn by_element(result: &AlignmentResult) -> Table<'_, &ElementResult> {
    let share = |element: &ElementResult| {
        let all = element.deviation.values.all().into_iter().zip(result.tolerances.all());
        all.filter_map(|(value, tolerance)| Some(value?.abs() / tolerance?)).fold(0.0, f64::max)
    };
    Table::of(&result.elements)
        .ranked("that use most of their tolerance", share)
        .text("Element", |element| &element.name)
        .number(shown("s").unit(METRES.decimals(2)), |element| element.s)
}

/// Each offset is followed by its U.
fn with_offsets<'a>(
    table: Table<'a, &'a ElementResult>,
    result: &AlignmentResult,
    pick: fn(&ElementResult) -> Option<Offsets>,
) -> Table<'a, &'a ElementResult> {
    let k = result.coverage.interval;
    (0..6).fold(table, |table, offset| {
        table
            .number(page(OFFSETS[offset]).unit(format_of(offset)), move |element| pick(element)?.values.all()[offset])
            .number(page("U").unit(format_of(offset)), move |element| Some(k * pick(element)?.u.all()[offset]?))
    })
}

fn file(result: &AlignmentResult) -> Table<'_, &ElementResult> {
    type Part = (&'static str, usize, fn(&ElementResult) -> Option<Offsets>);
    let parts: [Part; 4] = [
        ("", 6, |element| Some(element.offsets)),
        ("curve_", 2, |element| Some(element.curve)),
        ("deviation_", 2, |element| Some(element.deviation)),
        ("step_", 6, |element| element.step),
    ];
    let mut table = Table::of(&result.elements)
        .file("offsets.csv")
        .text(csv("element"), |element| &element.name)
        .number(csv("s").unit(METRES), |element| element.s)
        .text(csv("to_move"), |element| Cell::from(element.to_move));
    for (prefix, count, pick) in parts {
        for (offset, name) in OFFSETS.into_iter().enumerate().take(count) {
            table = table
                .number(csv(format!("{prefix}{name}")).unit(format_of(offset)), move |element| {
                    pick(element)?.values.all()[offset]
                })
                .number(csv(format!("u_{prefix}{name}")).unit(format_of(offset)), move |element| {
                    pick(element)?.u.all()[offset]
                });
        }
    }
    table
}

fn plot(result: &AlignmentResult, offset: usize) -> Option<Svg> {
    let format = format_of(offset);
    let tolerance = result.tolerances.all()[offset];
    let known: Vec<(&ElementResult, f64)> =
        result.elements.iter().filter_map(|one| Some((one, one.offsets.values.all()[offset]?))).collect();
    // The curve, moved by so much and by so many times its u.
    let along = |by: f64, k: f64| -> Vec<[f64; 2]> {
        let height = |one: &ElementResult| {
            one.curve.values.all()[offset].unwrap_or(0.0) + by + k * one.curve.u.all()[offset].unwrap_or(0.0)
        };
        known.iter().map(|(one, _)| [one.s, height(one) / format.size]).collect()
    };
    let limits = tolerance.map_or(Vec::new(), |limit| vec![along(-limit, 0.0), along(limit, 0.0)]);
    let heights = known.iter().map(|(_, value)| value / format.size).chain(limits.iter().flatten().map(|at| at[1]));
    let width = if offset < 2 { Width::Full } else { Width::Half };
    let s = Axis::new(
        "s [m]",
        known.first()?.0.s.min(0.0).max(known[0].0.s - 5.0),
        result.circumference.unwrap_or(known.last()?.0.s + 1.0),
    );
    let mut chart = Chart::new(TITLES[offset], width, s, Axis::around(format.symbol, heights));
    if result.smoothing.is_some() && offset < 2 {
        let k = result.coverage.interval;
        chart
            .area(along(0.0, k).into_iter().chain(along(0.0, -k).into_iter().rev()), Tone::Plain)
            .line(along(0.0, 0.0), Tone::Plain);
    }
    for limit in limits {
        chart.guide(limit, Tone::Plain);
    }
    for (to_move, tone) in [(false, Tone::Plain), (true, Tone::Bad)] {
        chart.dots(
            known.iter().filter(|(one, _)| one.to_move == to_move).map(|(one, value)| [one.s, value / format.size]),
            tone,
        );
    }
    Some(chart.svg())
}
