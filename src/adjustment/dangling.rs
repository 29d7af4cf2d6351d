//! The parts of a network that hang on one point. They can turn about it, and say nothing of the rest.
//!
//! Points and set-ups are the nodes of a graph, and one more node is the ground. Such a part is cut off from the ground by a
//! single point, which a depth-first search finds (Hopcroft and Tarjan).

use std::collections::BTreeSet;

use crate::survey::{Kind, Observation, PointId, Role, Survey};

#[derive(Default)]
pub struct Dangling {
    /// The points that the parts hang on.
    pub pivots: BTreeSet<PointId>,
    pub points: BTreeSet<PointId>,
    pub observations: BTreeSet<usize>,
}

/// Empty unless the greater part of the observations is left: else nothing tells which part is the network.
pub fn find(survey: &Survey) -> Dangling {
    let neighbours = graph(survey);
    let mut rows_at = vec![Vec::new(); neighbours.len()];
    for (index, observation) in survey.observations.iter().enumerate() {
        nodes(survey, observation).for_each(|node| rows_at[node].push(index));
    }
    let is_minor = |rows: &BTreeSet<usize>| 2 * rows.len() < survey.observations.len();
    let is_point = |node: usize| node < survey.points.len();
    let (order, branches) = branches(&neighbours);
    let mut found = Dangling::default();
    for (pivot, places) in branches.into_iter().rev().filter(|(pivot, _)| is_point(*pivot)) {
        if found.points.contains(&pivot) {
            continue;
        }
        let part = &order[places];
        let rows: BTreeSet<usize> = part.iter().flat_map(|&node| &rows_at[node]).copied().collect();
        // A spur of levelling has nothing to turn.
        if is_minor(&rows) && rows.iter().any(|&index| survey.describe(&survey.observations[index]).extent.plan) {
            found.pivots.insert(pivot);
            found.points.extend(part.iter().copied().filter(|&node| is_point(node)));
            found.observations.extend(rows);
        }
    }
    if is_minor(&found.observations) { found } else { Dangling::default() }
}

/// The set-ups are numbered after the points.
fn nodes<'a>(survey: &'a Survey, observation: &'a Observation) -> impl Iterator<Item = usize> {
    survey.points_of(observation).chain(observation.setup().map(|setup| survey.points.len() + setup))
}

/// The neighbours of each node. The ground is the last, and holds all that may know its own place or bearing.
fn graph(survey: &Survey) -> Vec<Vec<usize>> {
    let first_setup = survey.points.len();
    let ground = first_setup + survey.setups.len();
    let mut neighbours = vec![Vec::new(); ground + 1];
    let mut join = |first: usize, second: usize| {
        neighbours[first].push(second);
        neighbours[second].push(first);
    };
    for observation in &survey.observations {
        let own: Vec<usize> =
            nodes(survey, observation).chain(is_grounded(survey, observation).then_some(ground)).collect();
        // In a ring, no one of them parts the others.
        own.iter().zip(own.iter().cycle().skip(1)).for_each(|(&first, &second)| join(first, second));
    }
    let is_known = |&point: &PointId| {
        !neighbours[point].is_empty() && survey.points[point].roles.iter().any(|&role| role >= Role::Control)
    };
    let mut held: Vec<usize> = (0..first_setup).filter(is_known).collect();
    if held.is_empty() && neighbours[ground].is_empty() {
        held.extend((0..ground).max_by_key(|&node| neighbours[node].len()));
    }
    held.iter().for_each(|&node| neighbours[node].push(ground));
    neighbours[ground].extend(held);
    neighbours
}

fn is_grounded(survey: &Survey, observation: &Observation) -> bool {
    let is_held = observation.setup().is_some_and(|setup| {
        let restrictions = &survey.setups[setup].restrictions;
        restrictions.angles[2].is_some() || restrictions.position != [None; 3]
    });
    let knows_north = |kind: Kind| matches!(kind, Kind::Azimuth | Kind::Difference(0 | 1) | Kind::Coordinate(_));
    is_held
        || observation.as_scalar().is_some_and(|scalar| knows_north(scalar.kind))
        || survey.describe(observation).reference.is_some()
}

/// The nodes in the order of a search from the last. With it, each node that cuts a branch off, and the places of that
/// branch in the order. A branch comes after those within it.
fn branches(neighbours: &[Vec<usize>]) -> (Vec<usize>, Vec<(usize, std::ops::Range<usize>)>) {
    let root = neighbours.len() - 1;
    let mut order = vec![root];
    let mut places = vec![None; neighbours.len()];
    places[root] = Some(0);
    // By place, the earliest that a node and its branch have an edge to.
    let mut earliest = vec![0];
    let mut path = vec![(0, neighbours[root].iter())];
    let mut found = Vec::new();
    while let Some((place, rest)) = path.last_mut() {
        let place = *place;
        if let Some(&next) = rest.next() {
            let reached = *places[next].get_or_insert(order.len());
            earliest[place] = earliest[place].min(reached);
            if reached == order.len() {
                order.push(next);
                earliest.push(reached);
                path.push((reached, neighbours[next].iter()));
            }
            continue;
        }
        path.pop();
        let Some(&(parent, _)) = path.last() else { break };
        earliest[parent] = earliest[parent].min(earliest[place]);
        if earliest[place] >= parent {
            found.push((order[parent], place..order.len()));
        }
    }
    (order, found)
}
