//! Instrument heights that LGC2 estimates.
//!
//! The instrument's centre becomes a point of its own, plumb above the mark: three more unknowns, and two conditions.

use super::station::Station;
use crate::diagnostics::Code;
use crate::survey::{Kind, Observation, PointId, Project, Role, Scalar, Survey};
use crate::units::Uncertainty;
use trunnion_solver::condition;

pub fn estimate(stations: &[Station], project: &mut Project) {
    let survey = &mut project.survey;
    let mut shots = vec![Vec::new(); survey.setups.len()];
    for (place, observation) in survey.observations.iter().enumerate() {
        observation.setup().into_iter().for_each(|setup| shots[setup].push(place));
    }
    let mut known = marks_with_height(stations, survey);
    for station in stations.iter().filter(|station| station.height_unknown) {
        let places: Vec<usize> = station.setups.iter().flat_map(|&setup| shots[setup].iter().copied()).collect();
        if !places.iter().any(|&place| sees_height(&survey.observations[place])) {
            continue;
        }
        let mark = survey.points[station.point].name.clone();
        let outcome = if std::mem::replace(&mut known[station.point], true) {
            let centre = add_centre(station, &places, survey);
            format!("as in LGC2 it is estimated: the instrument's centre is the point `{}`", survey.points[centre].name)
        } else {
            format!("it is held as stated, because nothing else gives the height of {mark}")
        };
        let text = format!("the instrument height has no IHFIX; {outcome}");
        project.warnings.push(Code::ModelDiffers.note(text).at(&station.source));
    }
}

fn sees_height(observation: &Observation) -> bool {
    match observation.as_scalar() {
        Some(scalar) => {
            matches!(scalar.kind, Kind::SlopeDistance | Kind::HeightDifference | Kind::Coordinate(2))
        }
        None => observation.readings()[1..].iter().any(Option::is_some),
    }
}

/// Whether each point has a height without the stations over it whose instrument height is unknown.
fn marks_with_height(stations: &[Station], survey: &Survey) -> Vec<bool> {
    let mut unknown = vec![false; survey.setups.len()];
    for station in stations {
        station.setups.iter().for_each(|&setup| unknown[setup] = station.height_unknown);
    }
    let mut known: Vec<bool> = survey.points.iter().map(|point| point.roles[2] >= Role::Control).collect();
    for observation in survey.observations.iter().filter(|observation| sees_height(observation)) {
        let (from, to) = survey.ends(observation);
        known[to] = true;
        known[from] |= !observation.setup().is_some_and(|setup| unknown[setup]);
    }
    known
}

fn add_centre(station: &Station, shots: &[usize], survey: &mut Survey) -> PointId {
    /// In metres. The two conditions are held beside the instrument's uncertainty in distance, or at least this.
    const LEAST_DEVIATION: f64 = 1e-5;
    let (mark, source) = (survey.points[station.point].clone(), &station.source);
    // No name of LGC2 has a blank.
    let centre = survey.point_named(&format!("{} (instrument, line {})", mark.name, source.line), source);
    let (mut height, mut deviation) = (0.0, 0.0);
    for &place in shots {
        if let Observation::Polar(shot) = &mut survey.observations[place] {
            height = std::mem::take(&mut shot.instrument_height);
            let setup = &mut survey.setups[shot.setup];
            setup.station = centre;
            deviation = setup.instrument.map_or(0.0, |id| survey.instruments[id].random_uncertainties(1.0)[2]);
        }
    }
    survey.points[centre].given = [mark.given[0], mark.given[1], mark.given[2].map(|z| z + height)];
    let uncertainty = Uncertainty::normal(condition::variance(deviation.max(LEAST_DEVIATION).powi(2)).sqrt());
    for axis in 0..2 {
        if mark.roles[axis] == Role::Fixed {
            survey.points[centre].roles[axis] = Role::Fixed;
        } else {
            let (kind, source) = (Kind::Difference(axis), source.clone());
            let plumb = Scalar { kind, from: station.point, to: centre, uncertainty, source, ..Scalar::default() };
            survey.observations.push(Observation::Scalar(plumb));
        }
    }
    centre
}
