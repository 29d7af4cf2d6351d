//! How often a planted mistake is named, and how often a sound survey gets a cause. `TRUNNION_TRIALS` sets the number of
//! trials in each scene, and `--nocapture` shows the counts.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{UnitQuaternion, Vector3};
use rayon::prelude::*;

use crate::adjustment::adjust;
use crate::diagnostics::{Code, Verdict};
use crate::error::Source;
use crate::gum::Random;
use crate::instrument::RandomTerm;
use crate::jobs::adjust::AdjustmentResult;
use crate::monitor::Unmonitored;
use crate::simulation::{Layout, Simulated, Simulation, Target, uncalibrated_tracker};
use crate::survey::{Kind, Observation, Outliers, Project, Role, Scalar, Shot};
use crate::units::{GON, Uncertainty};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Scene {
    Hall,
    Tunnel,
    /// A levelled total station, whose readings stand in a table of single kinds.
    Site,
}

const SCENES: [Scene; 3] = [Scene::Hall, Scene::Tunnel, Scene::Site];

fn trials(usual: u64) -> u64 {
    std::env::var("TRUNNION_TRIALS").map_or(usual, |count| count.parse().unwrap())
}

fn simulate(scene: Scene, seed: u64, levelled: bool, change: impl Fn(&mut Simulation)) -> Simulated {
    let mut simulation = Simulation::new(seed);
    let layout = match scene {
        Scene::Hall => Layout::hall(4 + seed as usize % 3, 20, seed).listed_as(Role::Datum),
        Scene::Tunnel => Layout::tunnel(70, seed),
        Scene::Site => {
            let term = |u: f64| RandomTerm { constant: Uncertainty::normal(u), ..RandomTerm::default() };
            simulation.instruments = vec![uncalibrated_tracker()];
            simulation.instruments[0].random = [term(0.5e-3 * GON), term(0.5e-3 * GON), term(1e-3)];
            simulation.instruments[0].station_position = Default::default();
            let random = &mut Random::new(seed);
            let mut place = |name: String| {
                let position = Vector3::new(150.0, 100.0, 15.0).map(|half| random.between(-half, half));
                Target::new(name, position)
            };
            let mut targets: Vec<Target> = (0..18).map(|index| place(format!("P{index}"))).collect();
            targets[..4].iter_mut().for_each(|target| target.role = Some(Role::Fixed));
            Layout::of_places(targets, &Vec::from_iter((0..6).map(|index| place(format!("S{index}")))), 230.0, seed)
        }
    };
    change(&mut simulation);
    simulation.run(&if levelled || scene == Scene::Site { layout.levelled() } else { layout }).unwrap()
}

fn in_single_kinds(project: &mut Project) {
    let uncertainties = project.survey.instruments[0].random_uncertainties(1.0);
    let split = |shot: &Shot| {
        [Kind::Direction, Kind::Zenith, Kind::SlopeDistance]
            .into_iter()
            .zip(shot.readings)
            .zip(uncertainties)
            .map(|((kind, value), u)| {
                Observation::Scalar(Scalar {
                    kind,
                    from: project.survey.setups[shot.setup].station,
                    to: shot.target,
                    setup: (kind == Kind::Direction).then_some(shot.setup),
                    value: value.unwrap(),
                    uncertainty: Uncertainty::normal(u),
                    source: shot.source.clone(),
                    ..Scalar::default()
                })
            })
            .collect::<Vec<_>>()
    };
    project.survey.observations =
        project.survey.observations.iter().flat_map(|row| split(row.as_shot().unwrap())).collect();
}

/// The result, or the code and the text of the refusal.
fn outcome(scene: Scene, mut project: Project, outliers: Outliers) -> Result<AdjustmentResult, (Option<Code>, String)> {
    if scene == Scene::Site {
        in_single_kinds(&mut project);
    }
    project.settings.outliers = outliers;
    let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored);
    solution.map(|solution| solution.result(&project)).map_err(|error| (error.code(), error.to_string()))
}

fn shots(project: &mut Project) -> Vec<&mut Shot> {
    let rows = project.survey.observations.iter_mut();
    rows.filter_map(|row| if let Observation::Polar(shot) = row { Some(shot) } else { None }).collect()
}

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

/// Three times the size at which omega grows by Baarda's 17.07, found on readings without noise.
fn thrice_detectable(code: Code, scene: Scene, seed: u64) -> f64 {
    const TRIAL_SIZE: f64 = 1e-5;
    let mut exact = simulate(scene, seed, code == Code::NotLevelled, |simulation| {
        *simulation = Simulation { instruments: simulation.instruments.clone(), ..Simulation::exact() };
    });
    plant(code, &mut exact, seed, TRIAL_SIZE);
    if scene == Scene::Site {
        in_single_kinds(&mut exact.project);
    }
    let Project { survey, settings, .. } = exact.project;
    let solution =
        crate::adjustment::solve(survey.into(), &settings, crate::adjustment::Steps::Full, &Unmonitored).unwrap();
    3.0 * TRIAL_SIZE * (17.07 / solution.omega()).sqrt()
}

/// Without a `size`, the mistake has three times the detectable one.
fn assert_named(code: Code, size: Option<f64>, usual_trials: u64) {
    let cases: Vec<(Scene, u64)> =
        SCENES.iter().flat_map(|&scene| (0..trials(usual_trials)).map(move |seed| (scene, seed))).collect();
    let miss = |&(scene, seed): &(Scene, u64)| {
        let mut simulated = simulate(scene, seed, code == Code::NotLevelled, |_| ());
        let subject = plant(code, &mut simulated, seed, size.unwrap_or_else(|| thrice_detectable(code, scene, seed)));
        let outliers = [Outliers::Flag, Outliers::Reject, Outliers::Robust][seed as usize % 3];
        let (is_named, told) = match outcome(scene, simulated.project.clone(), outliers) {
            Err((found, text)) => (found == Some(code) && text.contains(&subject.replace(':', ", line ")), text),
            Ok(result) => {
                assert_nothing_wrong_passes(&result, &simulated);
                let first = result.diagnostics.iter().next();
                let is_named =
                    first.is_some_and(|one| one.code == code && one.subjects.iter().any(|own| own.name == subject));
                (is_named, first.map_or(String::new(), |first| first.with_code()))
            }
        };
        (!is_named).then(|| format!("{scene:?} {seed}, {subject}: {told:.130}"))
    };
    let misses: Vec<String> = cases.par_iter().filter_map(miss).collect();
    println!("{code:?} {size:?}: named first in {} of {}", cases.len() - misses.len(), cases.len());
    assert!(10 * misses.len() <= cases.len(), "{misses:#?}");
}

fn assert_nothing_wrong_passes(result: &AdjustmentResult, simulated: &Simulated) {
    let is_told = result.diagnostics.iter().any(|found| found.code == Code::ControlUnchecked);
    for point in result.points.iter().filter(|_| result.summary.judgement.verdict == Verdict::Passed && !is_told) {
        let truth = simulated.truth.positions[simulated.project.survey.find_point(&point.name).unwrap()];
        let error = crate::gum::filled(point.position.coordinates()) - truth;
        assert!(
            (0..3).all(|axis| error[axis].powi(2) <= 36.0 * point.covariance[axis][axis] + 1e-18),
            "{}",
            point.name
        );
    }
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
        let cases: Vec<(Scene, u64)> =
            SCENES.iter().flat_map(|&scene| (0..2 * trials(17)).map(move |seed| (scene, seed))).collect();
        let alarm = |&(scene, seed): &(Scene, u64)| {
            let simulated = simulate(scene, seed, seed.is_multiple_of(2), |simulation| {
                simulation.blunders = if has_blunders { 1 + seed as usize % 5 } else { 0 };
                simulation.blunder_size = [8.0, 20.0, 100.0, 500.0][seed as usize / 5 % 4];
            });
            let result = outcome(
                scene,
                simulated.project,
                [Outliers::Flag, Outliers::Reject, Outliers::Robust][seed as usize % 3],
            )
            .unwrap();
            let codes = [Code::StationMoved, Code::PointMoved, Code::MirrorAmbiguous];
            let is_sound_datum = |code: Code| !has_blunders && code == Code::DatumPointMisfit;
            let found = result
                .diagnostics
                .iter()
                .find(|one| !result.causes.is_empty() || codes.contains(&one.code) || is_sound_datum(one.code));
            found.map(|found| format!("{scene:?} {seed}: {:.130}", found.message))
        };
        let alarms: Vec<String> = cases.par_iter().filter_map(alarm).collect();
        println!("blunders {has_blunders}: a cause in {} of {}", alarms.len(), cases.len());
        assert!(100 * alarms.len() <= cases.len(), "{alarms:#?}");
    }
}

#[test]
fn misread_angles_are_named_with_their_file() {
    type Spoil = fn(f64, f64) -> [f64; 2];
    let mistakes: [(Spoil, &str); 5] = [
        (|hz, v| [hz * 0.9, v * 0.9], "in degrees, not in gon"),
        (|hz, v| [hz / 0.9, v / 0.9], "in gon, not in degrees"),
        (|hz, v| [hz.to_radians(), v.to_radians()], "in radians, not in degrees"),
        (|hz, v| [hz, FRAC_PI_2 - v], "elevations"),
        (|hz, v| [v, hz], "swapped"),
    ];
    let causes = |first_setup: usize, spoil: Spoil| {
        let mut project = simulate(Scene::Hall, 0, false, |_| ()).project;
        for shot in shots(&mut project).into_iter().filter(|shot| shot.setup >= first_setup) {
            let [hz, v] = spoil(shot.readings[0].unwrap(), shot.readings[1].unwrap());
            (shot.readings[0], shot.readings[1], shot.source) =
                (Some(hz), Some(v), Source::in_file("bad.csv").at_line(2));
        }
        super::gross_refusal(&project.survey, &Unmonitored).unwrap().map(|error| error.to_string())
    };
    for (spoil, words) in mistakes {
        let told = causes(0, spoil);
        assert!(told.as_ref().is_some_and(|told| told.contains(words)), "{words}: {told:?}");
    }
    assert!(causes(2, mistakes[0].0).unwrap().starts_with("the readings from S3, S4 (bad.csv"));
    assert_eq!([causes(0, |hz, v| [hz, v]), causes(0, |hz, v| [hz * hz, v])], [None, None]);
}
