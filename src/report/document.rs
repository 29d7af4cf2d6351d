//! All that a result has to say to people.

use serde::Serialize;

use super::{Heading, NumberFormat, Record, Section, csv, html};
use crate::adjustment::GlobalTest;
use crate::diagnostics::{Diagnostic, Diagnostics, Verdict};
use crate::error::Result;
use crate::formats::output::Files;
use crate::gum::{Decision, Validity};

/// A result that can be shown. Its document rests on nothing but what `result.json` holds.
pub trait ToDocument {
    fn document(&self) -> Document<'_>;
}

/// In the order of the page. It is cheap to make: rows and plots are made by the renderer that shows them.
#[derive(Default)]
pub struct Document<'a> {
    pub title: &'a str,
    /// The project's name, which may be empty.
    pub subject: &'a str,
    pub findings: Findings,
    /// For the top of the page.
    pub key_figures: Vec<KeyFigure>,
    /// What the result rests on. The terminal has them under the findings, and the page in its record.
    pub facts: Vec<(Heading, String)>,
    pub sections: Vec<Section<'a>>,
    pub record: Record,
    /// For long tables.
    pub annexes: Vec<Section<'a>>,
    pub attachments: Vec<Attachment<'a>>,
}

impl Document<'_> {
    /// What goes beside `result.json`: the CSV tables, the attachments and the page.
    pub fn files(&self) -> Result<Files> {
        let attached = self.attachments.iter().map(|attachment| (attachment.name.to_owned(), (attachment.bytes)()));
        Ok(attached.chain(csv::files(self)).chain([html::file(self)?]).collect())
    }
}

/// A file in a format of its own, for a later project to read.
pub struct Attachment<'a> {
    pub name: &'a str,
    pub bytes: Box<dyn Fn() -> Vec<u8> + Sync + 'a>,
}

/// Whether to trust a result. They come before all figures.
#[derive(Debug, Default)]
pub struct Findings {
    pub tone: Tone,
    /// A word, a colon and a sentence.
    pub headline: String,
    /// The gravest first.
    pub attention: Vec<String>,
    /// For the page. The terminal has had them on standard error.
    pub warnings: Vec<String>,
    /// The influences that the uncertainties do not cover.
    pub left_out: Option<String>,
}

impl Findings {
    pub fn new(tone: impl Into<Tone>, headline: impl Into<String>, diagnostics: &Diagnostics) -> Self {
        let warnings = diagnostics.iter().filter(|found| found.is_warning() && !found.needs_attention());
        Self {
            tone: tone.into(),
            headline: headline.into(),
            attention: diagnostics.attention().map(Diagnostic::with_code).collect(),
            warnings: warnings.map(Diagnostic::with_code).collect(),
            left_out: None,
        }
    }
}

#[derive(Debug, Serialize)]
pub struct KeyFigure {
    label: &'static str,
    value: String,
    note: String,
    tone: Tone,
}

impl KeyFigure {
    pub fn new(label: &'static str, value: impl ToString, note: impl ToString) -> Self {
        Self { label, value: value.to_string(), note: note.to_string(), tone: Tone::Plain }
    }

    pub fn tone(self, tone: Tone) -> Self {
        Self { tone, ..self }
    }

    pub fn global_test(test: GlobalTest, variance_factor: f64) -> Self {
        let note = format!("variance factor {variance_factor:.3}\nlimit {:.3}", test.critical_variance_factor);
        let (word, tone) = if test.passed { ("passed", Tone::Good) } else { ("FAILED", Tone::Bad) };
        Self::new("Global test", word, note).tone(tone)
    }

    /// The U of some length.
    pub fn expanded(label: &'static str, of: &str, expanded: f64, k: f64) -> Self {
        let format = NumberFormat::suiting([expanded]).two_digits();
        Self::new(label, format!("{} {}", format.text(expanded), format.symbol), format!("{of}\nk = {k:.2}"))
    }
}

/// What a colour says.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Tone {
    #[default]
    Plain,
    Good,
    Doubtful,
    Bad,
}

impl Tone {
    pub(super) fn class(self) -> &'static str {
        ["plain", "good", "doubtful", "bad"][self as usize]
    }

    /// `self` where something holds, and plain otherwise.
    pub fn when(self, holds: bool) -> Self {
        if holds { self } else { Self::Plain }
    }
}

impl From<Verdict> for Tone {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Passed => Self::Good,
            Verdict::Check => Self::Doubtful,
            Verdict::Failed => Self::Bad,
        }
    }
}

impl From<Decision> for Tone {
    fn from(decision: Decision) -> Self {
        match decision {
            Decision::Pass => Self::Good,
            Decision::ConditionalPass => Self::Doubtful,
            Decision::ConditionalFail | Decision::Fail => Self::Bad,
        }
    }
}

impl From<Validity> for Tone {
    fn from(validity: Validity) -> Self {
        match validity {
            Validity::Valid => Self::Good,
            Validity::Undecided => Self::Doubtful,
            Validity::NotValid => Self::Bad,
        }
    }
}
