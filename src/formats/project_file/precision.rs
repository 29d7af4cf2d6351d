//! The project's `precision`.

use nalgebra::Vector3;

use super::Section;
use crate::error::Result;
use crate::formats::{Key, Node, ProjectBuilder, Shape};
use crate::limits::{CO_DISPLACEMENT_POINTS, WEAKEST_MODES};
use crate::survey::{Direction, PointName, PrecisionRequest};

pub const NAMES: Shape = Shape::List(&Shape::Text);

const DIRECTION: &[Key] = &[
    Key("point", Shape::Text, "Whose uncertainty is wanted."),
    Key("along", Shape::List(&Shape::Number), "A vector in the input's axes: [x, y] or [x, y, z]."),
    Key("towards", Shape::Text, "Another point, in place of `along`."),
];

const KEYS: &[Key] = &[
    Key("pairs", Shape::List(&NAMES), "Pairs of points whose relative ellipses are wanted: [[A, B], [B, C]]."),
    Key("directions", Shape::List(&Shape::Keys(DIRECTION)), "A point's uncertainty in a direction."),
    Key("co_displacements", NAMES, "Points at which Linkwitz's unit force acts."),
    Key("weakest_modes", Shape::Number, "How many principal components are wanted."),
];

pub const SECTION: Section =
    Section { key: Key("precision", Shape::Keys(KEYS), "Precision beyond that of single points."), read };

fn read(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    let keys = node.keys(KEYS)?;
    let items = |key: &str| keys.get(key).map_or(Vec::new(), Node::list);
    let pair = |node: &Node| point_names(node, 2..=2).map(|names| [names[0].clone(), names[1].clone()]);
    let is_count = |count: f64| count.fract() == 0.0 && (0.0..=WEAKEST_MODES as f64).contains(&count);
    let modes = |node: &Node| node.number_that_is(&format!("a whole number from 0 to {WEAKEST_MODES}"), is_count);
    let loaded = keys.read("co_displacements", |node| point_names(node, 0..=CO_DISPLACEMENT_POINTS))?;
    // One pair may stand without the outer brackets.
    let pairs = match keys.get("pairs") {
        Some(node) if items("pairs").first().is_some_and(|first| first.text().is_ok()) => vec![node.clone()],
        _ => items("pairs"),
    };
    builder.project.precision = PrecisionRequest {
        pairs: pairs.iter().map(pair).collect::<Result<_>>()?,
        directions: items("directions").iter().map(direction).collect::<Result<_>>()?,
        co_displacements: loaded.unwrap_or_default(),
        weakest_modes: keys.read("weakest_modes", modes)?.map(|count| count as usize),
    };
    Ok(())
}

fn direction(node: &Node) -> Result<(PointName, Direction)> {
    let keys = node.keys(DIRECTION)?;
    let direction = match (keys.get("along"), keys.get("towards")) {
        (Some(along), None) => Direction::Along(unit_vector(along)?),
        (None, Some(towards)) => Direction::Towards(point_name(towards)?),
        _ => return Err(node.fault("the direction is given in no way, or in two", "give either `along` or `towards`")),
    };
    Ok((point_name(keys.require("point")?)?, direction))
}

pub fn unit_vector(node: &Node) -> Result<Vector3<f64>> {
    let vector = match node.list().iter().map(Node::number).collect::<Result<Vec<f64>>>()?[..] {
        [x, y] => Vector3::new(x, y, 0.0),
        [x, y, z] => Vector3::new(x, y, z),
        _ => Vector3::zeros(),
    };
    let unit = (vector / vector.amax()).normalize();
    let refusal = || node.fault("this is no direction", "give two or three numbers that are not all zero");
    Some(unit).filter(|unit| unit.sum().is_finite()).ok_or_else(refusal)
}

pub fn point_name(node: &Node) -> Result<PointName> {
    Ok(PointName { name: node.text()?.trim().to_owned(), source: node.source.clone() })
}

/// A list of different points.
pub fn point_names(node: &Node, count: std::ops::RangeInclusive<usize>) -> Result<Vec<PointName>> {
    let names: Vec<PointName> = node.list().iter().map(point_name).collect::<Result<_>>()?;
    if !count.contains(&names.len()) {
        let wanted = match (*count.start(), *count.end()) {
            (least, most) if least == most => least.to_string(),
            (least, _) if names.len() < least => format!("at least {least}"),
            (_, most) => format!("at most {most}"),
        };
        let cause = format!("the number of points is {}", names.len());
        return Err(node.fault(cause, format!("name {wanted}, in a list such as [P1, P2]")));
    }
    let mut seen = foldhash::HashSet::default();
    match names.iter().find(|point| !seen.insert(&point.name)) {
        Some(twice) => Err(node.fault(format!("{} is named twice", twice.name), "name different points")),
        None => Ok(names.clone()),
    }
}
