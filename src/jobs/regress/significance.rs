//! The tests of the parameters, of each row, and of the model.

use nalgebra::{DMatrix, DVector};

use super::Request;
use super::curve::Curve;
use super::result::{FTest, Parameter, Residual};
use super::terms::Term;
use crate::error::Result;
use crate::gum::{coverage_factor, quadratic_form_quantile, quadratic_form_tail};
use crate::limits;
use crate::monitor::Monitor;

/// The chance of so large a normal or Student's t, either way.
fn two_sided(t: f64, dof: Option<f64>) -> f64 {
    quadratic_form_tail(t * t, 1, dof)
}

pub fn parameters(curve: &Curve, values: &DVector<f64>, covariance: &DMatrix<f64>, confidence: f64) -> Vec<Parameter> {
    let terms = curve.terms();
    let is_testable = !curve.is_exact();
    let k = coverage_factor(confidence, curve.dof());
    let parameter = |(place, term): (usize, &Term)| {
        let u = covariance[(place, place)].sqrt();
        let t = is_testable.then(|| values[place] / u);
        Parameter {
            name: format!("b{}", place + usize::from(terms.through_origin)),
            term: term.name(curve.data),
            variable: (term.power > 0).then_some(term.variable),
            power: term.power,
            unit: term.unit(curve.data),
            value: values[place],
            u,
            t,
            probability: t.map(|t| two_sided(t, curve.dof())),
            significant: t.map(|t| t.abs() > k),
        }
    };
    terms.terms.iter().enumerate().map(parameter).collect()
}

pub fn residuals(curve: &Curve, significance: f64) -> Vec<Residual> {
    let Curve { data, estimate, .. } = curve;
    let normalised = estimate.solution.normalised_residuals();
    let is_testable = !curve.is_exact();
    let omega = estimate.solution.omega();
    // An estimated u comes from the other rows, since a blunder would inflate its own yardstick.
    let dof = curve.dof().map(|dof| dof - 1.0);
    let studentised = |w: f64| match dof {
        Some(dof) => (dof > 0.0).then(|| w * (dof / (omega - w * w).max(f64::EPSILON * omega)).sqrt()),
        None => Some(w),
    };
    let scalings = curve.terms().with_variables(data);
    let residual = |row: usize| {
        let correction = |place: usize| estimate.corrections[(place, row)] * scalings[place].1.size + 0.0;
        let x = data.x_at(row);
        let (fitted, u_fitted) = curve.at(&x);
        let w = normalised[row].filter(|_| is_testable).and_then(studentised);
        let probability = w.map(|w| two_sided(w, dof));
        Residual {
            line: data.place(row).line(),
            y: data.y.values[row],
            u_x: data.x.iter().map(|x| x.u.as_ref().map(|u| u[row])).collect(),
            u_y: data.y.u.as_ref().map(|u| u[row]),
            u_combined: curve.u_of_row(row),
            fitted,
            u_fitted,
            residual: correction(x.len()),
            residual_x: (0..x.len()).map(correction).collect(),
            w,
            probability,
            passed: probability.map(|chance| chance >= significance),
            untestable: normalised[row].is_none(),
            x,
        }
    };
    (0..data.rows()).map(residual).collect()
}

/// R², and the test whether y depends on x at all, where no uncertainties are stated. Through the origin both are about
/// zero, and not about the mean.
pub fn explained(curve: &Curve, confidence: f64) -> (Option<f64>, Option<FTest>) {
    let Some(dof) = curve.dof() else { return (None, None) };
    let terms = curve.terms();
    let mut fitted = &curve.estimate.conditions.by_parameters * &curve.polynomial().coefficients;
    if !terms.through_origin {
        fitted.add_scalar_mut(-fitted.mean());
    }
    let explained = fitted.norm_squared();
    let left = curve.estimate.solution.omega();
    let count = terms.terms.iter().filter(|term| term.power > 0).count();
    let test = (!curve.is_exact()).then(|| {
        let form = explained / (left / dof);
        let critical = quadratic_form_quantile(confidence, count, Some(dof));
        FTest {
            value: form / count as f64,
            critical: critical / count as f64,
            dof: [count, curve.redundancy()],
            probability: quadratic_form_tail(form, count, Some(dof)),
            significant: form > critical,
        }
    });
    ((explained + left > 0.0).then(|| explained / (explained + left)), test)
}

/// Of the larger models that were tried, the one that the rows ask for most.
pub struct MissingTerm {
    /// Its highest new term.
    pub term: Term,
    /// The chance of so large a gain where the term is nil.
    pub chance: f64,
    pub tried: usize,
}

/// Without stated uncertainties, only a larger model can show that the curve misses the rows. Two more powers are
/// tried, since a symmetric misfit has no part in the next one.
pub fn missing_term(curve: &Curve, request: &Request, monitor: &dyn Monitor) -> Result<Option<MissingTerm>> {
    if curve.is_exact() {
        return Ok(None);
    }
    let higher = |variable: usize| [1, 2].map(|more| Term { variable, power: request.degrees[variable] + more });
    let constant = request.through_origin.then_some(Term { variable: 0, power: 0 });
    let mut tests = Vec::new();
    for term in constant.into_iter().chain((0..request.degrees.len()).flat_map(higher)) {
        let mut degrees = request.degrees.clone();
        degrees[term.variable] = term.power.max(degrees[term.variable]);
        let more = (degrees[term.variable] - request.degrees[term.variable]).max(1);
        if curve.redundancy() < more + usize::from(!curve.data.is_stated()) || term.power > limits::DEGREE {
            continue;
        }
        monitor.check()?;
        // Rows that cannot give a term say nothing of it.
        let Ok(larger) = Curve::from_slope(curve.data, &degrees, request.through_origin && term.power > 0, 0.0) else {
            continue;
        };
        let variance = larger.estimated_u().map_or(1.0, |u| u.max(curve.rounding()).powi(2));
        let gain = (curve.omega() - larger.omega()).max(0.0) / variance;
        tests.push((term, quadratic_form_tail(gain, more, larger.dof())));
    }
    let best = tests.iter().min_by(|first, second| first.1.total_cmp(&second.1));
    Ok(best.map(|&(term, chance)| MissingTerm { term, chance, tried: tests.len() }))
}
