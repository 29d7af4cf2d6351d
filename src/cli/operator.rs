//! The terminal as the operator of an instrument, with Ctrl-C.

use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use super::console;
use super::signals::Caught;
use crate::diagnostics::Code;
use crate::error::{Error, Result};
use crate::jobs::capture::Operator;
use crate::limits;
use crate::report::terminal::printable;

pub struct Terminal {
    /// Raised by Ctrl-C.
    pub interrupt: Arc<AtomicBool>,
    _caught: [Caught; 2],
    /// A thread reads, so that Ctrl-C ends a wait for input too. It starts with the first question.
    lines: Option<Receiver<io::Result<Option<String>>>>,
}

impl Terminal {
    pub fn new() -> Result<Self> {
        let interrupt = Arc::new(AtomicBool::new(false));
        let catch =
            |signal| Caught::new(signal, interrupt.clone()).map_err(|error| Error::file("catch", "Ctrl-C", error));
        Ok(Self { _caught: [catch(SIGINT)?, catch(SIGTERM)?], interrupt, lines: None })
    }
}

fn read_line(input: &mut impl BufRead) -> io::Result<Option<String>> {
    const ENOUGH_TO_REFUSE: usize = 2 * limits::NAME_BYTES;
    let mut bytes = Vec::new();
    if input.by_ref().take(ENOUGH_TO_REFUSE as u64).read_until(b'\n', &mut bytes)? == ENOUGH_TO_REFUSE
        && !bytes.ends_with(b"\n")
    {
        input.skip_until(b'\n')?;
    }
    Ok((!bytes.is_empty()).then(|| String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').trim().into()))
}

fn start_reading() -> Receiver<io::Result<Option<String>>> {
    let (sender, receiver) = sync_channel(0);
    // A terminal can be read again after Ctrl-D, so the thread goes on after an end of input.
    std::thread::spawn(move || while sender.send(read_line(&mut io::stdin().lock())).is_ok() {});
    receiver
}

impl Operator for Terminal {
    fn show(&mut self, text: &str) -> Result<()> {
        console::print(&printable(text))
    }

    fn tell(&mut self, text: &str) {
        console::tell(&printable(text));
    }

    fn warn(&mut self, code: Code, text: &str) {
        console::warn(&code.note(text));
    }

    fn ask(&mut self, prompt: &str) -> Result<Option<String>> {
        let is_typed = io::stdin().is_terminal();
        if is_typed {
            drop(write!(io::stderr(), "{}", printable(prompt)));
        }
        let lines = self.lines.get_or_insert_with(start_reading);
        let line = loop {
            if self.interrupt.load(Ordering::Relaxed) {
                break Err(trunnion_drivers::Error::Interrupted.into());
            }
            match lines.recv_timeout(Duration::from_millis(50)) {
                Ok(line) => break line.map_err(|error| Error::file("read", "standard input", error)),
                Err(RecvTimeoutError::Disconnected) => break Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
            }
        };
        if is_typed && !matches!(line, Ok(Some(_))) {
            console::tell("");
        }
        line
    }
}
