//! Long chains whose stations all bend the same way, as an unknown index error makes them.

use std::f64::consts::TAU;

use nalgebra::Vector3;

use super::Scene;
use crate::approximation::FirstValues;
use crate::survey::{Observation, PointId, Role};

const STATIONS: usize = 1500;

/// Four targets every 12 m, and a station that sees four such sections.
fn chain(closed: bool) -> Scene {
    let mut scene = Scene::new(7);
    let radius = 12.0 * STATIONS as f64 / TAU;
    let place = |along: f64, left: f64, up: f64| match closed {
        true => [(radius + left) * (along / radius).cos(), (radius + left) * (along / radius).sin(), up],
        false => [along, left, up],
    };
    for section in 0..STATIONS {
        for (left, up) in [(-2.0, 0.0), (2.0, 0.0), (-2.0, 2.5), (2.0, 2.5)] {
            scene.point(place(12.0 * section as f64, left, up));
        }
    }
    for section in 0..if closed { STATIONS } else { STATIONS - 3 } {
        let station = scene.point(place(12.0 * section as f64 + 18.0, 0.0, 1.0));
        let tilt =
            nalgebra::UnitQuaternion::from_euler_angles(scene.within(0.03), scene.within(0.03), scene.within(3.0));
        let setup = scene.setup(station, tilt, Default::default());
        let seen: Vec<PointId> = (4 * section..4 * section + 16).map(|target| target % (4 * STATIONS)).collect();
        scene.shoot(setup, &seen);
    }
    (0..scene.survey.observations.len()).for_each(|place| *scene.shot(place).readings[1].as_mut().unwrap() += 3e-5);
    scene
}

fn assert_every_shot_is_met(scene: &Scene, values: &FirstValues) {
    for observation in &scene.survey.observations {
        let Observation::Polar(shot) = observation else { continue };
        let (station, target) = scene.survey.ends(observation);
        let local = |positions: &[Vector3<f64>], rotations: &[nalgebra::UnitQuaternion<f64>]| {
            rotations[shot.setup].inverse() * (positions[target] - positions[station])
        };
        let gap = (local(&values.positions, &values.rotations) - local(&scene.truth, &scene.rotations)).norm();
        assert!(gap < 0.05, "the shot from P{station} to P{target} is missed by {gap}");
    }
}

#[test]
fn a_ring_closes() {
    let mut scene = chain(true);
    let values = scene.solve().unwrap();
    assert_every_shot_is_met(&scene, &values);
}

#[test]
fn a_tunnel_meets_its_control_in_sections_or_in_single_points() {
    for per_section in [4, 1] {
        let mut scene = chain(false);
        let sections = (0..STATIONS).step_by(249);
        let control =
            sections.flat_map(|section| (0..per_section).map(move |corner| 4 * section + (section + corner) % 4));
        scene.give(&control.collect::<Vec<_>>(), Role::Control, 1e-4);
        let values = scene.assert_recovered(2.0);
        scene.assert_rotations(&values, 0.05);
        assert_every_shot_is_met(&scene, &values);
    }
}
