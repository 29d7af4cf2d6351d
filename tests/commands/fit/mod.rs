//! Features, frames and their measurands: through `fit` on lists, and through `adjust` on projects.

mod by_hand;
mod cases;
mod doubts;
mod fiducialisation;
mod public;

use nalgebra::Vector3;
use serde_json::Value;

use crate::support::{Folder, list, named, number};

fn value(feature: &Value, name: &str) -> f64 {
    number(&named(&feature["parameters"], name)["value"])
}

fn u(feature: &Value, name: &str) -> f64 {
    number(&named(&feature["parameters"], name)["u"])
}

/// Of the parameters whose names are x, y and z after a prefix.
fn vector(feature: &Value, prefix: &str) -> Vector3<f64> {
    ["x", "y", "z"].map(|axis| value(feature, &format!("{prefix}{axis}"))).into()
}

/// A table of points in metres. Each set has a prefix, after which its points are numbered from 1.
fn table(sets: &[(&str, Vec<[f64; 3]>)]) -> String {
    let rows = sets.iter().flat_map(|(prefix, points)| {
        points.iter().zip(1..).map(move |([x, y, z], number)| format!("{prefix}{number},{x},{y},{z}\n"))
    });
    "name,x [m],y [m],z [m]\n".to_owned() + &rows.collect::<String>()
}

fn with_points(sets: &[(&str, Vec<[f64; 3]>)]) -> Folder {
    let folder = Folder::new();
    folder.write("points.csv", table(sets));
    folder
}

/// Counter-clockwise about z, from the x axis.
fn ring([x, y, z]: [f64; 3], radius: f64, count: usize, degrees: f64) -> Vec<[f64; 3]> {
    let angle = |step: usize| (degrees * step as f64 / count as f64).to_radians();
    (0..count).map(|step| [x + radius * angle(step).cos(), y + radius * angle(step).sin(), z]).collect()
}

fn codes(result: &Value) -> Vec<&str> {
    list(&result["diagnostics"]).iter().map(|found| found["code"].as_str().unwrap()).collect()
}

#[track_caller]
fn diagnostic<'a>(result: &'a Value, code: &str) -> &'a Value {
    let found = list(&result["diagnostics"]).iter().find(|found| found["code"] == code);
    found.unwrap_or_else(|| panic!("{code} is not among {}", result["diagnostics"]))
}
