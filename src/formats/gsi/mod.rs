//! Leica's GSI-8 and GSI-16 files, as total stations write them.

mod block;
mod coordinates;
mod job;
mod notes;

use self::block::Block;
use self::job::Job;
use crate::diagnostics::Code;
use crate::error::{Result, Source};
use crate::instrument::Instrument;
use crate::survey::Project;

pub fn recognises(text: &str) -> bool {
    const TITLE_LINES: usize = 5;
    text.lines().filter(|line| !line.trim().is_empty()).take(TITLE_LINES).any(starts_with_word)
}

fn starts_with_word(line: &str) -> bool {
    /// In bytes: a word of GSI-8.
    const SHORTEST_WORD: usize = 15;
    let line = line.trim_start();
    let head = line.strip_prefix('*').unwrap_or(line).as_bytes();
    matches!(head, [b'0'..=b'9', b'0'..=b'9', _, _, _, _, b'+' | b'-', ..])
        && head[2..6].iter().all(|byte| byte.is_ascii_digit() || *byte == b'.')
        && head.len() >= SHORTEST_WORD
        && !head[..SHORTEST_WORD].iter().any(|byte| b",;\t".contains(byte))
}

/// A damaged line may have lost a measurement; a title has not.
fn may_hold_data(line: &str) -> bool {
    let is_value = |run: &[u8]| matches!(run[0], b'+' | b'-') && run[1..].iter().all(u8::is_ascii_digit);
    line.trim_start().starts_with(|first: char| first == '*' || first.is_ascii_digit())
        || line.as_bytes().windows(9).any(is_value)
}

/// The set-ups get no instrument: `instrument` only weights what is not a polar reading.
pub fn read(text: &str, file: &Source, instrument: Option<&Instrument>) -> Result<Project> {
    let mut job = Job::new(instrument);
    for (line, number) in text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty()) {
        let source = file.at_line(number);
        if may_hold_data(line) {
            job.take(&Block::parse(line, &source)?, &source)?;
        } else {
            job.notes.add(&source, Code::InputIgnored, "the line is not GSI, and is left out");
        }
    }
    Ok(job.finish())
}

#[cfg(test)]
mod tests;
