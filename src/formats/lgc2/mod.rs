//! The polar part of the input of CERN's LGC2.

mod instrument_heights;
mod instruments;
mod lines;
mod points;
mod sections;
mod station;

use self::lines::{Line, Options};
use self::sections::Sections;
use crate::diagnostics::Code;
use crate::error::{Error, Result, Source};
use crate::survey::{Point, Project, Role, Systematics};

pub fn recognises(text: &str) -> bool {
    let first = text.lines().find_map(|text| Line::split(text, Source::NONE));
    first.is_some_and(|line| line.keyword.as_deref() == Some("TITR"))
}

/// With `readings_suffice`, a file in a geoid frame gives its readings without its coordinates; else it is refused.
pub fn read(text: &str, file: &Source, readings_suffice: bool) -> Result<Project> {
    let mut sections = Sections::default();
    sections.readings_suffice = readings_suffice;
    let mut lines =
        text.lines().zip(1..).filter_map(|(text, number)| Some((text, Line::split(text, file.at_line(number))?)));
    while let Some((text, line)) = lines.next() {
        let keyword = line.keyword.clone().filter(|word| !sections.in_title() || word.starts_with(char::is_alphabetic));
        match keyword.as_deref() {
            Some("END" | "FIN") => {
                if let Some((_, after)) = lines.next() {
                    let text = "this line and all after it follow the end, and are ignored";
                    sections.project.warnings.push(Code::InputIgnored.note(text).at(&after.source));
                }
                return finish(sections, file);
            }
            Some(keyword) => sections.open(keyword, &line)?,
            None if !sections.in_title() => sections.read(line)?,
            None if sections.project.name.is_empty() => sections.project.name = text.trim().to_owned(),
            None => {}
        }
    }
    Err(Error::input(file, "the file has no *END or *FIN, so it may be cut short", "check its end, and add *END"))
}

fn finish(sections: Sections, file: &Source) -> Result<Project> {
    let Sections { mut project, stations, on_geoid, free_network, all_fixed, bearing, first_fixed, .. } = sections;
    let remedy = "add *OLOC after the title if the coordinates are Cartesian";
    if on_geoid.ok_or_else(|| Error::input(file, "the file names no frame", remedy))? {
        forget_coordinates(&mut project, file);
    } else {
        for role in project.survey.points.iter_mut().flat_map(|point| &mut point.roles) {
            if all_fixed {
                *role = Role::Fixed;
            } else if free_network && *role == Role::New {
                *role = Role::Datum;
            }
        }
        if all_fixed {
            project.survey.control_covariances.clear();
        }
        if let Some(line) = bearing {
            points::held_bearing(&line, first_fixed, &mut project.survey)?;
        }
    }
    instrument_heights::estimate(&stations, &mut project);
    project.survey.label_repeated_setups();
    for station in stations.iter().filter(|station| station.tilted && station.setups.len() > 1) {
        let note = "each *V0 of this ROT3D station gets a tilt of its own, where LGC2 has one for all";
        project.warnings.push(Code::ModelDiffers.note(note).at(&station.source));
    }
    if project.survey.reflectors.iter().any(|reflector| reflector.distance_offset.uncertainty().is_some()) {
        project.settings.systematics = Systematics::Ignored;
    }
    Ok(project)
}

fn forget_coordinates(project: &mut Project, file: &Source) {
    project.survey.points.iter_mut().for_each(Point::forget_coordinates);
    project.survey.control_covariances.clear();
    let text = "its third coordinates are heights above one of CERN's reference surfaces (a geoid frame), so only the \
         readings are converted, as a free network; add Cartesian points, and `gravity` if the network is large";
    project.warnings.push(Code::ModelDiffers.note(text).at(file));
}

#[cfg(test)]
mod tests;
