//! The report of a calibration.

use super::adjustment::{self, Places};
use super::{Axis, Chart, Figure, Page, Section, Svg, Table, Tone, Width};
use crate::error::Result;
use crate::gum::{Coverage, InputUnit};
use crate::instrument::{PARAMETER_COUNT, READING_NAMES};
use crate::jobs::calibrate::{
    CalibratedParameter, CalibrationResult, Change, EncoderCurves, InstrumentCalibration, ParameterChange,
    ParameterStatus, TwoFace,
};
use crate::report::budget_table::per_cent;
use crate::report::calibration_summary::{figures, size};
use crate::units::print::{self, counted, fixed};
use crate::units::{ARCSEC, Dimension, GON};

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

pub fn file(result: &CalibrationResult) -> Result<(String, Vec<u8>)> {
    let (network, places) = (&result.adjustment, Places::of(&result.adjustment));
    let mut page = adjustment::begin_page("Calibration report", network);
    add_key_figures(&mut page, result);
    for (place, (account, parameters)) in result.by_instrument().enumerate() {
        let first = place * PARAMETER_COUNT;
        let correlation = |row: usize, column: usize| result.correlation[first + row][first + column];
        page.add(instrument_section(
            account,
            &EncoderCurves { parameters, correlation: &correlation },
            &network.precision.coverage,
        ));
    }
    page.add(adjustment::findings_section(network));
    page.add(adjustment::network_section(network, &places));
    page.add(adjustment::residuals_section(network, &places));
    page.add(adjustment::reliability_section(network));
    page.annex(adjustment::points_annex(network));
    page.annex(adjustment::readings_annex(network));
    let mut record = adjustment::record(network);
    let model = "The 16-parameter model of Hughes et al. (2011) as Lösler and Eschelbach write it, estimated together with the \
                 network. The values are corrections to the readings.";
    record.evaluation.insert(0, ("Model", model.to_owned()));
    for parameter in result.parameters.iter().filter(|parameter| parameter.status != ParameterStatus::Calibrated) {
        let treatment = ["", "estimated with a prior", "held", "left undetermined"][parameter.status as usize];
        record.settings.push((format!("{} of {}", parameter.name, parameter.instrument), treatment.to_owned()));
    }
    page.file(&record)
}

fn add_key_figures(page: &mut Page, result: &CalibrationResult) {
    let count =
        |holds: fn(&CalibratedParameter) -> bool| result.parameters.iter().filter(|parameter| holds(parameter)).count();
    let calibrated = format!("{} of {}", count(|parameter| parameter.status.is_estimated()), result.parameters.len());
    let (significant, open) = (count(is_significant), count(|parameter| parameter.shortfall.is_some()));
    let note = format!("{significant} significant\n{open} undetermined");
    page.key_figure("Calibrated", calibrated, note, Tone::Doubtful.when(open > 0));
}

fn is_significant(parameter: &CalibratedParameter) -> bool {
    parameter.test.is_some_and(|test| test.significant)
}

fn instrument_section(account: &InstrumentCalibration, curves: &EncoderCurves, coverage: &Coverage) -> Section {
    let (mut section, parameters) = (Section::new(format!("Instrument {}", account.instrument)), curves.parameters);
    let estimated: Vec<usize> = (0..PARAMETER_COUNT).filter(|&index| parameters[index].status.is_estimated()).collect();
    let together = account.joint_test.map_or(String::new(), |test| {
        format!(
            " Together they {} significantly from zero ({}).",
            if test.significant { "differ" } else { "do not differ" },
            figures(test)
        )
    });
    let calibrated = counted(estimated.len(), "parameter");
    section.statement(
        format!("{calibrated} of 16 calibrated on {}, and written to {}.{together}", account.date, account.file),
        Tone::Plain,
    );
    section.table(parameter_table(parameters, coverage));
    add_shortfalls(&mut section, parameters);
    section.figure(error_bars(parameters, coverage));
    if let Some(change) = &account.change {
        add_change(&mut section, change, coverage);
    }
    section.figure(encoder_figure(curves, coverage));
    if estimated.len() > 1 {
        let names: Vec<&str> = estimated.iter().map(|&index| &*parameters[index].name).collect();
        let matrix = Svg::correlations(&names, |row, column| (curves.correlation)(estimated[row], estimated[column]));
        let pairs = account.strong_correlations.iter().map(|pair| pair.parameters.join(" and "));
        let strong = pairs
            .reduce(|all, pair| format!("{all}; {pair}"))
            .map_or(String::new(), |all| format!(" Strongly correlated: {all}."));
        section.figure(Figure::new([matrix], format!("Correlations of the calibrated parameters.{strong}")));
    }
    if let Some(faces) = &account.two_face {
        section.figure(two_face_figure(faces));
    }
    section
}

/// Value and U in the customary unit, rounded together.
fn rounded(value: f64, u: f64, dimension: Dimension, coverage: &Coverage) -> [String; 2] {
    let size = InputUnit::from(dimension).customary().1;
    print::rounded_together(value / size, coverage.interval * u / size, 2)
}

fn parameter_table(parameters: &[CalibratedParameter], coverage: &Coverage) -> Table {
    let rows: Vec<_> = (parameters.iter().zip(MEANINGS))
        .map(|(found, meaning)| {
            (found, meaning, rounded(found.value, found.u.unwrap_or(0.0), found.dimension, coverage))
        })
        .collect();
    let status = |parameter: &CalibratedParameter| match parameter.status {
        ParameterStatus::Calibrated => "calibrated",
        ParameterStatus::Updated => "with its prior",
        ParameterStatus::Held => "held",
        ParameterStatus::Undetermined => "not determined",
    };
    Table::of(&rows)
        .text("Parameter", |row| &*row.0.name)
        .prose("Meaning", |row| row.1)
        .number("Value", |row| row.2[0].clone())
        .number("U", |row| if row.0.u.is_some() { &*row.2[1] } else { "unknown" })
        .text("Unit", |row| InputUnit::from(row.0.dimension).customary().0)
        .number("Value / u", |row| row.0.test.map(|test| fixed(test.statistic, 1)))
        .text("Significant", |row| row.0.test.map(|test| if test.significant { "yes" } else { "no" }))
        .text("Status", |row| status(row.0))
        .tone(|row| Tone::Doubtful.when(row.0.shortfall.is_some()))
        .note(format!("U = k u with k = {:.2}, for {}.", coverage.interval, per_cent(coverage.confidence)))
        .note("What is held or not determined keeps the input's value and uncertainty.")
        .into()
}

fn add_shortfalls(section: &mut Section, parameters: &[CalibratedParameter]) {
    let open: Vec<_> = parameters.iter().filter_map(|found| Some((found, found.shortfall.as_ref()?))).collect();
    let table = Table::of(&open)
        .text("Parameter", |row| &*row.0.name)
        .text("u attained", |row| row.1.attained_u.map_or("none".to_owned(), |u| size(u, row.0.dimension)))
        .text("u needed", |row| size(row.1.needed_u, row.0.dimension))
        .prose("Confused with", |row| row.1.confused_with.join(", "))
        .prose("Remedy", |row| row.1.remedies.join("; "));
    if !open.is_empty() {
        section.heading("What the layout does not determine").table(table);
    }
}

fn error_bars(parameters: &[CalibratedParameter], coverage: &Coverage) -> Figure {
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
        let (unit, size) = InputUnit::from(shown.first()?.dimension).customary();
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
    Figure::new(
        GROUPS.into_iter().filter_map(plot),
        "The calibrated parameters, each with ± U. The dashed line is zero.",
    )
}

fn encoder_figure(curves: &EncoderCurves, coverage: &Coverage) -> Figure {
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

fn two_face_figure(faces: &TwoFace) -> Figure {
    let plot = |component: usize| {
        let (unit, size) =
            InputUnit::from(if component < 2 { Dimension::Angle } else { Dimension::Length }).customary();
        let [before, after] = [faces.rms_before, faces.rms_after].map(|rms| print::two_digits(rms[component] / size));
        let all = faces.pairs.iter().flat_map(|pair| [pair.before, pair.after].map(|found| found[component] / size));
        let title = format!("{}: rms {before} before, {after} after", READING_NAMES[component]);
        let mut chart = Chart::new(title, Width::Third, Axis::new("hz [gon]", 0.0, 400.0), Axis::holding(unit, all));
        let dot =
            |readings: [f64; 3], found: [f64; 3]| [(readings[0] / GON).rem_euclid(400.0), found[component] / size];
        chart.earlier_dots(faces.pairs.iter().map(|pair| dot(pair.readings, pair.before)));
        chart.dots(faces.pairs.iter().map(|pair| dot(pair.readings, pair.after)), Tone::Plain).svg()
    };
    Figure::new(
        [0, 1, 2].map(plot),
        "Face 2 minus face 1, with the input's corrections (orange) and with the new ones (blue).",
    )
}

fn add_change(section: &mut Section, change: &Change, coverage: &Coverage) {
    let earlier = change.date.as_ref().map_or(change.file.clone(), |date| format!("{} of {date}", change.file));
    let (text, tone) = match change.test {
        Some(test) if test.significant => {
            (format!("The instrument has CHANGED since {earlier} ({}).", figures(test)), Tone::Bad)
        }
        Some(test) => (format!("No change is found since {earlier} ({}).", figures(test)), Tone::Good),
        None => (format!("No parameter can be compared with {earlier}."), Tone::Doubtful),
    };
    let text_of = |found: &ParameterChange, part: usize| {
        rounded(found.difference, found.u, found.dimension, coverage)[part].clone()
    };
    let table = Table::of(&change.parameters)
        .text("Parameter", |found| &*found.name)
        .number("Now minus then", |found| text_of(found, 0))
        .number("U", |found| text_of(found, 1))
        .text("Unit", |found| InputUnit::from(found.dimension).customary().0)
        .number("Difference / u", |found| fixed(found.test.statistic, 1))
        .text("Significant", |found| if found.test.significant { "yes" } else { "no" })
        .tone(|found| Tone::Doubtful.when(found.test.significant));
    section.heading("Against the earlier calibration").statement(text, tone).table(table);
}
