//! The table of Cartesian sub-systems.

use nalgebra::Vector3;

use super::{conditions, sight};
use crate::error::{Error, Result};
use crate::formats::intake::{Entry, Intake, SetupKey};
use crate::formats::table::{Column as C, Layout, Row, Table};
use crate::instrument::Face;
use crate::survey::{LocalPoint, Observation, Restrictions, Shot};
use crate::units::Measure::Length;

pub const LAYOUT: Layout = Layout {
    name: "a table of Cartesian sub-systems",
    required: &[&[C::Station], &[C::Target], &[C::X], &[C::Y], &[C::Z]],
    optional: &[&C::POSITION_UNCERTAINTY, sight::ORIGIN_COLUMNS, conditions::COLUMNS],
};

pub fn read(table: &Table, entry: &Entry, intake: &mut Intake) -> Result<()> {
    let is_weighted = C::POSITION_UNCERTAINTY.into_iter().any(|column| table.has(column));
    let warning = table.read_rows(|row| {
        let position = vector(row, C::POSITION, |column| row.quantity(column, Length))?;
        let has_own = is_weighted && C::POSITION_UNCERTAINTY.into_iter().any(|column| row.text(column).is_some());
        let observation =
            if has_own { local_point(row, position, entry, intake)? } else { shot(row, position, entry, intake)? };
        conditions::note(row, intake);
        intake.project.survey.observations.push(observation);
        Ok(())
    })?;
    intake.project.warnings.extend(warning);
    Ok(())
}

fn vector(row: &Row, columns: [C; 3], read: impl Fn(C) -> Result<Option<f64>>) -> Result<Vector3<f64>> {
    let [x, y, z] = columns.map(|column| row.require(column, read(column)?));
    Ok(Vector3::new(x?, y?, z?))
}

fn local_point(row: &Row, position: Vector3<f64>, entry: &Entry, intake: &mut Intake) -> Result<Observation> {
    let uncertainties = vector(row, C::POSITION_UNCERTAINTY, |column| row.positive(column, Length))?;
    let (station, target) = (sight::point(row, C::Station, intake)?, sight::point(row, C::Target, intake)?);
    sight::instrument(row, entry, None, intake)?;
    let key = SetupKey { is_cartesian: true, ..sight::setup_key(row, station, None) };
    if intake
        .find_setup(&SetupKey { instrument: intake.instrument_for(entry), is_cartesian: false, ..key.clone() })
        .is_some()
    {
        intake.tally_line(&row.source, "rows with sx, sy and sz get a pose apart from their station's other rows");
    }
    let setup = intake.setup(key, Restrictions::default(), entry, &row.source)?;
    Ok(Observation::Cartesian(LocalPoint { setup, target, position, uncertainties, source: row.source.clone() }))
}

/// A point without uncertainties of its own becomes the readings that give it, and so has the instrument's.
fn shot(row: &Row, position: Vector3<f64>, entry: &Entry, intake: &mut Intake) -> Result<Observation> {
    let Some(instrument) = sight::instrument(row, entry, intake.instrument_for(entry), intake)? else {
        let remedy = "add the columns sx, sy and sz or `defaults` for them, or name the instrument that measured it";
        return Err(Error::input(&row.source, "the point has no uncertainty", remedy));
    };
    let model = intake.project.survey.instruments[instrument].stated_model();
    let readings = model.readings(&position, Face::One).ok_or_else(|| {
        Error::input(&row.source, "the point lies on the instrument's standing axis", "give it sx, sy and sz")
    })?;
    let (station, target) = sight::ends(row, [C::Station, C::Target], intake)?;
    let key = sight::setup_key(row, station, Some(instrument));
    let setup = intake.setup(key, Restrictions::default(), entry, &row.source)?;
    let warning = "points without sx, sy and sz are adjusted as the polar readings of an instrument at their origin";
    intake.tally_line(&row.source, warning);
    let source = row.source.clone();
    Ok(Observation::Polar(Shot { setup, target, readings: readings.map(Some), source, ..Shot::default() }))
}
