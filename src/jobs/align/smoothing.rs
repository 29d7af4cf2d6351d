//! The smooth curve through one of the offsets. It is linear in them, so its uncertainty follows from theirs. Elements that
//! are beyond the tolerance are taken out in turn, and do not bend it.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use trunnion_solver::gauss_helmert::{Conditions, LinearSolution};

use super::covariance::OffsetCovariance;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::survey::{Alignment, OFFSETS, Smoothing};

/// One element's offset.
pub struct Sample<'a> {
    pub name: &'a str,
    /// The element's place among all that are measured.
    pub place: usize,
    pub s: f64,
    pub value: f64,
    pub variance: f64,
    pub is_immovable: bool,
}

/// At one sample.
#[derive(Debug, Clone, Copy)]
pub struct Smoothed {
    pub curve: f64,
    pub u_curve: f64,
    /// Of the sample less the curve.
    pub u_deviation: f64,
}

/// The curve at each sample, as weights of all samples.
enum Smoother {
    /// Each sample's terms, and each sample's share in the terms' factors.
    Fourier {
        terms: DMatrix<f64>,
        gain: DMatrix<f64>,
    },
    Local(Vec<Vec<(usize, f64)>>),
}

/// `samples` are in beam order.
pub fn smooth(
    alignment: &Alignment,
    smoothing: Smoothing,
    offset: usize,
    samples: &[Sample],
    covariance: &OffsetCovariance,
    monitor: &dyn Monitor,
) -> Result<Vec<Smoothed>> {
    /// Those that are nearly as far off as the worst go with it. An element pulls its neighbours' curve by less.
    const NEARLY_WORST: f64 = 0.8;
    let mut weights = weights(samples, alignment.lattice.circumference);
    let new_smoother = |weights: &[f64]| Smoother::new(smoothing, samples, weights, alignment.lattice.circumference);
    let mut smoother = new_smoother(&weights).map_err(|at| too_few(alignment, smoothing, offset, at))?;
    let values = DVector::from_iterator(samples.len(), samples.iter().map(|sample| sample.value));
    loop {
        monitor.check()?;
        let curve = smoother.curve(&values);
        let may_go = |&place: &usize| weights[place] > 0.0 && !samples[place].is_immovable;
        let sizes: Vec<(usize, f64)> =
            (0..samples.len()).filter(may_go).map(|place| (place, (values[place] - curve[place]).abs())).collect();
        let worst = sizes.iter().map(|size| size.1).fold(0.0, f64::max);
        let least = alignment.tolerances[offset].unwrap_or(f64::INFINITY).max(NEARLY_WORST * worst);
        sizes.iter().filter(|size| size.1 > least).for_each(|size| weights[size.0] = 0.0);
        match (worst > least).then(|| new_smoother(&weights)) {
            Some(Ok(next)) => smoother = next,
            Some(Err(at)) => {
                return Err(too_few(alignment, smoothing, offset, at)
                    .within("without the elements that are beyond the tolerance, "));
            }
            None => {
                let variances =
                    smoother.variances(samples, |columns| times(covariance, samples, offset, columns), monitor)?;
                let smoothed = |(curve, [of_curve, of_deviation]): (&f64, [f64; 2])| Smoothed {
                    curve: *curve,
                    u_curve: of_curve.max(0.0).sqrt(),
                    u_deviation: of_deviation.max(0.0).sqrt(),
                };
                return Ok(curve.iter().zip(variances).map(smoothed).collect());
            }
        }
    }
}

/// Each stands for the beam line half-way to its neighbours, so that a cluster of magnets does not count as many.
fn weights(samples: &[Sample], circumference: Option<f64>) -> Vec<f64> {
    /// So much more an immovable element weighs, which takes the curve through it.
    const IMMOVABLE: f64 = 1e6;
    const LEAST_LENGTH: f64 = 1e-3;
    let round_the_end = samples
        .last()
        .zip(samples.first())
        .zip(circumference)
        .map_or(0.0, |((last, first), whole)| whole - (last.s - first.s));
    let gap_before = |place: usize| {
        if place == 0 || place == samples.len() { round_the_end } else { samples[place].s - samples[place - 1].s }
    };
    let weight = |(place, sample): (usize, &Sample)| {
        (gap_before(place) + gap_before(place + 1)).max(LEAST_LENGTH)
            * if sample.is_immovable { IMMOVABLE } else { 1.0 }
    };
    samples.iter().enumerate().map(weight).collect()
}

fn too_few(alignment: &Alignment, smoothing: Smoothing, offset: usize, at: Option<&str>) -> Error {
    let place = at.map_or(String::new(), |name| format!(" near {name}"));
    let remedy = match smoothing {
        Smoothing::Fourier { .. } => "take fewer `harmonics`",
        Smoothing::Local { .. } => "take a longer `window`, or a lower `degree`",
    };
    Error::input(
        &alignment.source,
        format!("too few elements{place} have a {} to give a smooth curve", OFFSETS[offset]),
        remedy,
    )
}

/// The covariance of the samples times some columns.
fn times(covariance: &OffsetCovariance, samples: &[Sample], offset: usize, columns: &DMatrix<f64>) -> DMatrix<f64> {
    let rows: Vec<usize> = samples.iter().map(|sample| 6 * sample.place + offset).collect();
    let mut over_all = DMatrix::zeros(covariance.rows(), columns.ncols());
    rows.iter().enumerate().for_each(|(place, &row)| over_all.set_row(row, &columns.row(place)));
    covariance.times(&over_all).select_rows(&rows)
}

/// For each row, its share in each factor of a weighted fit. `None` unless a row is to spare: a curve through every
/// element would call them all aligned.
fn gain(mut terms: DMatrix<f64>, weights: &[f64]) -> Option<DMatrix<f64>> {
    let weighted = |matrix: &mut DMatrix<f64>| {
        matrix.row_iter_mut().zip(weights).for_each(|(mut row, weight)| row *= weight.sqrt())
    };
    if weights.iter().filter(|&&weight| weight > 0.0).count() <= terms.ncols() {
        return None;
    }
    weighted(&mut terms);
    let conditions = Conditions {
        values: DVector::zeros(weights.len()),
        by_parameters: terms,
        by_observations: DMatrix::zeros(0, 0),
        by_common_error: None,
    };
    let mut gain = -LinearSolution::new(&conditions, None).ok()?.gain();
    weighted(&mut gain);
    Some(gain)
}

impl Smoother {
    /// Fails with the name of the element near which there are too few, if it is near one.
    fn new<'a>(
        smoothing: Smoothing,
        samples: &[Sample<'a>],
        weights: &[f64],
        circumference: Option<f64>,
    ) -> std::result::Result<Self, Option<&'a str>> {
        match smoothing {
            Smoothing::Fourier { harmonics } => {
                let term = |row: usize, column: usize| {
                    let phase = TAU * column.div_ceil(2) as f64 * samples[row].s / circumference.unwrap_or(1.0);
                    if column.is_multiple_of(2) { phase.cos() } else { phase.sin() }
                };
                let terms = DMatrix::from_fn(samples.len(), 2 * harmonics.min(samples.len()) + 1, term);
                Ok(Self::Fourier { gain: gain(terms.clone(), weights).ok_or(None)?, terms })
            }
            Smoothing::Local { window, degree } => {
                let row = |own: &Sample<'a>| {
                    local_row(own.s, samples, weights, window, degree, circumference).ok_or(Some(own.name))
                };
                let rows: Vec<_> = samples.par_iter().map(row).collect();
                rows.into_iter().collect::<std::result::Result<_, _>>().map(Self::Local)
            }
        }
    }

    fn curve(&self, values: &DVector<f64>) -> DVector<f64> {
        match self {
            Self::Fourier { terms, gain } => terms * gain.tr_mul(values),
            Self::Local(rows) => DVector::from_fn(rows.len(), |row, _| {
                rows[row].iter().map(|&(place, share)| share * values[place]).sum()
            }),
        }
    }

    /// For each sample, the variances of the curve and of the sample less the curve.
    fn variances(
        &self,
        samples: &[Sample],
        times: impl Fn(&DMatrix<f64>) -> DMatrix<f64> + Sync,
        monitor: &dyn Monitor,
    ) -> Result<Vec<[f64; 2]>> {
        const COLUMNS_AT_ONCE: usize = 8;
        let both = |place: usize, of_curve: f64, with_sample: f64| {
            [of_curve, samples[place].variance - 2.0 * with_sample + of_curve]
        };
        match self {
            Self::Fourier { terms, gain } => {
                let with_factors = times(gain);
                let with_curve = terms * gain.tr_mul(&with_factors);
                let dot = |matrix: &DMatrix<f64>, place: usize| matrix.row(place).dot(&terms.row(place));
                Ok((0..samples.len())
                    .map(|place| both(place, dot(&with_curve, place), dot(&with_factors, place)))
                    .collect())
            }
            Self::Local(rows) => {
                let of_batch = |(number, batch): (usize, &[Vec<(usize, f64)>])| {
                    monitor.check()?;
                    let mut columns = DMatrix::zeros(samples.len(), batch.len());
                    for (column, row) in batch.iter().enumerate() {
                        row.iter().for_each(|&(place, share)| columns[(place, column)] = share);
                    }
                    let products = times(&columns);
                    let all = (number * COLUMNS_AT_ONCE..).zip(columns.column_iter().zip(products.column_iter()));
                    Ok(all.map(|(place, (own, product))| both(place, own.dot(&product), product[place])).collect())
                };
                let batches: Result<Vec<Vec<[f64; 2]>>> =
                    rows.par_chunks(COLUMNS_AT_ONCE).enumerate().map(of_batch).collect();
                batches.map(|batches| batches.concat())
            }
        }
    }
}

/// The value at `s` of a polynomial through the samples in the window, whose weights fall to nil at its ends (tricube).
fn local_row(
    s: f64,
    samples: &[Sample],
    weights: &[f64],
    window: f64,
    degree: usize,
    circumference: Option<f64>,
) -> Option<Vec<(usize, f64)>> {
    let along = |sample: &Sample| {
        circumference.map_or(sample.s - s, |whole| sample.s - s - whole * ((sample.s - s) / whole).round())
    };
    let near: Vec<(usize, f64)> = samples
        .iter()
        .map(|sample| 2.0 * along(sample) / window)
        .enumerate()
        .filter(|(_, at)| at.abs() < 1.0)
        .collect();
    let weights: Vec<f64> = near.iter().map(|&(place, at)| weights[place] * (1.0 - at.abs().powi(3)).powi(3)).collect();
    let gain = gain(DMatrix::from_fn(near.len(), degree + 1, |row, power| near[row].1.powi(power as i32)), &weights)?;
    Some(near.iter().zip(gain.column(0)).map(|(&(place, _), &share)| (place, share)).collect())
}
