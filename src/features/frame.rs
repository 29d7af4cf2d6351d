//! Frames: an origin, a primary axis and a second direction. They follow the right hand, whatever the input's axes do.

use nalgebra::Vector3;
use num_dual::Dual64;

use super::{DualVector, Element, Feature, Features, Formula, Kind, Operand, PARALLEL, constant};
use crate::earth::AXES;
use crate::error::{Error, Result};
use crate::survey::{Aim, Extent, FeatureDefinition, FrameRequest, Pointing};

/// Where an axis comes from. Places are among the frame's operands.
#[derive(Debug, Clone, Copy)]
enum Heading {
    Fixed(Vector3<f64>),
    Towards(usize),
    Along(usize),
}

/// The frame's origin and its two given directions, before they are made square.
#[derive(Debug, Clone, Copy)]
struct Outline {
    is_on_plane: bool,
    headings: [(Heading, f64); 2],
}

impl Outline {
    fn origin(&self, of: &[Element]) -> DualVector {
        if self.is_on_plane { of[1].foot_in_plane(&of[0].origin) } else { of[0].origin }
    }

    fn directions(&self, of: &[Element]) -> [DualVector; 2] {
        self.headings.map(|(heading, sign)| {
            let direction = match heading {
                Heading::Fixed(unit) => constant(&unit),
                Heading::Towards(place) => of[place].origin - self.origin(of),
                Heading::Along(place) => of[place].axis,
            };
            direction * Dual64::from(sign)
        })
    }
}

impl Features<'_> {
    pub(super) fn frame(&mut self, definition: &FeatureDefinition, request: &FrameRequest) -> Result<Feature> {
        let mut operands = vec![self.find_centre(&request.origin, Extent::PLAN)?];
        if let Some(plane) = &request.origin_plane {
            operands.push(self.find_kind(plane, Extent::SPACE, |kind| kind == Kind::PLANE, "a plane")?);
        }
        let [(primary, first), (secondary, second)] = &request.axes;
        let headings =
            [self.heading(definition, first, &mut operands)?, self.heading(definition, second, &mut operands)?];
        self.check_heights(&operands, &definition.source)?;
        let outline = Outline { is_on_plane: request.origin_plane.is_some(), headings };
        let letter = |axis: &usize| AXES[*axis];
        let [first, second] =
            [(primary, first), (secondary, second)].map(|(axis, to)| format!("{} {}", letter(axis), to.words()));
        if !self.spans_a_plane(outline, &operands) {
            let cause = format!(
                "{first} and {second} give no frame: they are parallel, or a point lies on the origin or the axis"
            );
            return Err(Error::input(
                &definition.source,
                cause,
                "take a second direction that stands across the first",
            ));
        }
        let (places, handedness) = ([*primary, *secondary], self.cloud.handedness());
        let formula = Formula::of_element(move |of| {
            let [x, _, z] = square_axes(outline.directions(of), places, handedness);
            Element { major: x, ..Element::directed(outline.origin(of), z) }
        });
        let foot = request.origin_plane.as_ref().map_or(String::new(), |plane| format!(" projected on {}", plane.name));
        let words = format!("origin at {}{foot}; {first}; {second}, as nearly as it can be", request.origin.name);
        Ok(Feature { definition: words, ..self.of_formula(&definition.name, Kind::Frame, operands, formula) })
    }

    fn heading(
        &mut self,
        frame: &FeatureDefinition,
        pointing: &Pointing,
        operands: &mut Vec<Operand>,
    ) -> Result<(Heading, f64)> {
        let heading = match &pointing.aim {
            Aim::Vector(unit) => Heading::Fixed(*unit),
            Aim::Vertical => {
                self.doubt_vertical(&frame.name);
                Heading::Fixed(self.cloud.vertical_at(&self.origin(operands[0])))
            }
            Aim::Point(name) => {
                operands.push(self.find_centre(name, Extent::PLAN)?);
                Heading::Towards(operands.len() - 1)
            }
            Aim::Feature(name) => {
                let wanted = "a feature with an axis or a normal, or write {towards: POINT}";
                let operand = self.find_kind(name, Extent::PLAN, Kind::has_direction, wanted)?;
                self.diagnostics.extend(self.doubt_sense(operand, &frame.name));
                operands.push(operand);
                Heading::Along(operands.len() - 1)
            }
        };
        Ok((heading, pointing.sign()))
    }

    fn spans_a_plane(&self, outline: Outline, operands: &[Operand]) -> bool {
        /// In metres: a shorter lever is the points' own errors.
        const LEAST_LEVER: f64 = 1e-4;
        let lengths = Formula::new(move |of| {
            let [first, second] = outline.directions(of);
            Vector3::new(first.norm(), second.norm(), first.normalize().cross(&second).norm())
        });
        let lengths = lengths.value(&operands.iter().map(|&operand| self.numbers(operand)).collect::<Vec<_>>());
        lengths.x > LEAST_LEVER && lengths.z > LEAST_LEVER.max(PARALLEL * lengths.y)
    }
}

/// x, y and z, of which `places` say which the two directions are.
fn square_axes([first, second]: [DualVector; 2], places: [usize; 2], handedness: f64) -> [DualVector; 3] {
    let primary = first.normalize();
    let mut axes = [primary; 3];
    axes[places[1]] = (second - primary * primary.dot(&second)).normalize();
    let third = 3 - places[0] - places[1];
    axes[third] = axes[(third + 1) % 3].cross(&axes[(third + 2) % 3]) * Dual64::from(handedness);
    axes
}
