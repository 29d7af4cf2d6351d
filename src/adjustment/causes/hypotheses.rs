//! The mistakes that are tested as further unknowns, each with its columns.

use std::ops::Range;

use foldhash::HashSet;
use nalgebra::{Matrix3, Matrix6, Vector2, Vector3, Vector6};

use super::patch::{Columns, Estimate, Patch, Residuals};
use super::stands::{Stand, are_several_sights};
use super::{Cause, Mistake, Pattern, Scope};
use crate::adjustment::Solution;
use crate::model::View;
use crate::survey::{PointId, Role};

/// Of a station's six columns: its turns about its own axes, and its shifts.
const TURNS: Range<usize> = 0..3;
const TILTS: Range<usize> = 0..2;
const HEADING: Range<usize> = 2..3;
const SHIFTS: Range<usize> = 3..6;
/// Of a point's columns.
const COORDINATES: Range<usize> = 0..3;

/// For some rows, how their readings change with each unknown.
type Changes = Vec<(usize, Vector6<f64>)>;

#[derive(Clone)]
pub struct Hypothesis {
    /// Its size is yet to be estimated.
    pub cause: Cause,
    pub columns: Columns,
}

/// Makes the hypotheses about one group of observations.
pub struct Maker<'a> {
    pub patch: &'a Patch<'a>,
    pub view: &'a View<'a>,
    /// With no reading rejected.
    pub residuals: &'a Residuals,
    /// The place of a move is sought in each of these.
    pub backgrounds: [&'a Residuals; 2],
}

impl Maker<'_> {
    pub fn of_stand(&self, stand: &Stand) -> Vec<Hypothesis> {
        let (survey, observations) = (self.view.survey, &stand.observations);
        let changes: Vec<Changes> = observations.iter().map(|&index| self.under_pose(stand, index)).collect();
        let mut found = self.of_distances(Scope::Stations, observations);
        if observations.iter().any(|&index| survey.describe(&survey.observations[index]).follows_gravity) {
            let cause = Cause::new(Mistake::NotLevelled(0.0), Scope::Stations, observations.clone());
            found.push(Hypothesis { cause, columns: self.patch.columns(&changes.concat()).only(TILTS) });
        }
        // A move is put right after a checked sight, so that all which it may have spoiled comes after it.
        let checked: Vec<usize> =
            (0..observations.len()).filter(|&place| self.is_checked(observations[place])).collect();
        let has_two_targets = |places: &[usize]| {
            let mut targets = places.iter().map(|&place| survey.ends(&survey.observations[observations[place]]).1);
            targets.next().is_some_and(|first| targets.any(|other| other != first))
        };
        let parted =
            (1..checked.len()).filter(|&at| has_two_targets(&checked[..at]) && has_two_targets(&checked[at..]));
        let splits: Vec<usize> = parted.map(|at| checked[at - 1] + 1).collect();
        let moved = |(split, columns): (usize, Columns)| {
            let mistake = Mistake::StationMoved { turn: 0.0, shift: 0.0 };
            Hypothesis { cause: Cause::new(mistake, Scope::Stations, observations[split..].to_vec()), columns }
        };
        found.extend(self.best_splits(&changes, &splits, &[HEADING, TURNS, SHIFTS, 0..6]).into_iter().map(moved));
        found
    }

    /// `observations` are those to it, in the order of measurement.
    pub fn of_point(&self, point: PointId, observations: &[usize]) -> Vec<Hypothesis> {
        let (survey, problem) = (self.view.survey, self.patch.solution.problem());
        let of_observation = |&index: &usize| -> Changes {
            let gradients = problem.gradients_by_points(self.view, index).into_iter();
            gradients.filter(|one| one.1 == point).map(|(row, _, by)| (row, by.fixed_resize(0.0))).collect()
        };
        let changes: Vec<Changes> = observations.iter().map(of_observation).collect();
        let mut found = self.of_distances(Scope::Target, observations);
        found.retain(|one| matches!(one.cause.mistake, Mistake::DistanceOffset(_)));
        if problem.roles.points[point].roles.contains(&Role::Fixed) && are_several_sights(survey, observations) {
            let cause = Cause::new(Mistake::FixedElsewhere(0.0), Scope::Target, observations.to_vec());
            found.push(Hypothesis { cause, columns: self.patch.columns(&changes.concat()) });
        }
        let is_parted = |&split: &usize| {
            let [last, next] = [split - 1, split].map(|place| &survey.observations[observations[place]]);
            let is_one_sight = survey.ends(last) == survey.ends(next) && last.reading_kind(0) != next.reading_kind(0);
            let (before, after) = observations.split_at(split);
            !is_one_sight && are_several_sights(survey, before) && are_several_sights(survey, after)
        };
        let splits: Vec<usize> = (1..observations.len()).filter(is_parted).collect();
        let moved = |(split, columns): (usize, Columns)| Hypothesis {
            cause: Cause::new(Mistake::PointMoved(0.0), Scope::Target, observations[split..].to_vec()),
            columns,
        };
        found.extend(self.best_splits(&changes, &splits, &[COORDINATES]).into_iter().map(moved));
        found
    }

    /// A constant, and a factor.
    pub fn of_distances(&self, scope: Scope, observations: &[usize]) -> Vec<Hypothesis> {
        let (changes, members) = under_distance_errors(self.patch.solution, observations);
        if members.iter().filter(|&&index| self.is_checked(index)).count() < 2 {
            return Vec::new();
        }
        let columns = self.patch.columns(&changes);
        // A file has no constant of its own, and a reflector no factor.
        let offset = (!matches!(scope, Scope::File(_))).then_some((Mistake::DistanceOffset(0.0), 0..1));
        let scale = (!matches!(scope, Scope::Reflector(_))).then_some((Mistake::DistanceScale(0.0), 1..2));
        let of_part = |(mistake, part)| Hypothesis {
            cause: Cause::new(mistake, scope.clone(), members.clone()),
            columns: columns.only(part),
        };
        offset.into_iter().chain(scale).map(of_part).collect()
    }

    fn is_checked(&self, observation: usize) -> bool {
        self.patch.places_of(observation).any(|place| self.residuals.square(place).is_some())
    }

    /// Moving the instrument is moving its targets the other way.
    fn under_pose(&self, stand: &Stand, observation: usize) -> Changes {
        let (points, survey) = (&self.view.state.points, self.view.survey);
        let axes = stand.setup.map_or_else(Matrix3::identity, |setup| self.view.poses[setup].rotation);
        let [instrument_height, target_height] = survey.describe(&survey.observations[observation]).heights;
        let change = |(row, point, gradient): (usize, PointId, Vector3<f64>)| {
            let arm = points.raised(point, target_height) - points.raised(stand.station, instrument_height);
            let by_turn = axes.tr_mul(&arm.cross(&gradient));
            (row, -Vector6::from_iterator(by_turn.iter().chain(&gradient).copied()))
        };
        let gradients = self.patch.solution.problem().gradients_by_points(self.view, observation);
        gradients.into_iter().filter(|one| one.1 != stand.station).map(change).collect()
    }

    /// For each of the `parts` of the columns, the split from which on they explain most. Many are scanned coarsely first.
    fn best_splits(&self, changes: &[Changes], splits: &[usize], parts: &[Range<usize>]) -> Vec<(usize, Columns)> {
        const AT_ONCE: usize = 8;
        let mut known: Vec<Option<Columns>> = vec![None; splits.len()];
        let (mut found, mut seen) = (Vec::new(), HashSet::default());
        for (part, background) in parts.iter().flat_map(|part| self.backgrounds.map(|background| (part, background))) {
            let mut columns_at = |place: usize| {
                known[place]
                    .get_or_insert_with(|| self.patch.columns(&changes[splits[place]..].concat()))
                    .only(part.clone())
            };
            let mut range = 0..splits.len();
            while !range.is_empty() {
                let stride = range.len().div_ceil(AT_ONCE);
                let places = range.clone().step_by(stride).chain([range.end - 1]);
                let falls = places.map(|place| (place, background.estimate(&columns_at(place)).fall));
                let Some((best, _)) = falls.reduce(|best, next| if next.1 > best.1 { next } else { best }) else {
                    break;
                };
                range =
                    if stride == 1 { 0..0 } else { (best + 1).saturating_sub(stride)..splits.len().min(best + stride) };
                if stride == 1 && seen.insert((best, part.clone())) {
                    found.push((splits[best], columns_at(best)));
                }
            }
        }
        found
    }
}

/// The columns of a constant and of a factor, and those of the observations that have a distance.
fn under_distance_errors(solution: &Solution, observations: &[usize]) -> (Changes, Vec<usize>) {
    let problem = solution.problem();
    let of_observation = |&index: &usize| {
        let observation = &problem.survey.observations[index];
        let mut rows = problem.rows_of_observation(index).zip(observation.components());
        let (row, component) = rows.find(|&(_, component)| observation.reading_kind(component).is_distance())?;
        // With the distances as they were read, a factor of nil would explain any misfit.
        let adjusted = observation.readings()[component]? + solution.examination.rows[row].residual;
        Some(((row, Vector2::new(1.0, adjusted).fixed_resize(0.0)), index))
    };
    observations.iter().filter_map(of_observation).unzip()
}

/// M and g for a constant and a factor in these distances, from all the readings in use.
pub fn distance_normals(solution: &Solution, observations: &[usize]) -> (Matrix6<f64>, Vector6<f64>) {
    let pattern = Pattern::new(solution, &under_distance_errors(solution, observations).0);
    let design = &solution.network.linear.design;
    let weighted: Vec<f64> =
        design.misclosures.iter().zip(&design.weights).map(|(value, weight)| value * weight).collect();
    (pattern.unexplained(design, &solution.network.factor), pattern.times(&weighted))
}

impl Hypothesis {
    pub fn is_large(&self, estimate: &Estimate) -> bool {
        /// In w²: three times a reading's uncertainty.
        const LARGE: f64 = 9.0;
        estimate.fall > LARGE * self.cause.observations.len() as f64
    }

    /// Of an error in distances, from all the readings in use.
    pub fn in_whole_network(&self, solution: &Solution) -> Estimate {
        let observations = self.cause.clone().widened(solution.survey()).observations;
        let (normal, along_residuals) = distance_normals(solution, &observations);
        self.columns.estimate(normal, along_residuals)
    }
    /// `spread` multiplies the uncertainty.
    pub fn with_size(&self, estimate: &Estimate, spread: f64) -> Cause {
        let length = |part: Range<usize>| {
            let sizes = estimate.sizes.rows_range(part.clone());
            let u = estimate.root.rows_range(part).tr_mul(&sizes).norm() / sizes.norm();
            (sizes.norm(), u)
        };
        let single = |column: usize| (estimate.sizes[column], estimate.root.row(column).norm());
        let with = |make: fn(f64) -> Mistake, (size, u): (f64, f64)| (make(size), u);
        let (mistake, u) = match self.cause.mistake {
            Mistake::StationMoved { .. } => {
                let [(turn, u_turn), (shift, u_shift)] = [TURNS, SHIFTS].map(length);
                (Mistake::StationMoved { turn, shift }, if turn > 0.0 { u_turn } else { u_shift })
            }
            Mistake::PointMoved(_) => with(Mistake::PointMoved, length(COORDINATES)),
            Mistake::FixedElsewhere(_) => with(Mistake::FixedElsewhere, length(COORDINATES)),
            Mistake::NotLevelled(_) => with(Mistake::NotLevelled, length(TILTS)),
            Mistake::DistanceOffset(_) => with(Mistake::DistanceOffset, single(0)),
            Mistake::DistanceScale(_) => with(Mistake::DistanceScale, single(1)),
            Mistake::DistanceUnit(..)
            | Mistake::DirectionReversed
            | Mistake::AnglesMisread(_)
            | Mistake::WrongFace
            | Mistake::NamesSwapped(_) => return self.cause.clone(),
        };
        Cause { mistake, u: Some(u * spread), ..self.cause.clone() }
    }
}
