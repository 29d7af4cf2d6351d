//! Forms N = Aᵀ P A. Each panel sums its own columns, so threads share nothing.

use faer::{Mat, MatRef};
use foldhash::HashMap;
use rayon::prelude::*;

use super::design::take;
use super::ordering::{Ordering, Panel};
use super::{BlockId, Design, MOST_ROWS_BY_HAND, add_scaled};

/// Writes the panels of the permuted normal matrix one after another.
pub fn assemble(design: &Design, ordering: &Ordering, mut values: &mut [f64]) {
    let large = products_of_large_residuals(design);
    let parts: Vec<_> =
        ordering.panels.iter().map(|panel| (panel, take(&mut values, panel.height * panel.width))).collect();
    parts.into_par_iter().with_min_len(32).for_each(|(panel, values)| {
        values.fill(0.0);
        for &block in &panel.blocks {
            let first = ordering.block_column[block as usize] - panel.first_column;
            let mut columns =
                BlockColumns { design, ordering, panel, block, values: &mut values[first * panel.height..] };
            for &residual in ordering.residuals_of_block.of(block as usize) {
                columns.add(residual as usize, &large);
            }
        }
    });
}

fn products_of_large_residuals(design: &Design) -> HashMap<usize, Mat<f64>> {
    let structure = design.structure();
    let large =
        (0..structure.residual_count()).filter(|&residual| structure.rows_of(residual).len() > MOST_ROWS_BY_HAND);
    large
        .map(|residual| {
            let (rows, values) = (structure.rows_of(residual), design.jacobian_of(residual));
            let jacobian = MatRef::from_row_major_slice(values, rows.len(), values.len() / rows.len());
            let weighted =
                Mat::from_fn(rows.len(), jacobian.ncols(), |i, j| jacobian[(i, j)] * design.weights[rows.start + i]);
            (residual, jacobian.transpose() * weighted)
        })
        .collect()
}

/// The columns of N that belong to one block.
struct BlockColumns<'a> {
    design: &'a Design,
    ordering: &'a Ordering,
    panel: &'a Panel,
    block: BlockId,
    values: &'a mut [f64],
}

impl BlockColumns<'_> {
    fn add(&mut self, residual: usize, large: &HashMap<usize, Mat<f64>>) {
        let structure = self.design.structure();
        let Some((_, own)) = structure.columns_of(residual).find(|(block, _)| *block == self.block) else { return };
        let (weights, jacobian) =
            (&self.design.weights[structure.rows_of(residual)], self.design.jacobian_of(residual));
        let width = jacobian.len() / weights.len();
        let product = if weights.len() > MOST_ROWS_BY_HAND { large.get(&residual) } else { None };
        for (other, columns) in structure.columns_of(residual) {
            if self.ordering.block_column[other as usize] < self.panel.first_column {
                continue;
            }
            let Some(first_row) = self.ordering.row_in(self.panel, other) else { continue };
            let row = |index: usize| &jacobian[index * width..][columns.clone()];
            for (place, column) in own.clone().enumerate() {
                let sums = &mut self.values[place * self.panel.height + first_row..][..columns.len()];
                let factor = |index: usize| weights[index] * jacobian[index * width + column];
                if let Some(product) = product {
                    add_scaled(sums, 1.0, &product.col_as_slice(column)[columns.clone()]);
                } else if weights.len() == 3 {
                    // By far the commonest size, and twice as fast in one pass.
                    let [first, second, third] = [0, 1, 2].map(factor);
                    for (((sum, a), b), c) in sums.iter_mut().zip(row(0)).zip(row(1)).zip(row(2)) {
                        *sum += first * a + second * b + third * c;
                    }
                } else {
                    for index in (0..weights.len()).filter(|&index| factor(index) != 0.0) {
                        add_scaled(sums, factor(index), row(index));
                    }
                }
            }
        }
    }
}
