//! The flags that say how to reach an instrument.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use trunnion_drivers::transport::{LineSettings, Replay, WireLog};
use trunnion_drivers::{Driver, Options};

use super::Terminal;
use crate::error::{Error, Result, Source};
use crate::formats::text::read_bytes;
use crate::jobs::capture::{Connection, Endpoint};
use crate::limits;
use crate::units::parse_number;

const LOG_HEADING: &str = "# trunnion wire log 1";

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Instrument", group = clap::ArgGroup::new("way").required(true))]
pub struct ConnectionArguments {
    /// The instrument's protocol
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(driver_names()).try_map(driver_named))]
    driver: Driver,
    /// Reach it over TCP; there is no default address
    #[arg(long, value_name = "HOST:PORT", group = "way")]
    connect: Option<String>,
    /// Reach it on a serial port; `trunnion ports` lists them
    #[arg(long, value_name = "PORT", group = "way")]
    serial: Option<String>,
    /// Play a wire log back in place of the instrument, and fail if the requests differ
    #[arg(long, value_name = "FILE", group = "way")]
    replay: Option<PathBuf>,
    /// The serial line's speed, and if need be its format: 9600 or 9600,7E1
    #[arg(long, value_name = "SETTINGS", default_value = "19200,8N1")]
    line: LineSettings,
    /// The longest wait for any one reply [default: 15 to 90, by request]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Ask for checksums (geocom and the weather sensor); not every firmware has them
    #[arg(long)]
    checksum: bool,
    /// Append all traffic to this file
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
}

pub fn driver_names() -> impl Iterator<Item = PossibleValue> {
    Driver::ALL.iter().map(|driver| PossibleValue::new(driver.name()).help(driver.instruments()))
}

fn driver_named(name: String) -> std::result::Result<Driver, &'static str> {
    Driver::named(&name).ok_or("there is no such driver")
}

pub fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let within_a_day = parse_number(text).filter(|seconds| (0.001..=86_400.0).contains(seconds));
    within_a_day.map(Duration::from_secs_f64).ok_or("give a number of seconds from 0.001 to 86400")
}

impl ConnectionArguments {
    pub fn options(&self, terminal: &Terminal) -> Result<Options> {
        let mut options = Options::default();
        (options.timeout, options.checksum) = (self.timeout, self.checksum);
        options.interrupt = terminal.interrupt.clone();
        options.log = self.log.as_deref().map(open_log).transpose()?;
        Ok(options)
    }

    pub fn open(&self, options: Options, terminal: &mut Terminal) -> Result<Connection> {
        let endpoint = self.endpoint(self.driver.name(), &self.connect, &self.serial, self.line)?;
        Connection::open(self.driver, endpoint, options, terminal)
    }

    /// Under `--replay` the log stands in for every device.
    pub fn endpoint(
        &self,
        driver: &str,
        address: &Option<String>,
        port: &Option<String>,
        line: LineSettings,
    ) -> Result<Endpoint> {
        Ok(match (&self.replay, port) {
            (Some(path), _) => {
                let (bytes, _) = read_bytes(path, &path.display().to_string(), limits::FILE_BYTES)?;
                Endpoint::Replay(Replay::connections(&String::from_utf8_lossy(&bytes), driver)?.into())
            }
            (None, Some(port)) => Endpoint::Serial(port.clone(), line),
            (None, None) => Endpoint::Tcp(address.clone().unwrap_or_default()),
        })
    }
}

/// Only a wire log is appended to, so that a slip cannot spoil a table or a plan.
fn open_log(path: &Path) -> Result<WireLog> {
    let fail = |error| Error::file("append to", path, error);
    let mut file = File::options().read(true).append(true).create(true).open(path).map_err(fail)?;
    let (mut start, is_new) = (Vec::new(), file.metadata().map_err(fail)?.len() == 0);
    if !is_new {
        (&file).take(LOG_HEADING.len() as u64).read_to_end(&mut start).map_err(fail)?;
        if start != LOG_HEADING.as_bytes() {
            let place = Source::in_file(path.display().to_string());
            return Err(Error::input(&place, "the file exists, and is not a wire log", "give another --log"));
        }
    }
    let (gap, version) = (if is_new { "" } else { "\n" }, env!("CARGO_PKG_VERSION"));
    writeln!(file, "{gap}{LOG_HEADING}, by version {version} at {:.0}", jiff::Timestamp::now()).map_err(fail)?;
    Ok(WireLog::new(file))
}
