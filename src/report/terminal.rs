//! The summary: the findings, the facts, and the worst rows of a few tables, on about one screen.

use std::fmt;

use super::{Block, Document, Excerpt, ExcerptColumn, Medium, Style, Tone};

impl Document<'_> {
    /// `paint` gives the headline its colour.
    pub fn summary(&self, paint: impl Fn(Tone, &str) -> String) -> String {
        let findings = &self.findings;
        let attention: String =
            findings.attention.iter().map(|item| format!("  - {}\n", printable_line(item))).collect();
        let headline = paint(findings.tone, &printable_line(&findings.headline));
        format!("{headline}\n{attention}\n{}", self.details())
    }

    /// The summary without the findings.
    pub fn details(&self) -> String {
        let facts = self.facts.iter().filter(|(heading, _)| heading.appears_in(Medium::Terminal));
        let facts = facts.map(|(heading, text)| (&*heading.label, text));
        let facts = labelled(facts.chain(self.findings.left_out.iter().map(|text| ("Left out", text))));
        let paragraph = |block: &Block| match block {
            Block::Summary(text) => Some(text.clone()),
            Block::Table(table) => table.excerpt(Medium::Terminal).map(|excerpt| aligned(&excerpt)),
            _ => None,
        };
        let paragraphs = std::iter::once(facts).chain(self.blocks().into_iter().filter_map(paragraph));
        printable(&paragraphs.filter(|text| !text.is_empty()).collect::<Vec<String>>().join("\n"))
    }
}

/// The summary, without colour.
impl fmt::Display for Document<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary(|_, headline| headline.to_owned()))
    }
}

/// Control characters, and those that change the direction of text.
pub fn steers_terminal(letter: char) -> bool {
    letter.is_control()
        || matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text from the input must not steer the terminal, so such characters are spelt out. Line ends stay.
pub fn printable(text: &str) -> String {
    text.split('\n').map(printable_line).collect::<Vec<String>>().join("\n")
}

/// The same for what must stay on one line, so that a name cannot pass for a line of ours.
pub fn printable_line(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if steers_terminal(letter) { shown.extend(letter.escape_default()) } else { shown.push(letter) }
    }
    shown
}

/// One line for each label with its text. Further lines of a text stand under its first.
pub fn labelled<'l>(facts: impl Iterator<Item = (&'l str, impl AsRef<str>)>) -> String {
    let indent = format!("\n{:13}", "");
    facts.map(|(label, text)| format!("{label:<12} {}\n", text.as_ref().replace('\n', &indent))).collect()
}

fn aligned(excerpt: &Excerpt) -> String {
    let mut lines = vec![String::new(); 1 + excerpt.tones.len()];
    for column in &excerpt.columns {
        let is_number = matches!(column.style, Style::Number | Style::Bar);
        let cell = |text: &String| {
            if is_number && text.is_empty() { "-".to_owned() } else { printable_line(&text.replace('\n', " ")) }
        };
        let cells: Vec<String> = std::iter::once(heading(column)).chain(column.texts.iter().map(cell)).collect();
        let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
        for (line, cell) in lines.iter_mut().zip(cells) {
            if is_number { put!(*line, "  {cell:>width$}") } else { put!(*line, "  {cell:width$}") }
        }
    }
    let lines = lines.iter().map(|line| line.trim_end()).filter(|line| !line.is_empty());
    lines.fold(format!("{}\n", excerpt.caption), |text, line| text + line + "\n")
}

/// Words are in lower case, which sets them off from the title. A symbol such as U keeps its capital.
fn heading(column: &ExcerptColumn) -> String {
    let mut label = column.format.label(&column.label);
    if label.get(..2).is_some_and(|start| start.bytes().all(|letter| letter.is_ascii_alphabetic())) {
        label[..1].make_ascii_lowercase();
    }
    label
}
