//! Signals that are caught for as long as a command runs.

use std::ffi::c_int;
use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// A signal that raises a flag until this is dropped.
pub struct Caught(signal_hook::SigId);

impl Caught {
    pub fn new(signal: c_int, flag: Arc<AtomicBool>) -> io::Result<Self> {
        signal_hook::flag::register(signal, flag).map(Self)
    }
}

impl Drop for Caught {
    fn drop(&mut self) {
        signal_hook::low_level::unregister(self.0);
    }
}
