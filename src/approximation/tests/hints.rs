//! Angles that were read the wrong way.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::stations::hall;
use crate::approximation::diagnose;
use crate::error::Source;
use crate::survey::Role;

/// The hint for a hall whose shots from `first` on are spoilt, and stand in a file of their own.
fn hint(first: usize, spoil: impl Fn(f64, f64) -> [f64; 2]) -> Option<String> {
    let (mut scene, targets) = hall(1, [0.0; 2]);
    scene.give(&targets[10..20], Role::Fixed, 0.0);
    for place in 0..scene.survey.observations.len() {
        let shot = scene.shot(place);
        shot.source = Source::in_file(if place < first { "good.csv" } else { "bad.csv" });
        if place >= first {
            let [hz, v] = spoil(shot.readings[0].unwrap().rem_euclid(TAU), shot.readings[1].unwrap());
            (shot.readings[0], shot.readings[1]) = (Some(hz), Some(v));
        }
    }
    diagnose(&scene.survey).map(|hint| hint.message)
}

#[test]
fn each_mistake_gets_its_own_hint() {
    assert!(hint(0, |hz, v| [hz * 0.9, v * 0.9]).unwrap().contains("in degrees, not in gon"));
    assert!(hint(0, |hz, v| [hz / 0.9, v / 0.9]).unwrap().contains("in gon, not in degrees"));
    assert!(hint(0, |hz, v| [hz.to_radians(), v.to_radians()]).unwrap().contains("in radians, not in degrees"));
    assert!(hint(0, |hz, v| [-hz, v]).unwrap().contains("the other way round"));
    assert!(hint(0, |hz, v| [hz, FRAC_PI_2 - v]).unwrap().contains("elevations"));
    assert!(hint(0, |hz, v| [v, hz]).unwrap().contains("swapped"));
}

#[test]
fn a_single_wrong_file_is_named() {
    assert!(hint(48, |hz, v| [hz * 0.9, v * 0.9]).unwrap().starts_with("the readings in bad.csv"));
}

#[test]
fn sound_readings_and_plain_nonsense_get_no_hint() {
    assert_eq!(hint(0, |hz, v| [hz, v]), None);
    assert_eq!(hint(0, |hz, v| [hz * hz, v]), None);
}

#[test]
fn mirrored_approximations_are_pointed_out() {
    let (mut scene, targets) = hall(2, [0.0; 2]);
    scene.give(&targets, Role::Datum, 0.01);
    assert!(scene.solve().unwrap().warnings.is_empty());
    scene.survey.points.iter_mut().for_each(|point| point.given.swap(0, 1));
    assert!(scene.solve().unwrap().warnings[0].message.contains("mirror image"));
}
