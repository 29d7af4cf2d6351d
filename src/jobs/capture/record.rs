//! One reading, from the instrument to the disk and only then to the screen.

use trunnion_drivers::{Ability, Face, Reading, Warning};

use super::connection::Attempt;
use super::{Connection, Difference, Operator, Options, Shot, Table, WeatherSensor};
use crate::diagnostics::Code;
use crate::error::Result;
use crate::units::print;

pub struct Recorder<'a> {
    pub options: &'a Options,
    pub table: Table,
    pub connection: Connection,
    pub operator: &'a mut dyn Operator,
    sensor: Option<WeatherSensor>,
    /// The last that is known.
    reflector: String,
    /// If so, it is asked before each reading, since it can be changed at the instrument.
    tells_reflector: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(
        options: &'a Options,
        table: Table,
        mut connection: Connection,
        sensor: Option<WeatherSensor>,
        operator: &'a mut dyn Operator,
    ) -> Result<Self> {
        table.check_instrument(&connection.identity)?;
        if let Some(name) = options.reflector.as_ref().filter(|_| connection.can(Ability::SelectReflector)) {
            connection.select_reflector(name, operator)?;
        }
        let told = connection.attempt(operator, |instrument| instrument.reflector())?.ok();
        if table.rows() > 0 {
            let caution = "If the instrument has been moved since, stop and give a new --setup.";
            let rows = print::counted(table.rows(), "row");
            operator.tell(&format!("Resuming station {} after {rows}. {caution}", table.station));
        }
        let (tells_reflector, reflector) =
            (told.is_some(), told.or_else(|| options.reflector.clone()).unwrap_or_default());
        Ok(Self { options, table, connection, operator, sensor, reflector, tells_reflector })
    }

    /// Measures at the present aim.
    pub fn measure(&mut self) -> Result<Attempt<Reading>> {
        if self.tells_reflector
            && let Ok(name) = self.connection.attempt(self.operator, |instrument| instrument.reflector())?
        {
            self.reflector = name;
        }
        let (weather, warning) = match &mut self.sensor {
            Some(sensor) => sensor.apply(&mut self.connection, self.operator)?,
            None => (None, None),
        };
        Ok(self.connection.attempt(self.operator, |instrument| instrument.measure())?.map(|mut reading| {
            reading.weather = weather.unwrap_or(reading.weather);
            reading.warnings.extend(warning);
            reading
        }))
    }

    /// Turns to where a shot points, in the given face, and measures the reflector there.
    pub fn drive_and_measure(&mut self, aim: &Shot, face: Face) -> Result<Attempt<Reading>> {
        let (direction, distance) = (aim.direction.in_face(face), aim.distance.unwrap_or_default());
        match self.connection.attempt(self.operator, |instrument| instrument.turn_to_reflector(direction, distance))? {
            Ok(()) => self.measure(),
            Err(error) => Ok(Err(error)),
        }
    }

    /// Writes the row, and shows it. A row without a `set` checks the drift.
    pub fn keep(&mut self, target: &str, mut reading: Reading, set: Option<usize>) -> Result<()> {
        let shot = Shot::of(&reading);
        if let Some(objection) = self.options.known.objection(&self.table, target, &shot) {
            reading.warnings.push(Warning::new("does-not-fit", format!("the reading does not fit: {objection}")));
        }
        if self.connection.is_replay() {
            reading.warnings.push(Warning::new("replayed", "the reading comes from a wire log; its time is today's"));
        }
        let earlier = self.table.entries(target).to_vec();
        self.table.append(target, &reading, set, &self.reflector, &self.connection.identity)?;

        let flags: String = reading.warnings.iter().map(|warning| format!("  [{}]", warning.flag)).collect();
        let mut text = format!("{target:<10}  {}{flags}", shot.describe());
        let mut earlier_shots = earlier.iter().map(|entry| entry.shot);
        if let Some(first) = earlier_shots.clone().find(|other| other.face() == shot.face()) {
            text += &format!("\n  since its first reading: {}", shot.minus(&first).describe());
        }
        if let Some(other) = earlier_shots.rfind(|other| other.face() != shot.face()) {
            text += &format!("\n  face 2 - face 1: {}", Difference::between_faces(&other, &shot).describe());
        }
        self.operator.show(&text)?;

        for warning in &reading.warnings {
            self.operator.warn(Code::ReadingFlagged, &format!("{target}: {}", warning.meaning));
        }
        let apart = earlier.last().and_then(|last| shot.minus(&last.shot).apart);
        if let Some(apart) = apart.filter(|&apart| apart > self.options.known.tolerance) {
            let causes = "a name is wrong, or the target or the instrument has moved";
            let text = format!("{target}: {} from its last reading: {causes}", print::length(apart));
            self.operator.warn(Code::ReadingMisfit, &text);
        }
        Ok(())
    }
}
