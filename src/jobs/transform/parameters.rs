//! The fitted transformation as users read it: parameters, quaternion and matrix, each with its uncertainties.

use nalgebra::{DMatrix, Matrix3, Matrix3xX, Vector3};

use super::model::{Model, RX, RZ, dimension};
use super::{Examined, Fit, FittedParameter, TransformationResult};
use crate::geometry::{angles_by_turn, quaternion_and_derivatives};
use crate::units::wrap_angle;

pub fn fill(result: &mut TransformationResult, model: &Model, examined: &Examined) {
    let (fit, count) = (&examined.fit, model.unknowns.len());
    let covariance = examined.variance.map(|variance| &examined.propagation.of_unknowns * variance);
    let u = |derivatives: &dyn Fn(usize) -> f64| {
        let derivatives = DMatrix::from_fn(count, 1, |unknown, _| derivatives(unknown));
        covariance.as_ref().map(|covariance| derivatives.dot(&(covariance * &derivatives)).max(0.0).sqrt())
    };
    let axes = model.turn_axes(&fit.transformation);
    let turns = Matrix3xX::from_fn(count, |axis, unknown| match model.unknowns[unknown] {
        parameter @ RX..=RZ => axes[(axis, parameter - RX)],
        _ => 0.0,
    });
    let at_origin = fit.field.at(&Vector3::zeros());
    let derivatives: Vec<Option<Vec<f64>>> =
        model.own.iter().map(|&parameter| derivatives_of(parameter, model, fit, &at_origin)).collect();
    for (&parameter, derivatives) in model.own.iter().zip(&derivatives) {
        let (value, held) = (fit.transformation.values[parameter], model.held[parameter].is_some());
        let value = if (RX..=RZ).contains(&parameter) && !held { wrap_angle(value) } else { value };
        let u = if held { Some(0.0) } else { derivatives.as_ref().and_then(|by| u(&|unknown| by[unknown])) };
        let name = model.name(parameter).to_owned();
        result.parameters.push(FittedParameter { name, dimension: dimension(parameter), value, u, held });
    }
    let correlation = |i: usize, k: usize| {
        let [first, second] = [i, k].map(|place| {
            derivatives[place].as_ref().map(|derivatives| DMatrix::from_column_slice(count, 1, derivatives))
        });
        let bound = Some(result.parameters[i].u? * result.parameters[k].u?).filter(|bound| *bound > 0.0)?;
        Some((first?.dot(&(covariance.as_ref()? * second?)) / bound).clamp(-1.0, 1.0))
    };
    result.correlation =
        (0..derivatives.len()).map(|i| (0..derivatives.len()).map(|k| correlation(i, k)).collect()).collect();

    let (quaternion, by_turn) = quaternion_and_derivatives(&fit.transformation.rotation);
    let of_quaternion = |row: usize| u(&|unknown| (by_turn * turns.column(unknown))[row]);
    result.quaternion = Some(quaternion);
    result.u_quaternion = covariance.as_ref().map(|_| std::array::from_fn(|row| of_quaternion(row).unwrap_or(0.0)));
    result.matrix = homogeneous(&fit.linear, &fit.transformation.shift());
    let of_entry = |row: usize, column: usize| match (row, column) {
        (3, _) => None,
        (_, 3) => u(&|unknown| at_origin[(row, unknown)]).filter(|_| model.held[row].is_none()),
        _ => u(&|unknown| fit.field.columns[unknown].1[(row, column)]),
    };
    result.u_matrix = covariance
        .as_ref()
        .map(|_| std::array::from_fn(|row| std::array::from_fn(|column| of_entry(row, column).unwrap_or(0.0))));
}

/// A parameter's derivatives by the unknowns; `None` for the angles where ry is a right angle, so that rx and rz are one.
fn derivatives_of(parameter: usize, model: &Model, fit: &Fit, at_origin: &Matrix3xX<f64>) -> Option<Vec<f64>> {
    let by_turn = angles_by_turn(fit.transformation.angles());
    let of_unknown = |(place, &unknown): (usize, &usize)| match (parameter, unknown) {
        (..RX, _) => Some(at_origin[(parameter, place)]),
        (RX..=RZ, RX..=RZ) if model.turns_freely() => Some(by_turn?[(parameter - RX, unknown - RX)]),
        _ => Some(f64::from(u8::from(parameter == unknown))),
    };
    model.unknowns.iter().enumerate().map(of_unknown).collect()
}

/// By rows.
pub fn homogeneous(linear: &Matrix3<f64>, shift: &Vector3<f64>) -> [[f64; 4]; 4] {
    linear.to_homogeneous().append_translation(shift).transpose().into()
}
