//! New frames for the points that neither the given coordinates nor a station's own sights reach.

use nalgebra::Vector3;

use super::growth::grow;
use super::search::{cluster, search_in, search_shape};
use super::theodolites::{has_rays, orient_pair, resect};
use super::{Assembly, Attitudes, Body, LocalDatum, Mark, Measure, NOISE_MARGIN, ReducedObservation};
use crate::survey::{Extent, PointId};

/// Searches are slow, and where so many have failed the network is simply not determined.
const MOST_FAILED_SEARCHES: usize = 12;

impl Assembly<'_> {
    /// Starts frames on base lines: measured ones, and then directions with an assumed length.
    pub fn seed_on_base_lines(&mut self) {
        /// Each attempt costs as much as its points have observations.
        const MOST_ATTEMPTS: u8 = 6;
        /// A base line is at least so many of its tolerances long.
        const SHORTEST: f64 = 10.0;
        const ASSUMED_LENGTH: f64 = 100.0;
        for scale in [true, false] {
            let mut attempts = vec![0; self.extents.len()];
            for observation in &self.reduced().all {
                let length = match observation.measure {
                    Measure::HorizontalDistance(length) if scale && length > SHORTEST * observation.tolerance => length,
                    Measure::Bearing { .. } if !scale => ASSUMED_LENGTH,
                    _ => continue,
                };
                if attempts[observation.from].max(attempts[observation.to]) >= MOST_ATTEMPTS
                    || self.is_spanned(observation)
                {
                    continue;
                }
                attempts[observation.from] += 1;
                attempts[observation.to] += 1;
                let first = if scale { self.extents[observation.from] } else { Extent::PLAN };
                let marks = vec![
                    Mark::new(observation.from, Vector3::zeros(), first),
                    Mark::new(observation.to, Vector3::x() * length, Extent::PLAN),
                ];
                let datum = LocalDatum { north_known: false, scale_known: scale, ..LocalDatum::ALL };
                let noise = if scale { observation.tolerance } else { observation.tolerance * length } / NOISE_MARGIN;
                let body = self.grown(Body { marks, ..Body::empty(datum, noise) });
                if body.marks.len() > 2 || !body.poses.is_empty() || body.datum.north_known || self.extents.len() == 2 {
                    self.pool.add(body);
                }
            }
        }
    }

    /// Some frame already holds both ends.
    fn is_spanned(&self, observation: &ReducedObservation) -> bool {
        let in_world = |point| self.world.extent(point).plan;
        (in_world(observation.from) && in_world(observation.to))
            || self.pool.hold_both(observation.from, observation.to)
    }

    /// Resects tilted stations that read angles alone, and starts frames on pairs of the stations that are left.
    pub fn seed_on_theodolites(&mut self) {
        let (reduced, mut failures) = (self.reduced(), 0);
        while resect(&mut self.world, reduced) {
            grow(&mut self.world, &mut self.pool, reduced, self.extents);
        }
        for setup in &self.survey.setups {
            let is_placed =
                self.world.extent(setup.station).plan || self.pool.holders_of(setup.station).next().is_some();
            if is_placed || failures >= MOST_FAILED_SEARCHES || !has_rays(reduced, setup.station) {
                continue;
            }
            match orient_pair(reduced, setup.station) {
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
        let reduced = self.reduced();
        let attitudes = Attitudes::in_frame(reduced, &self.world);
        let (mut searched, mut failures, mut found) = (vec![false; self.extents.len()], 0, Vec::new());
        let missing = |point: PointId| self.extents[point].without(self.world.extent(point));
        let known_neighbours = |point: PointId| {
            let is_placed = |one: &&ReducedObservation| self.world.extent(one.other(point)).covers(one.extent());
            reduced.at(point).filter(is_placed).count()
        };
        let mut starts: Vec<PointId> =
            self.open_points().into_iter().filter(|&point| known_neighbours(point) > 0).collect();
        starts.sort_by_cached_key(|&point| std::cmp::Reverse(known_neighbours(point)));
        for first in starts {
            if searched[first] || failures >= MOST_FAILED_SEARCHES {
                continue;
            }
            let points = cluster(reduced, first, |_, point| !missing(point).is_empty());
            points.iter().for_each(|&point| searched[point] = true);
            let open = points.iter().map(|&point| (point, missing(point))).collect();
            let marks = search_in(&self.world, reduced, &attitudes, open);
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
        let (reduced, mut failures) = (self.reduced(), 0);
        let mut starts: Vec<PointId> =
            self.open_points().into_iter().filter(|&point| self.extents[point].plan).collect();
        starts.sort_by_key(|&point| std::cmp::Reverse(reduced.of_point[point].len()));
        for plumb in [false, true] {
            let suits = |observation: &ReducedObservation| {
                if plumb { observation.extent().plan } else { !observation.needs().plumb_known }
            };
            let mut searched = vec![false; self.extents.len()];
            for &first in &starts {
                let is_new = |observation: &ReducedObservation| {
                    suits(observation) && observation.needs().plumb_known == plumb && !self.is_spanned(observation)
                };
                if searched[first] || failures >= MOST_FAILED_SEARCHES || !reduced.at(first).any(is_new) {
                    continue;
                }
                let points = cluster(reduced, first, |observation, _| suits(observation));
                points.iter().for_each(|&point| searched[point] = true);
                match search_shape(reduced, self.extents, &points, plumb) {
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
