//! A plain socket.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use super::{SEND_LIMIT, Transport, received};
use crate::{Error, Result};

/// A TCP connection.
#[derive(Debug)]
pub struct Tcp(TcpStream);

impl Tcp {
    /// Connects to `HOST:PORT`.
    pub fn connect(address: &str, limit: Duration) -> Result<Self> {
        let fail = |source, remedy| Error::Open { address: address.into(), source, remedy };
        let candidates = address.to_socket_addrs().map_err(|source| fail(source, "give the address as HOST:PORT"))?;
        let mut last = io::Error::new(ErrorKind::NotFound, "the host has no address");
        for candidate in candidates {
            match TcpStream::connect_timeout(&candidate, limit).and_then(Self::over) {
                Ok(connection) => return Ok(connection),
                Err(error) => last = error,
            }
        }
        Err(fail(last, "check that the instrument is on, and its address and port in its connection settings"))
    }

    pub(crate) fn over(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(SEND_LIMIT))?;
        Ok(Self(stream))
    }
}

impl Transport for Tcp {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        // To a socket, a timeout of zero would mean "for ever".
        self.0.set_read_timeout(Some(patience.max(Duration::from_millis(1))))?;
        received(self.0.read(buffer))
    }
}
