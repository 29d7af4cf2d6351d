//! Leaves out what Gama leaves out, and says so: observations of points that take no part, sets of a single direction,
//! points with too few observations, and parts that no coordinate reaches.

use foldhash::HashSet;

use super::{HEIGHT, ListedScalar, Network, NetworkPoint, PLAN};
use crate::diagnostics::{Code, Diagnostic};
use crate::survey::{Kind, Role};

const PART_NAMES: [&str; 2] = ["plan", "height"];

/// What has been left out so far, and why.
#[derive(Default)]
struct Selection {
    /// Points and parts.
    undetermined: HashSet<(usize, usize)>,
    warnings: Vec<Diagnostic>,
}

pub fn leave_out_unusable(network: &mut Network) -> Vec<Diagnostic> {
    let mut selection = Selection::default();
    selection.release_fixed_without_coordinates(network);
    loop {
        selection.drop_rows_of_idle_points(network);
        selection.drop_lone_directions(network);
        if !selection.drop_undetermined_points(network) {
            return selection.warnings;
        }
    }
}

impl Selection {
    fn release_fixed_without_coordinates(&mut self, network: &mut Network) {
        let conditions = conditions_by_point(network);
        for (point, conditions) in network.points.iter_mut().zip(conditions) {
            for part in [PLAN, HEIGHT] {
                if point.roles[part] != Some(Role::Fixed) || point.is_given(part) {
                    continue;
                }
                point.roles[part] = Some(Role::New);
                if conditions.iter().any(|condition| condition.reach[part]) {
                    let part_name = PART_NAMES[part];
                    let text =
                        format!("{} is fixed in {part_name} without coordinates, so it is adjusted there", point.name);
                    self.warnings.push(Code::CoordinatesMissing.note(text).at(&point.source));
                }
            }
        }
    }

    fn drop_rows_of_idle_points(&mut self, network: &mut Network) {
        for row in network.clusters.iter_mut().flat_map(|cluster| &mut cluster.rows).filter(|row| row.used) {
            if let Some(reason) = row.points().find_map(|id| self.why_idle(row, id, &network.points[id])) {
                self.drop(row, &reason);
            }
        }
    }

    fn why_idle(&self, row: &ListedScalar, id: usize, point: &NetworkPoint) -> Option<String> {
        // Trigonometric heighting needs plan coordinates, but does not need them adjusted.
        let plan_suffices =
            row.scalar.kind == Kind::Zenith && point.is_given(PLAN) && !self.undetermined.contains(&(id, PLAN));
        let is_idle = |&part: &usize| row.reach()[part] && point.roles[part].is_none();
        let part = [PLAN, HEIGHT].into_iter().filter(is_idle).find(|&part| !(part == PLAN && plan_suffices))?;
        Some(if !point.declared {
            format!("{} has no <point>", point.name)
        } else if self.undetermined.contains(&(id, part)) {
            format!("the observations do not determine {} in {}", point.name, PART_NAMES[part])
        } else {
            format!("{} has neither fix nor adj in {}", point.name, PART_NAMES[part])
        })
    }

    fn drop_lone_directions(&mut self, network: &mut Network) {
        let is_direction = |row: &ListedScalar| row.used && row.scalar.kind == Kind::Direction;
        for cluster in &mut network.clusters {
            let mut targets = cluster.rows.iter().filter(|row| is_direction(row)).map(|row| row.scalar.to);
            if targets.next().is_some_and(|first| targets.all(|other| other == first)) {
                for row in cluster.rows.iter_mut().filter(|row| is_direction(row)) {
                    self.drop(row, "its set has no second target");
                }
            }
        }
    }

    fn drop_undetermined_points(&mut self, network: &mut Network) -> bool {
        let before = self.undetermined.len();
        let conditions = conditions_by_point(network);
        let adrift = [PLAN, HEIGHT].map(|part| adrift(network, &conditions, part));
        // Between two points a distance is the whole network, and the datum does the rest.
        let is_pair =
            network.points.len() == 2 && network.points.iter().all(|point| point.roles[PLAN] > Some(Role::New));
        for (id, conditions) in conditions.iter().enumerate().filter(|_| !is_pair) {
            let unreached = [PLAN, HEIGHT].into_iter().find(|&part| adrift[part][id]);
            if let Some(part) = unreached.or_else(|| open_part(&network.points[id], conditions)) {
                network.points[id].roles[part] = None;
                self.undetermined.insert((id, part));
            }
        }
        self.undetermined.len() > before
    }

    fn drop(&mut self, row: &mut ListedScalar, reason: &str) {
        row.used = false;
        let kind = row.scalar.kind.name().replace('_', " ");
        let text = format!("the {kind} is left out, as in Gama: {reason}");
        self.warnings.push(Code::ObservationLeftOut.note(text).at(&row.scalar.source));
    }
}

/// One condition on a point. Repeated and reciprocal observations give equal ones.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Condition {
    kind: Kind,
    other: usize,
    /// Of an angle.
    third: Option<usize>,
    reach: [bool; 2],
}

fn conditions_by_point(network: &Network) -> Vec<HashSet<Condition>> {
    let mut conditions = vec![HashSet::default(); network.points.len()];
    for cluster in &network.clusters {
        let mut first_target = None;
        for row in cluster.rows.iter().filter(|row| row.used) {
            let (from, to, reach) = (row.scalar.from, row.scalar.to, row.reach());
            let (kind, backsight) = match row.scalar.kind {
                // The station of a set learns only the angles between its targets.
                Kind::Direction => (Kind::Angle, Some(*first_target.get_or_insert(to))),
                kind => (kind, row.scalar.backsight),
            };
            let seen_from_station = if kind == Kind::Angle { Kind::Azimuth } else { kind };
            for target in [to].into_iter().chain(backsight) {
                conditions[target].insert(Condition { kind: seen_from_station, other: from, third: None, reach });
            }
            match backsight {
                Some(back) if back == to => false,
                Some(back) => {
                    conditions[from].insert(Condition { kind, other: to.min(back), third: Some(to.max(back)), reach })
                }
                None => conditions[from].insert(Condition { kind, other: to, third: None, reach }),
            };
        }
    }
    conditions
}

/// For each point, whether it is observed but not joined to any given coordinate. Where none is given, the network is free.
fn adrift(network: &Network, conditions: &[HashSet<Condition>], part: usize) -> Vec<bool> {
    let within = |id: usize| conditions[id].iter().filter(move |condition| condition.reach[part]);
    let mut adrift: Vec<bool> = (0..conditions.len()).map(|id| within(id).next().is_some()).collect();
    let mut reached: Vec<usize> =
        (0..conditions.len()).filter(|&id| adrift[id] && network.points[id].is_given(part)).collect();
    if reached.is_empty() {
        adrift.fill(false);
    }
    while let Some(id) = reached.pop() {
        if std::mem::take(&mut adrift[id]) {
            reached.extend(within(id).flat_map(|condition| [condition.other].into_iter().chain(condition.third)));
        }
    }
    adrift
}

/// The part of a point that has fewer conditions than unknowns, or two mirror-image solutions and no approximation.
fn open_part(point: &NetworkPoint, conditions: &HashSet<Condition>) -> Option<usize> {
    let count = |part: usize| conditions.iter().filter(|condition| condition.reach[part]).count();
    let is_unknown = |part: usize| matches!(point.roles[part], Some(Role::New | Role::Datum)) && count(part) > 0;
    let only_distances =
        conditions.iter().all(|condition| !condition.reach[PLAN] || condition.kind == Kind::HorizontalDistance);
    let needed_in_plan = if only_distances && !point.is_given(PLAN) { 3 } else { 2 };
    if is_unknown(PLAN) && count(PLAN) < needed_in_plan {
        Some(PLAN)
    } else {
        (is_unknown(PLAN) && is_unknown(HEIGHT) && conditions.len() < 3).then_some(HEIGHT)
    }
}
