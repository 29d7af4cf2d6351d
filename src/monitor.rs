//! How a caller follows a long run, and stops it.

use crate::error::{Error, Result};

/// Is told how a run proceeds, from any of its threads.
pub trait Monitor: Sync {
    /// A phase begins. The same one may come many times.
    fn phase(&self, _name: &'static str) {}

    /// So many more Monte Carlo trials are done.
    fn advance(&self, _trials: u64) {}

    /// Asked before each phase and between batches of trials.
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
