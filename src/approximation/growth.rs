//! Grows a frame by whole bodies and by single points, always by the surest step that is left.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::attitudes::Attitudes;
use super::body::{Frame, Mark};
use super::join::Care;
use super::locate::{Grade, Location, locate};
use super::pool::{Candidates, Pool};
use super::ties::Ties;
use crate::survey::{Extent, PointId};

/// By bodies alone.
pub fn grow_by_bodies(frame: &mut Frame, pool: &mut Pool) {
    let mut bodies = Candidates::default();
    frame.refresh();
    loop {
        bodies.notice(pool, &std::mem::take(&mut frame.fresh));
        if !(bodies.join_next(pool, frame, Care::Strict) || bodies.join_next(pool, frame, Care::Lenient)) {
            return;
        }
    }
}

pub fn grow(frame: &mut Frame, pool: &mut Pool, ties: &Ties, extents: &[Extent]) {
    'afresh: loop {
        let (mut bodies, mut points, knows) = (Candidates::default(), Points::new(ties, extents), frame.body.knows);
        frame.refresh();
        // A frame that learns something is turned, and what was worked out in it no longer holds.
        while frame.body.knows == knows {
            let fresh = std::mem::take(&mut frame.fresh);
            bodies.notice(pool, &fresh);
            points.notice(frame, &fresh);
            let stepped = bodies.join_next(pool, frame, Care::Strict)
                || points.place_next(frame, Grade::Unchecked)
                || bodies.join_next(pool, frame, Care::Lenient)
                || points.place_next(frame, Grade::Doubtful);
            if !stepped {
                break 'afresh;
            }
        }
    }
}

#[derive(Default)]
struct Neighbour {
    /// How often one of its ties has become usable.
    news: usize,
    tried_at: usize,
    found: Option<Mark>,
}

/// The open points that touch a frame.
struct Points<'a> {
    ties: &'a Ties,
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
    fn new(ties: &'a Ties, extents: &'a [Extent]) -> Self {
        let (attitudes, neighbours, ready) = (Attitudes::new(ties), HashMap::default(), BinaryHeap::new());
        Self { ties, extents, attitudes, neighbours, changed: Vec::new(), postponed: Vec::new(), ready, clock: 0 }
    }

    fn missing(&self, frame: &Frame, point: PointId) -> Extent {
        // Without its scale, a plumb frame can do nothing with rises and target heights.
        let knows = frame.body.knows;
        let within_reach = if knows.plumb && !knows.scale { Extent::PLAN } else { Extent::SPACE };
        self.extents[point].shared(within_reach).without(frame.extent(point))
    }

    fn notice(&mut self, frame: &Frame, fresh: &[PointId]) {
        let ties = self.ties;
        for &point in fresh {
            let oriented = self.attitudes.notice(point, frame);
            let sources = oriented.into_iter().filter(|&station| station != point).chain([point]);
            for touched in sources.flat_map(|source| ties.at(source).map(move |tie| tie.other(source))).chain([point]) {
                if !self.missing(frame, touched).is_empty() {
                    let neighbour = self.neighbours.entry(touched).or_default();
                    neighbour.news += 1;
                    self.changed.push(touched);
                }
            }
        }
    }

    fn try_changed(&mut self, frame: &Frame, postpone: bool) {
        /// A point with very many ties is tried again only when they have doubled, or when nothing else is left.
        const MANY: usize = 64;
        for point in std::mem::take(&mut self.changed) {
            let missing = self.missing(frame, point);
            let Some(neighbour) = self.neighbours.get_mut(&point).filter(|n| n.news > n.tried_at) else { continue };
            if postpone && self.ties.of_point[point].len() > MANY && neighbour.news < 2 * neighbour.tried_at {
                self.postponed.push(point);
                continue;
            }
            neighbour.tried_at = neighbour.news;
            if let Location::Found(mark, grade) = locate(self.ties, frame, &self.attitudes, point, missing) {
                neighbour.found = Some(mark);
                self.clock += 1;
                self.ready.push((grade, Reverse(self.clock), point, neighbour.news));
            }
        }
    }

    fn place_next(&mut self, frame: &mut Frame, least: Grade) -> bool {
        let last_resort = least == Grade::Doubtful;
        if last_resort {
            self.changed.append(&mut self.postponed);
        }
        self.try_changed(frame, !last_resort);
        while let Some(&(_, _, point, news)) = self.ready.peek().filter(|entry| entry.0 >= least) {
            self.ready.pop();
            let current = self.neighbours.get_mut(&point).filter(|neighbour| neighbour.tried_at == news);
            if let Some(mark) = current.and_then(|neighbour| neighbour.found.take()) {
                frame.place(mark);
                return true;
            }
        }
        false
    }
}
