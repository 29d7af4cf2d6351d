//! `trunnion emulate`

use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser};
use trunnion_drivers::emulator::{Emulator, Fault};
use trunnion_drivers::{Driver, Wxt};

use super::connection::{driver_names, seconds};
use super::input::load_positions;
use super::{Ending, console};
use crate::error::{Error, Result, Source};
use crate::formats::instrument_file;
use crate::simulation::{Room, SimulatedScene};
use crate::spelling::suggest;

const FAULTS: [(&str, Fault); 8] = [
    ("late", Fault::Late(Duration::ZERO)),
    ("split", Fault::Split),
    ("garbled", Fault::Garbled),
    ("missing", Fault::Missing),
    ("lost-target", Fault::LostTarget),
    ("dropped", Fault::Dropped),
    ("warning", Fault::Warning),
    ("angles-only", Fault::AnglesOnly),
];

/// Play an instrument, with simulated readings
#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("way").required(true), after_help = "\
Examples:
  trunnion emulate emscon --listen 127.0.0.1:7000 --aim P1,P2,P3
  trunnion emulate geocom --pty --scene points.csv --station S1 --fault garbled:5

The first line of output is `listening on ADDRESS`. It runs until it is stopped.")]
pub struct Arguments {
    /// The protocol
    #[arg(value_parser = PossibleValuesParser::new(emulator_names()))]
    name: String,
    /// Listen on this address and no other; port 0 takes a free one
    #[arg(long, value_name = "HOST:PORT", group = "way")]
    listen: Option<String>,
    /// Make a pseudo-terminal, which clients open as a serial port
    #[arg(long, group = "way")]
    pty: bool,
    /// A points table with the true places of the reflectors and the station [default: a room with P1 to P8]
    #[arg(long, value_name = "FILE", requires = "station")]
    scene: Option<PathBuf>,
    /// The point of the scene at which the instrument stands
    #[arg(long, value_name = "NAME", requires = "scene")]
    station: Option<String>,
    /// A profile or an instrument file, whose values are the true errors and whose random terms are the noise
    #[arg(long, value_name = "NAME-OR-FILE")]
    instrument: Option<String>,
    /// The reflectors at which an operator aims for the first measurements, one each
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    aim: Vec<String>,
    /// The same seed gives the same orientation and noise
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Spoil every Nth measurement, or each: late, split, garbled, missing, lost-target, dropped, warning or angles-only
    #[arg(long, value_name = "KIND[:N]", value_parser = fault)]
    fault: Vec<(Fault, u32)>,
    /// How late a late reply is
    #[arg(long, value_name = "SECONDS", default_value = "35", value_parser = seconds)]
    delay: Duration,
}

fn emulator_names() -> impl Iterator<Item = PossibleValue> {
    driver_names().chain([PossibleValue::new(Wxt::NAME).help("Vaisala WXT weather sensors")])
}

fn fault(text: &str) -> std::result::Result<(Fault, u32), String> {
    let (kind, every) = text.split_once(':').unwrap_or((text, "1"));
    let (_, fault) = FAULTS.iter().find(|row| row.0 == kind).ok_or_else(|| suggest(kind, FAULTS.map(|row| row.0)))?;
    Ok((*fault, every.parse().ok().filter(|&every| every > 0).ok_or("N must be a whole number above zero")?))
}

impl Arguments {
    pub fn run(self) -> Result<Ending> {
        let emulator = self.emulator()?;
        let Some(address) = &self.listen else { return serve_on_pseudo_terminal(&emulator) };
        let fail = |error| Error::file("listen on", address, error);
        let listener = TcpListener::bind(address).map_err(fail)?;
        announce(&listener.local_addr().map_err(fail)?.to_string())?;
        emulator.listen(&listener).map_err(fail)?;
        Ok(Ending::Done)
    }

    fn emulator(&self) -> Result<Emulator> {
        let room = match self.scene.as_ref().zip(self.station.as_ref()) {
            // Total stations are levelled; trackers seldom are.
            Some((path, station)) => {
                Room::around(station, load_positions(path)?, self.name == Driver::EMSCON.name(), self.seed)?
            }
            None => Room::built_in(self.seed),
        };
        let load = |name| instrument_file::load(name, Path::new(""), &mut Vec::new(), &Source::NONE);
        let instrument = self.instrument.as_deref().map(load).transpose()?;
        let scene = Box::new(SimulatedScene::new(room, instrument.as_ref(), &self.aim)?);
        let emulator = match Driver::named(&self.name) {
            Some(driver) => Emulator::new(driver, scene),
            None => Emulator::wxt(scene),
        };
        for &(fault, every) in &self.fault {
            emulator.add_fault(if let Fault::Late(_) = fault { Fault::Late(self.delay) } else { fault }, every);
        }
        Ok(emulator)
    }
}

fn announce(address: &str) -> Result<()> {
    console::print(&format!("listening on {address}"))
}

#[cfg(unix)]
fn serve_on_pseudo_terminal(emulator: &Emulator) -> Result<Ending> {
    let mut terminal = trunnion_drivers::transport::PseudoTerminal::open()?;
    announce(&terminal.port())?;
    emulator.serve(&mut terminal).map_err(|error| Error::file("serve on", terminal.port(), error))?;
    console::tell("The connection is dropped, and a pseudo-terminal cannot come back.");
    Ok(Ending::Done)
}

#[cfg(not(unix))]
fn serve_on_pseudo_terminal(_: &Emulator) -> Result<Ending> {
    Err(Error::request("this system has no pseudo-terminals", "use --listen"))
}
