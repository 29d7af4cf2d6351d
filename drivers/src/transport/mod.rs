//! Ways to reach an instrument. They carry bytes, and know no protocol.

mod log;
mod replay;
mod serial;
mod tcp;

use std::io::{self, ErrorKind};
use std::time::Duration;

pub use log::WireLog;
pub(crate) use log::{Event, unescape};
pub use replay::Replay;
#[cfg(unix)]
pub use serial::PseudoTerminal;
pub use serial::{LineSettings, PortInfo, Serial, serial_ports};
pub use tcp::Tcp;

/// The longest wait for the other side to take bytes.
const SEND_LIMIT: Duration = Duration::from_secs(5);

/// A stream of bytes in both directions.
///
/// Any error means that the connection is lost, but for two that a [`Replay`] needs: [`ErrorKind::WouldBlock`] from
/// `receive` says that nothing will come however long the wait, and [`ErrorKind::InvalidData`] that the log does not fit.
pub trait Transport: Send {
    /// Sends all of these bytes, within a time limit.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Waits no longer than `patience` for bytes, and returns how many came: 0 if none did.
    fn receive(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize>;
}

/// From what `Read::read` means by its result to what [`Transport::receive`] does.
fn received(result: io::Result<usize>) -> io::Result<usize> {
    match result {
        Ok(0) => Err(io::Error::new(ErrorKind::UnexpectedEof, "the other side closed it")),
        Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
            Ok(0)
        }
        other => other,
    }
}
