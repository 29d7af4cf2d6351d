//! Sets of points to start the search from, by least trimmed squares: points that moved together would drag any fit to all
//! points along with them.
//!
//! A long network bends, and no rigid fit suits all of it. But what one set-up sees is rigid.

use std::collections::BTreeMap;

use nalgebra::{SMatrix, Vector3};
use rayon::prelude::*;

use super::frames::{Field, Frames, centre_of};
use super::{Common, Whitened};
use crate::geometry::consensus::{Score, minimal_sets};
use crate::geometry::median;
use crate::geometry::motion::{MOTION_COUNT, Motion};

/// The median of χ² in three dimensions, and what it exceeds once in forty times.
const TYPICAL_SQUARE: f64 = 2.366;
const LARGEST_SQUARE: f64 = 9.35;

pub struct Starts<'a> {
    pub common: &'a Common,
    pub frames: &'a Frames,
    pub displacements: &'a [Whitened],
    /// Each point's whitened displacement in any datum.
    pub shifts: &'a [Vector3<f64>],
}

/// Some points' whitened displacements, and what the frame's motions would do to them.
struct Cloud {
    points: Vec<(Field, Vector3<f64>)>,
    /// So many of them are fitted.
    kept: usize,
}

impl Starts<'_> {
    /// Up to `count` different sets that move rigidly, of about this `share` of the candidates or more.
    pub fn rigid_sets(&self, share: f64, count: usize) -> Vec<Vec<bool>> {
        let places: Vec<usize> =
            (0..self.shifts.len()).filter(|&place| self.common.points[place].is_candidate).collect();
        let Some(cloud) = self.cloud(&places, share) else { return Vec::new() };
        let mut sets = Vec::new();
        for squares in cloud.best_fits(self.frames.freedom.fewest_points(), usize::MAX, 3 * count) {
            let bound = cloud.largest_kept(&squares).max(TYPICAL_SQUARE);
            let mut set = vec![false; self.shifts.len()];
            places.iter().zip(squares).for_each(|(&place, square)| set[place] = square <= bound);
            if sets.len() < count && !sets.contains(&set) {
                sets.push(set);
            }
        }
        sets
    }

    /// What is rigid within each set-up's view: in the long stretches alone, and everywhere. A stretch that moved as a
    /// whole is rigid in itself, but shares no points with its neighbours.
    pub fn local_sets(&self) -> Vec<Vec<bool>> {
        /// A stretch is long from this share of the usual size on.
        const LONG: f64 = 0.6;
        /// A point is chosen if it agrees in more than two of five views that hold it.
        const FOR_BEING_SEEN: i32 = -2;
        const FOR_AGREEING: i32 = 5;
        let agreeing = self.agreeing_by_patch();
        let stretch_of = stretches(&agreeing, self.shifts.len());
        let mut sizes = vec![0.0; agreeing.len()];
        stretch_of.iter().zip(&agreeing).for_each(|(&stretch, set)| sizes[stretch] += set.len() as f64);
        let usual = median(stretch_of.iter().map(|&stretch| sizes[stretch])).unwrap_or(0.0);
        let by_vote = |least_size: f64| {
            let mut votes = vec![0; self.shifts.len()];
            for (index, set) in agreeing.iter().enumerate() {
                if !set.is_empty() && sizes[stretch_of[index]] >= least_size {
                    self.common.patches[index].iter().for_each(|&place| votes[place] += FOR_BEING_SEEN);
                    set.iter().for_each(|&place| votes[place] += FOR_AGREEING);
                }
            }
            votes.into_iter().map(|votes| votes > 0).collect()
        };
        vec![by_vote(LONG * usual), by_vote(0.0)]
    }

    /// Empty where a patch is too small, or has no rigid half.
    fn agreeing_by_patch(&self) -> Vec<Vec<usize>> {
        const MOST_TRIALS: usize = 60;
        let fewest = self.frames.freedom.fewest_points();
        let fit = |patch: &Vec<usize>| {
            let cloud = self.cloud(patch, 0.5).filter(|_| patch.len() > 2 * fewest)?;
            cloud.best_fits(fewest, MOST_TRIALS, 1).pop()
        };
        let fits: Vec<Option<Vec<f64>>> = self.common.patches.par_iter().map(fit).collect();
        let typical = median(fits.iter().flatten().filter_map(|squares| median(squares.iter().copied())));
        let bound = LARGEST_SQUARE * typical.map_or(1.0, |square| square / TYPICAL_SQUARE).max(1.0);
        let agreeing = |(patch, squares): (&Vec<usize>, Option<Vec<f64>>)| {
            let within = patch.iter().zip(squares.unwrap_or_default()).filter(|pair| pair.1 <= bound);
            Some(within.map(|pair| *pair.0).collect::<Vec<usize>>()).filter(|set| 5 * set.len() >= 2 * patch.len())
        };
        self.common.patches.iter().zip(fits).map(agreeing).map(Option::unwrap_or_default).collect()
    }

    fn cloud(&self, places: &[usize], share: f64) -> Option<Cloud> {
        let centre = centre_of(places.iter().map(|&place| &self.common.points[place]));
        let point = |&place: &usize| {
            let field = self.frames.field(self.common, &self.common.points[place], &centre);
            (self.displacements[place].inverse_root * field, self.shifts[place])
        };
        let kept = ((share * places.len() as f64).ceil() as usize).max(self.frames.freedom.fewest_points());
        (kept < places.len()).then(|| Cloud { points: places.iter().map(point).collect(), kept })
    }
}

impl Cloud {
    /// Each point's squared misfit, for each of the `count` best fits, the best first.
    fn best_fits(&self, fewest: usize, most_trials: usize, count: usize) -> Vec<Vec<f64>> {
        /// A fit that starts behind may overtake, so at least so many are refined.
        const FEWEST_REFINED: usize = 3;
        let score = Score::Trimmed { kept: self.kept };
        let sets = minimal_sets(self.points.len(), fewest).take(most_trials);
        let squares = |amounts: &Motion| self.squares(amounts);
        let fits = score.rank(sets, |set| Some(self.fit(set[..fewest].iter().copied())), squares);
        let refined =
            score.rank(fits.into_iter().take(count.max(FEWEST_REFINED)), |fit| Some(self.concentrate(fit)), squares);
        refined.iter().take(count).map(squares).collect()
    }

    /// Fits again to the points that fit best, which never raises the cost (Rousseeuw and Van Driessen).
    fn concentrate(&self, mut amounts: Motion) -> Motion {
        const STEPS: usize = 4;
        for _ in 0..STEPS {
            let squares = self.squares(&amounts);
            let bound = self.largest_kept(&squares);
            amounts = self.fit((0..squares.len()).filter(|&index| squares[index] <= bound));
        }
        amounts
    }

    /// The amount of each of the frame's motions.
    fn fit(&self, fitted: impl Iterator<Item = usize>) -> Motion {
        /// Added to the diagonal, as a share and outright, so that motions which these points leave open stay at zero.
        const RELATIVE_RIDGE: f64 = 1e-13;
        const RIDGE: f64 = 1e-9;
        let mut normal = SMatrix::<f64, MOTION_COUNT, MOTION_COUNT>::zeros();
        let mut right = Motion::zeros();
        for (field, shift) in fitted.map(|index| &self.points[index]) {
            normal += field.transpose() * field;
            right += field.transpose() * shift;
        }
        normal.set_diagonal(&normal.diagonal().map(|entry| entry * (1.0 + RELATIVE_RIDGE) + RIDGE));
        normal.cholesky().map_or_else(Motion::zeros, |factor| factor.solve(&right))
    }

    fn squares(&self, amounts: &Motion) -> Vec<f64> {
        self.points.iter().map(|(field, shift)| (shift - field * amounts).norm_squared()).collect()
    }

    fn largest_kept(&self, squares: &[f64]) -> f64 {
        *squares.to_vec().select_nth_unstable_by(self.kept - 1, f64::total_cmp).1
    }
}

/// For each set, the first of those that it is chained to by sharing half of their points.
fn stretches(sets: &[Vec<usize>], point_count: usize) -> Vec<usize> {
    let mut sets_with = vec![Vec::new(); point_count];
    sets.iter().enumerate().for_each(|(index, set)| set.iter().for_each(|&place| sets_with[place].push(index)));
    let mut stretch_of: Vec<Option<usize>> = vec![None; sets.len()];
    for first in 0..sets.len() {
        let mut open: Vec<usize> = stretch_of[first].is_none().then_some(first).into_iter().collect();
        stretch_of[first].get_or_insert(first);
        while let Some(index) = open.pop() {
            let mut shared: BTreeMap<usize, usize> = BTreeMap::new();
            let others = sets[index].iter().flat_map(|&place| &sets_with[place]);
            others
                .filter(|&&other| stretch_of[other].is_none())
                .for_each(|&other| *shared.entry(other).or_default() += 1);
            for (other, count) in shared {
                if 2 * count >= sets[index].len().min(sets[other].len()) {
                    stretch_of[other] = Some(first);
                    open.push(other);
                }
            }
        }
    }
    stretch_of.into_iter().flatten().collect()
}
