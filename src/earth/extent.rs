//! Whether a point has a place in plan, a height, or both.

use nalgebra::{Matrix3, Vector3};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Extent {
    pub plan: bool,
    pub height: bool,
}

impl Extent {
    pub const PLAN: Self = Self { plan: true, height: false };
    pub const HEIGHT: Self = Self { plan: false, height: true };
    pub const SPACE: Self = Self { plan: true, height: true };

    pub fn has_axis(self, axis: usize) -> bool {
        if axis < 2 { self.plan } else { self.height }
    }

    pub fn is_empty(self) -> bool {
        !(self.plan || self.height)
    }

    pub fn covers(self, other: Self) -> bool {
        other.without(self).is_empty()
    }

    pub fn with(self, other: Self) -> Self {
        Self { plan: self.plan || other.plan, height: self.height || other.height }
    }

    pub fn without(self, other: Self) -> Self {
        Self { plan: self.plan && !other.plan, height: self.height && !other.height }
    }

    pub fn shared(self, other: Self) -> Self {
        Self { plan: self.plan && other.plan, height: self.height && other.height }
    }

    /// The vector with nil outside this extent.
    pub fn keep(self, vector: &Vector3<f64>) -> Vector3<f64> {
        Vector3::from_fn(|axis, _| if self.has_axis(axis) { vector[axis] } else { 0.0 })
    }

    /// The same with `None`.
    pub fn pick(self, vector: &Vector3<f64>) -> [Option<f64>; 3] {
        std::array::from_fn(|axis| self.has_axis(axis).then_some(vector[axis]))
    }

    /// [`Self::keep`] as a matrix.
    pub fn mask(self) -> Matrix3<f64> {
        Matrix3::from_diagonal(&self.keep(&Vector3::repeat(1.0)))
    }
}
