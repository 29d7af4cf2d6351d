//! How often a planted mistake is named, and how often a sound survey gets a cause. `TRUNNION_TRIALS` sets the number of
//! trials in each scene, and `--nocapture` shows the counts.

mod patterns;
mod unseen;

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::adjustment::{Steps, adjust, solve};
use crate::diagnostics::{Code, Diagnostic, Verdict};
use crate::gum::{Random, filled};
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
    /// A total station. Where it is levelled, its readings stand in a table of single kinds.
    Site,
}

const SCENES: [Scene; 3] = [Scene::Hall, Scene::Tunnel, Scene::Site];

fn trials(usual: u64) -> u64 {
    std::env::var("TRUNNION_TRIALS").map_or(usual, |count| count.parse().unwrap())
}

fn simulate(scene: Scene, seed: u64, levelled: bool, change: impl Fn(&mut Simulation)) -> Simulated {
    let (layout, mut simulation) = draw(scene, seed);
    change(&mut simulation);
    simulation.run(&if levelled || scene == Scene::Site { layout.levelled() } else { layout }).unwrap()
}

fn without_errors(simulation: &mut Simulation) {
    *simulation = Simulation { instruments: simulation.instruments.clone(), ..Simulation::exact() };
}

/// With tilted stations.
fn draw(scene: Scene, seed: u64) -> (Layout, Simulation) {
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
    (layout, simulation)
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

fn as_recorded(scene: Scene, mut project: Project) -> Project {
    if scene == Scene::Site && project.survey.setups.iter().all(|setup| setup.restrictions.is_levelled()) {
        in_single_kinds(&mut project);
    }
    project
}

/// The result, or the code and the text of the refusal.
type Outcome = Result<AdjustmentResult, (Option<Code>, String)>;

/// The seed chooses what is done with outliers.
fn outcome(scene: Scene, seed: u64, project: &Project) -> Outcome {
    let mut project = as_recorded(scene, project.clone());
    project.settings.outliers = [Outliers::Flag, Outliers::Reject, Outliers::Robust][seed as usize % 3];
    let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored);
    solution.map(|solution| solution.result(&project)).map_err(|error| (error.code(), error.to_string()))
}

fn shots(project: &mut Project) -> Vec<&mut Shot> {
    let rows = project.survey.observations.iter_mut();
    rows.filter_map(|row| if let Observation::Polar(shot) = row { Some(shot) } else { None }).collect()
}

#[derive(Debug)]
enum Miss {
    /// With what was told in place of the mistake.
    Unnamed(String),
    /// With a point that is more than 6 u off, although nothing is called unchecked.
    Passed(String),
}

/// `truth` has a place for each of the project's points.
fn wrong_pass(outcome: &Outcome, project: &Project, truth: &[Vector3<f64>]) -> Option<Miss> {
    let result = outcome.as_ref().ok().filter(|result| result.summary.judgement.verdict == Verdict::Passed)?;
    let is_told =
        result.diagnostics.iter().any(|found| [Code::ControlUnchecked, Code::MirrorAmbiguous].contains(&found.code));
    let wrong = result.points.iter().filter(|_| !is_told).find(|point| {
        let error = filled(point.position.coordinates()) - truth[project.survey.find_point(&point.name).unwrap()];
        !(0..3).all(|axis| error[axis].powi(2) <= 36.0 * point.covariance[axis][axis] + 1e-18)
    })?;
    Some(Miss::Passed(wrong.name.to_string()))
}

fn assert_mostly_named(title: &str, usual_trials: u64, miss: impl Fn(Scene, u64) -> Option<Miss> + Sync) {
    let (misses, count) = count_findings(trials(usual_trials), miss);
    println!("{title}: named first in {} of {count}", count - misses.len());
    let line = |(scene, seed, miss): &(Scene, u64, Miss)| match miss {
        Miss::Unnamed(told) => format!("{scene:?} {seed}: {told:.150}"),
        Miss::Passed(point) => format!("{scene:?} {seed}: passes with {point} wrong"),
    };
    let has_wrong_pass = misses.iter().any(|(.., miss)| matches!(miss, Miss::Passed(_)));
    assert!(10 * misses.len() <= count && !has_wrong_pass, "{:#?}", Vec::from_iter(misses.iter().map(line)));
}

fn assert_rarely_named(title: &str, usual_trials: u64, alarm: impl Fn(Scene, u64) -> Option<String> + Sync) {
    let (alarms, count) = count_findings(2 * trials(usual_trials), alarm);
    println!("{title}: a cause in {} of {count}", alarms.len());
    assert!(100 * alarms.len() <= count, "{alarms:#?}");
}

/// With the number of trials in all scenes.
fn count_findings<T: Send>(
    seeds: u64,
    trial: impl Fn(Scene, u64) -> Option<T> + Sync,
) -> (Vec<(Scene, u64, T)>, usize) {
    let cases: Vec<(Scene, u64)> = SCENES.iter().flat_map(|&scene| (0..seeds).map(move |seed| (scene, seed))).collect();
    let finding = |&(scene, seed): &(Scene, u64)| Some((scene, seed, trial(scene, seed)?));
    (cases.par_iter().filter_map(finding).collect(), cases.len())
}

fn names(found: &Diagnostic, code: Code, subject: &str) -> bool {
    found.code == code && found.subjects.iter().any(|own| own.name == subject)
}

/// What was told in its place, unless the result or the refusal leads with this mistake.
fn unless_first(outcome: Outcome, code: Code, subject: &str) -> Option<Miss> {
    let told = match outcome {
        Err((found, text)) => (found != Some(code) || !text.contains(&subject.replace(':', ", line "))).then_some(text),
        Ok(result) => match result.diagnostics.iter().next() {
            Some(first) => (!names(first, code, subject)).then(|| first.with_code()),
            None => Some("nothing".to_owned()),
        },
    };
    told.map(|told| Miss::Unnamed(format!("{subject}: {told}")))
}

/// Three times the size at which omega grows by Baarda's 17.07. `plant` puts a mistake of some size into readings without
/// noise.
fn thrice_detectable(scene: Scene, plant: impl FnOnce(f64) -> Project) -> f64 {
    const TRIAL_SIZE: f64 = 1e-5;
    let Project { survey, settings, .. } = as_recorded(scene, plant(TRIAL_SIZE));
    let solution = solve(survey.into(), &settings, Steps::Full, &Unmonitored).unwrap();
    3.0 * TRIAL_SIZE * (17.07 / solution.omega()).sqrt()
}
