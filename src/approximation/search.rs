//! Where no point can be placed by itself, a cluster of them is solved together from many random starts.
//!
//! Only what all of the best solutions agree on is kept, so a point that is free to move or has two places stays open.

use foldhash::HashMap;
use nalgebra::Vector3;

use super::loci::candidates;
use super::{
    Attitudes, Body, CLEAR_LEAD, End, Frame, LocalDatum, LocalProblem, Mark, Measure, ReducedObservation,
    ReducedObservations, SAME_PLACE, Trial,
};
use crate::geometry::{Pair, consensus_fit, median, typical_radius};
use crate::gum::Random;
use crate::survey::{Extent, PointId};

pub const MOST_POINTS: usize = 24;
const MOST_STARTS: usize = 160;
/// A second solution that draws a fifth of the starts is missed by so many once in 200 times.
const ENOUGH_SOLUTIONS: usize = 24;
/// With fewer, agreement would say little.
const FEWEST_SOLUTIONS: usize = 4;
/// A misfit of so many tolerances, or about a hundredth of a sight, is gross.
pub const GROSS: f64 = 100.0;
/// The noise of a shape that was searched for, as a share of its size.
pub const SHAPE_NOISE: f64 = 1e-5;

/// The open points around one that hang together most closely. Stations, which have many observations, come early.
pub fn cluster(
    reduced: &ReducedObservations,
    first: PointId,
    joins: impl Fn(&ReducedObservation, PointId) -> bool,
) -> Vec<PointId> {
    let (mut members, mut inward): (Vec<PointId>, HashMap<PointId, f64>) = (vec![first], HashMap::default());
    while let Some(&last) = members.last().filter(|_| members.len() < MOST_POINTS) {
        for observation in reduced.at(last).filter(|observation| {
            joins(observation, observation.other(last)) && !members.contains(&observation.other(last))
        }) {
            *inward.entry(observation.other(last)).or_default() +=
                (reduced.of_point[observation.other(last)].len() as f64).sqrt();
        }
        let Some((&next, _)) = inward.iter().max_by(|a, b| a.1.total_cmp(b.1).then(b.0.cmp(a.0))) else { break };
        inward.remove(&next);
        members.push(next);
    }
    members
}

/// The marks that the observations among the points, and those to the frame, determine.
pub fn search_in(
    frame: &Frame,
    reduced: &ReducedObservations,
    attitudes: &Attitudes,
    open: Vec<(PointId, Extent)>,
) -> Vec<Mark> {
    let problem = LocalProblem::new(reduced, frame, attitudes, open);
    if problem.has_mirror_image() {
        return Vec::new();
    }
    let Some((solutions, size)) = best_solutions(&problem, frame) else { return Vec::new() };
    let mark = |(place, &(point, sought)): (usize, &(PointId, Extent))| {
        let position = solutions[0].positions[place];
        let agree = |part: Extent| {
            solutions.iter().all(|other| part.keep(&(other.positions[place] - position)).norm() < SAME_PLACE * size)
        };
        Mark::new(point, position, sought.shared(Extent { plan: agree(Extent::PLAN), height: agree(Extent::HEIGHT) }))
    };
    problem.open.iter().enumerate().map(mark).filter(|mark| !mark.extent.is_empty()).collect()
}

/// The points' shape by the observations among them, in axes of its own: plumb, or from spatial observations alone.
pub fn search_shape(
    reduced: &ReducedObservations,
    extents: &[Extent],
    points: &[PointId],
    plumb: bool,
) -> Option<Body> {
    let most = Frame::new(Body::empty(LocalDatum { plumb_known: plumb, north_known: false, ..LocalDatum::ALL }, 0.0));
    let open = points.iter().map(|&point| (point, extents[point])).collect();
    let problem = LocalProblem::new(reduced, &most, &Attitudes::new(reduced), open);
    let needs =
        |need: fn(LocalDatum) -> bool| problem.equations.iter().any(|equation| need(equation.observation.needs()));
    let datum = LocalDatum {
        plumb_known: plumb,
        north_known: false,
        // A height difference gives the plan no scale.
        scale_known: problem
            .equations
            .iter()
            .any(|one| one.observation.needs().scale_known && one.observation.extent().plan),
        handedness_known: needs(|needed| needed.handedness_known),
    };
    let (solutions, size) = best_solutions(&problem, &most)?;
    let extent = if plumb { Extent::PLAN } else { Extent::SPACE };
    let size = if datum.scale_known { size } else { typical_radius(solutions[0].positions.iter().copied()) };
    let mut places: Vec<usize> = (0..points.len()).collect();
    for other in &solutions[1..] {
        let agreeing = |mirror: f64| {
            let pair = |&place: &usize| Pair {
                from: extent.keep(&other.positions[place].component_mul(&Vector3::new(mirror, 1.0, 1.0))),
                to: extent.keep(&solutions[0].positions[place]),
            };
            let pairs: Vec<Pair> = places.iter().map(pair).collect();
            let fit = consensus_fit(&pairs, datum.freedom_towards(datum), SAME_PLACE * size)?;
            let agreeing = places.iter().filter(|place| pair(place).misfit(&fit.motion) <= fit.tolerance);
            Some(agreeing.copied().collect::<Vec<_>>())
        };
        let mirrors: &[f64] = if datum.handedness_known { &[1.0] } else { &[1.0, -1.0] };
        places = mirrors.iter().filter_map(|&mirror| agreeing(mirror)).max_by_key(Vec::len)?;
    }
    let marks = places.iter().map(|&place| Mark::new(points[place], solutions[0].positions[place], extent)).collect();
    (places.len() >= 3).then(|| Body { marks, ..Body::empty(datum, SHAPE_NOISE * size) })
}

/// The solutions that fit about as well as the best, the best first; and the length of a typical sight.
fn best_solutions(problem: &LocalProblem, frame: &Frame) -> Option<(Vec<Trial>, f64)> {
    let (centre, size) = surroundings(problem)?;
    let mut random = Random::new(problem.equations.len() as u64);
    let mut solutions: Vec<(f64, Trial)> = Vec::new();
    for _ in 0..MOST_STARTS {
        let start = problem.open.iter().map(|&(point, sought)| {
            let drawn = centre + Vector3::from_fn(|_, _| random.normal() * size);
            sought.keep(&drawn) + frame.mark(point).map_or_else(Vector3::zeros, |mark| mark.position)
        });
        let trial = descend(problem, problem.trial(start.collect()), size);
        solutions.push((problem.cost(&trial, 1.0), trial));
        solutions.sort_by(|a, b| a.0.total_cmp(&b.0));
        let least = solutions[0].0;
        solutions.retain(|(cost, _)| *cost < least + CLEAR_LEAD);
        if solutions.len() >= ENOUGH_SOLUTIONS {
            break;
        }
    }
    // Many starts can agree on a figure that fits nothing, such as one with all stations in one place.
    let missed = problem.equations.iter().filter(|equation| solutions[0].1.misfit(equation).norm() > GROSS).count();
    (solutions.len() >= FEWEST_SOLUTIONS && 4 * missed <= problem.equations.len())
        .then(|| (solutions.into_iter().map(|(_, trial)| trial).collect(), size))
}

/// Where to start: around the known ends, about as far away as the observations are long.
fn surroundings(problem: &LocalProblem) -> Option<(Vector3<f64>, f64)> {
    /// In metres, where nothing tells the size.
    const USUAL_SIGHT: f64 = 10.0;
    let known = |axis: usize| {
        let along = problem.equations.iter().filter(move |equation| equation.observation.extent().has_axis(axis));
        let ends = along.flat_map(|equation| equation.ends);
        ends.filter_map(|end| if let End::Known(position) = end { Some(position) } else { None })
    };
    let centre = Vector3::from_fn(|axis, _| median(known(axis).map(|position| position[axis])).unwrap_or(0.0));
    let length = |observation: &ReducedObservation| match observation.measure {
        Measure::HorizontalDistance(length) | Measure::SlopeDistance { length, .. } => Some(length),
        _ => None,
    };
    let reach = known(0).map(|position| (position - centre).xy().norm()).reduce(f64::max).filter(|reach| *reach > 0.0);
    let size = median(problem.equations.iter().filter_map(|equation| length(equation.observation)))
        .or(reach)
        .unwrap_or(USUAL_SIGHT);
    (size > 0.0 && !problem.equations.is_empty()).then_some((centre, size))
}

/// From tolerances as wide as the sights down to the true ones. Between the steps, single points may jump to their
/// mirror images, which no descent would reach.
fn descend(problem: &LocalProblem, mut trial: Trial, size: f64) -> Trial {
    const WIDEST: f64 = 1e4;
    const MOST_CANDIDATES: usize = 8;
    /// A jump must lower the cost to this share, and by more than rounding.
    const WORTH_A_JUMP: f64 = 0.99;
    const ROUNDING: f64 = 1e-9;
    problem.improve(&mut trial, WIDEST, size);
    for loss_scale in [WIDEST, GROSS, GROSS] {
        let (mut cost, mut jumped) = (problem.cost(&trial, loss_scale), false);
        for place in 0..problem.open.len() {
            let elsewhere = cost - problem.cost_at(place, &trial, loss_scale);
            for candidate in candidates(problem, &trial, place).take(MOST_CANDIDATES) {
                let before = std::mem::replace(&mut trial.positions[place], candidate);
                match elsewhere + problem.cost_at(place, &trial, loss_scale) {
                    new if new < WORTH_A_JUMP * cost - ROUNDING => (cost, jumped) = (new, true),
                    _ => trial.positions[place] = before,
                }
            }
        }
        if jumped {
            problem.improve(&mut trial, loss_scale, size);
        }
    }
    problem.improve(&mut trial, 1.0, size);
    trial
}
