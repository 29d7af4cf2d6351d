//! A machine's design: where each element stands, in MAD-X's conventions. Y is up, and an element's own x, y and z are to
//! the left, up, and along the beam.

use nalgebra::{Isometry3, UnitQuaternion, Vector3};

use crate::error::Source;

#[derive(Debug, Clone, Default)]
pub struct Lattice {
    /// In beam order.
    pub elements: Vec<LatticeElement>,
    /// `None` for an open line.
    pub circumference: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct LatticeElement {
    pub name: String,
    /// Its class and its keyword, as far as they are known: the narrower first.
    pub types: Vec<String>,
    /// Of its centre.
    pub s: f64,
    pub path: BeamPath,
    /// The beam's axes at the centre of the arc, not rolled by the tilt.
    pub centre: Isometry3<f64>,
    pub source: Source,
}

/// The design orbit through an element.
#[derive(Debug, Clone, Copy, Default)]
pub struct BeamPath {
    /// Along the arc.
    pub length: f64,
    /// A positive one bends to the right.
    pub angle: f64,
    /// Rolls the body, and the plane of the bend with it.
    pub tilt: f64,
}

impl BeamPath {
    /// From the beam's axes at the entrance to those at the centre, or from there to the exit.
    pub fn half(self) -> Isometry3<f64> {
        let angle = self.angle / 2.0;
        let advance = match angle {
            0.0 => Vector3::z(),
            _ => Vector3::new(-2.0 * (angle / 2.0).sin().powi(2), 0.0, angle.sin()) / angle,
        };
        let roll = self.roll();
        let turn = roll * UnitQuaternion::from_scaled_axis(Vector3::y() * -angle) * roll.inverse();
        Isometry3::from_parts((roll * advance * (self.length / 2.0)).into(), turn)
    }

    /// From the body's axes into the beam's.
    pub fn roll(self) -> UnitQuaternion<f64> {
        UnitQuaternion::from_scaled_axis(Vector3::z() * self.tilt)
    }
}

/// Ry(theta) Rx(−phi) Rz(psi): a positive theta turns the beam to its left, and a positive phi makes it climb.
pub fn beam_rotation([theta, phi, psi]: [f64; 3]) -> UnitQuaternion<f64> {
    let about = |axis: usize, angle: f64| UnitQuaternion::from_scaled_axis(Vector3::ith(axis, angle));
    about(1, theta) * about(0, -phi) * about(2, psi)
}

/// x, y, z, theta, phi and psi.
pub fn beam_coordinates(pose: &Isometry3<f64>) -> [f64; 6] {
    let (at, axes) = (pose.translation, pose.rotation.to_rotation_matrix().into_inner());
    [at.x, at.y, at.z, axes.m13.atan2(axes.m33), axes.m23.atan2(axes.m13.hypot(axes.m33)), axes.m21.atan2(axes.m22)]
}

impl Lattice {
    /// Of a ring: +1 if its outside is to the beam's left, and −1 otherwise.
    pub fn outside(&self) -> Option<f64> {
        let beam = |element: &LatticeElement| element.centre.rotation * Vector3::z();
        let to_the_left: f64 = self.elements.windows(2).map(|pair| beam(&pair[0]).cross(&beam(&pair[1])).y).sum();
        self.circumference.map(|_| -to_the_left.signum())
    }
}
