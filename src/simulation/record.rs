//! The truth as plain data, under the names that a result uses.

use serde::Serialize;

use super::Simulated;
use crate::formats::result_file::RESULT_FORMAT;
use crate::instrument::{Parameter, READING_NAMES};

/// What `truth.json` holds, in metres and radians.
#[derive(Debug, Serialize)]
pub struct TruthRecord<'a> {
    format: u32,
    name: &'a str,
    seed: u64,
    points: Vec<Place<'a>>,
    stations: Vec<Pose<'a>>,
    /// 16 for each instrument, or for each station where they are drawn for each.
    parameters: Vec<Value<'a>>,
    blunders: Vec<Planted<'a>>,
}

#[derive(Debug, Serialize)]
struct Place<'a> {
    name: &'a str,
    x: f64,
    y: f64,
    z: f64,
}

#[derive(Debug, Serialize)]
struct Pose<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    quaternion: [f64; 4],
}

#[derive(Debug, Serialize)]
struct Value<'a> {
    name: &'static str,
    instrument: &'a str,
    station: Option<&'a str>,
    value: f64,
}

#[derive(Debug, Serialize)]
struct Planted<'a> {
    station: &'a str,
    target: &'a str,
    face: u8,
    kind: &'static str,
    size: f64,
}

impl Simulated {
    /// The first `targets` of the survey's points are the layout's targets.
    pub fn record(&self, seed: u64, targets: usize) -> TruthRecord<'_> {
        let (survey, truth) = (&self.project.survey, &self.truth);
        let name = |point: usize| &*survey.points[point].name;
        let place = |point: usize| {
            let [x, y, z] = truth.positions[point].into();
            Place { name: name(point), x, y, z }
        };
        let poses = survey.setups.iter().zip(&truth.rotations);
        let is_per_station = self.project.settings.systematics == crate::survey::Systematics::PerStation;
        let mut is_listed = vec![false; survey.instruments.len()];
        let owners = survey.setups.iter().zip(&truth.parameters).filter_map(|(setup, values)| {
            let id = setup.instrument.filter(|&id| is_per_station || !std::mem::replace(&mut is_listed[id], true))?;
            let (instrument, station) = (&*survey.instruments[id].name, is_per_station.then(|| name(setup.station)));
            Some(Parameter::ALL.map(|one| Value { name: one.key(), instrument, station, value: values[one as usize] }))
        });
        let blunders = truth.blunders.iter().filter_map(|blunder| {
            let shot = survey.observations[blunder.observation].as_shot()?;
            let (station, target) = (name(survey.setups[shot.setup].station), name(shot.target));
            let kind = READING_NAMES[blunder.component];
            Some(Planted { station, target, face: shot.face.number(), kind, size: blunder.size })
        });
        TruthRecord {
            format: RESULT_FORMAT,
            name: &self.project.name,
            seed,
            points: (0..targets).map(place).collect(),
            stations: poses
                .map(|(setup, q)| Pose { place: place(setup.station), quaternion: [q.w, q.i, q.j, q.k] })
                .collect(),
            parameters: owners.flatten().collect(),
            blunders: blunders.collect(),
        }
    }
}
