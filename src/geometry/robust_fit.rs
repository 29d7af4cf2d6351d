//! Best fits of one list of points to another that wrong points do not spoil.

use nalgebra::Similarity3;

use super::consensus::{Score, minimal_sets, sample};
use super::{Freedom, Pair, best_fit};

#[derive(Debug, Clone)]
pub struct Consensus {
    pub motion: Similarity3<f64>,
    /// The pairs that it rests on.
    pub agreeing: Vec<Pair>,
    /// The misfit up to which a pair agrees.
    pub tolerance: f64,
}

/// The best fit to the largest set of pairs that agree within `tolerance`, if they are at least half of all.
pub fn consensus_fit(pairs: &[Pair], freedom: Freedom, tolerance: f64) -> Option<Consensus> {
    let fewest = freedom.fewest_points();
    if pairs.len() < fewest {
        return None;
    }
    let agreeing_with = |motion: &Similarity3<f64>| -> Vec<Pair> {
        pairs.iter().filter(|pair| pair.misfit(motion) <= tolerance).copied().collect()
    };
    let mut motion = best_fit(pairs, freedom);
    let mut agreeing = agreeing_with(&motion);
    if agreeing.len() < pairs.len() {
        motion = best_minimal_fit(pairs, freedom, tolerance)?;
        for _ in 0..2 {
            agreeing = agreeing_with(&motion);
            motion = best_fit(&agreeing, freedom);
        }
    }
    (agreeing.len() >= fewest.max(pairs.len().div_ceil(2))).then_some(Consensus { motion, agreeing, tolerance })
}

/// [`consensus_fit`] at the first of ever wider tolerances that gives one with a lever above `least_lever`.
pub fn widening_consensus_fit(pairs: &[Pair], freedom: Freedom, tolerance: f64, least_lever: f64) -> Option<Consensus> {
    const STEP: f64 = 4.0;
    const MOST_STEPS: i32 = 30;
    if freedom.lever(pairs) <= least_lever {
        return None;
    }
    // Among rough points a bare majority agrees by chance. One step further, all but the wild ones do.
    let at_step = |step: i32| {
        consensus_fit(pairs, freedom, tolerance * STEP.powi(step))
            .filter(|fit| freedom.lever(&fit.agreeing) > least_lever)
    };
    let (step, fit) = (0..MOST_STEPS).find_map(|step| Some((step, at_step(step)?)))?;
    if step == 0 { Some(fit) } else { at_step(step + 1).or(Some(fit)) }
}

fn best_minimal_fit(pairs: &[Pair], freedom: Freedom, tolerance: f64) -> Option<Similarity3<f64>> {
    const MOST_JUDGES: usize = 64;
    let fit = |places: [usize; 3]| {
        let set = &places.map(|place| pairs[place])[..freedom.fewest_points()];
        let is_congruent = set.iter().zip(set.iter().cycle().skip(1)).all(|(a, b)| a.stretch(b) <= 2.0 * tolerance);
        (freedom.scale || is_congruent).then(|| best_fit(set, freedom))
    };
    let squares =
        |motion: &Similarity3<f64>| sample(pairs, MOST_JUDGES).map(|pair| pair.misfit(motion).powi(2)).collect();
    Score::Capped { tolerance }
        .rank(minimal_sets(pairs.len(), freedom.fewest_points()), fit, squares)
        .into_iter()
        .next()
}
