//! The lines of Vaisala's ASCII protocol, for a sensor at address 0.

use crate::Weather;
use crate::framing::{CRC_16, decimal, quote};

/// Adds the three characters of the checksum.
pub fn with_checksum(text: &str) -> String {
    let sum = CRC_16.checksum(text.as_bytes());
    let characters = [sum >> 12, sum >> 6, sum].map(|bits| char::from(0x40 + (bits & 63) as u8));
    text.chars().chain(characters).collect()
}

/// `None` if the line is some other message, as come unasked in automatic mode.
pub fn decode(line: &[u8]) -> Option<Result<Weather, String>> {
    if !matches!(line, [b'0', b'R' | b'r', b'2', ..]) {
        return None;
    }
    let fault = |fault: &str| format!("{} {fault}", quote(line));
    let Some(mut text) = str::from_utf8(line).ok().filter(|text| text.is_ascii()) else {
        return Some(Err(fault("is not text")));
    };
    if line[1] == b'r' {
        text = &text[..text.len() - 3];
        if with_checksum(text).as_bytes() != line {
            return Some(Err(fault("has a wrong checksum")));
        }
    }
    Some(weather_from(text).ok_or_else(|| fault("is malformed")))
}

fn weather_from(text: &str) -> Option<Weather> {
    let (mut temperature, mut pressure, mut humidity) = (f64::NAN, f64::NAN, f64::NAN);
    for field in text.split(',').skip(1) {
        let (name, rest) = field.split_once('=')?;
        let (number, unit) = rest.split_at_checked(rest.len().checked_sub(1)?)?;
        if unit == "#" || !matches!(name, "Ta" | "Ua" | "Pa") {
            continue;
        }
        let value = decimal(number)?;
        match (name, unit) {
            ("Ta", "C") => temperature = value,
            ("Ta", "F") => temperature = (value - 32.0) / 1.8,
            ("Ua", "P") => humidity = value,
            ("Pa", "P") => pressure = value,
            ("Pa", "H") => pressure = value * 100.0,
            ("Pa", "B") => pressure = value * 1e5,
            ("Pa", "M") => pressure = value * 133.322_387,
            ("Pa", "I") => pressure = value * 3_386.389,
            _ => return None,
        }
    }
    Some(Weather::new(temperature, pressure, humidity))
}
