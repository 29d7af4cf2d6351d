//! The least-squares fit with errors in both lists: a Gauss-Helmert model, linearised at the adjusted source.

use nalgebra::{DMatrix, Matrix3, Vector3};

use super::lists::{Common, Lists, stacked};
use super::{DisplacementField, Model, RX, RZ, Transformation, Weighting, Weights};
use crate::error::{Error, Result};
use crate::geometry::{centroid, typical_radius};
use crate::units::print::counted;
use trunnion_solver::dense;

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
    pub field: DisplacementField,
    /// Kᵀ = P A N⁻¹, with three rows for each point used.
    pub gain: DMatrix<f64>,
    pub omega: f64,
    pub redundancy: usize,
    /// P e and P A
    weighted_residuals: DMatrix<f64>,
    weighted_design: DMatrix<f64>,
    weights: Weights,
}

impl Problem<'_> {
    /// `None` where the covariances give no weights.
    pub fn fit(&self, used: Vec<Common>, mut at: Transformation) -> Result<Option<Fit>> {
        const MOST_ITERATIONS: usize = 200;
        /// A step ends the iteration if it moves the points by less than this share of their misclosures, beside rounding.
        const SETTLED: f64 = 1e-8;
        /// What rounding does to a misclosure, as a share of the coordinates' size.
        const ROUNDING: f64 = 1e2 * f64::EPSILON;
        /// A full covariance is slow to invert, so its weights are kept until the transformation changes by this share.
        const SAME_WEIGHTS: f64 = 1e-6;
        let (lists, model) = (self.lists, self.model);
        let sources: Vec<Vector3<f64>> = used.iter().map(|one| lists.pair(one).from).collect();
        let centre = centroid(sources.iter().copied());
        self.check_geometry(&used, &model.field(&at, centre), &sources)?;
        let rounding = ROUNDING * (centre.norm() + at.shift().norm() + typical_radius(sources.iter().copied()));
        let (mut kept, mut relaxation): (Option<(Matrix3<f64>, Weights)>, _) = (None, Relaxation::default());
        for _ in 0..MOST_ITERATIONS {
            let (linear, field) = (model.linear(&at), model.field(&at, centre));
            kept = kept
                .filter(|(of, _)| self.weighting == Weighting::Full && (of - linear).amax() < SAME_WEIGHTS * of.amax());
            if kept.is_none() {
                kept = Weights::new(lists, &used, self.weighting, &linear, &design_of(&used, &field, &sources))?
                    .map(|weights| (linear, weights));
            }
            let Some((weighted_at, weights)) = kept else { return Ok(None) };
            let gaps = used.iter().flat_map(|one| gap(lists, one, &at, &linear).data.0[0]);
            let gaps = DMatrix::from_iterator(3 * used.len(), 1, gaps);
            let misclosures = weights.whiten(&gaps);
            let design =
                design_of(&used, &field, &self.adjusted_sources(&used, &weights.unwhiten(&misclosures), &linear));
            let whitened = weights.whiten(&design);
            let solved = solve(&whitened).ok_or_else(|| self.undetermined(&used))?;
            let step = solved.tr_mul(&misclosures);
            let motion = &design * &step;
            if motion.amax() <= rounding + SETTLED * gaps.amax() {
                let residuals = misclosures - &whitened * &step;
                let transformation = model.stepped(&at, step.as_slice(), &centre);
                return Ok(Some(Fit {
                    redundancy: used.iter().map(|one| one.axes().count()).sum::<usize>() - model.unknowns.len(),
                    linear: model.linear(&transformation),
                    gain: weights.unwhiten(&solved),
                    omega: residuals.norm_squared(),
                    weighted_residuals: weights.unwhiten(&residuals),
                    weighted_design: weights.unwhiten(&whitened),
                    used,
                    transformation,
                    field,
                    weights,
                }));
            }
            at = model.stepped(&at, (step * relaxation.share_of(motion)).as_slice(), &centre);
            kept = Some((weighted_at, weights));
        }
        let cause = format!("no fit of {} brings the lists near each other", model.describe());
        Err(Error::not_converged(MOST_ITERATIONS, cause, "check names, units, axes and what is held"))
    }

    /// With equal weights all of the misfit is the target's, as in the closed forms. `weighted` is P e.
    fn adjusted_sources(&self, used: &[Common], weighted: &DMatrix<f64>, linear: &Matrix3<f64>) -> Vec<Vector3<f64>> {
        let source = self.lists.source;
        let full =
            (self.weighting == Weighting::Full).then(|| source.times(&self.lists.spread(used, weighted, linear)[0]));
        let correction = |place: usize, one: &Common| match (&full, self.weighting) {
            (Some(all), _) => -all.fixed_view::<3, 1>(3 * one.source, 0),
            (_, Weighting::Equal) => Vector3::zeros(),
            _ => source.block(one.source) * linear.tr_mul(&weighted.fixed_view::<3, 1>(3 * place, 0)),
        };
        used.iter().enumerate().map(|(place, one)| source.point(one.source).position + correction(place, one)).collect()
    }

    /// Every combination of the unknowns must move the points, and a turn by more than their misfit.
    fn check_geometry(&self, used: &[Common], field: &DisplacementField, sources: &[Vector3<f64>]) -> Result<()> {
        /// The normal equations lose a lever below this share of the longest in rounding.
        const NIL_LEVER: f64 = 1e-7;
        /// A lever of so many misfits holds a turn, and so does one of this share of the radius, whatever the misfit.
        const LEVER_IN_MISFITS: f64 = 3.0;
        const AMPLE_LEVER: f64 = 1e-2;
        let unknowns = &self.model.unknowns;
        if used.iter().map(|one| one.axes().count()).sum::<usize>() < unknowns.len().max(1) {
            return Err(self.undetermined(used));
        }
        let reach = sources.iter().map(|source| field.at(source).amax()).fold(1.0, f64::max);
        let mut design = design_of(used, field, sources) / (used.len() as f64).sqrt();
        (0..unknowns.len())
            .filter(|&place| unknowns[place] < RX)
            .for_each(|shift| design.column_mut(shift).scale_mut(reach));
        let values = (!unknowns.is_empty()).then(|| dense::symmetric_eigen(&design.tr_mul(&design))).flatten();
        let lever = values.map_or(f64::INFINITY, |(values, _)| values[0].max(0.0).sqrt());
        let radius = typical_radius(sources.iter().copied());
        let is_short = lever < NIL_LEVER * reach || lever < (LEVER_IN_MISFITS * self.misfit).min(AMPLE_LEVER * radius);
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
struct Relaxation(Option<(DMatrix<f64>, f64)>);

impl Relaxation {
    fn share_of(&mut self, motion: DMatrix<f64>) -> f64 {
        /// In full steps.
        const LONGEST: f64 = 10.0;
        let by_last = |(last, share): &(DMatrix<f64>, f64)| {
            -share * last.dot(&(&motion - last)) / (&motion - last).norm_squared()
        };
        let share = self.0.as_ref().map(by_last).filter(|share| *share > 0.0).map_or(1.0, |share| share.min(LONGEST));
        self.0 = Some((motion, share));
        share
    }
}

fn design_of(used: &[Common], field: &DisplacementField, sources: &[Vector3<f64>]) -> DMatrix<f64> {
    stacked(used.iter().zip(sources).map(|(one, source)| one.mask() * field.at(source)))
}

/// The target less the transformed point.
pub fn gap(lists: Lists, common: &Common, at: &Transformation, linear: &Matrix3<f64>) -> Vector3<f64> {
    let pair = lists.pair(common);
    common.extent.keep(&(pair.to - at.shift() - linear * pair.from))
}

/// A N⁻¹ for a whitened design A.
fn solve(whitened: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    Some(whitened * whitened.tr_mul(whitened).cholesky()?.inverse())
}

impl Fit {
    /// The part of P e, and of its covariance P Qee P, at one of the points used; and the size of P there.
    pub fn weighted_residual(&self, place: usize) -> (Vector3<f64>, Matrix3<f64>, f64) {
        let (weight, mask) = (self.weights.block(place), self.used[place].mask());
        let taken = self.weighted_design.fixed_rows::<3>(3 * place) * self.gain.fixed_rows::<3>(3 * place).transpose();
        let residual = self.weighted_residuals.fixed_view::<3, 1>(3 * place, 0);
        (residual.into(), mask * (weight - taken) * mask, (mask * weight).trace())
    }
}
