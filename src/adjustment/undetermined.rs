//! Sets aside the points that too few readings reach, and the parts that hang on one point, so that they do not block the rest.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::dangling::{self, Dangling};
use super::{Solution, adjust};
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::{Error, Result, lines_in_brackets, list_names};
use crate::monitor::Monitor;
use crate::survey::{PointId, ReadingKind, Role, Settings, Survey};
use crate::units::print::counted;

/// As [`adjust`], and without such points where they keep it from a result.
pub fn adjust_what_is_determined(survey: &Survey, settings: &Settings, monitor: &dyn Monitor) -> Result<Solution> {
    let error = match adjust(survey.clone(), settings, monitor) {
        Err(error @ (Error::Undetermined { .. } | Error::NotConverged { .. } | Error::Datum { .. })) => error,
        outcome => return outcome,
    };
    let mut rest = survey.clone();
    let mut warnings = Vec::new();
    let (mut points, observations) = undetermined(survey);
    if !points.is_empty() {
        warnings.push(of_points(survey, &points, &observations));
        rest.retain_observations(|index| !observations.contains(&index));
    }
    let parts = dangling::find(&rest);
    if !parts.observations.is_empty() {
        warnings.push(of_parts(&rest, &parts));
        rest.retain_observations(|index| !parts.observations.contains(&index));
        points.extend(parts.points);
    }
    if warnings.is_empty() || rest.observations.is_empty() {
        return Err(error);
    }
    let mut solution = adjust(rest, settings, monitor).map_err(|other| match other {
        // Where the rest falls apart without them, something did depend on them.
        Error::Disconnected { .. } | Error::Datum { .. } => error,
        other => other.within(&format!("with {} set aside for too few readings, ", list_names(&survey.names(points)))),
    })?;
    solution.warnings.extend(warnings);
    Ok(solution)
}

/// The points, and the observations that go with them. Counting is enough: a point needs as many different readings as it
/// has unknown coordinates, and with fewer none of them is left over to say anything of the other points.
fn undetermined(survey: &Survey) -> (BTreeSet<PointId>, BTreeSet<usize>) {
    let stations: HashSet<PointId> = survey.setups.iter().map(|setup| setup.station).collect();
    let extents = survey.extents();
    let mut reaching: HashMap<PointId, Vec<usize>> = HashMap::default();
    for (index, observation) in survey.observations.iter().enumerate() {
        let targets = survey.points_of(observation).filter(|point| !stations.contains(point));
        targets.for_each(|point| reaching.entry(point).or_default().push(index));
    }
    let (mut points, mut observations) = (BTreeSet::new(), BTreeSet::new());
    let mut waiting: BTreeSet<PointId> = reaching.keys().copied().collect();
    while let Some(point) = waiting.pop_first() {
        let own = reaching.get(&point).into_iter().flatten().copied().filter(|index| !observations.contains(index));
        let (in_plan, in_height): (Vec<usize>, Vec<usize>) =
            own.partition(|&index| survey.describe(&survey.observations[index]).extent.plan);
        let open = |axes: std::ops::Range<usize>| {
            axes.filter(|&axis| extents[point].has_axis(axis) && survey.points[point].roles[axis] < Role::Control)
                .count()
        };
        let count = different_readings(survey, &in_plan);
        if !in_plan.is_empty() && (count < open(0..2) || (in_height.is_empty() && count < open(0..3))) {
            points.insert(point);
            waiting.extend(in_plan.iter().flat_map(|&index| survey.points_of(&survey.observations[index])));
            observations.extend(in_plan);
        }
    }
    (points, observations)
}

/// Repeated readings count once.
fn different_readings(survey: &Survey, observations: &[usize]) -> usize {
    let mut different: HashSet<(BTreeSet<PointId>, Option<&str>, ReadingKind)> = HashSet::default();
    for observation in observations.iter().map(|&index| &survey.observations[index]) {
        let described = survey.describe(observation);
        let kinds = observation.components().map(|component| observation.reading_kind(component));
        different.extend(kinds.map(|kind| (described.points().collect(), described.reference, kind)));
    }
    different.len()
}

fn of_points(survey: &Survey, points: &BTreeSet<PointId>, observations: &BTreeSet<usize>) -> Diagnostic {
    let names = survey.names(points.iter().copied());
    let sources = || observations.iter().map(|&index| survey.observations[index].source());
    let text = format!(
        "too few readings reach {}, set aside with {}: {}{}; add a distance or a sight from another station, or check the names",
        counted(names.len(), "point"),
        counted(observations.len(), "row"),
        list_names(&names),
        lines_in_brackets(sources())
    );
    Code::PointUndetermined.check(text).about(SubjectKind::Point, names).about_places(sources())
}

fn of_parts(survey: &Survey, parts: &Dangling) -> Diagnostic {
    let rows = || parts.observations.iter().map(|&index| &survey.observations[index]);
    let stations = survey.names(BTreeSet::from_iter(rows().map(|row| survey.ends(row).0)));
    let names = survey.names(parts.points.iter().copied());
    let text = format!(
        "what was measured from {} hangs on one point ({}) and can turn about it, so it is set aside with {} and {}: {}{}; \
         add common points with the rest, give points there the role `control`, or check the names",
        list_names(&stations),
        list_names(&survey.names(parts.pivots.iter().copied())),
        counted(parts.observations.len(), "row"),
        counted(names.len(), "point"),
        list_names(&names),
        lines_in_brackets(rows().map(|row| row.source()))
    );
    let found = Code::PointUndetermined.check(text).about(SubjectKind::Station, stations);
    found.about(SubjectKind::Point, names).about_places(rows().map(|row| row.source()))
}
