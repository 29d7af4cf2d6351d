//! The scene in which an emulated instrument stands.

use std::collections::VecDeque;

use nalgebra::{UnitQuaternion, Vector3};
use trunnion_drivers::emulator::Scene;
use trunnion_drivers::{Direction, Tilt};

use super::{Station, Stream, Target, tracker};
use crate::error::{Error, Result};
use crate::gum::{InstrumentSampler, Random};
use crate::instrument::{AzimuthSense, Face, Instrument, Model, ParameterVector};
use crate::spelling::suggest;

/// hz, v and sd of the built-in reflectors.
const BUILT_IN: [[f64; 3]; 8] = [
    [0.5, 1.5, 7.25],
    [1.2, 1.5, 12.0],
    [2.0, 1.2, 5.5],
    [2.8, 1.75, 6.0],
    [3.6, 1.4, 9.0],
    [4.3, 1.0, 4.0],
    [5.0, 1.65, 15.0],
    [5.8, 1.3, 8.0],
];

/// Reflectors, as one station sees them.
pub struct Room {
    /// In the station's axes.
    reflectors: Vec<Target>,
    rotation: UnitQuaternion<f64>,
    seed: u64,
    random: Random,
}

impl Room {
    pub fn built_in(seed: u64) -> Self {
        let perfect = Model::new(AzimuthSense::Clockwise, &ParameterVector::zeros());
        let reflector = |(readings, number): ([f64; 3], u8)| Target::new(format!("P{number}"), perfect.point(readings));
        let reflectors = BUILT_IN.into_iter().zip(1..).map(reflector).collect();
        let random = Random::stream(seed, Stream::Noise as u64);
        Self { reflectors, rotation: UnitQuaternion::identity(), seed, random }
    }

    /// The instrument stands at one of the points, with a heading of its own, and all others are reflectors.
    pub fn around(station: &str, mut points: Vec<(String, Vector3<f64>)>, tilted: bool, seed: u64) -> Result<Self> {
        let place = place_of(station, points.iter().map(|point| point.0.as_str()))?;
        let (_, position) = points.remove(place);
        // Stations that share a seed must not share their noise.
        let mut random = Random::stream(seed, ((place as u64 + 1) << 8) + Stream::Noise as u64);
        let mut rotation = Station::tilted(station, position, Vec::new(), &mut random).rotation;
        if !tilted {
            rotation = UnitQuaternion::from_euler_angles(0.0, 0.0, rotation.euler_angles().2);
        }
        let seen = |(name, point): (String, Vector3<f64>)| Target::new(name, rotation.inverse() * (point - position));
        Ok(Self { reflectors: points.into_iter().map(seen).collect(), rotation, seed, random })
    }
}

fn place_of<'a>(name: &str, mut names: impl Iterator<Item = &'a str> + Clone) -> Result<usize> {
    let all = names.clone();
    let unknown = || Error::request(format!("the scene has no point {name:?} for this"), suggest(name, all));
    names.position(|known| known == name).ok_or_else(unknown)
}

/// Answers through the 16-parameter model, with noise.
pub struct SimulatedScene {
    room: Room,
    model: Model,
    sampler: InstrumentSampler,
    /// The reflectors at which the operator has yet to aim.
    aims: VecDeque<usize>,
}

impl SimulatedScene {
    /// An instrument's values are its true errors. Without one, those of an imagined [`tracker`] are drawn.
    pub fn new(room: Room, instrument: Option<&Instrument>, aims: &[String]) -> Result<Self> {
        let sampler = InstrumentSampler::new(instrument.unwrap_or(&tracker()));
        let drawn = || sampler.common(&mut Random::stream(room.seed, Stream::Errors as u64)).parameters;
        // Every protocol counts clockwise, whatever a file says of its own tables.
        let model = Model::new(AzimuthSense::Clockwise, &instrument.map_or_else(drawn, Instrument::values));
        let names = room.reflectors.iter().map(|reflector| reflector.name.as_str());
        let aims = aims.iter().map(|name| place_of(name.trim(), names.clone())).collect::<Result<_>>()?;
        Ok(Self { room, model, sampler, aims })
    }

    fn exact(&self, reflector: usize, face: trunnion_drivers::Face) -> Option<(Direction, f64)> {
        let face = if face == trunnion_drivers::Face::One { Face::One } else { Face::Two };
        let [hz, v, sd] = self.model.readings(&self.room.reflectors.get(reflector)?.position, face)?;
        Some((Direction::new(hz, v), sd))
    }
}

impl Scene for SimulatedScene {
    fn first_aim(&self) -> Direction {
        let first = self.exact(self.aims.front().copied().unwrap_or(0), trunnion_drivers::Face::One);
        first.map_or(Direction::new(0.0, std::f64::consts::FRAC_PI_2), |(direction, _)| direction)
    }

    fn sight(&mut self, aim: Direction, range: f64) -> Option<(Direction, f64)> {
        let all = (0..self.room.reflectors.len()).filter_map(|reflector| self.exact(reflector, aim.face()));
        let nearest = all.min_by(|a, b| a.0.angle_to(aim).total_cmp(&b.0.angle_to(aim)));
        let (direction, distance) = nearest.filter(|(direction, _)| direction.angle_to(aim) <= range)?;
        let [hz, v, sd] = [0, 1, 2].map(|component| self.sampler.reading(component, distance, &mut self.room.random));
        Some((Direction::new(direction.hz + hz, direction.v + v), distance + sd))
    }

    fn aim_by_hand(&mut self, face: trunnion_drivers::Face) -> Option<Direction> {
        let reflector = self.aims.pop_front()?;
        Some(self.exact(reflector, face)?.0)
    }

    fn tilt(&mut self) -> Tilt {
        let (x, y, _) = self.room.rotation.euler_angles();
        Tilt { x, y }
    }
}
