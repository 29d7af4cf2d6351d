//! The project's `axes` and `gravity`.

use nalgebra::Vector3;

use super::Section;
use crate::error::Result;
use crate::formats::ProjectBuilder;
use crate::formats::yaml::{Key, Node, Shape, block, inline, word_for};
use crate::survey::{Axes, Gravity, Survey};
use crate::units::Measure::Length;
use crate::units::print;

const COMPASS: Shape = Shape::Words(&["east", "north", "west", "south"]);
const SENSES: [(&str, bool); 2] = [("clockwise", false), ("counter-clockwise", true)];

const AXES_KEYS: &[Key] = &[
    Key("x", COMPASS, "Where x points."),
    Key("y", COMPASS, "Where y points."),
    Key("angles", Shape::Words(&["clockwise", "counter-clockwise"]), "The sense of directions, angles and azimuths."),
];

pub const AXES: Section =
    Section { key: Key("axes", Shape::Keys(AXES_KEYS), "x east and y north if absent; z is always up."), read: axes };

const ORIGIN_KEYS: &[Key] = &[
    Key("x", Shape::Quantity, "A length."),
    Key("y", Shape::Quantity, "A length."),
    Key("z", Shape::Quantity, "A length."),
];

const GRAVITY_KEYS: &[Key] = &[
    Key("model", Shape::Words(&["parallel", "sphere"]), "How the plumb lines run."),
    Key(
        "origin",
        Shape::Either(&[Shape::Text, Shape::Keys(ORIGIN_KEYS)]),
        "Where the plumb line is the z axis: coordinates, or the name of a listed point.",
    ),
    Key("radius", Shape::Quantity, "From the origin to where the plumb lines meet; 6371 km if absent."),
    Key("refraction", Shape::Number, "The coefficient k for zenith angles; 0 if absent."),
];

pub const GRAVITY: Section = Section {
    key: Key(
        "gravity",
        Shape::Either(&[Shape::Words(&["parallel"]), Shape::Keys(GRAVITY_KEYS)]),
        "Plumb lines are parallel, or converge on a sphere.",
    ),
    read: |node, builder| {
        gravity(node, &builder.project.survey).map(|gravity| builder.project.survey.gravity = gravity)
    },
};

fn axes(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    let keys = node.keys(AXES_KEYS)?;
    let pointing = |key, usual: &str| Ok(keys.read(key, Node::string)?.unwrap_or(usual.into()).to_lowercase());
    let (x, y): (Result<String>, Result<String>) = (pointing("x", "east"), pointing("y", "north"));
    let remedy = "give x and y two of east, north, west and south";
    let mut axes = Axes::pointing(&x?, &y?).ok_or_else(|| node.fault("x and y are not at right angles", remedy))?;
    keys.update("angles", &mut axes.counter_clockwise, |node| node.choice(&SENSES))?;
    builder.set_axes(axes, &node.source)
}

fn gravity(node: &Node, survey: &Survey) -> Result<Gravity> {
    /// In metres. A smaller radius was meant in kilometres.
    const LEAST_RADIUS: f64 = 1e5;
    let is_sphere = |node: &Node| node.choice(&[("parallel", false), ("sphere", true)]);
    if !node.has_keys() {
        let remedy = "write `gravity: {model: sphere, origin: {x: 0 m, y: 0 m, z: 0 m}}`, with your origin";
        return if is_sphere(node)? {
            Err(node.fault("a sphere needs its origin", remedy))
        } else {
            Ok(Gravity::Parallel)
        };
    }
    let keys = node.keys(GRAVITY_KEYS)?;
    if !is_sphere(keys.require("model")?)? {
        let stray = GRAVITY_KEYS[1..].iter().find_map(|key| keys.get(key.0));
        return stray
            .map_or(Ok(Gravity::Parallel), |key| Err(key.fault("only a sphere has it", "set `model: sphere`")));
    }
    let radius = keys.read("radius", |node| match node.quantity(Length)? {
        radius if radius >= LEAST_RADIUS => Ok(radius),
        _ => Err(node.fault("this is too small for the earth's radius", "check its unit: the mean is 6371 km")),
    })?;
    let refraction = keys.read("refraction", |node| node.number_that_is("from -20 to 20", |k| k.abs() <= 20.0))?;
    Ok(Gravity::Sphere {
        origin: origin(keys.require("origin")?, survey)?,
        radius: radius.unwrap_or(Gravity::MEAN_EARTH_RADIUS),
        refraction: refraction.unwrap_or(0.0),
    })
}

fn origin(node: &Node, survey: &Survey) -> Result<Vector3<f64>> {
    if node.has_keys() {
        let keys = node.keys(ORIGIN_KEYS)?;
        let [x, y, z] = ["x", "y", "z"].map(|key| keys.require(key)?.quantity(Length));
        return Ok(Vector3::new(x?, y?, z?));
    }
    let remedy = "name a point that has x, y and z in the points table, or write `{x: 0 m, y: 0 m, z: 0 m}`";
    match node.text().ok().and_then(|name| survey.find_point(name)).map(|id| survey.points[id].given) {
        Some([Some(x), Some(y), Some(z)]) => Ok(Vector3::new(x, y, z)),
        _ => Err(node.fault("this is no point with given coordinates", remedy)),
    }
}

/// The two sections, where they differ from the default.
pub fn text(survey: &Survey) -> String {
    let mut text = String::new();
    if survey.axes != Axes::default() {
        let ([x, y], sense) = (survey.axes.names(), word_for(&survey.axes.counter_clockwise, &SENSES));
        text += &format!("axes: {{x: {x}, y: {y}, angles: {sense}}}\n");
    }
    if let Gravity::Sphere { origin, radius, refraction } = survey.gravity {
        let origin = inline(ORIGIN_KEYS.iter().zip(&origin).map(|(key, value)| (key.0, print::exact(*value, Length))));
        let values = ["sphere".to_owned(), origin, print::exact(radius, Length), refraction.to_string()];
        text += &block("gravity", GRAVITY_KEYS.iter().map(|key| key.0).zip(values));
    }
    text
}
