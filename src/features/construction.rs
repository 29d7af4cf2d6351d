//! Points, lines and planes that follow from other features.

use nalgebra::Vector3;
use num_dual::Dual64;

use super::{COUNT, DualVector, Element, Feature, Features, Formula, Kind, Operand, PARALLEL};
use crate::error::{Error, Result};
use crate::survey::{Construction, Extent, FeatureDefinition, PointName};

/// As what an operand takes part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Point,
    Axis,
    Plane,
}

/// What results, and why it would not.
struct Plan {
    kind: Kind,
    formula: Formula<COUNT>,
    fault: Option<&'static str>,
}

impl Features<'_> {
    pub(super) fn construct(
        &mut self,
        definition: &FeatureDefinition,
        how: Construction,
        names: &[PointName],
    ) -> Result<Feature> {
        let mut operands: Vec<Operand> =
            names.iter().map(|name| self.find(name, Extent::PLAN)).collect::<Result<_>>()?;
        self.check_heights(&operands, &definition.source)?;
        // A circle is its axis where something meets it or falls on it, and its centre otherwise.
        let part = |operand: Operand, is_target: bool| match self.kind(operand) {
            Kind::PLANE => Part::Plane,
            kind if kind.has_axis() && (is_target || !kind.has_centre()) => Part::Axis,
            _ => Part::Point,
        };
        if how == Construction::Intersection {
            operands.sort_by_key(|&operand| part(operand, true));
        }
        let is_target =
            |place: usize| how == Construction::Intersection || (how == Construction::Projection && place == 1);
        let parts: Vec<Part> = operands.iter().enumerate().map(|(place, &one)| part(one, is_target(place))).collect();
        let elements: Vec<Element<f64>> = operands.iter().map(|&operand| self.element(operand)).collect();
        let names: Vec<&str> = operands.iter().map(|&operand| self.name(operand)).collect();
        let (words, takes) = describe(how, &names);
        let Some(Plan { kind, formula, fault }) = plan(how, &parts, &elements, self.cloud.handedness()) else {
            let kinds: Vec<&str> = operands.iter().map(|&operand| self.kind(operand).name()).collect();
            let cause = format!("there is no {words}: it is given a {}", kinds.join(" and a "));
            return Err(Error::input(&definition.source, cause, format!("name {takes}")));
        };
        if let Some(fault) = fault {
            return Err(Error::input(
                &definition.source,
                format!("there is no {words}: {fault}"),
                "name other features",
            ));
        }
        let followed = if how == Construction::Intersection { &operands[..] } else { &operands[..1] };
        let assumed = followed.iter().find_map(|&operand| self.feature(operand)?.assumed_sense.clone());
        if let Construction::OffsetPlane(_) = how {
            self.diagnostics.extend(self.doubt_sense(operands[0], &definition.name));
        }
        let assumed_sense = assumed.filter(|_| kind.has_direction());
        Ok(Feature { assumed_sense, definition: words, ..self.of_formula(&definition.name, kind, operands, formula) })
    }
}

/// What it is, and what it takes.
fn describe(how: Construction, names: &[&str]) -> (String, &'static str) {
    let all = names.join(" and ");
    match how {
        Construction::Intersection => {
            (format!("intersection of {all}"), "two axes, an axis and a plane, or two or three planes")
        }
        Construction::Projection => (
            format!("projection of {}", names.join(" on ")),
            "a point and then a plane or an axis, or an axis and then a plane",
        ),
        Construction::Midpoint => (format!("mid-point of {all}"), "two points, or features that have a centre"),
        Construction::Midplane => (format!("mid-plane of {all}"), "two planes, or two points"),
        Construction::OffsetPlane(by) => {
            (format!("plane {} mm along the normal of {all}", (by * 1e9).round() / 1e6), "a plane")
        }
    }
}

fn plan(how: Construction, parts: &[Part], at: &[Element<f64>], handedness: f64) -> Option<Plan> {
    /// Nearer than this, two points give no direction.
    const APART: f64 = 1e-4;
    let axes: Vec<Vector3<f64>> = at.iter().map(|element| element.axis).collect();
    let parallel = |sine: f64| (sine.abs() < PARALLEL).then_some("they are parallel, or within 0.6° of it");
    let point = |fault, place: fn(&[Element]) -> DualVector| {
        (Kind::Point, fault, Formula::of_element(move |of| Element::point(place(of))))
    };
    let (kind, fault, formula) = match (how, parts) {
        (Construction::Intersection, [Part::Axis, Part::Plane]) => {
            point(parallel(axes[0].dot(&axes[1])), |of| axis_meets_plane(&of[0], &of[1]))
        }
        (Construction::Intersection, [Part::Axis, Part::Axis]) => {
            point(parallel(axes[0].cross(&axes[1]).norm()), |of| nearest_on_axis(&of[0], &of[1]))
        }
        (Construction::Intersection, [Part::Plane, Part::Plane]) => {
            let line = move |of: &[Element]| planes_meet(&of[0], &of[1], handedness);
            (Kind::LINE, parallel(axes[0].cross(&axes[1]).norm()), Formula::of_element(line))
        }
        (Construction::Intersection, [Part::Plane, Part::Plane, Part::Plane]) => {
            let is_open = axes[0].cross(&axes[1]).dot(&axes[2]).abs() < PARALLEL;
            let fault = is_open.then_some("two of them are parallel, or all three are parallel to one line");
            point(fault, |of| axis_meets_plane(&planes_meet(&of[0], &of[1], 1.0), &of[2]))
        }
        (Construction::Projection, [Part::Point, Part::Plane]) => point(None, |of| of[1].foot_in_plane(&of[0].origin)),
        (Construction::Projection, [Part::Point, Part::Axis]) => point(None, |of| of[1].foot_on_axis(&of[0].origin)),
        (Construction::Projection, [Part::Axis, Part::Plane]) => {
            let line = |of: &[Element]| {
                let [foot, ahead] = [of[0].origin, of[0].origin + of[0].axis].map(|point| of[1].foot_in_plane(&point));
                Element::directed(foot, (ahead - foot).normalize())
            };
            let is_upright = axes[0].cross(&axes[1]).norm() < PARALLEL;
            (Kind::LINE, is_upright.then_some("the axis stands square on the plane"), Formula::of_element(line))
        }
        (Construction::Midpoint, [Part::Point, Part::Point]) => point(None, middle),
        (Construction::Midplane, [Part::Point, Part::Point]) => {
            let plane = |of: &[Element]| Element::directed(middle(of), (of[1].origin - of[0].origin).normalize());
            let is_one = (at[1].origin - at[0].origin).norm() < APART;
            (Kind::PLANE, is_one.then_some("they are in one place"), Formula::of_element(plane))
        }
        (Construction::Midplane, [Part::Plane, Part::Plane]) => {
            let agreement = axes[0].dot(&axes[1]);
            let fault = (agreement.abs() < PARALLEL).then_some("they are square to each other, and so have two");
            (Kind::PLANE, fault, Formula::of_element(move |of| midplane(of, agreement.signum())))
        }
        (Construction::OffsetPlane(by), [Part::Plane]) => {
            let plane =
                move |of: &[Element]| Element::directed(of[0].origin + of[0].axis * Dual64::from(by), of[0].axis);
            (Kind::PLANE, None, Formula::of_element(plane))
        }
        _ => return None,
    };
    Some(Plan { kind, formula, fault })
}

fn middle(pair: &[Element]) -> DualVector {
    (pair[0].origin + pair[1].origin) * Dual64::from(0.5)
}

fn axis_meets_plane(line: &Element, plane: &Element) -> DualVector {
    line.origin - line.axis * (plane.height_of(&line.origin) / plane.axis.dot(&line.axis))
}

/// Measured axes never meet, so this is the point of the first that is nearest to the second.
fn nearest_on_axis(first: &Element, second: &Element) -> DualVector {
    let across = first.axis.cross(&second.axis);
    axis_meets_plane(first, &Element::directed(second.origin, second.axis.cross(&across)))
}

/// The line's origin is its point nearest to the middle of the planes' origins.
fn planes_meet(first: &Element, second: &Element, handedness: f64) -> Element {
    let direction = first.axis.cross(&second.axis).normalize() * Dual64::from(handedness);
    let in_first = Element::directed(first.foot_in_plane(&middle(&[*first, *second])), first.axis.cross(&direction));
    Element::directed(axis_meets_plane(&in_first, second), direction)
}

/// Its points are as far from one plane as from the other. Its normal is on the side of the first's.
fn midplane(planes: &[Element], agreement: f64) -> Element {
    let sum = planes[0].axis + planes[1].axis * Dual64::from(agreement);
    let start = middle(planes);
    let excess = planes[0].height_of(&start) + planes[1].height_of(&start) * agreement;
    Element::directed(start - sum * (excess / sum.norm_squared()), sum.normalize())
}
