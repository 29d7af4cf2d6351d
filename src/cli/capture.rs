//! `trunnion capture`

use std::path::PathBuf;

use trunnion_drivers::transport::LineSettings;
use trunnion_drivers::{Options, Wxt};

use super::connection::ConnectionArguments;
use super::input::load_positions;
use super::{Ending, Terminal};
use crate::error::Result;
use crate::jobs::capture::{self, DriftCheck, KnownPoints, Table, WeatherSensor, check_name};
use crate::units::{Measure, positive};

/// Measure with an instrument, by hand or by plan, into a polar table
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  trunnion capture --driver geocom --serial /dev/ttyUSB0 --station S1 --out readings.csv
  trunnion capture --driver emscon --connect 127.0.0.1:7000 --station S2 --out readings.csv --plan points.csv --sets 2

Aim at a target and type its name. Each row is on the disk before it is shown, and the same command resumes.")]
pub struct Arguments {
    /// The station's name
    #[arg(long, value_name = "NAME", value_parser = check_name)]
    station: String,
    /// Tells this set-up from others over the same station
    #[arg(long, value_name = "LABEL", value_parser = check_name)]
    setup: Option<String>,
    /// The table; rows are appended to one that an earlier capture began
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// A points table: measure three of its points by hand, and the instrument drives to all
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// A points table against which readings by hand are checked
    #[arg(long, value_name = "FILE", conflicts_with = "plan")]
    points: Option<PathBuf>,
    /// How far a reading may lie from its known point, or from its last reading
    #[arg(long, value_name = "LENGTH", default_value = "50 mm", value_parser = positive(Measure::Length))]
    tolerance: f64,
    /// In how many faces each target is measured [default: 1 by hand, 2 by plan]
    #[arg(long, value_name = "1|2", value_parser = clap::value_parser!(u8).range(1..=2))]
    faces: Option<u8>,
    /// How often the plan is measured
    #[arg(long, value_name = "N", default_value_t = 1, requires = "plan", value_parser = clap::value_parser!(u16).range(1..=1000))]
    sets: u16,
    /// How often a target that the plan misses is tried again
    #[arg(long, value_name = "N", default_value_t = 2, requires = "plan")]
    retries: u8,
    /// Whether to measure the first targets again at the end, and report the station's drift
    #[arg(long, value_name = "ANSWER", default_value = "ask")]
    drift: DriftCheck,
    /// Select this reflector from the instrument's own list [default: the one that is selected]
    #[arg(long, value_name = "NAME", value_parser = check_name)]
    reflector: Option<String>,
    #[command(flatten)]
    connection: ConnectionArguments,
    #[command(flatten)]
    weather: WeatherArguments,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Weather sensor (Vaisala WXT)")]
struct WeatherArguments {
    /// Reach it over TCP; its values go to the instrument and into each row
    #[arg(long, value_name = "HOST:PORT", conflicts_with = "weather_serial")]
    weather_connect: Option<String>,
    /// Reach it on a serial port
    #[arg(long, value_name = "PORT")]
    weather_serial: Option<String>,
    /// As --line
    #[arg(long, value_name = "SETTINGS", default_value = "19200,8N1")]
    weather_line: LineSettings,
}

impl Arguments {
    pub fn run(self) -> Result<Ending> {
        let job = self.job()?;
        let mut terminal = Terminal::new()?;
        // The table is locked first, so that a second capture does not disturb the first one's instrument.
        let table = Table::open(&self.out, &self.station, self.setup.as_deref().unwrap_or_default(), &mut terminal)?;
        let options = self.connection.options(&terminal)?;
        let sensor = self.sensor(&options)?;
        let connection = self.connection.open(options, &mut terminal)?;
        capture::capture(&job, table, connection, sensor, &mut terminal)?;
        Ok(Ending::Done)
    }

    fn job(&self) -> Result<capture::Options> {
        let points = self.plan.as_deref().or(self.points.as_deref()).map(load_positions).transpose()?;
        Ok(capture::Options {
            known: KnownPoints::new(points.unwrap_or_default(), self.tolerance),
            sets: self.plan.as_ref().map(|_| self.sets.into()),
            both_faces: self.faces.map_or(self.plan.is_some(), |faces| faces == 2),
            retries: self.retries.into(),
            drift: self.drift,
            reflector: self.reflector.clone(),
        })
    }

    fn sensor(&self, options: &Options) -> Result<Option<WeatherSensor>> {
        let WeatherArguments { weather_connect: address, weather_serial: port, weather_line: line } = &self.weather;
        if address.is_none() && port.is_none() {
            return Ok(None);
        }
        WeatherSensor::open(self.connection.endpoint(Wxt::NAME, address, port, *line)?, options.clone()).map(Some)
    }
}
