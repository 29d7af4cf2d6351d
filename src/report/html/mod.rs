//! `report.html`: one file that loads nothing.
//!
//! One template lays out every page and escapes all text. Only plots and the rows of tables, which escape their own,
//! pass through as markup.

mod table;

use minijinja::{AutoEscape, Environment, UndefinedBehavior, Value, context};
use rayon::prelude::*;

use super::wording::shortened;
use super::{Block, Document, Medium, Section, Tone};
use crate::error::{Error, Result};
use crate::formats::result_file::PROGRAM;

const FILE_NAME: &str = "report.html";

/// The file's name and its bytes.
pub fn file(document: &Document) -> Result<(String, Vec<u8>)> {
    let findings = &document.findings;
    let (word, sentence) = findings.headline.split_once(": ").unwrap_or((&findings.headline, ""));
    let left_out = findings.left_out.as_ref().map(|text| format!("left out: {text}"));
    let warnings = first_remarks(findings.warnings.iter());
    let doubt = if findings.tone >= Tone::Doubtful { Some(word) } else { warnings.first().map(|_| "Warnings") };
    let values = context! {
        title => document.title,
        subject => document.subject,
        verdict => context! { word, sentence, tone => findings.tone },
        attention => first_remarks(findings.attention.iter().chain(&left_out)),
        warnings,
        key_figures => document.key_figures,
        sections => sections(document),
        particulars => document.record.particulars,
        program => PROGRAM,
        footer => Value::from_safe_string(css_string(&footer(document, doubt))),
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

fn sections(document: &Document) -> Vec<Value> {
    let for_template = |section: &Section| {
        let blocks = blocks(section);
        (!blocks.is_empty()).then(|| context! { title => section.title, is_sheet => section.is_sheet, blocks })
    };
    let record = document.record_sections();
    let mut sections: Vec<Value> = document.sections.par_iter().filter_map(for_template).collect();
    sections.extend(record.iter().filter_map(for_template));
    sections.par_extend(document.annexes.par_iter().filter_map(for_template));
    sections
}

/// As the template takes them, without those that have nothing to show.
fn blocks(section: &Section) -> Vec<Value> {
    let mut all = Vec::new();
    for block in &section.blocks {
        match block {
            Block::Summary(_) => {}
            Block::OnPage(add) => all.extend(blocks(&add(Section::default()))),
            Block::Subsection(subsection) => {
                let content = blocks(subsection);
                all.extend((!content.is_empty()).then(
                    || context! { kind => "heading", text => subsection.title, is_sheet => subsection.is_sheet },
                ));
                all.extend(content);
            }
            Block::Table(table) => all.extend(table.excerpt(Medium::Page).map(table::for_template)),
            Block::Note(text) => all.push(context! { kind => "note", text }),
            Block::Statement(text, tone) => all.push(context! { kind => "statement", text, tone }),
            Block::Facts(facts) => all.extend((!facts.is_empty()).then(|| context! { kind => "facts", facts })),
            Block::Figure(figure) => all.extend((!figure.is_empty()).then(|| context! { kind => "figure", figure })),
        }
    }
    all
}

/// It names any doubt, because a printed page may be passed on without the first.
fn footer(document: &Document, doubt: Option<&str>) -> String {
    let name = document.record.particulars.id.as_deref().unwrap_or(document.subject);
    let name = (!name.is_empty()).then(|| format!(" · {}", shortened(name, 70)));
    let doubt = doubt.map(|doubt| format!(" · {doubt}: see page 1"));
    [document.title.to_owned()].into_iter().chain(name).chain(doubt).collect()
}

fn first_remarks<'a>(mut remarks: impl Iterator<Item = &'a String>) -> Vec<String> {
    const MOST_REMARKS: usize = 40;
    let mut shown: Vec<String> = remarks.by_ref().take(MOST_REMARKS).map(|remark| shortened(remark, 2000)).collect();
    shown.extend(Some(remarks.count()).filter(|&more| more > 0).map(|more| format!("and {more} more in result.json")));
    shown
}

/// The content of a CSS string that can end neither the string nor the style element.
fn css_string(text: &str) -> String {
    let escape = |c: char| if c.is_ascii_alphanumeric() { c.to_string() } else { format!("\\{:x} ", u32::from(c)) };
    text.chars().map(escape).collect()
}
