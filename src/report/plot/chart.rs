//! Plots with two axes: dots, lines, bands, columns and error bars.

use std::collections::BTreeMap;

use super::{Short, Svg, Width, put_text, round_size, round_text};
use crate::report::Tone;
use crate::report::wording::shortened;

#[derive(Debug, Clone)]
pub struct Axis {
    label: String,
    range: [f64; 2],
    /// One at each whole number from zero, in place of round values.
    names: Vec<String>,
}

impl Axis {
    pub fn new(label: impl Into<String>, least: f64, most: f64) -> Self {
        let range = if most > least && (most - least).is_finite() { [least, most] } else { [0.0, 1.0] };
        Self { label: label.into(), range, names: Vec::new() }
    }

    /// Holds zero and all the values, with a little room.
    pub fn holding(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let (least, most) = finite.fold((0f64, 0f64), |(least, most), value| (least.min(value), most.max(value)));
        let room = 0.06 * (most - least);
        Self::new(label, if least < 0.0 { least - room } else { 0.0 }, most + room)
    }

    /// Holds all the values, with room on both sides.
    pub fn around(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let ends = (f64::INFINITY, f64::NEG_INFINITY);
        let (least, most) = values.into_iter().fold(ends, |(least, most), value| (least.min(value), most.max(value)));
        let room = if most > least { 0.08 * (most - least) } else { 1.0 };
        Self::new(label, least - room, most + room)
    }

    /// For the vertical: the first name is at 0 and on top, the next at 1.
    pub fn of_names(names: Vec<String>) -> Self {
        let range = [names.len() as f64 - 0.4, -0.6];
        Self { label: String::new(), range, names: names.iter().map(|name| shortened(name, 22)).collect() }
    }

    fn ticks(&self, most: f64) -> Vec<(f64, String)> {
        if !self.names.is_empty() {
            return self.names.iter().enumerate().map(|(place, name)| (place as f64, name.clone())).collect();
        }
        let step = round_size(2.4 * (self.range[1] - self.range[0]) / most.max(3.0));
        let (first, last) = ((self.range[0] / step - 1e-9).ceil() as i64, (self.range[1] / step + 1e-9).floor() as i64);
        (first..=last).take(30).map(|count| count as f64 * step).map(|value| (value, round_text(value))).collect()
    }

    /// What lies outside is drawn on the edge.
    fn fraction(&self, value: f64) -> f64 {
        ((value - self.range[0]) / (self.range[1] - self.range[0])).clamp(0.0, 1.0)
    }
}

#[derive(Debug, Clone)]
pub struct Chart {
    title: String,
    width: Width,
    axes: [Axis; 2],
    /// The plotting area's left edge, width and height.
    left: f64,
    size: [f64; 2],
    body: String,
}

const TOP: f64 = 26.0;
const BELOW: f64 = 42.0;

impl Chart {
    pub fn new(title: impl Into<String>, width: Width, x: Axis, y: Axis) -> Self {
        let (left, height) = match y.names.iter().map(|name| name.chars().count()).max() {
            Some(longest) => (14.0 + 6.4 * longest.max(14) as f64, 21.0 * y.names.len() as f64 + 4.0),
            None => (if y.range[1] >= 1e4 { 66.0 } else { 52.0 }, if width == Width::Third { 118.0 } else { 180.0 }),
        };
        let size = [width.units() - left - 14.0, height];
        Self { title: title.into(), width, axes: [x, y], left, size, body: String::new() }
    }

    /// With the same scale on both axes, each from `-reach` to `reach`.
    pub fn square(title: impl Into<String>, width: Width, labels: [String; 2], reach: f64) -> Self {
        let [x, y] = labels.map(|label| Axis::new(label, -reach, reach));
        let chart = Self::new(title, width, x, y);
        Self { size: [chart.size[0]; 2], ..chart }
    }

    fn place(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.left + self.size[0] * self.axes[0].fraction(x), TOP + self.size[1] * (1.0 - self.axes[1].fraction(y))]
    }

    fn path(&mut self, class: &str, tone: Tone, outline: &str) -> &mut Self {
        if !outline.is_empty() {
            put!(self.body, r#"<path class="{class} {}" d="{outline}"/>"#, tone.class());
        }
        self
    }

    fn outline(&self, points: impl IntoIterator<Item = [f64; 2]>) -> String {
        let mut outline = String::new();
        for [x, y] in points.into_iter().map(|point| self.place(point)) {
            let command = if outline.is_empty() { 'M' } else { 'L' };
            put!(outline, "{command}{} {}", Short(x), Short(y));
        }
        outline
    }

    pub fn dots(&mut self, points: impl IntoIterator<Item = [f64; 2]>, tone: Tone) -> &mut Self {
        self.thinned(points, "", tone)
    }

    /// Orange ones, for comparison.
    pub fn earlier_dots(&mut self, points: impl IntoIterator<Item = [f64; 2]>) -> &mut Self {
        self.thinned(points, " earlier", Tone::Plain)
    }

    /// Dots that would hide each other are drawn once, so that millions make no large file.
    fn thinned(&mut self, points: impl IntoIterator<Item = [f64; 2]>, class: &str, tone: Tone) -> &mut Self {
        const CELL: usize = 2;
        const FEW: usize = 150;
        let columns = self.width.units() as usize / CELL + 1;
        let mut is_taken = vec![false; columns * ((TOP + self.size[1]) as usize / CELL + 2)];
        let (mut outline, mut count) = (String::new(), 0);
        for place in points.into_iter().map(|point| self.place(point)).filter(|[x, y]| (x + y).is_finite()) {
            let [x, y] = place.map(|coordinate| (coordinate + 0.5) as usize);
            if !std::mem::replace(&mut is_taken[y / CELL * columns + x / CELL], true) {
                put!(outline, "M{x} {y}h0");
                count += 1;
            }
        }
        self.path(&format!("dots{class}{}", if count <= FEW { " few" } else { "" }), tone, &outline)
    }

    /// Each has its place and a share between −1 and 1, which gives its size and its colour. Where they are many, those
    /// that would hide each other are drawn as their mean.
    pub fn discs(&mut self, discs: impl IntoIterator<Item = ([f64; 2], f64)>) -> &mut Self {
        const FEW: usize = 300;
        const CELL: f64 = 14.0;
        let mut discs: Vec<([f64; 2], f64)> = discs.into_iter().map(|(at, share)| (self.place(at), share)).collect();
        let largest_radius = if discs.len() > FEW { 0.7 * CELL } else { 11.0 };
        if discs.len() > FEW {
            let mut cells: BTreeMap<[usize; 2], (f64, f64)> = BTreeMap::new();
            for (place, share) in discs {
                let (sum, count) = cells.entry(place.map(|coordinate| (coordinate / CELL) as usize)).or_default();
                (*sum, *count) = (*sum + share, *count + 1.0);
            }
            let middle = |cell: [usize; 2]| cell.map(|index| (index as f64 + 0.5) * CELL);
            discs = cells.into_iter().map(|(cell, (sum, count))| (middle(cell), sum / count)).collect();
        }
        for ([x, y], share) in discs {
            let (class, radius) =
                (if share < 0.0 { "low" } else { "high" }, 1.0 + (largest_radius - 1.0) * share.abs().min(1.0));
            put!(self.body, r#"<circle class="{class}" cx="{}" cy="{}" r="{}"/>"#, Short(x), Short(y), Short(radius));
        }
        self
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = [f64; 2]>, tone: Tone) -> &mut Self {
        self.path("line", tone, &self.outline(points))
    }

    /// A dashed line, for what the data is held against.
    pub fn guide(&mut self, points: impl IntoIterator<Item = [f64; 2]>, tone: Tone) -> &mut Self {
        self.path("guide", tone, &self.outline(points))
    }

    /// A horizontal guide.
    pub fn level(&mut self, y: f64, tone: Tone) -> &mut Self {
        self.guide(self.axes[0].range.map(|x| [x, y]), tone)
    }

    /// A vertical guide.
    pub fn upright(&mut self, x: f64, tone: Tone) -> &mut Self {
        self.guide(self.axes[1].range.map(|y| [x, y]), tone)
    }

    /// A filled polygon, such as a band.
    pub fn area(&mut self, corners: impl IntoIterator<Item = [f64; 2]>, tone: Tone) -> &mut Self {
        self.path("area", tone, &self.outline(corners))
    }

    /// Each with its left edge, its right edge and its height. One that is not nil never vanishes.
    pub fn columns(&mut self, columns: impl IntoIterator<Item = [f64; 3]>, tone: Tone) -> &mut Self {
        let mut outline = String::new();
        for [left, right, height] in columns.into_iter().filter(|column| column[2] > 0.0) {
            let ([left, foot], [right, top]) = (self.place([left, 0.0]), self.place([right, height]));
            let (foot, top) = (Short(foot), Short(top.min(foot - 2.0)));
            put!(outline, "M{} {foot}V{top}H{}V{foot}z", Short(left + 0.4), Short(right - 0.4));
        }
        self.path("columns", tone, &outline)
    }

    /// A value with a horizontal bar of `reach` to each side.
    pub fn error_bar(&mut self, [x, y]: [f64; 2], reach: f64, tone: Tone) -> &mut Self {
        let [left, middle, right] = [x - reach, x, x + reach].map(|x| Short(self.place([x, y])[0]));
        let y = Short(self.place([x, y])[1]);
        self.path("line", tone, &format!("M{left} {y}v-4v8v-4H{right}v-4v8"));
        self.path("estimate", tone, &format!("M{middle} {y}h0"))
    }

    pub fn svg(&self) -> Svg {
        let ([x_axis, y_axis], [width, height], left) = (&self.axes, self.size, self.left);
        let (mut markup, mut grid, foot) = (String::new(), String::new(), TOP + height);
        put_text(&mut markup, "title", [left, TOP - 9.0], &shortened(&self.title, (width / 6.8) as usize));
        for (value, text) in x_axis.ticks(width / 42.0) {
            let x = self.place([value, 0.0])[0];
            put!(grid, "M{} {TOP}V{}", Short(x), Short(foot));
            put_text(&mut markup, "middle", [x, foot + 15.0], &text);
        }
        for (value, text) in y_axis.ticks(height / 18.0) {
            let y = self.place([0.0, value])[1];
            put!(grid, "M{} {}h{}", Short(left), Short(y), Short(width));
            put_text(&mut markup, "right", [left - 5.0, y + 4.0], &text);
        }
        put_text(&mut markup, "middle", [left + width / 2.0, foot + 31.0], &x_axis.label);
        markup += r#"<g transform="rotate(-90)">"#;
        put_text(&mut markup, "middle", [-TOP - height / 2.0, 14.0], &y_axis.label);
        put!(markup, r#"</g><path class="grid" d="{grid}"/>{}"#, self.body);
        put!(markup, r#"<path class="axis" d="M{} {TOP}V{}h{}"/>"#, Short(left), Short(foot), Short(width));
        Svg::new(self.width.class(), [self.width.units(), foot + BELOW], &self.title, &markup)
    }
}
