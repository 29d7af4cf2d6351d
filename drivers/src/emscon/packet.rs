//! emScon's packets, to and from bytes: little-endian and without padding. Offsets count from a packet's start.

/// Packet types.
pub const COMMAND: i32 = 0;
pub const FAULT: i32 = 1;
pub const RESULT: i32 = 2;
pub const TILT_RESULT: i32 = 6;
pub const EVENT: i32 = 8;
pub const EXTENDED_RESULT: i32 = 9;

/// Where the payload of a command and of a reply starts.
pub const ARGUMENTS: usize = 12;
pub const PAYLOAD: usize = 16;
const NAME_UNITS: usize = 32;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Packet(pub Vec<u8>);

/// What a packet from the tracker is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    Reply {
        command: i32,
        status: i32,
    },
    Fault {
        command: i32,
        status: i32,
    },
    Event(i32),
    /// `kind` is [`RESULT`] for the extended form too.
    Data {
        kind: i32,
        status: i32,
    },
    Other,
}

/// The values of a stationary measurement, in the tracker's current units and coordinate system.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Measurement {
    pub values: [f64; 3],
    pub weather: [f64; 3],
    pub in_try_mode: bool,
}

impl Packet {
    pub fn of_type(kind: i32) -> Self {
        Self(vec![0; 4]).with_ints(&[kind])
    }

    pub fn command(command: i32) -> Self {
        Self::of_type(COMMAND).with_ints(&[command])
    }

    pub fn with_bytes(mut self, bytes: impl IntoIterator<Item = u8>) -> Self {
        self.0.extend(bytes);
        let size = i32::try_from(self.0.len()).unwrap_or(i32::MAX);
        self.0[..4].copy_from_slice(&size.to_le_bytes());
        self
    }

    pub fn with_ints(self, values: &[i32]) -> Self {
        self.with_bytes(values.iter().flat_map(|value| value.to_le_bytes()))
    }

    pub fn with_floats(self, values: &[f64]) -> Self {
        self.with_bytes(values.iter().flat_map(|value| value.to_le_bytes()))
    }

    pub fn with_name(self, name: &str) -> Self {
        self.with_bytes(name.encode_utf16().chain(std::iter::repeat(0)).take(NAME_UNITS).flat_map(u16::to_le_bytes))
    }

    fn fields<const SIZE: usize, const COUNT: usize>(&self, offset: usize) -> Option<[[u8; SIZE]; COUNT]> {
        self.0.get(offset..)?.as_chunks().0.first_chunk().copied()
    }

    pub fn ints<const COUNT: usize>(&self, offset: usize) -> Option<[i32; COUNT]> {
        Some(self.fields(offset)?.map(i32::from_le_bytes))
    }

    pub fn int(&self, offset: usize) -> Option<i32> {
        self.ints(offset).map(|[value]| value)
    }

    pub fn floats<const COUNT: usize>(&self, offset: usize) -> Option<[f64; COUNT]> {
        Some(self.fields(offset)?.map(f64::from_le_bytes))
    }

    pub fn name(&self, offset: usize) -> Option<String> {
        let units: [u16; NAME_UNITS] = self.fields(offset)?.map(u16::from_le_bytes);
        Some(String::from_utf16_lossy(units.split(|&unit| unit == 0).next()?).trim().into())
    }

    pub fn heading(&self) -> Heading {
        match (self.int(4), self.int(8), self.int(12)) {
            (Some(COMMAND), Some(command), Some(status)) => Heading::Reply { command, status },
            (Some(FAULT), Some(command), Some(status)) => Heading::Fault { command, status },
            (Some(EVENT), Some(event), _) => Heading::Event(event),
            (Some(RESULT | EXTENDED_RESULT), Some(status), _) => Heading::Data { kind: RESULT, status },
            (Some(TILT_RESULT), Some(status), _) => Heading::Data { kind: TILT_RESULT, status },
            _ => Heading::Other,
        }
    }

    /// `None` unless this is a whole result packet.
    pub fn measurement(&self) -> Option<Measurement> {
        let weather_offset = match self.int(4)? {
            RESULT => 132,
            EXTENDED_RESULT => 180,
            _ => return None,
        };
        let (values, weather) = (self.floats(20)?, self.floats(weather_offset)?);
        Some(Measurement { values, weather, in_try_mode: self.int(16)? != 0 })
    }
}
