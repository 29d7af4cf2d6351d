//! The project's `measurands`.

use super::Section;
use super::features::{POINTING, UNCERTAIN, pointing};
use super::precision::{NAMES, point_name, point_names};
use crate::error::Result;
use crate::formats::{Key, Keys, Node, ProjectBuilder, Shape, UNCERTAINTY};
use crate::survey::{Characteristic, DecisionRule, Geometry, Measurand, PointName, Term, Thermal, Tolerance};
use crate::units::{Dimension, Measure, Uncertainty};

pub const RULE: Shape = Shape::Words(&["simple-acceptance", "guard-band", "four-states"]);
pub const RULES: [(&str, DecisionRule); 3] = [
    ("simple-acceptance", DecisionRule::SimpleAcceptance),
    ("guard-band", DecisionRule::GuardBand),
    ("four-states", DecisionRule::FourStates),
];

const OFFSET: &[Key] = &[
    Key("point", Shape::Text, "Whose offset is wanted."),
    Key("line", NAMES, "Two points, more for a best fit, or a feature."),
    Key("plane", NAMES, "Three points, more for a best fit, or a feature."),
    Key("sense", POINTING, "The side of a plane through points on which the offset is positive."),
    Key("component", Shape::Words(&["horizontal", "vertical"]), "A signed part of the offset from a line."),
];

const THERMAL: &[Key] = &[
    Key("temperature", Shape::Keys(UNCERTAIN), "Of the item while it was measured."),
    Key("expansion", Shape::Keys(UNCERTAIN), "Its coefficient of linear expansion."),
];

const TERM: &[Key] = &[
    Key("name", Shape::Text, "What the budget calls it."),
    Key("u", UNCERTAINTY, "In a unit of the measurand, or as a ratio of its length."),
    Key("value", Shape::Quantity, "A correction that is added; zero if absent."),
    Key("sensitivity", Shape::Number, "What both are multiplied by; 1 if absent."),
];

const LIMITS: &[Key] = &[
    Key("lower", Shape::Quantity, "The least deviation from `nominal`, with its sign."),
    Key("upper", Shape::Quantity, "The greatest deviation from `nominal`, with its sign."),
];

const KEYS: &[Key] = &[
    Key("name", Shape::Text, "What the report calls it."),
    Key("distance", NAMES, "The straight length between two points or features."),
    Key("horizontal_distance", NAMES, "Between two points."),
    Key("height_difference", NAMES, "The second point above the first, along the plumb line."),
    Key("dx", NAMES, "The second point's x minus the first's."),
    Key("dy", NAMES, "The second point's y minus the first's."),
    Key("dz", NAMES, "The second point's z minus the first's."),
    Key("x", NAMES, "Of one point."),
    Key("y", NAMES, "Of one point."),
    Key("z", NAMES, "Of one point."),
    Key("angle", NAMES, "In space, at the second of three points; or between two features."),
    Key("horizontal_angle", NAMES, "At the second of three points, from the first to the third."),
    Key("offset", Shape::Keys(OFFSET), "Of a point from a line or a plane through other points."),
    Key("radius", NAMES, "Of a feature."),
    Key("diameter", NAMES, "Of a feature."),
    Key("half_angle", NAMES, "Of a cone."),
    Key("focal_length", NAMES, "Of a paraboloid."),
    Key("ring_radius", NAMES, "Of a torus."),
    Key("tube_radius", NAMES, "Of a torus."),
    Key("semi_major", NAMES, "Of an ellipse."),
    Key("semi_minor", NAMES, "Of an ellipse."),
    Key("rx", NAMES, "How far a feature's direction is turned about x, from y or z."),
    Key("ry", NAMES, "How far a feature's direction is turned about y, from x or z."),
    Key("rz", NAMES, "How far a feature's direction is turned about z, from x or y."),
    Key("flatness", NAMES, "The minimum zone of a plane."),
    Key("straightness", NAMES, "The minimum zone of a line."),
    Key("roundness", NAMES, "The minimum zone of a circle."),
    Key("cylindricity", NAMES, "The minimum zone of a cylinder."),
    Key("form", NAMES, "The minimum zone of any shape."),
    Key("parallelism", NAMES, "Of the first feature to the second."),
    Key("coaxiality", NAMES, "Of the first feature to the second's axis."),
    Key("frame", Shape::Text, "Whose axes x, y, z, dx, dy, dz, rx, ry and rz refer to."),
    Key("thermal", Shape::Keys(THERMAL), "Corrects a length to 20 °C."),
    Key("terms", Shape::List(&Shape::Keys(TERM)), "Influences that the adjustment does not know of."),
    Key("nominal", Shape::Quantity, "The value that it should have."),
    Key("tolerance", Shape::Either(&[Shape::Quantity, Shape::Keys(LIMITS)]), "About `nominal`: ± one size, or limits."),
    Key("decision_rule", RULE, "After ILAC G8."),
    Key("guard_band", Shape::Number, "The guard band as a multiple of U; 1 if absent."),
];

pub const SECTION: Section = Section {
    key: Key("measurands", Shape::List(&Shape::Keys(KEYS)), "Lengths, angles and offsets, each with its budget."),
    read,
};

fn read(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    let mut names = foldhash::HashSet::default();
    for node in node.list() {
        let measurand = measurand(&node)?;
        if !names.insert(measurand.name.clone()) {
            return Err(node.fault(format!("two are called `{}`", measurand.name), "give each its own `name`"));
        }
        builder.project.measurands.push(measurand);
    }
    Ok(())
}

fn measurand(node: &Node) -> Result<Measurand> {
    let keys = node.keys(KEYS)?;
    let (geometry, points) = geometry(node, &keys)?;
    let (dimension, has_length) = (geometry.dimension(), !matches!(geometry, Geometry::Coordinate(_)));
    let is_length = dimension == Dimension::Length && has_length;
    if let Some(node) = keys.get("thermal").filter(|_| !is_length) {
        return Err(node.fault("only a length expands", "take `thermal` out, or ask for a distance or a difference"));
    }
    if let Some(node) = keys.get("frame").filter(|_| !geometry.can_be_in_a_frame()) {
        return Err(node.fault("this measurand is the same in every frame", "take `frame` out"));
    }
    let frame = keys.read("frame", point_name)?;
    let in_frame = frame.as_ref().map_or(String::new(), |frame| format!(" in {}", frame.name));
    let by_points =
        || points.iter().fold(geometry.name().to_owned(), |name, point| format!("{name} {}", point.name)) + &in_frame;
    let sense = keys.get("offset").map(|node| node.keys(OFFSET)?.read("sense", pointing)).transpose()?.flatten();
    let nominal = keys.read("nominal", |node| node.quantity(dimension))?;
    let terms = keys.get("terms").map_or(Vec::new(), Node::list);
    Ok(Measurand {
        name: keys.read("name", Node::string)?.unwrap_or_else(by_points),
        geometry,
        thermal: keys.read("thermal", thermal)?,
        terms: terms.iter().map(|node| term(node, dimension, is_length)).collect::<Result<_>>()?,
        nominal: nominal.or((geometry.is_zone() && keys.get("tolerance").is_some()).then_some(0.0)),
        tolerance: tolerance(&keys, geometry)?,
        frame,
        sense,
        points,
        source: node.source.clone(),
    })
}

fn geometry(node: &Node, keys: &Keys) -> Result<(Geometry, Vec<PointName>)> {
    let listed: Vec<_> = Geometry::listed().filter_map(|row| Some((row, keys.get(row.0.name())?))).collect();
    match (&listed[..], keys.get("offset")) {
        (&[((Geometry::Angle, _), names)], None) if names.list().len() == 2 => {
            Ok((Geometry::OfFeatures(Characteristic::AngleBetween), point_names(names, 2..=2)?))
        }
        (&[((geometry, count), names)], None) => Ok((geometry, point_names(names, count..=count)?)),
        ([], Some(node)) => offset(node),
        _ => {
            let remedy = Geometry::listed()
                .fold("give one of".to_owned(), |all, row| format!("{all} {},", row.0.name()))
                + " offset";
            Err(node.fault("this measurand is defined in no way, or in more than one", remedy))
        }
    }
}

fn offset(node: &Node) -> Result<(Geometry, Vec<PointName>)> {
    let keys = node.keys(OFFSET)?;
    let components = [("horizontal", Geometry::HorizontalOffset), ("vertical", Geometry::VerticalOffset)];
    let component = keys.read("component", |node| node.choice(&components))?;
    if let Some(node) = keys.get("sense").filter(|_| keys.get("plane").is_none_or(|plane| plane.list().len() == 1)) {
        return Err(node.fault("this is for a plane through points", "take it out; a feature has a `sense` of its own"));
    }
    // One name is a feature's.
    let names =
        |node: &Node, fewest: usize| point_names(node, if node.list().len() == 1 { 1 } else { fewest }..=usize::MAX);
    let (geometry, others) = match (keys.get("line"), keys.get("plane"), component) {
        (Some(line), None, _) => (component.unwrap_or(Geometry::LineOffset), names(line, 2)?),
        (None, Some(plane), None) => (Geometry::PlaneOffset, names(plane, 3)?),
        (None, Some(_), _) => {
            return Err(node.fault("an offset from a plane has no components", "take `component` out"));
        }
        _ => return Err(node.fault("the offset is from nothing, or from two things", "give either `line` or `plane`")),
    };
    let (point, fewest) = (point_name(keys.require("point")?)?, if geometry == Geometry::PlaneOffset { 3 } else { 2 });
    if others.len() == fewest && others.iter().any(|other| other.name == point.name) {
        return Err(node.fault(format!("{} defines what its offset is from", point.name), "name other points, or more"));
    }
    Ok((geometry, [point].into_iter().chain(others).collect()))
}

fn thermal(node: &Node) -> Result<Thermal> {
    /// No solid grows by a tenth before it melts.
    const LARGEST_STRAIN: f64 = 0.1;
    const LARGEST_EXPANSION: f64 = 1e-3;
    let keys = node.keys(THERMAL)?;
    let uncertain = |key: &str, measure: Measure, of_u: Measure| -> Result<(f64, Uncertainty)> {
        let node = keys.require(key)?;
        if !node.has_keys() {
            return Err(node.fault("its uncertainty is missing", "write {value: ..., u: ...}"));
        }
        let keys = node.keys(UNCERTAIN)?;
        Ok((keys.require("value")?.quantity(measure)?, keys.require("u")?.uncertainty(of_u)?))
    };
    let temperature = uncertain("temperature", Measure::Temperature, Measure::TemperatureDifference)?;
    let expansion = uncertain("expansion", Measure::Expansion, Measure::Expansion)?;
    if expansion.0.abs() > LARGEST_EXPANSION || (expansion.0 * (temperature.0 - 20.0)).abs() > LARGEST_STRAIN {
        return Err(node.fault("no solid expands so much", "check both values and their units: steel has 11.5 ppm/K"));
    }
    Ok(Thermal { temperature, expansion })
}

fn term(node: &Node, own: Dimension, is_length: bool) -> Result<Term> {
    let keys = node.keys(TERM)?;
    let u = keys.require("u")?;
    let (dimension, uncertainty) = match (u.uncertainty(own), u.uncertainty(Dimension::Ratio)) {
        (Err(_), Ok(relative)) if is_length => (Dimension::Ratio, relative),
        (absolute, _) => (own, absolute?),
    };
    Ok(Term {
        name: keys.require("name")?.string()?,
        dimension,
        value: keys.read("value", |node| node.quantity(dimension))?.unwrap_or(0.0),
        uncertainty,
        sensitivity: keys.read("sensitivity", Node::number)?.unwrap_or(1.0),
    })
}

fn tolerance(keys: &Keys, geometry: Geometry) -> Result<Option<Tolerance>> {
    let dimension = geometry.dimension();
    let Some(node) = keys.get("tolerance") else {
        let idle = keys.get("decision_rule").or(keys.get("guard_band"));
        return idle.map_or(Ok(None), |node| Err(node.fault("there is nothing to decide", "add a `tolerance`")));
    };
    if !geometry.is_zone() {
        keys.require("nominal")?;
    }
    let limits = if node.has_keys() {
        let keys = node.keys(LIMITS)?;
        let limit = |key: &str| keys.read(key, |node| node.quantity(dimension));
        [limit("lower")?, limit("upper")?]
    } else {
        let size = node.quantity(dimension)?;
        // A zone has no width below zero to guard against.
        [Some(-size).filter(|_| !geometry.is_zone() || size <= 0.0), Some(size)]
    };
    if limits == [None; 2] || limits[0].zip(limits[1]).is_some_and(|(lower, upper)| lower >= upper) {
        return Err(node.fault("no value is within it", "give a size above zero, or a `lower` below the `upper`"));
    }
    // The rule is agreed with the customer (ISO/IEC 17025, 7.1.3), so none is assumed.
    let remedy = "add `decision_rule: simple-acceptance`, `guard-band` or `four-states`";
    let rule =
        keys.get("decision_rule").ok_or_else(|| node.fault("it has no decision rule", remedy))?.choice(&RULES)?;
    let guard_band = match (rule, keys.get("guard_band")) {
        (DecisionRule::SimpleAcceptance, None) => 0.0,
        (DecisionRule::SimpleAcceptance, Some(node)) => {
            return Err(node.fault("simple acceptance has no guard band", "take it out, or choose another rule"));
        }
        (_, Some(node)) => node.number_that_is("a multiple of U above zero", |multiple| multiple > 0.0)?,
        (_, None) => 1.0,
    };
    Ok(Some(Tolerance { limits, rule, guard_band }))
}
