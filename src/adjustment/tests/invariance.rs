//! What must not change a result, over seeded random networks.

use std::f64::consts::TAU;

use nalgebra::{UnitQuaternion, Vector3};

use super::*;
use crate::gum::Random;
use crate::survey::{LocalPoint, Outliers, Point, Survey, Systematics};

const SEEDS: std::ops::Range<u64> = 0..12;

/// A free, a dynamic or a fixed datum on five points.
fn layout(seed: u64) -> Layout {
    let mut layout = Layout::hall(3 + seed as usize % 3, 14, seed);
    let role = [Role::Datum, Role::Control, Role::Fixed][seed as usize % 3];
    layout.targets[..5].iter_mut().for_each(|target| target.role = Some(role));
    layout
}

fn shuffled(count: usize, random: &mut Random) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    (1..count).for_each(|last| order.swap(last, random.below(last + 1)));
    order
}

fn any_rotation(random: &mut Random) -> UnitQuaternion<f64> {
    UnitQuaternion::new_normalize(nalgebra::Quaternion::new(
        random.normal(),
        random.normal(),
        random.normal(),
        random.normal(),
    ))
}

#[test]
fn the_order_of_rows_and_the_names_do_not_matter() {
    let rename = |name: &str| name.chars().rev().chain(['7']).collect::<String>();
    for seed in SEEDS {
        let (mut project, mut random) = (Simulation::new(seed).run(&layout(seed)).unwrap().project, Random::new(seed));
        let (expected, old) = (result_of(&project), project.survey.clone());
        let mut survey = Survey::default();
        survey.instruments = old.instruments.clone();
        let mut ids = vec![0; old.points.len()];
        for point in shuffled(old.points.len(), &mut random) {
            ids[point] = survey.point_named(&rename(&old.points[point].name), &old.points[point].source);
            survey.points[ids[point]] =
                Point { name: survey.points[ids[point]].name.clone(), ..old.points[point].clone() };
        }
        let order = shuffled(old.setups.len(), &mut random);
        survey.setups = order.iter().map(|&setup| old.setups[setup].clone()).collect();
        survey.setups.iter_mut().for_each(|setup| setup.station = ids[setup.station]);
        survey.observations = shuffled(old.observations.len(), &mut random)
            .into_iter()
            .map(|row| old.observations[row].clone())
            .collect();
        project.survey = survey;
        for shot in shots(&mut project) {
            (shot.setup, shot.target) =
                (order.iter().position(|&setup| setup == shot.setup).unwrap(), ids[shot.target]);
        }
        assert_same_points(&result_of(&project), &expected, rename);
    }
}

#[test]
fn turning_a_station_about_its_axis_does_not_matter() {
    for seed in SEEDS {
        let (mut project, mut random) = (plain(seed).run(&layout(seed)).unwrap().project, Random::new(seed));
        let expected = result_of(&project);
        let turns: Vec<f64> = project.survey.setups.iter().map(|_| random.between(0.0, TAU)).collect();
        shots(&mut project)
            .for_each(|shot| shot.readings[0] = shot.readings[0].map(|hz| (hz + turns[shot.setup]) % TAU));
        assert_same_points(&result_of(&project), &expected, str::to_owned);
    }
}

/// Polar readings have axes of their own, so only Cartesian ones with equal uncertainties can be turned at will.
#[test]
fn turning_a_sub_system_in_any_way_does_not_matter() {
    for seed in SEEDS {
        let (project, mut random) = (plain(seed).run(&layout(seed)).unwrap().project, Random::new(seed));
        let mut turned = || {
            let (mut project, model) = (project.clone(), project.survey.instruments[0].stated_model());
            let turns: Vec<UnitQuaternion<f64>> =
                project.survey.setups.iter().map(|_| any_rotation(&mut random)).collect();
            for observation in &mut project.survey.observations {
                let Observation::Polar(Shot { setup, target, readings, source, .. }) = observation.clone() else {
                    continue;
                };
                let position = turns[setup] * model.point(readings.map(Option::unwrap));
                *observation = Observation::Cartesian(LocalPoint {
                    setup,
                    target,
                    position,
                    uncertainties: Vector3::repeat(3e-5),
                    source,
                });
            }
            result_of(&project)
        };
        assert_same_points(&turned(), &turned(), str::to_owned);
    }
}

#[test]
fn stations_in_any_attitude_give_back_the_truth() {
    for seed in SEEDS {
        let (mut layout, mut random) = (layout(seed), Random::new(seed));
        layout.stations.iter_mut().for_each(|station| station.rotation = any_rotation(&mut random));
        layout.stations[0].rotation = UnitQuaternion::from_euler_angles(TAU / 2.0, 0.0, 0.0);
        layout.stations[1].rotation = UnitQuaternion::from_euler_angles(0.0, TAU / 4.0, 0.0);
        let result = result_of(&Simulation::exact().run(&layout).unwrap().project);
        for (point, target) in result.points.iter().zip(&layout.targets) {
            assert!((Vector3::from(point.position.coordinates().map(Option::unwrap)) - target.position).norm() < 1e-9);
        }
        for (found, station) in result.stations.iter().zip(&layout.stations) {
            let [w, x, y, z] = found.quaternion.unwrap();
            let miss =
                UnitQuaternion::new_normalize(nalgebra::Quaternion::new(w, x, y, z)).inverse() * station.rotation;
            assert!(miss.vector().norm() < 1e-9);
        }
    }
}

#[test]
fn redundancy_numbers_sum_to_the_degrees_of_freedom() {
    for seed in SEEDS {
        let mut project = Simulation { blunders: 2, ..Simulation::new(seed) }.run(&layout(seed)).unwrap().project;
        project.settings.systematics = [Systematics::PerInstrument, Systematics::PerStation][seed as usize % 2];
        project.settings.outliers = [Outliers::Flag, Outliers::Reject][seed as usize / 6];
        let result = result_of(&project);
        let rows = result.observations.iter().chain(&result.control).map(|reading| reading.redundancy);
        let sum: f64 = rows.chain(result.instrument_parameters.iter().map(|prior| prior.redundancy)).flatten().sum();
        // Counted by hand: a prior and its unknown cancel, and so do a control coordinate and its unknown.
        let (stations, held) = (result.stations.len(), if seed % 3 == 0 { 6 } else { 15 });
        let expected =
            result.observations.len() - result.summary.rejected + held - 3 * result.points.len() - 6 * stations;
        assert_eq!(result.summary.redundancy, expected);
        assert!((sum - expected as f64).abs() < 1e-6, "{sum} against {expected}");
    }
}

#[test]
fn the_number_of_threads_does_not_matter() {
    let project = Simulation::new(1).run(&Layout::tunnel(300, 1)).unwrap().project;
    let on = |threads: usize| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| result_of(&project))
    };
    assert_same_points(&on(1), &on(3), str::to_owned);
}
