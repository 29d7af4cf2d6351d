//! The plots of a calibration.

use crate::gum::Coverage;
use crate::instrument::{PARAMETER_COUNT, READING_NAMES};
use crate::jobs::calibrate::{CalibratedParameter, EncoderCurves, InstrumentCalibration, TwoFace};
use crate::report::Tone;
use crate::report::number_format::NumberFormat;
use crate::report::plot::{Axis, Chart, Figure, Svg, Width};
use crate::units::{ARCSEC, Dimension, GON, print};

pub fn error_bars(parameters: &[CalibratedParameter], coverage: &Coverage) -> Figure {
    /// Those that share a plot are of one size.
    const GROUPS: [(&str, &[usize]); 6] = [
        ("Zero of the distance", &[0]),
        ("Scale of the distance", &[1]),
        ("Offsets of axis and beam", &[2, 3, 4]),
        ("Squareness and index", &[5, 6, 11]),
        ("Horizontal encoder's terms", &[7, 8, 9, 10]),
        ("Vertical encoder's terms", &[12, 13, 14, 15]),
    ];
    let plot = |(title, group): (&str, &[usize])| {
        let shown: Vec<_> =
            group.iter().map(|&index| &parameters[index]).filter(|found| found.status.is_estimated()).collect();
        let NumberFormat { symbol: unit, size, .. } = NumberFormat::customary(shown.first()?.dimension);
        let bar =
            |found: &&CalibratedParameter| (found.value / size, coverage.interval * found.u.unwrap_or(0.0) / size);
        let bars: Vec<(f64, f64)> = shown.iter().map(bar).collect();
        let names = Axis::of_names(shown.iter().map(|found| found.name.clone()).collect());
        let mut chart = match bars[..] {
            // With zero on its scale, this bar would vanish.
            [(value, reach)] if value.abs() > 50.0 * reach && reach > 0.0 => {
                Chart::new(title, Width::Half, Axis::new(unit, value - 4.0 * reach, value + 4.0 * reach), names)
            }
            _ => {
                let ends = bars.iter().flat_map(|(value, reach)| [value - reach, value + reach]);
                Chart::new(title, Width::Half, Axis::holding(unit, ends), names).upright(0.0, Tone::Plain).clone()
            }
        };
        for (place, &(value, reach)) in bars.iter().enumerate() {
            chart.error_bar([value, place as f64], reach, Tone::Plain);
        }
        Some(chart.svg())
    };
    let caption = "The calibrated parameters, each with ± U. The dashed line is zero.";
    Figure::new(GROUPS.into_iter().filter_map(plot), caption)
}

pub fn encoders(curves: &EncoderCurves, coverage: &Coverage) -> Figure {
    let group = |prefixes: [&str; 2]| {
        let belongs = |found: &&CalibratedParameter| prefixes.iter().any(|prefix| found.name.starts_with(prefix));
        curves.parameters.iter().filter(belongs).collect::<Vec<_>>()
    };
    let plot = |title: &str, label: &str, group: Vec<&CalibratedParameter>, at: &dyn Fn(f64) -> (f64, f64)| {
        group.iter().find(|found| found.status.is_estimated())?;
        let curve = |side: f64| -> Vec<[f64; 2]> {
            let point = |gon: f64, (value, u): (f64, f64)| [gon, (value + side * coverage.interval * u) / ARCSEC];
            (0..=100).map(|step| 4.0 * f64::from(step)).map(|gon| point(gon, at(gon * GON))).collect()
        };
        let band: Vec<[f64; 2]> = curve(1.0).into_iter().chain(curve(-1.0).into_iter().rev()).collect();
        let heights = Axis::holding("correction [arcsec]", band.iter().map(|point| point[1]));
        let open = if group.iter().any(|found| found.u.is_none()) { " (some terms unknown, and left out)" } else { "" };
        let mut chart = Chart::new(format!("{title}{open}"), Width::Half, Axis::new(label, 0.0, 400.0), heights);
        Some(chart.area(band, Tone::Plain).line(curve(0.0), Tone::Plain).level(0.0, Tone::Plain).svg())
    };
    let plots = [
        plot("Horizontal encoder", "azimuth Θ [gon]", group(["hz_a", "hz_b"]), &|angle| curves.horizontal(angle)),
        plot("Vertical encoder", "zenith angle Φ [gon]", group(["v_", "vertical_"]), &|angle| curves.vertical(angle)),
    ];
    let caption = "The encoders' corrections with their bands of ± U. Θ runs counter-clockwise from the station's x axis, and Φ \
                   is beyond 200 gon in face 2.";
    Figure::new(plots.into_iter().flatten(), caption)
}

pub fn two_faces(faces: &TwoFace) -> Figure {
    let plot = |component: usize| {
        let dimension = [Dimension::Angle, Dimension::Angle, Dimension::Length][component];
        let NumberFormat { symbol: unit, size, .. } = NumberFormat::customary(dimension);
        let [before, after] = [faces.rms_before, faces.rms_after].map(|rms| print::two_digits(rms[component] / size));
        let all = faces.pairs.iter().flat_map(|pair| [pair.before, pair.after].map(|found| found[component] / size));
        let title = format!("{}: rms {before} before, {after} after", READING_NAMES[component]);
        let mut chart = Chart::new(title, Width::Third, Axis::new("hz [gon]", 0.0, 400.0), Axis::holding(unit, all));
        let dot =
            |readings: [f64; 3], found: [f64; 3]| [(readings[0] / GON).rem_euclid(400.0), found[component] / size];
        chart.earlier_dots(faces.pairs.iter().map(|pair| dot(pair.readings, pair.before)));
        chart.dots(faces.pairs.iter().map(|pair| dot(pair.readings, pair.after)), Tone::Plain).svg()
    };
    let caption = "Face 2 minus face 1, with the input's corrections (orange) and with the new ones (blue).";
    Figure::new([0, 1, 2].map(plot), caption)
}

pub fn correlations(account: &InstrumentCalibration, curves: &EncoderCurves) -> Figure {
    let is_estimated = |index: &usize| curves.parameters[*index].status.is_estimated();
    let estimated: Vec<usize> = (0..PARAMETER_COUNT).filter(is_estimated).collect();
    let names: Vec<&str> = estimated.iter().map(|&index| &*curves.parameters[index].name).collect();
    let correlation = |row: usize, column: usize| (curves.correlation)(estimated[row], estimated[column]);
    let strong =
        super::strong_correlations(account).map_or(String::new(), |all| format!(" Strongly correlated: {all}."));
    let matrix = (names.len() > 1).then(|| Svg::correlations(&names, correlation));
    Figure::new(matrix, format!("Correlations of the calibrated parameters.{strong}"))
}
