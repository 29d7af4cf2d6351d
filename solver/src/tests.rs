//! The sparse results against nalgebra's dense ones, on seeded random problems.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::*;

fn filled(structure: Structure, entry: impl Fn(usize, usize) -> f64 + Sync) -> Design {
    let mut notes = vec![(); structure.row_count()];
    let mut design = Design::new(Arc::new(structure));
    let evaluate = |_: &mut (), residual: usize, jacobian: &mut [f64], _: &mut [f64], _: &mut [()]| {
        jacobian.iter_mut().enumerate().for_each(|(place, value)| *value = entry(residual, place));
        Ok::<(), ()>(())
    };
    design.fill(&mut notes, evaluate).unwrap();
    design
}

/// A chain of hubs with leaves, one block that everything depends on, some far links and one large residual.
fn random_design(seed: u64) -> Design {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut structure = Structure::default();
    let common = structure.add_block(5);
    let hubs: Vec<BlockId> = (0..12).map(|_| structure.add_block(random.random_range(1..7))).collect();
    let leaves: Vec<BlockId> = (0..90).map(|_| structure.add_block(random.random_range(1..4))).collect();
    for (index, &leaf) in leaves.iter().enumerate() {
        for step in 0..3 {
            structure.add_residual(random.random_range(2..4), &[leaf, hubs[(index / 8 + step) % 12], common]);
        }
    }
    for _ in 0..5 {
        structure.add_residual(1, &[leaves[random.random_range(0..45)], leaves[random.random_range(45..90)]]);
    }
    structure.add_residual(MOST_ROWS_BY_HAND + 2, &[leaves[3], leaves[80], hubs[5]]);
    let mut design = filled(structure, |residual, place| {
        ChaCha8Rng::seed_from_u64(seed << 40 | (residual as u64) << 16 | place as u64).random_range(-1.0..1.0)
    });
    design.weights.iter_mut().for_each(|weight| *weight = random.random_range(0.5..2.0));
    design
}

fn dense_of(design: &Design) -> DMatrix<f64> {
    let structure = design.structure();
    let mut matrix = DMatrix::zeros(structure.row_count(), structure.unknown_count());
    for row in 0..structure.row_count() {
        design.entries(structure.residual_of_row(row), row).for_each(|(column, value)| matrix[(row, column)] = value);
    }
    matrix
}

fn factorised(design: &Design, held: &[usize]) -> Factor {
    let mut factor = Factor::analyse(design.structure()).unwrap();
    factor.assemble(design);
    assert!(factor.factorise(held));
    factor
}

#[test]
fn the_selected_inverse_and_the_solves_equal_a_dense_inverse() {
    for seed in 0..4 {
        let design = random_design(seed);
        let (structure, matrix) = (design.structure(), dense_of(&design));
        let weighted = DMatrix::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)] * design.weights[i]);
        let expected = (matrix.transpose() * weighted).cholesky().unwrap().inverse();
        let factor = factorised(&design, &[]);
        let (inverse, mut product) = (SelectedInverse::new(&factor), Vec::new());
        for residual in 0..structure.residual_count() {
            let blocks = structure.blocks_of(residual);
            let unknowns: Vec<usize> = blocks.iter().flat_map(|&block| structure.unknowns_of(block)).collect();
            let cofactors = expected.select_rows(&unknowns).select_columns(&unknowns);
            assert!((inverse.of_blocks(structure, blocks).unwrap() - &cofactors).amax() < 1e-11);
            let rows = structure.rows_of(residual);
            let jacobian = matrix.rows(rows.start, rows.len()).select_columns(&unknowns);
            inverse.of_residual(&design, residual, &mut product);
            let found = DMatrix::from_column_slice(rows.len(), rows.len(), &product);
            assert!((found - &jacobian * cofactors * jacobian.transpose()).amax() < 1e-11);
        }
        let count = structure.unknown_count();
        assert!((factor.solve_columns(DMatrix::identity(count, count)) - &expected).amax() < 1e-11);
        let right = DVector::from_fn(count, |index, _| (index as f64).sin());
        assert!((DVector::from(factor.solve_refined(&design, right.as_slice())) - expected * right).amax() < 1e-10);
        assert!(matches!(factor.check(&design), Soundness::Regular { variance_error } if variance_error < 1e-10));
    }
}

/// Second differences along a chain, in a unit of choice: a beam, which may shift and turn until two places are held.
fn beam(count: usize, unit: f64) -> Design {
    let mut structure = Structure::default();
    let blocks: Vec<BlockId> = (0..count).map(|_| structure.add_block(1)).collect();
    blocks.windows(3).for_each(|three| structure.add_residual(1, three));
    filled(structure, |residual, place| [1.0, -2.0, 1.0][place] * unit * (1.5 + (residual as f64).sin()))
}

#[test]
fn a_singular_matrix_gives_its_null_vector_in_any_unit() {
    for unit in [1e-9, 1.0, 1e9] {
        let design = beam(40, unit);
        let Soundness::Singular { null_vector } = factorised(&design, &[0]).check(&design) else { panic!("regular") };
        // Held at its first place, the beam can still turn: a straight line through zero.
        for (index, value) in null_vector.iter().enumerate() {
            assert!((value / null_vector[1] - index as f64).abs() < 1e-6);
        }
    }
}

#[test]
fn a_weak_matrix_is_regular_and_the_check_bounds_its_error() {
    const COUNT: usize = 10_000;
    let design = beam(COUNT, 1.0);
    let factor = factorised(&design, &[0, 1]);
    let mut tip = vec![0.0; COUNT];
    tip[COUNT - 1] = 1.0;
    // The tip of a cantilever sums each row's error times its lever, and the two constraints' errors.
    let levers = (0..COUNT - 2).map(|row| (COUNT - 2 - row) as f64 / (1.5 + (row as f64).sin()));
    let minimal_constraints = [(COUNT - 2) as f64 * factor.scale_of(0), (COUNT - 1) as f64 * factor.scale_of(1)];
    let exact: f64 = levers.chain(minimal_constraints).map(|lever| lever * lever).sum();
    let Soundness::Regular { variance_error } = factor.check(&design) else { panic!("singular") };
    let error = (factor.solve(&tip)[COUNT - 1] / exact - 1.0).abs();
    assert!(error > 1e-4, "the case is too easy: {error}");
    assert!(variance_error > 0.5 * error, "{variance_error} against {error}");
    assert!((factor.solve_refined(&design, &tip)[COUNT - 1] / exact - 1.0).abs() < 1e-6);
}

#[test]
fn spanning_columns_are_the_longest_once_those_chosen_are_taken_out() {
    // After (10, 0, 0) the second is left with 1, and the fourth with 3; after that the third has 1.5, and the last 2.
    let columns = [10.0, 0.0, 0.0, 9.0, 1.0, 0.0, 0.0, 2.5, 1.5, 4.0, 3.0, 0.0, 0.0, 0.0, 2.0];
    assert_eq!(dense::spanning_columns(DMatrix::from_column_slice(3, 5, &columns)), [0, 3, 4]);
}
