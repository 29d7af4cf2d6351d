//! The project's `features`.

use super::Section;
use super::precision::{NAMES, point_name, point_names, unit_vector};
use crate::error::Result;
use crate::formats::{Key, Keys, Node, ProjectBuilder, Shape as Form, UNCERTAINTY};
use crate::geometry::shapes::Shape;
use crate::survey::{Aim, CircleFit, Construction, FeatureDefinition, FitRequest, FitWeights, Pointing, Recipe, Side};
use crate::units::{Measure, Uncertainty};

const AIMS: &[Key] = &[
    Key("towards", Form::Text, "A point or a station."),
    Key("away_from", Form::Text, "A point or a station."),
    Key("along", Form::Text, "A feature, whose axis or normal is meant."),
    Key("against", Form::Text, "The same, the other way."),
];

pub const POINTING: Form = Form::Either(&[Form::Text, Form::List(&Form::Number), Form::Keys(AIMS)]);

pub const UNCERTAIN: &[Key] = &[Key("value", Form::Quantity, "Its value."), Key("u", UNCERTAINTY, "Its uncertainty.")];

const SHAPES: &[Key] = &[
    Key("line", NAMES, "Names, or patterns with * and ?."),
    Key("plane", NAMES, "Names or patterns."),
    Key("circle", NAMES, "Names or patterns."),
    Key("sphere", NAMES, "Names or patterns."),
    Key("cylinder", NAMES, "Names or patterns."),
    Key("cone", NAMES, "Names or patterns."),
    Key("ellipse", NAMES, "Names or patterns."),
    Key("paraboloid", NAMES, "Names or patterns."),
    Key("torus", NAMES, "Names or patterns."),
];

const OF_A_FIT: &[Key] = &[
    Key("reflector_radius", Form::Either(&[Form::Quantity, Form::Keys(UNCERTAIN)]), "From its centre to the surface."),
    Key("side", POINTING, "Where the reflector was: inside, outside, or for a plane a direction."),
    Key("sense", POINTING, "Which way round the axis points."),
    Key("axis", POINTING, "Holds the axis or the normal: vertical, x, y, z or a vector."),
    Key("weights", Form::Words(&["equal", "covariance"]), "Equal if absent."),
    Key("outliers", Form::Words(&["flag", "reject"]), "Flagged if absent."),
    Key("form", UNCERTAINTY, "How far the surface is known to scatter about its shape."),
    Key("circle_fit", Form::Words(&["joint", "projected"]), "With its plane, or after it."),
];

const HELD_SIZES: &[Key] = &[
    Key("radius", Form::Quantity, "Holds it."),
    Key("half_angle", Form::Quantity, "Holds it."),
    Key("focal_length", Form::Quantity, "Holds it."),
    Key("ring_radius", Form::Quantity, "Holds it."),
    Key("tube_radius", Form::Quantity, "Holds it."),
];

const CONSTRUCTIONS: &[Key] = &[
    Key("intersection", NAMES, "Of two axes, an axis and a plane, or two or three planes."),
    Key("projection", NAMES, "Of the first, a point or an axis, on the second."),
    Key("midpoint", NAMES, "Of two points."),
    Key("midplane", NAMES, "Of two planes, or of two points."),
    Key("offset_plane", Form::Text, "A plane, which is moved `by` so much."),
];

const BY: &[Key] = &[Key("by", Form::Quantity, "Along the normal of `offset_plane`.")];

const ALL: &[&[Key]] = &[SHAPES, CONSTRUCTIONS, OF_A_FIT, HELD_SIZES, BY];

pub const SECTION: Section = Section {
    key: Key("features", Form::Named(&Form::Joined(ALL)), "Shapes through points, and what is built on them."),
    read: |node, builder| read_named(node, builder, recipe),
};

/// Features and frames have one list, and one stock of names.
pub fn read_named(node: &Node, builder: &mut ProjectBuilder, recipe: fn(&Node) -> Result<Recipe>) -> Result<()> {
    let features = &mut builder.project.features;
    let mut names: foldhash::HashSet<String> = features.iter().map(|feature| feature.name.clone()).collect();
    for (name, node) in node.entries()? {
        if !names.insert(name.trim().to_owned()) {
            return Err(node.fault("a feature has this name already", "give each feature and frame its own"));
        }
        features.push(FeatureDefinition { name: name.trim().to_owned(), recipe: recipe(&node)?, source: node.source });
    }
    Ok(())
}

fn recipe(node: &Node) -> Result<Recipe> {
    let keys = node.keys(ALL.iter().copied().flatten())?;
    let ways = || SHAPES.iter().chain(CONSTRUCTIONS).map(|key| key.0);
    let [(way, operands)] = ways().filter_map(|way| Some((way, keys.get(way)?))).collect::<Vec<_>>()[..] else {
        let remedy = format!("give one of {}", ways().collect::<Vec<&str>>().join(", "));
        return Err(node.fault("this feature is defined in no way, or in more than one", remedy));
    };
    let shape = Shape::ALL.into_iter().find(|shape| shape.name() == way);
    let belongs = |key: &str| match shape {
        Some(shape) => OF_A_FIT.iter().any(|known| known.0 == key) || shape.size_named(key).is_some(),
        None => key == "by" && way == "offset_plane",
    };
    let further = [OF_A_FIT, HELD_SIZES, BY].into_iter().flatten();
    if let Some(idle) = further.filter(|key| !belongs(key.0)).find_map(|key| keys.get(key.0)) {
        return Err(idle.fault(format!("this does not go with `{way}`"), "take it out"));
    }
    let (construction, count) = match (shape, way) {
        (Some(shape), _) => return fit(node, &keys, shape, operands).map(|fit| Recipe::Fit(Box::new(fit))),
        (None, "intersection") => (Construction::Intersection, 2..=3),
        (None, "projection") => (Construction::Projection, 2..=2),
        (None, "midpoint") => (Construction::Midpoint, 2..=2),
        (None, "midplane") => (Construction::Midplane, 2..=2),
        (None, _) => (Construction::OffsetPlane(keys.require("by")?.quantity(Measure::Length)?), 1..=1),
    };
    Ok(Recipe::Construct(construction, point_names(operands, count)?))
}

fn fit(node: &Node, keys: &Keys, shape: Shape, points: &Node) -> Result<FitRequest> {
    let weights = [("equal", FitWeights::Equal), ("covariance", FitWeights::Covariance)];
    let circle_fits = [("joint", CircleFit::Joint), ("projected", CircleFit::Projected)];
    let mut fit = FitRequest {
        reflector_radius: keys.read("reflector_radius", reflector_radius)?,
        side: keys.read("side", side)?,
        sense: keys.read("sense", pointing)?,
        held_axis: keys.read("axis", pointing)?,
        circle_fit: keys.read("circle_fit", |node| node.choice(&circle_fits))?,
        ..FitRequest::plain(shape, point_names(points, 1..=usize::MAX)?)
    };
    keys.update("weights", &mut fit.weights, |node| node.choice(&weights))?;
    keys.update("outliers", &mut fit.rejects_outliers, |node| node.choice(&[("flag", false), ("reject", true)]))?;
    keys.update("form", &mut fit.form, |node| node.positive_uncertainty(Measure::Length))?;
    for (held, &(name, dimension)) in fit.held_sizes.iter_mut().zip(shape.definition().sizes) {
        *held = keys.read(name, |node| node.positive(dimension))?;
    }
    fit.fault().map_or(Ok(fit), |(cause, remedy)| Err(node.fault(cause, remedy)))
}

fn reflector_radius(node: &Node) -> Result<(f64, Uncertainty)> {
    if !node.has_keys() {
        return Ok((node.positive(Measure::Length)?, Uncertainty::ZERO));
    }
    let keys = node.keys(UNCERTAIN)?;
    Ok((keys.require("value")?.positive(Measure::Length)?, keys.require("u")?.uncertainty(Measure::Length)?))
}

fn side(node: &Node) -> Result<Side> {
    match node.text().ok().map(Pointing::of_word) {
        Some(None) => node.choice(&[("inside", Side::Inside), ("outside", Side::Outside)]).map_err(|_| {
            node.fault("this is no side", "give inside or outside; for a plane above, below, +x, or {towards: STATION}")
        }),
        _ => pointing(node).map(Side::Of),
    }
}

pub fn pointing(node: &Node) -> Result<Pointing> {
    if let Ok(word) = node.text() {
        return Ok(Pointing::of_word(word).unwrap_or(Pointing::along(Aim::Feature(point_name(node)?))));
    }
    if !node.has_keys() {
        return unit_vector(node).map(|unit| Pointing::along(Aim::Vector(unit)));
    }
    let keys = node.keys(AIMS)?;
    let [(key, name)] = AIMS.iter().filter_map(|key| Some((key.0, keys.get(key.0)?))).collect::<Vec<_>>()[..] else {
        return Err(node.fault("it points in no way, or in two", "give one of towards, away_from, along, against"));
    };
    let aim = if matches!(key, "towards" | "away_from") { Aim::Point } else { Aim::Feature };
    Ok(Pointing { aim: aim(point_name(name)?), is_reversed: matches!(key, "away_from" | "against") })
}
