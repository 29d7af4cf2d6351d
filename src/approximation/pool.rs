//! The bodies that are not yet joined, and the order in which a growing frame takes them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::join::{Strictness, join, register};
use super::{Body, Frame};
use crate::survey::PointId;

pub type BodyId = usize;

pub struct Pool {
    bodies: Vec<Option<Body>>,
    /// For each point, the bodies that hold it or once did.
    holders: Vec<Vec<BodyId>>,
}

impl Pool {
    pub fn new(point_count: usize) -> Self {
        Self { bodies: Vec::new(), holders: vec![Vec::new(); point_count] }
    }

    pub fn add(&mut self, body: Body) {
        let id = self.bodies.len();
        for mark in &body.marks {
            if self.holders[mark.point].last() != Some(&id) {
                self.holders[mark.point].push(id);
            }
        }
        self.bodies.push(Some(body));
    }

    pub fn take(&mut self, id: BodyId) -> Option<Body> {
        self.bodies[id].take()
    }

    pub fn get(&self, id: BodyId) -> Option<&Body> {
        self.bodies[id].as_ref()
    }

    pub fn bodies(&self) -> impl Iterator<Item = (BodyId, &Body)> {
        self.bodies.iter().enumerate().filter_map(|(id, body)| Some((id, body.as_ref()?)))
    }

    pub fn hold_both(&self, first: PointId, second: PointId) -> bool {
        self.holders_of(first).any(|id| self.holders[second].binary_search(&id).is_ok())
    }

    pub fn holders_of(&self, point: PointId) -> impl Iterator<Item = BodyId> {
        self.holders[point].iter().copied().filter(|&id| self.bodies[id].is_some())
    }
}

/// The bodies that touch one frame, those with the most common points first.
#[derive(Default)]
pub struct Candidates {
    common: HashMap<BodyId, usize>,
    untried: BinaryHeap<(usize, Reverse<BodyId>)>,
    doubtful: BinaryHeap<(usize, Reverse<BodyId>)>,
}

impl Candidates {
    pub fn notice(&mut self, pool: &Pool, points: &[PointId]) {
        let mut touched: Vec<BodyId> = points.iter().flat_map(|&point| pool.holders_of(point)).collect();
        touched.sort_unstable();
        for run in touched.chunk_by(|a, b| a == b) {
            let common = self.common.entry(run[0]).or_default();
            *common += run.len();
            self.untried.push((*common, Reverse(run[0])));
        }
    }

    /// Joins one body to the frame, if any can be. What fails the strict test waits for the lenient one.
    pub fn join_next(&mut self, pool: &mut Pool, frame: &mut Frame, strictness: Strictness) -> bool {
        while let Some(entry) = if strictness == Strictness::Strict { self.untried.pop() } else { self.doubtful.pop() }
        {
            let (common, Reverse(id)) = entry;
            let Some(body) = pool.get(id).filter(|_| self.common.get(&id) == Some(&common)) else { continue };
            if let Some(registration) = register(body, frame, strictness)
                && let Some(body) = pool.take(id)
            {
                join(frame, body, &registration);
                return true;
            }
            if strictness == Strictness::Strict {
                self.doubtful.push(entry);
            }
        }
        false
    }
}
