//! YAML as a tree of text in which every value knows its line and its key.
//!
//! Values stay text until a reader asks for a type, so that `007` is a name where a name is wanted.

mod parse;
mod shape;
mod uncertainty;
mod write;

pub use parse::parse;
pub use shape::{Key, Shape, json_schema};
pub use uncertainty::{DISTRIBUTIONS, EVALUATIONS, STUDENT, UNCERTAINTY, uncertainty_text};
pub use write::{block, inline, items, nested, quoted};

use std::rc::Rc;

use crate::error::{Error, Result, Source};
use crate::spelling::suggest;
use crate::units::{Measure, parse_number, read_quantity};

/// The `format` of the files that this version writes, and the newest that it reads.
pub const FORMAT: u32 = 1;
pub const FORMAT_KEY: Key = Key("format", Shape::Number, "The version of the file format: 1.");

#[derive(Debug, Clone)]
pub struct Node {
    value: Value,
    pub source: Source,
    /// The keys that lead here, such as `random.hz`.
    path: Rc<str>,
    depth: usize,
}

#[derive(Debug, Clone)]
enum Value {
    Empty,
    Text(Rc<str>),
    List(Rc<[Node]>),
    Mapping(Rc<[(Rc<str>, Node)]>),
}

impl Node {
    fn new(value: Value, source: Source) -> Self {
        Self { value, source, path: "".into(), depth: 0 }
    }

    /// An error that names this entry and its line.
    pub fn fault(&self, cause: impl AsRef<str>, remedy: impl Into<String>) -> Error {
        let entry = if self.path.is_empty() { String::new() } else { format!("`{}`: ", self.path) };
        Error::input(&self.source, entry + cause.as_ref(), remedy)
    }

    /// On one line.
    pub fn as_yaml(&self) -> String {
        match &self.value {
            Value::Empty => "null".to_owned(),
            Value::Text(text) => quoted(text),
            Value::List(items) => format!("[{}]", items.iter().map(Self::as_yaml).collect::<Vec<String>>().join(", ")),
            Value::Mapping(entries) => inline(entries.iter().map(|(key, node)| (quoted(key), node.as_yaml()))),
        }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self.value, Value::Empty)
    }

    pub fn has_keys(&self) -> bool {
        matches!(self.value, Value::Mapping(_))
    }

    /// Whether this is the given word, in any letter case.
    pub fn is(&self, word: &str) -> bool {
        matches!(&self.value, Value::Text(text) if text.trim().eq_ignore_ascii_case(word))
    }

    pub fn text(&self) -> Result<&str> {
        match &self.value {
            Value::Text(text) => Ok(text),
            Value::Empty => Err(self.fault("the value is missing", "give one, or take the key out")),
            _ => Err(self.fault("a single value is needed here", "write one value, in quotes if it holds `: ` or `[`")),
        }
    }

    pub fn string(&self) -> Result<String> {
        self.text().map(str::to_owned)
    }

    /// A pure number.
    pub fn number(&self) -> Result<f64> {
        let text = self.text()?;
        parse_number(text)
            .ok_or_else(|| self.fault(format!("`{text}` is not a number"), "write a plain, finite number"))
    }

    /// A pure number that must pass a test, which `wanted` puts in words.
    pub fn number_that_is(&self, wanted: &str, test: impl Fn(f64) -> bool) -> Result<f64> {
        let number = self.number()?;
        if test(number) {
            Ok(number)
        } else {
            Err(self.fault(format!("{number} is not {wanted}"), "correct the value"))
        }
    }

    pub fn count(&self) -> Result<usize> {
        self.number_that_is("a whole number", |number| number >= 0.0 && number.fract() == 0.0).map(|n| n as usize)
    }

    pub fn flag(&self) -> Result<bool> {
        self.choice(&[("true", true), ("false", false), ("yes", true), ("no", false)])
    }

    /// One of some words.
    pub fn choice<T: Clone>(&self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        let chosen = choices.iter().find(|(word, _)| self.is(word)).map(|(_, choice)| choice.clone());
        chosen.ok_or_else(|| self.fault(format!("unknown value `{text}`"), suggest(text, choices.iter().map(|c| c.0))))
    }

    /// A value with its unit, in base units.
    pub fn quantity(&self, measure: impl Into<Measure>) -> Result<f64> {
        read_quantity(self.text()?, measure.into(), None).map_err(|(cause, remedy)| self.fault(cause, remedy))
    }

    /// The same for a size.
    pub fn positive(&self, measure: impl Into<Measure>) -> Result<f64> {
        let refusal = || self.fault("it is not above zero", "give it without a sign");
        Some(self.quantity(measure)?).filter(|&value| value > 0.0).ok_or_else(refusal)
    }

    /// The items of a list. A single value counts as a list of one.
    pub fn list(&self) -> Vec<Node> {
        match &self.value {
            Value::List(items) => items.iter().map(|item| Node { path: self.path.clone(), ..item.clone() }).collect(),
            Value::Empty => Vec::new(),
            _ => vec![self.clone()],
        }
    }

    /// The entries of a mapping whose keys are the user's own names.
    pub fn entries(&self) -> Result<Vec<(&str, Node)>> {
        let dot = if self.path.is_empty() { "" } else { "." };
        let within = |name: &str| format!("{}{dot}{name:.60}", self.path).into();
        match &self.value {
            Value::Mapping(entries) => {
                Ok(entries.iter().map(|(name, node)| (&**name, Node { path: within(name), ..node.clone() })).collect())
            }
            Value::Empty => Ok(Vec::new()),
            _ => {
                Err(self.fault("keys with values are needed here", "write `key: value`, with a blank after the colon"))
            }
        }
    }

    /// A mapping that has none but the known keys.
    pub fn keys<'k>(&self, known: impl IntoIterator<Item = &'k Key> + Clone) -> Result<Keys<'_>> {
        let entries = self.entries()?;
        let names = || known.clone().into_iter().map(|key| key.0);
        match entries.iter().find(|(name, _)| !names().any(|known| known == *name)) {
            Some((name, node)) => {
                let remedy = if node.is_empty() && name.starts_with(|letter: char| letter.is_ascii_digit()) {
                    "between { and } a comma ends the value: write a decimal point, or put the value in quotes".into()
                } else {
                    suggest(name, names())
                };
                Err(Node { source: node.source.clone(), ..self.clone() }.fault(format!("unknown key `{name}`"), remedy))
            }
            None => Ok(Keys { owner: self, entries }),
        }
    }

    /// Refuses a file of a newer format, before any of its new keys is called unknown.
    pub fn check_format(&self) -> Result<()> {
        let Some((_, node)) = self.entries()?.into_iter().find(|(name, _)| *name == "format") else { return Ok(()) };
        match node.number_that_is("a format's number", |number| number >= 1.0)? {
            number if number == f64::from(FORMAT) => Ok(()),
            number => Err(newer_format(&node.source, number, FORMAT)),
        }
    }
}

pub fn newer_format(source: &Source, found: f64, known: u32) -> Error {
    let cause = format!("the file has format {found}, which is newer than this version's format {known}");
    Error::input(source, cause, "install a newer version of trunnion")
}

/// A mapping whose keys have been checked.
pub struct Keys<'a> {
    owner: &'a Node,
    entries: Vec<(&'a str, Node)>,
}

impl Keys<'_> {
    /// A key without a value counts as absent.
    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries.iter().find(|(name, node)| *name == key && !node.is_empty()).map(|(_, node)| node)
    }

    pub fn require(&self, key: &str) -> Result<&Node> {
        self.get(key).ok_or_else(|| self.owner.fault(format!("`{key}` is missing"), format!("add `{key}: ...`")))
    }

    /// What `read` makes of a key's value, if the key is there.
    pub fn read<T>(&self, key: &str, read: impl FnOnce(&Node) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// Replaces `target` if the key is there.
    pub fn update<T>(&self, key: &str, target: &mut T, read: impl FnOnce(&Node) -> Result<T>) -> Result<()> {
        if let Some(value) = self.read(key, read)? {
            *target = value;
        }
        Ok(())
    }
}

/// The word for a value in a table of choices.
pub fn word_for<T: PartialEq>(value: &T, choices: &[(&'static str, T)]) -> &'static str {
    choices.iter().find(|(_, choice)| choice == value).map_or("", |(word, _)| word)
}
