//! The markup of a table's rows. The template would take longer over them than the adjustment takes.

use minijinja::{HtmlEscape, Value, context};

use crate::report::wording::shortened;
use crate::report::{Excerpt, ExcerptColumn, Style};

/// As wide as a digit, and as wide as a decimal point.
const FIGURE_SPACE: char = '\u{2007}';
const PUNCTUATION_SPACE: char = '\u{2008}';

pub fn for_template(Excerpt { mut columns, tones, caption }: Excerpt) -> Value {
    let numbers = columns.iter_mut().filter(|column| column.style == Style::Number);
    numbers.for_each(|column| align_decimals(&mut column.texts));
    let mut body = String::new();
    for (row, tone) in tones.iter().enumerate() {
        put!(body, r#"<tr class="{}">"#, tone.class());
        columns.iter().for_each(|column| put_cell(&mut body, column, row));
        body += "</tr>\n";
    }
    let columns: Vec<Value> = columns.iter().map(heading).collect();
    context! { kind => "table", columns, rows => tones.len(), body => Value::from_safe_string(body), caption }
}

/// The unit, or whatever else a label ends with in brackets, stands on a line of its own.
fn heading(column: &ExcerptColumn) -> Value {
    let label = column.format.label(&column.label);
    let (name, unit) = label.strip_suffix(']').and_then(|rest| rest.rsplit_once(" [")).unwrap_or((&label, ""));
    context! { name, unit, class => class(column.style) }
}

fn class(style: Style) -> &'static str {
    ["text", "prose", "number", "bar"][style as usize]
}

fn put_cell(markup: &mut String, column: &ExcerptColumn, row: usize) {
    let text = &column.texts[row];
    let value = column.values[row].filter(|value| value.is_finite());
    put!(*markup, r#"<td class="{}""#, class(column.style));
    // The text would mislead the sorting where it is more than a number, as `1.2 mm` among µm is.
    if let Some(value) = value.filter(|_| text.contains(' ')) {
        put!(*markup, r#" data-key="{:e}""#, value / column.format.size);
    }
    *markup += ">";
    if let Some(fraction) = value.filter(|_| column.style == Style::Bar) {
        *markup +=
            r#"<svg viewBox="0 0 100 8" preserveAspectRatio="none"><rect class="track" width="100" height="8"/>"#;
        let class = if fraction < 0.0 { "negative" } else { "positive" };
        put!(*markup, r#"<rect class="{class}" width="{:.1}" height="8"/></svg>"#, 100.0 * fraction.abs());
    }
    let most_letters = if column.style == Style::Prose { 600 } else { 80 };
    put!(*markup, "{}</td>", HtmlEscape(&shortened(text, most_letters)));
}

fn align_decimals(texts: &mut [String]) {
    let is_plain =
        |text: &str| !text.is_empty() && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'.'));
    let decimals = |text: &str| text.bytes().rev().position(|byte| byte == b'.').unwrap_or(0);
    let most = texts.iter().filter(|text| is_plain(text)).map(|text| decimals(text)).max().unwrap_or(0);
    for text in texts {
        let own = decimals(text);
        if is_plain(text) && own < most {
            text.extend((own == 0).then_some(PUNCTUATION_SPACE));
            text.extend(std::iter::repeat_n(FIGURE_SPACE, most - own));
        }
        if text.starts_with('-') {
            text.replace_range(..1, "−");
        }
    }
}
