//! Writes tables in which no text can become a spreadsheet formula, and which our reader reads back unchanged.

use std::borrow::Cow;

use crate::units::print;

#[derive(Debug, Default)]
pub struct CsvWriter {
    text: String,
    within_row: bool,
}

impl CsvWriter {
    pub fn new(header: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut writer = Self::default();
        for name in header {
            writer.text(name.as_ref());
        }
        writer.end_row();
        writer
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        // Most names are plain, and need none of the searches below.
        if text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'.' || byte == b'_') {
            return self.cell(text);
        }
        let text = guard_formulas(text);
        let needs_quotes = text.contains([',', ';', '"', '\t', '\n', '\r'])
            || text.starts_with(['#', '%', '/', '`'])
            || text.trim().len() < text.len();
        if needs_quotes { self.cell(&format!("\"{}\"", text.replace('"', "\"\""))) } else { self.cell(&text) }
    }

    /// The shortest digits that read back as the same number; an empty cell where it is not finite.
    pub fn number(&mut self, value: f64) -> &mut Self {
        if !value.is_finite() {
            return self.empty();
        }
        let mut buffer = zmij::Buffer::new();
        let digits = buffer.format_finite(value);
        self.cell(digits.strip_suffix(".0").unwrap_or(digits))
    }

    pub fn optional(&mut self, value: Option<f64>) -> &mut Self {
        self.number(value.unwrap_or(f64::NAN))
    }

    /// A number with so many decimals; an empty cell where it is not finite.
    pub fn fixed(&mut self, value: f64, decimals: usize) -> &mut Self {
        if value.is_finite() { self.cell(&print::fixed(value, decimals)) } else { self.empty() }
    }

    /// A cell that the program has composed of numbers and units, and that holds no user's text.
    pub fn cell(&mut self, content: &str) -> &mut Self {
        if std::mem::replace(&mut self.within_row, true) {
            self.text.push(',');
        }
        self.text.push_str(content);
        self
    }

    pub fn empty(&mut self) -> &mut Self {
        self.cell("")
    }

    pub fn end_row(&mut self) {
        self.text.push('\n');
        self.within_row = false;
    }

    pub fn bytes_written(&self) -> usize {
        self.text.len()
    }

    pub fn into_text(self) -> String {
        self.text
    }

    pub fn finish(self) -> Vec<u8> {
        self.text.into_bytes()
    }
}

/// A spreadsheet in another locale starts a new cell after these, whatever the quotes say.
const CELL_BREAKS: [char; 4] = [';', '\t', '\n', '\r'];

fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches(['\'', '"', ' ']).starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// Puts an apostrophe before whatever a spreadsheet would compute.
fn guard_formulas(text: &str) -> Cow<'_, str> {
    if !text.split_inclusive(CELL_BREAKS).any(looks_like_formula) {
        return text.into();
    }
    let guarded = |part| [if looks_like_formula(part) { "'" } else { "" }, part];
    text.split_inclusive(CELL_BREAKS).flat_map(guarded).collect::<String>().into()
}

/// Takes out the apostrophes that the writer has put in.
pub fn unguard_formulas(text: &str) -> Cow<'_, str> {
    fn unguarded(part: &str) -> &str {
        part.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(part)
    }
    if text.contains('\'') { text.split_inclusive(CELL_BREAKS).map(unguarded).collect() } else { text.into() }
}
