//! Bytes to text: the one place where files are read and encodings and line ends are dealt with.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use sha2::{Digest, Sha256};

use crate::diagnostics::{Code, Diagnostic};
use crate::error::{Error, Result, Source};
use crate::limits;
use crate::survey::InputFile;

/// A decoded file whose lines all end in a line feed.
#[derive(Debug, Clone, Default)]
pub struct TextFile {
    pub source: Source,
    pub text: String,
    pub path: PathBuf,
    /// Where the encoding had to be assumed and may have changed a name: what to tell the user.
    pub warning: Option<Diagnostic>,
}

impl TextFile {
    pub fn decode(name: &str, bytes: Vec<u8>) -> Result<Self> {
        let source = Source::in_file(name);
        let (mut text, warning) = decode(bytes, &source)?;
        if text.contains('\r') {
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        }
        // DOS programs end a file with Ctrl-Z, and joined files keep their byte-order marks.
        text.truncate(text.trim_end_matches('\u{1a}').len());
        if text.contains('\u{feff}') {
            text = text.replace('\u{feff}', "");
        }
        let file = Self { source, text, path: PathBuf::new(), warning };
        file.check()?;
        Ok(file)
    }

    fn check(&self) -> Result<()> {
        let start = self.text.trim_start();
        if start.is_empty() {
            return Err(Error::input(&self.source, "the file is empty", "save or export it again"));
        }
        if let Some(at) = self.text.find('\0') {
            let place = self.source.at_line(line_at(self.text.as_bytes(), at));
            return Err(Error::input(&place, "this is not text: it holds a zero byte", SAVE_AS_TEXT));
        }
        let long = self.text.lines().position(|line| line.len() > limits::LINE_BYTES);
        long.filter(|_| !start.starts_with(ONE_LINE_STARTS.map(char::from)))
            .map_or(Ok(()), |index| Err(long_line(&self.source.at_line(index + 1))))
    }
}

/// XML and JSON may well stand on one line.
const ONE_LINE_STARTS: [u8; 2] = *b"<{";

fn long_line(place: &Source) -> Error {
    let cause = format!("the line is longer than the limit of {}", limits::in_mebibytes(limits::LINE_BYTES));
    Error::limit(place, cause, "check that this is the right file, and that it has line ends")
}

/// Whether the file's extension is one of these, in any letter case.
pub fn has_extension(path: &Path, known: &[&str]) -> bool {
    path.extension().is_some_and(|extension| known.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

const SAVE_AS_TEXT: &str = "save it as CSV or text in UTF-8, or as an .xlsx workbook";

/// Where a file is that a project names. A project from Windows may have backslashes in its paths.
pub fn locate(folder: &Path, name: &str) -> PathBuf {
    Some(folder.join(name)).filter(|path| path.exists()).unwrap_or_else(|| folder.join(name.replace('\\', "/")))
}

/// A file's bytes, and its record for the result. `name` is how the input names it.
pub fn read_bytes(path: &Path, name: &str, limit: usize) -> Result<(Vec<u8>, InputFile)> {
    /// So much is read first, to refuse a file without line ends before all of it is in memory.
    const START_BYTES: usize = 3 * limits::LINE_BYTES;
    let failed = |error| Error::file("read", path, error);
    let too_large = || {
        let cause = format!("the file is larger than the limit of {}", limits::in_mebibytes(limit));
        Error::limit(&Source::in_file(name), cause, "check that this is the right file, or split it")
    };
    let mut file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    if size > limit as u64 {
        return Err(too_large());
    }
    // A pipe or a device states no size, so the reading itself is bounded too.
    let mut bytes = Vec::new();
    file.by_ref().take(START_BYTES as u64).read_to_end(&mut bytes).map_err(failed)?;
    let is_packed_or_markup =
        bytes.starts_with(b"PK") || bytes.iter().take(8).any(|byte| ONE_LINE_STARTS.contains(byte));
    if bytes.len() == START_BYTES && !is_packed_or_markup && !bytes.iter().any(|byte| b"\r\n".contains(byte)) {
        return Err(long_line(&Source::in_file(name).at_line(1)));
    }
    bytes.try_reserve_exact((size as usize).saturating_sub(bytes.len())).map_err(|error| failed(error.into()))?;
    file.by_ref().take(limit as u64).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() > limit {
        return Err(too_large());
    }
    let sha256 = Sha256::digest(&bytes).iter().map(|byte| format!("{byte:02x}")).collect();
    Ok((bytes, InputFile { file: name.to_owned(), sha256, path: path.to_owned() }))
}

fn decode(bytes: Vec<u8>, source: &Source) -> Result<(String, Option<Diagnostic>)> {
    if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        let cause = "this is an Office file in the old format, such as .xls, or one with a password";
        return Err(Error::input(source, cause, SAVE_AS_TEXT));
    }
    let marked = Encoding::for_bom(&bytes).or_else(|| unmarked_utf16(&bytes).map(|encoding| (encoding, 0)));
    if let Some((encoding, mark)) = marked.filter(|(encoding, _)| *encoding != UTF_8) {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
        let broken = || Error::input(source, "the file is UTF-16, but damaged or cut short", SAVE_AS_TEXT);
        return Ok((text.ok_or_else(broken)?.into_owned(), None));
    }
    let error = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, None)),
        Err(error) => error,
    };
    let bytes = error.as_bytes();
    if let Some(encoding) = declared_encoding(bytes) {
        return Ok((encoding.decode_without_bom_handling(bytes).0.into_owned(), None));
    }
    // Line by line, because a file that two programs have written to may hold both encodings.
    let (mut text, mut warning) = (String::with_capacity(bytes.len()), None);
    for (index, line) in bytes.split_inclusive(|&byte| byte == b'\n').enumerate() {
        if let Ok(line) = std::str::from_utf8(line) {
            text += line;
            continue;
        }
        // Western words rarely have three accented letters in a row; Cyrillic and Asian ones always seem to.
        let decoded = WINDOWS_1252.decode_without_bom_handling(line).0;
        let is_undefined = |letter| ('\u{80}'..'\u{a0}').contains(&letter);
        let is_foreign = decoded.contains(is_undefined) || line.windows(3).any(|run| !run.iter().any(u8::is_ascii));
        if warning.is_none() && (is_foreign || line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii())) {
            let text =
                "the encoding is not UTF-8 and was read as Windows-1252; if names look wrong, save the file as UTF-8";
            warning = Some(Code::EncodingAssumed.note(text).at(&source.at_line(index + 1)));
        }
        text += &decoded.replace(is_undefined, "\u{fffd}");
    }
    Ok((text, warning))
}

/// Text that starts with Latin letters has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// The legacy encoding that an XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = std::str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let encoding = Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())?;
    (encoding != UTF_8 && encoding.is_ascii_compatible()).then_some(encoding)
}

fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes[..offset].iter().filter(|&&byte| byte == b'\n').count()
}
