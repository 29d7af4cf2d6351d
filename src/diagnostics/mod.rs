//! What a run has to say, as data with stable codes, and the verdict that follows from it.

mod code;
mod verdict;

use serde::{Deserialize, Serialize};

use self::code::{Listed, Strict};
use crate::error::Source;

pub use self::code::Code;
pub use self::verdict::{BEYOND_CHANCE, Diagnostics, Judgement, Verdict, worst_of_many};

/// A million side shots are all unchecked, and the result's tables say so of each.
const MOST_SUBJECTS: usize = 1000;

/// One thing that a run has to say.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Diagnostic {
    pub code: Code,
    pub severity: Severity,
    /// For people. Nothing compares or parses it.
    pub message: String,
    pub subjects: Vec<Subject>,
    /// Of the fault, in metres or radians, or as a ratio.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<f64>,
    /// The standard uncertainty of `size`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub u: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Severity {
    Note,
    Check,
    Failed,
}

/// Something that a diagnostic is about.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Subject {
    pub kind: SubjectKind,
    pub name: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SubjectKind {
    /// Of a lattice.
    Element,
    Epoch,
    /// Or a frame.
    Feature,
    File,
    Group,
    Instrument,
    /// Named as `readings.csv:12`.
    Line,
    Measurand,
    Parameter,
    Point,
    Reading,
    Reflector,
    Station,
    Wire,
}

impl Code {
    pub(crate) fn with(self, severity: Severity, message: impl Into<String>) -> Diagnostic {
        Diagnostic { code: self, severity, message: message.into(), subjects: Vec::new(), size: None, u: None }
    }

    pub(crate) fn note(self, message: impl Into<String>) -> Diagnostic {
        self.with(Severity::Note, message)
    }

    pub(crate) fn check(self, message: impl Into<String>) -> Diagnostic {
        self.with(Severity::Check, message)
    }

    pub(crate) fn failed(self, message: impl Into<String>) -> Diagnostic {
        self.with(Severity::Failed, message)
    }
}

impl Diagnostic {
    pub fn about(mut self, kind: SubjectKind, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let names = names.into_iter().take(MOST_SUBJECTS - self.subjects.len());
        self.subjects.extend(names.map(|name| Subject { kind, name: name.as_ref().to_owned() }));
        self
    }

    /// The same, where there is nothing to say without a name.
    pub fn about_any(self, kind: SubjectKind, names: &[impl AsRef<str>]) -> Option<Self> {
        (!names.is_empty()).then(|| self.about(kind, names))
    }

    /// Adds each line as a subject, or its file where no line applies.
    pub fn about_places<'a>(self, places: impl IntoIterator<Item = &'a Source>) -> Self {
        places.into_iter().take(MOST_SUBJECTS).fold(self, |all, place| match place.file().zip(place.line()) {
            Some((file, line)) => all.about(SubjectKind::Line, [format!("{file}:{line}")]),
            None => all.about(SubjectKind::File, place.file()),
        })
    }

    /// The same for one place, with which the message then starts.
    pub fn at(self, source: &Source) -> Self {
        Self { message: source.prefix() + &self.message, ..self }.about_places([source])
    }

    pub fn of_size(self, size: f64, u: Option<f64>) -> Self {
        Self { size: Some(size), u, ..self }
    }

    pub fn is_warning(&self) -> bool {
        self.code.listed() == Listed::Warnings
    }

    pub fn needs_attention(&self) -> bool {
        self.severity > Severity::Note || self.code.listed() == Listed::Attention
    }

    /// What a job passes on from an adjustment that it rests on: the warnings, which do not bear on its own verdict.
    pub fn passed_on(&self) -> Option<Self> {
        self.is_warning().then(|| Self { severity: Severity::Note, ..self.clone() })
    }

    /// As a line of a summary or a report.
    pub fn with_code(&self) -> String {
        format!("{} [{}]", self.message, self.code.name())
    }
}

#[cfg(test)]
mod tests;
