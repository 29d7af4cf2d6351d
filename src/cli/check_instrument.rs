//! `trunnion check-instrument`

use super::connection::ConnectionArguments;
use super::{Ending, Terminal};
use crate::error::Result;
use crate::jobs::capture::check_instrument;

/// Confirm face handling and the sense of the angles on your own instrument
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  trunnion check-instrument --driver geocom --serial /dev/ttyUSB0 --log check.log

Aim at a reflector first. The instrument measures it in both faces, turns 3 gon right and 2 gon up, and comes back.")]
pub struct Arguments {
    #[command(flatten)]
    connection: ConnectionArguments,
}

impl Arguments {
    pub fn run(self) -> Result<Ending> {
        let mut terminal = Terminal::new()?;
        let connection = self.connection.open(self.connection.options(&terminal)?, &mut terminal)?;
        check_instrument(connection, &mut terminal)?;
        Ok(Ending::Done)
    }
}
