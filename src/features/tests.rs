//! How often intervals hold the truth, and how often sound points are doubted. `TRUNNION_TRIALS` scales the counts.

use std::path::PathBuf;

use nalgebra::{Rotation3, Vector3};
use rayon::prelude::*;

use super::{Expansion, Features};
use crate::adjustment::adjust;
use crate::diagnostics::Code;
use crate::formats::{self, Request, project_file};
use crate::gum::Random;
use crate::measurands::Evaluation;
use crate::monitor::Unmonitored;
use crate::simulation::Simulation;
use crate::survey::{FitWeights, Project, Recipe};

const EXPANSION: Expansion = Expansion { confidence: 0.95, dof: None };

fn trials() -> u64 {
    std::env::var("TRUNNION_TRIALS").map_or(10, |scale| scale.parse().unwrap()) * 20
}

fn example(file: &str) -> PathBuf {
    PathBuf::from_iter([env!("CARGO_MANIFEST_DIR"), "examples", "fiducialisation", file])
}

/// The example's scene, measured anew. The reflector's true radius is drawn too, and each point of a surface is off it by
/// `roughness`. The truth is that of the example's `truth.json`.
fn survey(plan: &Project, seed: u64, roughness: f64) -> (Project, Project) {
    let (mut plan, random) = (plan.clone(), &mut Random::stream(seed, 99));
    for point in
        plan.survey.points.iter_mut().filter(|point| point.name.starts_with("QF1") && !point.name.contains(".F"))
    {
        point.given = point.given.map(|given| Some(given? + roughness * random.normal()));
    }
    let mut asked = project_file::load_questions(&example("project.yaml")).unwrap();
    let error = 1.5e-6 * random.normal();
    for feature in &mut asked.features {
        if let Recipe::Fit(fit) = &mut feature.recipe {
            fit.reflector_radius.iter_mut().for_each(|(radius, _)| *radius += error);
            fit.weights = if seed.is_multiple_of(2) { FitWeights::Equal } else { FitWeights::Covariance };
        }
    }
    asked.measurands.retain(|measurand| !measurand.geometry.is_zone());
    (Simulation::new(seed).follow(&plan, None).unwrap().project, asked)
}

/// For the aperture, the length, the bore's pitch against the top, and a fiducial's coordinates: whether the interval
/// holds the truth. Last, whether anything was doubted.
fn holds(plan: &Project, seed: u64, roughness: f64) -> [bool; 7] {
    let (project, asked) = survey(plan, seed, roughness);
    let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
    let answers = Evaluation::new(&solution, &asked.features, &asked.measurands, &Unmonitored)
        .unwrap()
        .answers(EXPANSION)
        .unwrap();
    let [aperture, length, pitch] = [(0, 0.12), (1, 0.6), (2, 0.0)].map(|(place, truth): (usize, f64)| {
        let budget = &answers.measurands[place].budget;
        (budget.value - truth).abs() < budget.expanded
    });
    let fiducial = &answers.features.frames[0].fiducials[0];
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let error = fiducial.position.coordinates()[axis].unwrap() - [0.2514, 0.3310, -0.2501][axis];
        error.abs() < fiducial.k[axis] * fiducial.position.uncertainties()[axis].unwrap()
    });
    [aperture, length, pitch, x, y, z, answers.diagnostics.iter().any(|found| found.code != Code::OutOfTolerance)]
}

fn rates(roughness: f64) -> [f64; 7] {
    let plan = formats::load(&Request::of_plan(&example("plan.yaml"), None)).unwrap();
    let all: Vec<[bool; 7]> = (0..trials()).into_par_iter().map(|seed| holds(&plan, seed, roughness)).collect();
    let rates = std::array::from_fn(|place| all.iter().filter(|one| one[place]).count() as f64 / trials() as f64);
    println!("roughness {roughness}: {rates:?}");
    rates
}

/// Three standard deviations of a counted rate of 95 %.
fn allowance() -> f64 {
    3.0 * (0.95 * 0.05 / trials() as f64).sqrt()
}

#[test]
fn intervals_cover_from_the_readings_on() {
    let [covered @ .., doubted] = rates(0.0);
    assert!(covered.iter().all(|rate| (rate - 0.95).abs() < allowance()) && doubted < 0.03, "{covered:?} {doubted}");
}

/// The surfaces are ten times as rough as the measurement, and nothing says so.
#[test]
fn intervals_cover_on_rough_surfaces() {
    let [covered @ .., doubted] = rates(1e-4);
    assert!(covered.iter().all(|rate| (rate - 0.95).abs() < allowance()) && doubted > 0.99, "{covered:?} {doubted}");
}

/// The network is held on its true points, so the bore's axis can be compared with the true one.
#[test]
fn the_interval_of_an_axis_covers() {
    let mut plan = formats::load(&Request::of_plan(&example("plan.yaml"), None)).unwrap();
    plan.survey
        .points
        .iter_mut()
        .filter(|point| point.name.starts_with('N'))
        .for_each(|nest| nest.roles = [crate::survey::Role::Fixed; 3]);
    let truth = Rotation3::from_euler_angles(0.004, -0.002, 0.3) * Vector3::x();
    let holds = |seed: u64| {
        let (project, asked) = survey(&plan, seed, 0.0);
        let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
        let features = Features::build(&solution, &asked.features[..1], &Unmonitored).unwrap();
        let bore = features.results(EXPANSION).unwrap().0.features.remove(0);
        [1, 2].map(|axis| {
            (bore.parameters[3 + axis].value - truth[axis]).abs() < bore.parameters[3 + axis].expanded.unwrap()
        })
    };
    let rate =
        (0..trials()).into_par_iter().flat_map(holds).filter(|holds| *holds).count() as f64 / (2 * trials()) as f64;
    println!("axis: {rate}");
    assert!((rate - 0.95).abs() < allowance(), "{rate}");
}

/// The top is flat, or bent so that its flatness is about 30 or 300 µm. The truth is that of the exact points.
#[test]
fn intervals_of_a_flatness_cover_whether_noise_or_form_prevails() {
    let plan = formats::load(&Request::of_plan(&example("plan.yaml"), None)).unwrap();
    let asked = project_file::load_questions(&example("project.yaml")).unwrap();
    for bend in [0.0, 3e-5, 3e-4] {
        let mut plan = plan.clone();
        let middle_of_top = plan
            .survey
            .points
            .iter_mut()
            .filter(|point| ["QF1.T2", "QF1.T4", "QF1.T6", "QF1.T8"].contains(&&*point.name));
        middle_of_top.for_each(|point| point.given[2] = point.given[2].map(|z| z + bend));
        let flatness = |simulation: Simulation| {
            let project = simulation.follow(&plan, None).unwrap().project;
            let solution = adjust(project.survey.clone(), &project.settings, &Unmonitored).unwrap();
            let features = Features::build(&solution, &asked.features[3..4], &Unmonitored).unwrap();
            let top = features.results(EXPANSION).unwrap().0.features.remove(0).fit.unwrap();
            (top.form_minimum_zone.unwrap(), top.u_form_minimum_zone.unwrap())
        };
        let truth = flatness(Simulation::exact()).0;
        let holds = |(width, u): &(f64, f64)| (width - truth).abs() < 1.96 * u;
        // Each takes hundreds of trials of its own. A quarter of the count doubles the allowance.
        let count = trials() / 4;
        let rate = (0..count).into_par_iter().map(|seed| flatness(Simulation::new(seed))).filter(holds).count() as f64
            / count as f64;
        println!("flatness of {truth:e}: {rate}");
        assert!((truth - bend).abs() < 1e-7 && rate > 0.95 - 2.0 * allowance(), "{truth}: {rate}");
    }
}
