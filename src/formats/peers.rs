//! Merges the file of another program into the project that is being read.

use super::{Entry, ProjectBuilder, TextFile, gama, gsi, lgc2};
use crate::diagnostics::Code;
use crate::error::{Error, Result, Source};
use crate::survey::{Gravity, InstrumentId, Point, PointId, Project, Survey};

pub fn read_gama(file: &TextFile, entry: &Entry, builder: &mut ProjectBuilder) -> Result<()> {
    merge_network(gama::read(&file.text, &file.source)?, &file.source, entry, builder)
}

pub fn read_lgc2(file: &TextFile, entry: &Entry, builder: &mut ProjectBuilder) -> Result<()> {
    merge_network(lgc2::read(&file.text, &file.source, entry.readings_only)?, &file.source, entry, builder)
}

pub fn read_gsi(file: &TextFile, entry: &Entry, builder: &mut ProjectBuilder) -> Result<()> {
    let instrument = builder.instrument_for(entry);
    let mut job = gsi::read(&file.text, &file.source, instrument.map(|id| &builder.project.survey.instruments[id]))?;
    if instrument.is_none() && !job.survey.setups.is_empty() && !entry.readings_only {
        let remedy = "name the instrument, as in `--instrument total-station`, or under `instrument` in the project";
        return Err(Error::input(&file.source, "a GSI file does not say how good its readings are", remedy));
    }
    // Beside other points, the instrument's own frame would be a second, contradicting one.
    let is_only_frame = entry.alone && builder.other_points.is_none();
    if !is_only_frame && !job.survey.observations.is_empty() {
        job.survey.points.iter_mut().for_each(Point::forget_coordinates);
    }
    builder.project.warnings.append(&mut job.warnings);
    merge(job.survey, instrument, builder)
}

/// For a file that states its own axes, weights and settings.
fn merge_network(mut network: Project, file: &Source, entry: &Entry, builder: &mut ProjectBuilder) -> Result<()> {
    builder.project.warnings.append(&mut network.warnings);
    if entry.instrument.is_some() && (entry.alone || builder.common.instrument.is_none()) {
        let text = "the file states its own uncertainties, so the named instrument is not used for it";
        builder.warn(file, Code::InputIgnored.note(text));
    }
    let (axes, earlier_axes) = (network.survey.axes, builder.project.survey.axes);
    builder.set_axes(axes, file)?;
    if axes != earlier_axes && !(entry.alone && builder.other_points.is_none()) {
        let [x, y] = axes.names();
        let text = format!("its axes (x {x}, y {y}) and its sense of angles now hold for all other files too");
        builder.warn(file, Code::InputInterpreted.note(text));
    }
    if network.survey.gravity != Gravity::Parallel {
        builder.project.survey.gravity = network.survey.gravity;
    }
    if entry.alone {
        builder.project.settings = network.settings;
        if !network.name.is_empty() {
            builder.project.name = network.name;
        }
    }
    merge(network.survey, None, builder)
}

/// `instrument` serves the set-ups that have none.
fn merge(mut part: Survey, instrument: Option<InstrumentId>, builder: &mut ProjectBuilder) -> Result<()> {
    let enter = |point: Point| match point.listed {
        true => builder.list_point(point),
        false => Ok(builder.project.survey.point_named(&point.name, &point.source)),
    };
    let points = part.points.drain(..).map(enter).collect::<Result<Vec<PointId>>>()?;
    let instruments: Vec<InstrumentId> = part.instruments.drain(..).map(|own| builder.add_instrument(own)).collect();
    builder.project.survey.append(part, points, instruments, instrument);
    Ok(())
}
