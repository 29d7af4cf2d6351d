//! Frames: a sheet for each magnet, and its fiducials as the table that an alignment reads.

use super::features::parameters;
use crate::earth::AXES;
use crate::features::{FeatureResults, Fiducial, FrameResult};
use crate::report::number_format::{METRES, MILLIMETRES, PLAIN};
use crate::report::positions::{self, length};
use crate::report::table::{Cell, Table, csv, page, shown};
use crate::report::wording::per_cent;
use crate::report::{Attachment, Section};

pub const FILE: &str = "fiducials.csv";
pub const COVARIANCE_FILE: &str = "fiducials-covariance.csv";

pub fn section(results: &FeatureResults, confidence: f64) -> Section<'_> {
    const MOST_SHEETS: usize = 200;
    let frames = &results.frames;
    let all = of_all_frames(results);
    let file = Table::of(all.clone())
        .file(all.clone().next().map(|_| FILE))
        .text(csv("element"), |(frame, _)| &frame.name)
        .text(csv("name"), |(_, fiducial)| &fiducial.name)
        .text(csv("point"), |(_, fiducial)| &fiducial.point)
        .numbers(AXES, csv("{}").unit(METRES), |(_, fiducial)| fiducial.position.coordinates())
        .numbers(AXES, csv("s{}").unit(METRES), |(_, fiducial)| fiducial.position.uncertainties());
    let others = frames.len().checked_sub(MOST_SHEETS).filter(|&count| count > 0);
    Section::new("Frames and fiducials")
        .table(file)
        .table(overview(results, confidence).page_rows(0))
        .on_page(move |page| {
            page.subsections(frames.iter().take(MOST_SHEETS).map(|frame| sheet(results, frame, confidence)))
        })
        .note(others.map(|count| format!("The fiducials of the other {count} frames are in {FILE}.")))
}

type Row<'a> = (&'a FrameResult, &'a Fiducial);

/// For a plan, whose fiducials are not to be taken for measured ones.
pub fn predicted_section(results: &FeatureResults, confidence: f64) -> Section<'_> {
    Section::new("Fiducials").table(overview(results, confidence))
}

fn of_all_frames(results: &FeatureResults) -> impl Iterator<Item = Row<'_>> + Clone + Sync {
    results.frames.iter().flat_map(|frame| frame.fiducials.iter().map(move |fiducial| (frame, fiducial)))
}

fn overview(results: &FeatureResults, confidence: f64) -> Table<'_, Row<'_>> {
    const SUMMARY_ROWS: usize = 8;
    let title = format!("Fiducials in their frames, with U for {}", per_cent(confidence));
    fiducials(Table::of(of_all_frames(results)).text("Frame", |(frame, _)| &frame.name)).in_summary(title, SUMMARY_ROWS)
}

fn fiducials<'a>(table: Table<'a, Row<'a>>) -> Table<'a, Row<'a>> {
    let expanded =
        |fiducial: &Fiducial| [0, 1, 2].map(|axis| Some(fiducial.k[axis] * fiducial.position.uncertainties()[axis]?));
    let rounded = move |fiducial: &Fiducial| {
        [0, 1, 2].map(|axis| {
            Some(Cell::Beside(fiducial.position.coordinates()[axis]?, expanded(fiducial)[axis].unwrap_or(0.0)))
        })
    };
    table
        .text("Fiducial", |(_, fiducial)| &fiducial.name)
        .numbers(AXES, shown("{}").unit(MILLIMETRES.decimals(4)), move |(_, fiducial)| rounded(fiducial))
        .numbers(AXES, shown("U({})").small_length(), move |(_, fiducial)| expanded(fiducial))
}

fn sheet<'a>(results: &'a FeatureResults, frame: &'a FrameResult, confidence: f64) -> Section<'a> {
    let under = results.features.iter().filter(|feature| frame.features.contains(&feature.name));
    let basis = Table::of(under)
        .prose("Built on", |feature| &feature.name)
        .prose("Definition", |feature| &feature.definition)
        .number("Points", |feature| {
            feature.fit.as_ref().map(|fit| fit.residuals.iter().filter(|point| !point.rejected).count())
        })
        .number("Rms", |feature| length(feature.fit.as_ref().map(|fit| fit.rms)))
        .number("Form", |feature| length(feature.fit.as_ref().and_then(|fit| fit.form_minimum_zone)));
    let axes = Table::of(AXES.into_iter().zip(&frame.axes_xyz)).text("Its axis", |(name, _)| name).numbers(
        AXES,
        page("along {}").unit(PLAIN.decimals(7)),
        |(_, unit)| *unit,
    );
    let note = format!("U covers {}, and includes the uncertainty of the frame itself.", per_cent(confidence));
    Section::new(&frame.name)
        .on_a_sheet()
        .facts([("Frame", frame.definition.clone())])
        .table(fiducials(Table::of(frame.fiducials.iter().map(move |fiducial| (frame, fiducial)))).note(note))
        .table(basis)
        .table(
            parameters(&frame.parameters)
                .note("Where the frame is in the survey, and how well its turns about the survey's axes are known."),
        )
        .table(axes)
}

pub fn covariance_file(results: &FeatureResults) -> Option<Attachment<'_>> {
    let full = results.fiducial_covariance.as_ref()?;
    let coordinates =
        results.frames.iter().flat_map(|frame| &frame.fiducials).map(|fiducial| fiducial.position.coordinates());
    let file = positions::covariance_file(full, full.points.iter().map(|name| &**name).zip(coordinates));
    Some(Attachment { name: COVARIANCE_FILE, ..file })
}
