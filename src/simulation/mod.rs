//! Readings with known truth, for users, tests and benchmarks alike.
//!
//! A [`Layout`] says where targets and stations truly are. A [`Simulation`] measures it.

mod emulated;
mod layout;
mod measure;
mod planned;
mod record;
mod scenes;

pub use emulated::{Room, SimulatedScene};
pub use layout::{Layout, ReferenceLength, Station, Target};

use nalgebra::{UnitQuaternion, Vector3};

use crate::instrument::{Instrument, Knowledge, Parameter, ParameterVector, RandomTerm, Systematic};
use crate::survey::Project;
use crate::units::{ARCSEC, Dimension, GON, Uncertainty};

/// How a layout is measured.
#[derive(Debug, Clone)]
pub struct Simulation {
    /// The same seed gives the same readings.
    pub seed: u64,
    /// From 0. Each has the same errors of the instruments, and its own air and noise.
    pub epoch: u32,
    /// As the project will state them; [`Station::instrument`] counts in this list.
    pub instruments: Vec<Instrument>,
    pub errors: TrueErrors,
    /// Random errors of readings, reference lengths, control coordinates and each set-up's centre.
    pub noise: bool,
    /// How many polar readings are spoiled, each in another shot.
    pub blunders: usize,
    /// In standard uncertainties of the reading; the sign is drawn.
    pub blunder_size: f64,
}

/// What the instruments' 16 parameters truly are.
#[derive(Debug, Clone, Default)]
pub enum TrueErrors {
    /// Drawn once for each instrument from what its file states, the air's scale error included.
    #[default]
    Drawn,
    /// Drawn anew for each set-up.
    DrawnPerSetup,
    /// Exactly the stated values.
    Stated,
    /// One for each instrument.
    Given(Vec<ParameterVector>),
}

#[derive(Debug, Clone)]
pub struct Simulated {
    pub project: Project,
    pub truth: Truth,
}

/// The truth behind a simulated project, in the order of its survey's lists.
#[derive(Debug, Clone, Default)]
pub struct Truth {
    /// For each point: the layout's targets first, then its stations.
    pub positions: Vec<Vector3<f64>>,
    /// For each set-up, turning station axes into the network's.
    pub rotations: Vec<UnitQuaternion<f64>>,
    /// For each set-up. Unless they are drawn for each, an instrument's set-ups have the same.
    pub parameters: Vec<ParameterVector>,
    /// In the order of the observations.
    pub blunders: Vec<Blunder>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Blunder {
    pub observation: usize,
    /// 0 is hz, 1 is v and 2 is sd.
    pub component: usize,
    /// What was added to the reading.
    pub size: f64,
}

impl Simulation {
    /// One [`tracker`] with errors drawn from its priors, and noise.
    pub fn new(seed: u64) -> Self {
        let instruments = vec![tracker()];
        Self { seed, epoch: 0, instruments, errors: TrueErrors::Drawn, noise: true, blunders: 0, blunder_size: 20.0 }
    }

    fn stream(&self, purpose: Stream) -> crate::gum::Random {
        crate::gum::Random::stream(self.seed, (u64::from(self.epoch) << 32) + purpose as u64)
    }

    /// Readings without any error.
    pub fn exact() -> Self {
        Self { errors: TrueErrors::Stated, noise: false, ..Self::new(0) }
    }
}

/// An imagined, calibrated laser tracker with all 25 influences.
pub fn tracker() -> Instrument {
    let term = |constant: f64, ranged: f64| RandomTerm {
        constant: Uncertainty::normal(constant),
        ranged: Uncertainty::normal(ranged),
        ..RandomTerm::default()
    };
    let prior = |parameter: Parameter| match (parameter, parameter.dimension()) {
        (_, Dimension::Length) => 3e-6,
        (_, Dimension::Ratio) => 1e-6,
        (Parameter::TransitTilt | Parameter::Collimation | Parameter::VerticalIndex, _) => 0.5 * ARCSEC,
        _ => 0.3 * ARCSEC,
    };
    let angle = term(0.15e-3 * GON, 5e-6);
    let mut instrument = Instrument {
        name: "main".into(),
        model: Some("Simulated tracker".into()),
        random: [angle, angle, term(5e-6, 0.3e-6)],
        systematic: Parameter::ALL.map(|parameter| Systematic {
            value: 0.0,
            knowledge: Knowledge::Stated(Uncertainty::normal(prior(parameter))),
        }),
        station_position: [Uncertainty::normal(3e-6); 3],
        ..Instrument::default()
    };
    let note = "Simulated: every figure is an assumption, and describes no real instrument.";
    instrument.provenance.notes.push(note.into());
    instrument
}

/// The [`tracker`] before anything is known of its 16 parameters.
pub fn uncalibrated_tracker() -> Instrument {
    Instrument { systematic: Default::default(), ..tracker() }
}

/// The errors of an imagined tracker before its first calibration: millimetres in range, and tens of seconds of arc.
pub fn uncalibrated_errors(seed: u64) -> ParameterVector {
    let mut random = crate::gum::Random::stream(seed, Stream::Uncalibrated as u64);
    ParameterVector::from(Parameter::ALL.map(|parameter| {
        let size = match (parameter, parameter.dimension()) {
            (Parameter::RangeOffset, _) => 2e-3,
            (_, Dimension::Length) => 40e-6,
            (_, Dimension::Ratio) => 3e-6,
            (Parameter::TransitTilt | Parameter::Collimation, _) => 12.0 * ARCSEC,
            _ => 1.5 * ARCSEC,
        };
        size * random.normal()
    }))
}

/// Each purpose has its own random sequence, so that switching one off leaves the others as they were.
#[derive(Clone, Copy)]
enum Stream {
    Layout,
    Errors,
    Noise,
    Blunders,
    Uncalibrated,
    Plan,
    Moves,
}

#[cfg(test)]
mod tests;
