//! New frames for the points that neither the given coordinates nor a station's own sights reach.

use nalgebra::Vector3;

use super::assembly::Assembly;
use super::attitudes::Attitudes;
use super::body::{Body, Knows, Mark};
use super::growth::grow;
use super::search::{cluster, search_in, search_shape};
use super::theodolites::{orient_pair, resect};
use super::tie::{Measure, Tie};
use crate::survey::{Extent, PointId};

/// Searches are slow, and where so many have failed the network is simply not determined.
const MOST_FAILED_SEARCHES: usize = 12;

impl Assembly<'_> {
    /// Starts frames on base lines: measured ones, and then directions with an assumed length.
    pub fn seed_on_base_lines(&mut self) {
        /// Each attempt costs as much as its points have ties.
        const MOST_ATTEMPTS: u8 = 6;
        const ASSUMED_LENGTH: f64 = 100.0;
        for scale in [true, false] {
            let mut attempts = vec![0; self.extents.len()];
            for tie in &self.ties().all {
                let length = match tie.measure {
                    Measure::Level(length) if scale && length > 10.0 * tie.tolerance => length,
                    Measure::Bearing { .. } if !scale => ASSUMED_LENGTH,
                    _ => continue,
                };
                if attempts[tie.from].max(attempts[tie.to]) >= MOST_ATTEMPTS || self.is_spanned(tie) {
                    continue;
                }
                attempts[tie.from] += 1;
                attempts[tie.to] += 1;
                let first = if scale { self.extents[tie.from] } else { Extent::PLAN };
                let marks = vec![
                    Mark::new(tie.from, Vector3::zeros(), first),
                    Mark::new(tie.to, Vector3::x() * length, Extent::PLAN),
                ];
                let knows = Knows { north: false, scale, ..Knows::ALL };
                let noise = if scale { tie.tolerance } else { tie.tolerance * length } / 10.0;
                let body = self.grown(Body { marks, ..Body::empty(knows, noise) });
                if body.marks.len() > 2 || !body.poses.is_empty() || body.knows.north || self.extents.len() == 2 {
                    self.pool.add(body);
                }
            }
        }
    }

    /// Some frame already holds both ends.
    fn is_spanned(&self, tie: &Tie) -> bool {
        let in_world = |point| self.world.extent(point).plan;
        (in_world(tie.from) && in_world(tie.to)) || self.pool.hold_both(tie.from, tie.to)
    }

    /// Resects tilted stations that read angles alone, and starts frames on pairs of those that are left.
    pub fn seed_on_theodolites(&mut self) {
        let (ties, mut failures) = (self.ties(), 0);
        while resect(&mut self.world, ties) {
            grow(&mut self.world, &mut self.pool, ties, self.extents);
        }
        for setup in self.survey.setups.iter().filter(|setup| !setup.restrictions.is_levelled()) {
            let is_placed =
                self.world.extent(setup.station).plan || self.pool.holders_of(setup.station).next().is_some();
            if is_placed
                || failures >= MOST_FAILED_SEARCHES
                || !ties.at(setup.station).any(|tie| matches!(tie.measure, Measure::Ray { .. }))
            {
                continue;
            }
            match orient_pair(ties, setup.station) {
                Some(body) => {
                    let body = self.grown(body);
                    self.pool.add(body);
                }
                None => failures += 1,
            }
        }
    }

    /// Whether a search has placed some point.
    pub fn search_around_world(&mut self) -> bool {
        if !self.task.may_search {
            return false;
        }
        let ties = self.ties();
        let attitudes = Attitudes::in_frame(ties, &self.world);
        let (mut searched, mut failures, mut found) = (vec![false; self.extents.len()], 0, Vec::new());
        let missing = |point: PointId| self.extents[point].without(self.world.extent(point));
        let footing = |point: PointId| {
            ties.at(point).filter(|tie| self.world.extent(tie.other(point)).covers(tie.extent())).count()
        };
        let mut starts: Vec<PointId> = self.open_points().into_iter().filter(|&point| footing(point) > 0).collect();
        starts.sort_by_cached_key(|&point| std::cmp::Reverse(footing(point)));
        for first in starts {
            if searched[first] || failures >= MOST_FAILED_SEARCHES {
                continue;
            }
            let points = cluster(ties, first, |_, point| !missing(point).is_empty());
            points.iter().for_each(|&point| searched[point] = true);
            let marks =
                search_in(&self.world, ties, &attitudes, points.iter().map(|&point| (point, missing(point))).collect());
            failures += usize::from(marks.is_empty());
            // A cluster that is only the edge of something larger: plain growth will do the rest.
            let is_edge = !marks.is_empty() && points.len() >= super::search::MOST_POINTS;
            found.extend(marks);
            if is_edge {
                break;
            }
        }
        found.iter().for_each(|mark| self.world.place(*mark));
        !found.is_empty()
    }

    /// Starts frames on clusters whose shape a search finds, such as trackers that measured distances alone.
    pub fn seed_on_shapes(&mut self) {
        if !self.task.may_search {
            return;
        }
        let (ties, mut failures) = (self.ties(), 0);
        let mut starts: Vec<PointId> =
            self.open_points().into_iter().filter(|&point| self.extents[point].plan).collect();
        starts.sort_by_key(|&point| std::cmp::Reverse(ties.of_point[point].len()));
        for plumb in [false, true] {
            let suits = |tie: &Tie| if plumb { tie.extent().plan } else { !tie.needs().plumb };
            let mut searched = vec![false; self.extents.len()];
            for &first in &starts {
                let is_new = |tie: &Tie| suits(tie) && tie.needs().plumb == plumb && !self.is_spanned(tie);
                if searched[first] || failures >= MOST_FAILED_SEARCHES || !ties.at(first).any(is_new) {
                    continue;
                }
                let points = cluster(ties, first, |tie, _| suits(tie));
                points.iter().for_each(|&point| searched[point] = true);
                match search_shape(ties, self.extents, &points, plumb) {
                    Some(body) => {
                        let body = self.grown(body);
                        self.pool.add(body);
                    }
                    None => failures += 1,
                }
            }
        }
    }
}
