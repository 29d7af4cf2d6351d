//! The table of Cartesian sub-systems.

use nalgebra::Vector3;

use super::{conditions, sight};
use crate::diagnostics::Code;
use crate::error::{Error, Result};
use crate::formats::project_builder::{Entry, ProjectBuilder, SetupKey};
use crate::formats::table::{Column as C, Layout, Row, Table};
use crate::instrument::Face;
use crate::survey::{LocalPoint, Observation, Restrictions, Shot};
use crate::units::Measure::Length;

pub const LAYOUT: Layout = Layout {
    name: "a table of Cartesian sub-systems",
    required: &[&[C::Station], &[C::Target], &[C::X], &[C::Y], &[C::Z]],
    optional: &[&C::POSITION_UNCERTAINTY, sight::ORIGIN_COLUMNS, conditions::COLUMNS],
};

pub fn read(table: &Table, entry: &Entry, builder: &mut ProjectBuilder) -> Result<()> {
    let is_weighted = C::POSITION_UNCERTAINTY.into_iter().any(|column| table.has(column));
    let warning = table.read_rows(|row| {
        let position = vector(row, C::POSITION, |column| row.quantity(column, Length))?;
        let has_own = is_weighted && C::POSITION_UNCERTAINTY.into_iter().any(|column| row.text(column).is_some());
        let observation =
            if has_own { local_point(row, position, entry, builder)? } else { shot(row, position, entry, builder)? };
        conditions::note(row, builder);
        builder.project.survey.observations.push(observation);
        Ok(())
    })?;
    builder.project.warnings.extend(warning);
    Ok(())
}

fn vector(row: &Row, columns: [C; 3], read: impl Fn(C) -> Result<Option<f64>>) -> Result<Vector3<f64>> {
    let [x, y, z] = columns.map(|column| row.require(column, read(column)?));
    Ok(Vector3::new(x?, y?, z?))
}

fn local_point(row: &Row, position: Vector3<f64>, entry: &Entry, builder: &mut ProjectBuilder) -> Result<Observation> {
    let uncertainties = vector(row, C::POSITION_UNCERTAINTY, |column| row.positive(column, Length))?;
    let (station, target) = (sight::point(row, C::Station, builder)?, sight::point(row, C::Target, builder)?);
    sight::instrument(row, entry, None, builder)?;
    let key = SetupKey { is_cartesian: true, ..sight::setup_key(row, station, None) };
    if builder
        .find_setup(&SetupKey { instrument: builder.instrument_for(entry), is_cartesian: false, ..key.clone() })
        .is_some()
    {
        let text = "rows with sx, sy and sz get a pose apart from their station's other rows";
        builder.tally_line(&row.source, Code::SetupAssumed, text);
    }
    let setup = builder.setup(key, Restrictions::default(), entry, &row.source)?;
    Ok(Observation::Cartesian(LocalPoint { setup, target, position, uncertainties, source: row.source.clone() }))
}

/// A point without uncertainties of its own becomes the readings that give it, and so has the instrument's.
fn shot(row: &Row, position: Vector3<f64>, entry: &Entry, builder: &mut ProjectBuilder) -> Result<Observation> {
    let Some(instrument) = sight::instrument(row, entry, builder.instrument_for(entry), builder)? else {
        let remedy = "add the columns sx, sy and sz or `defaults` for them, or name the instrument that measured it";
        return Err(Error::input(&row.source, "the point has no uncertainty", remedy));
    };
    let model = builder.project.survey.instruments[instrument].stated_model();
    let readings = model.readings(&position, Face::One).ok_or_else(|| {
        Error::input(&row.source, "the point lies on the instrument's standing axis", "give it sx, sy and sz")
    })?;
    let (station, target) = sight::ends(row, [C::Station, C::Target], builder)?;
    let key = sight::setup_key(row, station, Some(instrument));
    let setup = builder.setup(key, Restrictions::default(), entry, &row.source)?;
    let warning = "points without sx, sy and sz are adjusted as the polar readings of an instrument at their origin";
    builder.tally_line(&row.source, Code::InputInterpreted, warning);
    let source = row.source.clone();
    Ok(Observation::Polar(Shot { setup, target, readings: readings.map(Some), source, ..Shot::default() }))
}
