//! Any project as native files that adjust to the same result.

pub mod cells;
mod tables;

use foldhash::{HashMap, HashSet};

use super::native::wire;
use super::output::Files;
use super::project_file::{frame, reflectors, settings};
use super::yaml::{FORMAT, block, inline, items, quoted};
use super::{covariance_file, instrument_file, restrictions};
use crate::error::Result;
use crate::survey::{Kind, Observation, PointId, Project, Restrictions, Survey};

/// `project.yaml` and the files that it names.
pub fn project_files(project: &Project) -> Result<Files> {
    let survey = &project.survey;
    let names = Names::of(survey);
    let mut files = Files::new();
    let mut text = format!("format: {FORMAT}\nname: {}\n", quoted(&project.name)) + &frame::text(survey);

    let instrument_files: Vec<String> = (1..=survey.instruments.len())
        .map(|n| if survey.instruments.len() == 1 { "instrument.yaml".into() } else { format!("instrument-{n}.yaml") })
        .collect();
    text += &block("instruments", names.instruments.iter().map(|name| quoted(name)).zip(instrument_files.clone()));
    let instruments = survey.instruments.iter().map(|instrument| instrument_file::write(instrument).into_bytes());
    files.extend(instrument_files.into_iter().zip(instruments));
    text += &reflectors::text(&survey.reflectors, &names.reflectors);
    text += &wire::section_text(&survey.wires);

    let usual = usual_restrictions(survey);
    let mut entries = Vec::new();
    for (name, table) in observation_tables(survey, &names) {
        let mut entry = vec![("file", name.to_owned())];
        entry.extend(usual.iter().flat_map(restrictions::entries));
        entries.push(inline(entry));
        files.push((name.to_owned(), table));
    }
    text += &items("observations", entries);

    let point_files = point_files(survey)?;
    text += &items("points", point_files.iter().map(|(name, _)| name.clone()));
    files.extend(point_files);
    if usual.is_none() {
        text += &stations_text(survey, &names);
    }
    text += &settings::text(&project.settings);
    files.insert(0, ("project.yaml".to_owned(), text.into_bytes()));
    Ok(files)
}

fn observation_tables(survey: &Survey, names: &Names) -> Vec<(&'static str, Vec<u8>)> {
    let members = tables::group_members(survey);
    let mut shots = Vec::new();
    let mut locals = Vec::new();
    let mut scalars = Vec::new();
    let mut offsets = Vec::new();
    for (index, observation) in survey.observations.iter().enumerate() {
        match observation {
            Observation::Polar(shot) => shots.push((index, shot)),
            Observation::Cartesian(local) => locals.push((index, local)),
            Observation::Scalar(scalar) => scalars.push((index, scalar)),
            Observation::WireOffset(offset) => offsets.push((index, offset)),
        }
    }
    let writer = tables::Writer { survey, names };
    let tables = [
        ("readings.csv", writer.timed_table(&shots, 5, |_, shot| writer.shot(shot))),
        ("sub-systems.csv", writer.timed_table(&locals, 8, |_, local| writer.local_point(local))),
        (
            "other-observations.csv",
            writer.timed_table(&scalars, 5, |index, scalar| writer.scalar(scalar, members.get(&index))),
        ),
        ("wire-offsets.csv", writer.timed_table(&offsets, 4, |_, offset| wire::cells(survey, offset))),
    ];
    tables.into_iter().filter_map(|(name, table)| Some((name, table?))).collect()
}

/// Names by which the reader will tell apart what the survey tells apart by number.
struct Names {
    instruments: Vec<String>,
    reflectors: Vec<String>,
    setups: Vec<Option<String>>,
}

impl Names {
    fn of(survey: &Survey) -> Self {
        let mut count: HashMap<PointId, usize> = HashMap::default();
        survey.setups.iter().for_each(|setup| *count.entry(setup.station).or_default() += 1);
        // Other kinds than directions join a set-up only by its label.
        let joined: HashSet<_> = (survey.observations.iter())
            .filter(|observation| matches!(observation, Observation::Scalar(scalar) if scalar.kind != Kind::Direction))
            .filter_map(|observation| observation.setup())
            .collect();
        let mut labels: HashMap<PointId, Unique> = HashMap::default();
        let setups = survey.setups.iter().enumerate().map(|(id, setup)| {
            let needs_label = setup.label.is_some() || count[&setup.station] > 1 || joined.contains(&id);
            needs_label.then(|| labels.entry(setup.station).or_default().name(setup.label.as_deref().unwrap_or("")))
        });
        let (mut instruments, mut reflectors) = (Unique::default(), Unique::default());
        Self {
            setups: setups.collect(),
            instruments: survey.instruments.iter().map(|instrument| instruments.name(&instrument.name)).collect(),
            reflectors: survey.reflectors.iter().map(|reflector| reflectors.name(&reflector.name)).collect(),
        }
    }
}

#[derive(Default)]
struct Unique(HashSet<String>);

impl Unique {
    /// The wanted name if it is free, or else with a number.
    fn name(&mut self, wanted: &str) -> String {
        let (mut name, mut number) = (wanted.trim().to_owned(), self.0.len());
        while name.is_empty() || !self.0.insert(name.clone()) {
            number += 1;
            name = if wanted.trim().is_empty() { number.to_string() } else { format!("{wanted}-{number}") };
        }
        name
    }
}

/// The restrictions that all set-ups share, if they do.
fn usual_restrictions(survey: &Survey) -> Option<Restrictions> {
    let first = survey.setups.first().map_or_else(Restrictions::default, |setup| setup.restrictions);
    survey.setups.iter().all(|setup| setup.restrictions == first).then_some(first)
}

fn stations_text(survey: &Survey, names: &Names) -> String {
    let mut stations = std::collections::BTreeMap::<PointId, Vec<(Option<&String>, String)>>::new();
    for id in tables::written_setups(survey) {
        let entries = restrictions::entries(&survey.setups[id].restrictions);
        if !entries.is_empty() {
            stations.entry(survey.setups[id].station).or_default().push((names.setups[id].as_ref(), inline(entries)));
        }
    }
    let entry = |(station, setups): (PointId, Vec<(Option<&String>, String)>)| {
        let keys = match &setups[..] {
            [(None, keys)] => keys.clone(),
            _ => inline([(
                "setups",
                inline(setups.into_iter().filter_map(|(label, keys)| Some((quoted(label?), keys)))),
            )]),
        };
        (quoted(&survey.points[station].name), keys)
    };
    block("stations", stations.into_iter().map(entry))
}

fn point_files(survey: &Survey) -> Result<Files> {
    let mut files: Files =
        tables::points(survey).map(|table| ("given-points.csv".to_owned(), table)).into_iter().collect();
    for (index, control) in survey.control_covariances.iter().enumerate() {
        covariance_file::check_size(control.coordinates.len(), &control.source)?;
        let row = |&(id, axis): &(PointId, usize)| {
            (&*survey.points[id].name, axis, survey.points[id].given[axis].unwrap_or(f64::NAN))
        };
        let rows: Vec<(&str, usize, f64)> = control.coordinates.iter().map(row).collect();
        files.push((format!("covariance-{}.csv", index + 1), covariance_file::write(&rows, &control.matrix)));
    }
    Ok(files)
}
