//! The time and weather columns.

use crate::diagnostics::Code;
use crate::error::Result;
use crate::formats::ProjectBuilder;
use crate::formats::table::{Column as C, Row};
use crate::instrument::Weather;
use crate::survey::Conditions;
use crate::units::Measure;

pub const COLUMNS: &[C] = &[C::Time, C::Temperature, C::Pressure, C::Humidity];

const WEATHER: [(C, Measure); 3] =
    [(C::Temperature, Measure::Temperature), (C::Pressure, Measure::Pressure), (C::Humidity, Measure::Humidity)];

/// The weather that corrects a raw distance.
pub fn weather(row: &Row) -> Result<Weather> {
    let [temperature, pressure, humidity] = WEATHER.map(|(column, measure)| {
        let remedy = "fill it in, or name the distance `sd` if the instrument has corrected it for the air";
        row.quantity(column, measure)?.ok_or_else(|| row.fault(column, "a raw distance needs the weather", remedy))
    });
    Ok(Weather { temperature: temperature?, pressure: pressure?, humidity: humidity? })
}

/// Notes the time of the observation that is added next, and widens the project's ranges. These only go into the report,
/// so a cell that cannot be read is just a warning.
pub fn note(row: &Row, builder: &mut ProjectBuilder) {
    let Conditions { temperature, pressure, humidity, .. } = &mut builder.project.conditions;
    let mut unread = Vec::new();
    for (range, (column, measure)) in [temperature, pressure, humidity].into_iter().zip(WEATHER) {
        match row.quantity(column, measure) {
            Ok(None) => {}
            Ok(Some(value)) => *range = Some(range.map_or([value; 2], |[low, high]| [low.min(value), high.max(value)])),
            Err(_) => unread.push(column.name()),
        }
    }
    for name in unread {
        let text = format!("`{name}` has no unit or is no number, and is not reported");
        builder.tally_line(&row.source, Code::InputIgnored, &text);
    }
    if let Some(time) = row.text(C::Time) {
        let survey = &mut builder.project.survey;
        survey.times.push((survey.observations.len(), time.into()));
        let [first, last] = builder.project.conditions.time.get_or_insert_with(|| [time.to_owned(), time.to_owned()]);
        // Times that start with the year sort as text; of others, the table's order is all that is known.
        let sorts = time.bytes().take_while(u8::is_ascii_digit).count() == 4;
        if sorts && time < first.as_str() {
            time.clone_into(first);
        } else if !sorts || time > last.as_str() {
            time.clone_into(last);
        }
    }
}
