//! What a column is called, where it appears, and in which unit.

use crate::report::{METRES, NumberFormat, PLAIN};

/// The renderings that people read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Medium {
    Terminal,
    Page,
}

#[derive(Debug, Clone)]
pub struct Heading {
    pub label: String,
    media: &'static [Medium],
    /// Its name in the CSV file, without the unit.
    pub key: Option<String>,
    pub format: NumberFormat,
    /// In µm or mm, as suits the rows that are shown.
    pub(super) is_small_length: bool,
    /// A column that says nothing else is left out.
    pub(super) usual: &'static str,
}

/// In the terminal and on the page. Plain text in the place of a heading means the same.
pub fn shown(label: impl Into<String>) -> Heading {
    let media = &[Medium::Terminal, Medium::Page];
    Heading { label: label.into(), media, key: None, format: PLAIN, is_small_length: false, usual: "" }
}

pub fn terminal(label: impl Into<String>) -> Heading {
    Heading { media: &[Medium::Terminal], ..shown(label) }
}

pub fn page(label: impl Into<String>) -> Heading {
    Heading { media: &[Medium::Page], ..shown(label) }
}

pub fn csv(key: impl Into<String>) -> Heading {
    Heading { media: &[], ..shown("") }.csv(key)
}

impl From<&str> for Heading {
    fn from(label: &str) -> Self {
        shown(label)
    }
}

impl Heading {
    /// In the CSV file too.
    pub fn csv(self, key: impl Into<String>) -> Self {
        Self { key: Some(key.into()), ..self }
    }

    pub fn unit(self, format: NumberFormat) -> Self {
        Self { format, ..self }
    }

    /// For a pure number.
    pub fn decimals(self, decimals: usize) -> Self {
        self.unit(PLAIN.decimals(decimals))
    }

    /// For the uncertainty of a length. All such columns of a table have one unit.
    pub fn small_length(self) -> Self {
        Self { is_small_length: true, ..self.unit(METRES) }
    }

    pub fn unless_all(self, usual: &'static str) -> Self {
        Self { usual, ..self }
    }

    pub fn appears_in(&self, medium: Medium) -> bool {
        self.media.contains(&medium)
    }

    /// With `name` in the place of `{}`.
    pub(super) fn of(&self, name: &str) -> Self {
        let key = self.key.as_ref().map(|key| key.replace("{}", name));
        Self { label: self.label.replace("{}", name), key, ..self.clone() }
    }
}
