//! The observations that were made from each stand of an instrument, and those that were made to each point.

use foldhash::HashMap;

use crate::survey::{Kind, Observation, PointId, SetupId, Survey};

/// A set-up, or the readings from one point that have none.
#[derive(Debug)]
pub struct Stand {
    pub station: PointId,
    pub setup: Option<SetupId>,
    /// In the order of measurement.
    pub observations: Vec<usize>,
}

pub fn stands(survey: &Survey) -> Vec<Stand> {
    // Zenith angles and distances in a table of single kinds belong to their station's one set of directions.
    let mut only_setup: HashMap<PointId, Option<SetupId>> = HashMap::default();
    for (id, setup) in survey.setups.iter().enumerate() {
        only_setup.entry(setup.station).and_modify(|only| *only = None).or_insert(Some(id));
    }
    let of_setup = |(id, station)| Stand { station, setup: Some(id), observations: Vec::new() };
    let mut stands: Vec<Stand> = survey.setups.iter().map(|setup| setup.station).enumerate().map(of_setup).collect();
    let mut without_setup: HashMap<PointId, usize> = HashMap::default();
    for (index, observation) in survey.observations.iter().enumerate() {
        let place = observation.setup().or_else(|| {
            let station = station_without_setup(observation)?;
            Some(only_setup.get(&station).copied().flatten().unwrap_or_else(|| {
                *without_setup.entry(station).or_insert_with(|| {
                    stands.push(Stand { station, setup: None, observations: Vec::new() });
                    stands.len() - 1
                })
            }))
        });
        place.into_iter().for_each(|place| stands[place].observations.push(index));
    }
    stands.retain(|stand| !stand.observations.is_empty());
    stands.iter_mut().for_each(|stand| survey.sort_by_time(&mut stand.observations));
    stands
}

fn station_without_setup(observation: &Observation) -> Option<PointId> {
    let scalar = observation.as_scalar()?;
    match scalar.kind {
        Kind::Distance | Kind::SlopeDistance | Kind::HorizontalDistance => Some(scalar.from),
        Kind::Direction | Kind::Angle | Kind::Zenith => Some(scalar.from),
        Kind::Azimuth | Kind::HeightDifference | Kind::Difference(_) | Kind::Coordinate(_) => None,
    }
}

/// In the order of measurement.
pub fn observations_to(survey: &Survey, point: PointId, among: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut found: Vec<usize> = among.filter(|&index| survey.ends(&survey.observations[index]).1 == point).collect();
    survey.sort_by_time(&mut found);
    found
}

/// Whether some kind is read twice among these. One sight alone that misses is a blunder, and no pattern.
pub fn are_several_sights(survey: &Survey, observations: &[usize]) -> bool {
    let mut kinds = foldhash::HashSet::default();
    !observations.iter().all(|&index| kinds.insert(survey.observations[index].reading_kind(0)))
}
