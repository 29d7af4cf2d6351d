//! Among hundreds of blunders, most stand alone: no other error near them could have made them fail. Those are rejected together,
//! without the solve for each that makes data snooping quadratic in the size of the network.

use super::snooping::Found;
use super::{CriticalValues, Reason, Rejection, Unit};
use crate::adjustment::Examination;
use crate::model::{Problem, RowKind};

/// `failed` are the units that fail their test, the worst first.
pub fn isolated<'a>(
    problem: &Problem,
    examination: &Examination,
    critical: &CriticalValues,
    failed: impl Iterator<Item = &'a Unit> + Clone,
) -> Found {
    /// With less, a reading's test may be tied to another's.
    const LEAST_REDUNDANCY: f64 = 0.5;
    /// In w². A neighbour's error shows in a well checked reading by less than this share.
    const ECHO: f64 = 0.5;
    /// Of two readings with more, neither's error shows so much in the other.
    const WELL_CHECKED: f64 = 0.7;
    /// Tests whose w² are nearer than this ratio may be one test.
    const TIED: f64 = 0.98;
    /// While the leverages of what goes sum to less than 1, the rest still determines a point or a station.
    const MOST_LEVERAGE: f64 = 0.9;
    let survey = &*problem.survey;
    let ends = |unit: &Unit| match problem.terms.rows[unit.rows.start] {
        RowKind::Reading { observation, .. } => survey.points_of(&survey.observations[observation]).collect(),
        RowKind::Control { point, .. } => vec![point; 2],
        RowKind::Prior { .. } | RowKind::Tilt { .. } => Vec::new(),
    };
    // At each point, the two largest w² of the units that reach it.
    let mut largest = vec![[0.0_f64; 2]; survey.points.len()];
    for unit in failed.clone() {
        let square = unit.test().worst.1;
        for point in ends(unit) {
            let [first, second] = largest[point];
            largest[point] = [first.max(square), second.max(first.min(square))];
        }
    }
    let mut leverages = vec![0.0; survey.points.len()];
    // Whether the worst reading at a point is rejected here, and well checked.
    let mut is_explained = vec![false; survey.points.len()];
    let mut found = Found::new();
    for unit in failed {
        let (test, points) = (unit.test(), ends(unit));
        let (row, square) = (unit.rows.start + test.worst.0, test.worst.1);
        let leverage = 1.0 - examination.rows[row].redundancy;
        let [station, targets @ ..] = &points[..] else { continue };
        let is_well_checked = 1.0 - leverage > WELL_CHECKED;
        let leads = |at: usize| largest[at][1] < TIED * square || (is_well_checked && largest[at][0] == square);
        let is_no_echo =
            |&at: &usize| leads(at) || (is_well_checked && is_explained[at] && square > ECHO * largest[at][0]);
        let stands_alone = square > ECHO * largest[*station][0] && targets.iter().all(is_no_echo);
        let is_plain =
            !test.blames_all(critical) && problem.whitening_in_use(problem.structure.residual_of_row(row)).is_none();
        let leaves_enough =
            1.0 - leverage > LEAST_REDUNDANCY && points.iter().all(|&at| leverages[at] + leverage < MOST_LEVERAGE);
        if stands_alone && is_plain && leaves_enough {
            points.iter().for_each(|&at| leverages[at] += leverage);
            targets.iter().for_each(|&at| is_explained[at] |= is_well_checked && largest[at][0] == square);
            found.push((row, Rejection { reason: Reason::SingleTest, rival: None }));
        }
    }
    found
}
