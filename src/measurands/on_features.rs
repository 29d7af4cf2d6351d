//! Measurands that need more of a feature than its centre, or that are taken in a frame.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::Vector3;
use num_dual::{Dual64, DualNum};

use super::function::{Function, Rule};
use super::on_points::{LEAST_LENGTH, any_perpendicular};
use super::zones::Zone;
use crate::earth::AXES;
use crate::error::{Error, Result};
use crate::features::{DualVector, Element, Features, Formula, Kind, Operand, PARALLEL, constant};
use crate::survey::Characteristic::{self, *};
use crate::survey::Geometry::*;
use crate::survey::{Extent, Measurand, PointName};

/// `None` where it is one between points.
pub fn function(features: &mut Features, measurand: &Measurand) -> Result<Option<Function>> {
    let names = &measurand.points;
    let is_frame = |kind: Kind| kind == Kind::Frame;
    let frame =
        measurand.frame.as_ref().map(|name| features.find_kind(name, Extent::PLAN, is_frame, "a frame")).transpose()?;
    let lacks_centre =
        |name: &PointName| features.find(name, Extent::PLAN).is_ok_and(|one| !features.kind(one).has_centre());
    match (measurand.geometry, frame) {
        (Coordinate(axis) | Difference(axis), Some(frame)) => in_frame(features, names, axis, frame),
        (Distance, _) if names.iter().any(lacks_centre) => distance(features, measurand),
        (PlaneOffset | LineOffset | HorizontalOffset | VerticalOffset, _) if names.len() == 2 => {
            offset(features, measurand)
        }
        (OfFeatures(Size(key)), _) => size(features, &names[0], key),
        (OfFeatures(AngleBetween), _) => angle_between(features, measurand),
        (OfFeatures(Turn(axis)), _) => turn(features, &names[0], axis, frame),
        (OfFeatures(zone @ (Form(_) | Parallelism | Coaxiality)), _) => {
            let (zone, definition) = Zone::new(features, measurand, zone)?;
            Ok(Function { operands: Vec::new(), rule: Rule::Zone(zone), definition, has_arbitrary_sign: false })
        }
        _ => return Ok(None),
    }
    .map(Some)
}

fn in_frame(features: &Features, names: &[PointName], axis: usize, frame: Operand) -> Result<Function> {
    let points = names.iter().map(|name| features.find_centre(name, features.extent(frame)));
    let operands = [Ok(frame)].into_iter().chain(points).collect::<Result<_>>()?;
    let handedness = features.cloud.handedness();
    let formula = Formula::of_number(move |of| {
        let coordinate = |point: &Element| of[0].coordinates_of(&point.origin, handedness)[axis];
        of.get(2).map_or(coordinate(&of[1]), |second| coordinate(second) - coordinate(&of[1]))
    });
    let terms: Vec<String> = names.iter().rev().map(|point| format!("{} of {}", AXES[axis], point.name)).collect();
    Ok(Function::of_formula(
        operands,
        format!("{} in the frame {}", terms.join(" minus "), features.name(frame)),
        formula,
    ))
}

/// From a centre, or from the foot of a feature's centroid, at right angles to the other.
fn distance(features: &Features, measurand: &Measurand) -> Result<Function> {
    let mut operands: Vec<Operand> =
        measurand.points.iter().map(|name| features.find(name, Extent::PLAN)).collect::<Result<_>>()?;
    operands.sort_by_key(|&operand| (!features.kind(operand).has_centre(), features.kind(operand) == Kind::PLANE));
    features.check_heights(&operands, &measurand.source)?;
    let [kind, other_kind] = [0, 1].map(|place| features.kind(operands[place]));
    let [from, to] = [0, 1].map(|place| features.element(operands[place]));
    let [name, other] = [0, 1].map(|place| features.name(operands[place]));
    let is_to_plane = other_kind == Kind::PLANE;
    let slant = if is_to_plane && kind != Kind::PLANE {
        from.axis.dot(&to.axis).abs()
    } else {
        from.axis.cross(&to.axis).norm()
    };
    let (definition, formula) = match (kind.has_centre() || slant < PARALLEL, is_to_plane) {
        (true, _) => {
            let at = if kind.has_centre() { "" } else { ", at its origin," };
            let to_plane = || Formula::of_number(|of| magnitude(of[1].height_of(&of[0].origin)));
            (format!("distance from {name}{at} to {other}"), if is_to_plane { to_plane() } else { from_axis(&to) })
        }
        (false, false) => {
            let gap = |of: &[Element]| {
                magnitude(of[0].axis.cross(&of[1].axis).normalize().dot(&(of[1].origin - of[0].origin)))
            };
            (format!("least distance between the axes of {name} and {other}"), Formula::of_number(gap))
        }
        (false, true) => {
            let cause = format!(
                "`{name}` and `{other}` are {:.1}° from parallel, and so have no distance",
                slant.min(1.0).asin().to_degrees()
            );
            return Err(Error::input(&measurand.source, cause, "ask for their angle, or for the distance of a point"));
        }
    };
    Ok(Function::of_formula(operands, definition, formula))
}

fn offset(features: &mut Features, measurand: &Measurand) -> Result<Function> {
    let (geometry, [point, reference]) = (measurand.geometry, [&measurand.points[0], &measurand.points[1]]);
    let from = match geometry {
        PlaneOffset => {
            features.find_kind(reference, Extent::SPACE, |kind| kind == Kind::PLANE, "a plane, or three points")?
        }
        _ => features.find_kind(reference, Extent::PLAN, Kind::has_axis, "a feature with an axis, or two points")?,
    };
    let operands = vec![features.find_centre(point, features.extent(from))?, from];
    features.check_heights(&operands, &measurand.source)?;
    let element = features.element(from);
    let up = constant(&features.cloud.vertical_at(&element.origin)) * Dual64::from(features.cloud.handedness());
    let handedness = features.cloud.handedness();
    let right = move |line: &Element| line.axis.cross(&up).normalize();
    let (point, reference) = (&point.name, &reference.name);
    let (definition, formula) = match geometry {
        PlaneOffset => (format!("offset of {point} from {reference}, positive along its normal"), above_plane(1.0)),
        HorizontalOffset => (
            format!("offset of {point} to the right of the axis of {reference}"),
            Formula::of_number(move |of| right(&of[1]).dot(&(of[0].origin - of[1].origin))),
        ),
        VerticalOffset => (
            format!("offset of {point} above the axis of {reference}"),
            Formula::of_number(move |of| {
                right(&of[1]).cross(&of[1].axis).dot(&(of[0].origin - of[1].origin)) * handedness
            }),
        ),
        _ => (format!("distance of {point} from the axis of {reference}"), from_axis(&element)),
    };
    let doubt =
        features.doubt_sense(from, &measurand.name).filter(|_| matches!(geometry, PlaneOffset | HorizontalOffset));
    let has_arbitrary_sign = doubt.is_some() && features.cloud.is_arbitrary(&element.axis);
    features.diagnostics.extend(doubt);
    Ok(Function { has_arbitrary_sign, ..Function::of_formula(operands, definition, formula) })
}

/// Of the first operand's origin over the second, a plane.
pub fn above_plane(sign: f64) -> Formula<1> {
    Formula::of_number(move |of| of[1].height_of(&of[0].origin) * sign)
}

/// Of the first operand's origin from the second's axis, which is about that of `line`.
pub fn from_axis(line: &Element<f64>) -> Formula<1> {
    let across = any_perpendicular(&line.axis);
    Formula::of_number(move |of| length(of[0].origin - of[1].foot_on_axis(&of[0].origin), &across))
}

fn size(features: &Features, name: &PointName, key: &'static str) -> Result<Function> {
    let operand = features.find(name, Extent::PLAN)?;
    let (_, own_name, factor) =
        Characteristic::OTHER_SIZES.into_iter().find(|size| size.0 == key).unwrap_or((key, key, 1.0));
    let kind = features.kind(operand);
    let place = if let Kind::Shape(shape) = kind { shape.size_named(own_name) } else { None };
    let cause = format!("`{}` is a {}, and has no {key}", name.name, kind.name());
    let place = place.ok_or_else(|| Error::input(&name.source, cause, "name a feature that has"))?;
    if features.feature(operand).and_then(|feature| feature.fitted()?.specification.sizes[place]).is_some() {
        let cause = format!("the {own_name} of `{}` is held, and so is not measured", name.name);
        return Err(Error::input(&name.source, cause, "fit the same points again without holding it"));
    }
    let definition = format!("{} of {}", key.replace('_', " "), name.name);
    Ok(Function::of_formula(vec![operand], definition, Formula::of_number(move |of| of[0].sizes[place] * factor)))
}

fn angle_between(features: &mut Features, measurand: &Measurand) -> Result<Function> {
    let find = |name: &PointName| {
        features.find_kind(
            name,
            Extent::PLAN,
            Kind::has_direction,
            "two features with an axis or a normal, or three points",
        )
    };
    let operands: Vec<Operand> = measurand.points.iter().map(find).collect::<Result<_>>()?;
    let doubts: Vec<_> =
        operands.iter().filter_map(|&operand| features.doubt_sense(operand, &measurand.name)).collect();
    features.diagnostics.extend(doubts);
    let across = any_perpendicular(&features.element(operands[0]).axis);
    let between = move |of: &[Element]| {
        let (sine, cosine) = (length(of[0].axis.cross(&of[1].axis), &across), of[0].axis.dot(&of[1].axis));
        match sine.re < cosine.re.abs() {
            true if cosine.re > 0.0 => sine.asin(),
            true => -sine.asin() + PI,
            false => cosine.acos(),
        }
    };
    let [first, second] = [0, 1].map(|place| features.name(operands[place]));
    let (definition, formula) = match [0, 1].map(|place| features.kind(operands[place]) == Kind::PLANE) {
        [true, true] => (format!("angle between the normals of {first} and {second}"), Formula::of_number(between)),
        [false, false] => (format!("angle between the axes of {first} and {second}"), Formula::of_number(between)),
        _ => (
            format!("angle between {first} and {second}, positive where the axis rises along the normal"),
            Formula::of_number(move |of| -between(of) + FRAC_PI_2),
        ),
    };
    Ok(Function::of_formula(operands, definition, formula))
}

/// A small angle has a sign only about a given axis. Which way round the feature points does not matter.
fn turn(features: &Features, name: &PointName, about: usize, frame: Option<Operand>) -> Result<Function> {
    let operand = features.find_kind(name, Extent::PLAN, Kind::has_direction, "a feature with an axis or a normal")?;
    let operands: Vec<Operand> = [operand].into_iter().chain(frame).collect();
    let handedness = features.cloud.handedness();
    let direction = move |of: &[Element]| {
        of.get(1).map_or(of[0].axis, |frame| frame.frame_axes(handedness).map(|axis| axis.dot(&of[0].axis)).into())
    };
    let nearest = features.evaluate(&Formula::new(direction), &operands).0.iamax();
    if nearest == about {
        let cause = format!("`{}` points along {}, so a turn about that axis does not show", name.name, AXES[about]);
        return Err(Error::input(&name.source, cause, "ask for a turn about another axis"));
    }
    let towards = 3 - about - nearest;
    let sign = if towards == (nearest + 1) % 3 { 1.0 } else { -1.0 } * if frame.is_some() { 1.0 } else { handedness };
    let formula = Formula::of_number(move |of| (direction(of)[towards] / direction(of)[nearest]).atan() * sign);
    let within = frame.map_or(String::new(), |frame| format!(" of the frame {}", features.name(frame)));
    let definition =
        format!("turn of {} from {} about {}{within}, by the right hand", name.name, AXES[nearest], AXES[about]);
    Ok(Function::of_formula(operands, definition, formula))
}

fn magnitude(value: Dual64) -> Dual64 {
    if value.re < 0.0 { -value } else { value }
}

/// At nil a length has no derivative, so its part along `any` direction stands for it.
fn length(vector: DualVector, any: &Vector3<f64>) -> Dual64 {
    if vector.map(|part| part.re).norm() > LEAST_LENGTH { vector.norm() } else { vector.dot(&constant(any)) }
}
