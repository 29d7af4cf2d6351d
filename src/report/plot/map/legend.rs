//! The strip under a map: axes, symbols and the two scales.

use super::{Frame, Mark, Symbol};
use crate::earth::AXES;
use crate::report::plot::{Short, put_text, round_size, round_text};

pub const HEIGHT: f64 = 40.0;
/// The longest that a scale bar may be.
const ROOM: f64 = 110.0;

const SYMBOLS: [(Symbol, &str); 5] = [
    (Symbol::Station, "station"),
    (Symbol::Point, "point"),
    (Symbol::Datum, "datum"),
    (Symbol::Control, "control"),
    (Symbol::Fixed, "fixed"),
];

/// `per_metre` is the scale of ellipses and arrows.
pub fn put(markup: &mut String, frame: &Frame, marks: &[Mark], per_metre: Option<f64>) {
    let width = frame.size[0];
    put!(*markup, r#"<g transform="translate(0 {})">"#, Short(frame.size[1]));
    put!(*markup, r#"<rect class="legend" width="{width}" height="{HEIGHT}"/>"#);
    put_axes(markup, frame);
    let used = SYMBOLS.iter().filter(|(symbol, _)| marks.iter().any(|mark| mark.symbol == *symbol));
    for (place, (symbol, name)) in used.enumerate() {
        put!(*markup, r#"<g transform="translate({} 20)">{}"#, 96 + 70 * place, symbol.markup());
        put_text(markup, "", [10.0, 4.0], name);
        *markup += "</g>";
    }
    if let Some(per_metre) = per_metre {
        let has = |holds: fn(&Mark) -> bool| marks.iter().any(holds);
        let what = match (has(|mark| mark.arrow.is_some()), has(|mark| mark.covariance.is_some())) {
            (true, true) => "arrows, ellipses",
            (true, false) => "arrows",
            _ => "ellipses",
        };
        let metres = round_size(0.6 * ROOM / per_metre);
        let (size, unit) = [(1.0, "m"), (1e-3, "mm")].into_iter().find(|unit| metres >= unit.0).unwrap_or((1e-6, "µm"));
        put!(*markup, r#"<g transform="translate({} 31)">"#, width - 70.0 - ROOM);
        put_bar(markup, metres * per_metre, &format!("{what}: {} {unit}", round_text(metres / size)));
    }
    let (per_metre, x) = (frame.scale.x, width - 16.0);
    put!(
        *markup,
        r#"<g class="scale-bar" data-per-metre="{per_metre:e}" data-room="{ROOM}" transform="translate({x} 31)">"#
    );
    let metres = round_size(ROOM / per_metre);
    put_bar(markup, metres * per_metre, &format!("{} m", round_text(metres)));
    *markup += "</g>";
}

/// It runs to the left, and closes its group.
fn put_bar(markup: &mut String, length: f64, label: &str) {
    put!(*markup, r#"<path class="axis" d="M0 -4V0h{}v-4"/>"#, Short(-length));
    put_text(markup, "right", [0.0, -10.0], label);
    *markup += "</g>";
}

fn put_axes(markup: &mut String, frame: &Frame) {
    let directions = frame.seen.map(|axis| frame.projection.column(axis).into_owned());
    let corner = nalgebra::Vector2::new(34.0, HEIGHT / 2.0) - (directions[0] + directions[1]) * 11.0;
    for (axis, direction) in frame.seen.into_iter().zip(directions) {
        let (tip, name) = (corner + direction * 15.0, corner + direction * 23.0);
        let [from_x, from_y, to_x, to_y] = [corner.x, corner.y, tip.x, tip.y].map(Short);
        put!(*markup, r#"<path class="axis" d="M{from_x} {from_y} {to_x} {to_y}"/>"#);
        put_text(markup, "middle", [name.x, name.y + 3.5], AXES[axis]);
    }
}
