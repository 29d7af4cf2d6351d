//! Leica's GSI format.

mod word;

pub use word::{Word, WordError, words};
