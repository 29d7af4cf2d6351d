//! The expected motion is the one that made the second list.

use std::f64::consts::PI;

use nalgebra::{Similarity3, Vector3};

use super::*;

const CORNERS: [[f64; 3]; 7] =
    [[0., 0., 0.], [9., 1., 0.], [8., 7., 1.], [-1., 6., 2.], [4., 3., 5.], [2., -4., 1.], [-5., 2., 3.]];

fn moved(axis_angle: Vector3<f64>, scale: f64) -> (Similarity3<f64>, Vec<Pair>) {
    let motion = Similarity3::new(Vector3::new(5e5, -20.0, 3.0), axis_angle, scale);
    (motion, CORNERS.map(Vector3::from).map(|from| Pair { from, to: carry(&motion, &from) }).to_vec())
}

fn assert_same(found: &Similarity3<f64>, expected: &Similarity3<f64>) {
    assert!((found.to_homogeneous() - expected.to_homogeneous()).amax() < 1e-8, "{found} is not {expected}");
}

#[test]
fn any_rotation_is_found_half_turns_included() {
    for axis in [Vector3::x(), Vector3::y(), Vector3::z(), Vector3::new(1.0, -2.0, 2.0) / 3.0] {
        for angle in [0.0, 1e-7, 1.0, PI / 2.0, PI] {
            let (motion, pairs) = moved(axis * angle, 1.25);
            assert_same(&best_fit(&pairs, Freedom { turn: Turn::Free, scale: true }), &motion);
        }
    }
}

#[test]
fn two_points_fix_a_turn_about_z() {
    let (motion, pairs) = moved(Vector3::z() * -2.5, 1.0);
    assert_same(&best_fit(&pairs[..2], Freedom { turn: Turn::AboutZ, scale: false }), &motion);
}

#[test]
fn two_swapped_names_and_a_wild_point_are_outvoted() {
    let (motion, mut pairs) = moved(Vector3::new(2.0, 1.0, -1.0), 1.0);
    (pairs[0].to, pairs[3].to) = (pairs[3].to, pairs[0].to);
    pairs[5].to.x += 1000.0;
    let fit = consensus_fit(&pairs, Freedom::RIGID, 0.01).unwrap();
    assert_eq!(fit.agreeing.len(), 4);
    assert_same(&fit.motion, &motion);
}

#[test]
fn points_on_a_line_are_met_without_a_roll() {
    let pairs = [0.0, 1.0, 3.0].map(|along| Pair { from: Vector3::x() * along, to: Vector3::y() * along });
    assert!(Freedom::RIGID.lever(&pairs) < 1e-9);
    let quarter_turn = Similarity3::new(Vector3::zeros(), Vector3::z() * PI / 2.0, 1.0);
    assert_same(&least_motion(&pairs, Freedom::RIGID, 1e-6), &quarter_turn);
}
