//! The search for the stable points. A set costs its omega, and one critical value for each candidate that it leaves out.
//! Where no single change lowers that cost, every held point passes its test and every released one fails it.

use super::starts::Starts;
use super::{Apart, Common, CongruenceTest, Fit, Frames, GroupMotion, Joint, Levels, Whitened, groups};
use crate::error::Result;
use crate::monitor::Monitor;

/// Up to so many rows, every start is followed to its end. Beyond, only the one that leads after a first round is.
const THOROUGH_ROWS: usize = 25_000;
const MOST_ROUNDS: usize = 40;

pub struct Search<'a> {
    pub common: &'a Common,
    pub frames: &'a Frames,
    pub levels: &'a Levels,
    pub joint: &'a mut Joint,
    pub monitor: &'a dyn Monitor,
}

pub struct Findings {
    pub fit: Fit,
    pub displacements: Vec<Whitened>,
    pub groups: Vec<GroupMotion>,
    pub global_test: Option<CongruenceTest>,
    pub stable_test: Option<CongruenceTest>,
    /// The points of a quite different set that would do about as well.
    pub rival: Option<Vec<bool>>,
    pub has_settled: bool,
    pub variance_error: f64,
}

impl Search<'_> {
    pub fn run(mut self, apart: &Apart) -> Result<Findings> {
        let mut allowed = self.common.marks(|point| point.is_candidate);
        let mut all = self.joint.fit(self.common.marks(|point| point.is_target || point.is_candidate))?;
        let global_test = self.congruence(&all, apart);
        if all.held != allowed {
            all = self.joint.fit(allowed.clone())?;
        }
        self.monitor.count("sets of stable points", None);
        let mut ends = self.follow_starts(all, apart, &allowed)?;
        ends.sort_by(|first, second| self.cost(first, &allowed).total_cmp(&self.cost(second, &allowed)));
        let rival = ends[1..].iter().find(|other| self.is_rival(&ends[0], other, &allowed)).map(|fit| fit.held.clone());
        let fit = self.descend(ends.swap_remove(0), &allowed, MOST_ROUNDS, &[])?;
        let (fit, groups) = self.release_moved_groups(fit, &mut allowed)?;
        Ok(Findings {
            displacements: self.joint.displacements.clone(),
            groups,
            global_test,
            stable_test: self.congruence(&fit, apart),
            rival,
            has_settled: self.next_set(&fit, &self.changes(&fit, &allowed)).is_none(),
            variance_error: self.joint.variance_error(&fit.held)?,
            fit,
        })
    }

    fn motions(&mut self, fit: &Fit) -> Result<Vec<GroupMotion>> {
        let normals = self.joint.normals_of_groups(&fit.held, self.common)?;
        Ok(groups::motions(self.common, &self.joint.displacements, fit, &normals, self.levels))
    }

    fn congruence(&self, fit: &Fit, apart: &Apart) -> Option<CongruenceTest> {
        self.levels.global_test(fit.omega - apart.omega, self.frames.redundancy(self.common, &fit.held)?)
    }

    fn follow_starts(&mut self, all: Fit, apart: &Apart, allowed: &[bool]) -> Result<Vec<Fit>> {
        let is_thorough = self.joint.row_count() <= THOROUGH_ROWS;
        let Self { common, frames, .. } = *self;
        let starts = Starts { common, frames, displacements: &self.joint.displacements, shifts: &apart.shifts };
        let mut sets = starts.local_sets();
        sets.extend(starts.rigid_sets(2.0 / 3.0, if is_thorough { 2 } else { 1 }));
        sets.extend(starts.rigid_sets(0.5, if is_thorough { 2 } else { 0 }));
        let rounds = if is_thorough { MOST_ROUNDS } else { 1 };
        let mut ends = vec![self.descend(all, allowed, rounds, &[])?];
        for (index, set) in sets.iter().enumerate() {
            if !sets[..index].contains(set) && self.can_hold(set) && ends.iter().all(|end| end.held != *set) {
                let start = self.joint.fit(set.clone())?;
                let end = self.descend(start, allowed, rounds, &ends)?;
                ends.push(end);
            }
        }
        Ok(ends)
    }

    /// Points that only just carry the frame agree whatever happened to them.
    fn can_hold(&self, held: &[bool]) -> bool {
        self.frames.redundancy(self.common, held).is_some_and(|redundancy| redundancy > 0)
    }

    fn price(&self, place: usize) -> f64 {
        self.levels.critical(self.common.points[place].axes().len())
    }

    fn cost(&self, fit: &Fit, allowed: &[bool]) -> f64 {
        let released = (0..allowed.len()).filter(|&place| allowed[place] && !fit.held[place]);
        fit.omega / self.levels.covariance_scale + released.map(|place| self.price(place)).sum::<f64>()
    }

    fn is_rival(&self, best: &Fit, other: &Fit, allowed: &[bool]) -> bool {
        /// The readings favour the best set by less than twenty to one.
        const CLOSE: f64 = 6.0;
        let shared = best.held.iter().zip(&other.held).filter(|(own, other)| **own && **other).count();
        3 * shared < 2 * count(&best.held) && self.cost(other, allowed) < self.cost(best, allowed) + CLOSE
    }

    /// The points to hold or release, each of which alone would lower the cost, the most promising first.
    fn changes(&self, fit: &Fit, allowed: &[bool]) -> Vec<usize> {
        /// A smaller fall in χ² may be rounding, and would let a point go to and fro.
        const LEAST_GAIN: f64 = 1e-3;
        let excess = |place: usize| fit.shifts[place].statistic / self.levels.covariance_scale - self.price(place);
        let gain = |place: usize| if fit.held[place] { excess(place) } else { -excess(place) };
        let mut changes: Vec<usize> =
            (0..allowed.len()).filter(|&place| allowed[place] && gain(place) > LEAST_GAIN).collect();
        changes.sort_by(|&first, &second| gain(second).total_cmp(&gain(first)));
        // Moved points spoil the tests of the others, so at most half of the held ones go at once.
        changes.truncate(count(&fit.held).div_ceil(2).max(changes.iter().filter(|&&place| !fit.held[place]).count()));
        changes
    }

    /// With as many of the changes as leave a set that can hold, and how many those are.
    fn next_set(&self, fit: &Fit, changes: &[usize]) -> Option<(Vec<bool>, usize)> {
        let counts = std::iter::successors(Some(changes.len()), |count| Some(count / 2)).take_while(|&count| count > 0);
        let changed = |count: usize| {
            let mut held = fit.held.clone();
            changes[..count].iter().for_each(|&place| held[place] ^= true);
            (held, count)
        };
        counts.map(changed).find(|(held, _)| self.can_hold(held))
    }

    /// Makes many changes at once, and fewer whenever that does not lower the cost. Most starts come to one end, which
    /// is taken from the `known` fits and not solved again.
    fn descend(&mut self, mut fit: Fit, allowed: &[bool], rounds: usize, known: &[Fit]) -> Result<Fit> {
        let mut changes = self.changes(&fit, allowed);
        for _ in 0..rounds {
            self.monitor.check()?;
            let Some((held, count)) = self.next_set(&fit, &changes) else { break };
            let trial = match known.iter().find(|other| other.held == held) {
                Some(other) => other.clone(),
                None => self.joint.fit(held)?,
            };
            self.monitor.advance(1);
            if self.cost(&trial, allowed) < self.cost(&fit, allowed) {
                (changes, fit) = (self.changes(&trial, allowed), trial);
            } else {
                changes.truncate(count / 2);
            }
        }
        Ok(fit)
    }

    /// A group may move by less than any of its points shows. It must not carry the datum then.
    fn release_moved_groups(&mut self, mut fit: Fit, allowed: &mut [bool]) -> Result<(Fit, Vec<GroupMotion>)> {
        const MOST_GROUP_ROUNDS: usize = 4;
        let least_held = count(allowed) / 2;
        let mut motions = self.motions(&fit)?;
        for _ in 0..MOST_GROUP_ROUNDS {
            let mut held = fit.held.clone();
            for members in self.moved_groups(&fit, &motions) {
                let mut without = held.clone();
                members.iter().for_each(|&place| without[place] = false);
                if count(&without) > least_held && self.can_hold(&without) {
                    members.iter().for_each(|&place| allowed[place] = false);
                    held = without;
                }
            }
            if held == fit.held {
                break;
            }
            let start = self.joint.fit(held)?;
            fit = self.descend(start, allowed, MOST_ROUNDS, &[])?;
            motions = self.motions(&fit)?;
        }
        Ok((fit, motions))
    }

    /// The members of the groups that are partly held and moved as a body, as far as the worst does not explain them.
    fn moved_groups(&self, fit: &Fit, motions: &[GroupMotion]) -> Vec<&[usize]> {
        /// A statistic that is so many times smaller than the worst may be a mere consequence of that group.
        const OVERSHADOWED: f64 = 3.0;
        let statistic = |motion: &GroupMotion| motion.test.map_or(0.0, |test| test.statistic);
        let mut moved: Vec<(f64, &[usize])> = (motions.iter().zip(self.common.groups.values()))
            .filter(|(motion, members)| {
                motion.moved && !motion.deformed && members.iter().any(|&place| fit.held[place])
            })
            .map(|(motion, members)| (statistic(motion), &members[..]))
            .collect();
        moved.sort_by(|first, second| second.0.total_cmp(&first.0));
        moved.iter().take_while(|group| OVERSHADOWED * group.0 > moved[0].0).map(|group| group.1).collect()
    }
}

pub fn count(marks: &[bool]) -> usize {
    marks.iter().filter(|&&mark| mark).count()
}
