//! What the mere values of a table's angles say about a wrong unit, or elevations in place of zenith angles.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::diagnostics::Code;
use crate::error::{Error, Result, Source};
use crate::formats::{Column, ProjectBuilder, Row, Table};
use crate::units::{GON, print};

/// A reading may pass a full turn by its own noise.
const FULL_TURN: f64 = TAU * 1.0001;
/// Fewer rows than this say nothing about a habit.
const ENOUGH_ROWS: usize = 12;
const WHICH_UNIT: &str = "check the angle unit: a full turn is 400 gon, 360 deg or 6.283 rad";

#[derive(Default)]
pub struct AngleHints {
    zenith_angles: Vec<f64>,
    largest: f64,
    /// How many directions would do as ddd.mmss, and how many would not.
    packed: [usize; 2],
    first_negative: Option<Source>,
}

impl AngleHints {
    pub fn note(&mut self, row: &Row, hz: Option<f64>, v: Option<f64>, builder: &mut ProjectBuilder) -> Result<()> {
        // A direction may have had an orientation added to it; a zenith angle never has.
        check_turns(row, Column::Hz, hz.unwrap_or(0.0) / 2.0)?;
        check_turns(row, Column::V, v.unwrap_or(0.0))?;
        if hz.is_some_and(|hz| hz.abs() > FULL_TURN) {
            let text = "`hz` is beyond a full turn; is the angle unit wrong, such as deg for gon?";
            builder.tally_line(&row.source, Code::AnglesMisread, text);
        }
        if v.is_some_and(|v| v < 0.0) {
            self.first_negative.get_or_insert_with(|| row.source.clone());
        }
        // In hundredths of a packed second. Round values would do in any case, and say nothing.
        let digits = hz.map_or(0, |hz| (hz.abs().to_degrees().fract() * 1e6).round() as u32);
        if !digits.is_multiple_of(10_000) {
            self.packed[usize::from(digits >= 600_000 || digits % 10_000 >= 6_000)] += 1;
        }
        self.zenith_angles.extend(v);
        self.largest = [hz, v].into_iter().flatten().fold(self.largest, |largest, angle| largest.max(angle.abs()));
        Ok(())
    }

    /// Most sights are nearly level, so the typical zenith angle is a quarter turn in the true unit.
    pub fn conclude(self, table: &Table, builder: &mut ProjectBuilder) -> Result<()> {
        let rows = self.zenith_angles.len();
        let share = |test: &dyn Fn(f64) -> bool| {
            self.zenith_angles.iter().filter(|&&v| test(v)).count() as f64 / rows.max(1) as f64
        };
        let steep = share(&|v| v.sin().abs() < 0.5);
        let elevations = "look like elevations; v is the zenith angle, a quarter turn minus the elevation";
        if let Some(source) =
            self.first_negative.as_ref().filter(|_| steep > 0.5 || share(&|v| v.abs() < FRAC_PI_2) == 1.0)
        {
            return Err(Error::input(source, format!("`v` is negative, and the angles {elevations}"), "convert them"));
        }
        let level_in = |turn: f64| share(&|v| ((v * TAU / turn).rem_euclid(PI) - FRAC_PI_2).abs() < 3.0 * GON);
        let suits = |turn: f64| level_in(turn) > 0.6 && level_in(TAU) < 0.1;
        let hint = if rows < ENOUGH_ROWS {
            return Ok(());
        } else if self.largest < 7.0 * PI / 180.0 {
            format!("no angle is above {}, as if they were in rad; {WHICH_UNIT}", print::gon(self.largest, 1))
        } else if self.packed[0] >= 2 * ENOUGH_ROWS && self.packed[1] == 0 {
            "the decimals of `hz` all look like minutes and seconds; if they are, name the unit `d.mmss`".to_owned()
        } else if steep > 0.9 {
            format!("nearly all sights are steep: the values of `v` {elevations}")
        } else if suits(0.9 * TAU) && self.largest <= 0.9 * FULL_TURN {
            format!("most zenith angles are near 90 gon, as if they were in deg; {WHICH_UNIT}")
        } else if suits(TAU / 0.9) {
            format!("most zenith angles are near 100 deg, as if they were in gon; {WHICH_UNIT}")
        } else {
            return Ok(());
        };
        builder.warn(table.source(), Code::AnglesMisread.note(hint));
        Ok(())
    }
}

/// Refuses an angle beyond a full turn.
pub fn check_turns(row: &Row, column: Column, angle: f64) -> Result<()> {
    if angle.abs() <= FULL_TURN {
        return Ok(());
    }
    Err(row.fault(column, format!("`{}` is more than a full turn", row.text(column).unwrap_or_default()), WHICH_UNIT))
}
