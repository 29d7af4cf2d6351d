//! The network in plan and from the side, with sights, ellipses and arrows.

mod frame;
mod legend;

use std::cell::OnceCell;
use std::sync::OnceLock;

use minijinja::HtmlEscape;
use nalgebra::{Matrix3, Vector2, Vector3};

use self::frame::Frame;
use super::crowding::{LEVELS, levels};
use super::{Figure, Short, Svg, put_text};
use crate::gum::semi_axes_and_bearing;
use crate::report::Tone;
use crate::report::wording::shortened;
use crate::survey::{Axes, Role};
use crate::units::print::fixed;

/// These keep a map under a megabyte.
const MOST_PINS: usize = 1000;
const MOST_DOTS: usize = 8000;
const MOST_SIGHTS: usize = 4000;
/// Up to this many ellipses are all drawn at once, overlapping or not.
const FEW_PINS: usize = 150;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symbol {
    #[default]
    Point,
    Datum,
    Control,
    Fixed,
    Station,
}

impl From<Role> for Symbol {
    fn from(role: Role) -> Self {
        match role {
            Role::New => Self::Point,
            Role::Datum => Self::Datum,
            Role::Control => Self::Control,
            Role::Fixed => Self::Fixed,
        }
    }
}

impl Symbol {
    fn markup(self) -> &'static str {
        match self {
            Self::Point => r#"<circle class="symbol" r="2"/>"#,
            Self::Datum => r#"<circle class="symbol datum" r="2.6"/>"#,
            Self::Control => r#"<path class="symbol" d="M0-4.5 4.5 0 0 4.5-4.5 0z"/>"#,
            Self::Fixed => r#"<path class="symbol" d="M-3.5-3.5h7v7h-7z"/>"#,
            Self::Station => r#"<path class="symbol station" d="M0-6 5.5 4h-11z"/>"#,
        }
    }
}

/// A point or a station, in metres and in the input's axes.
#[derive(Debug, Clone, Default)]
pub struct Mark<'a> {
    pub name: &'a str,
    pub position: [Option<f64>; 3],
    pub symbol: Symbol,
    /// Drawn as an ellipse, at the tip of the arrow if there is one.
    pub covariance: Option<Matrix3<f64>>,
    pub arrow: Option<Vector3<f64>>,
    pub tone: Tone,
}

pub struct Map<'a> {
    pub marks: &'a [Mark<'a>],
    /// Between two of `marks`.
    pub sights: &'a [(usize, usize, Tone)],
    pub axes: Axes,
    /// What the standard ellipses are multiplied by.
    pub ellipse_factor: f64,
    /// What the pointer shows under the name of one of `marks`.
    pub details: &'a (dyn Fn(usize) -> String + Sync),
}

/// A mark as one view has it.
struct Pin {
    mark: usize,
    place: [f64; 2],
    /// The major semi-axis and the length of the arrow, in metres.
    radius: f64,
    reach: f64,
    /// The longest that the arrow may be drawn.
    room: f64,
}

/// The marks' places in one view as text. Sights, pins and dots share it.
struct Spots(Vec<OnceCell<String>>);

impl Spots {
    /// With digits enough to stay sharp under zoom.
    fn of(&self, mark: usize, [x, y]: [f64; 2]) -> &str {
        self.0[mark].get_or_init(|| fixed(x, 3) + " " + &fixed(y, 3))
    }
}

impl Map<'_> {
    /// The plan and the side view, where there is one. `content` says what is drawn, as in `sights and 95 % ellipses`.
    pub fn figures(&self, content: &str) -> [Figure; 2] {
        // Both views show mostly the same marks.
        let known = vec![OnceLock::new(); self.marks.len()];
        let details = |mark: usize| known[mark].get_or_init(|| (self.details)(mark)).clone();
        let map = Map { details: &details, ..*self };
        let (plan, side) = rayon::join(|| map.plan(content), || map.side_view(content));
        [plan, side]
    }

    pub fn plan(&self, content: &str) -> Figure {
        self.figure(Frame::plan(self.marks, self.axes), content)
    }

    pub fn side_view(&self, content: &str) -> Figure {
        self.figure(Frame::side(self.marks), content)
    }

    fn figure(&self, frame: Option<Frame>, content: &str) -> Figure {
        let Some(frame) = frame else { return Figure::new([], "") };
        let pins = self.pins(&frame);
        let per_metre = enlargement(&pins);
        let mut markup = String::new();
        let (width, height) = (Short(frame.size[0]), Short(frame.size[1]));
        put!(
            markup,
            r#"<svg class="view" viewBox="0 0 {width} {height}" x="0" y="0" width="{width}" height="{height}">"#
        );
        markup += r#"<g class="world">"#;
        let spots = Spots(vec![OnceCell::new(); self.marks.len()]);
        self.put_sights(&mut markup, &frame, &spots);
        let is_thinned = self.put_pins(&mut markup, &frame, &spots, &pins, per_metre);
        markup += "</g></svg>";
        legend::put(&mut markup, &frame, self.marks, per_metre);
        let thinned = if is_thinned { " Where points crowd, only the largest figure among them is drawn." } else { "" };
        let svg = Svg::new("map", [frame.size[0], frame.size[1] + legend::HEIGHT], &frame.name, &markup);
        Figure::new([svg], format!("{}, with {content}.{thinned}", frame.name))
    }

    /// The most telling first.
    fn pins(&self, frame: &Frame) -> Vec<Pin> {
        let pin = |(index, mark): (usize, &Mark)| {
            let radius = mark.covariance.map_or(0.0, |covariance| self.ellipse(frame, &covariance).0[0]);
            let (place, arrow) = (frame.place(mark)?, frame.projection * mark.arrow.unwrap_or_default());
            // An ellipse is drawn at its arrow's scale, and needs all that the map can give.
            let room = if radius > 0.0 && self.marks.len() <= FEW_PINS { frame.room_from(place, &arrow) } else { 0.0 };
            Some(Pin { mark: index, place, radius, reach: arrow.norm(), room: room.clamp(40.0, 130.0) })
        };
        let mut pins: Vec<Pin> = self.marks.iter().enumerate().filter_map(pin).collect();
        // The bits of a positive float rise with its value.
        pins.sort_by_cached_key(|pin| {
            let mark = &self.marks[pin.mark];
            let is_anchor = matches!(mark.symbol, Symbol::Control | Symbol::Fixed);
            std::cmp::Reverse((mark.tone, is_anchor, (pin.radius + pin.reach).to_bits()))
        });
        pins
    }

    fn ellipse(&self, frame: &Frame, covariance: &Matrix3<f64>) -> ([f64; 2], f64) {
        let (semi_axes, bearing) =
            semi_axes_and_bearing(&(frame.projection * covariance * frame.projection.transpose()));
        (semi_axes.map(|axis| axis * self.ellipse_factor), bearing)
    }

    fn put_sights(&self, markup: &mut String, frame: &Frame, spots: &Spots) {
        let spot_of = |mark: usize| Some(spots.of(mark, frame.place(&self.marks[mark])?));
        for tone in [Tone::Plain, Tone::Good, Tone::Doubtful, Tone::Bad] {
            let sights = || self.sights.iter().filter(move |sight| sight.2 == tone);
            let Some(last) = sights().count().checked_sub(1) else { continue };
            put!(*markup, r#"<path class="sights {}" d=""#, tone.class());
            for &(from, to, _) in sights().step_by(1 + last / MOST_SIGHTS) {
                if let (Some(from), Some(to)) = (spot_of(from), spot_of(to)) {
                    markup.extend(["M", from, " ", to]);
                }
            }
            *markup += r#""/>"#;
        }
    }

    /// Returns whether some are left to a closer look.
    fn put_pins(
        &self,
        markup: &mut String,
        frame: &Frame,
        spots: &Spots,
        pins: &[Pin],
        per_metre: Option<f64>,
    ) -> bool {
        let is_crowded = pins.len() > FEW_PINS;
        let mut layers = vec![[String::new(), String::new()]; LEVELS];
        let mut shown: Vec<(&Pin, usize)> = Vec::new();
        // Stations and points do not crowd each other out.
        for (is_station, most) in [(true, MOST_PINS / 4), (false, MOST_PINS)] {
            let group: Vec<&Pin> =
                pins.iter().filter(|pin| (self.marks[pin.mark].symbol == Symbol::Station) == is_station).collect();
            let places: Vec<[f64; 2]> = group.iter().map(|pin| pin.place).collect();
            let levels = if is_crowded { levels(&places, [30.0; 2], most) } else { vec![Some(0); group.len()] };
            shown.extend(group.into_iter().zip(levels).filter_map(|(pin, level)| Some((pin, level?))));
        }
        let longest = shown.iter().map(|(pin, _)| self.marks[pin.mark].name.chars().count()).max().unwrap_or(0).min(24);
        let room = [1.5 * (8.0 + 6.0 * longest as f64), if is_crowded { 50.0 } else { 20.0 }];
        let first_names = if is_crowded && frame.seen[1] == 2 { 2 } else { 0 };
        shown.sort_by_key(|&(_, level)| level);
        let name_levels = levels(&shown.iter().map(|(pin, _)| pin.place).collect::<Vec<_>>(), room, MOST_PINS / 2);
        for (&(pin, level), name_level) in shown.iter().zip(name_levels) {
            let spot = spots.of(pin.mark, pin.place);
            self.put_pin(&mut layers[level][0], frame, pin, spot, per_metre.unwrap_or(0.0));
            if let Some(name_level) = name_level {
                let layer = &mut layers[name_level.max(level).max(first_names)][1];
                put_name(layer, pin.place, spot, frame, self.marks[pin.mark].name);
            }
        }
        if is_crowded {
            *markup += r#"<path class="places" d=""#;
            let dots = self.marks.iter().enumerate().step_by(1 + pins.len() / MOST_DOTS);
            for spot in dots.filter_map(|(index, mark)| Some(spots.of(index, frame.place(mark)?))) {
                markup.extend(["M", spot, "h0"]);
            }
            *markup += r#""/>"#;
        }
        for (part, level) in (0..2).flat_map(|part| (0..LEVELS).map(move |level| (part, level))) {
            let display = if level == 0 { "inline" } else { "none" };
            put!(*markup, r#"<g data-from="{}" display="{display}">{}</g>"#, 1 << level, layers[level][part]);
        }
        is_crowded
    }

    fn put_pin(&self, markup: &mut String, frame: &Frame, pin: &Pin, spot: &str, per_metre: f64) {
        let mark = &self.marks[pin.mark];
        let (name, details) = (shortened(mark.name, 40), (self.details)(pin.mark));
        put!(*markup, r#"<g transform="translate({spot})"><g class="pin {}">"#, mark.tone.class());
        put!(*markup, "<title>{}\n{}</title>", HtmlEscape(&name), HtmlEscape(&details));
        let tip = mark.arrow.map_or(Vector2::zeros(), |arrow| frame.projection * arrow * per_metre);
        if let Some(covariance) = mark.covariance.filter(|_| pin.radius > 0.0) {
            let (semi_axes, bearing) = self.ellipse(frame, &covariance);
            // A flat ellipse is a line, which a nil radius would hide.
            let [a, b] = semi_axes.map(|axis| Short((axis * per_metre).max(0.2)));
            let moved = mark.arrow.map_or(String::new(), |_| format!("translate({} {}) ", Short(tip.x), Short(tip.y)));
            put!(*markup, r#"<ellipse rx="{a}" ry="{b}" transform="{moved}rotate({})"/>"#, Short(bearing.to_degrees()));
        }
        if let Some(along) = tip.try_normalize(0.5) {
            let (back, across) =
                (tip - along * tip.norm().min(6.0), Vector2::new(-along.y, along.x) * tip.norm().min(6.0) * 0.45);
            let [tip, left, right] =
                [tip, back + across, back - across].map(|at| format!("{} {}", Short(at.x), Short(at.y)));
            put!(*markup, r#"<path class="arrow" d="M0 0 {tip}M{left} {tip} {right}"/>"#);
        }
        put!(*markup, "{}</g></g>", mark.symbol.markup());
    }
}

fn put_name(markup: &mut String, [x, y]: [f64; 2], spot: &str, frame: &Frame, name: &str) {
    put!(*markup, r#"<g transform="translate({spot})"><g class="pin">"#);
    // Away from the middle, where that leaves the name on the map.
    let (width, middle) = (10.0 + 6.5 * name.len().min(24) as f64, frame.size[0] / 2.0);
    let is_left = if x < middle { x > width } else { x + width > frame.size[0] };
    let (class, aside) = if is_left { ("right", -6.0) } else { ("", 6.0) };
    let down = if y > frame.size[1] / 2.0 && frame.seen[1] != 2 { 14.0 } else { -6.0 };
    put_text(markup, class, [aside, down], &shortened(name, 24));
    *markup += "</g></g>";
}

/// Units of the drawing for a metre of ellipse or arrow; `None` if there is neither.
fn enlargement(pins: &[Pin]) -> Option<f64> {
    let of_arrows = pins.iter().filter(|pin| pin.reach > 0.0).map(|pin| pin.room / pin.reach);
    let mut radii: Vec<f64> = pins.iter().map(|pin| pin.radius).filter(|&radius| radius > 0.0).collect();
    // A few very large ellipses must not make dots of all the others.
    let place = radii.len() * 4 / 5;
    let usual = (!radii.is_empty()).then(|| *radii.select_nth_unstable_by(place, f64::total_cmp).1);
    let of_ellipses = usual.map(|usual| if pins.len() > 60 { 15.0 } else { 22.0 } / usual);
    of_ellipses.into_iter().chain(of_arrows).reduce(f64::min)
}
