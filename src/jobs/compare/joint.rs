//! Both epochs in one least-squares problem, linear about their own solutions.
//!
//! A displacement is held by a heavy row of its own. So the pattern never changes, and trying another set of stable points
//! costs one factorisation.

use std::convert::Infallible;
use std::sync::Arc;

use nalgebra::{DVector, Vector3};
use rayon::prelude::*;

use super::normals::{EstimatedShift, ReducedNormals};
use super::{Common, Epoch, Expression, Frames, Sharing, Substitution, Whitened};
use crate::error::{Error, Result, Source};
use crate::limits::GROUP_POINTS;
use trunnion_solver::{BlockId, Design, Factor, SelectedInverse, Soundness, Structure, add_scaled, condition};

/// The weight that holds a whitened displacement.
const HOLD: f64 = condition::weight(1.0);

pub struct Joint {
    /// Its misclosures are the residuals of the last solution.
    design: Design,
    factor: Factor,
    minimal_constraints: Vec<usize>,
    solution: Vec<f64>,
    pub displacements: Vec<Whitened>,
    /// The term that holds the first displacement. Those of the others follow.
    first_hold: usize,
}

/// The epochs joined by nothing but a frame and their calibrations.
pub struct Apart {
    pub omega: f64,
    /// Each point's whitened displacement.
    pub shifts: Vec<Vector3<f64>>,
}

/// The solution with some points held.
#[derive(Clone)]
pub struct Fit {
    pub held: Vec<bool>,
    pub omega: f64,
    /// Each point's whitened displacement against the held points other than itself.
    pub shifts: Vec<EstimatedShift>,
}

impl Joint {
    pub fn new(epochs: &[Epoch; 2], common: &Common, frames: &Frames, sharing: &Sharing) -> Result<Self> {
        let design_of = |index: usize| epochs[index].solution.design_without(&sharing.repeated_rows[index]);
        let designs = [design_of(0)?, design_of(1)?];
        let substitution = Substitution::new(epochs, &designs, common, frames, sharing);
        let structure = Arc::new(structure_of(&substitution, &designs, common));
        let factor = Factor::analyse(&structure).map_err(|_| {
            Error::limit(&Source::NONE, "the two epochs together would need more than 8 GB", "compare them in parts")
        })?;
        let (solution, design) =
            (vec![0.0; structure.unknown_count()], design_from(structure, &substitution, &designs));
        let first_hold = designs.iter().map(|design| design.structure().residual_count()).sum();
        let Substitution { minimal_constraints, displacements, .. } = substitution;
        Ok(Self { design, factor, minimal_constraints, solution, displacements, first_hold })
    }

    /// `datum` lists the places and axes of the only coordinates that are held.
    pub fn solve_apart(&mut self, datum: &[(usize, usize)]) -> Result<Apart> {
        let omega = self.solve(|place, axis| datum.contains(&(place, axis)))?;
        let shift = |place: usize| {
            let mut shift = Vector3::zeros();
            self.unknowns_of(place).for_each(|(axis, unknown)| shift[axis] = self.solution[unknown]);
            shift
        };
        Ok(Apart { omega, shifts: (0..self.displacements.len()).map(shift).collect() })
    }

    pub fn fit(&mut self, held: Vec<bool>) -> Result<Fit> {
        let omega = self.solve(|place, _| held[place])?;
        let inverse = SelectedInverse::new(&self.factor);
        let shift = |place: usize| Some(self.normals(&inverse, &held, &[place])?.solve(held[place]));
        let shifts: Option<Vec<EstimatedShift>> =
            (0..held.len()).into_par_iter().with_min_len(512).map(shift).collect();
        Ok(Fit { omega, shifts: shifts.ok_or_else(too_weak)?, held })
    }

    /// For each group, about its points together, unless they are too many.
    pub fn normals_of_groups(&mut self, held: &[bool], common: &Common) -> Result<Vec<Option<ReducedNormals>>> {
        if common.groups.is_empty() {
            return Ok(Vec::new());
        }
        self.solve(|place, _| held[place])?;
        let (inverse, groups) = (SelectedInverse::new(&self.factor), common.groups.values().collect::<Vec<_>>());
        let of_group =
            |members: &Vec<usize>| (members.len() <= GROUP_POINTS).then(|| self.normals(&inverse, held, members))?;
        Ok(groups.into_par_iter().map(of_group).collect())
    }

    pub fn row_count(&self) -> usize {
        self.design.weights.len()
    }

    /// The largest relative error that rounding put on any variance with these points held.
    pub fn variance_error(&mut self, held: &[bool]) -> Result<f64> {
        self.solve(|place, _| held[place])?;
        match self.factor.check(&self.design) {
            Soundness::Regular { variance_error } => Ok(variance_error),
            Soundness::Singular { .. } => Err(too_weak()),
        }
    }

    /// About some points' whitened displacements, against the other held points.
    fn normals(&self, inverse: &SelectedInverse, held: &[bool], places: &[usize]) -> Option<ReducedNormals> {
        let blocks: Vec<BlockId> = places.iter().map(|&place| self.displacements[place].block).collect();
        let unknowns = || places.iter().flat_map(|&place| self.unknowns_of(place).map(move |own| (place, own.1)));
        let values: Vec<f64> = unknowns().map(|(_, unknown)| self.solution[unknown]).collect();
        let weights: Vec<f64> = unknowns().map(|(place, _)| if held[place] { HOLD } else { 0.0 }).collect();
        let cofactors = inverse.of_blocks(self.design.structure(), &blocks)?;
        ReducedNormals::without_holds(cofactors, &DVector::from(values), &DVector::from(weights))
    }

    /// Each axis that a point has, with its unknown.
    fn unknowns_of(&self, place: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let Whitened { block, root, .. } = self.displacements[place];
        (0..3).filter(move |&axis| root[(axis, axis)] > 0.0).zip(self.design.structure().unknowns_of(block))
    }

    /// Returns omega.
    fn solve(&mut self, is_held: impl Fn(usize, usize) -> bool) -> Result<f64> {
        for place in 0..self.displacements.len() {
            for (row, (axis, _)) in
                self.design.structure().rows_of(self.first_hold + place).zip(self.unknowns_of(place))
            {
                self.design.weights[row] = if is_held(place, axis) { HOLD } else { 0.0 };
            }
        }
        self.factor.assemble(&self.design);
        if !self.factor.factorise(&self.minimal_constraints) {
            return Err(too_weak());
        }
        // The holds dwarf all else in the first step, whose rounding the second takes out.
        for _ in 0..if self.factor.is_weak() { 3 } else { 2 } {
            let mut slope = self.design.weighted_transpose_times(&self.design.misclosures);
            // A moved point that is held pulls at the minimal constraints, which keep the frame from creeping.
            self.minimal_constraints
                .iter()
                .for_each(|&held| slope[held] += self.solution[held] / self.factor.scale_of(held).powi(2));
            let step = self.factor.solve(&slope);
            let change = self.design.times(&step);
            add_scaled(&mut self.design.misclosures, -1.0, &change);
            add_scaled(&mut self.solution, -1.0, &step);
        }
        Ok(self.design.weighted_square(&self.design.misclosures))
    }
}

fn too_weak() -> Error {
    let remedy = "measure more points in both epochs, or name other candidates";
    Error::undetermined("the common points do not hold the two epochs together", remedy)
}

/// The terms of the first epoch, those of the second, the holds, and an empty row for each group.
fn structure_of(substitution: &Substitution, designs: &[Design; 2], common: &Common) -> Structure {
    let (mut structure, mut blocks) = (substitution.structure.clone(), Vec::new());
    for (own, expressions) in designs.iter().map(Design::structure).zip(&substitution.expressions) {
        let joint_blocks = |block: BlockId| {
            let parts = own.unknowns_of(block).flat_map(|unknown| &expressions[unknown].parts);
            let mut blocks: Vec<BlockId> = parts.map(|part| substitution.block_of[part.0]).collect();
            blocks.dedup();
            blocks
        };
        let joint_blocks: Vec<Vec<BlockId>> = (0..own.block_count() as BlockId).map(joint_blocks).collect();
        for term in 0..own.residual_count() {
            blocks.clear();
            own.blocks_of(term).iter().for_each(|&block| blocks.extend(&joint_blocks[block as usize]));
            blocks.sort_unstable();
            blocks.dedup();
            structure.add_residual(own.rows_of(term).len(), &blocks);
        }
    }
    for displacement in &substitution.displacements {
        structure.add_residual(structure.unknowns_of(displacement.block).len(), &[displacement.block]);
    }
    // Sharing a row puts the covariances between a group's points into the selected inverse.
    for members in common.groups.values().filter(|members| members.len() <= GROUP_POINTS) {
        let blocks: Vec<BlockId> = members.iter().map(|&place| substitution.displacements[place].block).collect();
        structure.add_residual(1, &blocks);
    }
    structure
}

fn design_from(structure: Arc<Structure>, substitution: &Substitution, designs: &[Design; 2]) -> Design {
    let [first_count, second_count] = [0, 1].map(|index| designs[index].structure().residual_count());
    let mut design = Design::new(structure.clone());
    let Ok(()) = design.fill(&mut vec![(); structure.row_count()], |(): &mut (), term, jacobian, misclosures, _| {
        let column_of = |unknown: usize| {
            let block = substitution.block_of[unknown];
            let columns = structure.columns_of(term).find(|found| found.0 == block);
            columns.map_or(0, |found| found.1.start) + unknown - structure.unknowns_of(block).start
        };
        if term < first_count + second_count {
            let (index, own) = if term < first_count { (0, term) } else { (1, term - first_count) };
            substitute(&designs[index], own, &substitution.expressions[index], column_of, jacobian, misclosures);
        } else if term < first_count + second_count + substitution.displacements.len() {
            jacobian.iter_mut().step_by(misclosures.len() + 1).for_each(|entry| *entry = 1.0);
        }
        Ok::<(), Infallible>(())
    });
    let weights = designs.iter().flat_map(|design| &design.weights);
    design.weights.iter_mut().zip(weights).for_each(|(joint, own)| *joint = *own);
    design
}

/// Writes one term of an epoch in the joint unknowns.
fn substitute(
    design: &Design,
    term: usize,
    expressions: &[Expression],
    column_of: impl Fn(usize) -> usize,
    jacobian: &mut [f64],
    misclosures: &mut [f64],
) {
    let (structure, own, count) = (design.structure(), design.jacobian_of(term), misclosures.len());
    let (own_width, width) = (own.len() / count, jacobian.len() / count);
    misclosures.copy_from_slice(&design.misclosures[structure.rows_of(term)]);
    let unknowns = structure.blocks_of(term).iter().flat_map(|&block| structure.unknowns_of(block));
    for (own_column, Expression { parts, offset }) in unknowns.map(|unknown| &expressions[unknown]).enumerate() {
        let entries = || own[own_column..].iter().step_by(own_width);
        misclosures.iter_mut().zip(entries()).for_each(|(misclosure, entry)| *misclosure += entry * offset);
        for &(unknown, factor) in parts {
            let targets = jacobian[column_of(unknown)..].iter_mut().step_by(width);
            targets.zip(entries()).for_each(|(target, entry)| *target += entry * factor);
        }
    }
}
