//! Whether a curve and its predictions can be trusted.

use super::RegressionResult;
use super::curve::Curve;
use super::result::{InversePrediction, Residual};
use super::significance::MissingTerm;
use crate::diagnostics::{BEYOND_CHANCE, Code, Diagnostic, Severity, worst_of_many};
use crate::error::{Source, lines_in_brackets, list_names};
use crate::gum::chi_squared_quantile;
use crate::units::print::{counted, three_digits};

pub fn of(result: &RegressionResult, curve: &Curve, missing: Option<MissingTerm>) -> Vec<Diagnostic> {
    let found = [
        global_test(result),
        worst_row(result, curve),
        missing.and_then(|missing| missing_term(result, &missing)),
        no_dependence(result),
        unchecked(result, curve),
        loose_x(curve),
        second_minimum(result, curve),
        cancelling_terms(result, curve),
        extrapolated(result),
        loose_inverse(result),
    ];
    found.into_iter().flatten().collect()
}

fn global_test(result: &RegressionResult) -> Option<Diagnostic> {
    /// Among a million rows even a per cent is significant.
    const PLAINLY_LOW: f64 = 0.9;
    let (test, factor) = result.summary.global_test.zip(result.summary.variance_factor)?;
    let size = factor.sqrt();
    let times = three_digits(size);
    let found = if !test.passed {
        let text = format!(
            "the rows miss the curve by {times} times what their uncertainties explain: the curve has the wrong form, a \
             row is wrong, or the uncertainties are too small. Every u of the result rests on them, and may be too small"
        );
        Code::GlobalTestFailed.with(Severity::of_chance(test.probability), text)
    } else if test.probability > 1.0 - BEYOND_CHANCE && factor <= PLAINLY_LOW {
        Code::UncertaintyCautious.check(format!(
            "residuals are only {times} times as large as the stated uncertainties predict: these are cautious, or in \
             another unit, or hold errors that all rows share, which do not average out as the fit assumes"
        ))
    } else {
        return None;
    };
    Some(found.of_size(size, None))
}

fn places<'c>(result: &RegressionResult, curve: &'c Curve, is_meant: impl Fn(&Residual) -> bool) -> Vec<&'c Source> {
    let rows = result.residuals.iter().enumerate().filter(|(_, row)| is_meant(row));
    rows.map(|(row, _)| curve.data.place(row)).collect()
}

/// One wrong row draws the curve away from others, so only the worst is named.
fn worst_row(result: &RegressionResult, curve: &Curve) -> Option<Diagnostic> {
    let tests = || result.residuals.iter().enumerate().filter_map(|(row, one)| Some((row, one.w?, one.probability?)));
    let (row, w, chance) = tests().max_by(|first, second| first.1.abs().total_cmp(&second.1.abs()))?;
    let count = tests().count();
    let severity = worst_of_many(chance, count, result.settings.confidence)?;
    let failing = places(result, curve, |row| row.passed == Some(false)).len();
    let others = if failing > 1 { format!(", and is the worst of {failing} that do") } else { String::new() };
    let text = format!("the row fails its test with w = {}{others}; it stays in the fit, so check it", three_digits(w));
    // With one degree of freedom all rows have the same w.
    (failing > 0 && result.redundancy > 1)
        .then(|| Code::SingleTestFailed.with(severity, text).at(curve.data.place(row)))
}

fn missing_term(result: &RegressionResult, missing: &MissingTerm) -> Option<Diagnostic> {
    let severity = worst_of_many(missing.chance, missing.tried, result.settings.confidence)?;
    // Where the global test has passed, a second test at its level would double the false alarms.
    if result.summary.global_test.is_some_and(|test| test.passed) && severity < Severity::Failed {
        return None;
    }
    let text = match missing.term.power {
        0 => "the rows fit significantly better with a constant term: the curve misses the origin".to_owned(),
        power => format!(
            "the rows fit significantly better with the degree {power} in `{}`: the residuals are not random",
            result.x[missing.term.variable].name
        ),
    };
    Some(Code::TermMissing.with(severity, text))
}

fn no_dependence(result: &RegressionResult) -> Option<Diagnostic> {
    let test = result.summary.f_test.filter(|test| !test.significant)?;
    let [value, critical] = [test.value, test.critical].map(three_digits);
    let text = format!("the rows do not show that `{}` depends on x: F is {value}, below {critical}", result.y.name);
    Some(Code::NoDependence.check(text))
}

fn unchecked(result: &RegressionResult, curve: &Curve) -> Option<Diagnostic> {
    if result.redundancy == 0 {
        return Some(Code::NoRedundancy.check("the rows just determine the curve, so nothing checks it"));
    }
    if curve.is_exact() {
        let text = "the rows lie on the curve to the last digit, so their scatter gives no uncertainty and no test: \
                    state the uncertainty of y, which is at least that of its resolution";
        return Some(Code::ExactFit.check(text));
    }
    let rows = places(result, curve, |row| row.untestable);
    let text = format!(
        "nothing checks {}{}: the curve would follow any error there",
        counted(rows.len(), "row"),
        lines_in_brackets(rows.iter().copied())
    );
    (!rows.is_empty()).then(|| Code::PointUnchecked.check(text).about_places(rows))
}

/// The covariance is that of a model that is linear in the errors of x.
fn loose_x(curve: &Curve) -> Option<Diagnostic> {
    /// Of the variance of x among the rows, the share that its errors may make up.
    const MOST_NOISE: f64 = 0.05;
    /// Of the curve's u, the share that a bias may reach.
    const MOST_BIAS: f64 = 0.4;
    let data = curve.data;
    if !data.has_uncertain_x() {
        return None;
    }
    let weights: Vec<f64> = (0..data.rows()).map(|row| curve.u_of_row(row).powi(-2)).collect();
    let total: f64 = weights.iter().sum();
    let mean = |of: &dyn Fn(usize) -> f64| (0..data.rows()).map(|row| weights[row] * of(row)).sum::<f64>() / total;
    let is_loose = |place: &usize| {
        let x = &data.x[*place];
        let centre = if curve.terms().through_origin { 0.0 } else { mean(&|row| x.values[row]) };
        let noise = mean(&|row| x.u_at(row).powi(2)) / mean(&|row| (x.values[row] - centre).powi(2));
        // An error of x to either side moves y to the same side of a bent curve.
        let bias = |row: usize| 0.5 * curve.derivative(*place, x.values[row], 2) * x.u_at(row).powi(2);
        noise > MOST_NOISE || mean(&|row| (bias(row) / curve.at(&data.x_at(row)).1).powi(2)).sqrt() > MOST_BIAS
    };
    let name = &data.x[(0..data.x.len()).find(is_loose)?].name;
    Some(Code::Nonlinear.check(format!(
        "`{name}` is too uncertain beside its spread, or beside the bend of the curve, for linear propagation: the \
         intervals may be too narrow"
    )))
}

fn second_minimum(result: &RegressionResult, curve: &Curve) -> Option<Diagnostic> {
    let is_near = |second: &f64| second - result.omega < chi_squared_quantile(1.0 - BEYOND_CHANCE, 1.0);
    let [best, other] = [result.omega, curve.second_omega.filter(is_near)?].map(three_digits);
    let text = format!("another curve fits nearly as well (omega {other} against {best}), which no u allows for");
    Some(Code::Nonlinear.check(text))
}

/// Far from x = 0 the plain powers cancel, so that the parameters may not give the curve back.
fn cancelling_terms(result: &RegressionResult, curve: &Curve) -> Option<Diagnostic> {
    const MOST_ROUNDING: f64 = 0.1;
    let size: f64 = result.parameters.iter().map(|one| (one.value * result.reach(one)).abs()).sum();
    let text = "the terms are so large beside the curve's u that 16 digits of the parameters do not give the curve \
                back: subtract a round value from x or y";
    let is_lost = f64::EPSILON * size > MOST_ROUNDING * result.least_u() && !curve.is_exact();
    is_lost.then(|| Code::Rounding.check(text))
}

fn inverse_names(result: &RegressionResult, is_meant: fn(&InversePrediction) -> bool) -> Vec<String> {
    result.inverse_predictions.iter().filter(|one| is_meant(one)).map(|one| format!("y = {:?}", one.y)).collect()
}

fn extrapolated(result: &RegressionResult) -> Option<Diagnostic> {
    let name = |x: &[f64]| format!("x = {}", x.iter().map(|x| format!("{x:?}")).collect::<Vec<String>>().join(" / "));
    let forward = result.predictions.iter().filter(|one| one.extrapolated).map(|one| name(&one.x));
    let names: Vec<String> = forward.chain(inverse_names(result, |one| one.extrapolated)).collect();
    let text = format!(
        "predictions beyond the rows, where nothing shows that the curve holds, and u does not allow for that: {}",
        list_names(&names)
    );
    (!names.is_empty()).then(|| Code::Extrapolated.check(text))
}

fn loose_inverse(result: &RegressionResult) -> Option<Diagnostic> {
    let names = inverse_names(result, |one| one.nonlinear);
    let text = format!(
        "the slope is too uncertain, or changes too fast, for x ± U to hold at {}: the true interval is lopsided, and \
         may be much wider",
        list_names(&names)
    );
    (!names.is_empty()).then(|| Code::Nonlinear.check(text))
}
