//! Grows a frame by whole bodies and by single points, always by the surest step that is left.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::join::Strictness;
use super::locate::{Grade, Location, locate};
use super::{Attitudes, Candidates, Frame, Mark, Pool, ReducedObservations};
use crate::survey::{Extent, PointId};

/// By bodies alone.
pub fn grow_by_bodies(frame: &mut Frame, pool: &mut Pool) {
    let mut bodies = Candidates::default();
    frame.refresh();
    loop {
        bodies.notice(pool, &std::mem::take(&mut frame.fresh));
        if !(bodies.join_next(pool, frame, Strictness::Strict) || bodies.join_next(pool, frame, Strictness::Lenient)) {
            return;
        }
    }
}

pub fn grow(frame: &mut Frame, pool: &mut Pool, reduced: &ReducedObservations, extents: &[Extent]) {
    'afresh: loop {
        let (mut bodies, mut points, datum) = (Candidates::default(), Points::new(reduced, extents), frame.body.datum);
        frame.refresh();
        // A frame whose datum gains something is turned, and what was worked out in it no longer holds.
        while frame.body.datum == datum {
            let fresh = std::mem::take(&mut frame.fresh);
            bodies.notice(pool, &fresh);
            points.notice(frame, &fresh);
            let stepped = bodies.join_next(pool, frame, Strictness::Strict)
                || points.place_next(frame, Grade::Unchecked)
                || bodies.join_next(pool, frame, Strictness::Lenient)
                || points.place_next(frame, Grade::Doubtful);
            if !stepped {
                break 'afresh;
            }
        }
    }
}

#[derive(Default)]
struct Neighbour {
    /// How often one of its observations has become usable.
    updates: usize,
    tried_at: usize,
    found: Option<Mark>,
    is_confirmed: bool,
}

/// The open points that touch a frame.
struct Points<'a> {
    reduced: &'a ReducedObservations,
    extents: &'a [Extent],
    attitudes: Attitudes<'a>,
    neighbours: HashMap<PointId, Neighbour>,
    changed: Vec<PointId>,
    postponed: Vec<PointId>,
    /// Among equals the earliest comes first, so that the frame grows evenly and its chains stay short.
    ready: BinaryHeap<(Grade, Reverse<usize>, PointId, usize)>,
    clock: usize,
}

impl<'a> Points<'a> {
    fn new(reduced: &'a ReducedObservations, extents: &'a [Extent]) -> Self {
        let (attitudes, neighbours, ready) = (Attitudes::new(reduced), HashMap::default(), BinaryHeap::new());
        Self { reduced, extents, attitudes, neighbours, changed: Vec::new(), postponed: Vec::new(), ready, clock: 0 }
    }

    fn missing(&self, frame: &Frame, point: PointId) -> Extent {
        // Without its scale, a plumb frame can do nothing with rises and target heights.
        let datum = frame.body.datum;
        let within_reach = if datum.plumb_known && !datum.scale_known { Extent::PLAN } else { Extent::SPACE };
        self.extents[point].shared(within_reach).without(frame.extent(point))
    }

    fn notice(&mut self, frame: &Frame, fresh: &[PointId]) {
        let reduced = self.reduced;
        for &point in fresh {
            let oriented = self.attitudes.notice(point, frame);
            let sources = oriented.into_iter().filter(|&station| station != point).chain([point]);
            for touched in sources
                .flat_map(|source| reduced.at(source).map(move |observation| observation.other(source)))
                .chain([point])
            {
                if !self.missing(frame, touched).is_empty() {
                    let neighbour = self.neighbours.entry(touched).or_default();
                    neighbour.updates += 1;
                    self.changed.push(touched);
                }
            }
        }
    }

    fn try_changed(&mut self, frame: &Frame, postpone: bool) {
        /// A point with very many observations is tried again only when they have doubled, or when nothing else is left.
        const MANY: usize = 64;
        for point in std::mem::take(&mut self.changed) {
            let missing = self.missing(frame, point);
            let Some(neighbour) = self.neighbours.get_mut(&point).filter(|n| n.updates > n.tried_at) else { continue };
            // It has its place in the queue, and is located once more when its turn comes.
            if neighbour.is_confirmed && neighbour.found.is_some() {
                continue;
            }
            if postpone && self.reduced.of_point[point].len() > MANY && neighbour.updates < 2 * neighbour.tried_at {
                self.postponed.push(point);
                continue;
            }
            neighbour.tried_at = neighbour.updates;
            if let Location::Found(mark, grade) = locate(self.reduced, frame, &self.attitudes, point, missing) {
                (neighbour.found, neighbour.is_confirmed) = (Some(mark), grade == Grade::Confirmed);
                self.clock += 1;
                self.ready.push((grade, Reverse(self.clock), point, neighbour.updates));
            }
        }
    }

    fn place_next(&mut self, frame: &mut Frame, least: Grade) -> bool {
        let last_resort = least == Grade::Doubtful;
        if last_resort {
            self.changed.append(&mut self.postponed);
        }
        self.try_changed(frame, !last_resort);
        while let Some(&(_, _, point, updates)) = self.ready.peek().filter(|entry| entry.0 >= least) {
            self.ready.pop();
            let missing = self.missing(frame, point);
            let Some(neighbour) = self.neighbours.get_mut(&point).filter(|own| own.tried_at == updates) else {
                continue;
            };
            let Some(mut mark) = neighbour.found.take() else { continue };
            if neighbour.is_confirmed
                && neighbour.updates > updates
                && let Location::Found(better, _) = locate(self.reduced, frame, &self.attitudes, point, missing)
            {
                mark = better;
            }
            frame.place(mark);
            return true;
        }
        false
    }
}
