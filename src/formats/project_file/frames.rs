//! The project's `frames`.

use super::Section;
use super::features::{POINTING, pointing, read_named};
use super::precision::{NAMES, point_name, point_names};
use crate::error::Result;
use crate::formats::{Key, Keys, Node, Shape};
use crate::survey::{Aim, FrameRequest, Pointing, Recipe};

const AXES: [(&str, usize); 3] = [("x", 0), ("y", 1), ("z", 2)];

const BY_AXES: &[Key] = &[
    Key("origin", Shape::Text, "A point, or a feature that has a centre."),
    Key("x", POINTING, "Two of the three axes are given."),
    Key("y", POINTING, "Two of the three axes are given."),
    Key("z", POINTING, "Two of the three axes are given."),
    Key("primary", Shape::Words(&["x", "y", "z"]), "The axis that is met exactly."),
];

const BY_PLANE: &[Key] = &[
    Key("plane", Shape::Text, "Its normal is z."),
    Key("line", Shape::Text, "Its direction, within the plane, is x."),
    Key("point", Shape::Text, "Its foot on the plane is the origin."),
];

const ALL: &[&[Key]] = &[BY_AXES, BY_PLANE, &[Key("fiducials", NAMES, "Points to be given in this frame.")]];

pub const SECTION: Section = Section {
    key: Key("frames", Shape::Named(&Shape::Joined(ALL)), "Frames on features, with their fiducials."),
    read: |node, builder| read_named(node, builder, recipe),
};

fn recipe(node: &Node) -> Result<Recipe> {
    let keys = node.keys(ALL.iter().copied().flatten())?;
    let name = |key: &str| point_name(keys.require(key)?);
    let along = |key: &str| name(key).map(|name| Pointing::along(Aim::Feature(name)));
    let uses = |way: &[Key]| way.iter().any(|key| keys.get(key.0).is_some());
    let (origin, origin_plane, axes) = match (uses(BY_AXES), uses(BY_PLANE)) {
        (true, false) => (name("origin")?, None, axes(node, &keys)?),
        (false, true) => (name("point")?, Some(name("plane")?), [(2, along("plane")?), (0, along("line")?)]),
        _ => {
            let remedy = "give `origin` and two of `x`, `y` and `z`; or `plane`, `line` and `point`";
            return Err(node.fault("this frame is defined in no way, or in two", remedy));
        }
    };
    let fiducials = keys.read("fiducials", |node| point_names(node, 1..=usize::MAX))?.unwrap_or_default();
    Ok(Recipe::Frame(Box::new(FrameRequest { origin, origin_plane, axes, fiducials })))
}

/// The primary one first.
fn axes(node: &Node, keys: &Keys) -> Result<[(usize, Pointing); 2]> {
    let mut given = Vec::new();
    for (key, node) in node.entries()?.into_iter().filter(|(_, node)| !node.is_empty()) {
        if let Some(&(_, axis)) = AXES.iter().find(|known| known.0 == key) {
            given.push((axis, pointing(&node)?));
        }
    }
    let refusal = |_| node.fault("a frame needs two of its axes", "give two of `x`, `y` and `z`; the third follows");
    let [first, second]: [(usize, Pointing); 2] = given.try_into().map_err(refusal)?;
    let is_feature = |(_, pointing): &(usize, Pointing)| matches!(pointing.aim, Aim::Feature(_));
    let is_second_primary = match keys.read("primary", |node| node.choice(&AXES))? {
        Some(primary) if primary != first.0 && primary != second.0 => {
            return Err(node.fault("the primary axis is not given", "name one of the two that are"));
        }
        Some(primary) => primary == second.0,
        None => is_feature(&second) && !is_feature(&first),
    };
    Ok(if is_second_primary { [second, first] } else { [first, second] })
}
