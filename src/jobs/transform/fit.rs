//! The least-squares fit with errors in both lists: a Gauss-Helmert model, linearised at the adjusted source.

use std::sync::Arc;

use nalgebra::{DMatrix, Matrix3, Matrix3xX, Vector3};

use super::lists::{Common, Lists, stacked};
use super::model::{Field, Model, RX, RZ, Transformation};
use super::weights::{Weighting, Weights};
use crate::error::{Error, Result};
use crate::geometry::typical_radius;
use crate::solver::{Design, Factor, Structure, dense};
use crate::units::print::counted;

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub lists: Lists<'a>,
    pub model: &'a Model,
    pub weighting: Weighting,
    /// What a typical point is missed by. A shorter lever holds nothing.
    pub misfit: f64,
}

pub struct Fit {
    pub used: Vec<Common>,
    pub transformation: Transformation,
    pub linear: Matrix3<f64>,
    pub field: Field,
    /// Kᵀ = P A N⁻¹, with three rows for each point used.
    pub gain: DMatrix<f64>,
    pub omega: f64,
    pub redundancy: usize,
    /// P e and P A
    forces: DMatrix<f64>,
    weighted_design: DMatrix<f64>,
    weights: Weights,
}

impl Problem<'_> {
    /// `None` where the covariances give no weights.
    pub fn fit(&self, used: Vec<Common>, mut at: Transformation) -> Result<Option<Fit>> {
        const MOST_ITERATIONS: usize = 200;
        let (lists, model) = (self.lists, self.model);
        let sources: Vec<Vector3<f64>> = used.iter().map(|one| lists.pair(one).from).collect();
        let centre = sources.iter().sum::<Vector3<f64>>() / used.len().max(1) as f64;
        self.check_geometry(&used, &model.field(&at, centre), &sources)?;
        let rounding =
            1e2 * f64::EPSILON * (centre.norm() + at.shift().norm() + typical_radius(sources.iter().copied()));
        let (mut kept, mut pace): (Option<(Matrix3<f64>, Weights)>, _) = (None, Pace::default());
        for _ in 0..MOST_ITERATIONS {
            let (linear, field) = (model.linear(&at), model.field(&at, centre));
            // A full covariance is slow to invert, and hardly changes with a small turn.
            kept = kept.filter(|(of, _)| self.weighting == Weighting::Full && (of - linear).amax() < 1e-6 * of.amax());
            if kept.is_none() {
                kept = Weights::new(lists, &used, self.weighting, &linear, &design_of(&used, &field, &sources))?
                    .map(|weights| (linear, weights));
            }
            let Some((weighted_at, weights)) = kept else { return Ok(None) };
            let gaps = DMatrix::from_iterator(
                3 * used.len(),
                1,
                used.iter().flat_map(|one| gap(lists, one, &at, &linear).data.0[0]),
            );
            let misclosures = weights.whiten(&gaps);
            let design =
                design_of(&used, &field, &self.adjusted_sources(&used, &weights.unwhiten(&misclosures), &linear));
            let whitened = weights.whiten(&design);
            let solved = solve(&whitened).ok_or_else(|| self.undetermined(&used))?;
            let step = solved.tr_mul(&misclosures);
            let motion = &design * &step;
            if motion.amax() <= rounding + 1e-8 * gaps.amax() {
                let residuals = misclosures - &whitened * &step;
                let transformation = model.stepped(&at, step.as_slice(), &centre);
                return Ok(Some(Fit {
                    redundancy: used.iter().map(|one| one.axes().count()).sum::<usize>() - model.unknowns.len(),
                    linear: model.linear(&transformation),
                    gain: weights.unwhiten(&solved),
                    omega: residuals.norm_squared(),
                    forces: weights.unwhiten(&residuals),
                    weighted_design: weights.unwhiten(&whitened),
                    used,
                    transformation,
                    field,
                    weights,
                }));
            }
            at = model.stepped(&at, (step * pace.share_of(motion)).as_slice(), &centre);
            kept = Some((weighted_at, weights));
        }
        let cause = format!("no fit of {} brings the lists near each other", model.describe());
        Err(Error::NotConverged {
            iterations: MOST_ITERATIONS,
            cause,
            remedy: "check names, units, axes and what is held".into(),
        })
    }

    /// With equal weights all of the misfit is the target's, as in the closed forms.
    fn adjusted_sources(&self, used: &[Common], forces: &DMatrix<f64>, linear: &Matrix3<f64>) -> Vec<Vector3<f64>> {
        let (source, force) = (self.lists.source, |place: usize| forces.fixed_view::<3, 1>(3 * place, 0));
        let full =
            (self.weighting == Weighting::Full).then(|| source.times(&self.lists.spread(used, forces, linear)[0]));
        let correction = |place: usize, one: &Common| match (&full, self.weighting) {
            (Some(all), _) => -all.fixed_view::<3, 1>(3 * one.source, 0),
            (_, Weighting::Equal) => Vector3::zeros(),
            _ => source.block(one.source) * linear.tr_mul(&force(place)),
        };
        used.iter().enumerate().map(|(place, one)| source.point(one.source).position + correction(place, one)).collect()
    }

    /// Every combination of the unknowns must move the points, and a turn by more than their misfit.
    fn check_geometry(&self, used: &[Common], field: &Field, sources: &[Vector3<f64>]) -> Result<()> {
        let unknowns = &self.model.unknowns;
        if used.iter().map(|one| one.axes().count()).sum::<usize>() < unknowns.len().max(1) {
            return Err(self.undetermined(used));
        }
        let reach = sources.iter().map(|source| field.at(source).amax()).fold(1.0, f64::max);
        let mut design = design_of(used, field, sources) / (used.len() as f64).sqrt();
        design
            .column_iter_mut()
            .zip(unknowns)
            .filter(|(_, parameter)| **parameter < RX)
            .for_each(|(mut column, _)| column *= reach);
        let values = (!unknowns.is_empty()).then(|| dense::symmetric_eigen(&design.tr_mul(&design))).flatten();
        let lever = values.map_or(f64::INFINITY, |(values, _)| values[0].max(0.0).sqrt());
        let radius = typical_radius(sources.iter().copied());
        let is_short = lever < 1e-7 * reach || lever < (3.0 * self.misfit).min(1e-2 * radius);
        if is_short { Err(self.undetermined(used)) } else { Ok(()) }
    }

    fn undetermined(&self, used: &[Common]) -> Error {
        let (names, fit) = (self.lists.names(used), self.model.describe());
        let [source, target] = [self.lists.source, self.lists.target].map(|all| &all.list.name);
        let is_turn = |parameter: &&usize| (RX..=RZ).contains(*parameter);
        let needs_three = self.model.unknowns.iter().filter(is_turn).count() > 1 || self.model.is_affine();
        let cause = match used.len() {
            0 if self.lists.share_a_name() => {
                format!("the points that {source} and {target} both name lack the coordinates for {fit}")
            }
            0 => format!("{source} and {target} have no common point"),
            count if count < 2 + usize::from(needs_three) => {
                format!("too few common points for {fit}: {} ({names})", counted(count, "point"))
            }
            _ if used.iter().any(|one| one.extent != self.model.extent()) => {
                format!("the coordinates of the common points ({names}) do not determine {fit}")
            }
            _ if needs_three => format!("the common points ({names}) are collinear, and do not determine {fit}"),
            _ => format!(
                "the common points ({names}) are collinear along an axis, or coincide, and do not determine {fit}"
            ),
        };
        Error::undetermined(
            cause,
            "add common points that are well spread, check the spelling of names, or --hold what they leave open",
        )
    }
}

/// Where the lists differ by a good part of their size, full steps overshoot or creep. Aitken's rule finds the right share.
#[derive(Default)]
struct Pace(Option<(DMatrix<f64>, f64)>);

impl Pace {
    fn share_of(&mut self, motion: DMatrix<f64>) -> f64 {
        let by_last = |(last, share): &(DMatrix<f64>, f64)| {
            -share * last.dot(&(&motion - last)) / (&motion - last).norm_squared()
        };
        let share = self.0.as_ref().map(by_last).filter(|share| *share > 0.0).map_or(1.0, |share| share.min(10.0));
        self.0 = Some((motion, share));
        share
    }
}

fn design_of(used: &[Common], field: &Field, sources: &[Vector3<f64>]) -> DMatrix<f64> {
    stacked(
        &used.iter().zip(sources).map(|(one, source)| one.mask() * field.at(source)).collect::<Vec<Matrix3xX<f64>>>(),
    )
}

/// The target less the transformed point.
pub fn gap(lists: Lists, common: &Common, at: &Transformation, linear: &Matrix3<f64>) -> Vector3<f64> {
    let pair = lists.pair(common);
    common.extent.keep(&(pair.to - at.shift() - linear * pair.from))
}

/// A N⁻¹ for a whitened design A.
fn solve(whitened: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let (count, mut structure) = (whitened.ncols(), Structure::default());
    if count == 0 {
        return Some(whitened.clone());
    }
    let block = structure.add_block(count);
    (0..whitened.nrows() / 3).for_each(|_| structure.add_residual(3, &[block]));
    let (mut factor, mut design) = (Factor::analyse(&structure).ok()?, Design::new(Arc::new(structure)));
    let rows = whitened.transpose();
    let evaluate = |_: &mut (), point: usize, jacobian: &mut [f64], _: &mut [f64], _: &mut [()]| {
        jacobian.copy_from_slice(&rows.as_slice()[3 * count * point..3 * count * (point + 1)]);
        Ok::<(), ()>(())
    };
    design.fill(&mut vec![(); whitened.nrows()], evaluate).ok()?;
    factor.assemble(&design);
    factor.factorise(&[]).then(|| whitened * factor.solve_columns(DMatrix::identity(count, count)))
}

impl Fit {
    /// The part of P e, and of its covariance P Qee P, at one of the points used; and the size of P there.
    pub fn evidence(&self, place: usize) -> (Vector3<f64>, Matrix3<f64>, f64) {
        let (weight, mask) = (self.weights.block(place), self.used[place].mask());
        let taken = self.weighted_design.fixed_rows::<3>(3 * place) * self.gain.fixed_rows::<3>(3 * place).transpose();
        (self.forces.fixed_view::<3, 1>(3 * place, 0).into(), mask * (weight - taken) * mask, (mask * weight).trace())
    }
}
