//! Holds a result against one that a release has stored. Scripts read results by their keys, so a later result may have
//! more of them, and must give the old ones the old values.

use serde_json::Value;

/// Sentences for people. Their wording may change, and a list of them may grow.
const WORDING: [&str; 14] = [
    "program",
    "attention",
    "warnings",
    "method",
    "frames",
    "notes",
    "remedies",
    "definition",
    "undetected_bias_from",
    "reason",
    "looks_like",
    "suggested",
    "subject",
    "obstacle",
];

/// Numbers that are rounding alone, or that depend on the order of random draws.
const UNSTEADY: [&str; 2] = ["variance_error", "monte_carlo"];

/// A calibration is dated with the day on which it is run.
const OF_THE_RUN: [&str; 1] = ["date"];

#[track_caller]
pub fn assert_keeps(found: &Value, stored: &Value) {
    let changes = changes(found, stored);
    assert!(changes.is_empty(), "{} changes: {:#?}", changes.len(), &changes[..changes.len().min(20)]);
}

pub fn changes(found: &Value, stored: &Value) -> Vec<String> {
    changes_at(&[], found, stored, 0.0)
}

/// `size` is the largest number of the vector or matrix that `stored` is a part of.
fn changes_at(path: &[&str], found: &Value, stored: &Value, size: f64) -> Vec<String> {
    let is_among = |keys: &[&str]| path.iter().any(|key| keys.contains(key));
    let is_kept = match (found, stored) {
        (Value::Object(found), Value::Object(stored)) => {
            let of_key = |(key, stored): (&String, &Value)| {
                let path = [path, &[key]].concat();
                let gone = || vec![format!("{} is gone", path.join("."))];
                found.get(key).map_or_else(gone, |found| changes_at(&path, found, stored, largest(stored)))
            };
            return stored.iter().flat_map(of_key).collect();
        }
        (Value::Array(found), Value::Array(stored)) => {
            if found.len() < stored.len() || (found.len() > stored.len() && !is_among(&WORDING)) {
                return vec![format!("{} has {} entries, and had {}", path.join("."), found.len(), stored.len())];
            }
            return found
                .iter()
                .zip(stored)
                .flat_map(|(found, stored)| changes_at(path, found, stored, size))
                .collect();
        }
        (Value::Number(found), Value::Number(stored)) if found.is_f64() && stored.is_f64() => {
            let difference = found.as_f64().unwrap() - stored.as_f64().unwrap();
            is_among(&UNSTEADY) || difference.abs() <= rounding(path[path.len() - 1], size)
        }
        (Value::String(found), Value::String(stored)) if is_among(&WORDING) => found.is_empty() == stored.is_empty(),
        (Value::String(found), Value::String(stored)) if is_among(&OF_THE_RUN) => found.len() == stored.len(),
        _ => found == stored,
    };
    if is_kept { Vec::new() } else { vec![format!("{} is {found}, and was {stored}", path.join("."))] }
}

fn largest(value: &Value) -> f64 {
    match value {
        Value::Array(items) => items.iter().map(largest).fold(0.0, f64::max),
        _ => value.as_f64().unwrap_or(0.0).abs(),
    }
}

/// How far another order of the same arithmetic may move a number. Uncertainties here are 1 µm or 1 µrad and more.
fn rounding(key: &str, size: f64) -> f64 {
    match key {
        "x" | "y" | "z" | "value" | "distance" | "position" | "quaternion" | "angles" => 1e-10,
        "w" | "statistic" | "share" | "redundancy" | "correlation" | "probability" => 1e-6 * size.max(1.0),
        "covariance" | "matrix" | "variance" | "extremes" | "werkmeister" => 1e-6 * size + 1e-22,
        _ => 1e-6 * size + 1e-11,
    }
}
