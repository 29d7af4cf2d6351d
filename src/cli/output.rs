//! Delivers what a job has made: its files, and its summary or its JSON.

use std::path::{Path, PathBuf};

use super::console::{self, Console, paint};
use super::{DEFAULT_PROJECT, Ending};
use crate::diagnostics::{Code, Diagnostic};
use crate::error::Result;
use crate::formats::output::{Files, write_files};
use crate::jobs::JobResult;
use crate::monitor::Monitor;
use crate::report::terminal::printable_line;
use crate::survey::InputFile;

pub const DEFAULT_FOLDER: &str = "trunnion-out";

/// Where a result goes.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArguments {
    /// The folder for the result's files [default: trunnion-out]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print the result as JSON instead of the summary; files are written only if --out is given
    #[arg(long)]
    pub json: bool,
    /// End with status 3 if a statistical test fails
    #[arg(long)]
    pub strict: bool,
}

impl OutputArguments {
    /// Where files go, if any are written.
    pub fn folder(&self) -> Option<&Path> {
        self.out.as_deref().or_else(|| (!self.json).then_some(Path::new(DEFAULT_FOLDER)))
    }

    /// Of the files that a run may write, each with whether this one does, those that another run has left.
    pub fn stale_files(&self, files: impl IntoIterator<Item = (&'static str, bool)>) -> Vec<Diagnostic> {
        let unwritten = files.into_iter().filter(|(_, is_written)| !is_written);
        let stale = unwritten.filter_map(|(name, _)| Some(self.folder()?.join(name))).filter(|file| file.exists());
        let text = |file: PathBuf| format!("{} is from an earlier run, and is no part of this result", file.display());
        stale.map(|file| Code::StaleFile.note(text(file))).collect()
    }

    /// Shows the warnings, writes the files, and only then prints the summary or the JSON.
    pub fn deliver(&self, result: &impl JobResult, console: &Console) -> Result<Ending> {
        console.phase("writing");
        console.clear();
        console.warn_of(result.diagnostics());
        let mut summary = None;
        if let Some(folder) = self.folder() {
            let names = result.write(folder, |document| summary = (!self.json).then(|| document.summary(paint)))?;
            summary = summary.map(|summary| format!("{}\n{}", summary.trim_end(), written(folder, &names)));
        }
        match summary {
            Some(summary) => console::print(&summary)?,
            None => console::print_json(result)?,
        }
        let has_failed = self.strict && !result.diagnostics().judgement().tests_passed;
        Ok(if has_failed { Ending::TestFailed } else { Ending::Done })
    }
}

/// Writes the files of a project. Returns what to tell the user, whose `next` command takes it.
pub fn write_project(folder: &Path, files: &Files, inputs: &[InputFile], next: &str) -> Result<String> {
    write_files(folder, files, inputs)?;
    let names: Vec<String> = files.iter().map(|(name, _)| name.clone()).collect();
    Ok(format!("{}\nNext: trunnion {next} {}", written(folder, &names), folder.join(DEFAULT_PROJECT).display()))
}

fn written(folder: &Path, names: &[String]) -> String {
    printable_line(&format!("Written to {}: {}", folder.display(), names.join(", ")))
}
