//! How a caller follows a long run, and stops it.

use crate::diagnostics::Diagnostic;
use crate::error::{Error, Result};

/// Is told how a run proceeds, from any of its threads.
pub trait Monitor: Sync {
    /// A phase begins. The same one may come many times.
    fn phase(&self, _name: &'static str) {}

    /// The phase goes on in steps that can be counted. `total` is `None` where the end is not known.
    fn count(&self, _steps: &'static str, _total: Option<u64>) {}

    /// So many more of those steps are done.
    fn advance(&self, _steps: u64) {}

    /// A reader's warning, as soon as it arises: it may be the reason why no result follows. The result has it too.
    fn warn(&self, _warning: &Diagnostic) {}

    /// Asked before each phase, and between the steps of every long loop.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl dyn Monitor + '_ {
    /// Announces a phase, unless the run is cancelled.
    pub fn begin(&self, phase: &'static str) -> Result<()> {
        self.check().map(|()| self.phase(phase))
    }

    pub fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// For a run that nobody follows.
pub struct Unmonitored;

impl Monitor for Unmonitored {}

/// For a run that is one step of another: it can be cancelled, and tells nothing.
pub struct Quiet<'a>(pub &'a dyn Monitor);

impl Monitor for Quiet<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}
