//! The parts of a report, and their way into HTML.

use minijinja::{AutoEscape, Environment, UndefinedBehavior, Value, context};
use serde::Serialize;

use super::{Record, Svg, Table};
use crate::adjustment::GlobalTest;
use crate::diagnostics::Verdict;
use crate::error::{Error, Result};
use crate::formats::result_file::PROGRAM;
use crate::units::print::fixed;

const FILE_NAME: &str = "report.html";

/// What a colour says.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Tone {
    #[default]
    Plain,
    Good,
    Doubtful,
    Bad,
}

impl Tone {
    pub(super) fn class(self) -> &'static str {
        ["plain", "good", "doubtful", "bad"][self as usize]
    }

    /// `self` where something holds, and plain otherwise.
    pub fn when(self, holds: bool) -> Self {
        if holds { self } else { Self::Plain }
    }
}

impl From<Verdict> for Tone {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Passed => Self::Good,
            Verdict::Check => Self::Doubtful,
            Verdict::Failed => Self::Bad,
        }
    }
}

/// In the order of the document: verdict, key figures, sections, the record, annexes, and the authorisation.
#[derive(Debug, Default, Serialize)]
pub struct Page {
    title: String,
    subject: String,
    tone: Tone,
    verdict: [String; 2],
    attention: Vec<String>,
    warnings: Vec<String>,
    key_figures: Vec<KeyFigure>,
    sections: Vec<Section>,
    annexes: Vec<Section>,
}

#[derive(Debug, Serialize)]
struct KeyFigure {
    label: String,
    value: String,
    note: String,
    tone: Tone,
}

impl Page {
    /// `subject` is the project's name, and may be empty.
    pub fn new(title: &str, subject: &str) -> Self {
        Self { title: title.to_owned(), subject: subject.to_owned(), ..Self::default() }
    }

    /// `headline` is a word, a colon and a sentence, as in the terminal.
    pub fn verdict(&mut self, tone: impl Into<Tone>, headline: &str, attention: &[String], warnings: &[String]) {
        let (word, sentence) = headline.split_once(": ").unwrap_or((headline, ""));
        (self.tone, self.verdict) = (tone.into(), [word, sentence].map(str::to_owned));
        self.attention = first_remarks(attention.iter());
        self.warnings = first_remarks(warnings.iter().filter(|warning| !attention.contains(warning)));
    }

    pub fn key_figure(&mut self, label: &str, value: impl Into<String>, note: impl Into<String>, tone: Tone) {
        self.key_figures.push(KeyFigure { label: label.to_owned(), value: value.into(), note: note.into(), tone });
    }

    pub fn global_test(&mut self, test: GlobalTest, variance_factor: f64) {
        let note = format!("variance factor {}\nlimit {:.3}", fixed(variance_factor, 3), test.critical_variance_factor);
        let (word, tone) = if test.passed { ("passed", Tone::Good) } else { ("FAILED", Tone::Bad) };
        self.key_figure("Global test", word, note, tone);
    }

    /// A section without content is left out.
    pub fn add(&mut self, section: Section) {
        self.sections.extend(section.finished());
    }

    /// For long tables, which follow the record.
    pub fn annex(&mut self, section: Section) {
        self.annexes.extend(section.finished());
    }

    /// The file's name and its bytes.
    pub fn file(mut self, record: &Record) -> Result<(String, Vec<u8>)> {
        record.sections().into_iter().for_each(|section| self.add(section));
        self.sections.append(&mut self.annexes);
        let name = record.particulars.id.as_ref().or(Some(&self.subject).filter(|subject| !subject.is_empty()));
        let footer = name.map_or(self.title.clone(), |name| format!("{} · {}", self.title, shortened(name, 70)));
        // A page may be passed on without the first.
        let doubt = if self.tone >= Tone::Doubtful {
            Some(&*self.verdict[0])
        } else {
            self.warnings.first().map(|_| "Warnings")
        };
        let footer = doubt.map_or(footer.clone(), |doubt| format!("{footer} · {doubt}: see page 1"));
        let values = context! {
            page => self,
            particulars => record.particulars,
            program => PROGRAM,
            footer => Value::from_safe_string(css_string(&footer)),
            style => Value::from_safe_string(include_str!("report.css").to_owned()),
            script => Value::from_safe_string(include_str!("report.js").to_owned()),
        };
        let mut environment = Environment::new();
        environment.set_auto_escape_callback(|_| AutoEscape::Html);
        environment.set_undefined_behavior(UndefinedBehavior::Strict);
        environment.set_trim_blocks(true);
        environment.set_lstrip_blocks(true);
        let html = environment.render_str(include_str!("page.html"), values);
        let html = html.map_err(|error| Error::file("write", FILE_NAME, std::io::Error::other(error)))?;
        Ok((FILE_NAME.to_owned(), html.into_bytes()))
    }
}

fn first_remarks<'a>(mut remarks: impl Iterator<Item = &'a String>) -> Vec<String> {
    const MOST_REMARKS: usize = 40;
    let mut shown: Vec<String> = remarks.by_ref().take(MOST_REMARKS).map(|remark| shortened(remark, 2000)).collect();
    shown.extend(Some(remarks.count()).filter(|&more| more > 0).map(|more| format!("and {more} more in result.json")));
    shown
}

/// Keeps the size of a report bounded, whatever the input calls things.
pub(super) fn shortened(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

/// The content of a CSS string that can end neither the string nor the style element.
fn css_string(text: &str) -> String {
    let escape = |c: char| if c.is_ascii_alphanumeric() { c.to_string() } else { format!("\\{:x} ", u32::from(c)) };
    text.chars().map(escape).collect()
}

#[derive(Debug, Serialize)]
pub struct Section {
    title: String,
    blocks: Vec<Block>,
}

#[derive(Debug, Serialize)]
#[serde(tag = "kind", content = "content", rename_all = "kebab-case")]
enum Block {
    Heading(String),
    Text(String),
    Note(String),
    Statement(String, Tone),
    Facts(Vec<(String, Option<String>)>),
    Table(Table),
    Figure(Figure),
}

/// Plots side by side, under one caption. Those that do not fit start a new row.
#[derive(Debug, Serialize)]
pub struct Figure {
    plots: Vec<Svg>,
    caption: String,
}

impl Figure {
    pub fn new(plots: impl IntoIterator<Item = Svg>, caption: impl Into<String>) -> Self {
        Self { plots: plots.into_iter().collect(), caption: caption.into() }
    }
}

impl Section {
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), blocks: Vec::new() }
    }

    /// `None` if it has no content.
    fn finished(mut self) -> Option<Self> {
        self.drop_idle_heading();
        self.blocks.iter().any(|block| !matches!(block, Block::Heading(_) | Block::Note(_))).then_some(self)
    }

    /// What it was meant for has been left out.
    fn drop_idle_heading(&mut self) {
        self.blocks.pop_if(|block| matches!(block, Block::Heading(_)));
    }

    fn with(&mut self, block: Block) -> &mut Self {
        self.blocks.push(block);
        self
    }

    /// One that nothing follows is left out.
    pub fn heading(&mut self, text: impl Into<String>) -> &mut Self {
        self.drop_idle_heading();
        self.with(Block::Heading(text.into()))
    }

    pub fn text(&mut self, text: impl Into<String>) -> &mut Self {
        self.with(Block::Text(text.into()))
    }

    /// Small print that explains what stands above it.
    pub fn note(&mut self, text: impl Into<String>) -> &mut Self {
        self.with(Block::Note(text.into()))
    }

    /// A result that stands out.
    pub fn statement(&mut self, text: impl Into<String>, tone: Tone) -> &mut Self {
        self.with(Block::Statement(text.into(), tone))
    }

    /// Labels with their values. `None` is shown as missing.
    pub fn facts<L: Into<String>, V: Into<Option<String>>>(
        &mut self,
        facts: impl IntoIterator<Item = (L, V)>,
    ) -> &mut Self {
        let facts: Vec<_> = facts.into_iter().map(|(label, value)| (label.into(), value.into())).collect();
        if facts.is_empty() { self } else { self.with(Block::Facts(facts)) }
    }

    /// A table without rows is left out.
    pub fn table(&mut self, table: impl Into<Table>) -> &mut Self {
        let table: Table = table.into();
        if table.is_empty() { self } else { self.with(Block::Table(table)) }
    }

    /// A figure without plots is left out.
    pub fn figure(&mut self, figure: Figure) -> &mut Self {
        if figure.plots.is_empty() { self } else { self.with(Block::Figure(figure)) }
    }
}
