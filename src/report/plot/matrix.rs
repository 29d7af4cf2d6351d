//! A correlation matrix as coloured cells.

use minijinja::HtmlEscape;

use super::{Short, Svg, Width, put_text};
use crate::units::print::fixed;

impl Svg {
    /// The lower triangle: blue is positive, orange negative.
    pub fn correlations(names: &[&str], correlation: impl Fn(usize, usize) -> f64) -> Self {
        const LEFT: f64 = 130.0;
        const HEIGHT: f64 = 22.0;
        let width = ((Width::Full.units() - LEFT) / names.len().max(1) as f64).min(64.0).floor();
        let (mut markup, foot) = (String::new(), HEIGHT * names.len() as f64);
        for (row, name) in names.iter().enumerate() {
            let y = HEIGHT * row as f64;
            put_text(&mut markup, "right", [LEFT - 8.0, y + 15.0], name);
            let middle = Short(LEFT + width * (row as f64 + 0.6));
            put!(markup, r#"<g transform="translate({middle} {}) rotate(-40)">"#, foot + 10.0);
            put_text(&mut markup, "right", [0.0, 0.0], name);
            markup += "</g>";
            for (column, other) in names.iter().enumerate().take(row + 1) {
                let (value, x) = (correlation(row, column), LEFT + width * column as f64);
                let of_sign = if value < 0.0 { "#b44d12" } else { "#1f5590" };
                let colour = if row == column { "#d5dae1" } else { of_sign };
                let (opacity, text) = ((0.04 + 0.96 * value.abs()).min(1.0), fixed(value, 2).replace('-', "−"));
                put!(markup, r#"<g><title>{} with {}: {text}</title>"#, HtmlEscape(name), HtmlEscape(other));
                put!(markup, r#"<rect x="{x}" y="{y}" width="{}" height="{}" "#, width - 1.0, HEIGHT - 1.0);
                put!(markup, r#"fill="{colour}" fill-opacity="{opacity:.2}"/>"#);
                let class = if row != column && value.abs() > 0.55 { "middle inverse" } else { "middle" };
                put_text(&mut markup, class, [x + width / 2.0, y + 15.0], if row == column { "1" } else { &text });
                markup += "</g>";
            }
        }
        Self::new(Width::Full.class(), [Width::Full.units(), foot + 80.0], "Correlation matrix", &markup)
    }
}
