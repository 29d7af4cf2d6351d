//! What can be checked and completed only when all files have been read.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::ProjectBuilder;
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::{Error, Result, Source, list_names};
use crate::instrument::{Instrument, Weather};
use crate::survey::{Project, Role, Survey};

pub fn finish(mut builder: ProjectBuilder) -> Result<Project> {
    let (survey, needs_weights) = (&builder.project.survey, !builder.common.readings_only && !builder.unweighted);
    let check = || check_points(survey).and_then(|()| if needs_weights { check_observations(survey) } else { Ok(()) });
    let (similar, outcome) = rayon::join(|| similar_names(survey), check);
    outcome?;
    complete_instruments(&mut builder);
    let Project { survey, warnings, .. } = &mut builder.project;
    for Instrument { name, provenance, .. } in &survey.instruments {
        let note = |warning| Code::InstrumentWarning.note(format!("instrument {name}: {warning}"));
        warnings.extend(provenance.warnings.iter().map(|warning| note(warning).about(SubjectKind::Instrument, [name])));
    }
    let mut project = builder.into_project();
    let groups = project.survey.points.iter().filter_map(|point| point.group.as_deref());
    project.warnings.extend(similar.into_iter().chain(similar_groups(groups.collect())));
    Ok(project)
}

fn check_points(survey: &Survey) -> Result<()> {
    let covered: HashSet<_> = survey.control_covariances.iter().flat_map(|control| &control.coordinates).collect();
    for (id, point) in survey.points.iter().enumerate() {
        let lacks = |axis: &usize| point.uncertainties[*axis].is_none() && !covered.contains(&(id, *axis));
        if let Some(axis) = (0..3).filter(|&axis| point.roles[axis] == Role::Control).find(lacks) {
            let cause = format!("the control point {} has no `{}`", point.name, ["sx", "sy", "sz"][axis]);
            return Err(Error::input(&point.source, cause, "give its uncertainty, or another role"));
        }
        if point.given[0].is_some() != point.given[1].is_some() {
            let cause = format!("the point {} has only one of x and y", point.name);
            return Err(Error::input(&point.source, cause, "give both or neither"));
        }
    }
    Ok(())
}

pub fn check_observations(survey: &Survey) -> Result<()> {
    survey.observations.iter().try_for_each(|observation| observation.check(survey))
}

/// Each name that differs from an earlier one only in letter case or spacing, by its place, with that earlier one.
fn look_alikes<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> Vec<(&'a str, &'a str, usize)> {
    let mut first_of: HashMap<u64, &str> = HashMap::with_capacity_and_hasher(names.len(), Default::default());
    let mut plain = String::new();
    let with_first = names.enumerate().map(|(place, name)| {
        plain.clear();
        plain.extend(name.chars().filter(|letter| !letter.is_whitespace()).flat_map(char::to_lowercase));
        (*first_of.entry(FixedState::default().hash_one(&plain)).or_insert(name), name, place)
    });
    with_first.filter(|(first, name, _)| first != name).collect()
}

pub fn similar_groups(groups: BTreeSet<&str>) -> Option<Diagnostic> {
    let found = look_alikes(groups.into_iter());
    let pairs: Vec<String> = found.iter().map(|(first, name, _)| format!("`{first}` and `{name}`")).collect();
    let names: Vec<&str> = found.iter().flat_map(|&(first, name, _)| [first, name]).collect();
    let text = "groups differ only in letter case or spacing, and count as different groups";
    Code::SimilarNames.note(format!("{text}: {}", list_names(&pairs))).about_any(SubjectKind::Group, &names)
}

fn similar_names(survey: &Survey) -> Option<Diagnostic> {
    let found = look_alikes(survey.points.iter().map(|point| &*point.name));
    let pair =
        |&(first, name, id): &(&str, &str, usize)| format!("`{first}` and `{name}` ({})", survey.points[id].source);
    let pairs: Vec<String> = found.iter().map(pair).collect();
    let names: Vec<&str> = found.iter().flat_map(|&(first, name, _)| [first, name]).collect();
    let text = "names differ only in letter case or spacing, and count as different points";
    Code::SimilarNames.note(format!("{text}: {}", list_names(&pairs))).about_any(SubjectKind::Point, &names)
}

/// An instrument takes from its rows what its file does not say: who it is, and the air that it worked in.
fn complete_instruments(builder: &mut ProjectBuilder) {
    let Project { survey, conditions, .. } = &mut builder.project;
    for individual in std::mem::take(&mut builder.individuals) {
        let Instrument { model, serial, compensation, .. } = &mut survey.instruments[individual.id];
        for (known, stated) in [model, serial, compensation].into_iter().zip(individual.identity) {
            *known = known.take().or(stated);
        }
    }
    let usual = Weather::LABORATORY;
    let middle = |range: Option<[f64; 2]>, usual: f64| range.map_or(usual, |[least, most]| least.midpoint(most));
    let weather = Weather {
        temperature: middle(conditions.temperature, usual.temperature),
        pressure: middle(conditions.pressure, usual.pressure),
        humidity: middle(conditions.humidity, usual.humidity),
    };
    for atmosphere in survey.instruments.iter_mut().filter_map(|instrument| instrument.atmosphere.as_mut()) {
        if atmosphere.weather == usual && weather.check(&Source::NONE).is_ok() {
            atmosphere.weather = weather;
        }
    }
}
