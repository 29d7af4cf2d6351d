//! Lengths, angles, offsets and zones of points and features, each with its budget and its verdict.

mod corrections;
mod function;
mod on_features;
mod on_points;
mod result;
#[cfg(test)]
mod tests;
mod zones;

use nalgebra::Vector3;
use rayon::prelude::*;

pub use self::result::MeasurandResult;

use self::corrections::Corrections;
use self::function::{Function, References, Rule};
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::{Error, Result, list_names};
use crate::features::{Cloud, Expansion, FeatureResults, Features, Propagated, Replay, Sensitivities};
use crate::gum::{Conformity, Decision, LinearOutput, Random};
use crate::monitor::Monitor;
use crate::survey::{FeatureDefinition, Geometry, Measurand, PointId};
use crate::units::wrap_angle;

/// All that is asked of some points: features, frames, and measurands of either.
pub struct Evaluation<'a> {
    features: Features<'a>,
    measurands: &'a [Measurand],
    functions: Vec<Function>,
}

pub struct Answers {
    pub features: FeatureResults,
    pub measurands: Vec<MeasurandResult>,
    pub diagnostics: Vec<Diagnostic>,
}

type Positions<'a> = &'a dyn Fn(PointId) -> Vector3<f64>;
type Departure<'a> = Box<dyn Fn(Positions, &mut Random) -> f64 + Sync + 'a>;

/// A measurand in Monte Carlo trials.
pub struct TrialMeasurand<'a> {
    pub linear: LinearOutput,
    /// Those under it.
    pub points: Vec<PointId>,
    /// From the linear value, when the points are somewhere else. It draws the influences of its own.
    pub departure: Departure<'a>,
}

impl<'a> Evaluation<'a> {
    pub fn new(
        cloud: &'a dyn Cloud,
        definitions: &[FeatureDefinition],
        measurands: &'a [Measurand],
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let mut features = Features::build(cloud, definitions, monitor)?;
        let mut references = References::default();
        let function = |measurand: &Measurand| Function::new(&mut features, measurand, &mut references, monitor);
        let functions: Result<Vec<Function>> = measurands.iter().map(function).collect();
        let functions = functions.map_err(|error| features.refuse(error, monitor))?;
        Ok(Self { features, measurands, functions })
    }

    pub fn answers(&self, expansion: Expansion) -> Result<Answers> {
        /// Nearer than so many u to a kink, a measurand's distribution is visibly folded.
        const CLEAR_OF_KINK: f64 = 5.0;
        let (features, mut diagnostics) = self.features.results(expansion)?;
        let measurands = if self.measurands.is_empty() { Vec::new() } else { self.evaluate(expansion.confidence)? };
        for MeasurandResult { name, kind, uncorrected, budget, .. } in &measurands {
            if function::margin_to_kink(*kind, *uncorrected) < CLEAR_OF_KINK * budget.u {
                let text = format!(
                    "the measurand `{name}` has no sign and is within {CLEAR_OF_KINK} u of where it would change, so its linear U \
                     is rough: ask for a signed component or angle, or run --monte-carlo"
                );
                diagnostics.push(Code::Nonlinear.note(text).about(SubjectKind::Measurand, [name]));
            }
        }
        diagnostics.extend(never_passing(&measurands).into_iter().chain(not_passed(&measurands)));
        Ok(Answers { features, measurands, diagnostics })
    }

    fn evaluate(&self, confidence: f64) -> Result<Vec<MeasurandResult>> {
        let all = self.measurands.par_iter().zip(&self.functions);
        let linear: Vec<(f64, Sensitivities)> =
            all.map(|(measurand, function)| self.linearise(measurand, function)).collect::<Result<_>>()?;
        let checked = |function: &Function| Replay::new(&self.features, function.operands.clone()).checked_points();
        let gradients = linear.iter().map(|(_, sensitivities)| sensitivities.gradient());
        let through_points =
            self.features.cloud.propagate(&Vec::from_iter(gradients.zip(self.functions.iter().map(checked))))?;
        let evaluate = |(place, mut found): (usize, Propagated)| {
            let (measurand, function) = (&self.measurands[place], &self.functions[place]);
            let (measured, sensitivities) = &linear[place];
            sensitivities.add_lines(0, &self.features.influences, &mut found.lines);
            if let Rule::Zone(zone) = &function.rule {
                found = zone.propagate(&self.features, measurand, Corrections::of(measurand).sensitivity())?;
            }
            Ok(self.result(measurand, function, *measured, found, confidence))
        };
        through_points.into_par_iter().enumerate().map(evaluate).collect()
    }

    /// Its value from the coordinates alone, and the sensitivities of its corrected value.
    fn linearise(&self, measurand: &Measurand, function: &Function) -> Result<(f64, Sensitivities)> {
        let (measured, of_measured) = function.linearise(&self.features);
        if of_measured.is_unknown {
            return Err(no_uncertainty(measurand));
        }
        let mut sensitivities = Sensitivities::none(1);
        sensitivities.add_through(&of_measured, &nalgebra::dmatrix![Corrections::of(measurand).sensitivity()]);
        Ok((measured, sensitivities))
    }

    fn result(
        &self,
        measurand: &Measurand,
        function: &Function,
        measured: f64,
        found: Propagated,
        confidence: f64,
    ) -> MeasurandResult {
        let Propagated { mut lines, depends_on_datum, reliability } = found;
        let corrections = Corrections::of(measurand);
        corrections.add_lines(&mut lines, measured);
        let (value, geometry) = (corrections.applied_to(measured), measurand.geometry);
        let budget = lines.finish(value, geometry.dimension(), confidence);
        let deviation = measurand.nominal.map(|nominal| difference(geometry, value, nominal));
        let (bias, reading) = reliability.unzip();
        MeasurandResult {
            name: measurand.name.clone(),
            kind: geometry,
            points: measurand.points.iter().map(|point| point.name.as_str().into()).collect(),
            definition: function.definition.clone(),
            uncorrected: measured,
            thermal_correction: corrections.thermal_part(measured),
            depends_on_datum: depends_on_datum || function.has_arbitrary_sign,
            undetected_bias: bias.map(|bias| bias / corrections.sensitivity()).filter(|bias| bias.is_finite()),
            undetected_bias_from: reading.flatten(),
            nominal: measurand.nominal,
            deviation,
            conformity: deviation.zip(measurand.tolerance).map(|(by, tolerance)| tolerance.conformity(by, &budget)),
            budget,
        }
    }

    /// `found` are their results. Zones are left out: their uncertainty comes from trials already.
    pub fn in_trials(&self, found: &[MeasurandResult]) -> Vec<TrialMeasurand<'_>> {
        let all = self.measurands.iter().zip(&self.functions).zip(found).filter(|(_, found)| !found.kind.is_zone());
        let in_trials = all.map(|((measurand, function), found)| {
            let replay = Replay::new(&self.features, function.operands.clone());
            let corrections = Corrections::of(measurand);
            let value = found.budget.value;
            TrialMeasurand {
                linear: LinearOutput::of_budget(&found.name, &found.budget),
                points: replay.points(),
                departure: Box::new(move |positions, random| {
                    let operands = replay.run(positions, random);
                    let measured = operands.map_or(f64::NAN, |operands| function.value(self.features.cloud, &operands));
                    difference(measurand.geometry, corrections.drawn(measured, random), value)
                }),
            }
        });
        in_trials.collect()
    }
}

fn no_uncertainty(measurand: &Measurand) -> Error {
    let cause = format!("the measurand `{}` rests on points that state no uncertainty", measurand.name);
    Error::input(&measurand.source, cause, "give the points sx, sy and sz, or give --u")
}

fn difference(geometry: Geometry, value: f64, other: f64) -> f64 {
    if geometry == Geometry::HorizontalAngle { wrap_angle(value - other) } else { value - other }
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
