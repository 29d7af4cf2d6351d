//! Gross mistakes. Each is undone on trial, and the robust first values tell whether the readings then fit together.

use std::mem::discriminant;

use foldhash::HashSet;

use super::misreading::Misreading;
use super::stands::{Stand, are_several_sights, observations_to, stands};
use super::{Cause, Mistake, Scope};
use crate::approximation::Misfits;
use crate::error::Result;
use crate::instrument::Face;
use crate::monitor::Monitor;
use crate::survey::{PointId, Survey};

const UNITS: [(f64, &str); 8] = [
    (0.3048, "in feet, not in metres"),
    (1e-3, "in millimetres, not in metres"),
    (0.0254, "in inches, not in metres"),
    (1e-2, "in centimetres, not in metres"),
    (1.0 / 0.3048, "in metres, not in feet"),
    (1e3, "in metres, not in millimetres"),
    (1.0 / 0.0254, "in metres, not in inches"),
    (25.4, "in inches, not in millimetres"),
];
/// Of stations, points or rows, so many of the worst are tried singly.
const MOST_SUSPECTS: usize = 4;
/// A new pose would take up the misses of fewer sights.
const FEWEST_MISSES: usize = 3;

pub fn find(survey: &Survey, monitor: &dyn Monitor) -> Result<Vec<Cause>> {
    const MOST_MISTAKES: usize = 6;
    let chosen = neighbourhood(survey);
    let mut sample = survey.clone();
    sample.retain_observations(|index| chosen.binary_search(&index).is_ok());
    let mut causes = Vec::new();
    for _ in 0..MOST_MISTAKES {
        let found = Search::new(&sample).best(monitor)?;
        let Some(best) = found.first() else { break };
        sample = best.undone_in(&sample);
        causes.extend(found);
        // What follows would be told of stations and points that the input does not have.
        if sample.points.len() > survey.points.len() {
            break;
        }
    }
    let in_survey = |mut cause: Cause| {
        cause.observations.iter_mut().for_each(|index| *index = chosen[*index]);
        cause.widened(survey)
    };
    Ok(causes.into_iter().map(in_survey).collect())
}

/// The observations, in rising order, of the stand with the most misses and of those that share most points with it.
fn neighbourhood(survey: &Survey) -> Vec<usize> {
    const ENOUGH_OBSERVATIONS: usize = 1500;
    const ENOUGH_STANDS: usize = 4;
    let count = survey.observations.len();
    if count <= ENOUGH_OBSERVATIONS {
        return (0..count).collect();
    }
    let search = Search::new(survey);
    let Some(worst) = search.stands.first() else { return (0..ENOUGH_OBSERVATIONS).collect() };
    let targets = |stand: &Stand| -> Vec<PointId> { stand.observations.iter().map(|&at| search.target(at)).collect() };
    let seen: HashSet<PointId> = targets(worst).into_iter().collect();
    let shared = |stand| (targets(stand).iter().filter(|target| seen.contains(target)).count(), stand);
    let mut neighbours: Vec<(usize, &Stand)> = search.stands.iter().map(shared).filter(|one| one.0 > 0).collect();
    neighbours.sort_by_key(|&(shared, _)| std::cmp::Reverse(shared));
    let mut chosen = Vec::new();
    for (place, (_, stand)) in neighbours.into_iter().enumerate() {
        if place < ENOUGH_STANDS || chosen.len() < ENOUGH_OBSERVATIONS {
            chosen.extend(&stand.observations);
        }
    }
    chosen.sort_unstable();
    chosen
}

struct Search<'a> {
    survey: &'a Survey,
    misfits: Misfits,
    /// Those with the most misses first.
    stands: Vec<Stand>,
}

impl<'a> Search<'a> {
    fn new(survey: &'a Survey) -> Self {
        let (misfits, mut stands) = (Misfits::of(survey), stands(survey));
        stands.sort_by_cached_key(|stand| std::cmp::Reverse(misfits.missed_among(&stand.observations)));
        Self { survey, misfits, stands }
    }

    fn target(&self, observation: usize) -> PointId {
        self.survey.ends(&self.survey.observations[observation]).1
    }

    fn all(&self) -> std::ops::Range<usize> {
        0..self.survey.observations.len()
    }

    /// The mistake that leaves the fewest misses, and one that leaves as few. Among equals the simpler comes first.
    fn best(&self, monitor: &dyn Monitor) -> Result<Vec<Cause>> {
        let mut best: Option<(usize, Cause)> = None;
        if self.misfits.count() == 0 {
            return Ok(Vec::new());
        }
        for candidate in [self.of_rows(), self.of_scopes(), self.of_moves()].into_iter().flatten() {
            monitor.check()?;
            best = best.into_iter().chain(self.tried(candidate)).min_by_key(|(left, _)| *left);
            if best.as_ref().is_some_and(|(left, _)| *left == 0) {
                break;
            }
        }
        let Some((left, best)) = best else { return Ok(Vec::new()) };
        // With few stations and no coordinates, all the others may as well be wrong.
        let rest = self.others_than(&best.observations);
        let is_matched = best.scope != Scope::Rows && !rest.is_empty() && rest.len() <= 3 * best.observations.len() / 2;
        let alike = rigid_mistakes().filter(|other| is_matched && discriminant(other) == discriminant(&best.mistake));
        let mut rivals = alike.filter_map(|mistake| self.tried(Cause::new(mistake, Scope::Stations, rest.clone())));
        let rival = rivals.find(|rival| rival.0 == left).map(|(_, rival)| Cause { is_alternative: true, ..rival });
        Ok([best].into_iter().chain(rival).collect())
    }

    fn others_than(&self, observations: &[usize]) -> Vec<usize> {
        let own: HashSet<&usize> = observations.iter().collect();
        let of_stands = self.stands.iter().flat_map(|stand| &stand.observations);
        of_stands.filter(|index| !own.contains(index)).copied().collect()
    }

    /// The misses that are left, and the cause with its size, if it explains three quarters of all misses or all its own.
    fn tried(&self, cause: Cause) -> Option<(usize, Cause)> {
        let mended = cause.undone_in(self.survey);
        let after = Misfits::of(&mended);
        let (before, left) = (self.misfits.count(), after.count());
        let own = &cause.observations;
        // Any network fits once it is shrunk as a whole, so only given coordinates can call for that.
        let is_shrunk = matches!(cause.mistake, Mistake::DistanceUnit(..)) && self.others_than(own).is_empty();
        if is_shrunk && after.coordinates.missed >= self.misfits.coordinates.missed {
            return None;
        }
        let clears_own = 2 * self.misfits.missed_among(own) >= own.len() && 10 * after.missed_among(own) <= own.len();
        (4 * left <= before || (clears_own && left < before))
            .then(|| Some((left, self.measured(cause, &mended, &after)?)))?
    }

    /// With the size that the first values of the mended survey give it.
    fn measured(&self, mut cause: Cause, mended: &Survey, after: &Misfits) -> Option<Cause> {
        /// In radians. First values do not show a smaller tilt.
        const LEVEL: f64 = 3e-4;
        let first = *cause.observations.first()?;
        let [old, new] = [self.survey, mended].map(|survey| survey.ends(&survey.observations[first]));
        let apart = |old: PointId, new: PointId| Some((after.positions[new]? - after.positions[old]?).norm());
        let rotation = |survey: &Survey, index: usize| after.rotations[survey.observations[index].setup()?];
        if let Mistake::StationMoved { turn, shift } = &mut cause.mistake {
            *shift = apart(old.0, new.0)?;
            *turn = rotation(self.survey, first).zip(rotation(mended, first)).map_or(0.0, |(a, b)| a.angle_to(&b));
        } else if let Mistake::PointMoved(shift) = &mut cause.mistake {
            *shift = apart(old.1, new.1)?;
        } else if let Mistake::NotLevelled(largest) = &mut cause.mistake {
            let up = nalgebra::Vector3::z();
            let tilt = |&index: &usize| rotation(mended, index).map_or(0.0, |turn| (turn * up).angle(&up));
            *largest = cause.observations.iter().map(tilt).fold(0.0, f64::max);
            cause.observations.retain(|index| tilt(index) >= LEVEL.min(*largest));
            cause.scope = Scope::Stations;
        }
        Some(cause)
    }

    /// Wrong names, and half a turn.
    fn of_rows(&self) -> Vec<Cause> {
        let missed: Vec<usize> = self.all().filter(|&index| self.misfits.is_missed(index)).collect();
        let (renamed, points) = self.misfits.look_alikes.iter().copied().unzip();
        let turned = |observations: Vec<usize>| Cause::new(Mistake::WrongFace, Scope::Rows, observations);
        let in_face_two = |among: &[usize]| {
            let is_meant =
                |&index: &usize| self.survey.observations[index].as_shot().is_some_and(|shot| shot.face == Face::Two);
            let count = among.iter().copied().filter(is_meant).count();
            let is_likely = 2 * self.misfits.missed_among(among) >= count;
            turned(among.iter().copied().filter(|index| is_likely && is_meant(index)).collect())
        };
        let after = Misfits::of(&turned(missed.clone()).undone_in(self.survey));
        let (mended, rest): (Vec<usize>, Vec<usize>) = missed.iter().partition(|&&index| after.fits(index));
        // Of two sights to a point, the first values may have followed the wrong one.
        let partners = rest.iter().take(MOST_SUSPECTS).flat_map(|&index| {
            let others = observations_to(self.survey, self.target(index), self.all().filter(|&other| other != index));
            others.first().copied().filter(|_| others.len() == 1)
        });
        let mut causes = vec![Cause::new(Mistake::NamesSwapped(points), Scope::Rows, renamed)];
        causes.extend(self.stands.first().map(|stand| in_face_two(&stand.observations)));
        causes.extend([in_face_two(&Vec::from_iter(self.all())), turned(mended)]);
        causes.extend(partners.map(|index| turned(vec![index])));
        causes.retain(|cause| !cause.observations.is_empty());
        causes
    }

    /// Mistakes of whole stands, files and instruments, the narrowest first.
    fn of_scopes(&self) -> Vec<Cause> {
        /// A stand or a survey that misses less than one in so many has blunders at most.
        const ONE_IN: usize = 4;
        let misses_many = |observations: &[usize]| {
            self.misfits.missed_among(observations) >= FEWEST_MISSES.max(observations.len() / ONE_IN)
        };
        let everything: Vec<usize> = self.all().collect();
        let suspects: Vec<&[usize]> =
            self.stands.iter().map(|stand| &stand.observations[..]).filter(|own| misses_many(own)).collect();
        if suspects.is_empty()
            && ONE_IN * self.misfits.count() < everything.len()
            && self.misfits.coordinates.share() < 0.5
        {
            return Vec::new();
        }
        let wide = Scope::wide_ones(self.survey, self.all()).into_iter();
        let mut scopes: Vec<(Scope, Vec<usize>)> = wide
            .filter(|scope| !matches!(scope, Scope::Reflector(_)))
            .map(|scope| (scope.clone(), scope.members(self.survey, self.all())))
            .collect();
        scopes.sort_by_key(|(scope, _)| !matches!(scope, Scope::File(_)));
        scopes.push((Scope::All, everything.clone()));
        scopes.extend(suspects.iter().take(MOST_SUSPECTS).map(|own| (Scope::Stations, own.to_vec())));
        scopes.extend([suspects.concat(), self.others_than(&suspects.concat())].map(|own| (Scope::Stations, own)));
        let mut seen = HashSet::default();
        scopes.iter_mut().for_each(|(_, observations)| observations.sort_unstable());
        scopes.retain(|(_, observations)| !observations.is_empty() && seen.insert(observations.clone()));
        scopes.sort_by_key(|(_, observations)| observations.len());

        let causes_in = |(scope, observations): (Scope, Vec<usize>)| {
            let is_levelled = |&index: &usize| {
                let shot = self.survey.observations[index].as_shot();
                shot.is_some_and(|shot| self.survey.setups[shot.setup].restrictions.is_levelled())
            };
            let may_lean =
                observations.iter().any(is_levelled) && self.misfits.missed_among(&everything) >= FEWEST_MISSES;
            let tilt = may_lean.then_some(Mistake::NotLevelled(0.0));
            // A header holds for a whole table.
            let misreadings = Misreading::ALL.into_iter().filter(|_| scope != Scope::Stations);
            let mistakes: Vec<Mistake> =
                rigid_mistakes().chain(tilt).chain(misreadings.map(Mistake::AnglesMisread)).collect();
            mistakes.into_iter().map(move |mistake| Cause::new(mistake, scope.clone(), observations.clone()))
        };
        scopes.into_iter().flat_map(causes_in).collect()
    }

    /// A station or a point that is missed from some observation on, or up to it.
    fn of_moves(&self) -> Vec<Cause> {
        let mut sightings = vec![[0; 2]; self.survey.points.len()];
        for index in self.all() {
            sightings[self.target(index)][0] += 1;
            sightings[self.target(index)][1] += usize::from(self.misfits.is_missed(index));
        }
        let mut causes = Vec::new();
        for Stand { observations, .. } in self.stands.iter().take(MOST_SUSPECTS) {
            let missed = observations.iter().filter(|&&index| self.misfits.is_missed(index));
            if missed.map(|&index| self.target(index)).collect::<HashSet<_>>().len() >= FEWEST_MISSES {
                let after = self.later_part(observations, |index| sightings[self.target(index)][0] > 1);
                let mistake = Mistake::StationMoved { turn: 0.0, shift: 0.0 };
                causes.extend(after.map(|after| Cause::new(mistake, Scope::Stations, after.to_vec())));
            }
        }
        for point in (0..sightings.len()).filter(|&point| sightings[point][1] > 1).take(MOST_SUSPECTS) {
            let observations = observations_to(self.survey, point, self.all());
            let after = self.later_part(&observations, |_| true).filter(|after| {
                [&observations[..observations.len() - after.len()], after]
                    .iter()
                    .all(|part| are_several_sights(self.survey, part))
            });
            causes.extend(after.map(|after| Cause::new(Mistake::PointMoved(0.0), Scope::Target, after.to_vec())));
        }
        causes
    }

    /// What follows the place that parts the missed from the others best. What nothing checks goes with the later part.
    fn later_part<'o>(&self, observations: &'o [usize], is_checked: impl Fn(usize) -> bool) -> Option<&'o [usize]> {
        let checked = || observations.iter().enumerate().filter(|&(_, &index)| is_checked(index));
        let count = checked().count() as f64;
        let mean = checked().filter(|&(_, &index)| self.misfits.is_missed(index)).count() as f64 / count;
        let sums = checked().scan(0.0, |sum, (place, &index)| {
            *sum += f64::from(u8::from(self.misfits.is_missed(index))) - mean;
            Some((place + 1, f64::abs(*sum)))
        });
        let (split, _) = sums.max_by(|first, second| first.1.total_cmp(&second.1))?;
        Some(&observations[split..]).filter(|after| !after.is_empty())
    }
}

/// Those that need no further unknown.
fn rigid_mistakes() -> impl Iterator<Item = Mistake> {
    [Mistake::DirectionReversed].into_iter().chain(UNITS.map(|(factor, words)| Mistake::DistanceUnit(factor, words)))
}
