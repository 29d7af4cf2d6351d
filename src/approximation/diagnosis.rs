//! Tells when the angles would fit if they were read another way, by trying each way.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::UnitQuaternion;

use super::agreement::Tally;
use super::{Assembly, Task};
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::instrument::Face;
use crate::survey::{Observation, Survey};
use crate::units::{Dimension, GON, wrap_angle};

const DEGREE: f64 = PI / 180.0;
/// The start of a survey tells as much as all of it.
const MOST_OBSERVATIONS: usize = 5_000;
/// With more files than this, they are only tried all together.
const MOST_FILES: usize = 8;

enum Mistake {
    /// The factor that puts all angles right.
    Unit(f64),
    /// Degrees, minutes and seconds written as d.mmss.
    Packed,
    Sense,
    Elevation,
    Swapped,
}

const MISTAKES: [(Mistake, &str); 10] = [
    (
        Mistake::Sense,
        "the directions count the other way round: check the instrument's `azimuth`, and whether x and y of the given points are swapped",
    ),
    (Mistake::Unit(DEGREE / GON), "the angles are in degrees, not in gon: correct their unit"),
    (Mistake::Unit(GON / DEGREE), "the angles are in gon, not in degrees: correct their unit"),
    (
        Mistake::Elevation,
        "the vertical angles are elevations, not zenith angles: give a quarter turn less the elevation",
    ),
    (Mistake::Unit(1.0 / GON), "the angles are in radians, not in gon: correct their unit"),
    (Mistake::Unit(1.0 / DEGREE), "the angles are in radians, not in degrees: correct their unit"),
    (Mistake::Unit(GON), "the angles are in gon, not in radians: correct their unit"),
    (Mistake::Unit(DEGREE), "the angles are in degrees, not in radians: correct their unit"),
    (Mistake::Packed, "the angles are degrees, minutes and seconds (d.mmss), not decimal degrees: correct their unit"),
    (Mistake::Swapped, "the columns hz and v are swapped: correct the header"),
];

/// A hint for a survey that does not fit together, if another reading of its angles clearly does.
pub fn diagnose(survey: &Survey) -> Option<Diagnostic> {
    /// A survey that misses less than this share of its readings and coordinates has a few blunders at most.
    const FITS_WELL: f64 = 0.03;
    /// Another reading must miss so many times fewer.
    const CLEARLY: f64 = 4.0;
    let mut sample = survey.clone();
    sample.observations.truncate(MOST_OBSERVATIONS);
    let as_read = misses(&sample);
    if worst_share(as_read) < FITS_WELL {
        return None;
    }
    let mut files: Vec<Option<&str>> = sample.observations.iter().map(|one| one.source().file()).collect();
    files.sort_unstable();
    files.dedup();
    let single_files = files.iter().copied().filter(|file| file.is_some() && (2..=MOST_FILES).contains(&files.len()));
    let mut best = (worst_share(as_read) / CLEARLY, None);
    for file in std::iter::once(None).chain(single_files) {
        for (mistake, hint) in &MISTAKES {
            let mut changed = sample.clone();
            let chosen = changed.observations.iter_mut().filter(|one| file.is_none() || one.source().file() == file);
            chosen.for_each(|observation| mistake.undo(observation));
            let tallies = misses(&changed);
            if tallies[0].checked >= as_read[0].checked && worst_share(tallies) < best.0 {
                let place = file.map_or_else(String::new, |file| format!(" in {file}"));
                let code =
                    if matches!(mistake, Mistake::Sense) { Code::DirectionReversed } else { Code::AnglesMisread };
                let found = code.note(format!("the readings{place} fit together if {hint}"));
                best = (worst_share(tallies), Some(found.about(SubjectKind::File, file)));
            }
        }
    }
    best.1
}

/// Of the readings, and of the given coordinates.
fn misses(survey: &Survey) -> [Tally; 2] {
    /// In tolerances.
    const MISSED: f64 = 10.0;
    let extents = survey.extents();
    let task = Task { may_search: false, ..Task::new(survey, &extents) };
    let assembly = Assembly::run(&task, &task.given.firm, &vec![UnitQuaternion::identity(); survey.setups.len()]);
    [assembly.readings_missed(MISSED), assembly.coordinates_missed()]
}

fn worst_share([readings, coordinates]: [Tally; 2]) -> f64 {
    readings.share().max(coordinates.share())
}

impl Mistake {
    fn undo(&self, observation: &mut Observation) {
        if let (Self::Swapped, Observation::Polar(shot)) = (self, &mut *observation) {
            shot.readings.swap(0, 1);
        }
        for (component, reading) in observation.readings().into_iter().enumerate() {
            let kind = observation.reading_kind(component);
            let Some(angle) = reading.filter(|_| kind.dimension() == Dimension::Angle) else { continue };

            let mended = if kind.is_zenith_angle() { self.vertical(angle) } else { self.horizontal(angle) };
            observation.set_reading(component, mended);
        }
        if let Observation::Polar(shot) = observation {
            shot.face = shot.readings[1].map_or(shot.face, Face::of_zenith_angle);
        }
    }

    fn horizontal(&self, angle: f64) -> f64 {
        if matches!(self, Self::Sense) { -angle } else { self.in_true_unit(angle) }
    }

    fn vertical(&self, angle: f64) -> f64 {
        if matches!(self, Self::Elevation) {
            (FRAC_PI_2 - wrap_angle(angle)).rem_euclid(TAU)
        } else {
            self.in_true_unit(angle)
        }
    }

    fn in_true_unit(&self, angle: f64) -> f64 {
        /// Keeps a whole minute from being read as 99.99… seconds of the one before.
        const ROUNDING: f64 = 1e-11;
        match self {
            Self::Unit(factor) => angle * factor,
            Self::Packed => {
                let packed = angle.abs() / DEGREE + ROUNDING;
                let minutes = packed.fract() * 100.0;
                ((packed.trunc() + minutes.trunc() / 60.0 + minutes.fract() / 36.0) * DEGREE).copysign(angle)
            }
            _ => angle,
        }
    }
}
