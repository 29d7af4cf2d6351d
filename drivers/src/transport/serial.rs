//! Serial ports, and the pseudo-terminals that stand in for them.

use std::io;
use std::str::FromStr;
use std::time::Duration;

use serialport::{ClearBuffer, DataBits, Parity, SerialPort, SerialPortType, StopBits};

use super::{SEND_LIMIT, Transport, received};
use crate::{Error, Result};

/// The speed and character format of a serial line, parsed from text such as `9600` or `9600,7E1`.
///
/// The default is `19200,8N1`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LineSettings {
    baud: u32,
    format: (DataBits, Parity, StopBits),
}

impl Default for LineSettings {
    fn default() -> Self {
        Self { baud: 19_200, format: (DataBits::Eight, Parity::None, StopBits::One) }
    }
}

impl FromStr for LineSettings {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let remedy = "give the speed, and if need be data bits, parity and stop bits: 9600 or 9600,7E1";
        let refuse = || Error::setting(format!("{text:?} does not describe a serial line"), remedy);
        let (baud, format) = text.split_once(',').unwrap_or((text, "8N1"));
        let baud = baud.trim().parse().ok().filter(|&baud| baud > 0).ok_or_else(refuse)?;
        let format = format.trim().to_ascii_uppercase();
        let &[data @ (b'7' | b'8'), parity, stop @ (b'1' | b'2')] = format.as_bytes() else { return Err(refuse()) };
        let parity = match parity {
            b'N' => Parity::None,
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => return Err(refuse()),
        };
        let data = if data == b'7' { DataBits::Seven } else { DataBits::Eight };
        Ok(Self { baud, format: (data, parity, if stop == b'1' { StopBits::One } else { StopBits::Two }) })
    }
}

/// An open serial port.
#[derive(Debug)]
pub struct Serial(Box<dyn SerialPort>);

impl Serial {
    /// Opens a port such as `/dev/ttyUSB0` or `COM3`.
    pub fn open(port: &str, settings: LineSettings) -> Result<Self> {
        let (data, parity, stop) = settings.format;
        let builder = serialport::new(port, settings.baud).data_bits(data).parity(parity).stop_bits(stop);
        // A pseudo-terminal would stay claimed after the death of the program that claimed it.
        #[cfg(unix)]
        let builder = builder.exclusive(!port.starts_with("/dev/pts/"));
        // What waits in the port was meant for an earlier client.
        let opened = builder.open().and_then(|port| port.clear(ClearBuffer::Input).map(|()| port));
        opened.map(Self).map_err(|error| Error::Open {
            address: port.into(),
            source: error.into(),
            remedy: "check the port's name, that no other program has it open, and your right to use it \
                     (on Linux, the group dialout)",
        })
    }
}

impl Transport for Serial {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.set_timeout(SEND_LIMIT)?;
        self.0.write_all(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        self.0.set_timeout(patience.max(Duration::from_millis(1)))?;
        received(self.0.read(buffer))
    }
}

/// The instrument's end of a line whose other end any program can open as a serial port.
#[cfg(unix)]
#[derive(Debug)]
pub struct PseudoTerminal {
    near: Serial,
    /// Held open, or the line would hang up between clients.
    far: serialport::TTYPort,
}

#[cfg(unix)]
impl PseudoTerminal {
    /// Makes a new one.
    pub fn open() -> Result<Self> {
        let (near, far) = serialport::TTYPort::pair().map_err(|error| Error::Open {
            address: "a pseudo-terminal".into(),
            source: error.into(),
            remedy: "use TCP instead",
        })?;
        Ok(Self { near: Serial(Box::new(near)), far })
    }

    /// The port for clients to open.
    pub fn port(&self) -> String {
        self.far.name().unwrap_or_default()
    }
}

#[cfg(unix)]
impl Transport for PseudoTerminal {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self.near.send(bytes) {
            // As on a wire, what nobody reads is lost.
            Err(error) if error.kind() == io::ErrorKind::TimedOut => Ok(()),
            other => other,
        }
    }

    fn receive(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        self.near.receive(buffer, patience)
    }
}

/// A serial port of this computer.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PortInfo {
    /// What [`Serial::open`] takes.
    pub name: String,
    /// What the system knows of the device; may be empty.
    pub description: String,
}

/// Lists this computer's serial ports by name, without opening any.
pub fn serial_ports() -> Result<Vec<PortInfo>> {
    let remedy = "look for the port in the system's device list";
    let fail = |source| Error::Open { address: "the list of serial ports".into(), source, remedy };
    // Some containers have no such folder, and `serialport` takes it for granted.
    #[cfg(target_os = "linux")]
    if !std::path::Path::new("/sys/class/tty").is_dir() {
        return Ok(Vec::new());
    }
    let found = serialport::available_ports().map_err(|error| fail(error.into()))?;
    let mut ports: Vec<_> = found
        .into_iter()
        .map(|port| PortInfo { name: port.port_name, description: describe(port.port_type) })
        .collect();
    ports.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(ports)
}

fn describe(kind: SerialPortType) -> String {
    match kind {
        SerialPortType::UsbPort(usb) => {
            let names = [Some("USB".into()), usb.manufacturer, usb.product, usb.serial_number];
            names.into_iter().flatten().collect::<Vec<_>>().join(" ")
        }
        SerialPortType::BluetoothPort => "Bluetooth".into(),
        SerialPortType::PciPort => "PCI".into(),
        SerialPortType::Unknown => String::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_settings_are_read_from_their_usual_notation() {
        assert_eq!("19200".parse::<LineSettings>().unwrap(), LineSettings::default());
        let settings: LineSettings = "1200, 7e2".parse().unwrap();
        assert_eq!((settings.baud, settings.format), (1200, (DataBits::Seven, Parity::Even, StopBits::Two)));
        for text in ["", "0", "fast", "9600,8X1", "9600,9N1", "9600,8N"] {
            assert!(text.parse::<LineSettings>().is_err(), "{text}");
        }
    }
}
