//! The entries of Q = N⁻¹ on the factor's pattern, by Takahashi's recurrence on supernodes.

use faer::linalg::matmul::matmul;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::design::take;
use super::recurrence::recur;
use super::{BlockId, Design, Entries, Factor, MOST_ROWS_BY_HAND, Structure, dot};

#[derive(Debug, Default)]
struct Supernode {
    first_column: usize,
    width: usize,
    /// The permuted unknowns of the rows below its own.
    below: Vec<u32>,
    /// Its level, and where its entries begin there: column-major, its own rows in full and then those below.
    home: (usize, usize),
}

impl Supernode {
    fn height(&self) -> usize {
        self.width + self.below.len()
    }

    fn row_of(&self, place: usize) -> Option<usize> {
        if place < self.first_column + self.width {
            return Some(place - self.first_column);
        }
        self.below.binary_search(&(place as u32)).ok().map(|row| self.width + row)
    }
}

/// Q₂₂ in full. The points of one station share theirs.
#[derive(Default)]
struct Gathered<'a> {
    places: &'a [u32],
    dense: Vec<f64>,
}

#[derive(Debug, Default)]
pub struct SelectedInverse {
    supernodes: Vec<Supernode>,
    /// The entries of each level of the elimination tree.
    values: Vec<Entries>,
    supernode_of_column: Vec<u32>,
    block_column: Vec<usize>,
}

impl SelectedInverse {
    pub fn new(factor: &Factor) -> Self {
        /// A level with fewer entries is handed to the threads only in batches of supernodes.
        const WORTH_THREADS: usize = 4000;
        const SMALL_BATCH: usize = 64;
        let Some(cholesky) = factor.supernodes() else { return Self::default() };
        let mut inverse = Self { block_column: factor.ordering.block_column.clone(), ..Self::default() };
        for index in 0..cholesky.symbolic().n_supernodes() {
            let node = cholesky.supernode(index);
            let width = node.val().ncols();
            inverse.supernodes.push(Supernode {
                first_column: node.start(),
                width,
                below: node.pattern().to_vec(),
                home: (0, 0),
            });
            inverse.supernode_of_column.extend(std::iter::repeat_n(index as u32, width));
        }
        let levels = inverse.levels();
        inverse.values.resize_with(levels.len(), Entries::default);
        for (level, members) in levels.iter().enumerate().rev() {
            let mut size = 0;
            for &index in members {
                let node = &mut inverse.supernodes[index];
                (node.home, size) = ((level, size), size + node.height() * node.width);
            }
            let mut values = Entries::zeros(size);
            let batch = if size < WORTH_THREADS { SMALL_BATCH } else { 1 };
            let parts = split(&inverse.supernodes, members, &mut values).into_par_iter().with_min_len(batch);
            parts
                .for_each_init(Gathered::default, |later, (index, part)| inverse.compute(cholesky, index, later, part));
            inverse.values[level] = values;
        }
        inverse.undo_scaling(&levels, &factor.scales);
        inverse
    }

    fn values_of(&self, node: &Supernode) -> &[f64] {
        &self.values[node.home.0][node.home.1..]
    }

    /// The supernodes by their height above the leaves of the elimination tree. Those of one level are independent.
    fn levels(&self) -> Vec<Vec<usize>> {
        let mut heights = vec![0; self.supernodes.len()];
        let mut levels: Vec<Vec<usize>> = Vec::new();
        for (index, node) in self.supernodes.iter().enumerate() {
            if let Some(&first) = node.below.first() {
                let parent = self.supernode_of_column[first as usize] as usize;
                heights[parent] = heights[parent].max(heights[index] + 1);
            }
            levels.resize(levels.len().max(heights[index] + 1), Vec::new());
            levels[heights[index]].push(index);
        }
        levels
    }

    fn compute<'a>(
        &'a self,
        cholesky: SupernodalLltRef<'_, u32, f64>,
        index: usize,
        later: &mut Gathered<'a>,
        values: &mut [f64],
    ) {
        let (node, factor) = (&self.supernodes[index], cholesky.supernode(index).val());
        if later.places != node.below {
            later.places = &node.below;
            self.gather(&node.below, &mut later.dense);
        }
        recur(factor, &later.dense, values);
    }

    /// Q over the sorted permuted unknowns `places`, in full.
    fn gather(&self, places: &[u32], dense: &mut Vec<f64>) {
        let count = places.len();
        dense.resize(count * count, 0.0);
        let (mut start, mut rows) = (0, Vec::with_capacity(count));
        while start < count {
            let node = &self.supernodes[self.supernode_of_column[places[start] as usize] as usize];
            let end =
                start + places[start..].partition_point(|&place| (place as usize) < node.first_column + node.width);
            rows.clear();
            rows.extend(places[start..end].iter().map(|&place| place as usize - node.first_column));
            let mut next = 0;
            for &place in &places[end..] {
                if node.below[next] != place {
                    next += node.below[next..].partition_point(|&row| row < place);
                }
                rows.push(node.width + next);
                next += 1;
            }
            for column in start..end {
                let source = &self.values_of(node)[rows[column - start] * node.height()..][..node.height()];
                for row in column..count {
                    let value = source[rows[row - start]];
                    dense[column * count + row] = value;
                    dense[row * count + column] = value;
                }
            }
            start = end;
        }
    }

    fn undo_scaling(&mut self, levels: &[Vec<usize>], scales: &[f64]) {
        let parts =
            levels.iter().zip(&mut self.values).flat_map(|(members, values)| split(&self.supernodes, members, values));
        parts.collect::<Vec<_>>().into_par_iter().with_min_len(256).for_each_init(
            Vec::new,
            |by_row, (index, values)| {
                let node = &self.supernodes[index];
                let own = &scales[node.first_column..][..node.width];
                by_row.clear();
                by_row.extend(own.iter().copied().chain(node.below.iter().map(|&row| scales[row as usize])));
                for (column, scale) in values.chunks_exact_mut(by_row.len()).zip(own) {
                    column.iter_mut().zip(&*by_row).for_each(|(value, row_scale)| *value *= scale * row_scale);
                }
            },
        );
    }

    /// The entries between two blocks, of which `earlier` is eliminated no later: its columns, and their distance apart.
    fn between(&self, earlier: BlockId, later: BlockId) -> Option<(&[f64], usize)> {
        let column = self.block_column[earlier as usize];
        let node = &self.supernodes[self.supernode_of_column[column] as usize];
        let row = node.row_of(self.block_column[later as usize])?;
        Some((&self.values_of(node)[(column - node.first_column) * node.height() + row..], node.height()))
    }

    /// Appends one unknown's row of Q over blocks that share a residual with its `own`.
    pub fn row_over(
        &self,
        structure: &Structure,
        own: BlockId,
        unknown: usize,
        blocks: &[BlockId],
        row: &mut Vec<f64>,
    ) {
        let place = unknown - structure.unknowns_of(own).start;
        for &other in blocks {
            let is_column = self.block_column[own as usize] <= self.block_column[other as usize];
            let found = if is_column { self.between(own, other) } else { self.between(other, own) };
            row.extend((0..structure.unknowns_of(other).len()).map(|index| match found {
                Some((values, stride)) => {
                    values[if is_column { place * stride + index } else { index * stride + place }]
                }
                None => f64::NAN,
            }));
        }
    }

    /// Q over some blocks; `None` unless the pattern holds every pair, as it does for those that share a residual.
    pub fn of_blocks(&self, structure: &Structure, blocks: &[BlockId]) -> Option<DMatrix<f64>> {
        let width = structure.width_of(blocks);
        let mut dense = DMatrix::zeros(width, width);
        let mut first_column = 0;
        for &earlier in blocks {
            let (columns, mut first_row) = (structure.unknowns_of(earlier).len(), 0);
            for &later in blocks {
                let rows = structure.unknowns_of(later).len();
                if self.block_column[earlier as usize] <= self.block_column[later as usize] {
                    let (values, stride) = self.between(earlier, later)?;
                    for (column, row) in (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row))) {
                        dense[(first_row + row, first_column + column)] = values[column * stride + row];
                        dense[(first_column + column, first_row + row)] = values[column * stride + row];
                    }
                }
                first_row += rows;
            }
            first_column += columns;
        }
        Some(dense)
    }

    /// A Q Aᵀ over the rows of one residual block, without their weights, into `product`.
    pub fn of_residual(&self, design: &Design, residual: usize, product: &mut Vec<f64>) {
        let structure = design.structure();
        let (count, jacobian) = (structure.rows_of(residual).len(), design.jacobian_of(residual));
        let width = jacobian.len() / count;
        product.clear();
        product.resize(count * count, 0.0);
        if count > MOST_ROWS_BY_HAND {
            let Some(cofactors) = self.of_blocks(structure, structure.blocks_of(residual)) else { return };
            let jacobian = MatRef::from_row_major_slice(jacobian, count, width);
            let half = jacobian * MatRef::from_column_major_slice(cofactors.as_slice(), width, width);
            let whole = MatMut::from_column_major_slice_mut(product, count, count);
            return matmul(whole, Accum::Replace, &half, jacobian.transpose(), 1.0, Par::rayon(0));
        }
        // Each pair of blocks is taken once, so this sums a matrix whose symmetric part is the product.
        for (earlier, columns) in structure.columns_of(residual) {
            for (later, rows) in structure.columns_of(residual) {
                if self.block_column[earlier as usize] > self.block_column[later as usize] {
                    continue;
                }
                let Some((values, stride)) = self.between(earlier, later) else { continue };
                let times = if earlier == later { 1.0 } else { 2.0 };
                for (place, column) in columns.clone().enumerate() {
                    let cofactors = &values[place * stride..][..rows.len()];
                    if let Ok(product) = (&mut product[..]).try_into() {
                        add_of_three(product, jacobian, cofactors, rows.start, column, times);
                        continue;
                    }
                    for (left, sums) in product.chunks_exact_mut(count).enumerate() {
                        let half = times * dot(cofactors, &jacobian[left * width + rows.start..]);
                        sums.iter_mut()
                            .enumerate()
                            .for_each(|(right, sum)| *sum += half * jacobian[right * width + column]);
                    }
                }
            }
        }
        for (left, right) in (0..count).flat_map(|left| (0..left).map(move |right| (left, right))) {
            let mean = 0.5 * (product[left * count + right] + product[right * count + left]);
            (product[left * count + right], product[right * count + left]) = (mean, mean);
        }
    }
}

/// The entries of one level, cut into those of its supernodes.
fn split<'a>(supernodes: &[Supernode], members: &[usize], mut values: &'a mut [f64]) -> Vec<(usize, &'a mut [f64])> {
    members
        .iter()
        .map(|&index| (index, take(&mut values, supernodes[index].height() * supernodes[index].width)))
        .collect()
}

/// One column's part of A Q Aᵀ for three rows: by far the commonest size, and twice as fast in one pass.
#[inline]
fn add_of_three(product: &mut [f64; 9], jacobian: &[f64], cofactors: &[f64], first: usize, column: usize, times: f64) {
    let (width, mut halves) = (jacobian.len() / 3, [0.0; 3]);
    let row = |index: usize| &jacobian[index * width + first..];
    for (((cofactor, a), b), c) in cofactors.iter().zip(row(0)).zip(row(1)).zip(row(2)) {
        halves = [halves[0] + cofactor * a, halves[1] + cofactor * b, halves[2] + cofactor * c];
    }
    for right in 0..3 {
        let entry = times * jacobian[right * width + column];
        (0..3).for_each(|left| product[3 * left + right] += halves[left] * entry);
    }
}
