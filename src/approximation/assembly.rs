//! The order of work: the observations' own shape first, then the firm coordinates, and the approximations last.

use std::cell::OnceCell;

use nalgebra::{UnitQuaternion, Vector3};

use super::clouds::clouds;
use super::given::Given;
use super::growth::{grow, grow_by_bodies};
use super::local_datum::complete_datum;
use super::parts::Parts;
use super::spread::spread_misclosures;
use super::theodolites::resect;
use super::{Body, BodyId, Frame, Mark, Pool, ReducedObservations};
use crate::diagnostics::Diagnostic;
use crate::geometry::median;
use crate::survey::{Extent, PointId, Survey};
use crate::threads::beside;

/// What every attempt on one survey shares.
pub struct Task<'a> {
    pub survey: &'a Survey,
    pub extents: &'a [Extent],
    pub given: Given,
    pub parts: Parts,
    /// Networks of complete shots never need them.
    pub reduced: OnceCell<ReducedObservations>,
    /// Searches from random starts are too slow to repeat on a guess.
    pub may_search: bool,
}

impl<'a> Task<'a> {
    pub fn new(survey: &'a Survey, extents: &'a [Extent]) -> Self {
        let (given, parts) = beside(|| Given::of(survey, extents), || Parts::of(survey));
        Self { survey, extents, given, parts, reduced: OnceCell::new(), may_search: true }
    }
}

pub struct Assembly<'a> {
    pub task: &'a Task<'a>,
    pub survey: &'a Survey,
    pub extents: &'a [Extent],
    pub pool: Pool,
    /// In east, north and up.
    pub world: Frame,
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Assembly<'a> {
    /// Places all that can be placed around the `trusted` coordinates. Tilted set-ups start from their `attitudes`.
    pub fn run(task: &'a Task<'a>, trusted: &Frame, attitudes: &[UnitQuaternion<f64>]) -> Self {
        let (survey, extents) = (task.survey, task.extents);
        let pool = Pool::new(survey.points.len());
        let mut assembly = Self { task, survey, extents, pool, world: trusted.clone(), warnings: Vec::new() };
        assembly.chain_stations(attitudes);
        grow_by_bodies(&mut assembly.world, &mut assembly.pool);
        let is_whole = |body: &Body| body.marks.len() == extents.iter().filter(|extent| !extent.is_empty()).count();
        if assembly.pool.bodies().count() == 1 && assembly.pool.bodies().all(|(_, body)| is_whole(body)) {
            assembly.anchor_largest();
        }
        assembly.place_the_rest();
        assembly.meet_given_heights();
        assembly
    }

    pub fn reduced(&self) -> &'a ReducedObservations {
        self.task.reduced.get_or_init(|| ReducedObservations::of(self.survey))
    }

    pub fn open_points(&self) -> Vec<PointId> {
        (0..self.extents.len()).filter(|&point| !self.world.extent(point).covers(self.extents[point])).collect()
    }

    fn chain_stations(&mut self, attitudes: &[UnitQuaternion<f64>]) {
        clouds(self.survey, attitudes).into_iter().flatten().for_each(|body| self.pool.add(body));
        let mut seeds: Vec<(bool, BodyId)> =
            self.pool.bodies().map(|(id, body)| (!body.datum.plumb_known, id)).collect();
        seeds.sort_unstable();
        let all_clouds = std::cell::LazyCell::new(|| clouds(self.survey, attitudes));
        for (_, seed) in seeds {
            if let Some(body) = self.pool.take(seed) {
                let mut frame = Frame::new(body);
                grow_by_bodies(&mut frame, &mut self.pool);
                let is_long = frame.body.poses.len() >= super::spread::FEWEST_STATIONS;
                let spread = is_long.then(|| spread_misclosures(&frame, &all_clouds, &self.task.given)).flatten();
                self.pool.add(spread.unwrap_or(frame.body));
            }
        }
    }

    /// Each remedy is tried only when those before it have nothing more to give.
    fn place_the_rest(&mut self) {
        let once: [fn(&mut Self); 4] =
            [Self::grow_pool, Self::seed_on_base_lines, Self::seed_on_theodolites, Self::seed_on_shapes];
        let mut once = once.into_iter();
        while !self.open_points().is_empty() {
            let reduced = self.reduced();
            grow(&mut self.world, &mut self.pool, reduced, self.extents);
            if self.open_points().is_empty() {
                return;
            }
            if let Some(step) = once.next() {
                step(self);
            } else if !(self.anchor_largest()
                || self.start_heights()
                || self.use_approximations()
                || self.search_around_world())
            {
                return;
            }
        }
    }

    fn grow_pool(&mut self) {
        for id in self.pool.bodies().map(|(id, _)| id).collect::<Vec<_>>() {
            if let Some(body) = self.pool.take(id) {
                let body = self.grown(body);
                self.pool.add(body);
            }
        }
    }

    /// A body with all that can be added to it in its own axes.
    pub fn grown(&mut self, body: Body) -> Body {
        let (mut frame, reduced) = (Frame::new(body), self.reduced());
        loop {
            grow(&mut frame, &mut self.pool, reduced, self.extents);
            if !(complete_datum(&mut frame, reduced) || resect(&mut frame, reduced)) {
                return frame.body;
            }
        }
    }

    /// Gives one height to each part that has none: it is the datum's to choose.
    fn start_heights(&mut self) -> bool {
        let (parts, given) = (&self.task.parts.height, &self.task.given.all);
        let mut started = vec![false; parts.len()];
        let marks = self.world.body.marks.iter();
        marks.filter(|mark| mark.extent.height).for_each(|mark| started[parts[mark.point]] = true);
        let stations = self.survey.setups.iter().map(|setup| setup.station);
        let listed = given.body.marks.iter().filter(|mark| mark.extent.height).map(|mark| mark.point);
        let mut any = false;
        for point in listed.chain(stations).chain(0..parts.len()).filter(|&point| self.extents[point].height) {
            if !std::mem::replace(&mut started[parts[point]], true) {
                let position = given.position(point, Extent::HEIGHT).unwrap_or_else(Vector3::zeros);
                self.world.place(Mark::new(point, position, Extent::HEIGHT));
                any = true;
            }
        }
        any
    }

    /// Shifts heights that nothing holds to the approximations. They are then of one part.
    fn meet_given_heights(&mut self) {
        let given = &self.task.given;
        let gap = |mark: &Mark| Some(given.all.position(mark.point, Extent::HEIGHT)?.z - mark.position.z);
        let placed = self.world.body.marks.iter().filter(|mark| mark.extent.height);
        if let Some(shift) = median(placed.filter_map(gap)).filter(|_| !given.held.iter().any(|held| held.height)) {
            let marks = self.world.body.marks.iter_mut();
            marks.filter(|mark| mark.extent.height).for_each(|mark| mark.position.z += shift);
        }
    }

    fn use_approximations(&mut self) -> bool {
        self.meet_given_heights();
        self.world.fresh.clear();
        self.task.given.all.body.marks.iter().for_each(|mark| self.world.place(*mark));
        !self.world.fresh.is_empty()
    }
}
