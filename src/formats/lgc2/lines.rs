//! LGC2's lines: a keyword or a name, values in a fixed order, and options that override defaults.

use crate::error::{Error, Result, Source};
use crate::units::LARGEST_VALUE;

const SWITCHES: [&str; 2] = ["ROT3D", "IHFIX"];

pub struct Line<'a> {
    /// In capitals, without its star.
    pub keyword: Option<String>,
    /// After the keyword.
    pub words: Vec<&'a str>,
    pub source: Source,
}

impl<'a> Line<'a> {
    /// `None` for a blank line or a comment.
    pub fn split(text: &'a str, source: Source) -> Option<Self> {
        let text = without_comment(text).trim();
        let starred = text.strip_prefix('*');
        let mut words = starred.unwrap_or(text).split_whitespace();
        let keyword = starred.map(|_| words.next().unwrap_or_default().to_ascii_uppercase());
        (!text.is_empty()).then(|| Self { keyword, words: words.collect(), source })
    }

    /// Checks that the line starts with the words that `form` names, and goes on with the `known` options only.
    pub fn options(&self, form: &str, known: &[&str]) -> Result<Options<'_>> {
        let options = if known.is_empty() { String::new() } else { format!(", then any of {}", known.join(", ")) };
        let remedy = || format!("write `{form}`{options}");
        let count = form.split(' ').filter(|word| !word.starts_with('*')).count();
        let Some(rest) = self.words.get(count..) else {
            return Err(self.error(format!("the line has {} of its {count} entries", self.words.len()), remedy()));
        };
        let (mut words, mut found) = (rest.iter().copied(), Vec::new());
        while let Some(word) = words.next() {
            let key = known.iter().find(|key| key.eq_ignore_ascii_case(word));
            let key = key.ok_or_else(|| self.error(format!("`{word}` is not understood here"), remedy()))?;
            let value = if SWITCHES.contains(key) { Some("") } else { words.next() };
            found.push((word, value.ok_or_else(|| self.error(format!("{key} has no value"), "add its value"))?));
        }
        Ok(Options { line: self, found })
    }

    /// The word at a place that [`Self::options`] has vouched for.
    pub fn number(&self, place: usize) -> Result<f64> {
        self.parse(self.words[place])
    }

    pub fn deviation(&self, place: usize, unit: f64) -> Result<f64> {
        self.parse_deviation(self.words[place], unit)
    }

    pub fn distance(&self, place: usize) -> Result<f64> {
        let distance = self.number(place)?;
        if distance > 0.0 {
            return Ok(distance);
        }
        Err(self.error(format!("the distance {} is not above zero", self.words[place]), "correct or remove it"))
    }

    pub fn parse(&self, word: &str) -> Result<f64> {
        let number = word.parse().ok().filter(|number: &f64| number.abs() < LARGEST_VALUE);
        number.ok_or_else(|| self.error(format!("`{word}` is not a number"), "write a number such as 12.345"))
    }

    fn parse_deviation(&self, word: &str, unit: f64) -> Result<f64> {
        match self.parse(word)? {
            deviation if deviation >= 0.0 => Ok(deviation * unit),
            _ => Err(self.error(format!("the standard deviation {word} is negative"), "remove the sign")),
        }
    }

    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error::input(&self.source, cause, remedy)
    }
}

/// A `#` inside a name is part of it.
fn without_comment(text: &str) -> &str {
    let text = text.split(['%', '$']).next().unwrap_or_default();
    let starts_comment = |&at: &usize| {
        let word = text[..at].rsplit(char::is_whitespace).next().unwrap_or_default();
        word.is_empty() || word.starts_with('*') || word.parse::<f64>().is_ok()
    };
    const MOST_TRIED: usize = 16;
    &text[..text.match_indices('#').map(|(at, _)| at).take(MOST_TRIED).find(starts_comment).unwrap_or(text.len())]
}

pub struct Options<'a> {
    line: &'a Line<'a>,
    found: Vec<(&'a str, &'a str)>,
}

impl<'a> Options<'a> {
    pub fn text(&self, key: &str) -> Option<&'a str> {
        self.found.iter().find(|(word, _)| word.eq_ignore_ascii_case(key)).map(|(_, value)| *value)
    }

    pub fn has(&self, key: &str) -> bool {
        self.text(key).is_some()
    }

    pub fn number(&self, key: &str) -> Result<Option<f64>> {
        self.text(key).map(|word| self.line.parse(word)).transpose()
    }

    pub fn deviation(&self, key: &str, unit: f64) -> Result<Option<f64>> {
        self.text(key).map(|word| self.line.parse_deviation(word, unit)).transpose()
    }
}
