//! An element's pose from its fiducials, all weighted alike, and how it follows them.

use nalgebra::{DMatrix, DVector, Isometry3, Matrix3, Matrix3x6, Matrix6, Vector3, Vector6};
use trunnion_solver::gauss_helmert::{Conditions, Covariance, LinearSolution, Weights};

use crate::geometry::{Freedom, Pair, centroid, eigenpairs, least_motion, principal_deviations, scatter};
use crate::survey::{BodyMark, LatticeElement, Magnet, PointId, beam_coordinates};

/// In metres. Fiducials that lie nearer than this to one line say nothing of a turn about it.
pub const LEAST_LEVER: f64 = 2e-3;

/// A magnet with those of its fiducials that are measured.
pub struct Measured<'a> {
    pub magnet: &'a Magnet,
    pub element: &'a LatticeElement,
    /// Places among the magnet's fiducials, and the points that they are.
    pub fiducials: Vec<usize>,
    pub points: Vec<PointId>,
}

pub struct Pose {
    /// From the design's beam axes at the centre to where they are.
    pub motion: Isometry3<f64>,
    /// Along the beam's axes, as all that follows.
    pub residuals: DVector<f64>,
    /// How the offsets move the fiducials, and how they follow them.
    pub design: DMatrix<f64>,
    pub gain: DMatrix<f64>,
    /// What each turn by a radian that the fiducials do not show does to the offsets.
    unseen: Vec<Vector6<f64>>,
    /// The motions that they do show.
    seen: DMatrix<f64>,
}

/// Takes dtheta, dphi and dpsi to a small turn about x, y and s.
pub fn turn_of_angles() -> Matrix3<f64> {
    Matrix3::new(0.0, -1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0)
}

/// How small offsets move a point of the element.
pub fn moves_of(point: &Vector3<f64>) -> Matrix3x6<f64> {
    let mut moves = Matrix3x6::identity();
    moves.fixed_columns_mut::<3>(3).copy_from(&(-point.cross_matrix() * turn_of_angles()));
    moves
}

/// The offsets of a small shift, and of a small turn about `pivot`.
pub fn offsets_of_motion(pivot: &Vector3<f64>) -> Matrix6<f64> {
    let mut offsets = Matrix6::identity();
    offsets.fixed_view_mut::<3, 3>(0, 3).copy_from(&pivot.cross_matrix());
    offsets.fixed_view_mut::<3, 3>(3, 3).copy_from(&turn_of_angles().transpose());
    offsets
}

/// The same 3 × 3 matrix for each of so many points.
pub fn for_each_point(matrix: &Matrix3<f64>, count: usize) -> DMatrix<f64> {
    DMatrix::<f64>::identity(count, count).kronecker(matrix)
}

impl Measured<'_> {
    pub fn marks(&self) -> impl Iterator<Item = &BodyMark> {
        self.fiducials.iter().map(|&place| &self.magnet.fiducials[place])
    }

    /// Of a mark, in the beam's axes at the centre.
    pub fn design_of(&self, mark: &BodyMark) -> Vector3<f64> {
        self.element.path.roll() * mark.position
    }

    /// Of the fiducialisation, in the beam's axes.
    pub fn covariance(&self) -> DMatrix<f64> {
        let rows: Vec<usize> = self.fiducials.iter().flat_map(|place| 3 * place..3 * place + 3).collect();
        let roll = for_each_point(self.element.path.roll().to_rotation_matrix().matrix(), self.points.len());
        &roll * self.magnet.covariance.select_rows(&rows).select_columns(&rows) * roll.transpose()
    }

    /// `position` is in the lattice's coordinates.
    pub fn pose(&self, position: impl Fn(PointId) -> Vector3<f64>) -> Pose {
        let in_beam = |point: PointId| self.element.centre.inverse_transform_point(&position(point).into()).coords;
        // From measured to design, so that the design's levers decide what is determined.
        let pairs: Vec<Pair> = self
            .marks()
            .zip(&self.points)
            .map(|(mark, &point)| Pair { from: in_beam(point), to: self.design_of(mark) })
            .collect();
        let motion = least_motion(&pairs, Freedom::RIGID, LEAST_LEVER).isometry.inverse();
        let arms: Vec<Vector3<f64>> = pairs.iter().map(|pair| motion.rotation * pair.to).collect();
        let residuals =
            pairs.iter().zip(&arms).flat_map(|(pair, arm)| (pair.from - motion.translation.vector - arm).data.0[0]);
        let design = DMatrix::from_fn(3 * arms.len(), 6, |row, column| moves_of(&arms[row / 3])[(row % 3, column)]);
        let (seen, unseen) = motions(&arms);
        // The motions are orthogonal in what they do to the fiducials.
        let moved = &design * &seen;
        let weights = DMatrix::from_diagonal(&moved.tr_mul(&moved).diagonal().map(f64::recip));
        let gain = &seen * weights * moved.transpose();
        Pose { motion, residuals: DVector::from_iterator(design.nrows(), residuals), design, gain, unseen, seen }
    }
}

/// The shifts, and the turns about the principal axes of some points: those that move them, and those that do not.
fn motions(arms: &[Vector3<f64>]) -> (DMatrix<f64>, Vec<Vector6<f64>>) {
    let scatter = scatter(arms.iter().copied());
    let [length, width, _] = principal_deviations(&scatter).map(|axis| axis.0);
    let unseen_turns = if width > LEAST_LEVER {
        0
    } else if length > LEAST_LEVER {
        1
    } else {
        3
    };
    let offsets = offsets_of_motion(&centroid(arms.iter().copied()));
    let axes =
        eigenpairs(&scatter).map_or(Matrix3::identity(), |pairs| Matrix3::from_columns(&pairs.map(|pair| pair.1)));
    let turns: Vec<Vector6<f64>> = axes.column_iter().map(|axis| offsets.fixed_columns::<3>(3) * axis).collect();
    let seen = (0..3).map(|axis| Vector6::ith(axis, 1.0)).chain(turns[unseen_turns..].iter().copied());
    (
        DMatrix::from_iterator(6, 6 - unseen_turns, seen.flat_map(|motion| motion.data.0[0])),
        turns[..unseen_turns].to_vec(),
    )
}

impl Pose {
    pub fn offsets(&self) -> [f64; 6] {
        beam_coordinates(&self.motion)
    }

    pub fn determines(&self, offset: usize) -> bool {
        self.determines_at(&Isometry3::identity(), offset)
    }

    /// In other axes, which `into` takes those at the centre into. An offset is determined if an unseen turn, of a size that
    /// a magnet may well have, hardly changes it.
    pub fn determines_at(&self, into: &Isometry3<f64>, offset: usize) -> bool {
        /// In metres or radians.
        const NEGLIGIBLE: f64 = 5e-6;
        const USUAL_TURN: f64 = 1e-3;
        let change = |unseen: &Vector6<f64>| {
            let small = unseen * USUAL_TURN;
            beam_coordinates(
                &(into * Isometry3::new(small.xyz(), turn_of_angles() * small.fixed_rows::<3>(3)) * into.inverse()),
            )
        };
        self.unseen.iter().all(|unseen| change(unseen)[offset].abs() < NEGLIGIBLE)
    }

    /// Of the residuals against their covariance; `None` where no fiducial is to spare, or none has an uncertainty.
    pub fn test(&self, covariance: DMatrix<f64>) -> Option<LinearSolution> {
        let rows = self.residuals.len();
        let conditions = Conditions {
            values: self.residuals.clone(),
            by_parameters: &self.design * &self.seen,
            by_observations: DMatrix::from_fn(3, rows, |axis, row| f64::from(u8::from(axis == row % 3))),
            by_common_error: None,
        };
        let weights = Weights { covariance: &Covariance::Full(covariance), scatter: 0.0 };
        LinearSolution::new(&conditions, Some(weights)).ok().filter(|test| test.redundancy() > 0)
    }
}
