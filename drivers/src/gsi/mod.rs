//! Leica's GSI format, which files and the GSI Online protocol share.

mod emulator;
mod online;
mod word;

pub(crate) use emulator::responder;
pub(crate) use online::connect;
pub use word::{Word, WordError, words};

#[cfg(test)]
mod tests;
