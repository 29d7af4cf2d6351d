//! The free datum. The solver works under minimal constraints. An S-transformation then takes steps and cofactors to the
//! inner constraints Bᵀ(x − given) = 0 on the datum points.

mod defect;
mod motions;
mod triangle;

pub use motions::direction_name;

use nalgebra::{DMatrix, DVector, Vector3};
use rayon::prelude::*;

use self::triangle::Triangle;
use crate::error::{Error, Result, list_names};
use crate::geometry::{Motion, STransformation, motion};
use crate::model::{Attitude, Linearisation, Problem, State, Unknown, View};
use crate::survey::{Gravity, PointId, Role, SetupId};
use trunnion_solver::{Design, dense};

#[derive(Debug, Clone)]
pub struct Datum {
    pub s_transformation: STransformation,
    /// The free motions, one for each degree of the defect.
    pub kinds: Vec<Motion>,
    /// Kᵀ(x − given)
    excess: DVector<f64>,
}

impl Datum {
    pub fn without_defect(unknown_count: usize) -> Self {
        let s_transformation = STransformation::identity(unknown_count);
        Self { s_transformation, kinds: Vec::new(), excess: DVector::zeros(0) }
    }

    pub fn find(problem: &Problem, state: &State, design: &Design) -> Result<Self> {
        if problem.survey.gravity == Gravity::Parallel {
            return Self::on_the_flat(problem, state, design);
        }
        // The earth's curvature fixes a network's place in theory, and far too weakly to be of use.
        let mut flat = state.clone();
        flat.points.flatten(&problem.survey);
        let mut linear = Linearisation::new(problem);
        problem.linearise(&flat, None, &mut linear)?;
        Self::on_the_flat(problem, &flat, &linear.design)
    }

    fn on_the_flat(problem: &Problem, state: &State, design: &Design) -> Result<Self> {
        let view = problem.view(state);
        let defect = defect::find(problem, &view, design);
        if let Some(motion) = defect.barely_held {
            return Err(cannot_carry(&view, &motion));
        }
        let (count, kinds) = (problem.unknowns.count(), defect.free);
        if kinds.is_empty() {
            return Ok(Self::without_defect(count));
        }
        let mut rows = defect.by_unknown;
        let motions = columns_of(&rows, kinds.len(), |row, column| row.dot(&kinds[column]));
        let mut excess = DVector::zeros(count);
        let of_unknowns = (&mut rows, excess.as_mut_slice(), &problem.unknowns.all).into_par_iter();
        of_unknowns.with_min_len(4096).for_each(|(row, excess, unknown)| {
            *row = Motion::zeros();
            if let Some((point, axis)) = datum_coordinate(problem, unknown) {
                let at_given = motions::at_given(&view, point, axis);
                row.iter_mut().zip(&kinds).for_each(|(entry, kind)| *entry = at_given.dot(kind));
                let given = problem.roles.points[point].given[axis];
                *excess = given.map_or(0.0, |given| state.points.excess_over(point, axis, given));
            }
        });
        let row_count = problem.unknowns.all.iter().filter_map(|unknown| datum_coordinate(problem, unknown)).count();
        check_carrying(&view, &Triangle::of_many(&rows), row_count, &kinds)?;
        let constraints = columns_of(&rows, kinds.len(), |row, column| row[column]);
        drop(rows);
        let s_transformation =
            STransformation::new(motions, &constraints).ok_or_else(|| cannot_carry(&view, &kinds[0]))?;
        Ok(Self { excess: s_transformation.amounts(&excess), s_transformation, kinds })
    }

    pub fn defect(&self) -> usize {
        self.kinds.len()
    }

    /// Just enough unknowns to stop every motion: far apart and well observed.
    pub fn minimal_constraints(&self, problem: &Problem, diagonal: &[f64]) -> Vec<usize> {
        /// Any other unknown is held only where no coordinate would stop the motion.
        const LAST_RESORT: f64 = 1e-6;
        let mut rows = self.s_transformation.motions.transpose();
        for (unknown, mut row) in rows.column_iter_mut().enumerate() {
            let is_coordinate = matches!(problem.unknowns.all[unknown], Unknown::Coordinate { .. });
            row *= diagonal[unknown].sqrt().sqrt() * if is_coordinate { 1.0 } else { LAST_RESORT };
        }
        dense::spanning_columns(rows)
    }

    /// Moves a step so that it ends in the datum, but turns the network towards a station's axes by no more than
    /// `most_turn`. Returns by how much all that turned or scaled the network.
    pub fn place(&self, problem: &Problem, state: &State, step: &mut DVector<f64>, most_turn: f64) -> f64 {
        if self.kinds.is_empty() {
            return 0.0;
        }
        let motions = &self.s_transformation.motions;
        let mut amounts = -(self.s_transformation.amounts(step) + &self.excess);
        let turn = |amounts: &DVector<f64>| {
            motion::turn_and_scale(&self.kinds.iter().zip(amounts).map(|(kind, &amount)| kind * amount).sum())
        };
        if let Some(setup) = frame_station(problem) {
            let onto = self.onto_station(problem, state, setup, &(&*step + motions * &amounts));
            amounts += &onto * (most_turn / turn(&onto)).min(1.0);
        }
        *step += motions * &amounts;
        turn(&amounts)
    }

    /// The amounts of the motions that bring a station to the origin, with its axes along the network's.
    fn onto_station(&self, problem: &Problem, state: &State, setup: SetupId, step: &DVector<f64>) -> DVector<f64> {
        /// A motion that moves the station by less than this share of what others do leaves it where it is.
        const NIL_EFFECT: f64 = 1e-12;
        let station = problem.survey.setups[setup].station;
        let turn = match state.poses.attitudes[setup] {
            Attitude::Free(rotation) => rotation.scaled_axis(),
            Attitude::Angles(angles) => Vector3::from(angles),
        };
        let unknowns =
            (0..3).map(|axis| state.points.own_unknown(station, axis)).chain(problem.unknowns.of_setup[setup].turns);
        let values = state.points.coordinates(station).data.0[0].into_iter().chain(turn.data.0[0]);
        let (rows, misses): (Vec<usize>, Vec<f64>) =
            unknowns.zip(values).filter_map(|(unknown, value)| Some((unknown?, -value - step[unknown?]))).unzip();
        let motions = self.s_transformation.motions.select_rows(&rows);
        let least = NIL_EFFECT * motions.amax();
        let amounts = (!rows.is_empty()).then(|| motions.svd(true, true).solve(&DVector::from(misses), least).ok());
        amounts.flatten().unwrap_or_else(|| DVector::zeros(self.defect()))
    }
}

/// The set-up in whose frame a network without any coordinates is shown.
pub fn frame_station(problem: &Problem) -> Option<SetupId> {
    let setups = &problem.survey.setups;
    let mut used = (0..setups.len()).filter(|&setup| problem.unknowns.of_setup[setup].sees.anything);
    let levelled = used.clone().find(|&setup| setups[setup].restrictions.is_levelled());
    levelled.or_else(|| used.next()).filter(|_| problem.roles.has_no_frame)
}

fn datum_coordinate(problem: &Problem, unknown: &Unknown) -> Option<(PointId, usize)> {
    let Unknown::Coordinate { point, axis } = *unknown else { return None };
    (problem.roles.points[point].roles[axis] == Role::Datum).then_some((point, axis))
}

fn columns_of(rows: &[Motion], count: usize, entry: impl Fn(&Motion, usize) -> f64 + Sync) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(rows.len(), count);
    matrix.as_mut_slice().par_chunks_mut(rows.len()).enumerate().for_each(|(index, column)| {
        column.iter_mut().zip(rows).for_each(|(target, row)| *target = entry(row, index));
    });
    matrix
}

/// Every free motion must move the datum points, and a turn by more than the rounding of their coordinates would.
fn check_carrying(view: &View, rows: &Triangle, row_count: usize, kinds: &[Motion]) -> Result<()> {
    /// The free motions have effects of size 1 on all unknowns, so a smaller one on the datum points is rounding.
    const NIL_EFFECT: f64 = 1e-9;
    /// In metres: coordinates are often given to millimetres.
    const SHORTEST_LEVER: f64 = 1e-3;
    let typical = (row_count.max(1) as f64).sqrt();
    for (value, amounts) in rows.singular(kinds.len()) {
        let motion: Motion = kinds.iter().zip(&amounts).map(|(kind, &amount)| kind * amount).sum();
        if value < NIL_EFFECT || value / typical < SHORTEST_LEVER * motion::turn_and_scale(&motion) {
            return Err(cannot_carry(view, &motion));
        }
    }
    Ok(())
}

fn cannot_carry(view: &View, motion: &Motion) -> Error {
    let is_anchor = |point: &PointId| view.roles.points[*point].roles != [Role::New; 3];
    let names: Vec<&str> =
        (0..view.survey.points.len()).filter(is_anchor).map(|point| &*view.survey.points[point].name).collect();
    let names = if names.is_empty() { "none".to_owned() } else { list_names(&names) };
    let motion = motions::describe(view, motion);
    Error::datum(
        format!("the points that define the datum ({names}) cannot carry it: the network can still {motion}"),
        "give more observed points the role `datum`, `control` or `fixed`: three that are not on one line in space, \
         two in the plane or with levelled stations, one for heights",
    )
}
