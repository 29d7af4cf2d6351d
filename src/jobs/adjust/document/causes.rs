//! Each cause with a plot that shows it.

use super::readings::kind;
use crate::diagnostics::Code;
use crate::jobs::adjust::{AdjustmentResult, CauseEvidence, Reading};
use crate::report::number_format::NumberFormat;
use crate::report::plot::{Axis, Chart, Figure, Svg, Width};
use crate::report::wording::grouped;
use crate::report::{Section, Tone};

/// A reading's place along the plot, and whether the cause spoils it.
type Sample<'a> = (f64, &'a Reading, bool);

/// The diagnostics tell the causes in the same order.
pub fn section(result: &AdjustmentResult) -> Section<'_> {
    Section::new("Cause").on_page(|page| {
        let mut told = result.diagnostics.iter();
        let causes = result.causes.iter().filter_map(|cause| Some((cause, told.find(|one| one.code == cause.code)?)));
        causes.fold(page, |page, (cause, told)| {
            page.statement(told.message.clone(), Tone::Bad).figures([figure(result, cause)])
        })
    })
}

fn figure(result: &AdjustmentResult, cause: &CauseEvidence) -> Figure {
    let by_distance = matches!(cause.code, Code::DistanceOffset | Code::DistanceScale);
    let readings = cause.readings.iter().zip(&cause.spoiled).filter_map(|(&place, &spoiled)| {
        let reading = result.observations.get(place)?;
        Some((kind(reading), (reading, spoiled)))
    });
    let kinds = grouped(readings);
    let width = if kinds.len() > 2 { Width::Third } else { Width::Half };
    let of_kind = |(name, readings): &(&str, Vec<(&Reading, bool)>)| {
        let along = |place: usize, reading: &Reading| if by_distance { reading.value } else { place as f64 + 1.0 };
        let samples =
            readings.iter().enumerate().map(|(place, &(reading, spoiled))| (along(place, reading), reading, spoiled));
        plot(name, if by_distance { "distance [m]" } else { "order of measurement" }, width, &Vec::from_iter(samples))
    };
    let caption = "The residuals of the readings concerned, rejected ones included; red where the cause spoils them. The \
        adjustment spreads a part of every error over sound readings, and one that nothing checks shows none.";
    Figure::new(kinds.iter().map(of_kind), caption)
}

fn plot(name: &str, along: &str, width: Width, samples: &[Sample]) -> Svg {
    let for_lengths = NumberFormat::suiting(samples.iter().map(|sample| sample.1.residual.abs()));
    let format = samples.first().map_or(for_lengths, |sample| NumberFormat::small(sample.1.dimension(), for_lengths));
    let place = |sample: &Sample| [sample.0, sample.1.residual / format.size];
    let residuals =
        Axis::holding(format!("residual [{}]", format.symbol), samples.iter().map(|sample| place(sample)[1]));
    let mut chart = Chart::new(name, width, Axis::holding(along, samples.iter().map(|sample| sample.0)), residuals);
    for (spoiled, tone) in [(false, Tone::Plain), (true, Tone::Bad)] {
        chart.dots(samples.iter().filter(|sample| sample.2 == spoiled).map(place), tone);
    }
    chart.level(0.0, Tone::Plain).svg()
}
