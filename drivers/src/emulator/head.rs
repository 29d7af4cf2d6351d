//! The part of an emulated instrument that every protocol shares: where it points, and what goes wrong.

use super::{Fault, Scene};
use crate::Direction;

/// A reflector this close to the line of sight returns the beam, in radians.
const BEAM: f64 = 0.005;

pub struct Head {
    pub scene: Box<dyn Scene>,
    pub direction: Direction,
    /// Each fault, and the number of measurements from one strike to the next.
    pub faults: Vec<(Fault, u32)>,
    measurements: u32,
    /// The one that strikes the latest measurement.
    pub fault: Option<Fault>,
}

impl Head {
    pub fn new(scene: Box<dyn Scene>) -> Self {
        let mut head = Self { direction: scene.first_aim(), scene, faults: Vec::new(), measurements: 0, fault: None };
        head.lock();
        head
    }

    /// Centres on the nearest reflector within this angle, if there is one.
    pub fn find(&mut self, range: f64) -> bool {
        self.centre(range).is_some()
    }

    /// Centres on a reflector in the beam.
    pub fn lock(&mut self) -> Option<f64> {
        self.centre(BEAM)
    }

    fn centre(&mut self, range: f64) -> Option<f64> {
        let (direction, distance) = self.scene.sight(self.direction, range)?;
        self.direction = direction;
        Some(distance)
    }

    /// Counts a measurement, and settles its fault.
    pub fn count_measurement(&mut self) {
        self.measurements = self.measurements.wrapping_add(1);
        let strikes =
            |(fault, every): &&(Fault, u32)| *fault != Fault::Split && self.measurements.is_multiple_of(*every);
        self.fault = self.faults.iter().find(strikes).map(|row| row.0);
    }

    /// A new distance, with new angles in `direction`.
    pub fn measure(&mut self) -> Option<f64> {
        self.count_measurement();
        if let Some(aim) = self.scene.aim_by_hand(self.direction.face()) {
            self.direction = aim;
        }
        self.lock().filter(|_| self.fault != Some(Fault::LostTarget))
    }
}
