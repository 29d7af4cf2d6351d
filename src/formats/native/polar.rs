//! The table of polar readings.

use std::f64::consts::{PI, TAU};

use foldhash::HashSet;

use super::angle_hints::AngleHints;
use super::conditions;
use super::sight::{self, Sight};
use crate::diagnostics::Code;
use crate::error::{Error, Result};
use crate::formats::table::{Column as C, Layout, Row, Table};
use crate::formats::{Entry, ProjectBuilder};
use crate::instrument::{Face, Instrument};
use crate::survey::{InstrumentId, Observation, Restrictions, SetupId, Shot};
use crate::units::Measure::{Angle, Length};

pub const LAYOUT: Layout = Layout {
    name: "a table of polar readings",
    required: &[&[C::Station], &[C::Target], &[C::Hz], &[C::V], &[C::Sd, C::SdRaw]],
    optional: &[&[C::Face, C::UHz, C::UV, C::USd], sight::COLUMNS, sight::ORIGIN_COLUMNS, conditions::COLUMNS],
};

#[rustfmt::skip]
const FACES: [(&str, Face); 10] = [
    ("1", Face::One), ("2", Face::Two), ("I", Face::One), ("II", Face::Two), ("F1", Face::One), ("F2", Face::Two),
    ("left", Face::One), ("right", Face::Two), ("1.0", Face::One), ("2.0", Face::Two),
];

struct Reader<'a> {
    entry: &'a Entry,
    instrument: Option<InstrumentId>,
    hints: AngleHints,
    /// The set-ups whose face 2 the instrument has reduced to face 1.
    reduced: HashSet<SetupId>,
}

pub fn read(table: &Table, entry: &Entry, builder: &mut ProjectBuilder) -> Result<()> {
    let mut instrument = builder.instrument_for(entry);
    if builder.named_instruments == 0 && [C::UHz, C::UV, C::USd].into_iter().any(|column| table.has(column)) {
        let name = table.source().file().unwrap_or_default().to_owned();
        instrument = Some(builder.add_instrument(Instrument { name, ..Instrument::default() }));
    }
    let first = builder.project.survey.observations.len();
    let mut reader = Reader { entry, instrument, hints: AngleHints::default(), reduced: HashSet::default() };
    let warning = table.read_rows(|row| reader.read_row(row, builder))?;
    builder.project.warnings.extend(warning);
    // Without a zenith angle, only the other rows of its set-up tell whether a direction was reduced.
    for observation in &mut builder.project.survey.observations[first..] {
        if let Observation::Polar(Shot { setup, face: Face::Two, readings: [Some(hz), None, _], .. }) = observation
            && reader.reduced.contains(setup)
        {
            *hz = (*hz + PI).rem_euclid(TAU);
        }
    }
    reader.hints.conclude(table, builder)
}

impl Reader<'_> {
    fn read_row(&mut self, row: &Row, builder: &mut ProjectBuilder) -> Result<()> {
        let instrument = sight::instrument(row, self.entry, self.instrument, builder)?;
        if instrument.is_none() && !self.entry.readings_only {
            let remedy = "give --instrument NAME-OR-FILE, or `instrument` in the file's entry in the project";
            return Err(Error::input(&row.source, "polar readings need an instrument for their uncertainties", remedy));
        }
        let (hz, v) = (row.quantity(C::Hz, Angle)?, row.quantity(C::V, Angle)?);
        self.hints.note(row, hz, v, builder)?;
        let mut readings = [hz, v.map(|v| v.rem_euclid(TAU)), distance(row, instrument, builder)?];
        if readings == [None; 3] {
            builder.tally_line(&row.source, Code::ObservationLeftOut, "rows without any reading are left out");
            return Ok(());
        }
        let (station, target) = sight::ends(row, [C::Station, C::Target], builder)?;
        let key = sight::setup_key(row, station, instrument);
        let setup = builder.setup(key, Restrictions::default(), self.entry, &row.source)?;
        let face = self.settle_face(row, setup, &mut readings, builder)?;
        let Sight { instrument_height, target_height, reflector, centring } = Sight::read(row, builder)?;
        let uncertainties = [row.positive(C::UHz, Angle)?, row.positive(C::UV, Angle)?, row.positive(C::USd, Length)?];
        conditions::note(row, builder);
        builder.project.survey.observations.push(Observation::Polar(Shot {
            setup,
            target,
            face,
            readings,
            uncertainties,
            instrument_height,
            target_height,
            reflector,
            centring,
            source: row.source.clone(),
            ..Shot::default()
        }));
        Ok(())
    }

    /// Gives the face, and turns back readings that the instrument has reduced to face 1.
    fn settle_face(
        &mut self,
        row: &Row,
        setup: SetupId,
        readings: &mut [Option<f64>; 3],
        builder: &mut ProjectBuilder,
    ) -> Result<Face> {
        let stated = row.choice(C::Face, &FACES)?;
        let Some(v) = readings[1] else { return Ok(stated.unwrap_or_default()) };
        match (stated, Face::of_zenith_angle(v)) {
            (Some(Face::Two), Face::One) => {
                readings[0] = readings[0].map(|hz| (hz + PI).rem_euclid(TAU));
                readings[1] = Some(TAU - v);
                self.reduced.insert(setup);
                Ok(Face::Two)
            }
            (Some(Face::One), Face::Two) => {
                let text = "rows say face 1, but count as face 2, since v is beyond half a turn";
                builder.tally_line(&row.source, Code::WrongFace, text);
                Ok(Face::Two)
            }
            (_, face) => Ok(face),
        }
    }
}

/// A corrected distance goes before a raw one, so that none is corrected twice.
fn distance(row: &Row, instrument: Option<InstrumentId>, builder: &ProjectBuilder) -> Result<Option<f64>> {
    let corrected = row.positive(C::Sd, Length)?;
    let (None, Some(raw)) = (corrected, row.positive(C::SdRaw, Length)?) else { return Ok(corrected) };
    let Some(atmosphere) = instrument.and_then(|id| builder.project.survey.instruments[id].atmosphere.as_ref()) else {
        let remedy = "add `atmosphere` with `wavelength`, `index` and `reference` to the instrument file";
        return Err(row.fault(C::SdRaw, "the instrument does not say how its distances depend on the air", remedy));
    };
    atmosphere.correct(raw, &conditions::weather(row)?, &row.source).map(Some)
}
