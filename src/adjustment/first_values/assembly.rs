//! The order of work: bodies among themselves, then onto the firm coordinates, and last onto the approximations.

use nalgebra::UnitQuaternion;

use super::anchor::{lean_on, stand_on_first_station};
use super::body::{Body, Frame};
use super::clouds::clouds;
use super::given::Given;
use super::join::{Care, find_joint};
use super::parts::Parts;
use super::pool::{BodyId, Candidates, Pool};
use crate::survey::{Extent, Survey};

pub struct Assembly<'a> {
    pub survey: &'a Survey,
    pub extents: &'a [Extent],
    pub given: &'a Given,
    pub pool: Pool,
    /// In east, north and up.
    pub world: Frame,
    pub warnings: Vec<String>,
}

impl<'a> Assembly<'a> {
    pub fn run(
        survey: &'a Survey,
        extents: &'a [Extent],
        given: &'a Given,
        parts: &Parts,
        attitudes: &[UnitQuaternion<f64>],
    ) -> Self {
        let mut pool = Pool::new(survey.points.len());
        clouds(survey, attitudes).into_iter().flatten().for_each(|body| pool.add(body));
        let mut assembly = Self { survey, extents, given, pool, world: given.firm.clone(), warnings: Vec::new() };
        assembly.grow_bodies();
        loop {
            grow(&mut assembly.world, &mut assembly.pool);
            if !assembly.anchor_largest(parts) {
                return assembly;
            }
        }
    }

    fn grow_bodies(&mut self) {
        let mut seeds: Vec<(bool, BodyId)> = self.pool.bodies().map(|(id, body)| (!body.knows.plumb, id)).collect();
        seeds.sort_unstable();
        for (_, seed) in seeds {
            if let Some(body) = self.pool.take(seed) {
                let mut frame = Frame::new(body);
                grow(&mut frame, &mut self.pool);
                self.pool.add(frame.body);
            }
        }
    }

    fn anchor_largest(&mut self, parts: &Parts) -> bool {
        let mut by_size: Vec<(BodyId, &Body)> = self.pool.bodies().collect();
        by_size.sort_by_key(|(_, body)| std::cmp::Reverse(body.marks.len()));
        let may_anchor = |body: &Body| {
            let part = parts.plan[body.marks[0].point];
            !self.world.body.marks.iter().any(|mark| mark.votes > 0 && parts.plan[mark.point] == part)
                || find_joint(body, &self.given.all, Care::Lenient).is_some()
        };
        let chosen = by_size.into_iter().find(|(_, body)| may_anchor(body)).map(|(id, _)| id);
        let Some(mut body) = chosen.and_then(|id| self.pool.take(id)) else { return false };
        stand_on_first_station(self.survey, &mut body);
        match find_joint(&body, &self.given.all, Care::Lenient) {
            Some(joint) => body.shift_by(&joint.motion),
            None => lean_on(&mut body, &self.given.all),
        }
        lean_on(&mut body, &self.world);
        self.world.take_in(&body, 0.0);
        true
    }
}

fn grow(frame: &mut Frame, pool: &mut Pool) {
    let mut candidates = Candidates::default();
    loop {
        candidates.notice(pool, &std::mem::take(&mut frame.fresh));
        if !(candidates.join_next(pool, frame, Care::Strict) || candidates.join_next(pool, frame, Care::Lenient)) {
            return;
        }
    }
}
