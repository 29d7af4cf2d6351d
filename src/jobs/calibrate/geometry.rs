//! What an instrument's sights are like: how well a parameter must be known to be of use, and what the layout lacks.

use crate::geometry::median;
use crate::instrument::{Face, Parameter as P};
use crate::survey::{InstrumentId, Kind, Observation, Shot, Survey};
use crate::units::{Dimension, wrap_angle};

/// The standard uncertainty that stands for knowing nothing: well beyond the error of any instrument that works.
pub fn widest(parameter: P) -> f64 {
    match (parameter, parameter.dimension()) {
        (P::RangeOffset, _) => 0.05,
        (_, Dimension::Length) => 1e-3,
        (_, Dimension::Angle) => 1e-3,
        (_, Dimension::Ratio) => 1e-4,
    }
}

/// Beyond this, an estimate owes much to [`widest`].
pub fn roughest(parameter: P) -> f64 {
    widest(parameter) / 5.0
}

pub struct Geometry {
    /// The median sight, and the median random uncertainties of hz, v and sd.
    distance: f64,
    noise: [f64; 3],
    /// What the noise of hz and of v amounts to sideways at the short sights, where an offset matters most.
    sideways: [f64; 2],
    setups: usize,
    has_distances: bool,
    has_lengths: bool,
    has_face: [bool; 2],
    has_steep_sights: bool,
    has_near_and_far: bool,
    looks_all_round: bool,
}

impl Geometry {
    /// `None` for an instrument without polar readings.
    pub fn of(survey: &Survey, id: InstrumentId) -> Option<Self> {
        /// A far sight is so many times the median one, and a near one so many times less.
        const FAR: f64 = 1.5;
        /// The cosine of a zenith angle 30° above the horizon.
        const STEEP: f64 = 0.5;
        /// The share of the sights that counts as having some of a kind.
        const SOME: f64 = 0.05;
        let shots: Vec<&Shot> = shots_of(survey, id).map(|(_, shot)| shot).collect();
        let has_some = |holds: &dyn Fn(&Shot) -> bool| {
            shots.iter().filter(|shot| holds(shot)).count() as f64 > SOME * shots.len() as f64
        };
        let reads = |component: usize, holds: &dyn Fn(f64) -> bool| {
            has_some(&|shot| shot.readings[component].is_some_and(holds))
        };
        // Where no distance was read, the limits are those of a usual sight.
        let distance = median(shots.iter().filter_map(|shot| shot.readings[2])).unwrap_or(10.0);
        let stated = survey.instruments[id].random_uncertainties(distance);
        let noise = [0, 1, 2].map(|at| median(shots.iter().map(|shot| shot.uncertainties[at].unwrap_or(stated[at]))));
        let sideways = [0, 1].map(|at| {
            let of_shot = |shot: &&Shot| {
                let sight = shot.readings[2].unwrap_or(distance);
                sight * shot.uncertainties[at].unwrap_or(survey.instruments[id].random_uncertainties(sight)[at])
            };
            let mut all: Vec<f64> = shots.iter().map(of_shot).collect();
            all.sort_by(f64::total_cmp);
            all.get((SOME * all.len() as f64) as usize).copied()
        });
        let mut setups: Vec<usize> = shots.iter().map(|shot| shot.setup).collect();
        setups.sort_unstable();
        setups.dedup();
        let sixth = std::f64::consts::FRAC_PI_3;
        Some(Self {
            distance,
            noise: [noise[0]?, noise[1]?, noise[2]?],
            sideways: [sideways[0]?, sideways[1]?],
            setups: setups.len(),
            has_distances: reads(2, &|_| true),
            has_lengths: (survey.observations.iter())
                .any(|observation| matches!(observation, Observation::Scalar(scalar) if scalar.kind == Kind::Distance)),
            has_face: [Face::One, Face::Two].map(|face| has_some(&|shot| shot.face == face)),
            has_steep_sights: reads(1, &|v| v.cos() > STEEP) && reads(1, &|v| v.cos() < -STEEP),
            has_near_and_far: reads(2, &|sd| sd < distance / FAR) && reads(2, &|sd| sd > distance * FAR),
            looks_all_round: (0..6)
                .all(|sector| reads(0, &|hz| wrap_angle(hz - f64::from(sector) * sixth).abs() < sixth / 2.0)),
        })
    }

    /// A correction that is much less certain than a single reading spoils more than it mends.
    pub fn useful_uncertainty(&self, parameter: P) -> f64 {
        const TIMES_THE_NOISE: f64 = 3.0;
        let [hz, v, sd] = self.noise;
        let noise = match parameter {
            P::RangeOffset | P::TransitOffset => sd,
            P::Scale => sd / self.distance,
            P::BeamOffsetY => self.sideways[0],
            P::BeamOffsetZ => self.sideways[1],
            P::TransitTilt | P::Collimation | P::HzA1 | P::HzB1 | P::HzA2 | P::HzB2 => hz,
            P::VerticalIndex | P::VA1 | P::VB1 | P::VA2 | P::VB2 => v,
        };
        roughest(parameter).min(TIMES_THE_NOISE * noise)
    }

    /// What would help to determine a parameter.
    pub fn remedies(&self, parameter: P) -> Vec<&'static str> {
        if matches!(parameter, P::RangeOffset | P::Scale) && !self.has_distances {
            return vec!["read distances too"];
        }
        if parameter == P::Scale {
            return vec![match self.has_lengths {
                true => "add a reference length that is longer or better known, and see its ends from several stations",
                false => "add a reference length, long and well known",
            }];
        }
        let is_vertical = matches!(parameter, P::VerticalIndex | P::VA1 | P::VB1 | P::VA2 | P::VB2);
        let is_horizontal_encoder = matches!(parameter, P::HzA1 | P::HzB1 | P::HzA2 | P::HzB2);
        let shows_between_faces = !matches!(parameter, P::RangeOffset | P::HzA2 | P::HzB2);
        let needs_slope = is_vertical
            || matches!(parameter, P::TransitOffset | P::TransitTilt)
            || (parameter == P::Collimation && self.has_face.contains(&false));
        let needs_range = matches!(parameter, P::BeamOffsetY | P::BeamOffsetZ | P::Collimation | P::VerticalIndex);
        let candidates = [
            (shows_between_faces && !self.has_face[0], "measure in face 1"),
            (shows_between_faces && !self.has_face[1], "measure in face 2"),
            (needs_slope && !self.has_steep_sights, "add steep sights, up and down"),
            (needs_range && !self.has_near_and_far, "add very short and long sights"),
            (is_horizontal_encoder && !self.looks_all_round, "spread the targets all round the stations"),
            (parameter == P::RangeOffset, "set up between targets and outside them, in line with them"),
            (self.setups < 3, "measure the same targets from more stations"),
        ];
        let remedies: Vec<&str> = candidates.into_iter().filter(|row| row.0).map(|row| row.1).collect();
        let last_resort = "add stations and targets, and turn the instrument between stations";
        if remedies.is_empty() { vec![last_resort] } else { remedies }
    }
}

/// With their places among the observations.
pub fn shots_of(survey: &Survey, id: InstrumentId) -> impl Iterator<Item = (usize, &Shot)> {
    let shots = survey.observations.iter().enumerate().filter_map(|(place, row)| Some((place, row.as_shot()?)));
    shots.filter(move |(_, shot)| survey.setups[shot.setup].instrument == Some(id))
}
