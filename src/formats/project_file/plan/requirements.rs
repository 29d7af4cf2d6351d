//! The uncertainties that a plan must reach.

use super::points_named;
use crate::error::Result;
use crate::formats::{Key, Node, Shape, UNCERTAINTY};
use crate::spelling::suggest;
use crate::survey::{Project, RequiredOf, Requirement};
use crate::units::Measure::Length;

const AXES: [(&str, [bool; 3]); 5] = [
    ("any", [true; 3]),
    ("plan", [true, true, false]),
    ("x", [true, false, false]),
    ("y", [false, true, false]),
    ("z", [false, false, true]),
];

const KEYS: &[Key] = &[
    Key("u", UNCERTAINTY, "The largest uncertainty that will do."),
    Key("points", Shape::List(&Shape::Text), "Points and groups; all points if absent."),
    Key("direction", Shape::Words(&["any", "plan", "x", "y", "z"]), "In which the points must reach it."),
    Key("measurands", Shape::List(&Shape::Text), "In place of points."),
];

pub const REQUIRED: Shape = Shape::List(&Shape::Either(&[UNCERTAINTY, Shape::Keys(KEYS)]));

pub fn read(node: &Node, project: &Project) -> Result<Vec<Requirement>> {
    let of_all =
        |axes| RequiredOf::Points { names: Vec::new(), points: (0..project.survey.points.len()).collect(), axes };
    if !(node.has_keys() && node.entries()?.iter().any(|(name, _)| KEYS.iter().any(|key| key.0 == *name))) {
        return Ok(vec![Requirement { u: node.positive_uncertainty(Length)?, subject: of_all([true; 3]) }]);
    }
    let keys = node.keys(KEYS)?;
    if let Some(names) = keys.get("measurands") {
        if let Some(other) = keys.get("points").or(keys.get("direction")) {
            return Err(other.fault("this entry is for measurands", "give the points an entry of their own"));
        }
        return names.list().iter().map(|name| of_measurand(name, keys.require("u")?, project)).collect();
    }
    let axes = keys.read("direction", |node| node.choice(&AXES))?.unwrap_or([true; 3]);
    let subject = match keys.get("points") {
        Some(list) if list.list().is_empty() => {
            return Err(list.fault("the list is empty", "name points, or take it out"));
        }
        Some(list) => {
            let names = list.list().iter().map(Node::string).collect::<Result<_>>()?;
            RequiredOf::Points { names, points: points_named(list, &project.survey)?, axes }
        }
        None => of_all(axes),
    };
    Ok(vec![Requirement { u: keys.require("u")?.positive_uncertainty(Length)?, subject }])
}

fn of_measurand(node: &Node, u: &Node, project: &Project) -> Result<Requirement> {
    let (name, known) = (node.text()?, project.measurands.iter().map(|measurand| &*measurand.name));
    let measurand = project.measurands.iter().find(|measurand| measurand.name == name);
    let measurand =
        measurand.ok_or_else(|| node.fault(format!("there is no measurand `{name}`"), suggest(name, known)))?;
    Ok(Requirement {
        u: u.positive_uncertainty(measurand.geometry.dimension())?,
        subject: RequiredOf::Measurand(name.to_owned()),
    })
}
