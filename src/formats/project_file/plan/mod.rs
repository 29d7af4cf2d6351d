//! The project's `plan`: stations and sights in place of readings.

mod requirements;
mod stations;

use super::Section;
use crate::error::Result;
use crate::formats::{Key, Node, ProjectBuilder, Shape, UNCERTAINTY};
use crate::spelling::suggest;
use crate::survey::{Gravity, Kind, Plan, PointId, Scalar, Survey};
use crate::units::{Measure, Uncertainty};

const SCALAR_KEYS: &[Key] = &[
    Key("from", Shape::Text, "A point."),
    Key("to", Shape::Text, "Another point."),
    Key("u", UNCERTAINTY, "How well it will be measured."),
];
const SCALARS: Shape = Shape::List(&Shape::Keys(SCALAR_KEYS));

const OWN_KEYS: &[Key] = &[
    Key("stations", stations::STATIONS, "A table of name, x, y and z, or each station by its name."),
    Key("candidates", stations::STATIONS, "Stations that might be added, to be ranked by what each would gain."),
    Key("sights", stations::SIGHTS, "A table of station and target, or each station's points and groups."),
    Key("lengths", SCALARS, "Reference lengths, as of scale bars."),
    Key("height_differences", SCALARS, "From a levelling."),
    Key("required", requirements::REQUIRED, "The uncertainty that points or measurands must reach."),
    Key("calibration", Shape::Flag, "The instruments' 16 parameters will be estimated."),
];
const KEYS: &[&[Key]] = &[OWN_KEYS, stations::SHARED_KEYS];

pub const SECTION: Section = Section {
    key: Key("plan", Shape::Joined(KEYS), "A survey that is yet to be measured, for `trunnion plan`."),
    read,
};

fn read(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    let keys = node.keys(KEYS.iter().copied().flatten())?;
    check_project(node, &builder.project.survey)?;
    let mut plan = Plan { is_calibration: keys.read("calibration", Node::flag)?.unwrap_or(false), ..Plan::default() };
    [plan.stations, plan.candidates] = stations::read(&keys, builder)?;
    let survey = &builder.project.survey;
    for (key, kind) in [("lengths", Kind::Distance), ("height_differences", Kind::HeightDifference)] {
        for item in keys.get(key).map(Node::list).unwrap_or_default() {
            plan.scalars.push(scalar(&item, kind, survey)?);
        }
    }
    for item in keys.get("required").map(Node::list).unwrap_or_default() {
        plan.requirements.extend(requirements::read(&item, &builder.project)?);
    }
    builder.project.plan = Some(plan);
    Ok(())
}

/// Refuses what a plan would otherwise pass over.
fn check_project(node: &Node, survey: &Survey) -> Result<()> {
    let refusals = [
        (
            !survey.observations.is_empty(),
            "a project has either readings or a plan",
            "keep the plan in a file of its own",
        ),
        (survey.points.is_empty(), "there are no points", "name a table of approximate coordinates under `points`"),
        (
            !survey.reflectors.is_empty(),
            "a plan has no `reflectors`",
            "put their centring into the instrument's `random`",
        ),
        (
            survey.gravity != Gravity::Parallel,
            "a plan has parallel plumb lines",
            "take out `gravity`, which changes no uncertainty",
        ),
    ];
    refusals.into_iter().find(|refusal| refusal.0).map_or(Ok(()), |(_, cause, remedy)| Err(node.fault(cause, remedy)))
}

fn scalar(node: &Node, kind: Kind, survey: &Survey) -> Result<Scalar> {
    let keys = node.keys(SCALAR_KEYS)?;
    let point = |key: &str| {
        let (node, known) = (keys.require(key)?, survey.points.iter().map(|point| &*point.name));
        let name = node.text()?;
        survey.find_point(name).ok_or_else(|| node.fault(format!("there is no point `{name}`"), suggest(name, known)))
    };
    let uncertainty = Uncertainty::normal(keys.require("u")?.positive_uncertainty(Measure::Length)?);
    let (from, to) = (point("from")?, point("to")?);
    Ok(Scalar { kind, from, to, uncertainty, source: node.source.clone(), ..Scalar::default() })
}

/// The points that a list of points and groups stands for, each once.
fn points_named(node: &Node, survey: &Survey) -> Result<Vec<PointId>> {
    let mut points = Vec::new();
    for item in node.list() {
        points.extend(members(item.text()?, survey).map_err(|(cause, remedy)| item.fault(cause, remedy))?);
    }
    points.sort_unstable();
    points.dedup();
    Ok(points)
}

/// The error is a cause and its remedy.
fn members(name: &str, survey: &Survey) -> std::result::Result<Vec<PointId>, (String, String)> {
    let of_group = || (0..survey.points.len()).filter(|&id| survey.points[id].group.as_deref() == Some(name)).collect();
    let members: Vec<PointId> = survey.find_point(name).map_or_else(of_group, |point| vec![point]);
    if members.is_empty() {
        let known = survey.points.iter().flat_map(|point| [Some(&*point.name), point.group.as_deref()]).flatten();
        return Err((format!("`{name}` is neither a point nor a group"), suggest(name, known)));
    }
    Ok(members)
}
