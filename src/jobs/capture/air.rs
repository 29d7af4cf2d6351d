//! The weather for each reading, from a sensor beside the instrument.

use trunnion_drivers::{Error as DriverError, Options, Warning, Weather, Wxt};

use super::{Connection, Endpoint, Operator};
use crate::error::{Error, Result};

pub struct WeatherSensor {
    endpoint: Endpoint,
    options: Options,
    /// `None` once it is lost.
    sensor: Option<Wxt>,
}

impl WeatherSensor {
    /// The sensor must answer now; later failures only flag their rows.
    pub fn open(endpoint: Endpoint, options: Options) -> Result<Self> {
        let mut sensor = Self { endpoint, options, sensor: None };
        sensor.read()?;
        Ok(sensor)
    }

    fn read(&mut self) -> Result<Weather> {
        let mut sensor = match self.sensor.take() {
            Some(sensor) => sensor,
            None => Wxt::connect(self.endpoint.open(&self.options)?, &self.options)?,
        };
        let weather = sensor.read();
        self.sensor = weather.as_ref().err().is_none_or(DriverError::leaves_connection_usable).then_some(sensor);
        Ok(weather?)
    }

    /// Reads the air and hands it to the instrument, since `sd` in a table is a distance corrected for the air.
    pub(super) fn apply(
        &mut self,
        connection: &mut Connection,
        operator: &mut dyn Operator,
    ) -> Result<(Option<Weather>, Option<Warning>)> {
        let consequence = "the distance rests on the instrument's own setting";
        let weather = match self.read() {
            Ok(weather) => weather,
            Err(error @ Error::Instrument(DriverError::Interrupted | DriverError::Log { .. })) => return Err(error),
            Err(error) => {
                return Ok((None, Some(Warning::new("no-weather", format!("no weather, so {consequence}: {error}")))));
            }
        };
        let refusal = connection.attempt(operator, |instrument| instrument.set_weather(weather))?.err();
        Ok((Some(weather), refusal.map(|error| Warning::new("weather-not-applied", format!("{consequence}: {error}")))))
    }
}
