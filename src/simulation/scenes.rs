//! The built-in layouts. The seed moves targets and stations a little, and turns the stations.

use std::f64::consts::TAU;

use nalgebra::Vector3;

use super::{Layout, ReferenceLength, Station, Stream, Target};
use crate::gum::Random;
use crate::survey::Role;

/// Of a tunnel's cross-section: metres to the left of the axis, and above the floor.
const SECTION: [(f64, f64); 5] = [(-1.2, 0.0), (-2.0, 1.6), (0.4, 3.2), (2.0, 2.0), (1.4, 0.1)];
const SECTION_SPACING: f64 = 6.0;
const SECTIONS_IN_SIGHT: usize = 8;
const SECTIONS_BETWEEN_CONTROL: usize = 500;
/// Of a turn: steps of this size spread any number of points evenly round a circle.
pub const GOLDEN_STEP: f64 = 0.381_966_011_250_105;

impl Layout {
    /// Targets on the walls of a hall of 40 × 20 × 6 m. Every station sees them all.
    pub fn hall(stations: usize, targets: usize, seed: u64) -> Self {
        let random = &mut Random::stream(seed, Stream::Layout as u64);
        let targets = numbered_targets("P", targets, |index| {
            let (sin, cos) = (TAU * (index as f64 + random.between(0.0, 0.6)) / targets as f64).sin_cos();
            let to_wall = 1.0 / sin.abs().max(cos.abs());
            Vector3::new(20.0 * cos * to_wall, 10.0 * sin * to_wall, 0.2 + 5.6 * spread(index, random))
        });
        let stations = stations_seeing_all(stations, &targets, random, |index, random| {
            let along = 30.0 * ((index as f64 + 0.5) / stations as f64 - 0.5);
            Vector3::new(along, 12.0 * (spread(index, random) - 0.5), random.between(1.2, 1.8))
        });
        Self { name: "hall".into(), targets, stations, ..Self::default() }
    }

    #[cfg(test)]
    pub fn calibration_field(seed: u64) -> Self {
        Self::calibration_field_of(4, 15, seed)
    }

    /// Nests from floor to ceiling, seen from every station in both faces, and two reference lengths.
    pub fn calibration_field_of(stations: usize, nests: usize, seed: u64) -> Self {
        let random = &mut Random::stream(seed, Stream::Layout as u64);
        let targets = numbered_targets("N", nests, |index| {
            let (sin, cos) = (TAU * index as f64 / nests as f64).sin_cos();
            let radius = [4.5, 2.5][index % 2] + random.between(-0.2, 0.2);
            Vector3::new(radius * cos, radius * sin, [0.1, 3.6, 1.5][index % 3] + random.between(-0.1, 0.3))
        });
        let stations = stations_seeing_all(stations, &targets, random, |index, random| {
            let (sin, cos) = (TAU * (index as f64 + random.between(0.2, 0.4)) / stations as f64).sin_cos();
            Vector3::new(1.6 * cos, 1.6 * sin, [0.9, 1.9][index % 2] + random.between(-0.1, 0.1))
        });
        let pairs = [[0, 2], [5, 7]].into_iter().filter(|ends| ends[1] < nests);
        let lengths = pairs.map(|ends| ReferenceLength { ends, uncertainty: 2e-6 }).collect();
        Self { name: "calibration field".into(), targets, stations, lengths, both_faces: true }
    }

    /// Five targets every 6 m along x, and a tilted station every 12 m that sees 40 of them. The targets of a section
    /// are control every 3 km and at the far end.
    pub fn tunnel(targets: usize, seed: u64) -> Self {
        Self::chain(targets, false, seed)
    }

    /// The tunnel bent into a closed circle, with control every 3 km.
    pub fn ring(targets: usize, seed: u64) -> Self {
        Self::chain(targets, true, seed)
    }

    /// A square floor of nests 5 m apart. A station stands every 10 m, and sees its 36 nearest.
    pub fn floor(targets: usize, seed: u64) -> Self {
        const SPACING: f64 = 5.0;
        const IN_SIGHT: usize = 6;
        let random = &mut Random::stream(seed, Stream::Layout as u64);
        let side = (targets as f64).sqrt().ceil() as usize;
        let nests = numbered_targets("P", targets, |index| {
            Vector3::new((index % side) as f64, (index / side) as f64, random.between(0.0, 0.02)) * SPACING
        });
        let across = side.div_ceil(2);
        let seen = |place: usize| {
            let first = (2 * place).saturating_sub(IN_SIGHT / 2 - 1).min(side.saturating_sub(IN_SIGHT));
            first..side.min(first + IN_SIGHT)
        };
        let station = |index: usize| {
            let (column, row) = (index % across, index / across);
            let sights = seen(row).flat_map(|row| seen(column).map(move |column| row * side + column));
            let mut along = |place: usize| (2.0 * place as f64 + random.between(0.3, 0.7)) * SPACING;
            let position = Vector3::new(along(column), along(row), 1.5);
            Station::tilted(
                numbered("S", index, across * across),
                position,
                sights.filter(|&at| at < targets).collect(),
                random,
            )
        };
        Self {
            name: "floor".into(),
            stations: (0..across * across).map(station).collect(),
            targets: nests,
            ..Self::default()
        }
    }

    /// One station, and targets at 2 to 60 m all round it.
    pub fn side_shots(targets: usize, seed: u64) -> Self {
        let random = &mut Random::stream(seed, Stream::Layout as u64);
        let targets = numbered_targets("P", targets, |_| {
            let ((sin, cos), radius) = (random.between(0.0, TAU).sin_cos(), random.between(2.0, 60.0));
            Vector3::new(radius * cos, radius * sin, random.between(0.0, 6.0))
        });
        let stations = stations_seeing_all(1, &targets, random, |_, _| Vector3::new(0.0, 0.0, 1.5));
        Self { name: "side shots".into(), targets, stations, ..Self::default() }
    }

    /// The user's own places. Each station sees the targets within `range`, but for one of its own name.
    pub fn of_places(targets: Vec<Target>, stations: &[Target], range: f64, seed: u64) -> Self {
        let random = &mut Random::stream(seed, Stream::Layout as u64);
        let stations = stations.iter().map(|place| {
            let in_sight = |&index: &usize| {
                targets[index].name != place.name && (targets[index].position - place.position).norm() <= range
            };
            Station::tilted(&place.name, place.position, (0..targets.len()).filter(in_sight).collect(), random)
        });
        Self { name: "survey".into(), stations: stations.collect(), targets, ..Self::default() }
    }

    fn chain(count: usize, closed: bool, seed: u64) -> Self {
        let random = &mut Random::stream(seed, Stream::Layout as u64);
        let sections = count.div_ceil(SECTION.len());
        let radius = sections as f64 * SECTION_SPACING / TAU;
        let place = |section: f64, (left, up): (f64, f64), random: &mut Random| {
            let mut jitter = |value: f64| value + random.between(-0.1, 0.1);
            let (along, left, up) = (jitter(section * SECTION_SPACING), jitter(left), jitter(up));
            let (sin, cos) = (along / radius).sin_cos();
            if closed {
                Vector3::new((radius - left) * cos, (radius - left) * sin, up)
            } else {
                Vector3::new(along, left, up)
            }
        };
        let mut targets = numbered_targets("P", count, |index| {
            place((index / SECTION.len()) as f64, SECTION[index % SECTION.len()], random)
        });
        for (section, members) in targets.chunks_mut(SECTION.len()).enumerate() {
            if section % SECTIONS_BETWEEN_CONTROL == 0 || (!closed && section + 1 == sections) {
                members.iter_mut().for_each(|target| target.role = Some(Role::Control));
            }
        }
        let (in_sight, station_count) = (SECTIONS_IN_SIGHT.min(sections), sections.div_ceil(2));
        let stations = (0..station_count).map(|index| {
            let behind = SECTIONS_IN_SIGHT / 2 - 1;
            let first = match closed {
                true => 2 * index + behind * (sections - 1),
                false => (2 * index).saturating_sub(behind).min(sections - in_sight),
            };
            let seen =
                (first * SECTION.len()..(first + in_sight) * SECTION.len()).map(|at| at % (sections * SECTION.len()));
            let position = place(2.0 * index as f64 + 0.5, ([-0.4, 0.4][index % 2], 1.4), random);
            let sights = seen.filter(|&at| at < count).collect();
            Station::tilted(numbered("S", index, station_count), position, sights, random)
        });
        let name = if closed { "ring" } else { "tunnel" }.into();
        Self { name, stations: stations.collect(), targets, ..Self::default() }
    }
}

/// Within 0..1, and far from the values of neighbouring indices.
fn spread(index: usize, random: &mut Random) -> f64 {
    (index as f64 * GOLDEN_STEP + random.between(0.0, 0.1)).fract()
}

/// Padded with zeros, so that names sort as their numbers do.
fn numbered(prefix: &str, index: usize, count: usize) -> String {
    format!("{prefix}{:0width$}", index + 1, width = count.max(1).ilog10() as usize + 1)
}

fn numbered_targets(prefix: &str, count: usize, mut position: impl FnMut(usize) -> Vector3<f64>) -> Vec<Target> {
    (0..count).map(|index| Target::new(numbered(prefix, index, count), position(index))).collect()
}

fn stations_seeing_all(
    count: usize,
    targets: &[Target],
    random: &mut Random,
    position: impl Fn(usize, &mut Random) -> Vector3<f64>,
) -> Vec<Station> {
    let station = |index| {
        let position = position(index, random);
        Station::tilted(numbered("S", index, count), position, (0..targets.len()).collect(), random)
    };
    (0..count).map(station).collect()
}
