//! Warnings that may hold for many lines, each given once with its lines.

use std::collections::BTreeMap;

use crate::diagnostics::{Code, Diagnostic};
use crate::error::{Source, list_names};

#[derive(Default)]
pub struct Notes(BTreeMap<(String, Code), Vec<Source>>);

impl Notes {
    pub fn add(&mut self, source: &Source, code: Code, note: impl Into<String>) {
        self.0.entry((note.into(), code)).or_default().push(source.clone());
    }

    /// In the order of their first lines.
    pub fn into_warnings(self) -> Vec<Diagnostic> {
        let mut notes: Vec<_> = self.0.into_iter().collect();
        notes.sort_by_key(|(_, places)| places[0].line);
        let warning = |((note, code), places): ((String, Code), Vec<Source>)| {
            let others: Vec<String> = places[1..].iter().map(|place| format!("line {}", place.line)).collect();
            let also = if others.is_empty() { String::new() } else { format!(" (also {})", list_names(&others)) };
            code.note(note + &also).at(&places[0]).about_places(&places[1..])
        };
        notes.into_iter().map(warning).collect()
    }
}
