//! What every command shows: text, warnings, errors and progress.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use serde::Serialize;

use super::Ending;
use crate::diagnostics::{Code, Diagnostic, Diagnostics};
use crate::error::{Error, Result};
use crate::formats::output::write_json;
use crate::monitor::Monitor;
use crate::report::wording::grouped;
use crate::report::{Tone, terminal};
use crate::units::parse_number;

/// Prints to standard output, and ends the line if the text does not. A reader that has gone away is no failure.
pub fn print(text: &str) -> Result<()> {
    let text = format!("{}\n", text.strip_suffix('\n').unwrap_or(text));
    let mut stream = anstream::stdout().lock();
    unless_closed(stream.write_all(text.as_bytes()).and_then(|()| stream.flush()))
}

/// JSON itself escapes only some of what steers a terminal.
pub fn print_json(result: &impl Serialize) -> Result<()> {
    struct ForTerminal;
    impl serde_json::ser::Formatter for ForTerminal {
        fn write_string_fragment<W: ?Sized + Write>(&mut self, writer: &mut W, text: &str) -> io::Result<()> {
            text.split_inclusive(terminal::steers_terminal).try_for_each(|part| match part.char_indices().next_back() {
                Some((end, last)) if terminal::steers_terminal(last) => {
                    write!(writer, "{}\\u{:04x}", &part[..end], u32::from(last))
                }
                _ => writer.write_all(part.as_bytes()),
            })
        }
    }
    unless_closed(write_json(io::stdout().lock(), result, ForTerminal))
}

fn unless_closed(outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::file("write", "standard output", error)),
        _ => Ok(()),
    }
}

pub fn warn(warning: &Diagnostic) {
    let label = format!("warning[{}]:", warning.code.name());
    tell(&format!("{} {}", paint(Tone::Doubtful, &label), printable(&terminal::printable_line(&warning.message))));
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

/// A quicker run needs no progress line.
const UNTIL_PROGRESS: Duration = Duration::from_secs(1);
/// Off a terminal, counted steps get a line after so long, and then ever more seldom, but every minute.
const UNTIL_LOG_LINE: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(60)];
const PHASE_LINE: &str = "{msg} ({elapsed})";

/// Follows one command on standard error. Its progress line goes when it is dropped.
pub struct Console {
    bar: ProgressBar,
    is_terminal: bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Each phase with its start, in order. A phase may come many times.
    starts: Vec<(&'static str, Instant)>,
    /// While steps are counted: since when, and the age at which a log gets its next line.
    counting: Option<(Instant, Duration)>,
    /// A reader's warning comes at once and again with the result, and is shown once.
    shown: BTreeSet<(Code, String)>,
}

impl Console {
    pub fn new() -> Self {
        let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden());
        let state = State { starts: vec![("reading", Instant::now())], ..State::default() };
        let console = Self { bar, is_terminal: io::stderr().is_terminal(), state: Mutex::new(state) };
        console.set_line(PHASE_LINE);
        console
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn set_line(&self, template: &str) {
        self.bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()));
    }

    fn reveal(&self) {
        if self.is_terminal && self.bar.is_hidden() && self.bar.elapsed() > UNTIL_PROGRESS {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
    }

    /// Takes the progress line away, so that the result can be shown.
    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }

    pub fn finish(&self, summary: &str) -> Result<Ending> {
        self.clear();
        print(&terminal::printable(summary)).map(|()| Ending::Done)
    }

    pub fn warn_of(&self, diagnostics: &Diagnostics) {
        diagnostics.iter().filter(|found| found.is_warning()).for_each(|warning| self.warn(warning));
    }

    /// One line on standard error for each phase, and one for the peak memory where the system tells it.
    pub fn show_timings(&self, is_wanted: bool) {
        if !is_wanted {
            return;
        }
        let starts = &self.state().starts;
        let ends = starts.iter().skip(1).map(|start| start.1).chain([Instant::now()]);
        for (phase, times) in grouped(starts.iter().zip(ends).map(|(&(phase, start), end)| (phase, end - start))) {
            tell(&format!("time: {phase}: {:.4} s", times.iter().sum::<Duration>().as_secs_f64()));
        }
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB").and_then(parse_number));
        peak.into_iter().for_each(|kibibytes| tell(&format!("memory: peak: {:.1} MB", kibibytes * 1024e-6)));
    }
}

impl Monitor for Console {
    fn phase(&self, name: &'static str) {
        let mut state = self.state();
        state.starts.push((name, Instant::now()));
        if state.counting.take().is_some() {
            self.set_line(PHASE_LINE);
        }
        self.reveal();
        self.bar.set_message(name);
    }

    fn count(&self, steps: &'static str, total: Option<u64>) {
        self.state().counting = Some((Instant::now(), UNTIL_LOG_LINE[0]));
        self.set_line(total.map_or("{msg} {pos} ({elapsed})", |_| "{msg} {wide_bar} {pos}/{len} ({eta} left)"));
        self.bar.set_length(total.unwrap_or(0));
        self.bar.set_position(0);
        self.bar.reset_eta();
        self.bar.set_message(steps);
    }

    fn advance(&self, steps: u64) {
        self.bar.inc(steps);
        self.reveal();
        if let Some((start, due)) = &mut self.state().counting
            && !self.is_terminal
            && start.elapsed() >= *due
        {
            *due = start.elapsed() + start.elapsed().min(UNTIL_LOG_LINE[1]);
            let total = self.bar.length().filter(|&total| total > 0).map(|total| format!(" of {total}"));
            tell(&format!("{}: {}{}", self.bar.message(), self.bar.position(), total.unwrap_or_default()));
        }
    }

    fn warn(&self, warning: &Diagnostic) {
        if self.state().shown.insert((warning.code, warning.message.clone())) {
            self.bar.suspend(|| warn(warning));
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.clear();
    }
}
