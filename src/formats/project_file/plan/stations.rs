//! A plan's stations, and what each of them sights.

use foldhash::HashMap;
use nalgebra::Vector3;

use super::{members, points_named};
use crate::error::{Error, Result};
use crate::formats::project_file::files;
use crate::formats::restrictions::RestrictionChanges;
use crate::formats::{Column, Key, Keys, Layout, Node, ProjectBuilder, Shape, Table, UNCERTAINTY, native};
use crate::spelling::suggest;
use crate::survey::{PlannedStation, PointId};
use crate::units::Measure::{Angle, Length};

/// For all stations, or for one.
pub const SHARED_KEYS: &[Key] = &[
    Key("instrument", Shape::Text, "One of the project's `instruments`."),
    Key("levelled", Shape::Either(&[Shape::Flag, UNCERTAINTY]), "It will stand plumb, exactly or this well."),
    Key("both_faces", Shape::Flag, "Every target is measured in face 1 and in face 2."),
    Key("min_range", Shape::Quantity, "The shortest sight."),
    Key("max_range", Shape::Quantity, "The longest sight."),
    Key("min_elevation", Shape::Quantity, "The steepest sight down, as a negative angle."),
    Key("max_elevation", Shape::Quantity, "The steepest sight up."),
];
const POSE_KEYS: &[Key] = &[
    Key("x", Shape::Quantity, "Of the instrument's centre; a station over a listed point needs none."),
    Key("y", Shape::Quantity, "Of the instrument's centre."),
    Key("z", Shape::Quantity, "Of the instrument's centre."),
    Key("turn", Shape::Quantity, "Of its axes about the plumb line, counter-clockwise from east and north."),
];
const STATION_KEYS: &[&[Key]] = &[POSE_KEYS, SHARED_KEYS];

pub const STATIONS: Shape = Shape::Either(&[Shape::Text, Shape::Named(&Shape::Joined(STATION_KEYS))]);
pub const SIGHTS: Shape = Shape::Either(&[Shape::Text, Shape::Named(&Shape::List(&Shape::Text))]);

const SIGHT_TABLE: Layout =
    Layout { name: "a table of sights", required: &[&[Column::Station], &[Column::Target]], optional: &[] };

/// The stations, and the candidates.
pub fn read(keys: &Keys, builder: &mut ProjectBuilder) -> Result<[Vec<PlannedStation>; 2]> {
    const NO_INSTRUMENT: usize = usize::MAX;
    let instrument = builder.instrument_for(&builder.common).unwrap_or(NO_INSTRUMENT);
    let mut usual = PlannedStation { instrument, ..PlannedStation::default() };
    read_shared(keys, &mut usual, builder)?;
    let mut stations = listed(keys.require("stations")?, &usual, builder)?;
    let count = stations.len();
    stations.extend(keys.read("candidates", |node| listed(node, &usual, builder))?.unwrap_or_default());
    let mut places = HashMap::default();
    for (place, station) in stations.iter().enumerate() {
        let fault =
            |cause: &str, remedy: &str| Err(Error::input(&station.source, format!("{} {cause}", station.name), remedy));
        if station.instrument == NO_INSTRUMENT {
            return fault("has no instrument", "name one under `instruments`; of several, choose with `instrument`");
        }
        let survey = &builder.project.survey;
        let mark = survey.find_point(&station.name).and_then(|point| survey.points[point].place().ok());
        if mark.is_some_and(|mark| mark != station.position) {
            let remedy =
                "a plan has no instrument heights: leave out its coordinates, or give the station a name of its own";
            return fault("is a point with other coordinates", remedy);
        }
        if places.insert(station.name.to_string(), place).is_some() {
            return fault("is both a station and a candidate", "give each its own name");
        }
    }
    for (place, targets) in keys.read("sights", |node| sights(node, &places, builder))?.unwrap_or_default() {
        stations[place].sights.get_or_insert_default().extend(targets);
    }
    let candidates = stations.split_off(count);
    Ok([stations, candidates])
}

fn read_shared(keys: &Keys, station: &mut PlannedStation, builder: &ProjectBuilder) -> Result<()> {
    keys.update("instrument", &mut station.instrument, |node| files::instrument(node, builder))?;
    keys.update("both_faces", &mut station.both_faces, Node::flag)?;
    station.restrictions = RestrictionChanges::of_levelling(keys)?.applied_to(station.restrictions);
    let limits = &mut station.limits;
    for (name, measure, limits) in [("range", Length, &mut limits.range), ("elevation", Angle, &mut limits.elevation)] {
        let [least, most] = ["min", "max"].map(|end| format!("{end}_{name}"));
        keys.update(&least, &mut limits[0], |node| node.quantity(measure))?;
        keys.update(&most, &mut limits[1], |node| node.quantity(measure))?;
        if let Some(node) = keys.get(&most).or(keys.get(&least)).filter(|_| limits[0] >= limits[1]) {
            return Err(node.fault(format!("`{least}` is not below `{most}`"), "correct one of them"));
        }
    }
    Ok(())
}

fn listed(node: &Node, usual: &PlannedStation, builder: &mut ProjectBuilder) -> Result<Vec<PlannedStation>> {
    let stations: Vec<PlannedStation> = match node.has_keys() {
        true => node.entries()?.iter().map(|(name, node)| named(name, node, usual, builder)).collect::<Result<_>>()?,
        false => in_table(node, usual, builder)?,
    };
    if stations.is_empty() {
        Err(node.fault("there is no station", "give each its name, x, y and z"))
    } else {
        Ok(stations)
    }
}

fn named(name: &str, node: &Node, usual: &PlannedStation, builder: &ProjectBuilder) -> Result<PlannedStation> {
    let (keys, survey) = (node.keys(STATION_KEYS.iter().copied().flatten())?, &builder.project.survey);
    let mark = survey.find_point(name).map_or([None; 3], |point| survey.points[point].given);
    let coordinate = |axis: usize| match mark[axis] {
        Some(given) if keys.get(POSE_KEYS[axis].0).is_none() => Ok(given),
        _ => keys.require(POSE_KEYS[axis].0)?.quantity(Length),
    };
    let mut station = PlannedStation {
        name: name.into(),
        position: Vector3::new(coordinate(0)?, coordinate(1)?, coordinate(2)?),
        rz: keys.read("turn", |node| node.quantity(Angle))?,
        source: node.source.clone(),
        ..usual.clone()
    };
    read_shared(&keys, &mut station, builder).map(|()| station)
}

fn in_table(node: &Node, usual: &PlannedStation, builder: &mut ProjectBuilder) -> Result<Vec<PlannedStation>> {
    let (entry, mut apart) = (builder.common.clone(), ProjectBuilder::default());
    apart.project.survey.axes = builder.project.survey.axes;
    native::read_points(&[(files::open(node, native::POINT_LAYOUTS, &entry, builder)?, entry)], &mut apart)?;
    let table = apart.into_project();
    builder.project.warnings.extend(table.warnings);
    let station = |point: crate::survey::Point| {
        Ok(PlannedStation { position: point.place()?, name: point.name, source: point.source, ..usual.clone() })
    };
    table.survey.points.into_iter().map(station).collect()
}

/// Places among the stations, each with some of its targets.
fn sights(
    node: &Node,
    places: &HashMap<String, usize>,
    builder: &mut ProjectBuilder,
) -> Result<Vec<(usize, Vec<PointId>)>> {
    let place = |name: &str| {
        let unknown =
            || (format!("`{name}` is no station of the plan"), suggest(name, places.keys().map(String::as_str)));
        places.get(name).copied().ok_or_else(unknown)
    };
    let mut sights = Vec::new();
    if node.has_keys() {
        for (name, node) in node.entries()? {
            let place = place(name).map_err(|(cause, remedy)| node.fault(cause, remedy))?;
            sights.push((place, points_named(&node, &builder.project.survey)?));
        }
        return Ok(sights);
    }
    let entry = builder.common.clone();
    let file = files::open(node, &[&SIGHT_TABLE], &entry, builder)?;
    let table = Table::open(&file, &[&SIGHT_TABLE], &entry.table)?;
    let warning = table.read_rows(|row| {
        let station =
            place(row.name(Column::Station)?).map_err(|(cause, remedy)| row.fault(Column::Station, cause, remedy));
        let targets = members(row.name(Column::Target)?, &builder.project.survey);
        sights.push((station?, targets.map_err(|(cause, remedy)| row.fault(Column::Target, cause, remedy))?));
        Ok(())
    })?;
    builder.project.warnings.extend(warning.into_iter().chain(table.unknown_columns(false)));
    Ok(sights)
}
