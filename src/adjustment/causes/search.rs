//! Chooses between patterns and single blunders.
//!
//! An explanation is some further unknowns: one for each reading that it rejects, and those of its pattern. It costs the
//! omega that it leaves, and for its unknowns the critical χ² among all that could have been tried. A cause is named where
//! it costs less than rejection alone.

use std::mem::discriminant;

use foldhash::HashSet;

use super::gathering::{Gathering, typical_square, worst};
use super::hypotheses::{Hypothesis, Maker};
use super::patch::{Columns, Patch, Residuals};
use super::stands::{Stand, observations_to, stands};
use super::{Cause, Mistake, Scope};
use crate::adjustment::Solution;
use crate::diagnostics::BEYOND_CHANCE;
use crate::error::Result;
use crate::gum::{chi_squared_quantile, chi_squared_tail};
use crate::model::{RowKind, View};
use crate::monitor::Monitor;
use crate::survey::Survey;

/// A misfit that is rarer than this among all of its kind is worth a search.
const WORTH_A_SEARCH: f64 = 0.02;
/// The chance that a sound survey has a reading which is worth its price as a blunder.
const BLUNDER_BY_CHANCE: f64 = 0.05;
const MOST_CAUSES: usize = 8;

pub fn find(solution: &Solution, monitor: &dyn Monitor) -> Result<Vec<Cause>> {
    if solution.redundancy() == 0 {
        return Ok(Vec::new());
    }
    let stands = stands(solution.survey());
    let seeds = seeds(solution, &stands);
    if seeds.is_empty() {
        return Ok(Vec::new());
    }
    let (structure, view) = (&solution.problem().structure, solution.problem().view(solution.state()));
    let mut terms_of = vec![Vec::new(); structure.block_count()];
    for term in 0..structure.residual_count() {
        structure.blocks_of(term).iter().for_each(|&block| terms_of[block as usize].push(term));
    }
    let mut found = Findings::default();
    let mut searched = HashSet::<usize>::default();
    for seed in seeds {
        monitor.check()?;
        if seed.iter().all(|&index| searched.contains(&solution.problem().terms.first_rows[index])) {
            continue;
        }
        let Some((patch, residuals)) = Patch::new(solution, &seed, &terms_of) else { continue };
        let count = found.causes.len();
        Search::new(&patch, &view, &stands, &residuals).run(residuals, &mut found, monitor)?;
        // The worst place came first, so the others have no large mistake if it has none.
        if found.causes.len() >= MOST_CAUSES || !found.causes[count..].iter().any(|cause| cause.is_large) {
            break;
        }
        searched.extend(&patch.rows);
    }
    Ok(found.causes.into_iter().map(|cause| cause.widened(solution.survey())).collect())
}

/// The observations of the stands and points where misfits gather most; none where all is as chance has it.
fn seeds(solution: &Solution, stands: &[Stand]) -> Vec<Vec<usize>> {
    let (survey, problem) = (solution.survey(), solution.problem());
    let count = solution.examination.rows.len();
    let square = |row: usize| solution.examination.w(row).map(|w| w * w);
    let typical = typical_square(count, square);
    let squares = |index: usize| problem.rows_of_observation(index).filter_map(square).map(|own| own / typical);
    let [of_stands, of_points] = gatherings(survey, stands, 0..survey.observations.len(), squares);
    let mut of_distances = Gathering::default();
    let is_distance = |&row: &usize| problem.reading_kind(row).is_some_and(|kind| kind.is_distance());
    of_distances.add((0..count).filter(is_distance).filter_map(square));

    let [worst_stands, worst_points] = [&of_stands, &of_points].map(|groups| worst(groups, MOST_CAUSES));
    let among = |groups: &[Gathering], worst: &[usize]| {
        worst.first().map_or(1.0, |&at| groups[at].chance() * groups.len() as f64)
    };
    let chances = [
        chi_squared_tail(solution.omega(), solution.redundancy() as f64),
        chi_squared_tail((0..count).filter_map(square).fold(0.0, f64::max), 1.0) * count as f64,
        among(&of_stands, &worst_stands),
        among(&of_points, &worst_points),
        of_distances.chance(),
    ];
    if chances.iter().all(|&chance| chance > WORTH_A_SEARCH) {
        return Vec::new();
    }
    let to_point =
        |point: usize| (of_points[point].chance(), observations_to(survey, point, 0..survey.observations.len()));
    let from_stand = |place: usize| (of_stands[place].chance(), stands[place].observations.clone());
    let mut seeds: Vec<_> =
        worst_stands.into_iter().map(from_stand).chain(worst_points.into_iter().map(to_point)).collect();
    seeds.sort_by(|first, second| first.0.total_cmp(&second.0));
    // Where only a prior is at odds with the readings, any place will do.
    seeds.extend(stands.first().map(|stand| (1.0, stand.observations.clone())));
    seeds.into_iter().map(|(_, observations)| observations).collect()
}

/// For each stand, and for each point as a target.
fn gatherings<Squares: Iterator<Item = f64>>(
    survey: &Survey,
    stands: &[Stand],
    observations: impl Iterator<Item = usize>,
    squares: impl Fn(usize) -> Squares,
) -> [Vec<Gathering>; 2] {
    let mut of_points = vec![Gathering::default(); survey.points.len()];
    observations.for_each(|index| of_points[survey.ends(&survey.observations[index]).1].add(squares(index)));
    let mut of_stands = vec![Gathering::default(); stands.len()];
    for (gathering, stand) in of_stands.iter_mut().zip(stands) {
        stand.observations.iter().for_each(|&index| gathering.add(squares(index)));
    }
    [of_stands, of_points]
}

#[derive(Default)]
struct Findings {
    causes: Vec<Cause>,
    /// Of omega, by the largest of them.
    largest_fall: f64,
}

struct Search<'a> {
    patch: &'a Patch<'a>,
    view: &'a View<'a>,
    stands: &'a [Stand],
    /// Those within the patch.
    observations: Vec<usize>,
    redundancy: f64,
    blunder_price: f64,
    /// By the number of a pattern's unknowns.
    prices: [f64; 7],
}

struct Explanation {
    cost: f64,
    /// With the pattern and the blunders taken up.
    left: Residuals,
    blunders: Vec<usize>,
}

/// A hypothesis that explains the misfits better than rejection does.
struct Candidate {
    /// With its size.
    cause: Cause,
    columns: Columns,
    cost: f64,
    /// Of omega, once the blunders beside it are rejected.
    fall: f64,
    /// The same with all readings in use.
    fall_before_rejection: f64,
}

impl<'a> Search<'a> {
    fn new(patch: &'a Patch<'a>, view: &'a View<'a>, stands: &'a [Stand], residuals: &Residuals) -> Self {
        let rows = &patch.solution.problem().terms.rows;
        let observation = |&row: &usize| {
            let RowKind::Reading { observation, .. } = rows[row] else { return None };
            Some(observation)
        };
        let mut observations: Vec<usize> = patch.rows.iter().filter_map(observation).collect();
        observations.dedup();
        // There are about as many hypotheses as rows.
        let price =
            |chance: f64, unknowns: usize| chi_squared_quantile(1.0 - chance / rows.len() as f64, unknowns as f64);
        Self {
            patch,
            view,
            stands,
            observations,
            redundancy: residuals.redundancies.iter().sum(),
            blunder_price: price(BLUNDER_BY_CHANCE, 1),
            prices: std::array::from_fn(|count| if count == 0 { f64::INFINITY } else { price(BEYOND_CHANCE, count) }),
        }
    }

    fn run(&self, mut residuals: Residuals, found: &mut Findings, monitor: &dyn Monitor) -> Result<()> {
        /// Costs that differ by less do not tell two causes apart.
        const EQUALLY_WELL: f64 = 4.0;
        const MOST_ALTERNATIVES: usize = 2;
        const NEARLY_ALL: f64 = 0.995;
        // A cause leaves some of itself behind: by its second order, and far more through the held unknowns round a patch.
        let least_share = if self.patch.is_whole() { 1e-4 } else { 0.05 };
        while found.causes.len() < MOST_CAUSES {
            monitor.check()?;
            let rejection = self.explain(residuals.clone(), 0.0);
            let hypotheses = self.hypotheses(&residuals, &rejection).into_iter();
            let mut tested: Vec<Candidate> =
                hypotheses.filter_map(|one| self.test(one, &residuals, rejection.cost)).collect();
            tested.retain(|one| {
                one.fall > least_share * found.largest_fall
                    && !found.causes.iter().any(|known| is_same(known, &one.cause, self.view.survey))
            });
            // The six unknowns of a move also take up the second order of a large mistake that is simpler.
            let largest = tested.iter().map(|one| one.fall_before_rejection).fold(0.0, f64::max);
            let is_simple =
                |one: &Candidate| one.cause.is_large && !matches!(one.cause.mistake, Mistake::StationMoved { .. });
            if tested.iter().any(|one| is_simple(one) && one.fall_before_rejection > NEARLY_ALL * largest) {
                tested.retain(is_simple);
            }
            tested.sort_by(|first, second| first.cost.total_cmp(&second.cost));
            let Some(best) = tested.first() else { break };
            self.patch.take_up(&mut residuals, &best.columns);
            found.largest_fall = found.largest_fall.max(best.fall);
            let first = found.causes.len();
            for Candidate { cause, .. } in tested.iter().take_while(|one| one.cost < best.cost + EQUALLY_WELL) {
                let named = &found.causes[first..];
                if named.len() <= MOST_ALTERNATIVES
                    && !named.iter().any(|known| is_same(known, cause, self.view.survey))
                {
                    found.causes.push(Cause { is_alternative: !named.is_empty(), ..cause.clone() });
                }
            }
            // A large real network has small flaws all over, and one of them says enough.
            if !(self.patch.is_whole() || found.causes[first].is_large) {
                break;
            }
        }
        Ok(())
    }

    /// Those about the groups where misfits gather that would be significant, if nothing else explained the misfits.
    fn hypotheses(&self, residuals: &Residuals, rejection: &Explanation) -> Vec<Hypothesis> {
        const MOST_STANDS: usize = 3;
        const MOST_POINTS: usize = 4;
        let (survey, within) = (self.view.survey, || self.observations.iter().copied());
        let typical = typical_square(self.patch.rows.len(), |place| residuals.square(place));
        let squares = |index| self.patch.places_of(index).filter_map(|place| Some(residuals.square(place)? / typical));
        let [of_stands, of_points] = gatherings(survey, self.stands, within(), squares);
        let mut found: Vec<Hypothesis> = Vec::new();
        let mut add = |observations: &[usize], make: &dyn Fn(&Maker) -> Vec<Hypothesis>| {
            // Rejection hides a large pattern, and a blunder among its rows hides a small one.
            let own: HashSet<usize> = observations.iter().flat_map(|&index| self.patch.places_of(index)).collect();
            let outside = self.without(residuals, rejection.blunders.iter().filter(|place| !own.contains(place)));
            let backgrounds = [&outside, &rejection.left];
            let is_promising = |one: &Hypothesis| {
                let estimates = backgrounds.iter().map(|background| background.estimate(&one.columns));
                estimates.into_iter().any(|estimate| estimate.fall > self.prices[estimate.root.ncols()])
            };
            let made = make(&Maker { patch: self.patch, view: self.view, residuals, backgrounds });
            found.extend(made.into_iter().filter(is_promising));
        };
        for stand in worst(&of_stands, MOST_STANDS).into_iter().map(|place| &self.stands[place]) {
            add(&stand.observations, &|maker| maker.of_stand(stand));
        }
        for point in worst(&of_points, MOST_POINTS) {
            let observations = observations_to(survey, point, within());
            add(&observations, &|maker| maker.of_point(point, &observations));
        }
        for scope in Scope::wide_ones(survey, within()) {
            let observations = scope.members(survey, within());
            add(&observations, &|maker| maker.of_distances(scope.clone(), &observations));
        }
        found
    }

    fn without<'p>(&self, residuals: &Residuals, places: impl Iterator<Item = &'p usize>) -> Residuals {
        let mut left = residuals.clone();
        places.for_each(|&place| self.patch.take_up_row(&mut left, place));
        left
    }

    /// `None` unless it costs less than `to_beat` and stands out from the scatter of its own rows.
    fn test(&self, hypothesis: Hypothesis, residuals: &Residuals, to_beat: f64) -> Option<Candidate> {
        /// Where such a variance factor is left, any pattern takes up a little, and a cause must take up this share.
        const WRECKED: f64 = 100.0;
        const LEAST_SHARE_OF_A_WRECK: f64 = 0.25;
        /// Twice the logarithm of the number of sights in a usual set-up.
        const PLACE_OF_A_MOVE: f64 = 7.0;
        let columns = &hypothesis.columns;
        let mut left = residuals.clone();
        self.patch.take_up(&mut left, columns);
        let before_rejection = residuals.estimate(columns);
        let price = self.prices[before_rejection.root.ncols()];
        let Explanation { cost, left, blunders } = Some(self.explain(left, price)).filter(|own| own.cost < to_beat)?;
        let mut estimate = self.without(residuals, blunders.iter()).estimate(columns);
        if left.omega() > (WRECKED * self.redundancy).max(estimate.fall / LEAST_SHARE_OF_A_WRECK) {
            return None;
        }
        // A small error of a whole file or instrument must show in all of it, and has its size from all of it.
        let is_large = hypothesis.is_large(&estimate);
        if !(hypothesis.cause.scope.is_local() || self.patch.is_whole() || is_large) {
            estimate = hypothesis.in_whole_network(self.patch.solution);
        }
        // One kind of reading, or one station, may well scatter more than stated.
        let mean = |of: &dyn Fn(usize) -> f64| columns.shares().map(|(place, share)| share * of(place)).sum::<f64>();
        let scatter = (mean(&|place| left.values[place].powi(2)) / mean(&|place| left.redundancies[place])).max(1.0);
        // A move has its place to choose as well, which a mistake of a whole set-up has not.
        let is_move = matches!(hypothesis.cause.mistake, Mistake::StationMoved { .. });
        (estimate.fall > price * scatter).then(|| Candidate {
            cause: Cause { is_large, ..hypothesis.with_size(&estimate, scatter.sqrt()) },
            columns: hypothesis.columns,
            cost: cost + if is_move { PLACE_OF_A_MOVE } else { 0.0 },
            fall: estimate.fall,
            fall_before_rejection: before_rejection.fall,
        })
    }

    /// Rejects what is worth its price. `price` is that of the pattern which the residuals are already rid of.
    fn explain(&self, mut left: Residuals, price: f64) -> Explanation {
        const MOST_BLUNDERS: usize = 100;
        let rows = &self.patch.solution.problem().terms.rows;
        let may_be_wrong =
            |place: usize| matches!(rows[self.patch.rows[place]], RowKind::Reading { .. } | RowKind::Control { .. });
        let (count, mut blunders) = (self.patch.rows.len(), Vec::new());
        while blunders.len() < MOST_BLUNDERS {
            let squares =
                (0..count).filter(|&place| may_be_wrong(place)).filter_map(|place| Some((place, left.square(place)?)));
            let Some((place, square)) = squares.max_by(|first, second| first.1.total_cmp(&second.1)) else { break };
            if square < self.blunder_price * typical_square(count, |place| left.square(place)) {
                break;
            }
            self.patch.take_up_row(&mut left, place);
            blunders.push(place);
        }
        // Less twice the logarithm of the likelihood, where the variance factor may be anything above 1.
        let variance_factor = (left.omega() / self.redundancy).max(1.0);
        let misfit = self.redundancy * variance_factor.ln() + left.omega() / variance_factor;
        Explanation { cost: misfit + price + self.blunder_price * blunders.len() as f64, left, blunders }
    }
}

/// The same mistake at the same station or point, or in the same readings under another name than a reflector's.
fn is_same(first: &Cause, second: &Cause, survey: &Survey) -> bool {
    let ends = |cause: &Cause| cause.observations.last().map(|&index| survey.ends(&survey.observations[index]));
    let is_of_reflector = [first, second].iter().any(|cause| matches!(cause.scope, Scope::Reflector(_)));
    let is_of_one = first.scope == second.scope && (ends(first) == ends(second) || !first.scope.is_local());
    discriminant(&first.mistake) == discriminant(&second.mistake)
        && (is_of_one || (first.observations == second.observations && !is_of_reflector))
}
