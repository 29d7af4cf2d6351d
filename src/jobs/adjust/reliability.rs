//! Each reading's external reliability.

use crate::adjustment::Solution;
use crate::jobs::adjust::AdjustmentResult;
use crate::model::RowKind;

pub fn add_external(solution: &Solution, result: &mut AdjustmentResult) {
    let errors = solution.external_reliability();
    let terms = &solution.problem().terms;
    let observations = solution.survey().observations.iter().zip(&terms.first_rows);
    let of_readings = observations.flat_map(|(observation, &first)| first..first + observation.components().count());
    let of_control =
        (0..terms.rows.len()).filter(|&row| matches!(terms.rows[row], RowKind::Control { .. } | RowKind::Tilt { .. }));
    for (reading, row) in
        result.observations.iter_mut().zip(of_readings).chain(result.control.iter_mut().zip(of_control))
    {
        reading.influence_factor = errors[row].map(|error| error.influence_factor);
        reading.point_shift = errors[row].map(|error| error.point_shift);
    }
}
