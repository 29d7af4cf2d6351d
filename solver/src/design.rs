//! The design matrix A, the misclosures f and the weights P of the problem min (f + A x)ᵀ P (f + A x).

use std::sync::Arc;

use nalgebra::{DMatrix, SVector};
use rayon::prelude::*;

use super::{Entries, Structure, add_scaled, dot};

#[derive(Debug, Clone)]
pub struct Design {
    structure: Arc<Structure>,
    /// Each residual block's rows one after another, over the columns of its blocks of unknowns.
    jacobian: Entries,
    pub misclosures: Vec<f64>,
    /// 1 at first; 0 drops a row and keeps the pattern.
    pub weights: Vec<f64>,
}

impl Design {
    pub fn new(structure: Arc<Structure>) -> Self {
        let rows = structure.row_count();
        let jacobian = Entries::zeros(structure.values_of_all(0..structure.residual_count()).len());
        Self { structure, jacobian, misclosures: vec![0.0; rows], weights: vec![1.0; rows] }
    }

    pub fn structure(&self) -> &Structure {
        &self.structure
    }

    /// Has `evaluate(scratch, residual, jacobian, misclosures, notes)` write every residual block, in parallel.
    /// `notes` has one entry for each row, for the caller's own use. Of several errors the first is returned.
    pub fn fill<Scratch: Default, Note: Send, E: Send>(
        &mut self,
        mut notes: &mut [Note],
        evaluate: impl Fn(&mut Scratch, usize, &mut [f64], &mut [f64], &mut [Note]) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        let structure = &*self.structure;
        let (mut jacobian, mut misclosures) = (&mut self.jacobian[..], &mut self.misclosures[..]);
        let mut parts = Vec::new();
        for batch in structure.batches() {
            let (values, rows) =
                (structure.values_of_all(batch.clone()).len(), structure.rows_of_all(batch.clone()).len());
            parts.push((batch, take(&mut jacobian, values), take(&mut misclosures, rows), take(&mut notes, rows)));
        }
        let outcomes: Vec<Result<(), E>> = parts
            .into_par_iter()
            .map(|(mut batch, mut jacobian, mut misclosures, mut notes)| {
                let mut scratch = Scratch::default();
                batch.try_for_each(|residual| {
                    let values = take(&mut jacobian, structure.values_of_all(residual..residual + 1).len());
                    let rows = structure.rows_of(residual).len();
                    evaluate(&mut scratch, residual, values, take(&mut misclosures, rows), take(&mut notes, rows))
                })
            })
            .collect();
        outcomes.into_iter().collect()
    }

    /// One residual block's Jacobian, row by row.
    pub fn jacobian_of(&self, residual: usize) -> &[f64] {
        &self.jacobian[self.structure.values_of_all(residual..residual + 1)]
    }

    /// The entries of one row of a residual block, with their unknowns.
    pub fn entries(&self, residual: usize, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let (rows, jacobian) = (self.structure.rows_of(residual), self.jacobian_of(residual));
        let values = &jacobian[(row - rows.start) * (jacobian.len() / rows.len())..];
        let unknowns = self.structure.blocks_of(residual).iter().flat_map(|&block| self.structure.unknowns_of(block));
        unknowns.zip(values.iter().copied())
    }

    /// A x
    pub fn times(&self, unknowns: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.structure.row_count()];
        let mut rest = &mut product[..];
        let parts: Vec<_> = (self.structure.batches().into_iter())
            .map(|batch| (take(&mut rest, self.structure.rows_of_all(batch.clone()).len()), batch))
            .collect();
        parts.into_par_iter().for_each(|(part, batch)| {
            let (mut entries, mut gathered) = (part.iter_mut(), Vec::new());
            for residual in batch {
                gathered.clear();
                for &block in self.structure.blocks_of(residual) {
                    gathered.extend_from_slice(&unknowns[self.structure.unknowns_of(block)]);
                }
                let jacobian = self.jacobian_of(residual);
                for (row, entry) in (0..self.structure.rows_of(residual).len()).zip(&mut entries) {
                    *entry = dot(&jacobian[row * gathered.len()..], &gathered);
                }
            }
        });
        product
    }

    /// A X, column by column. Several columns share one pass over A, which is what a product's time goes to.
    pub fn times_columns(&self, columns: &DMatrix<f64>) -> Vec<Vec<f64>> {
        type Lanes = SVector<f64, 8>;
        let mut products = vec![Vec::with_capacity(self.structure.row_count()); columns.ncols()];
        for (batch, products) in products.chunks_mut(Lanes::zeros().len()).enumerate() {
            let first = batch * Lanes::zeros().len();
            let of_unknown =
                |unknown: usize| Lanes::from_fn(|lane, _| columns.get((unknown, first + lane)).copied().unwrap_or(0.0));
            let (by_unknown, mut gathered) = (Vec::from_iter((0..columns.nrows()).map(of_unknown)), Vec::new());
            for residual in 0..self.structure.residual_count() {
                gathered.clear();
                for &block in self.structure.blocks_of(residual) {
                    gathered.extend_from_slice(&by_unknown[self.structure.unknowns_of(block)]);
                }
                for row in 0..self.structure.rows_of(residual).len() {
                    let entries = gathered.iter().zip(&self.jacobian_of(residual)[row * gathered.len()..]);
                    let sums = entries.fold(Lanes::zeros(), |sums, (lanes, &entry)| sums + lanes * entry);
                    products.iter_mut().zip(&sums).for_each(|(product, &sum)| product.push(sum));
                }
            }
        }
        products
    }

    /// Aᵀ P y
    pub fn weighted_transpose_times(&self, by_row: &[f64]) -> Vec<f64> {
        let batches = self.structure.batches();
        let partial_sums: Vec<Vec<f64>> = batches
            .par_chunks(4)
            .map(|batches| {
                let (mut sum, mut local) = (vec![0.0; self.structure.unknown_count()], Vec::new());
                for residual in batches.iter().cloned().flatten() {
                    let (rows, jacobian) = (self.structure.rows_of(residual), self.jacobian_of(residual));
                    let width = jacobian.len() / rows.len();
                    local.clear();
                    local.resize(width, 0.0);
                    for (place, row) in rows.enumerate() {
                        add_scaled(&mut local, self.weights[row] * by_row[row], &jacobian[place * width..]);
                    }
                    for (block, columns) in self.structure.columns_of(residual) {
                        add_scaled(&mut sum[self.structure.unknowns_of(block)], 1.0, &local[columns]);
                    }
                }
                sum
            })
            .collect();
        let mut total = vec![0.0; self.structure.unknown_count()];
        partial_sums.iter().for_each(|sum| add_scaled(&mut total, 1.0, sum));
        total
    }

    /// yᵀ P y
    pub fn weighted_square(&self, by_row: &[f64]) -> f64 {
        by_row.iter().zip(&self.weights).map(|(value, weight)| weight * value * value).sum()
    }
}

/// Cuts the first `count` entries off a slice.
pub(super) fn take<'a, T>(rest: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    let (head, tail) = std::mem::take(rest).split_at_mut(count);
    *rest = tail;
    head
}
