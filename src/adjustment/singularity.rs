//! Says in names what is loose in a network that is singular, or all but singular.

use std::collections::BTreeSet;

use nalgebra::{DMatrix, DVector, Vector3};

use super::datum::{Datum, direction_name};
use super::problem::{Problem, Unknown};
use crate::error::{Error, Result, list_names};
use crate::solver::Factor;
use crate::survey::{PointId, SetupId, Survey};

/// Less than this share of the largest change is rounding.
const AT_REST: f64 = 1e-4;

pub fn describe(problem: &Problem, datum: &Datum, null_vector: Vec<f64>) -> Error {
    let change = without_common_motion(datum, DVector::from(null_vector));
    let moves = |unknown: usize| change[unknown].abs() > AT_REST * change.amax();
    let moved = || (0..change.len()).filter(|&unknown| moves(unknown));
    let is_parameter =
        |&unknown: &usize| matches!(problem.unknowns.all[unknown], Unknown::Correction { .. } | Unknown::Scale { .. });
    let parameters: Vec<String> = moved().filter(is_parameter).map(|unknown| problem.unknown_name(unknown)).collect();
    if !parameters.is_empty() {
        return Error::undetermined(
            format!("the observations do not determine the {}", list_names(&parameters)),
            "hold it or give it an uncertainty, or add what shows it: a reference length, face 2, or more stations",
        );
    }
    let survey = problem.survey;
    let point_moves = |point: PointId| problem.unknowns.of_point[point].into_iter().flatten().any(moves);
    let turns = |setup: &SetupId| problem.unknowns.of_setup[*setup].turns.into_iter().flatten().any(moves);
    let stations: Vec<SetupId> = (0..survey.setups.len()).filter(turns).collect();
    let points: Vec<PointId> = (0..survey.points.len()).filter(|&point| point_moves(point)).collect();
    let names = |points: &[PointId]| points.iter().map(|&point| &*survey.points[point].name).collect::<Vec<&str>>();
    let cause = if !stations.is_empty() {
        let about = match points_at_rest(survey, &stations, point_moves)[..] {
            [] => String::new(),
            [only] => format!(" about {only}"),
            [first, second] => format!(" about the line through {first} and {second}"),
            ref more => format!(" although {} stay where they are", list_names(more)),
        };
        can_turn(survey, &stations) + &about
    } else if let [point] = points[..] {
        let along = Vector3::from(
            problem.unknowns.of_point[point].map(|unknown| unknown.map_or(0.0, |unknown| change[unknown])),
        );
        format!("point {} can move along {}", survey.points[point].name, direction_name(&along))
    } else {
        format!("points {} can move against the rest", list_names(&names(&points)))
    };
    Error::undetermined(
        format!("the network is not rigid: {cause}, and no reading changes"),
        "observe what is loose from another side, or add common points that are not on one line",
    )
}

/// Points on one line are never exactly so once they are measured, and then only their noise holds a station.
pub fn refuse_hinges(problem: &Problem, factor: &Factor, datum: &Datum) -> Result<()> {
    /// In radians and metres: a station that is this uncertain about points this near to the axis.
    const LOOSE_TURN: f64 = 0.1;
    const SHORTEST_LEVER: f64 = 2e-3;
    let (survey, (mode, variance)) = (problem.survey, loosest_turn(problem, factor, datum));
    if variance < LOOSE_TURN * LOOSE_TURN {
        return Ok(());
    }
    let change = without_common_motion(datum, mode);
    let size = |unknowns: [Option<usize>; 3]| {
        Vector3::from(unknowns.map(|unknown| unknown.map_or(0.0, |unknown| change[unknown]))).norm()
    };
    let turn = |setup: SetupId| size(problem.unknowns.of_setup[setup].turns);
    let largest = (0..survey.setups.len()).map(turn).fold(0.0, f64::max);
    let stations: Vec<SetupId> = (0..survey.setups.len()).filter(|&setup| turn(setup) > 0.5 * largest).collect();
    let hinges =
        points_at_rest(survey, &stations, |point| size(problem.unknowns.of_point[point]) > SHORTEST_LEVER * largest);
    if hinges.len() < 2 {
        return Ok(());
    }
    Err(Error::undetermined(
        format!(
            "{} about the line through {}: the points that hold it are collinear",
            can_turn(survey, &stations),
            list_names(&hinges)
        ),
        "add a common point or a datum point that is well off that line",
    ))
}

/// The least certain way for stations to turn, over all unknowns, and its largest variance of a turn: by power iteration.
fn loosest_turn(problem: &Problem, factor: &Factor, datum: &Datum) -> (DVector<f64>, f64) {
    let is_turn = |unknown: usize| matches!(problem.unknowns.all[unknown], Unknown::Turn { .. });
    let (mut mode, mut variance) =
        (DMatrix::from_fn(problem.unknowns.count(), 1, |unknown, _| (unknown as f64).sin()), 0.0);
    for _ in 0..2 {
        let turns = DMatrix::from_fn(mode.nrows(), 1, |unknown, _| if is_turn(unknown) { mode[unknown] } else { 0.0 });
        let Some(turns) = turns.try_normalize(0.0) else { break };
        let mut gradient = turns.clone();
        datum.transform_gradients(&mut gradient);
        mode = factor.solve_columns(gradient);
        datum.transform(&mut mode);
        variance = turns.dot(&mode) * turns.amax().powi(2);
    }
    (mode.column(0).into_owned(), variance)
}

fn can_turn(survey: &Survey, stations: &[SetupId]) -> String {
    let names: Vec<String> = stations.iter().map(|&setup| survey.setup_name(setup)).collect();
    format!("station{} {} can turn", if names.len() > 1 { "s" } else { "" }, list_names(&names))
}

/// The names of the points that these stations observe, and that do not move with them.
fn points_at_rest<'a>(survey: &'a Survey, stations: &[SetupId], moves: impl Fn(PointId) -> bool) -> Vec<&'a str> {
    let from_them = survey
        .observations
        .iter()
        .filter(|row| row.setup().is_some_and(|setup| stations.binary_search(&setup).is_ok()));
    let points: BTreeSet<PointId> =
        from_them.flat_map(|row| survey.points_of(row)).filter(|&point| !moves(point)).collect();
    points.into_iter().map(|point| &*survey.points[point].name).collect()
}

/// The ties may lie in the loose part. This takes off the motion of the greater part, by least absolute deviations.
fn without_common_motion(datum: &Datum, vector: DVector<f64>) -> DVector<f64> {
    const ROUNDS: usize = 60;
    let (motions, mut rest) = (&datum.motions, vector);
    let mut weights = DVector::repeat(rest.len(), 1.0);
    for _ in 0..if datum.defect() == 0 { 0 } else { ROUNDS } {
        let weighted =
            DMatrix::from_fn(rest.len(), datum.defect(), |row, column| motions[(row, column)] * weights[row]);
        let Some(inverse) = weighted.tr_mul(motions).try_inverse() else { break };
        rest -= motions * (inverse * weighted.tr_mul(&rest));
        let least = 1e-9 * rest.amax();
        weights = rest.map(|entry| least / (entry.abs() + least));
    }
    rest
}
