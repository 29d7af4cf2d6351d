//! The supernodal Cholesky factor of the normal matrix, permuted and scaled to a unit diagonal.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::LltRegularization;
use faer::perm::PermRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::{self, SupernodalLltRef, SymbolicSupernodalCholesky};
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, Mat, Par, Side};
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::assembly::assemble;
use super::design::take;
use super::ordering::Ordering;
use super::{Design, Entries, Structure};

/// The factor would have more entries than the limit, or than the memory holds.
#[derive(Debug, Clone, Copy)]
pub struct TooLarge;

/// 8 GB for the factor, and as much again for the selected inverse.
const MOST_ENTRIES: usize = 1_000_000_000;

/// A pivot that rounding has used up is replaced, so that the factorisation ends and the self-check can say why.
const REGULARISATION: LltRegularization<f64> =
    LltRegularization { dynamic_regularization_epsilon: 1e-15, dynamic_regularization_delta: 1e-9 };

/// Against a diagonal of ones: just above rounding.
const RIDGE: f64 = 1e-13;

/// Panels are already as wide as is useful; merging them further would only store more zeros.
const MERGE_SUPERNODES: [(usize, f64); 3] = [(12, 0.8), (48, 0.1), (usize::MAX, 0.05)];

#[derive(Debug)]
pub struct Factor {
    pub(super) ordering: Ordering,
    pattern: SymbolicSparseColMat<u32>,
    /// `None` without unknowns.
    symbolic: Option<SymbolicCholesky<u32>>,
    normal: Entries,
    values: Entries,
    /// The permuted place of each unknown.
    places: Vec<usize>,
    /// One over the root of the diagonal, in permuted order.
    pub(super) scales: Vec<f64>,
    /// The unknowns that are held at zero to remove a defect, each with its weight.
    pub(super) minimal_constraints: Vec<(usize, f64)>,
}

impl Factor {
    pub fn analyse(structure: &Structure) -> Result<Self, TooLarge> {
        let ordering = Ordering::new(structure)?;
        if ordering.panels.iter().map(|panel| panel.width * panel.height).sum::<usize>() > MOST_ENTRIES {
            return Err(TooLarge);
        }
        // A panel's first column fills in its others, so it alone decides the factor's pattern.
        let analyse =
            || (structure.unknown_count() > 0).then(|| analyse_pattern(&pattern_of(&ordering, 1))).transpose();
        let (symbolic, pattern) = rayon::join(analyse, || pattern_of(&ordering, usize::MAX));
        let symbolic = symbolic?;
        let entries = symbolic.as_ref().map_or(0, SymbolicCholesky::len_val);
        if entries > MOST_ENTRIES {
            return Err(TooLarge);
        }
        let places = (ordering.block_column.iter().enumerate())
            .flat_map(|(block, &first)| first..first + structure.unknowns_of(block as u32).len())
            .collect();
        Ok(Self {
            normal: Entries::zeros(pattern.row_idx().len()),
            values: Entries::zeros(entries),
            scales: vec![1.0; structure.unknown_count()],
            minimal_constraints: Vec::new(),
            ordering,
            pattern,
            symbolic,
            places,
        })
    }

    /// Forms the normal matrix, and returns its diagonal. [`Self::factorise`] must follow.
    pub fn assemble(&mut self, design: &Design) -> Vec<f64> {
        assemble(design, &self.ordering, &mut self.normal);
        // Claimed at their allocation, the pages would raise the peak memory.
        self.values.claim_pages();
        let mut diagonal = Vec::with_capacity(self.places.len());
        let mut start = 0;
        for panel in &self.ordering.panels {
            diagonal.extend((0..panel.width).map(|column| self.normal[start + column * (panel.height + 1)]));
            start += panel.width * panel.height;
        }
        self.scales = diagonal.iter().map(|&entry| if entry > 0.0 { entry.sqrt().recip() } else { 1.0 }).collect();
        self.places.iter().map(|&place| diagonal[place]).collect()
    }

    /// Factorises the normal matrix with the `held` unknowns kept at zero. Where these are just enough to remove its
    /// defect, the inverse is a generalised inverse, whatever their weights. `false` if the matrix is not finite.
    #[must_use]
    pub fn factorise(&mut self, held: &[usize]) -> bool {
        self.minimal_constraints = held.iter().map(|&unknown| (unknown, self.scale_of(unknown).powi(-2))).collect();
        self.scale_and_constrain(held);
        if self.decompose() && self.pivots().all(|pivot| pivot > REGULARISATION.dynamic_regularization_epsilon) {
            return true;
        }
        // faer divides by the replaced pivot but keeps the old one on the diagonal, and a solve with that may overflow. Raising
        // the diagonal leaves the null vectors to the self-check, which holds the factor against the design matrix.
        let mut rest = &mut self.normal[..];
        for panel in &self.ordering.panels {
            let diagonal = take(&mut rest, panel.height * panel.width).iter_mut().step_by(panel.height + 1);
            diagonal.take(panel.width).for_each(|entry| *entry += RIDGE);
        }
        self.decompose()
    }

    fn decompose(&mut self) -> bool {
        let Some(symbolic) = self.symbolic.as_ref().and_then(supernodal_of) else { return self.places.is_empty() };
        /// Threads pay only where the supernodes are large: beyond so many entries in a mean row.
        const DENSE_ROW: usize = 300;
        let is_dense = symbolic.len_val() > DENSE_ROW * symbolic.nrows();
        let threads = if is_dense { Par::rayon(0) } else { Par::Seq };
        let scratch =
            supernodal::factorize_supernodal_numeric_llt_scratch::<u32, f64>(symbolic, threads, Default::default());
        supernodal::factorize_supernodal_numeric_llt(
            &mut self.values,
            SparseColMatRef::new(self.pattern.as_ref(), &self.normal),
            REGULARISATION,
            symbolic,
            threads,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        )
        .is_ok()
    }

    fn scale_and_constrain(&mut self, held: &[usize]) {
        let held: Vec<usize> = held.iter().map(|&unknown| self.places[unknown]).collect();
        let (ordering, scales, mut rest) = (&self.ordering, &self.scales, &mut self.normal[..]);
        let parts: Vec<_> =
            ordering.panels.iter().map(|panel| (panel, take(&mut rest, panel.height * panel.width))).collect();
        parts.into_par_iter().with_min_len(256).for_each_init(Vec::new, |row_scales, (panel, values)| {
            row_scales.clear();
            row_scales.extend(ordering.rows_of(panel).map(|row| scales[row]));
            for (column, entries) in values.chunks_exact_mut(panel.height).enumerate() {
                entries.iter_mut().zip(&*row_scales).for_each(|(entry, scale)| *entry *= scale * row_scales[column]);
                if held.contains(&(panel.first_column + column)) {
                    entries[column] += 1.0;
                }
            }
        });
    }

    /// Frees what only another factorisation would need. Solves go on working.
    pub fn finish(&mut self) {
        (self.normal, self.pattern) =
            (Entries::default(), SymbolicSparseColMat::new_checked(0, 0, vec![0], None, Vec::new()));
    }

    pub fn unknown_count(&self) -> usize {
        self.places.len()
    }

    /// One over the root of an unknown's entry on the diagonal.
    pub fn scale_of(&self, unknown: usize) -> f64 {
        self.scales[self.places[unknown]]
    }

    pub(super) fn supernodes(&self) -> Option<SupernodalLltRef<'_, u32, f64>> {
        Some(SupernodalLltRef::new(supernodal_of(self.symbolic.as_ref()?)?, &self.values))
    }

    /// The least pivot over its entry on the diagonal.
    pub fn smallest_pivot(&self) -> f64 {
        self.pivots().fold(1.0, f64::min)
    }

    fn pivots(&self) -> impl Iterator<Item = f64> {
        let supernodes = self.supernodes().into_iter();
        let panels = supernodes
            .flat_map(|factor| (0..factor.symbolic().n_supernodes()).map(move |place| factor.supernode(place).val()));
        panels.flat_map(|panel| (0..panel.ncols()).map(move |column| panel[(column, column)].powi(2)))
    }

    /// N⁻¹ b
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut solution = right.to_vec();
        self.solve_in_place(&mut solution);
        solution
    }

    /// N⁻¹ B, at far less than the price of each column by itself.
    pub fn solve_columns(&self, mut right: DMatrix<f64>) -> DMatrix<f64> {
        const COLUMNS_AT_ONCE: usize = 8;
        if !self.places.is_empty() {
            let batches = right.as_mut_slice().par_chunks_mut(COLUMNS_AT_ONCE * self.places.len());
            batches.for_each(|columns| self.solve_in_place(columns));
        }
        right
    }

    fn solve_in_place(&self, columns: &mut [f64]) {
        let Some(factor) = self.supernodes() else { return };
        let count = self.places.len();
        let mut permuted = Mat::<f64>::zeros(count, columns.len() / count);
        for (index, column) in columns.chunks_exact(count).enumerate() {
            let target = permuted.col_as_slice_mut(index);
            column.iter().zip(&self.places).for_each(|(value, &place)| target[place] = value * self.scales[place]);
        }
        let mut memory = MemBuffer::new(factor.symbolic().solve_in_place_scratch::<f64>(permuted.ncols(), Par::Seq));
        factor.solve_in_place_with_conj(Conj::No, permuted.as_mut(), Par::Seq, MemStack::new(&mut memory));
        for (index, column) in columns.chunks_exact_mut(count).enumerate() {
            let source = permuted.col_as_slice(index);
            column.iter_mut().zip(&self.places).for_each(|(value, &place)| *value = source[place] * self.scales[place]);
        }
    }
}

fn supernodal_of(symbolic: &SymbolicCholesky<u32>) -> Option<&SymbolicSupernodalCholesky<u32>> {
    match symbolic.raw() {
        SymbolicCholeskyRaw::Supernodal(supernodal) => Some(supernodal),
        SymbolicCholeskyRaw::Simplicial(_) => None,
    }
}

/// The panels as compressed columns, of which each panel's first `full_columns` have more than their diagonal entry.
/// faer skips the entries above the diagonal.
fn pattern_of(ordering: &Ordering, full_columns: usize) -> SymbolicSparseColMat<u32> {
    let entries = ordering.panels.iter().map(|panel| panel.width.min(full_columns) * panel.height + panel.width).sum();
    let (mut starts, mut rows, mut panel_rows) = (vec![0], Vec::with_capacity(entries), Vec::new());
    for panel in &ordering.panels {
        panel_rows.clear();
        panel_rows.extend(ordering.rows_of(panel).map(|row| row as u32));
        for column in 0..panel.width {
            rows.extend_from_slice(if column < full_columns { &panel_rows } else { &panel_rows[column..=column] });
            starts.push(rows.len() as u32);
        }
    }
    let count = starts.len() - 1;
    SymbolicSparseColMat::new_checked(count, count, starts, None, rows)
}

fn analyse_pattern(pattern: &SymbolicSparseColMat<u32>) -> Result<SymbolicCholesky<u32>, TooLarge> {
    // With `SymmetricOrdering::Identity` faer would read the upper triangle, whatever the side.
    let identity: Vec<u32> = (0..pattern.ncols() as u32).collect();
    let unchanged = SymmetricOrdering::Custom(PermRef::new_checked(&identity, &identity, identity.len()));
    let mut parameters =
        CholeskySymbolicParams { supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0), ..Default::default() };
    parameters.supernodal_params.relax = Some(&MERGE_SUPERNODES);
    factorize_symbolic_cholesky(pattern.as_ref(), Side::Lower, unchanged, parameters).map_err(|_| TooLarge)
}
