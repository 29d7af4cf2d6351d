//! Best fits of one list of points to another in closed form, for any rotation.

use nalgebra::{Matrix3, Matrix4, Quaternion, Similarity3, SymmetricEigen, UnitQuaternion, Vector3};

use super::scatter::{MOST_SWEEPS, centroid, principal_deviations, scatter};

/// One point in both lists.
#[derive(Debug, Clone, Copy)]
pub struct Pair {
    pub from: Vector3<f64>,
    pub to: Vector3<f64>,
}

/// The rotations that a fit may use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    Held,
    AboutZ,
    Free,
}

impl Turn {
    pub fn axis_count(self) -> usize {
        match self {
            Self::Held => 0,
            Self::AboutZ => 1,
            Self::Free => 3,
        }
    }
}

/// What a fit may change beside the three shifts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Freedom {
    pub turn: Turn,
    pub scale: bool,
}

impl Freedom {
    pub const RIGID: Self = Self { turn: Turn::Free, scale: false };

    pub fn fewest_points(self) -> usize {
        match self.turn {
            Turn::Free => 3,
            Turn::Held if !self.scale => 1,
            Turn::Held | Turn::AboutZ => 2,
        }
    }

    /// The lever, in the `to` list, that holds the weakest of the free motions. It is nil for points on one line.
    pub fn lever(self, pairs: &[Pair]) -> f64 {
        if pairs.len() < self.fewest_points() {
            return 0.0;
        }
        let scatter = scatter(pairs.iter().map(|pair| pair.to));
        match self.turn {
            Turn::Free => principal_deviations(&scatter)[1].0,
            Turn::AboutZ => (scatter.m11 + scatter.m22).sqrt(),
            Turn::Held if self.scale => scatter.trace().sqrt(),
            Turn::Held => f64::INFINITY,
        }
    }
}

impl Pair {
    /// With the x of `from` reversed.
    pub fn mirrored(&self) -> Self {
        Self { from: Vector3::new(-self.from.x, self.from.y, self.from.z), to: self.to }
    }

    /// By how much the distance to another point differs between the lists. No rigid motion changes it.
    pub fn stretch(&self, other: &Self) -> f64 {
        ((self.from - other.from).norm() - (self.to - other.to).norm()).abs()
    }

    pub fn misfit(&self, motion: &Similarity3<f64>) -> f64 {
        (carry(motion, &self.from) - self.to).norm()
    }
}

/// Where a motion takes a position.
pub fn carry(motion: &Similarity3<f64>, position: &Vector3<f64>) -> Vector3<f64> {
    motion.transform_vector(position) + motion.isometry.translation.vector
}

/// The motion with the least sum of squared misfits. The scale treats both lists alike (Horn 1987).
pub fn best_fit(pairs: &[Pair], freedom: Freedom) -> Similarity3<f64> {
    let centre = centres(pairs);
    let (mut products, mut from_squares, mut to_squares) = (Matrix3::zeros(), 0.0, 0.0);
    for pair in pairs {
        let (from, to) = (pair.from - centre.from, pair.to - centre.to);
        products += from * to.transpose();
        from_squares += from.norm_squared();
        to_squares += to.norm_squared();
    }
    let ratio = (to_squares / from_squares).sqrt();
    let scale = if freedom.scale && ratio.is_normal() && ratio > f64::EPSILON { ratio } else { 1.0 };
    through(&centre, best_rotation(&products, freedom.turn), scale)
}

/// As [`best_fit`], but a motion whose lever is shorter than `least_lever` is left out instead of fitted to noise.
pub fn least_motion(pairs: &[Pair], freedom: Freedom, least_lever: f64) -> Similarity3<f64> {
    if freedom.lever(pairs) > least_lever {
        return best_fit(pairs, freedom);
    }
    let [(length, line), ..] = principal_deviations(&scatter(pairs.iter().map(|pair| pair.to)));
    let unturned = best_fit(pairs, Freedom { turn: Turn::Held, scale: freedom.scale && length > least_lever });
    if freedom.turn != Turn::Free || length <= least_lever {
        return unturned;
    }
    let centre = centres(pairs);
    let along: Vector3<f64> =
        pairs.iter().map(|pair| (pair.from - centre.from) * (pair.to - centre.to).dot(&line)).sum();
    through(&centre, shortest_turn(&along, &line), unturned.scaling())
}

/// The rotation that best turns vectors `from` into vectors `to`, given the sum of their products `from toᵀ`.
pub fn best_rotation(products: &Matrix3<f64>, turn: Turn) -> UnitQuaternion<f64> {
    let s = products;
    match turn {
        Turn::Held => UnitQuaternion::identity(),
        Turn::AboutZ => about_z((s.m12 - s.m21).atan2(s.m11 + s.m22)),
        Turn::Free => {
            // Horn's matrix: its first eigenvector is the quaternion, so half turns are nothing special.
            let twist = Vector3::new(s.m23 - s.m32, s.m31 - s.m13, s.m12 - s.m21);
            let mut horn = Matrix4::from_element(s.trace());
            horn.fixed_view_mut::<3, 1>(0, 3).copy_from(&twist);
            horn.fixed_view_mut::<1, 3>(3, 0).copy_from(&twist.transpose());
            horn.fixed_view_mut::<3, 3>(0, 0).copy_from(&(s + s.transpose() - Matrix3::identity() * s.trace()));
            let eigen = SymmetricEigen::try_new(horn, f64::EPSILON, MOST_SWEEPS).filter(|_| s.norm() > 0.0);
            eigen.map_or_else(UnitQuaternion::identity, |eigen| {
                let first = eigen.eigenvectors.column(eigen.eigenvalues.imax()).into_owned();
                UnitQuaternion::new_normalize(Quaternion::from(first))
            })
        }
    }
}

pub fn about_z(angle: f64) -> UnitQuaternion<f64> {
    UnitQuaternion::from_axis_angle(&Vector3::z_axis(), angle)
}

/// The smallest rotation from one direction to another, opposite ones included.
pub fn shortest_turn(from: &Vector3<f64>, to: &Vector3<f64>) -> UnitQuaternion<f64> {
    /// Below this sine, two directions are parallel to rounding.
    const PARALLEL: f64 = 1e-12;
    let across = from.cross(to);
    let any_across = || from.cross(&Vector3::ith(from.iamin(), 1.0)).try_normalize(0.0).unwrap_or_default();
    let axis = across.try_normalize(PARALLEL * from.norm() * to.norm()).unwrap_or_else(any_across);
    UnitQuaternion::from_scaled_axis(axis * across.norm().atan2(from.dot(to)))
}

fn centres(pairs: &[Pair]) -> Pair {
    Pair { from: centroid(pairs.iter().map(|pair| pair.from)), to: centroid(pairs.iter().map(|pair| pair.to)) }
}

/// The motion with this rotation and scale that fits one pair exactly.
pub fn through(pair: &Pair, rotation: UnitQuaternion<f64>, scale: f64) -> Similarity3<f64> {
    Similarity3::from_parts((pair.to - rotation * pair.from * scale).into(), rotation, scale)
}
