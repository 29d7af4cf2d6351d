//! Warnings that may hold for many lines, each given once with its lines.

use std::collections::BTreeMap;

use crate::error::{Source, list_names};

#[derive(Default)]
pub struct Notes(BTreeMap<String, Vec<Source>>);

impl Notes {
    pub fn add(&mut self, source: &Source, note: impl Into<String>) {
        self.0.entry(note.into()).or_default().push(source.clone());
    }

    /// In the order of their first lines.
    pub fn into_warnings(self) -> Vec<String> {
        let mut notes: Vec<(String, Vec<Source>)> = self.0.into_iter().collect();
        notes.sort_by_key(|(_, places)| places[0].line);
        let warning = |(note, places): (String, Vec<Source>)| {
            let others: Vec<String> = places[1..].iter().map(|place| format!("line {}", place.line)).collect();
            let also = if others.is_empty() { String::new() } else { format!(" (also {})", list_names(&others)) };
            format!("{}: {note}{also}", places[0])
        };
        notes.into_iter().map(warning).collect()
    }
}
