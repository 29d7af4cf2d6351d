//! What every command shows and writes: summary, warnings, progress and result files.

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::Ending;
use crate::diagnostics::{Diagnostic, Diagnostics};
use crate::error::{Error, Result};
use crate::formats::output::{write_json, write_result};
use crate::monitor::Monitor;
use crate::report::{ToDocument, Tone, terminal};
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

    /// Shows the warnings, writes `result.json` and the other files, and only then prints the summary or the JSON.
    pub fn deliver(
        &self,
        inputs: &[InputFile],
        diagnostics: &Diagnostics,
        result: &(impl serde::Serialize + Sync),
        shown: &impl ToDocument,
    ) -> Result<()> {
        diagnostics.iter().filter(|found| found.is_warning()).for_each(warn_once);
        let document = LazyCell::new(|| shown.document());
        let summary = LazyCell::new(|| document.summary(paint));
        let mut written = String::new();
        if let Some(folder) = self.folder() {
            // On a large network the summary too is worth making while result.json is written.
            let meanwhile = || {
                let files = document.files()?;
                if !self.json {
                    LazyCell::force(&summary);
                }
                Ok(files)
            };
            let names = write_result(folder, result, meanwhile, inputs)?;
            written = format!("Written to {}: {}", folder.display(), names.join(", "));
        }
        if self.json {
            unless_closed(write_json(io::stdout().lock(), result))
        } else {
            print(&format!("{}\n{written}", summary.trim_end()))
        }
    }

    pub fn ending(&self, tests_passed: bool) -> Ending {
        if self.strict && !tests_passed { Ending::TestFailed } else { Ending::Done }
    }
}

/// Prints to standard output, and ends the line if the text does not. A reader that has gone away is no failure.
pub fn print(text: &str) -> Result<()> {
    let text = format!("{}\n", text.strip_suffix('\n').unwrap_or(text));
    let mut stream = anstream::stdout().lock();
    unless_closed(stream.write_all(text.as_bytes()).and_then(|()| stream.flush()))
}

fn unless_closed(outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::file("write", "standard output", error)),
        _ => Ok(()),
    }
}

/// Shows a warning on standard error, once however often it is given.
pub fn warn_once(warning: &Diagnostic) {
    static SHOWN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if SHOWN.lock().map_or(true, |mut shown| shown.insert(warning.message.clone())) {
        warn(warning);
    }
}

pub fn warn(warning: &Diagnostic) {
    let label = format!("warning[{}]:", warning.code.name());
    tell(&format!("{} {}", paint(Tone::Doubtful, &label), printable(&warning.message)));
}

pub fn show_error(error: &Error) {
    let label = error.code().map_or("error:".to_owned(), |code| format!("error[{}]:", code.name()));
    tell(&format!("{} {}", paint(Tone::Bad, &label), printable(&error.to_string())));
}

/// A line on standard error. If that is closed too, nobody is left to tell.
pub fn tell(line: &str) {
    drop(writeln!(anstream::stderr().lock(), "{line}"));
}

/// Messages quote input, which must neither steer the terminal nor flood it.
fn printable(message: &str) -> String {
    const KEPT_AT_EACH_END: usize = 2000;
    let mut letters: Vec<char> = terminal::printable(message).chars().collect();
    if letters.len() > 2 * KEPT_AT_EACH_END {
        letters.splice(KEPT_AT_EACH_END..letters.len() - KEPT_AT_EACH_END, ['…']);
    }
    letters.into_iter().collect()
}

/// Coloured text for [`print`] and [`tell`], which take the colour out again off a terminal and under `NO_COLOR`.
pub fn paint(tone: Tone, text: &str) -> String {
    use clap::builder::styling::AnsiColor;
    let style = match tone {
        Tone::Plain => return text.to_owned(),
        Tone::Good => AnsiColor::Green.on_default(),
        Tone::Doubtful => AnsiColor::Yellow.on_default(),
        Tone::Bad => AnsiColor::Red.on_default(),
    }
    .bold();
    format!("{style}{text}{style:#}")
}

/// A progress bar on standard error. It appears after a second, and goes when it is dropped. A log gets lines instead.
pub struct Progress {
    bar: ProgressBar,
    started: Instant,
    /// The age at which a log gets its next line; `None` on a terminal.
    next_line: Option<Mutex<Duration>>,
}

impl Progress {
    /// A `total` of zero means that the end is not known.
    pub fn new(label: &str, total: u64) -> Self {
        let template = if total == 0 { "{msg} {pos} ({elapsed})" } else { "{msg} {wide_bar} {pos}/{len} ({eta} left)" };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden());
        let next_line = (!io::stderr().is_terminal()).then(|| Mutex::new(Duration::from_secs(5)));
        Self { bar: bar.with_style(style).with_message(label.to_owned()), started: Instant::now(), next_line }
    }
}

impl Monitor for Progress {
    fn advance(&self, steps: u64) {
        self.bar.inc(steps);
        let age = self.started.elapsed();
        let Some(next_line) = &self.next_line else {
            if self.bar.is_hidden() && age > Duration::from_secs(1) {
                self.bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            return;
        };
        if let Some(mut due) = next_line.try_lock().ok().filter(|due| **due <= age) {
            *due = age + age.min(Duration::from_secs(60));
            let total = self.bar.length().filter(|&total| total > 0).map(|total| format!(" of {total}"));
            tell(&format!("{}: {}{}", self.bar.message(), self.bar.position(), total.unwrap_or_default()));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
