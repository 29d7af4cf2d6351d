//! Consensus search: a model is fitted to minimal sets of points, and judged by how well it suits the others.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// With half of the points wrong, this many triples miss a clean one once in 10¹¹ times.
const MOST_SETS: usize = 200;
/// A fit with a lower mean of capped squares suits nearly all points, and ends the search.
const GOOD_ENOUGH: f64 = 0.15;

/// What a fit costs, given the squares of its misfits. Wrong points can raise none of these without bound.
#[derive(Debug, Clone, Copy)]
pub enum Score {
    /// The mean of the squares in tolerances, each capped at 1 (MSAC).
    Capped { tolerance: f64 },
    /// Least median of squares. It takes the one after the median, since the fitted points have no misfit.
    Median,
    /// Least trimmed squares: the sum of the `kept` least, which must be fewer than all.
    Trimmed { kept: usize },
}

impl Score {
    pub fn of(self, mut squares: Vec<f64>) -> f64 {
        let count = squares.len();
        match self {
            Self::Capped { tolerance } => {
                squares.iter().map(|square| (square / tolerance.powi(2)).min(1.0)).sum::<f64>() / count as f64
            }
            Self::Median => *squares.select_nth_unstable_by((count / 2 + 1).min(count - 1), f64::total_cmp).1,
            Self::Trimmed { kept } => squares.select_nth_unstable_by(kept, f64::total_cmp).0.iter().sum(),
        }
    }

    /// The models that `fit` gives for the `sets`, the best first. `squares` gives a model's squared misfits.
    pub fn rank<Set, Model>(
        self,
        sets: impl Iterator<Item = Set>,
        fit: impl Fn(Set) -> Option<Model>,
        squares: impl Fn(&Model) -> Vec<f64>,
    ) -> Vec<Model> {
        let mut scored: Vec<(f64, Model)> = Vec::new();
        for model in sets.filter_map(fit) {
            let cost = self.of(squares(&model));
            scored.push((cost, model));
            if matches!(self, Self::Capped { .. }) && cost < GOOD_ENOUGH {
                break;
            }
        }
        scored.sort_by(|first, second| first.0.total_cmp(&second.0));
        scored.into_iter().map(|(_, model)| model).collect()
    }
}

/// At most `most` points, evenly spread. Judging on these keeps the cost from growing with the list.
pub fn sample<T>(points: &[T], most: usize) -> impl Iterator<Item = &T> {
    points.iter().step_by(points.len().div_ceil(most).max(1))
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Five of eight points lie on y = 2x + 1.
    #[test]
    fn the_line_that_most_points_lie_on_comes_first() {
        let heights = [40.0, 3.0, 5.0, -9.0, 9.0, 11.0, 0.0, 15.0];
        let through = |[a, b, _]: [usize; 3]| {
            let slope = (heights[b] - heights[a]) / (b - a) as f64;
            Some((slope, heights[a] - slope * a as f64))
        };
        let squares =
            |&(slope, start): &(f64, f64)| (0..8).map(|x| (heights[x] - start - slope * x as f64).powi(2)).collect();
        for score in [Score::Capped { tolerance: 0.1 }, Score::Trimmed { kept: 5 }] {
            assert_eq!(score.rank(minimal_sets(8, 2), through, squares)[0], (2.0, 1.0), "{score:?}");
        }
    }

    #[test]
    fn the_scores_are_as_defined() {
        let scores = [Score::Capped { tolerance: 2.0 }, Score::Median, Score::Trimmed { kept: 3 }];
        assert_eq!(scores.map(|score| score.of(vec![9.0, 0.0, 100.0, 1.0, 3.0])), [0.6, 9.0, 4.0]);
    }
}
