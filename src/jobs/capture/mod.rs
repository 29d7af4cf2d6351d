//! Measures with an instrument, and keeps each reading in a polar table before it is shown.

mod air;
mod by_hand;
mod by_plan;
mod check;
mod connection;
mod drift;
mod known;
mod record;
mod shot;
mod table;

pub use air::WeatherSensor;
pub use check::check_instrument;
pub use connection::{Connection, Endpoint};
pub use drift::DriftCheck;
pub use known::KnownPoints;
pub use table::{Table, check_name};

use self::record::Recorder;
use self::shot::{Difference, Shot};
use crate::diagnostics::Code;
use crate::error::{Error, Result, list_names};

/// The person at the instrument.
pub trait Operator {
    /// A reading or a result.
    fn show(&mut self, text: &str) -> Result<()>;
    /// An instruction, or progress.
    fn tell(&mut self, text: &str);
    fn warn(&mut self, code: Code, text: &str);
    /// The next line typed, without the blanks around it; `None` at the end of the input.
    fn ask(&mut self, prompt: &str) -> Result<Option<String>>;

    /// Asks until the answer is yes or no; `None` at the end of the input.
    fn confirm(&mut self, question: &str) -> Result<Option<bool>> {
        while let Some(answer) = self.ask(&format!("{question} [y/n] "))? {
            match answer.to_lowercase().as_str() {
                "y" | "yes" => return Ok(Some(true)),
                "n" | "no" => return Ok(Some(false)),
                "" => {}
                _ => self.warn(Code::InputIgnored, &format!("{answer:?} is neither y nor n")),
            }
        }
        Ok(None)
    }
}

/// What is to be measured from one set-up.
pub struct Options {
    pub known: KnownPoints,
    /// How often to drive to each known point; `None` measures by hand.
    pub sets: Option<usize>,
    pub both_faces: bool,
    /// Further tries for a target that a plan misses.
    pub retries: usize,
    pub drift: DriftCheck,
    /// Selected in the instrument, if that has a list; otherwise only written down.
    pub reflector: Option<String>,
}

/// Does the job, or what the table still lacks of it. After any failure the instrument is stopped and the table is whole.
pub fn capture(
    options: &Options,
    table: Table,
    connection: Connection,
    sensor: Option<WeatherSensor>,
    operator: &mut dyn Operator,
) -> Result<()> {
    let mut recorder = Recorder::new(options, table, connection, sensor, operator)?;
    let outcome = measure_all(&mut recorder);
    if outcome.is_err() {
        recorder.connection.stop(recorder.operator);
    }
    recorder.operator.show(&recorder.table.summary())?;
    let missed = outcome?;
    if missed.is_empty() {
        return Ok(());
    }
    let remedy = "see the warnings above, and run the command again: it keeps the rows that are there";
    Err(Error::request(format!("not measured: {}", list_names(&missed)), remedy))
}

/// Returns what was missed.
fn measure_all(recorder: &mut Recorder) -> Result<Vec<String>> {
    let missed = match recorder.options.sets {
        Some(sets) => by_plan::measure(recorder, sets)?,
        None => by_hand::measure(recorder)?,
    };
    drift::offer(recorder)?;
    Ok(missed)
}
