//! A start in closed form that wrong points do not spoil, and the refusal of mirrored lists.

use nalgebra::{Matrix2, Similarity3, UnitQuaternion, Vector3};

use super::{Common, Lists, Model, RX, RZ, SCALE, SCALE_Y, SHEAR, Transformation};
use crate::diagnostics::{Code, Diagnostic};
use crate::error::{Error, Result};
use crate::geometry::consensus::{Score, minimal_sets, sample};
use crate::geometry::{
    Freedom, Pair, Turn, angles_nearest, best_fit, least_motion, median, principal_deviations, scatter, typical_radius,
    widening_consensus_fit,
};

/// A misfit of up to so many standard uncertainties is noise.
const WITHIN_NOISE: f64 = 3.0;

pub struct Start {
    pub transformation: Transformation,
    /// What the start misses a typical point by, or the points' uncertainty if that is more.
    pub misfit: f64,
    /// What looks like a mirror or a wrong unit.
    pub warnings: Vec<Diagnostic>,
}

pub fn start(lists: Lists, model: &Model, common: &[Common]) -> Result<Start> {
    let noise = lists.typical_uncertainty(common);
    let flat = |pair: Pair| Pair { from: model.extent().keep(&pair.from), to: model.extent().keep(&pair.to) };
    let whole: Vec<Pair> =
        common.iter().filter(|one| one.extent == model.extent()).map(|one| flat(lists.pair(one))).collect();
    let warnings = if model.unknowns.is_empty() { Vec::new() } else { check_shapes(lists, model, &whole, noise)? };
    let mut transformation = match whole.len() {
        3.. if model.is_affine() => affine(&whole, noise).unwrap_or_else(|| similar(model, &whole, noise)),
        3.. => similar(model, &whole, noise),
        _ => upright(lists, model, common, noise).unwrap_or_else(|| similar(model, &whole, noise)),
    };
    let angles = angles_nearest(&transformation.rotation, model.held_angles());
    transformation.values[RX..=RZ].copy_from_slice(&angles);
    if !model.turns_freely() {
        transformation.rotation = UnitQuaternion::from_euler_angles(angles[0], angles[1], angles[2]);
    }
    for (value, held) in transformation.values.iter_mut().zip(model.held) {
        *value = held.unwrap_or(*value);
    }
    let linear = model.linear(&transformation);
    let gap = |one: &Common| lists.pair(one).to - linear * lists.pair(one).from;
    for axis in (0..3).filter(|&axis| model.held[axis].is_none()) {
        let gaps = common.iter().filter(|one| one.extent.has_axis(axis)).map(|one| gap(one)[axis]);
        transformation.values[axis] = median(gaps).unwrap_or(0.0);
    }
    let misfit = median(common.iter().map(|one| one.extent.keep(&(gap(one) - transformation.shift())).norm()));
    Ok(Start { transformation, misfit: misfit.unwrap_or(0.0).max(noise), warnings })
}

fn robust_fit(pairs: &[Pair], freedom: Freedom, noise: f64) -> Similarity3<f64> {
    let consensus = widening_consensus_fit(pairs, freedom, WITHIN_NOISE * noise, noise);
    consensus.map_or_else(|| least_motion(pairs, freedom, noise), |fit| fit.motion)
}

fn similar(model: &Model, pairs: &[Pair], noise: f64) -> Transformation {
    let (turn, held) = match model.held_angles() {
        [Some(rx), Some(ry), Some(rz)] => (Turn::Held, UnitQuaternion::from_euler_angles(rx, ry, rz)),
        [Some(rx), Some(ry), None] => (Turn::AboutZ, UnitQuaternion::from_euler_angles(rx, ry, 0.0)),
        _ => (Turn::Free, UnitQuaternion::identity()),
    };
    let scale = 1.0 + model.held[SCALE].unwrap_or(0.0);
    let prepared: Vec<Pair> = pairs.iter().map(|pair| Pair { from: held * pair.from * scale, ..*pair }).collect();
    let motion = robust_fit(&prepared, Freedom { turn, scale: model.held[SCALE].is_none() }, noise);
    let mut transformation = Transformation { rotation: motion.isometry.rotation * held, ..Transformation::default() };
    transformation.values[SCALE..=SCALE_Y].fill(motion.scaling() * scale - 1.0);
    transformation
}

/// From the plan alone, where too few points have all three coordinates.
fn upright(lists: Lists, model: &Model, common: &[Common], noise: f64) -> Option<Transformation> {
    let flat = |pair: Pair| Pair { from: pair.from.xy().push(0.0), to: pair.to.xy().push(0.0) };
    let in_plan: Vec<Pair> = common.iter().filter(|one| one.extent.plan).map(|one| flat(lists.pair(one))).collect();
    let mut level = model.clone();
    level.held[RX..RZ].iter_mut().for_each(|tilt| *tilt = tilt.or(Some(0.0)));
    common.iter().any(|one| one.extent != model.extent()).then(|| similar(&level, &in_plan, noise))
}

/// Of the maps through three points, the one with the least median misfit.
fn affine(pairs: &[Pair], noise: f64) -> Option<Transformation> {
    const MOST_JUDGES: usize = 200;
    let through = |set: [usize; 3]| {
        let [a, b, c] = set.map(|place| pairs[place]);
        let sides =
            |end: fn(&Pair) -> Vector3<f64>| Matrix2::from_columns(&[b, c].map(|other| (end(&other) - end(&a)).xy()));
        let from = sides(|pair| pair.from);
        let linear =
            sides(|pair| pair.to) * from.try_inverse().filter(|_| from.determinant().abs() > noise * from.norm())?;
        Some((a, linear))
    };
    let squares = |(a, linear): &(Pair, Matrix2<f64>)| {
        let square = |pair: &Pair| ((pair.to - a.to).xy() - linear * (pair.from - a.from).xy()).norm_squared();
        sample(pairs, MOST_JUDGES).map(square).collect()
    };
    let (_, linear) = *Score::Median.rank(minimal_sets(pairs.len(), 3), through, squares).first()?;
    let heading = linear.m21.atan2(linear.m11);
    let stretch = nalgebra::Rotation2::new(-heading) * linear;
    let mut transformation =
        Transformation { rotation: UnitQuaternion::from_euler_angles(0.0, 0.0, heading), ..Transformation::default() };
    let scales_and_shear = [stretch.m11 - 1.0, stretch.m22 - 1.0, stretch.m12 / stretch.m22];
    transformation.values[SCALE..=SHEAR].copy_from_slice(&scales_and_shear);
    Some(transformation)
}

pub fn mirrored(lists: Lists) -> Error {
    let [source, target] = [lists.source, lists.target].map(|all| &all.list.name);
    Error::request(
        format!("{source} is the mirror image of {target}: no rotation fits one to the other"),
        "check whether x and y are swapped or an axis is reversed in one list; among few points, check for swapped names",
    )
}

/// Refuses a mirror image, and warns of what looks like a mirror or a wrong unit.
fn check_shapes(lists: Lists, model: &Model, pairs: &[Pair], noise: f64) -> Result<Vec<Diagnostic>> {
    /// One fit is clearly the better where it misses by less than this share of the other.
    const CLEARLY: f64 = 0.2;
    /// So many points can outvote a few wrong ones. Fewer all have to count.
    const MANY: usize = 8;
    /// The lists do not fit where the misfit exceeds so many standard uncertainties plus this share of their radius.
    const GROSS: f64 = 10.0;
    const GROSS_SHARE: f64 = 1e-3;
    /// The cosine of the angle, about 25°, within which a direction counts as vertical.
    const VERTICAL: f64 = 0.9;
    /// No temperature or instrument changes a scale by this much.
    const WRONG_SCALE: f64 = 0.01;
    let is_upright = model.held_angles()[..2] == [Some(0.0); 2];
    let similar = Freedom { turn: if is_upright { Turn::AboutZ } else { Turn::Free }, scale: true };
    let (radius, mut warnings) = (typical_radius(pairs.iter().map(|pair| pair.to)), Vec::new());
    if pairs.len() < 3 {
        return Ok(warnings);
    }
    let fit =
        |pairs: &[Pair]| if pairs.len() >= MANY { robust_fit(pairs, similar, noise) } else { best_fit(pairs, similar) };
    let misfit = |pairs: &[Pair]| {
        let (motion, rank) = (fit(pairs), if pairs.len() >= MANY { 3 * pairs.len() / 4 } else { pairs.len() - 1 });
        let mut misfits: Vec<f64> = pairs.iter().map(|pair| pair.misfit(&motion)).collect();
        *misfits.select_nth_unstable_by(rank, f64::total_cmp).1
    };
    let direct = misfit(pairs);
    if direct > GROSS * noise + GROSS_SHARE * radius
        && misfit(&pairs.iter().map(Pair::mirrored).collect::<Vec<_>>()) < CLEARLY * direct
    {
        return Err(mirrored(lists));
    }
    let (motion, thickness) = (fit(pairs), principal_deviations(&scatter(pairs.iter().map(|pair| pair.from)))[2]);
    let is_flat = thickness.0 < WITHIN_NOISE * (noise + direct) && thickness.1.z.abs() > VERTICAL;
    if is_flat && (motion.isometry.rotation * Vector3::z()).z < -VERTICAL {
        let text = "the common points lie in one plane, and the fit turns it upside down: one list may be mirrored, with x and y swapped";
        warnings.push(Code::MirrorAmbiguous.check(text));
    }
    let scale = motion.scaling() / (1.0 + model.held[SCALE].unwrap_or(0.0));
    if model.held[SCALE].is_some()
        && (scale - 1.0).abs() > WRONG_SCALE
        && direct < CLEARLY * radius * (1.0 - 1.0 / scale).abs()
    {
        let text =
            format!("the target is {scale:.4} times the size of the source, and the scale is held: check the units");
        warnings.push(Code::ScaleMisfit.check(text).of_size(scale, None));
    }
    Ok(warnings)
}
