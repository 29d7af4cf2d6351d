//! What can go wrong, each with its cause and a remedy.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::diagnostics::Code;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why there is no result. The text of each gives the cause and what to do about it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Something in the input is wrong, missing or ambiguous.
    #[error("{}{cause}\n  remedy: {remedy}", place.prefix())]
    #[non_exhaustive]
    Input {
        /// Where the fault is.
        place: Source,
        /// What is wrong.
        cause: String,
        /// What to do.
        remedy: String,
    },
    /// A file could not be read or written.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    File {
        /// What was tried, such as `read`.
        action: &'static str,
        /// The file.
        path: PathBuf,
        /// The operating system's answer.
        source: std::io::Error,
    },
    /// The input or the request is beyond one of the stated limits.
    #[error("{}{cause}\n  remedy: {remedy}", place.prefix())]
    #[non_exhaustive]
    Limit {
        /// Where the limit was reached.
        place: Source,
        /// Which limit, and its size.
        cause: String,
        /// What to do.
        remedy: String,
    },
    /// The network falls into parts that no observation joins.
    #[error("{}\n  remedy: {JOIN_PARTS}", describe_parts(parts))]
    #[non_exhaustive]
    Disconnected {
        /// The names of the stations and points of each part.
        parts: Vec<Vec<String>>,
    },
    /// The observations leave a point, a station or a parameter open, or ambiguous.
    #[error("{cause}\n  remedy: {remedy}")]
    #[non_exhaustive]
    Undetermined {
        /// What is open, by name.
        cause: String,
        /// What to measure or give.
        remedy: String,
        #[doc(hidden)]
        code: Code,
    },
    /// The datum points cannot hold the network in place.
    #[error("{cause}\n  remedy: {remedy}")]
    #[non_exhaustive]
    Datum {
        /// Which motion is left.
        cause: String,
        /// What to change.
        remedy: String,
    },
    /// The iteration did not settle.
    #[error("{}\n  remedy: {remedy}", self.cause())]
    #[non_exhaustive]
    NotConverged {
        /// How many iterations were made.
        iterations: usize,
        /// What still moved, and the reading that fits worst.
        cause: String,
        /// What to check.
        remedy: String,
    },
    /// The caller stopped the run.
    #[error("the run was cancelled")]
    Cancelled,
    /// An instrument cannot be reached, or gave no usable answer.
    #[error(transparent)]
    Instrument(#[from] trunnion_drivers::Error),
}

impl Error {
    pub(crate) fn input(place: &Source, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Input { place: place.clone(), cause: cause.into(), remedy: remedy.into() }
    }

    /// A fault of a flag or an argument, which no file holds.
    pub(crate) fn request(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::input(&Source::NONE, cause, remedy)
    }

    pub(crate) fn datum(cause: String, remedy: &str) -> Self {
        Self::Datum { cause, remedy: remedy.into() }
    }

    pub(crate) fn not_converged(iterations: usize, cause: impl Into<String>, remedy: &str) -> Self {
        Self::NotConverged { iterations, cause: cause.into(), remedy: remedy.into() }
    }

    pub(crate) fn limit(place: &Source, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Limit { place: place.clone(), cause: cause.into(), remedy: remedy.into() }
    }

    pub(crate) fn undetermined(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Undetermined { cause: cause.into(), remedy: remedy.into(), code: Code::Undetermined }
    }

    pub(crate) fn no_first_values(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Undetermined { cause: cause.into(), remedy: remedy.into(), code: Code::NoFirstValues }
    }

    pub(crate) fn file(action: &'static str, path: impl Into<PathBuf>, source: std::io::Error) -> Self {
        Self::File { action, path: path.into(), source }
    }

    /// `None` for a fault of a file or a flag, which the message names.
    pub(crate) fn code(&self) -> Option<Code> {
        match self {
            Self::Input { .. } | Self::File { .. } | Self::Instrument(_) => None,
            Self::Limit { .. } => Some(Code::BeyondLimit),
            Self::Disconnected { .. } => Some(Code::Disconnected),
            Self::Undetermined { code, .. } => Some(*code),
            Self::Datum { .. } => Some(Code::DatumDefect),
            Self::NotConverged { .. } => Some(Code::NotConverged),
            Self::Cancelled => Some(Code::Cancelled),
        }
    }

    /// What is wrong, in one line and without the remedy.
    pub(crate) fn cause(&self) -> String {
        match self {
            Self::Input { place, cause, .. } | Self::Limit { place, cause, .. } => place.prefix() + cause,
            Self::Undetermined { cause, .. } | Self::Datum { cause, .. } => cause.clone(),
            Self::NotConverged { iterations, cause, .. } => {
                format!("no convergence after {iterations} iteration(s): {cause}")
            }
            Self::Disconnected { parts } => not_connected(parts),
            Self::File { .. } | Self::Cancelled | Self::Instrument(_) => self.to_string(),
        }
    }

    /// Starts the cause with where it arose, such as `in the first epoch, `.
    pub(crate) fn within(mut self, context: &str) -> Self {
        match &mut self {
            Self::Input { cause, .. }
            | Self::Limit { cause, .. }
            | Self::Undetermined { cause, .. }
            | Self::Datum { cause, .. }
            | Self::NotConverged { cause, .. } => cause.insert_str(0, context),
            Self::Disconnected { parts } => {
                let cause = format!("{context}{}", describe_parts(parts));
                return Self::Undetermined { cause, remedy: JOIN_PARTS.to_owned(), code: Code::Disconnected };
            }
            Self::File { .. } | Self::Cancelled | Self::Instrument(_) => {}
        }
        self
    }
}

const JOIN_PARTS: &str =
    "measure points common to the parts, check the spelling of names, or adjust each part by itself";

fn not_connected(parts: &[Vec<String>]) -> String {
    format!("the network is not connected: it falls into {} parts", parts.len())
}

fn describe_parts(parts: &[Vec<String>]) -> String {
    const MOST_PARTS: usize = 20;
    let mut text = not_connected(parts);
    for (number, part) in parts.iter().take(MOST_PARTS).enumerate() {
        text += &format!("\n  part {}: {}", number + 1, list_names(part));
    }
    if parts.len() > MOST_PARTS {
        text += &format!("\n  and {} more parts", parts.len() - MOST_PARTS);
    }
    text
}

/// Names for a message: the first dozen, and how many follow.
pub(crate) fn list_names<S: AsRef<str>>(names: &[S]) -> String {
    const MOST_NAMES: usize = 12;
    let shown = names.iter().take(MOST_NAMES).map(AsRef::as_ref).collect::<Vec<&str>>().join(", ");
    match names.len().saturating_sub(MOST_NAMES) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// ` (a.csv, lines 4, 9; b.csv, 40 lines from 2 to 80)`, or nothing where no line is known.
pub(crate) fn lines_in_brackets<'a>(places: impl Iterator<Item = &'a Source>) -> String {
    const MOST_LINES: usize = 6;
    let mut by_file: BTreeMap<&str, BTreeSet<usize>> = BTreeMap::new();
    for (file, line) in places.filter_map(|place| place.file().zip(place.line())) {
        by_file.entry(file).or_default().insert(line);
    }
    let of_file = |(file, lines): (&str, BTreeSet<usize>)| match &Vec::from_iter(lines)[..] {
        [only] => format!("{file}, line {only}"),
        all @ [first, .., last] if all.len() == 1 + last - first && all.len() > 2 => {
            format!("{file}, lines {first} to {last}")
        }
        all @ [first, .., last] if all.len() > MOST_LINES => {
            format!("{file}, {} lines from {first} to {last}", all.len())
        }
        few => format!("{file}, lines {}", list_names(&few.iter().map(usize::to_string).collect::<Vec<String>>())),
    };
    let files: Vec<String> = by_file.into_iter().take(MOST_LINES).map(of_file).collect();
    if files.is_empty() { String::new() } else { format!(" ({})", files.join("; ")) }
}

/// The file and line that something came from.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Source {
    pub(crate) file: Option<Arc<str>>,
    /// Counted from 1; 0 where no line applies.
    pub(crate) line: u32,
}

impl Source {
    /// For what was built in code or given on the command line.
    pub(crate) const NONE: Self = Self { file: None, line: 0 };

    pub(crate) fn in_file(file: impl Into<Arc<str>>) -> Self {
        Self { file: Some(file.into()), line: 0 }
    }

    pub(crate) fn at_line(&self, line: usize) -> Self {
        Self { file: self.file.clone(), line: u32::try_from(line).unwrap_or(u32::MAX) }
    }

    /// The file as the input names it; `None` for what was built in code.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<usize> {
        (self.line > 0).then_some(self.line as usize)
    }

    /// `file, line 3: ` to start a message with, or nothing.
    pub(crate) fn prefix(&self) -> String {
        if self.file.is_some() { format!("{self}: ") } else { String::new() }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file(), self.line()) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}"),
            (Some(file), None) => f.write_str(file),
            (None, _) => f.write_str("no file"),
        }
    }
}
