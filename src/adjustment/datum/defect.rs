//! The motions of the whole network that no row notices: the null space of A H, where H holds the motions of all unknowns.
//! Testing the motions singly would miss a turn about a fixed point.

use nalgebra::SMatrix;
use rayon::prelude::*;

use super::{Triangle, motions};
use crate::geometry::motion::{MOTION_COUNT, Motion};
use crate::model::{Problem, RowKind, Unknown, View};
use crate::survey::PointId;
use trunnion_solver::Design;

/// Against the size of what cancels in a row. Rounding leaves 1e-15; a sight of a metre in a network of 100 km, 1e-5.
const UNNOTICED: f64 = 1e-9;

type Basis = SMatrix<f64, MOTION_COUNT, MOTION_COUNT>;

pub struct Defect {
    /// Each unknown's derivatives by the eight motions.
    pub by_unknown: Vec<Motion>,
    /// Those that are free. Their effects on the unknowns are orthonormal.
    pub free: Vec<Motion>,
    /// One that control points would stop only because they are adjusted off the line that they are given on.
    pub barely_held: Option<Motion>,
}

pub fn find(problem: &Problem, view: &View, design: &Design) -> Defect {
    let by_unknown = view.motions();
    let (basis, width) = orthonormal_basis(view, &by_unknown);
    let in_basis: Vec<Motion> = by_unknown.par_iter().with_min_len(4096).map(|motion| basis.tr_mul(motion)).collect();
    let observed = noticed_by_observations(problem, design, &in_basis);
    let free_with = |of_control: &dyn Fn(PointId, usize) -> Motion| {
        let mut noticed = observed;
        for (row, _) in problem.terms.rows.iter().zip(&problem.weights).filter(|(_, weight)| **weight > 0.0) {
            if let RowKind::Control { point, axis } = *row {
                noticed.add(of_control(point, axis).normalize());
            }
        }
        let unnoticed = noticed.singular(width).into_iter().filter(|(value, _)| *value < UNNOTICED);
        unnoticed.map(|(_, vector)| basis * vector.resize_vertically(MOTION_COUNT, 0.0)).collect::<Vec<Motion>>()
    };
    let free = free_with(&|point, axis| {
        view.state.points.coordinate_derivatives(point).map(|(unknown, by)| in_basis[unknown] * by[axis]).sum()
    });
    let as_given = free_with(&|point, axis| basis.tr_mul(&motions::at_given(view, point, axis)));
    Defect { barely_held: as_given.first().copied().filter(|_| as_given.len() > free.len()), by_unknown, free }
}

/// Combinations of the motions, as the first columns, whose effects are orthonormal. What moves nothing is left out.
fn orthonormal_basis(view: &View, by_unknown: &[Motion]) -> (Basis, usize) {
    let is_coordinate = |(_, unknown): &(&Motion, &Unknown)| matches!(unknown, Unknown::Coordinate { .. });
    let reach =
        by_unknown.iter().zip(&view.unknowns.all).filter(is_coordinate).map(|(row, _)| row.amax()).fold(1.0, f64::max);
    let (effects, mut basis, mut done) = (Triangle::of_many(by_unknown), Basis::zeros(), Vec::<Motion>::new());
    for motion in 0..MOTION_COUNT {
        let (mut effect, mut combination) = (effects.column(motion), Motion::ith(motion, 1.0));
        for (index, earlier) in done.iter().enumerate().cycle().take(2 * done.len()) {
            let share = earlier.dot(&effect);
            effect -= earlier * share;
            combination -= basis.column(index) * share;
        }
        if effect.norm() > UNNOTICED * reach {
            basis.set_column(done.len(), &(combination / effect.norm()));
            done.push(effect.normalize());
        }
    }
    (basis, done.len())
}

/// A H without the rows of control and priors: a beam's offset of micrometres, however well known, gives no scale. Each row is divided by the size of its terms, so that no unit or weight matters.
fn noticed_by_observations(problem: &Problem, design: &Design, in_basis: &[Motion]) -> Triangle {
    let (structure, sizes): (_, Vec<f64>) = (design.structure(), in_basis.iter().map(Motion::amax).collect());
    let of_batch = |batch: std::ops::Range<usize>| {
        let mut triangle = Triangle::default();
        for (term, row) in batch.flat_map(|term| structure.rows_of(term).map(move |row| (term, row))) {
            if design.weights[row] == 0.0
                || matches!(problem.terms.rows[row], RowKind::Control { .. } | RowKind::Prior { .. })
            {
                continue;
            }
            let (mut effect, mut size) = (Motion::zeros(), 0.0);
            design.entries(term, row).filter(|&(unknown, _)| sizes[unknown] > 0.0).for_each(|(unknown, entry)| {
                effect += in_basis[unknown] * entry;
                size += entry.abs() * sizes[unknown];
            });
            if size > 0.0 {
                triangle.add(effect / size);
            }
        }
        triangle
    };
    let triangles: Vec<Triangle> = structure.batches().into_par_iter().map(of_batch).collect();
    Triangle::of(triangles.iter().flat_map(Triangle::rows))
}
