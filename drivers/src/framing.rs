//! Cuts a stream of bytes into lines or packets of bounded size.

/// The checksum of GeoCOM and of Vaisala's sensors.
pub const CRC_16: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_ARC);

const LONGEST_LINE: usize = 4096;
const SHORTEST_PACKET: usize = 8;
const LONGEST_PACKET: usize = 65536;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    /// Ended by CR, LF or both. Empty lines are passed over.
    Lines,
    /// Led by their own length, as a little-endian i32.
    Packets,
}

impl Framing {
    /// Takes the first whole frame off the buffer. After an error lines go on, but packets cannot.
    pub fn take(self, buffer: &mut Vec<u8>) -> Result<Option<Vec<u8>>, String> {
        match self {
            Self::Lines => take_line(buffer),
            Self::Packets => take_packet(buffer),
        }
    }
}

fn take_line(buffer: &mut Vec<u8>) -> Result<Option<Vec<u8>>, String> {
    let ends_line = |byte: &u8| matches!(byte, b'\r' | b'\n');
    buffer.drain(..buffer.iter().take_while(|byte| ends_line(byte)).count());
    let end = buffer.iter().position(ends_line);
    let length = end.unwrap_or(buffer.len());
    if length > LONGEST_LINE {
        buffer.drain(..length);
        return Err(format!("a line is longer than the limit of {LONGEST_LINE} bytes"));
    }
    Ok(end.map(|end| buffer.drain(..end).collect()))
}

fn take_packet(buffer: &mut Vec<u8>) -> Result<Option<Vec<u8>>, String> {
    let Some(claimed) = buffer.first_chunk().copied().map(i32::from_le_bytes) else { return Ok(None) };
    match usize::try_from(claimed) {
        Ok(size @ SHORTEST_PACKET..=LONGEST_PACKET) => {
            Ok((buffer.len() >= size).then(|| buffer.drain(..size).collect()))
        }
        _ => Err(format!("a packet claims {claimed} bytes, outside the limits {SHORTEST_PACKET} to {LONGEST_PACKET}")),
    }
}

/// The start of a frame, fit to be shown in a message.
pub fn quote(frame: &[u8]) -> String {
    const MOST: usize = 80;
    format!("\"{}\"{}", frame[..frame.len().min(MOST)].escape_ascii(), if frame.len() > MOST { "..." } else { "" })
}

/// A number in decimal notation; unlike `parse`, it takes no `nan` or `inf`.
pub fn decimal(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}
