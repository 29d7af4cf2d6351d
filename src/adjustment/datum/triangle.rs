//! The R of a QR decomposition, built row by row. Unlike a normal matrix it keeps all digits for a rank decision.

use nalgebra::{DMatrix, DVector, SMatrix};
use rayon::prelude::*;

use crate::geometry::motion::{MOTION_COUNT, Motion};

#[derive(Debug, Clone, Copy, Default)]
pub struct Triangle(SMatrix<f64, MOTION_COUNT, MOTION_COUNT>);

impl Triangle {
    /// Many rows are first reduced in blocks, by reflections, which is several times as fast.
    pub fn of(rows: impl IntoIterator<Item = Motion>) -> Self {
        const BLOCK: usize = 256;
        let (mut triangle, mut block) = (Self::default(), Vec::with_capacity(BLOCK));
        for row in rows {
            block.push(row);
            if block.len() == BLOCK {
                let reduced = DMatrix::from_fn(BLOCK, MOTION_COUNT, |row, column| block[row][column]).qr().unpack_r();
                reduced.row_iter().for_each(|row| triangle.add(Motion::from_iterator(row.iter().copied())));
                block.clear();
            }
        }
        block.into_iter().for_each(|row| triangle.add(row));
        triangle
    }

    /// The same on all threads, in parts that depend on the rows alone.
    pub fn of_many(rows: &[Motion]) -> Self {
        let parts: Vec<Self> = rows.par_chunks(1 << 14).map(|part| Self::of(part.iter().copied())).collect();
        Self::of(parts.iter().flat_map(Self::rows))
    }

    /// By Givens rotations.
    pub fn add(&mut self, mut row: Motion) {
        /// Rows are of size 1 at most, so a smaller entry is rounding.
        const ROUNDING: f64 = 1e-14;
        for pivot in 0..MOTION_COUNT {
            if row[pivot].abs() > ROUNDING {
                let length = (self.0[(pivot, pivot)].powi(2) + row[pivot].powi(2)).sqrt();
                let (cos, sin) = (self.0[(pivot, pivot)] / length, row[pivot] / length);
                for column in pivot..MOTION_COUNT {
                    let kept = self.0[(pivot, column)];
                    (self.0[(pivot, column)], row[column]) =
                        (cos * kept + sin * row[column], cos * row[column] - sin * kept);
                }
            }
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Motion> + use<> {
        let matrix = self.0;
        (0..MOTION_COUNT).map(move |row| matrix.row(row).transpose())
    }

    pub fn column(&self, index: usize) -> Motion {
        self.0.column(index).into_owned()
    }

    /// The singular values of the first `width` columns, falling, each with its right singular vector.
    pub fn singular(&self, width: usize) -> Vec<(f64, DVector<f64>)> {
        let matrix = DMatrix::from_fn(width, width, |row, column| self.0[(row, column)]);
        if width == 0 || !matrix.iter().all(|entry| entry.is_finite()) {
            return Vec::new();
        }
        let svd = matrix.svd(false, true);
        let vectors = svd.v_t.iter().flat_map(|vectors| vectors.row_iter().map(|row| row.transpose()));
        svd.singular_values.iter().copied().zip(vectors).collect()
    }
}
