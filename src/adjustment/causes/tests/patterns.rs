//! Mistakes that show in the residuals.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{UnitQuaternion, Vector3};

use super::*;
use crate::adjustment::causes::gross_refusal;
use crate::error::Source;

type Spoil = fn(f64, f64) -> [f64; 2];

/// Each with the words that name it.
const MISREADINGS: [(Spoil, &str); 5] = [
    (|hz, v| [hz * 0.9, v * 0.9], "in degrees, not in gon"),
    (|hz, v| [hz / 0.9, v / 0.9], "in gon, not in degrees"),
    (|hz, v| [hz.to_radians(), v.to_radians()], "in radians, not in degrees"),
    (|hz, v| [hz, FRAC_PI_2 - v], "elevations"),
    (|hz, v| [v, hz], "swapped"),
];

/// Moves a shot's end in its station's axes.
fn displace(shot: &mut Shot, change: impl Fn(Vector3<f64>) -> Vector3<f64>) {
    let [hz, v, sd] = shot.readings.map(Option::unwrap);
    let end = change(Vector3::new(v.sin() * hz.sin(), v.sin() * hz.cos(), v.cos()) * sd);
    shot.readings = [end.x.atan2(end.y).rem_euclid(TAU), end.xy().norm().atan2(end.z), end.norm()].map(Some);
}

/// Plants a mistake of some size in metres or radians, and returns the name of its subject. The seed chooses its place.
fn plant(code: Code, simulated: &mut Simulated, seed: u64, size: f64) -> String {
    let random = &mut Random::new(seed + 1000);
    let survey = simulated.project.survey.clone();
    let setup = random.below(survey.setups.len());
    let station = survey.setup_name(setup);
    let [first, second] = [(); 2].map(|()| Vector3::from_fn(|_, _| random.normal()).normalize());
    let mut all = shots(&mut simulated.project);
    let sightings = |point: usize| survey.observations.iter().filter(|row| survey.ends(row).1 == point).count();
    let well_seen: Vec<usize> = (0..survey.points.len()).filter(|&point| sightings(point) >= 4).collect();
    if code == Code::PointMoved {
        let point = well_seen[random.below(well_seen.len())];
        for shot in all.iter_mut().filter(|shot| shot.target == point).skip(2 + random.below(sightings(point) - 3)) {
            let shift = simulated.truth.rotations[shot.setup].inverse() * first * size;
            displace(shot, |end| end + shift);
        }
        return survey.points[point].name.to_string();
    }
    let is_instrument =
        matches!(code, Code::DistanceOffset) && seed.is_multiple_of(4) && survey.instruments[0].left_out().is_empty();
    let mut own: Vec<&mut Shot> = all.into_iter().filter(|shot| is_instrument || shot.setup == setup).collect();
    let count = own.len();
    let [one, other] = [random.below(count / 2), count / 2 + random.below(count / 2)];
    match code {
        Code::StationMoved => {
            let (turn, shift) = [(Vector3::z(), Vector3::zeros()), (first, Vector3::zeros()), (first, second * 10.0)]
                [seed as usize / 3 % 3];
            let later = own.iter_mut().skip(count / 3 + random.below(count / 3));
            later.for_each(|shot| displace(shot, |end| UnitQuaternion::new(turn * size) * end + shift * size));
        }
        Code::NotLevelled => {
            let tilt = UnitQuaternion::new(first.xy().normalize().push(0.0) * size);
            own.iter_mut().for_each(|shot| displace(shot, |end| tilt * end));
        }
        Code::DistanceOffset => own.iter_mut().for_each(|shot| displace(shot, |end| end + end.normalize() * size)),
        Code::DistanceScale => own.iter_mut().for_each(|shot| displace(shot, |end| end * (1.0 + size))),
        Code::DirectionReversed => {
            own.iter_mut().for_each(|shot| shot.readings[0] = shot.readings[0].map(|hz| TAU - hz))
        }
        Code::AnglesMisread => own.iter_mut().for_each(|shot| {
            // A site's table of single kinds has no columns to swap.
            let count = MISREADINGS.len() - usize::from(survey.setups[setup].restrictions.is_levelled());
            let [hz, v] = MISREADINGS[seed as usize % count].0(shot.readings[0].unwrap(), shot.readings[1].unwrap());
            (shot.readings[0], shot.readings[1]) = (Some(hz), Some(v));
            // A header holds for a whole table.
            shot.source = Source::in_file("other.csv").at_line(shot.source.line().unwrap());
        }),
        Code::WrongFace => {
            let shot = own.iter_mut().filter(|shot| sightings(shot.target) > 1).nth(one).unwrap();
            shot.readings[0] = shot.readings[0].map(|hz| (hz + PI) % TAU);
            return format!("observations.csv:{}", shot.source.line);
        }
        Code::NamesSwapped => {
            (own[one].target, own[other].target) = (own[other].target, own[one].target);
            return survey.points[own[one].target].name.to_string();
        }
        _ => unreachable!(),
    }
    if is_instrument { "main".to_owned() } else { station }
}

/// Without a `size`, the mistake has three times the detectable one.
fn assert_named(code: Code, size: Option<f64>, usual_trials: u64) {
    assert_mostly_named(&format!("{code:?} {size:?}"), usual_trials, |scene, seed| {
        let levelled = code == Code::NotLevelled;
        let in_exact_readings = |size: f64| {
            let mut exact = simulate(scene, seed, levelled, without_errors);
            plant(code, &mut exact, seed, size);
            exact.project
        };
        let mut simulated = simulate(scene, seed, levelled, |_| ());
        let subject =
            plant(code, &mut simulated, seed, size.unwrap_or_else(|| thrice_detectable(scene, in_exact_readings)));
        let outcome = outcome(scene, seed, &simulated.project);
        wrong_pass(&outcome, &simulated.project, &simulated.truth.positions)
            .or_else(|| unless_first(outcome, code, &subject))
    });
}

#[test]
fn a_station_that_moved() {
    assert_named(Code::StationMoved, None, 12);
    assert_named(Code::StationMoved, Some(0.05), 9);
}

#[test]
fn a_point_that_moved() {
    assert_named(Code::PointMoved, None, 12);
    assert_named(Code::PointMoved, Some(0.5), 4);
}

#[test]
fn a_constant_in_distances() {
    assert_named(Code::DistanceOffset, None, 12);
    assert_named(Code::DistanceOffset, Some(0.0344), 4);
}

#[test]
fn a_factor_in_distances() {
    assert_named(Code::DistanceScale, None, 12);
    assert_named(Code::DistanceScale, Some(1.0 / 0.3048 - 1.0), 4);
}

#[test]
fn a_station_that_was_not_levelled() {
    assert_named(Code::NotLevelled, None, 12);
    assert_named(Code::NotLevelled, Some(0.02), 4);
}

#[test]
fn directions_that_count_the_other_way() {
    assert_named(Code::DirectionReversed, Some(0.0), 7);
}

#[test]
fn angles_in_another_unit_or_column() {
    assert_named(Code::AnglesMisread, Some(0.0), 5);
}

#[test]
fn half_a_turn() {
    assert_named(Code::WrongFace, Some(0.0), 7);
}

#[test]
fn swapped_names() {
    assert_named(Code::NamesSwapped, Some(0.0), 7);
}

#[test]
fn sound_surveys_and_scattered_blunders_get_no_cause() {
    for has_blunders in [false, true] {
        assert_rarely_named(&format!("blunders {has_blunders}"), 17, |scene, seed| {
            let simulated = simulate(scene, seed, seed.is_multiple_of(2), |simulation| {
                simulation.blunders = if has_blunders { 1 + seed as usize % 5 } else { 0 };
                simulation.blunder_size = [8.0, 20.0, 100.0, 500.0][seed as usize / 5 % 4];
            });
            let result = outcome(scene, seed, &simulated.project).unwrap();
            let codes = [Code::StationMoved, Code::PointMoved, Code::MirrorAmbiguous];
            let is_sound_datum = |code: Code| !has_blunders && code == Code::DatumPointMisfit;
            let found = result
                .diagnostics
                .iter()
                .find(|one| !result.causes.is_empty() || codes.contains(&one.code) || is_sound_datum(one.code));
            found.map(Diagnostic::with_code)
        });
    }
}

#[test]
fn misread_angles_are_named_with_their_file() {
    let causes = |first_setup: usize, spoil: Spoil| {
        let mut project = simulate(Scene::Hall, 0, false, |_| ()).project;
        for shot in shots(&mut project).into_iter().filter(|shot| shot.setup >= first_setup) {
            let [hz, v] = spoil(shot.readings[0].unwrap(), shot.readings[1].unwrap());
            (shot.readings[0], shot.readings[1], shot.source) =
                (Some(hz), Some(v), Source::in_file("bad.csv").at_line(2));
        }
        gross_refusal(&project.survey, &Unmonitored).unwrap().map(|error| error.to_string())
    };
    for (spoil, words) in MISREADINGS {
        let told = causes(0, spoil);
        assert!(told.as_ref().is_some_and(|told| told.contains(words)), "{words}: {told:?}");
    }
    assert!(causes(2, MISREADINGS[0].0).unwrap().starts_with("the readings from S3, S4 (bad.csv"));
    assert_eq!([causes(0, |hz, v| [hz, v]), causes(0, |hz, v| [hz * hz, v])], [None, None]);
}
