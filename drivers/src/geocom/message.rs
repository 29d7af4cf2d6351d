//! GeoCOM's lines, to and from bytes.
//!
//! ```text
//! %R1Q,rpc[,id[,crc]]:arguments        %R1P,transport code[,id[,crc]]:code,values
//! ```

use crate::framing::CRC_16;
use crate::transport::unescape;

pub const REQUEST: &str = "%R1Q";
pub const REPLY: &str = "%R1P";

/// A request or a reply.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Message {
    /// The procedure of a request, the transport code of a reply.
    pub number: u16,
    /// 0 stands for none.
    pub id: i32,
    pub has_checksum: bool,
    pub fields: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flaw {
    /// The line is something else altogether.
    NoMessage,
    Malformed,
    WrongChecksum {
        id: i32,
    },
}

impl Message {
    pub fn encode(&self, tag: &str) -> Vec<u8> {
        let (head, body) = (format!("{tag},{},{}", self.number, self.id), self.fields.join(","));
        let checksum = if self.has_checksum { format!(",{}", checksum(&head, &body)) } else { String::new() };
        format!("{head}{checksum}:{body}\r\n").into_bytes()
    }

    /// A sign-on or the stump of an earlier message may stand before the tag.
    pub fn decode(tag: &str, line: &[u8]) -> Result<Self, Flaw> {
        let starts_here = |&at: &usize| line[at..].starts_with(tag.as_bytes()) && !line[..at].ends_with(b"\\");
        let start = (0..line.len()).rfind(starts_here).ok_or(Flaw::NoMessage)?;
        let printable = |text: &&str| text.bytes().all(|byte| matches!(byte, b' '..=b'~'));
        let text = str::from_utf8(&line[start..]).ok().filter(printable).ok_or(Flaw::Malformed)?;
        let (head, body) = text.split_once(':').ok_or(Flaw::Malformed)?;
        let (number, id, sum) = match head[tag.len()..].split(',').collect::<Vec<_>>()[..] {
            ["", number] => (number, "0", None),
            ["", number, id] => (number, id, None),
            ["", number, id, sum] => (number, id, Some(sum)),
            _ => return Err(Flaw::Malformed),
        };
        let id = whole(id).ok_or(Flaw::Malformed)?;
        if sum.is_some_and(|sum| whole(sum) != Some(checksum(&head[..head.len() - sum.len() - 1], body))) {
            return Err(Flaw::WrongChecksum { id });
        }
        let (number, fields) = whole(number).zip(split_fields(body)).ok_or(Flaw::Malformed)?;
        Ok(Self { number, id, has_checksum: sum.is_some(), fields })
    }
}

fn checksum(head: &str, body: &str) -> u16 {
    CRC_16.checksum(format!("{head}:{body}").as_bytes())
}

/// Splits at the commas outside quotes.
fn split_fields(body: &str) -> Option<Vec<String>> {
    let (mut quoted, mut escaped) = (false, false);
    let separates = |character: char| {
        let literal = std::mem::replace(&mut escaped, false);
        match character {
            '\\' if !literal => escaped = quoted,
            '"' if !literal => quoted = !quoted,
            _ => {}
        }
        character == ',' && !quoted
    };
    let fields = if body.is_empty() { Vec::new() } else { body.split(separates).map(String::from).collect() };
    (!quoted).then_some(fields)
}

/// An integer in decimal, in hexadecimal, or as a quoted byte.
pub fn whole<T: TryFrom<i64>>(field: &str) -> Option<T> {
    let byte = field.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
    let value = match byte.or_else(|| field.strip_prefix("0x")).or_else(|| field.strip_prefix("0X")) {
        Some(digits) => i64::from_str_radix(digits, 16),
        None => field.parse(),
    };
    T::try_from(value.ok()?).ok()
}

/// A quoted string; its bytes are taken as Latin-1.
pub fn string(field: &str) -> Option<String> {
    Some(unescape(field.strip_prefix('"')?.strip_suffix('"')?)?.into_iter().map(char::from).collect())
}

/// A double as GeoCOM writes it: always a point, never an exponent, no needless zeros.
pub fn double(value: f64, decimals: usize) -> String {
    let fixed = format!("{value:.decimals$}");
    let (units, fraction) = fixed.split_once('.').unwrap_or((&fixed, ""));
    format!("{units}.{:0<1}", fraction.trim_end_matches('0'))
}
