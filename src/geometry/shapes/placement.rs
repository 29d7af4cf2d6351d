//! Where a shape is and how large, and the small steps that change that.

use nalgebra::{Matrix3, Rotation3};

use super::Vector;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Placement {
    pub origin: Vector,
    /// Its columns are the shape's x, which is an ellipse's major axis, its y, and its axis.
    pub rotation: Rotation3<f64>,
    pub sizes: [f64; 2],
}

/// Along or about an axis of the shape's own frame, or of one of its sizes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Shift(usize),
    Turn(usize),
    Size(usize),
}

impl Placement {
    pub fn upright(origin: Vector, sizes: [f64; 2]) -> Self {
        Self { origin, rotation: Rotation3::identity(), sizes }
    }

    /// A frame about a unit vector. Its x is horizontal, or near the input's x if the vector is steep.
    pub fn frame_about(axis: &Vector) -> Rotation3<f64> {
        const STEEP: f64 = 0.7;
        let x = if axis.z.abs() < STEEP { Vector::z().cross(axis) } else { Vector::x() - axis * axis.x }.normalize();
        Rotation3::from_matrix_unchecked(Matrix3::from_columns(&[x, axis.cross(&x), *axis]))
    }

    pub fn axis(&self) -> Vector {
        self.rotation * Vector::z()
    }

    pub fn local(&self, point: &Vector) -> Vector {
        self.rotation.inverse_transform_vector(&(point - self.origin))
    }

    /// With the axis the other way round.
    pub fn reversed(self) -> Self {
        let half_turn = Rotation3::from_matrix_unchecked(Matrix3::from_diagonal(&Vector::new(1.0, -1.0, -1.0)));
        Self { rotation: self.rotation * half_turn, ..self }
    }

    pub fn shifted(self, by: &Vector) -> Self {
        Self { origin: self.origin + by, ..self }
    }

    pub(super) fn stepped(mut self, steps: &[Step], amounts: &[f64]) -> Self {
        let mut shift = Vector::zeros();
        let mut turn = Vector::zeros();
        for (step, amount) in steps.iter().zip(amounts) {
            match *step {
                Step::Shift(axis) => shift[axis] = *amount,
                Step::Turn(axis) => turn[axis] = *amount,
                Step::Size(place) => self.sizes[place] += amount,
            }
        }
        Self { origin: self.origin + self.rotation * shift, rotation: self.rotation * Rotation3::new(turn), ..self }
    }
}
