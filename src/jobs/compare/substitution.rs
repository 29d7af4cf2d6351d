//! Each epoch's unknowns in terms of the joint ones. A common point's place in the second epoch is that in the first, plus
//! its displacement, carried into the second frame.

use std::ops::Range;

use nalgebra::{Matrix3, Vector3};

use super::frames::{Frames, field_of};
use super::{Common, Epoch, Sharing};
use crate::model::Unknown;
use trunnion_solver::{BlockId, Design, Structure};

/// An epoch's unknown is `offset` plus these multiples of joint unknowns.
#[derive(Debug, Clone, Default)]
pub struct Expression {
    pub parts: Vec<(usize, f64)>,
    pub offset: f64,
}

/// A displacement is `root` times its unknowns, which makes these of size 1 where only the point's own readings err.
#[derive(Debug, Clone, Copy)]
pub struct Whitened {
    pub block: BlockId,
    pub root: Matrix3<f64>,
    pub inverse_root: Matrix3<f64>,
}

#[derive(Default)]
pub struct Substitution {
    /// The blocks of joint unknowns, as yet without residuals.
    pub structure: Structure,
    pub block_of: Vec<BlockId>,
    /// For each epoch and each of its unknowns.
    pub expressions: [Vec<Expression>; 2],
    /// For each common point.
    pub displacements: Vec<Whitened>,
    /// These unknowns stay as they are, which keeps the first epoch's frame.
    pub minimal_constraints: Vec<usize>,
}

impl Substitution {
    pub fn new(
        epochs: &[Epoch; 2],
        designs: &[Design; 2],
        common: &Common,
        frames: &Frames,
        sharing: &Sharing,
    ) -> Self {
        let expressions = [0, 1].map(|index| vec![Expression::default(); designs[index].structure().unknown_count()]);
        let mut substitution = Self { expressions, ..Self::default() };
        substitution.add_own_unknowns(0, designs[0].structure());
        substitution.add_displacements(epochs, designs, common, frames);
        let departure = |index: usize, unknown: usize| epochs[index].solution.state().corrections.departures[unknown];
        for &[first, second] in &sharing.unknowns {
            substitution.expressions[1][second] =
                Expression { parts: vec![(first, 1.0)], offset: departure(0, first) - departure(1, second) };
        }
        substitution.add_own_unknowns(1, designs[1].structure());
        // Where only heights are compared the second epoch's plan still floats, and the other way round.
        let second = &epochs[1].solution;
        let floats = |&unknown: &usize| {
            let is_height = matches!(second.problem().unknowns.all[unknown], Unknown::Coordinate { axis: 2, .. });
            if is_height { !frames.extent.height } else { !frames.extent.plan }
        };
        let floating = second.minimal_constraints().into_iter().filter(floats);
        let loose = floating.map(|own| substitution.expressions[1][own].parts[0].0);
        substitution.minimal_constraints = epochs[0].solution.minimal_constraints().into_iter().chain(loose).collect();
        substitution
    }

    fn add_block(&mut self, size: usize) -> Range<usize> {
        let first = self.block_of.len();
        if size > 0 {
            self.block_of.resize(first + size, self.structure.add_block(size));
        }
        first..first + size
    }

    /// For all of an epoch's unknowns that have no expression yet. The first epoch's keep their numbers.
    fn add_own_unknowns(&mut self, index: usize, own: &Structure) {
        for block in 0..own.block_count() as BlockId {
            let open: Vec<usize> =
                own.unknowns_of(block).filter(|&unknown| self.expressions[index][unknown].parts.is_empty()).collect();
            for (joint, unknown) in self.add_block(open.len()).zip(open) {
                self.expressions[index][unknown].parts.push((joint, 1.0));
            }
        }
    }

    fn add_displacements(&mut self, epochs: &[Epoch; 2], designs: &[Design; 2], common: &Common, frames: &Frames) {
        let (second, frame_unknowns) = (&epochs[1].solution.state().points, self.add_block(frames.lacking.len()));
        let to_second = second.axes.transpose() * frames.turn * common.axes;
        let to_first = to_second.try_inverse().unwrap_or_default();
        let own = [0, 1].map(|index| own_covariances(&epochs[index], &designs[index], common, index));
        for (place, point) in common.points.iter().enumerate() {
            let covariance = own[0][place] + to_first * own[1][place] * to_first.transpose();
            let root = covariance.cholesky().map_or_else(Matrix3::identity, |factor| factor.l());
            let within = point.extent.mask();
            let unknowns = self.add_block(point.axes().len());
            let (root, inverse_root) = (within * root, within * root.try_inverse().unwrap_or_default());
            self.displacements.push(Whitened { block: self.block_of[unknowns.start], root, inverse_root });

            let carried = frames.turn * point.position + frames.shift;
            let offset = second.axes.tr_mul(&(carried - second.position(point.ids[1]).value));
            let (by_displacement, by_frame) =
                (to_second * root, field_of(&frames.lacking, &second.axes, &carried, point));
            let in_first = epochs[0].solution.state().points.coordinate_derivatives(point.ids[0]);
            for (axis, own) in point.axes().filter_map(|axis| Some((axis, second.own_unknown(point.ids[1], axis)?))) {
                let within = in_first.clone().filter(|(_, by)| point.extent.keep(by) != Vector3::zeros());
                let place = within.map(|(unknown, by)| (unknown, (to_second * point.extent.keep(&by))[axis]));
                let displacement = unknowns.clone().zip(point.axes().map(|k| by_displacement[(axis, k)]));
                let frame = frame_unknowns.clone().zip((0..).map(|k| by_frame[(axis, k)]));
                let parts = place.chain(displacement).chain(frame).collect();
                self.expressions[1][own] = Expression { parts, offset: offset[axis] };
            }
        }
    }
}

/// Each common point's covariance in one epoch if all else were known, with ones outside its extent.
fn own_covariances(epoch: &Epoch, design: &Design, common: &Common, index: usize) -> Vec<Matrix3<f64>> {
    let (structure, unknowns) = (design.structure(), &epoch.solution.problem().unknowns.all);
    let places = common.places(epoch, index);
    let outside = |extent: crate::survey::Extent| Vector3::repeat(1.0) - extent.keep(&Vector3::repeat(1.0));
    let mut normals: Vec<Matrix3<f64>> =
        common.points.iter().map(|point| Matrix3::from_diagonal(&outside(point.extent))).collect();
    for term in 0..structure.residual_count() {
        let (rows, jacobian) = (structure.rows_of(term), design.jacobian_of(term));
        for (block, columns) in structure.columns_of(term) {
            let Unknown::Coordinate { point, axis: first } = unknowns[structure.unknowns_of(block).start] else {
                continue;
            };
            let Some(place) = places[point] else { continue };
            for (row, entries) in rows.clone().zip(jacobian.chunks_exact(jacobian.len() / rows.len())) {
                let mut gradient = Vector3::zeros();
                common.points[place].axes().for_each(|axis| gradient[axis] = entries[columns.start + axis - first]);
                normals[place] += gradient * gradient.transpose() * design.weights[row];
            }
        }
    }
    normals.into_iter().map(|normal| normal.try_inverse().unwrap_or_default()).collect()
}
