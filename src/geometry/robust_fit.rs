//! Fits that wrong points do not spoil: of the fits to minimal sets, the one that most points agree with wins.

use nalgebra::Similarity3;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::{Freedom, Pair, best_fit};

/// With half of the points wrong, this many triples miss a clean one once in 10¹¹ times.
const MOST_SETS: usize = 200;
/// Minimal sets are judged on a sample of the points, so that the cost does not grow with the list.
const MOST_JUDGES: usize = 64;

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
    let judges: Vec<&Pair> = pairs.iter().step_by(pairs.len().div_ceil(MOST_JUDGES)).collect();
    let mut best: Option<(f64, Similarity3<f64>)> = None;
    for places in minimal_sets(pairs.len(), freedom.fewest_points()) {
        let set = &places.map(|place| pairs[place])[..freedom.fewest_points()];
        if !freedom.scale && !is_congruent(set, tolerance) {
            continue;
        }
        let motion = best_fit(set, freedom);
        let cost: f64 = judges.iter().map(|pair| (pair.misfit(&motion) / tolerance).powi(2).min(1.0)).sum();
        if best.is_none_or(|(least, _)| cost < least) {
            best = Some((cost, motion));
        }
        if cost < 0.15 * judges.len() as f64 {
            break;
        }
    }
    best.map(|(_, motion)| motion)
}

fn is_congruent(set: &[Pair], tolerance: f64) -> bool {
    let stretch = |a: &Pair, b: &Pair| ((a.from - b.from).norm() - (a.to - b.to).norm()).abs();
    set.iter().zip(set.iter().cycle().skip(1)).all(|(a, b)| stretch(a, b) <= 2.0 * tolerance)
}

/// Sets of `size` different places below `count`, in the first `size` entries: all of them, or a fixed random choice.
pub fn minimal_sets(count: usize, size: usize) -> Box<dyn Iterator<Item = [usize; 3]>> {
    let all = (0..size).map(|taken| count.saturating_sub(taken) as f64 / (taken + 1) as f64).product::<f64>();
    if all <= MOST_SETS as f64 {
        let after = move |place: usize, entry: usize| if entry < size { place + 1..count } else { 0..1 };
        return Box::new(
            (0..count).flat_map(move |a| after(a, 1).flat_map(move |b| after(b, 2).map(move |c| [a, b, c]))),
        );
    }
    let mut random = ChaCha8Rng::seed_from_u64(count as u64);
    let draws = std::iter::repeat_with(move || [(); 3].map(|()| random.random_range(0..count)));
    Box::new(draws.filter(|[a, b, c]| a != b && b != c && a != c).take(MOST_SETS))
}
