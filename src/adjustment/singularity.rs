//! Says in names what is loose in a network that is singular.

use std::collections::BTreeSet;

use nalgebra::{DMatrix, DVector};

use super::Network;
use super::datum::{Datum, direction_name};
use crate::error::{Error, list_names};
use crate::geometry::STransformation;
use crate::model::Unknown;
use crate::survey::{PointId, SetupId, Survey};

/// Less than this share of the largest change is rounding.
const AT_REST: f64 = 1e-4;

pub fn describe(Network { problem, state, datum, .. }: &Network, null_vector: Vec<f64>) -> Error {
    let change = without_common_motion(datum, DVector::from(null_vector));
    let least = AT_REST * change.amax();
    let moves = |unknown: usize| change[unknown].abs() > least;
    let moved = || (0..change.len()).filter(|&unknown| moves(unknown));
    let survey = &*problem.survey;
    let shift = |point: PointId| state.points.change_of(point, |unknown| change[unknown]);
    let point_moves = |point: PointId| shift(point).amax() > least;
    let points: Vec<PointId> = (0..survey.points.len()).filter(|&point| point_moves(point)).collect();
    let is_parameter = |&unknown: &usize| match problem.unknowns.all[unknown] {
        Unknown::Correction { .. } | Unknown::Scale { .. } => true,
        // A sensor's unknowns follow its points, which are then the cause.
        Unknown::Additional(_) => points.is_empty(),
        Unknown::Coordinate { .. } | Unknown::Turn { .. } => false,
    };
    let parameters: Vec<String> = moved().filter(is_parameter).map(|unknown| problem.unknown_name(unknown)).collect();
    if !parameters.is_empty() {
        return Error::undetermined(
            format!("the observations do not determine the {}", list_names(&parameters)),
            "hold it or give it an uncertainty, or add what shows it: a reference length, face 2, or more stations",
        );
    }

    let turns = |setup: &SetupId| problem.unknowns.of_setup[*setup].turns.into_iter().flatten().any(moves);
    let stations: Vec<SetupId> = (0..survey.setups.len()).filter(turns).collect();

    let cause = if !stations.is_empty() {
        let about = match points_at_rest(survey, &stations, point_moves)[..] {
            [] => String::new(),
            [only] => format!(" about {only}"),
            [first, second] => format!(" about the line through {first} and {second}"),
            ref more => format!(" although {} stay where they are", list_names(more)),
        };
        can_turn(survey, &stations) + &about
    } else if let [point] = points[..] {
        format!("point {} can move along {}", survey.points[point].name, direction_name(&shift(point)))
    } else {
        format!("points {} can move against the rest", list_names(&survey.names(points)))
    };
    let remedy = "observe what is loose from another side, or add common points that are not on one line";
    Error::undetermined(format!("the network is not rigid: {cause}, and no reading changes"), remedy)
}

pub fn can_turn(survey: &Survey, stations: &[SetupId]) -> String {
    let names: Vec<String> = stations.iter().map(|&setup| survey.setup_name(setup)).collect();
    format!("station{} {} can turn", if names.len() > 1 { "s" } else { "" }, list_names(&names))
}

/// The names of the points that these stations observe, and that do not move with them.
fn points_at_rest<'a>(survey: &'a Survey, stations: &[SetupId], moves: impl Fn(PointId) -> bool) -> Vec<&'a str> {
    let is_theirs = |setup: SetupId| stations.binary_search(&setup).is_ok();
    let from_them = survey.observations.iter().filter(|row| row.setup().is_some_and(is_theirs));
    let points: BTreeSet<PointId> =
        from_them.flat_map(|row| survey.points_of(row)).filter(|&point| !moves(point)).collect();
    survey.names(points)
}

/// The minimal constraints may lie in the loose part. This takes off the motion of the greater part, by least absolute
/// deviations.
fn without_common_motion(datum: &Datum, vector: DVector<f64>) -> DVector<f64> {
    const ROUNDS: usize = 60;
    let motions = &datum.s_transformation.motions;
    let mut rest = vector;
    let mut weights = DVector::repeat(rest.len(), 1.0);
    for _ in 0..if datum.defect() == 0 { 0 } else { ROUNDS } {
        let weighted =
            DMatrix::from_fn(rest.len(), datum.defect(), |row, column| motions[(row, column)] * weights[row]);
        let Some(to_weighted) = STransformation::new(motions.clone(), &weighted) else { break };
        rest -= motions * to_weighted.amounts(&rest);
        let least = 1e-9 * rest.amax();
        weights = rest.map(|entry| least / (entry.abs() + least));
    }
    rest
}
