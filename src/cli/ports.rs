//! `trunnion ports`

use trunnion_drivers::transport::serial_ports;

use super::{Ending, console};
use crate::error::Result;
use crate::report::terminal::printable_line;

/// List this computer's serial ports, without opening any
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  trunnion ports")]
pub struct Arguments {}

impl Arguments {
    pub fn run(self) -> Result<Ending> {
        let ports = serial_ports()?;
        if ports.is_empty() {
            console::tell("No serial port was found. Plug the adapter in, or pair the instrument over Bluetooth.");
        }
        for port in ports {
            console::print(&printable_line(format!("{:<16} {}", port.name, port.description).trim_end()))?;
        }
        Ok(Ending::Done)
    }
}
