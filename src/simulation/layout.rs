//! Where targets and stations truly are, and what each station measures.

use std::f64::consts::PI;

use nalgebra::{UnitQuaternion, Vector3};

use crate::error::{Error, Result};
use crate::gum::Random;
use crate::survey::{Point, Role};

#[derive(Debug, Clone, Default)]
pub struct Layout {
    pub name: String,
    pub targets: Vec<Target>,
    pub stations: Vec<Station>,
    pub lengths: Vec<ReferenceLength>,
    pub both_faces: bool,
}

#[derive(Debug, Clone)]
pub struct Target {
    pub name: String,
    pub position: Vector3<f64>,
    /// With a role it stands in the points table, at its true place but for a control point's noise.
    pub role: Option<Role>,
    /// Of each coordinate, if it is control.
    pub uncertainties: Vector3<f64>,
}

#[derive(Debug, Clone)]
pub struct Station {
    pub name: String,
    pub position: Vector3<f64>,
    /// Turns station axes into the network's.
    pub rotation: UnitQuaternion<f64>,
    /// The project says that it is levelled.
    pub levelled: bool,
    /// Even if the layout does not say so for all.
    pub both_faces: bool,
    pub instrument: usize,
    /// Places in [`Layout::targets`].
    pub sights: Vec<usize>,
}

#[derive(Debug, Clone, Copy)]
pub struct ReferenceLength {
    /// Places in [`Layout::targets`].
    pub ends: [usize; 2],
    pub uncertainty: f64,
}

impl Target {
    /// A listed point, taken as truly standing at its coordinates. It stays control or fixed if it is.
    pub fn of_point(point: &Point) -> Result<Self> {
        let fault = |cause: &str, remedy: &str| Error::input(&point.source, format!("{} {cause}", point.name), remedy);
        let position = point.place()?;
        let roles = point.roles.map(|role| Some(role).filter(|&role| role >= Role::Control));
        if roles != [roles[0]; 3] || (roles[0] == Some(Role::Control) && point.uncertainties.contains(&None)) {
            return Err(fault("is held only in part", "give it one role, and as control all of sx, sy and sz"));
        }
        let uncertainties = point.uncertainties.map(Option::unwrap_or_default).into();
        Ok(Self { name: point.name.to_string(), position, role: roles[0], uncertainties })
    }

    pub fn new(name: impl Into<String>, position: Vector3<f64>) -> Self {
        Self { name: name.into(), position, role: None, uncertainties: Vector3::repeat(1e-4) }
    }
}

impl Station {
    /// With any heading, and tilted by up to about two degrees.
    pub fn tilted(name: impl Into<String>, position: Vector3<f64>, sights: Vec<usize>, random: &mut Random) -> Self {
        let (roll, pitch, heading) =
            (random.between(-0.03, 0.03), random.between(-0.03, 0.03), random.between(-PI, PI));
        let rotation = UnitQuaternion::from_euler_angles(roll, pitch, heading);
        Self { name: name.into(), position, rotation, levelled: false, both_faces: false, instrument: 0, sights }
    }
}

impl Layout {
    /// Lists every target that has no role yet. As `Role::Datum` it puts a free network into the frame of the truth.
    pub fn listed_as(mut self, role: Role) -> Self {
        self.targets.iter_mut().for_each(|target| target.role = target.role.or(Some(role)));
        self
    }

    /// Moves `count` targets that the seed and the epoch choose, each by `distance` in a direction of its own.
    pub fn moved(mut self, count: usize, distance: f64, simulation: &super::Simulation) -> Self {
        let (mut random, mut still) =
            (simulation.stream(super::Stream::Moves), (0..self.targets.len()).collect::<Vec<_>>());
        for _ in 0..count.min(still.len()) {
            let target = still.swap_remove(random.below(still.len()));
            self.targets[target].position += Vector3::from_fn(|_, _| random.normal()).normalize() * distance;
        }
        self
    }

    /// Without a points table.
    pub fn without_control(mut self) -> Self {
        self.targets.iter_mut().for_each(|target| target.role = None);
        self
    }

    /// Every station stands plumb, and the project says so.
    pub fn levelled(mut self) -> Self {
        for station in &mut self.stations {
            station.rotation = UnitQuaternion::from_euler_angles(0.0, 0.0, station.rotation.euler_angles().2);
            station.levelled = true;
        }
        self
    }
}
