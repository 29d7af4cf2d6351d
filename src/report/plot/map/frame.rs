//! From coordinates to places on a map.

use nalgebra::{Matrix2x3, Vector2, Vector3};

use crate::report::plot::{Mark, Width, round_size, round_text};
use crate::survey::Axes;

const MARGIN: f64 = 44.0;

pub struct Frame {
    pub name: String,
    /// To the right and down, as SVG counts.
    pub projection: Matrix2x3<f64>,
    /// The two axes that are seen.
    pub seen: [usize; 2],
    pub size: [f64; 2],
    /// Units of the drawing for a metre, to the right and down.
    pub scale: Vector2<f64>,
    middle: Vector2<f64>,
}

impl Frame {
    /// North is up.
    pub fn plan(marks: &[Mark], axes: Axes) -> Option<Self> {
        const HIGHEST: f64 = 520.0;
        let turn = axes.to_east_north_up();
        let projection = Matrix2x3::from_rows(&[turn.row(0).into(), -turn.row(1)]);
        let (middle, span) = bounds(marks, &projection, [0, 1])?;
        let scale = (room() / span.x).min(HIGHEST / span.y);
        let (size, scale) = (size_for(scale * span.y), Vector2::repeat(scale));
        scale.x.is_finite().then(|| Self { name: "Plan".to_owned(), projection, seen: [0, 1], size, scale, middle })
    }

    /// Along the axis in which the network is longer. The heights of a flat one are stretched.
    pub fn side(marks: &[Mark]) -> Option<Self> {
        const HIGHEST: f64 = 220.0;
        const MOST_STRETCH: f64 = 50.0;
        let view = |axis: usize| {
            let projection = Matrix2x3::from_rows(&[Vector3::ith(axis, 1.0).transpose(), -Vector3::z().transpose()]);
            Some((axis, projection, bounds(marks, &projection, [axis, 2])?))
        };
        let (axis, projection, (middle, span)) = (0..2).filter_map(view).max_by(|a, b| a.2.1.x.total_cmp(&b.2.1.x))?;
        let scale = (room() / span.x).min(HIGHEST / span.y);
        let stretch =
            if span.y > 0.0 { round_size((0.6 * HIGHEST / (scale * span.y)).clamp(1.0, MOST_STRETCH)) } else { 1.0 };
        let name = match stretch > 1.0 {
            true => format!("Side view (positions stretched {} times in height)", round_text(stretch)),
            false => "Side view".to_owned(),
        };
        let (size, scale) = (size_for(scale * stretch * span.y), Vector2::new(scale, scale * stretch));
        scale.x.is_finite().then_some(Self { name, projection, seen: [axis, 2], size, scale, middle })
    }

    /// How far a direction leads from a place before it comes near the edge.
    pub fn room_from(&self, place: [f64; 2], direction: &Vector2<f64>) -> f64 {
        let ahead = |axis: usize| if direction[axis] > 0.0 { self.size[axis] - place[axis] } else { place[axis] };
        let room = |axis: usize| (ahead(axis) - MARGIN / 2.0) * direction.norm() / direction[axis].abs();
        (0..2).filter(|&axis| direction[axis] != 0.0).map(room).fold(f64::INFINITY, f64::min)
    }

    /// `None` if the mark lacks a coordinate that this view needs.
    pub fn place(&self, mark: &Mark) -> Option<[f64; 2]> {
        let from_middle = (project(mark, &self.projection, self.seen)? - self.middle).component_mul(&self.scale);
        Some([0, 1].map(|axis| self.size[axis] / 2.0 + from_middle[axis]))
    }
}

fn room() -> f64 {
    Width::Full.units() - 2.0 * MARGIN
}

fn size_for(height: f64) -> [f64; 2] {
    [Width::Full.units(), (height.max(60.0) + 2.0 * MARGIN).round()]
}

fn project(mark: &Mark, projection: &Matrix2x3<f64>, seen: [usize; 2]) -> Option<Vector2<f64>> {
    let is_seen = seen.iter().all(|&axis| mark.position[axis].is_some_and(f64::is_finite));
    is_seen.then(|| projection * Vector3::from(mark.position.map(|coordinate| coordinate.unwrap_or(0.0))))
}

/// The middle and the size of the box around the marks.
fn bounds(marks: &[Mark], projection: &Matrix2x3<f64>, seen: [usize; 2]) -> Option<(Vector2<f64>, Vector2<f64>)> {
    let places = marks.iter().filter_map(|mark| project(mark, projection, seen)).map(|place| (place, place));
    let (least, most) = places.reduce(|all, next| (all.0.inf(&next.0), all.1.sup(&next.1)))?;
    Some(((least + most) / 2.0, most - least))
}
