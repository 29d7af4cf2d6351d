//! Plots as inline SVG. The stylesheet gives them their colours.

mod chart;
mod crowding;
mod map;
mod matrix;

pub use chart::{Axis, Chart};
pub use map::{Map, Mark, Symbol};

use std::fmt;

use minijinja::{HtmlEscape, Value};
use serde::{Serialize, Serializer};

use crate::units::print::fixed;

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

    pub(super) fn is_empty(&self) -> bool {
        self.plots.is_empty()
    }
}

/// Finished markup, in which all text is escaped.
#[derive(Debug, Clone)]
pub struct Svg(String);

impl Serialize for Svg {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Value::from_safe_string(self.0.clone()).serialize(serializer)
    }
}

/// A plot's share of the page's width.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Width {
    Full,
    Half,
    Third,
}

impl Width {
    /// In these units, text has the same size in every plot.
    fn units(self) -> f64 {
        [900.0, 450.0, 300.0][self as usize]
    }

    fn class(self) -> &'static str {
        ["full", "half", "third"][self as usize]
    }
}

impl Svg {
    fn new(class: &str, [width, height]: [f64; 2], label: &str, body: &str) -> Self {
        let (label, width, height) = (HtmlEscape(label), Short(width), Short(height));
        Self(format!(
            r#"<svg class="{class}" viewBox="0 0 {width} {height}" role="img" aria-label="{label}">{body}</svg>"#
        ))
    }
}

fn put_text(markup: &mut String, class: &str, [x, y]: [f64; 2], text: &str) {
    put!(*markup, r#"<text class="{class}" x="{}" y="{}">{}</text>"#, Short(x), Short(y), HtmlEscape(text));
}

/// A coordinate to a tenth of a unit.
struct Short(f64);

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = fixed(if self.0.is_nan() { 0.0 } else { self.0.clamp(-1e7, 1e7) }, 1);
        f.write_str(text.strip_suffix(".0").unwrap_or(&text))
    }
}

/// The greatest of 1, 2 and 5 times a power of ten that is not above `most`.
fn round_size(most: f64) -> f64 {
    let decade = 10f64.powf(most.log10().floor());
    [5.0, 2.0].into_iter().map(|digit| digit * decade).find(|&size| size <= most).unwrap_or(decade)
}

/// A round number without its rounding noise.
fn round_text(value: f64) -> String {
    let clean: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    (clean + 0.0).to_string().replace('-', "−")
}
