//! Each reading and control coordinate with its test.

use std::sync::Arc;

use foldhash::HashMap;

use super::{AdjustmentResult, FailedJointTest, Finding, Reading};
use crate::adjustment::Solution;
use crate::adjustment::outliers::{JointTest, Reason, Unit, look_alike, units};
use crate::model::RowKind;
use crate::survey::{Outliers, PointId, ReadingKind};

pub fn observations(solution: &Solution) -> Vec<Reading> {
    let (survey, look_alikes) = (solution.survey(), look_alikes(solution));
    let instruments: Vec<Arc<str>> = survey.instruments.iter().map(|instrument| Arc::from(&*instrument.name)).collect();

    let mut readings = Vec::with_capacity(solution.examination.rows.len());
    for (index, observation) in survey.observations.iter().enumerate() {
        let described = survey.describe(observation);
        let values = observation.readings().into_iter().enumerate();
        let present = values.filter_map(|(component, value)| Some((observation.reading_kind(component), value?)));
        for (row, (kind, value)) in solution.problem().rows_of_observation(index).zip(present) {
            let mut reading = tested(solution, row, (described.from, described.to), kind, value);
            reading.station = described.reference.map_or(reading.station, Arc::from);
            reading.instrument = described.instrument.map(|id| instruments[id].clone());
            reading.setup = observation.setup().and_then(|setup| survey.setups[setup].label.clone());
            reading.face = observation.as_shot().map(|shot| shot.face.number());
            reading.backsight = described.others.first().map(|&point| survey.points[point].name.clone());
            if let Some(finding) = &mut reading.finding {
                finding.looks_like = look_alikes.get(&index).map(|&point| survey.points[point].name.clone());
            }
            readings.push(reading);
        }
    }
    readings
}

pub fn control(solution: &Solution) -> Vec<Reading> {
    let (survey, problem) = (solution.survey(), solution.problem());
    let of_row = |(row, kind): (usize, &RowKind)| match *kind {
        RowKind::Control { point, axis } => {
            let given = problem.roles.points[point].given[axis]?;
            Some(tested(solution, row, (point, point), problem.reading_kind(row)?, given))
        }
        RowKind::Tilt { setup, .. } => {
            let (station, label) = (survey.setups[setup].station, survey.setups[setup].label.clone());
            Some(Reading { setup: label, ..tested(solution, row, (station, station), problem.reading_kind(row)?, 0.0) })
        }
        RowKind::Reading { .. } | RowKind::Prior { .. } => None,
    };
    problem.terms.rows.iter().enumerate().filter_map(of_row).collect()
}

fn tested(solution: &Solution, row: usize, (from, to): (PointId, PointId), kind: ReadingKind, value: f64) -> Reading {
    let (examination, source) = (&solution.examination, solution.problem().row_source(row));
    let (test, w, rejected) = (&examination.rows[row], examination.w(row), solution.problem().weights[row] == 0.0);
    Reading {
        line: source.line(),
        file: source.file,
        instrument: None,
        setup: None,
        face: None,
        station: solution.survey().points[from].name.clone(),
        target: solution.survey().points[to].name.clone(),
        kind,
        value,
        u: test.u,
        residual: test.residual,
        redundancy: (!rejected).then_some(if w.is_some() { test.redundancy } else { 0.0 }),
        w,
        mdb: examination.estimated_error(row).filter(|_| !rejected).map(|(_, u)| u * solution.critical.non_centrality),
        rejected,
        influence_factor: None,
        point_shift: None,
        backsight: None,
        finding: finding(solution, row).map(Box::new),
    }
}

fn is_suspect(solution: &Solution, row: usize) -> bool {
    solution.problem().weights[row] == 0.0
        || solution.examination.w(row).is_some_and(|w| w * w > solution.critical.squares[0])
}

fn finding(solution: &Solution, row: usize) -> Option<Finding> {
    if !is_suspect(solution, row) {
        return None;
    }
    let rejection = solution.rejections.by_row.get(&row);
    let mut reason = match rejection.map(|rejection| rejection.reason) {
        Some(Reason::JointTest) => "failed the joint test with the other readings of its row".to_owned(),
        _ => format!("|w| above {:.2}", solution.critical.w()),
    };
    if let Some(rival) = rejection.and_then(|rejection| rejection.rival) {
        reason += &format!("; the error may as well be in {}", solution.problem().row_name(rival));
    }
    let estimated_error =
        solution.examination.estimated_error(row).map_or(-solution.examination.rows[row].residual, |error| error.0);
    Some(Finding { reason, estimated_error, looks_like: None })
}

/// For the worst shots, by their place in the survey, the point that they fit better.
fn look_alikes(solution: &Solution) -> HashMap<usize, PointId> {
    /// Each costs a search through all points.
    const MOST_SHOTS: usize = 1000;
    let (problem, tests) = (solution.problem(), &solution.examination.rows);
    let mut suspects: Vec<(f64, usize)> = (problem.terms.rows.iter().enumerate())
        .filter_map(|(row, kind)| {
            let RowKind::Reading { observation, .. } = *kind else { return None };
            is_suspect(solution, row).then(|| ((tests[row].residual / tests[row].u).abs(), observation))
        })
        .collect();
    suspects.sort_by(|first, second| second.0.total_cmp(&first.0));
    // A wrong name that stays in the adjustment bends it.
    let is_bent = solution.settings.outliers == Outliers::Flag;
    let view = problem.view(if is_bent { &solution.first_state } else { solution.state() });
    let of_shot = |&(_, index): &(f64, usize)| {
        let observation = &problem.survey.observations[index];
        let range = observation.readings()[2]?;
        let across = |row: usize| tests[row].u * if problem.reads_angle(row) { range } else { 1.0 };
        let rows = problem.rows_of_observation(index);
        Some((index, look_alike(&view, observation, rows.map(across).fold(0.0, f64::max))?))
    };
    suspects.iter().take(MOST_SHOTS).filter_map(of_shot).collect()
}

pub fn failed_joint_tests(solution: &Solution) -> Vec<FailedJointTest> {
    let (survey, problem) = (solution.survey(), solution.problem());
    let of_unit = |rows: std::ops::Range<usize>| {
        let test = Unit::new(problem, &solution.examination, rows.clone()).test();
        let critical = solution.critical.squares[test.dimension.max(1) - 1];
        let (from, to) = match problem.terms.rows[rows.start] {
            _ if test.dimension < 2 || test.statistic <= critical => return None,
            RowKind::Reading { observation, .. } => survey.ends(&survey.observations[observation]),
            RowKind::Control { point, .. } => (point, point),
            RowKind::Prior { .. } | RowKind::Tilt { .. } => return None,
        };
        let source = problem.row_source(rows.start);
        let [station, target] = [from, to].map(|point| survey.points[point].name.clone());
        let JointTest { statistic, dimension: dimensions, .. } = test;
        let line = source.line();
        Some(FailedJointTest { line, file: source.file, station, target, statistic, dimensions, critical })
    };
    units(problem).filter_map(of_unit).collect()
}

pub fn add_external_reliability(solution: &Solution, result: &mut AdjustmentResult) {
    let errors = solution.external_reliability();
    let terms = &solution.problem().terms;
    let observations = 0..solution.survey().observations.len();
    let of_readings = observations.flat_map(|observation| solution.problem().rows_of_observation(observation));
    let is_control = |&row: &usize| matches!(terms.rows[row], RowKind::Control { .. } | RowKind::Tilt { .. });
    let rows = of_readings.chain((0..terms.rows.len()).filter(is_control));
    for (reading, row) in result.observations.iter_mut().chain(&mut result.control).zip(rows) {
        reading.influence_factor = errors[row].map(|error| error.influence_factor);
        reading.point_shift = errors[row].map(|error| error.point_shift);
    }
}
