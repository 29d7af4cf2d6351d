//! A body is a group of points whose shape is known in axes of its own. A frame is a body that is being added to.

use foldhash::HashMap;
use nalgebra::{Similarity3, UnitQuaternion, Vector3};

use super::ReducedObservation;
use crate::geometry::{Freedom, Turn, carry};
use crate::survey::{Extent, PointId, SetupId};

/// Two sightings of a point agree within so many times their noise.
pub const NOISE_MARGIN: f64 = 10.0;

#[derive(Debug, Clone, Copy)]
pub struct Mark {
    pub point: PointId,
    /// Nil outside `extent`.
    pub position: Vector3<f64>,
    pub extent: Extent,
    /// How far `position` is above the point. A tilted set-up cannot take its target heights off by itself.
    pub lift: f64,
    /// The sightings that agree with `position`.
    pub votes: u32,
}

impl Mark {
    pub fn new(point: PointId, position: Vector3<f64>, extent: Extent) -> Self {
        Self { point, position: extent.keep(&position), extent, lift: 0.0, votes: 1 }
    }

    fn step_to(&self, other: &Self) -> Vector3<f64> {
        self.extent.shared(other.extent).keep(&(other.position - self.position))
    }

    /// Averages with another sighting, if that agrees.
    fn absorb(&mut self, other: &Self, tolerance: f64) -> bool {
        let step = self.step_to(other);
        let agrees = step.norm() <= tolerance;
        if agrees {
            self.votes += other.votes;
            self.position += step * (f64::from(other.votes) / f64::from(self.votes.max(1)));
        }
        agrees
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Pose {
    pub setup: SetupId,
    /// From the station's axes into the body's.
    pub rotation: UnitQuaternion<f64>,
    /// The set-up's lengths over the body's.
    pub scale: f64,
}

/// The datum of a body's own axes: what they have in common with east, north and up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LocalDatum {
    pub plumb_known: bool,
    /// Only together with `plumb_known`.
    pub north_known: bool,
    pub scale_known: bool,
    /// It is not the mirror image, which distances alone leave open.
    pub handedness_known: bool,
}

impl LocalDatum {
    pub const ALL: Self = Self { plumb_known: true, north_known: true, scale_known: true, handedness_known: true };
    pub const NONE: Self = Self { plumb_known: false, north_known: false, scale_known: false, handedness_known: false };

    pub fn with(self, other: Self) -> Self {
        Self {
            plumb_known: self.plumb_known || other.plumb_known,
            north_known: self.north_known || other.north_known,
            scale_known: self.scale_known || other.scale_known,
            handedness_known: self.handedness_known || other.handedness_known,
        }
    }

    pub fn covers(self, other: Self) -> bool {
        self.with(other) == self
    }

    /// What is left to fit between two bodies.
    pub fn freedom_towards(self, other: Self) -> Freedom {
        let turn = match (self.plumb_known && other.plumb_known, self.north_known && other.north_known) {
            (true, true) => Turn::Held,
            (true, false) => Turn::AboutZ,
            (false, _) => Turn::Free,
        };
        Freedom { turn, scale: !(self.scale_known && other.scale_known) }
    }
}

#[derive(Debug, Clone)]
pub struct Body {
    /// A point may occur more than once. Only a plumb body has marks without plan or height.
    pub marks: Vec<Mark>,
    pub poses: Vec<Pose>,
    pub datum: LocalDatum,
    /// The standard uncertainty of a typical mark against its neighbours.
    pub noise: f64,
}

impl Body {
    pub fn empty(datum: LocalDatum, noise: f64) -> Self {
        Self { marks: Vec::new(), poses: Vec::new(), datum, noise }
    }

    pub fn shift_by(&mut self, motion: &Similarity3<f64>) {
        for mark in &mut self.marks {
            mark.position = mark.extent.keep(&carry(motion, &mark.position));
        }
        for pose in &mut self.poses {
            pose.rotation = UnitQuaternion::new_normalize(*(motion.isometry.rotation * pose.rotation));
            pose.scale /= motion.scaling();
        }
        self.noise *= motion.scaling();
    }

    pub fn turn_by(&mut self, rotation: UnitQuaternion<f64>, scale: f64) {
        self.shift_by(&Similarity3::from_parts(Vector3::zeros().into(), rotation, scale));
    }

    pub fn drop_heights(&mut self) {
        self.marks
            .iter_mut()
            .for_each(|mark| *mark = Mark::new(mark.point, mark.position, mark.extent.shared(Extent::PLAN)));
    }

    pub fn mirror(&mut self) {
        self.marks.iter_mut().for_each(|mark| mark.position.x = -mark.position.x);
    }
}

/// A body with one mark for each point, found by its point.
#[derive(Debug, Clone)]
pub struct Frame {
    pub body: Body,
    marks: HashMap<PointId, usize>,
    poses: HashMap<SetupId, usize>,
    /// For a point whose sightings disagree, the places that have been outvoted so far.
    rivals: HashMap<PointId, Vec<Mark>>,
    /// The points that have gained a coordinate since this was last emptied.
    pub fresh: Vec<PointId>,
}

impl Frame {
    pub fn new(body: Body) -> Self {
        let empty = Body::empty(body.datum, body.noise);
        let (marks, poses, rivals) = Default::default();
        let mut frame = Self { body: empty, marks, poses, rivals, fresh: Vec::new() };
        frame.take_in(&body, NOISE_MARGIN * body.noise);
        frame
    }

    pub fn mark(&self, point: PointId) -> Option<&Mark> {
        self.marks.get(&point).map(|&place| &self.body.marks[place])
    }

    pub fn extent(&self, point: PointId) -> Extent {
        self.mark(point).map_or_else(Extent::default, |mark| mark.extent)
    }

    /// The position of a point that has at least these coordinates.
    pub fn position(&self, point: PointId, extent: Extent) -> Option<Vector3<f64>> {
        self.mark(point).filter(|mark| mark.extent.covers(extent)).map(|mark| mark.position)
    }

    /// From one end of an observation to the other, if the observation holds in this frame.
    pub fn vector_of(&self, observation: &ReducedObservation) -> Option<Vector3<f64>> {
        let vector = self.position(observation.to, observation.extent())?
            - self.position(observation.from, observation.extent())?;
        self.body.datum.covers(observation.needs()).then_some(vector)
    }

    pub fn has_heights(&self) -> bool {
        self.body.marks.iter().any(|mark| mark.extent.height)
    }

    /// Counts every point as fresh.
    pub fn refresh(&mut self) {
        self.fresh = self.body.marks.iter().map(|mark| mark.point).collect();
    }

    pub fn pose(&self, setup: SetupId) -> Option<&Pose> {
        self.poses.get(&setup).map(|&place| &self.body.poses[place])
    }

    pub fn add_pose(&mut self, pose: Pose) {
        self.poses.entry(pose.setup).or_insert_with(|| {
            self.body.poses.push(pose);
            self.body.poses.len() - 1
        });
    }

    /// Adds a body that is already in this frame's axes.
    pub fn take_in(&mut self, body: &Body, tolerance: f64) {
        self.marks.reserve(body.marks.len().saturating_sub(self.marks.len()));
        for mark in body.marks.iter().filter(|mark| !mark.extent.is_empty()) {
            self.vote(Mark { position: mark.position - Vector3::z() * mark.lift, lift: 0.0, ..*mark }, tolerance);
        }
        body.poses.iter().for_each(|pose| self.add_pose(*pose));
    }

    /// Adds the coordinates that the point still lacks.
    pub fn place(&mut self, new: Mark) {
        let place = *self.marks.entry(new.point).or_insert_with(|| {
            self.body
                .marks
                .push(Mark { votes: new.votes, ..Mark::new(new.point, Vector3::zeros(), Extent::default()) });
            self.body.marks.len() - 1
        });
        let mark = &mut self.body.marks[place];
        let gained = new.extent.without(mark.extent);
        if !gained.is_empty() {
            mark.position += gained.keep(&new.position);
            mark.extent = mark.extent.with(gained);
            self.fresh.push(new.point);
        }
    }

    /// Sightings that agree are averaged. Among those that do not, the place with the most votes prevails, and of
    /// equals the one that a third sighting is nearer to.
    fn vote(&mut self, new: Mark, tolerance: f64) {
        const MOST_RIVALS: usize = 8;
        if let Some(mark) = self.marks.get(&new.point).map(|&place| &mut self.body.marks[place])
            && !mark.absorb(&new, tolerance)
        {
            let rivals = self.rivals.entry(new.point).or_default();
            let is_seconded = rivals.iter().any(|rival| rival.step_to(&new).norm() < rival.step_to(mark).norm());
            let place = rivals.iter_mut().position(|rival| rival.absorb(&new, tolerance)).unwrap_or_else(|| {
                rivals.truncate(MOST_RIVALS - 1);
                rivals.push(new);
                rivals.len() - 1
            });
            if rivals[place].votes + u32::from(is_seconded) > mark.votes {
                let winner = std::mem::replace(&mut rivals[place], *mark);
                (mark.position, mark.votes) = (mark.position + mark.step_to(&winner), winner.votes);
            }
        }
        self.place(new);
    }
}
