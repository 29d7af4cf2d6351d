//! A document's sections, and what they hold.

use super::plot::Figure;
use super::{AnyTable, Document, Row, Table, Tone};

/// The page leaves out one that has nothing to show.
#[derive(Default)]
pub struct Section<'a> {
    pub(super) title: String,
    pub(super) blocks: Vec<Block<'a>>,
    pub(super) is_sheet: bool,
}

pub(super) enum Block<'a> {
    Table(Box<dyn AnyTable + 'a>),
    Subsection(Section<'a>),
    Summary(String),
    OnPage(Box<dyn Fn(Section<'a>) -> Section<'a> + Sync + 'a>),
    Note(String),
    Statement(String, Tone),
    Facts(Vec<(&'a str, Option<String>)>),
    Figure(Figure),
}

impl<'a> Section<'a> {
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    /// It is printed on pages of its own.
    pub fn on_a_sheet(self) -> Self {
        Self { is_sheet: true, ..self }
    }

    fn with(mut self, blocks: impl IntoIterator<Item = Block<'a>>) -> Self {
        self.blocks.extend(blocks);
        self
    }

    /// A table says itself where it appears.
    pub fn table<T: Row + 'a>(self, table: Table<'a, T>) -> Self {
        self.with([Block::Table(Box::new(table))])
    }

    pub fn subsections(self, sections: impl IntoIterator<Item = Self>) -> Self {
        self.with(sections.into_iter().map(Block::Subsection))
    }

    /// A paragraph for the terminal alone.
    pub fn summary(self, text: impl Into<String>) -> Self {
        self.with([Block::Summary(text.into())])
    }

    /// What takes time to make, such as plots. `add` is called only when the page is rendered.
    pub fn on_page(self, add: impl Fn(Self) -> Self + Sync + 'a) -> Self {
        self.with([Block::OnPage(Box::new(add))])
    }

    /// Small print that explains what stands above it. This and what follows are for the page alone.
    pub fn note(self, text: impl Into<Option<String>>) -> Self {
        self.with(text.into().map(Block::Note))
    }

    /// A result that stands out.
    pub fn statement(self, text: impl Into<Option<String>>, tone: Tone) -> Self {
        self.with(text.into().map(|text| Block::Statement(text, tone)))
    }

    /// Labels with their values. `None` is shown as missing.
    pub fn facts<V: Into<Option<String>>>(self, facts: impl IntoIterator<Item = (&'a str, V)>) -> Self {
        self.with([Block::Facts(facts.into_iter().map(|(label, value)| (label, value.into())).collect())])
    }

    pub fn figures(self, figures: impl IntoIterator<Item = Figure>) -> Self {
        self.with(figures.into_iter().map(Block::Figure))
    }

    fn push_blocks<'s>(&'s self, all: &mut Vec<&'s Block<'a>>) {
        for block in &self.blocks {
            all.push(block);
            if let Block::Subsection(section) = block {
                section.push_blocks(all);
            }
        }
    }
}

impl<'a> Document<'a> {
    /// Of all sections and annexes in order, without what is made for the page.
    pub(super) fn blocks(&self) -> Vec<&Block<'a>> {
        let mut all = Vec::new();
        self.sections.iter().chain(&self.annexes).for_each(|section| section.push_blocks(&mut all));
        all
    }
}
