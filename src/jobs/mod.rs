//! One folder for each command's work. `capture` talks to an operator as it goes, and so is no [`Job`].

pub mod adjust;
pub mod align;
pub mod calibrate;
pub mod capture;
pub mod compare;
pub mod convert;
pub mod coordinates;
pub mod fit;
pub mod plan;
pub mod regress;
pub mod simulate;
#[cfg(test)]
mod tests;
pub mod transform;
pub mod uncertainty;

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::diagnostics::Diagnostics;
use crate::error::Result;
use crate::formats::output::write_result;
use crate::formats::result_file::{PROGRAM, RESULT_FORMAT};
use crate::formats::{self, Request};
use crate::monitor::Monitor;
use crate::report::{Document, ToDocument};
use crate::survey::{InputFile, Project};

/// A command's work, implemented by its options. It prints and writes nothing.
pub trait Job {
    type Input;
    type Output;

    fn run(&self, input: &Self::Input, monitor: &dyn Monitor) -> Result<Self::Output>;
}

/// The keys that every result starts with.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Stamp {
    pub format: u32,
    pub program: String,
    pub kind: JobKind,
}

impl Stamp {
    pub fn of(kind: JobKind) -> Self {
        Self { format: RESULT_FORMAT, program: PROGRAM.to_owned(), kind }
    }
}

/// The command that made a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum JobKind {
    Adjust,
    Align,
    Calibrate,
    Compare,
    Convert,
    Fit,
    Plan,
    Regress,
    Transform,
    Uncertainty,
}

/// A result with a report. It serialises as `result.json`.
pub trait JobResult: Serialize + ToDocument + Sync + Sized {
    fn diagnostics(&self) -> &Diagnostics;

    /// They are never overwritten.
    fn inputs(&self) -> Vec<InputFile>;

    /// Writes `result.json`, the tables and the report: all of them, or none. Returns their names. `meanwhile` runs while
    /// `result.json` is being written, which takes seconds on a large network.
    fn write(&self, folder: &Path, meanwhile: impl FnOnce(&Document)) -> Result<Vec<String>> {
        let other_files = || {
            let document = self.document();
            document.files().inspect(|_| meanwhile(&document))
        };
        write_result(folder, self, other_files, &self.inputs())
    }
}

/// Reads a project, and tells the monitor of the readers' warnings.
pub fn load(request: &Request, monitor: &dyn Monitor) -> Result<Project> {
    formats::load(request).inspect(|project| project.warnings.iter().for_each(|warning| monitor.warn(warning)))
}
