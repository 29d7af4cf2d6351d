//! Sets a body into the world where the firm coordinates are too few to hold it: by the approximations, or as it stands.

use super::anchor::{fit_loosely, stand_on_first_station};
use super::join::{Common, Strictness, register};
use super::local_datum::stand_upright;
use super::{Assembly, Body, BodyId, Frame};
use crate::diagnostics::Code;
use crate::geometry::Turn;
use crate::survey::{Extent, Kind, Observation};

impl Assembly<'_> {
    /// Whether there was a body to set.
    pub fn anchor_largest(&mut self) -> bool {
        let mut by_size: Vec<(BodyId, &Body)> = self.pool.bodies().collect();
        by_size.sort_by_key(|(_, body)| std::cmp::Reverse(body.marks.len()));
        let mut placed_in_part = vec![0; self.extents.len()];
        for mark in self.world.body.marks.iter().filter(|mark| mark.extent.plan) {
            placed_in_part[self.task.parts.plan[mark.point]] += 1;
        }
        let chosen = by_size.into_iter().find(|(_, body)| self.may_anchor(body, &placed_in_part)).map(|(id, _)| id);
        let Some(body) = chosen.and_then(|id| self.pool.take(id)) else { return false };
        let mut body = self.on_approximations(body);
        fit_loosely(&mut body, &self.world);
        if Common::between(&body, &self.world).within(Extent::HEIGHT).is_empty() && self.world.has_heights() {
            body.drop_heights();
        }
        self.world.take_in(&body, 0.0);
        true
    }

    /// A body may choose the datum if it holds all that is placed of its part. Any other needs approximations.
    fn may_anchor(&self, body: &Body, placed_in_part: &[usize]) -> bool {
        let in_plan = || body.marks.iter().filter(|mark| mark.extent.plan);
        let Some(first) = in_plan().next() else { return false };
        let placed = in_plan().filter(|mark| self.world.extent(mark.point).plan).count();
        let is_datum = placed == placed_in_part[self.task.parts.plan[first.point]];
        placed < in_plan().count()
            && ((is_datum && !self.is_mirror_open(body))
                || register(body, &self.task.given.all, Strictness::Lenient).is_some())
    }

    /// The given coordinates hold a body of distances in place, and yet fit its mirror image too.
    pub fn is_mirror_open(&self, body: &Body) -> bool {
        let common = Common::between(body, &self.task.given.all);
        !body.datum.handedness_known
            && common.within(Extent::PLAN).len() >= if common.freedom.turn == Turn::Free { 3 } else { 2 }
    }

    fn on_approximations(&mut self, mut body: Body) -> Body {
        stand_on_first_station(self.survey, &mut body);
        let is_oriented = |observation: &Observation| matches!(observation, Observation::Scalar(scalar) if !matches!(scalar.kind, Kind::Distance | Kind::SlopeDistance));
        if !body.datum.north_known && self.survey.observations.iter().any(is_oriented) {
            let mut frame = Frame::new(body);
            if frame.body.datum.plumb_known {
                _ = super::local_datum::complete_datum(&mut frame, self.reduced())
            } else {
                stand_upright(&mut frame, self.reduced())
            }
            body = frame.body;
        }
        let given = &self.task.given.all;
        let sample = Common::between(&body, given).thinned();
        if body.datum.handedness_known
            && sample.registration(Strictness::Lenient, true).is_some_and(|registration| registration.mirrored)
        {
            self.warnings.push(Code::Mirrored.check(MIRRORED));
        }
        match register(&body, given, Strictness::Lenient) {
            Some(registration) => {
                if registration.mirrored {
                    body.mirror();
                }
                body.shift_by(&registration.motion);
            }
            None => {
                fit_loosely(&mut body, given);
                self.warnings.extend((!body.datum.handedness_known).then(|| Code::MirrorAmbiguous.note(HAND_OPEN)));
            }
        }
        body
    }
}

const MIRRORED: &str = "the given coordinates fit the mirror image of the measured network far better than the network \
    itself: check whether x and y are swapped, and the sense in which directions count";
const HAND_OPEN: &str = "distances alone do not tell the network from its mirror image, and the result may be either: \
    give approximate coordinates of some points to choose";
