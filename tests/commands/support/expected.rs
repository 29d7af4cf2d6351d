//! Holds a result against an `expected.json`, with the tolerances that came with the reference cases.

use nalgebra::{Matrix3, Vector3};
use serde_json::Value;

use super::{assert_near, list, named, number};

pub fn triple(entry: &Value, keys: [&str; 3]) -> Vector3<f64> {
    Vector3::from(keys.map(|key| number(&entry[key])))
}

pub fn position(entry: &Value) -> Vector3<f64> {
    triple(entry, ["x", "y", "z"])
}

pub fn uncertainties(entry: &Value) -> Vector3<f64> {
    triple(entry, ["sx", "sy", "sz"])
}

/// Summary, points and observations.
pub fn assert_matches(result: &Value, expected: &Value) {
    assert_eq!(result["summary"]["redundancy"], expected["summary"]["redundancy"]);
    let omega = number(&expected["summary"]["omega"]);
    assert_near(number(&result["summary"]["omega"]), omega, 2e-4 * omega, "omega");
    assert_points_match(result, list(&expected["points"]), expected["frame"] == "any");
    let readings = expected["observations"].as_array().map_or(&[][..], Vec::as_slice);
    for (place, (found, wanted)) in list(&result["observations"]).iter().zip(readings).enumerate() {
        assert!(["station", "target", "kind"].iter().all(|key| found[key] == wanted[key]), "{found} against {wanted}");
        let near = |key: &str, tolerance: f64| {
            assert_near(number(&found[key]), number(&wanted[key]), tolerance, format!("{key} of reading {place}"))
        };
        near("redundancy", 0.001);
        if number(&wanted["redundancy"]) > 0.01 {
            near("w", 0.02);
            near("mdb", 0.002 * number(&wanted["mdb"]));
            near("residual", 0.002 * number(&wanted["mdb"]));
        }
    }
    assert!(list(&result["observations"]).len() >= readings.len());
}

/// Where the frame is free, coordinates are compared after a rigid fit, and uncertainties by their length.
pub fn assert_points_match(result: &Value, expected: &[Value], in_any_frame: bool) {
    assert_eq!(list(&result["points"]).len(), expected.len());
    let found: Vec<&Value> =
        expected.iter().map(|point| named(&result["points"], point["name"].as_str().unwrap())).collect();
    let mut positions: Vec<Vector3<f64>> = found.iter().map(|point| position(point)).collect();
    if in_any_frame {
        positions = fitted(&positions, &expected.iter().map(position).collect::<Vec<_>>());
    }
    for ((found, wanted), adjusted) in found.iter().zip(expected).zip(positions) {
        let (u, wanted_u, name) = (uncertainties(found), uncertainties(wanted), &wanted["name"]);
        for axis in 0..3 {
            assert_near(adjusted[axis], position(wanted)[axis], 0.005 * wanted_u[axis] + 2e-9, name);
            let (u, wanted_u) = if in_any_frame { (u.norm(), wanted_u.norm()) } else { (u[axis], wanted_u[axis]) };
            assert_near(u, wanted_u, 0.001 * wanted_u, format!("u of {name}"));
        }
    }
}

/// `from`, moved rigidly onto `to` (Kabsch).
pub fn fitted(from: &[Vector3<f64>], to: &[Vector3<f64>]) -> Vec<Vector3<f64>> {
    let [from_middle, to_middle] = [from, to].map(|points| points.iter().sum::<Vector3<f64>>() / points.len() as f64);
    let products: Matrix3<f64> =
        from.iter().zip(to).map(|(a, b)| (b - to_middle) * (a - from_middle).transpose()).sum();
    let svd = products.svd(true, true);
    let (left, right) = (svd.u.unwrap(), svd.v_t.unwrap());
    let rotation = left * Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, (left * right).determinant())) * right;
    from.iter().map(|point| rotation * (point - from_middle) + to_middle).collect()
}
