//! Points on one line are never exactly so once they are measured. A station that hangs on them is then held by their
//! noise alone, and the network is not singular.

use std::collections::BTreeSet;

use nalgebra::{DMatrix, DVector, Vector3};

use super::Network;
use super::singularity::can_turn;
use crate::error::{Error, Result, list_names};
use crate::geometry::median;
use crate::model::Unknown;
use crate::survey::{PointId, Role, SetupId};

/// In radians and metres: a station that turns about a line is this uncertain, and its points are this near to the line.
const WEAK_ROTATION: f64 = 0.01;
const SHORTEST_LEVER: f64 = 0.01;

/// The least certain way for stations to turn.
pub struct WeakestRotation {
    /// Over all unknowns.
    change: DVector<f64>,
    /// The largest standard uncertainty that it gives to a turn.
    u: f64,
}

impl WeakestRotation {
    /// By power iteration on the present factor.
    pub fn of(network: &Network) -> Self {
        let unknowns = &network.problem.unknowns;
        let is_turn = |unknown: usize| matches!(unknowns.all[unknown], Unknown::Turn { .. });
        let (mut mode, mut variance) =
            (DMatrix::from_fn(unknowns.count(), 1, |unknown, _| (unknown as f64).sin()), 0.0);
        let is_alone = network.problem.survey.setups.len() == 1 && network.datum.defect() > 0;
        for _ in 0..if is_alone { 0 } else { 2 } {
            let turns =
                DMatrix::from_fn(mode.nrows(), 1, |unknown, _| if is_turn(unknown) { mode[unknown] } else { 0.0 });
            let Some(turns) = turns.try_normalize(0.0) else { break };
            let mut gradient = turns.clone();
            network.datum.s_transformation.apply_to_gradients(&mut gradient);
            mode = network.factor.solve_columns(gradient);
            network.datum.s_transformation.apply(&mut mode);
            variance = turns.dot(&mode) * turns.amax().powi(2);
        }
        Self { change: mode.column(0).into_owned(), u: variance.sqrt() }
    }

    /// Whether better coordinates might yet show collinear points.
    pub fn is_suspect(&self) -> bool {
        self.u > 0.01 * WEAK_ROTATION
    }

    /// The points' shifts and the set-ups' turns. In a free network, the set-up with the most usual turn stays at rest.
    fn against_the_greater_part(&self, network: &Network) -> (Vec<Vector3<f64>>, Vec<Vector3<f64>>) {
        let (problem, state, setups) = (&network.problem, &network.state, &network.problem.survey.setups);
        let part = |of: [Option<usize>; 3]| Vector3::from(of.map(|at| at.map_or(0.0, |at| self.change[at])));
        let turn = |setup: SetupId| {
            let up = state.points.up_at(setups[setup].station);
            state.poses.rotation_and_turn_axes(setup, &up).1 * part(problem.unknowns.of_setup[setup].turns)
        };
        let shift =
            |point: PointId| state.position(point).derivatives().map(|(unknown, by)| by * self.change[unknown]).sum();
        let mut shifts: Vec<Vector3<f64>> = (0..problem.survey.points.len()).map(shift).collect();
        let mut turns: Vec<_> = (0..setups.len()).map(turn).collect();
        let turning: Vec<SetupId> =
            (0..setups.len()).filter(|&setup| problem.unknowns.of_setup[setup].turns != [None; 3]).collect();
        let usual = Vector3::from_fn(|axis, _| median(turning.iter().map(|&setup| turns[setup][axis])).unwrap_or(0.0));
        let miss = |setup: &&SetupId| (turns[**setup] - usual).norm();
        let at_rest = turning.iter().min_by(|first, second| miss(first).total_cmp(&miss(second)));
        if let Some(&setup) = at_rest.filter(|_| network.datum.defect() > 0) {
            let station = setups[setup].station;
            let (common_shift, common_turn) = (shifts[station], turns[setup]);
            for (shift, position) in shifts.iter_mut().zip(state.points.positions()) {
                *shift -= common_shift + common_turn.cross(&(position - state.position(station).value));
            }
            turning.iter().for_each(|&setup| turns[setup] -= common_turn);
        }
        (shifts, turns)
    }

    pub fn refuse_collinear(&self, network: &Network) -> Result<()> {
        if !(WEAK_ROTATION..f64::INFINITY).contains(&self.u) {
            return Ok(());
        }
        let (problem, state, survey) = (&network.problem, &network.state, &*network.problem.survey);
        let (shifts, turns) = self.against_the_greater_part(network);
        let shift = |point: PointId| shifts[point];
        let largest = turns.iter().map(Vector3::norm).fold(0.0, f64::max);
        let stations: Vec<SetupId> = (0..turns.len()).filter(|&setup| turns[setup].norm() > 0.5 * largest).collect();
        let is_small = |motion: Vector3<f64>| motion.norm() < SHORTEST_LEVER * largest;

        // What loose control or a loose level holds is weak, but is held by more than noise.
        let is_control = |point: PointId| problem.roles.points[point].roles.contains(&Role::Control);
        if (0..survey.points.len()).any(|point| is_control(point) && !is_small(shift(point)))
            || stations.iter().any(|&setup| survey.setups[setup].restrictions.levelling_uncertainty.is_some())
        {
            return Ok(());
        }
        let mut on_axis = BTreeSet::new();
        for row in &survey.observations {
            let Some(setup) = row.setup().filter(|setup| stations.binary_search(setup).is_ok()) else { continue };
            let station = survey.setups[setup].station;
            for point in survey.points_of(row).filter(|&point| is_small(shift(point))) {
                let sight = state.position(point).value - state.position(station).value;
                if !is_small(shift(station) + turns[setup].cross(&sight)) {
                    return Ok(());
                }
                on_axis.insert(point);
            }
        }
        if on_axis.len() < 2 {
            return Ok(());
        }
        let names = survey.names(on_axis);
        let line = format!("{} about the line through {}", can_turn(survey, &stations), list_names(&names));
        let remedy = "add a common point or a datum point that is well off that line";
        Err(Error::undetermined(format!("{line}: the points that hold it are collinear"), remedy))
    }
}
