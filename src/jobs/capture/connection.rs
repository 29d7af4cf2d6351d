//! The way to an instrument, opened again when it is lost.

use std::collections::VecDeque;
use std::time::Duration;

use trunnion_drivers::transport::{LineSettings, Replay, Serial, Tcp, Transport};
use trunnion_drivers::{Ability, Driver, Error as DriverError, Identity, Options, PolarInstrument};

use super::Operator;
use super::table::one_line;
use crate::diagnostics::Code;
use crate::error::{Error, Result};

/// A request that failed, after which the work can go on.
pub type Attempt<T> = std::result::Result<T, DriverError>;

pub enum Endpoint {
    Tcp(String),
    Serial(String, LineSettings),
    /// The connections of a wire log.
    Replay(VecDeque<Replay>),
}

impl Endpoint {
    pub fn open(&mut self, options: &Options) -> Result<Box<dyn Transport>> {
        const USUAL_LIMIT: Duration = Duration::from_secs(10);
        Ok(match self {
            Self::Tcp(address) => Box::new(Tcp::connect(address, options.timeout.unwrap_or(USUAL_LIMIT))?),
            Self::Serial(port, settings) => Box::new(Serial::open(port, *settings)?),
            Self::Replay(connections) => Box::new(connections.pop_front().ok_or_else(|| {
                let cause = "the wire log holds no further connection of this driver";
                Error::request(cause, "replay with the options and target names of the recording")
            })?),
        })
    }
}

pub struct Connection {
    driver: Driver,
    endpoint: Endpoint,
    options: Options,
    /// `None` once it is lost.
    instrument: Option<Box<dyn PolarInstrument>>,
    pub identity: Identity,
    abilities: Vec<Ability>,
    chosen_reflector: Option<String>,
}

impl Connection {
    pub fn open(driver: Driver, mut endpoint: Endpoint, options: Options, operator: &mut dyn Operator) -> Result<Self> {
        use Ability::*;
        let instrument = driver.connect(endpoint.open(&options)?, &options)?;
        let identity = instrument.identity().clone();
        let all = [Turn, ChangeFace, FindReflector, SelectReflector, SetWeather, Tilt];
        let abilities = all.into_iter().filter(|&ability| instrument.can(ability)).collect();
        operator.tell(&format!("Connected to {}.", describe(&identity)));
        identity.doubts.iter().for_each(|doubt| operator.warn(Code::InstrumentWarning, doubt));
        let instrument = Some(instrument);
        Ok(Self { driver, endpoint, options, instrument, identity, abilities, chosen_reflector: None })
    }

    pub fn can(&self, ability: Ability) -> bool {
        self.abilities.contains(&ability)
    }

    /// Whether it can reach a reflector, in either face, without a hand on it.
    pub fn is_robotic(&self) -> bool {
        self.can(Ability::Turn) && self.can(Ability::FindReflector)
    }

    pub fn is_replay(&self) -> bool {
        matches!(self.endpoint, Endpoint::Replay(_))
    }

    /// It is selected again after each new connection.
    pub fn select_reflector(&mut self, name: &str, operator: &mut dyn Operator) -> Result<()> {
        self.attempt(operator, |instrument| instrument.select_reflector(name))??;
        self.chosen_reflector = Some(name.into());
        Ok(())
    }

    /// The outer error ends the work; the inner one only this request.
    pub fn attempt<T>(
        &mut self,
        operator: &mut dyn Operator,
        request: impl FnOnce(&mut dyn PolarInstrument) -> Attempt<T>,
    ) -> Result<Attempt<T>> {
        let mut instrument = match self.instrument.take() {
            Some(instrument) => instrument,
            None => self.reconnect(operator)?,
        };
        let outcome = request(instrument.as_mut());
        if matches!(outcome, Err(DriverError::Lost { .. })) {
            return Ok(outcome);
        }
        self.instrument = Some(instrument);
        match outcome {
            Err(error) if !error.leaves_connection_usable() => Err(error.into()),
            outcome => Ok(outcome),
        }
    }

    fn reconnect(&mut self, operator: &mut dyn Operator) -> Result<Box<dyn PolarInstrument>> {
        const PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(2)];
        operator.tell("Connecting again.");
        let mut pauses = PAUSES.into_iter();
        let mut instrument = loop {
            let connected =
                self.endpoint.open(&self.options).and_then(|way| Ok(self.driver.connect(way, &self.options)?));
            match (connected, pauses.next()) {
                (Ok(instrument), _) => break instrument,
                (Err(error @ Error::Instrument(DriverError::Interrupted)), _) | (Err(error), None) => {
                    return Err(error);
                }
                (Err(_), Some(pause)) => std::thread::sleep(pause),
            }
        };
        let (before, now) = (&self.identity, instrument.identity());
        let differ = |a: &Option<String>, b: &Option<String>| a.is_some() && b.is_some() && a != b;
        if differ(&before.serial, &now.serial) || differ(&before.compensation, &now.compensation) {
            let cause = format!("the instrument was {}, and is now {}", describe(before), describe(now));
            return Err(Error::request(cause, "start a new capture with another --station or --setup"));
        }
        if let Some(name) = &self.chosen_reflector {
            instrument.select_reflector(name)?;
        }
        operator.warn(
            Code::ConnectionTrouble,
            "the connection is back; if the instrument was off meanwhile, check the drift or begin a new --setup",
        );
        Ok(instrument)
    }

    pub fn stop(&mut self, operator: &mut dyn Operator) {
        if let Some(Err(error)) = self.instrument.as_mut().map(|instrument| instrument.stop()) {
            let text = format!("the instrument did not confirm that it has stopped: {error}");
            operator.warn(Code::ConnectionTrouble, &text);
        }
    }
}

fn describe(identity: &Identity) -> String {
    let mut text = identity.model.clone().unwrap_or_else(|| "an instrument that does not tell its model".into());
    for (label, value) in [("serial number", &identity.serial), ("compensation", &identity.compensation)] {
        text.extend(value.iter().map(|value| format!(", {label} {value}")));
    }
    one_line(&text)
}
