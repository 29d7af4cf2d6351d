//! Where no point can be placed by itself, a cluster of them is solved together from many random starts.
//!
//! Only what all of the best solutions agree on is kept, so a point that is free to move or has two places stays open.

use foldhash::HashMap;
use nalgebra::Vector3;

use super::attitudes::Attitudes;
use super::body::{Body, Frame, Knows, Mark};
use super::locate::{CLEAR_LEAD, SAME_PLACE};
use super::loci::candidates;
use super::patch::{End, Patch, Trial};
use super::tie::{Measure, Tie};
use super::ties::Ties;
use crate::geometry::{Pair, consensus_fit, median, typical_radius};
use crate::gum::Random;
use crate::survey::{Extent, PointId};

pub const MOST_POINTS: usize = 24;
const MOST_STARTS: usize = 160;
/// A second solution that draws a fifth of the starts is missed by so many once in 200 times.
const ENOUGH_SOLUTIONS: usize = 24;
/// With fewer, agreement would say little.
const FEWEST_SOLUTIONS: usize = 4;

/// The open points around one that hang together most closely. Stations, which have many ties, come early.
pub fn cluster(ties: &Ties, first: PointId, joins: impl Fn(&Tie, PointId) -> bool) -> Vec<PointId> {
    let (mut members, mut inward): (Vec<PointId>, HashMap<PointId, f64>) = (vec![first], HashMap::default());
    while let Some(&last) = members.last().filter(|_| members.len() < MOST_POINTS) {
        for tie in ties.at(last).filter(|tie| joins(tie, tie.other(last)) && !members.contains(&tie.other(last))) {
            *inward.entry(tie.other(last)).or_default() += (ties.of_point[tie.other(last)].len() as f64).sqrt();
        }
        let Some((&next, _)) = inward.iter().max_by(|a, b| a.1.total_cmp(b.1).then(b.0.cmp(a.0))) else { break };
        inward.remove(&next);
        members.push(next);
    }
    members
}

/// The marks that the ties among the points, and those to the frame, determine.
pub fn search_in(frame: &Frame, ties: &Ties, attitudes: &Attitudes, open: Vec<(PointId, Extent)>) -> Vec<Mark> {
    let patch = Patch::new(ties, frame, attitudes, open);
    if patch.has_mirror_image() {
        return Vec::new();
    }
    let Some((solutions, size)) = best_solutions(&patch, frame) else { return Vec::new() };
    let mark = |(place, &(point, sought)): (usize, &(PointId, Extent))| {
        let position = solutions[0].positions[place];
        let agree = |part: Extent| {
            solutions.iter().all(|other| part.keep(&(other.positions[place] - position)).norm() < SAME_PLACE * size)
        };
        Mark::new(point, position, sought.shared(Extent { plan: agree(Extent::PLAN), height: agree(Extent::HEIGHT) }))
    };
    patch.open.iter().enumerate().map(mark).filter(|mark| !mark.extent.is_empty()).collect()
}

/// The shape that the ties among the points give them, in axes of its own: plumb, or from spatial ties alone.
pub fn search_shape(ties: &Ties, extents: &[Extent], points: &[PointId], plumb: bool) -> Option<Body> {
    let most = Frame::new(Body::empty(Knows { plumb, north: false, ..Knows::ALL }, 0.0));
    let patch =
        Patch::new(ties, &most, &Attitudes::new(ties), points.iter().map(|&point| (point, extents[point])).collect());
    let needs = |need: fn(Knows) -> bool| patch.rows.iter().any(|row| need(row.tie.needs()));
    let knows = Knows { plumb, north: false, scale: needs(|k| k.scale), hand: needs(|k| k.hand) };
    let (solutions, size) = best_solutions(&patch, &most)?;
    let extent = if plumb { Extent::PLAN } else { Extent::SPACE };
    let size = if knows.scale { size } else { typical_radius(solutions[0].positions.iter().copied()) };
    let mut places: Vec<usize> = (0..points.len()).collect();
    for other in &solutions[1..] {
        let agreeing = |mirror: f64| {
            let pair = |&place: &usize| Pair {
                from: extent.keep(&other.positions[place].component_mul(&Vector3::new(mirror, 1.0, 1.0))),
                to: extent.keep(&solutions[0].positions[place]),
            };
            let fit = consensus_fit(
                &places.iter().map(pair).collect::<Vec<_>>(),
                knows.freedom_towards(knows),
                SAME_PLACE * size,
            )?;
            Some(
                places
                    .iter()
                    .filter(|place| pair(place).misfit(&fit.motion) <= fit.tolerance)
                    .copied()
                    .collect::<Vec<_>>(),
            )
        };
        let mirrors: &[f64] = if knows.hand { &[1.0] } else { &[1.0, -1.0] };
        places = mirrors.iter().filter_map(|&mirror| agreeing(mirror)).max_by_key(Vec::len)?;
    }
    let marks = places.iter().map(|&place| Mark::new(points[place], solutions[0].positions[place], extent)).collect();
    (places.len() >= 3).then(|| Body { marks, ..Body::empty(knows, 1e-5 * size) })
}

/// The solutions that fit about as well as the best, the best first; and the length of a typical sight.
fn best_solutions(patch: &Patch, frame: &Frame) -> Option<(Vec<Trial>, f64)> {
    let (centre, size) = surroundings(patch)?;
    let mut random = Random::new(patch.rows.len() as u64);
    let mut solutions: Vec<(f64, Trial)> = Vec::new();
    for _ in 0..MOST_STARTS {
        let start = patch.open.iter().map(|&(point, sought)| {
            let drawn = centre + Vector3::from_fn(|_, _| random.normal() * size);
            sought.keep(&drawn) + frame.mark(point).map_or_else(Vector3::zeros, |mark| mark.position)
        });
        let trial = descend(patch, patch.trial(start.collect()), size);
        solutions.push((patch.cost(&trial, 1.0), trial));
        solutions.sort_by(|a, b| a.0.total_cmp(&b.0));
        let least = solutions[0].0;
        solutions.retain(|(cost, _)| *cost < least + CLEAR_LEAD);
        if solutions.len() >= ENOUGH_SOLUTIONS {
            break;
        }
    }
    // Many starts can agree on a figure that fits nothing, such as one with all stations in one place.
    let missed = patch.rows.iter().filter(|row| solutions[0].1.misfit(row).norm() > 100.0).count();
    (solutions.len() >= FEWEST_SOLUTIONS && 4 * missed <= patch.rows.len())
        .then(|| (solutions.into_iter().map(|(_, trial)| trial).collect(), size))
}

/// Where to start: around the known ends, about as far away as the ties are long.
fn surroundings(patch: &Patch) -> Option<(Vector3<f64>, f64)> {
    let known = |axis: usize| {
        let ends = patch.rows.iter().filter(move |row| row.tie.extent().has_axis(axis)).flat_map(|row| row.ends);
        ends.filter_map(|end| if let End::Known(position) = end { Some(position) } else { None })
    };
    let centre = Vector3::from_fn(|axis, _| median(known(axis).map(|position| position[axis])).unwrap_or(0.0));
    let length = |tie: &Tie| match tie.measure {
        Measure::Level(length) | Measure::Slope { length, .. } => Some(length),
        _ => None,
    };
    let reach = known(0).map(|position| (position - centre).xy().norm()).reduce(f64::max).filter(|reach| *reach > 0.0);
    let size = median(patch.rows.iter().filter_map(|row| length(row.tie))).or(reach).unwrap_or(10.0);
    (size > 0.0 && !patch.rows.is_empty()).then_some((centre, size))
}

/// From tolerances as wide as the sights down to the true ones. Between the steps, single points may jump to their
/// mirror images, which no descent would reach.
fn descend(patch: &Patch, mut trial: Trial, size: f64) -> Trial {
    const WIDEST: f64 = 1e4;
    patch.improve(&mut trial, WIDEST, size);
    for softness in [WIDEST, 1e2, 1e2] {
        let (mut cost, mut jumped) = (patch.cost(&trial, softness), false);
        for place in 0..patch.open.len() {
            let elsewhere = cost - patch.cost_at(place, &trial, softness);
            for candidate in candidates(patch, &trial, place).into_iter().take(8) {
                let before = std::mem::replace(&mut trial.positions[place], candidate);
                match elsewhere + patch.cost_at(place, &trial, softness) {
                    new if new < 0.99 * cost - 1e-9 => (cost, jumped) = (new, true),
                    _ => trial.positions[place] = before,
                }
            }
        }
        if jumped {
            patch.improve(&mut trial, softness, size);
        }
    }
    patch.improve(&mut trial, 1.0, size);
    trial
}
