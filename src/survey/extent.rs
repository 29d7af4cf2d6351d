//! Which points are observed in plan, in height, or in both.

use nalgebra::{Matrix3, Vector3};

use super::{Kind, Observation, Survey};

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

    /// [`Self::keep`] as a matrix.
    pub fn mask(self) -> Matrix3<f64> {
        Matrix3::from_diagonal(&self.keep(&Vector3::repeat(1.0)))
    }
}

impl Survey {
    /// For each point, the coordinates that some observation depends on.
    pub fn extents(&self) -> Vec<Extent> {
        let in_plane = self.lengths_lie_in_plane();
        let mut extents = vec![Extent::default(); self.points.len()];
        for observation in &self.observations {
            let reach = match observation {
                Observation::Scalar(scalar) if scalar.kind == Kind::Distance && in_plane => Extent::PLAN,
                _ => self.reach_of(observation),
            };
            for point in self.points_of(observation) {
                extents[point].plan |= reach.plan;
                extents[point].height |= reach.height;
            }
        }
        extents
    }

    /// Straight lengths count as horizontal in a network that is plainly plane: it has something in plan, and no height
    /// is given or otherwise observed.
    pub fn lengths_lie_in_plane(&self) -> bool {
        let is_length =
            |observation: &&Observation| matches!(observation, Observation::Scalar(s) if s.kind == Kind::Distance);
        let mut others = self.observations.iter().filter(|observation| !is_length(observation)).peekable();
        let has_plan = others.peek().is_some() || self.points.iter().any(|point| point.given[0].is_some());
        has_plan
            && others.all(|observation| !self.reach_of(observation).height)
            && self.points.iter().all(|point| point.given[2].is_none())
            && self.observations.iter().any(|observation| is_length(&observation))
    }

    pub fn reach_of(&self, observation: &Observation) -> Extent {
        match observation {
            Observation::Polar(shot) => {
                let direction_only = shot.readings[1].is_none() && shot.readings[2].is_none();
                let plumb = self.setups[shot.setup].restrictions.angles[..2] == [Some(0.0); 2];
                if direction_only && plumb { Extent::PLAN } else { Extent::SPACE }
            }
            Observation::Cartesian(_) => Extent::SPACE,
            Observation::Scalar(scalar) => match scalar.kind {
                Kind::Distance | Kind::SlopeDistance | Kind::Zenith => Extent::SPACE,
                Kind::HeightDifference | Kind::Difference(2) | Kind::Coordinate(2) => Extent::HEIGHT,
                _ => Extent::PLAN,
            },
        }
    }
}
