//! The pattern of a least-squares problem.

use std::collections::BTreeSet;
use std::ops::Range;

use rayon::prelude::*;

use super::design::take;

/// A block of unknowns, numbered in the order of adding.
pub type BlockId = u32;

/// Where a residual block's entries begin.
#[derive(Debug, Clone, Copy, Default)]
struct Start {
    block: usize,
    row: usize,
    value: usize,
}

#[derive(Debug, Clone)]
pub struct Structure {
    /// Each list of starts ends with the total.
    block_starts: Vec<usize>,
    residual_starts: Vec<Start>,
    residual_blocks: Vec<BlockId>,
    /// Pairs of blocks that count as neighbours although they may share no residual, in both orders.
    pub(super) links: BTreeSet<(BlockId, BlockId)>,
}

impl Default for Structure {
    fn default() -> Self {
        Self {
            block_starts: vec![0],
            residual_starts: vec![Start::default()],
            residual_blocks: Vec::new(),
            links: BTreeSet::new(),
        }
    }
}

impl Structure {
    /// `size` is above zero.
    pub fn add_block(&mut self, size: usize) -> BlockId {
        self.block_starts.push(self.unknown_count() + size);
        (self.block_count() - 1) as BlockId
    }

    /// No block may stand twice in `blocks`.
    pub fn add_residual(&mut self, rows: usize, blocks: &[BlockId]) {
        let start = self.residual_starts[self.residual_count()];
        let width = self.width_of(blocks);
        self.residual_blocks.extend_from_slice(blocks);
        self.residual_starts.push(Start {
            block: self.residual_blocks.len(),
            row: start.row + rows,
            value: start.value + rows * width,
        });
    }

    /// The selected inverse is to hold every pair of these blocks.
    pub fn link(&mut self, blocks: &[BlockId]) {
        self.links.extend(blocks.iter().flat_map(|&first| blocks.iter().map(move |&second| (first, second))));
    }

    pub fn block_count(&self) -> usize {
        self.block_starts.len() - 1
    }

    pub fn unknown_count(&self) -> usize {
        self.block_starts[self.block_count()]
    }

    pub fn residual_count(&self) -> usize {
        self.residual_starts.len() - 1
    }

    pub fn row_count(&self) -> usize {
        self.residual_starts[self.residual_count()].row
    }

    pub fn unknowns_of(&self, block: BlockId) -> Range<usize> {
        self.block_starts[block as usize]..self.block_starts[block as usize + 1]
    }

    pub fn width_of(&self, blocks: &[BlockId]) -> usize {
        blocks.iter().map(|&block| self.unknowns_of(block).len()).sum()
    }

    pub fn blocks_of(&self, residual: usize) -> &[BlockId] {
        &self.residual_blocks[self.residual_starts[residual].block..self.residual_starts[residual + 1].block]
    }

    /// Each block of a residual, with its columns in that residual's Jacobian.
    pub fn columns_of(&self, residual: usize) -> impl Iterator<Item = (BlockId, Range<usize>)> {
        self.blocks_of(residual).iter().scan(0, |next, &block| {
            let start = *next;
            *next += self.unknowns_of(block).len();
            Some((block, start..*next))
        })
    }

    pub fn rows_of(&self, residual: usize) -> Range<usize> {
        self.rows_of_all(residual..residual + 1)
    }

    pub fn residual_of_row(&self, row: usize) -> usize {
        self.residual_starts.partition_point(|start| start.row <= row) - 1
    }

    pub(super) fn rows_of_all(&self, residuals: Range<usize>) -> Range<usize> {
        self.residual_starts[residuals.start].row..self.residual_starts[residuals.end].row
    }

    pub(super) fn values_of_all(&self, residuals: Range<usize>) -> Range<usize> {
        self.residual_starts[residuals.start].value..self.residual_starts[residuals.end].value
    }

    /// The residual blocks in runs that are worth a thread's while. The runs depend on the problem alone.
    pub fn batches(&self) -> Vec<Range<usize>> {
        const MOST_BATCHES: usize = 16;
        const LEAST_BATCH: usize = 512;
        let count = self.residual_count();
        let size = count.div_ceil(MOST_BATCHES).max(LEAST_BATCH);
        (0..count).step_by(size).map(|start| start..(start + size).min(count)).collect()
    }

    /// One value for each row, in parallel. `of_residual(scratch, residual, values)` appends those of one residual block.
    pub fn map_rows<Scratch: Default, T: Clone + Default + Send>(
        &self,
        of_residual: impl Fn(&mut Scratch, usize, &mut Vec<T>) + Sync,
    ) -> Vec<T> {
        let mut all = vec![T::default(); self.row_count()];
        let mut rest = &mut all[..];
        let with_part = |batch: Range<usize>| (take(&mut rest, self.rows_of_all(batch.clone()).len()), batch);
        let parts: Vec<_> = self.batches().into_iter().map(with_part).collect();
        parts.into_par_iter().for_each(|(mut part, batch)| {
            let (mut scratch, mut values) = (Scratch::default(), Vec::new());
            for residual in batch {
                values.clear();
                of_residual(&mut scratch, residual, &mut values);
                take(&mut part, values.len()).clone_from_slice(&values);
            }
        });
        all
    }
}
