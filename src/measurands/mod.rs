//! Lengths, angles and offsets, each with its budget through the adjustment and its verdict.

mod corrections;
mod geometry;

use nalgebra::Vector3;
use rayon::prelude::*;

use self::corrections::Corrections;
use self::geometry::Function;
use super::{AdjustmentResult, MeasurandResult};
use crate::adjustment::{BudgetLines, FurtherOutput, Solution};
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::{Result, list_names};
use crate::gum::{Conformity, Decision, LinearOutput, Propagation};
use crate::model::RowKind;
use crate::survey::{Geometry, Measurand, PointId};
use crate::units::wrap_angle;

pub fn add(solution: &Solution, measurands: &[Measurand], result: &mut AdjustmentResult) -> Result<()> {
    /// Nearer than so many u to a kink, a measurand's distribution is visibly folded.
    const CLEAR_OF_KINK: f64 = 5.0;
    /// So many share one pass over the factor and the design.
    const AT_ONCE: usize = 8;
    if measurands.is_empty() {
        return Ok(());
    }
    let lines = BudgetLines::new(solution)?;
    let is_measured = |row: usize| !matches!(solution.problem().terms.rows[row], RowKind::Prior { .. });
    let detectable = |row: usize| is_measured(row).then(|| solution.detectable_size(row).unwrap_or(f64::INFINITY));
    let detectable_sizes: Vec<Option<f64>> = (0..solution.examination.rows.len()).map(detectable).collect();
    let functions: Vec<Function> =
        measurands.iter().map(|measurand| Function::new(solution, measurand)).collect::<Result<_>>()?;
    let of_batch = |(measurands, functions): (&[Measurand], &[Function])| {
        let gradients: Vec<_> = functions.iter().map(|function| solution.gradient(&function.gradient())).collect();
        let all = measurands.iter().zip(functions).zip(solution.contributions(&gradients));
        let evaluated = all.map(|((measurand, function), contributions)| {
            let worst = worst_undetected_error(&detectable_sizes, &contributions);
            evaluate(solution, measurand, function, |factor| lines.budget(&contributions, factor), worst)
        });
        evaluated.collect::<Vec<MeasurandResult>>()
    };
    result.measurands = measurands.par_chunks(AT_ONCE).zip(functions.par_chunks(AT_ONCE)).flat_map(of_batch).collect();
    let mut found = Vec::new();
    for (MeasurandResult { name, uncorrected, budget, .. }, function) in result.measurands.iter().zip(&functions) {
        if function.margin_to_kink(*uncorrected) < CLEAR_OF_KINK * budget.u {
            let text = format!(
                "the measurand `{name}` has no sign and is within {CLEAR_OF_KINK} u of where it would change, so its linear U \
                 is rough: ask for a signed component or a horizontal angle, or run --monte-carlo"
            );
            found.push(Code::Nonlinear.note(text).about(SubjectKind::Measurand, [name]));
        }
    }
    found.extend(never_passing(&result.measurands).into_iter().chain(not_passed(&result.measurands)));
    result.add(found);
    Ok(())
}

/// `through_network` gives the function's budget, times a factor.
fn evaluate(
    solution: &Solution,
    measurand: &Measurand,
    function: &Function,
    through_network: impl Fn(f64) -> Propagation,
    worst: Option<(usize, f64)>,
) -> MeasurandResult {
    let (measured, by_points) = (function.value(solution.state()), function.gradient());
    let corrections = Corrections::of(measurand);
    let mut propagation = through_network(corrections.sensitivity());
    corrections.add_lines(&mut propagation, measured);
    let (value, geometry) = (corrections.applied_to(measured), measurand.geometry);
    let budget = propagation.finish(value, geometry.dimension(), solution.settings.confidence);
    let deviation = measurand.nominal.map(|nominal| difference(geometry, value, nominal));
    MeasurandResult {
        name: measurand.name.clone(),
        kind: geometry,
        points: function.points.iter().map(|&point| solution.survey().points[point].name.clone()).collect(),
        definition: function.definition(),
        uncorrected: measured,
        thermal_correction: corrections.thermal_part(measured),
        depends_on_datum: depends_on_datum(solution, &by_points),
        undetected_bias: Some(worst.map_or(0.0, |(_, bias)| bias)).filter(|bias| bias.is_finite()),
        undetected_bias_from: worst.map(|(row, _)| solution.problem().row_name(row)),
        nominal: measurand.nominal,
        deviation,
        conformity: deviation.zip(measurand.tolerance).map(|(by, tolerance)| tolerance.conformity(by, &budget)),
        budget,
    }
}

fn difference(geometry: Geometry, value: f64, other: f64) -> f64 {
    if geometry == Geometry::HorizontalAngle { wrap_angle(value - other) } else { value - other }
}

/// The row whose undetected error does most, and what that is: infinite where nothing tests the row.
fn worst_undetected_error(detectable_sizes: &[Option<f64>], contributions: &[f64]) -> Option<(usize, f64)> {
    /// A row that gives less than this share of u is rounding, and must not make the measurand unchecked.
    const NIL_SHARE: f64 = 1e-4;
    let rounding = NIL_SHARE * trunnion_solver::dot(contributions, contributions).sqrt();
    let rows = (0..contributions.len()).filter(|&row| contributions[row].abs() > rounding);
    let biases = rows.filter_map(|row| Some((row, contributions[row].abs() * detectable_sizes[row]?)));
    let size = |(row, bias): &(usize, f64)| (*bias, contributions[*row].abs());
    biases.reduce(|worst, next| if size(&next) > size(&worst) { next } else { worst })
}

/// Whether a free motion of the network changes it, by more than a trace of what that motion does to its points.
fn depends_on_datum(solution: &Solution, by_points: &[(PointId, Vector3<f64>)]) -> bool {
    solution.free_motions().column_iter().any(|motion| {
        let moved = |point: PointId| solution.state().points.change_of(point, |unknown| motion[unknown]);
        let (change, trace) = by_points.iter().fold((0.0, 0.0), |(change, trace), (point, gradient)| {
            let size = 1e-4 * (moved(*point) - moved(by_points[0].0)).norm() + 1e-9 * moved(*point).norm();
            (change + gradient.dot(&moved(*point)), trace + gradient.norm() * size)
        });
        change.abs() > trace
    })
}

/// Where the guard bands of both limits meet, a fail says nothing of the item.
fn never_passing(measurands: &[MeasurandResult]) -> Option<Diagnostic> {
    let has_no_room = |found: &&MeasurandResult| {
        let Some(Conformity { tolerance, guard_band, .. }) = found.conformity else { return false };
        matches!(tolerance, [Some(lower), Some(upper)] if upper - lower < 2.0 * guard_band)
    };
    let names: Vec<&str> = measurands.iter().filter(has_no_room).map(|found| &*found.name).collect();
    let list = list_names(&names);
    let text = format!("no value of {list} could pass: the guard bands fill the tolerance, so U is too large for it");
    Code::ToleranceTooNarrow.note(text).about_any(SubjectKind::Measurand, &names)
}

/// An item that fails is no fault of the survey, but must not hide behind the word "passed".
fn not_passed(measurands: &[MeasurandResult]) -> impl Iterator<Item = Diagnostic> {
    let decisions = [
        (Decision::Fail, Code::OutOfTolerance),
        (Decision::ConditionalFail, Code::OutOfTolerance),
        (Decision::ConditionalPass, Code::ConditionalPass),
    ];
    decisions.into_iter().filter_map(|(decision, code)| {
        let has_it = |found: &&MeasurandResult| found.conformity.is_some_and(|found| found.verdict == decision);
        let names: Vec<&str> = measurands.iter().filter(has_it).map(|found| &*found.name).collect();
        let text = format!("{} against the tolerance: {}", decision.name(), list_names(&names));
        code.check(text).about_any(SubjectKind::Measurand, &names)
    })
}

/// For Monte Carlo trials; `found` are the results of `measurands`.
pub fn trial_outputs<'a>(
    solution: &'a Solution,
    measurands: &'a [Measurand],
    found: &[MeasurandResult],
) -> Result<Vec<FurtherOutput<'a>>> {
    let output = |(measurand, found): (&'a Measurand, &MeasurandResult)| {
        let (function, corrections) = (Function::new(solution, measurand)?, Corrections::of(measurand));
        let (value, geometry) = (found.budget.value, measurand.geometry);
        Ok(FurtherOutput {
            linear: LinearOutput::of_budget(&found.name, &found.budget),
            departure: Box::new(move |state, random| {
                difference(geometry, corrections.drawn(function.value(state), random), value)
            }),
        })
    };
    measurands.iter().zip(found).map(output).collect()
}

#[cfg(test)]
mod tests;
