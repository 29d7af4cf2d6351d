//! The cases of `tests/cases/shapes`, to the tolerances that they state.

use nalgebra::{Matrix3, Rotation3, Vector3};
use serde_json::Value;

use super::{u, value, vector};
use crate::support::{Folder, assert_near, list, number};

const FITS: [&str; 10] = ["bore", "circle", "cone", "dish", "ellipse", "line", "plane", "short-arc", "sphere", "torus"];

fn case(name: &str) -> (Folder, Value) {
    let folder = Folder::copy_of(&format!("tests/cases/shapes/{name}"));
    let expected = serde_json::from_str(&folder.read("expected.json")).unwrap();
    (folder, expected)
}

/// The plane's reflector is above it.
fn fit(folder: &Folder, expected: &Value, list: &str, weights: &str) -> Value {
    let shape = expected["shape"].as_str().unwrap();
    let radius = format!("{}m", expected["reflector_radius"]);
    let reflector = match number(&expected["side"]) {
        0.0 => vec![],
        _ if shape == "plane" => vec!["--reflector-radius", &radius, "--side", "above"],
        side => vec!["--reflector-radius", &radius, "--side", if side > 0.0 { "outside" } else { "inside" }],
    };
    folder.json(&[&["fit", list, "--shape", shape, "--weights", weights], &reflector[..]].concat())["features"][0]
        .take()
}

fn assert_parameters(found: &Value, names: &Value, expected: &Value, case: &str) {
    let has_sense = ["cone", "paraboloid", "plane"].contains(&found["shape"].as_str().unwrap());
    let of_expected =
        |key: &str, name: &str| number(&expected[key][list(names).iter().position(|known| known == name).unwrap()]);
    for name in list(names).iter().map(|name| name.as_str().unwrap()) {
        let sign = match name.split_once('_') {
            Some((direction @ ("axis" | "major"), _)) if !has_sense => {
                (value(found, &format!("{direction}_z")) * of_expected("values", &format!("{direction}_z"))).signum()
            }
            _ => 1.0,
        };
        let expected_u = of_expected("u", name);
        assert_near(
            sign * value(found, name),
            of_expected("values", name),
            0.01 * expected_u,
            format!("{case}: {name}"),
        );
        assert_near(u(found, name), expected_u, 0.005 * expected_u, format!("{case}: u of {name}"));
    }
}

#[test]
fn weighted_fits_match() {
    for name in FITS {
        let (folder, expected) = case(&format!("fit-{name}"));
        let found = fit(&folder, &expected, "covariance.csv", "covariance");
        assert_parameters(&found, &expected["names"], &expected, name);
        assert_eq!(found["redundancy"], expected["dof"], "{name}");
        assert_near(number(&found["omega"]), number(&expected["omega"]), 0.001, name);
        let (found, expected) = (list(&found["covariance"]), list(&expected["covariance"]));
        for (i, k) in (0..3).flat_map(|i| (0..3).map(move |k| (i, k))) {
            let size = (number(&expected[i][i]) * number(&expected[k][k])).sqrt();
            assert_near(number(&found[i][k]), number(&expected[i][k]), 0.01 * size, name);
        }
    }
}

#[test]
fn fits_with_equal_weights_match_with_their_form_errors() {
    for name in FITS {
        let (folder, case) = case(&format!("fit-{name}"));
        let (found, expected) = (fit(&folder, &case, "covariance.csv", "equal"), &case["unweighted"]);
        assert_parameters(&found, &case["names"], expected, name);
        // The case gives the dish the minimum zone of the reflectors' centres, which is checked below.
        let keys = ["rms", "form_least_squares", "form_minimum_zone"];
        for key in keys.into_iter().take(if name == "dish" { 2 } else { 3 }).filter(|key| expected[key].is_number()) {
            assert_near(number(&found[key]), number(&expected[key]), 1e-9, format!("{name}: {key}"));
        }
        assert!(number(&found["form_minimum_zone"]) <= number(&found["form_least_squares"]), "{name}");
    }
    let (folder, dish) = case("fit-dish");
    let centres = &folder.json(&["fit", "covariance.csv", "--shape", "paraboloid"])["features"][0];
    assert_near(
        number(&centres["form_minimum_zone"]),
        number(&dish["unweighted"]["form_minimum_zone"]),
        1e-9,
        "centres",
    );
}

/// The rows of a covariance table: each name, coordinate and row of the matrix.
fn read_covariance(folder: &Folder) -> (Vec<String>, Vec<f64>, nalgebra::DMatrix<f64>) {
    let text = folder.read("covariance.csv");
    let rows: Vec<Vec<&str>> = text.lines().skip(2).map(|line| line.split(',').collect()).collect();
    let matrix = nalgebra::DMatrix::from_fn(rows.len(), rows.len(), |i, k| rows[i][3 + k].parse().unwrap());
    (
        rows.iter().map(|row| format!("{},{}", row[0], row[1])).collect(),
        rows.iter().map(|row| row[2].parse().unwrap()).collect(),
        matrix,
    )
}

fn write_covariance(folder: &Folder, names: &[String], coordinates: &[f64], matrix: &nalgebra::DMatrix<f64>) {
    let header: String = names.iter().map(|name| format!(",{} [m2]", name.replace(',', " "))).collect();
    let row = |row: usize| {
        let entries: String =
            (0..names.len()).map(|column| format!(",{:e}", matrix[(row.max(column), row.min(column))])).collect();
        format!("{},{}{entries}\n", names[row], coordinates[row])
    };
    folder.write(
        "other.csv",
        format!("name,axis,coordinate [m]{header}\n") + &(0..names.len()).map(row).collect::<String>(),
    );
}

#[test]
fn fits_without_the_correlations_between_points_match() {
    for name in FITS {
        let (folder, case) = case(&format!("fit-{name}"));
        let (names, coordinates, matrix) = read_covariance(&folder);
        write_covariance(
            &folder,
            &names,
            &coordinates,
            &matrix.map_with_location(|i, k, entry| if i / 3 == k / 3 { entry } else { 0.0 }),
        );
        let found = fit(&folder, &case, "other.csv", "covariance");
        assert_parameters(&found, &case["names"], &case["without_correlation_between_points"], name);
    }
}

/// Coordinates of 5,400 km are rounded to a nanometre, which is a ten-thousandth of the points' uncertainty.
#[test]
fn any_rotation_and_any_offset_give_the_same_shape() {
    let mut seed = 1u64;
    let mut random = move || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    };
    for (name, weights) in FITS.into_iter().flat_map(|name| [(name, "equal"), (name, "covariance")]) {
        let (folder, mut case) = case(&format!("fit-{name}"));
        if name == "plane" {
            case["side"] = 0.into();
        }
        let rotation = Rotation3::new(Vector3::from_fn(|_, _| 3.0 * random()));
        let offset = Vector3::new(32.5e6 * f64::from(u8::from(weights == "equal")) + 4e5 * random(), 5.4e6, 300.0);
        let (names, coordinates, matrix) = read_covariance(&folder);
        let moved: Vec<f64> = coordinates
            .chunks(3)
            .flat_map(|at| (rotation * Vector3::from_column_slice(at) + offset).data.0[0])
            .collect();
        let turn = nalgebra::DMatrix::identity(names.len() / 3, names.len() / 3).kronecker(rotation.matrix());
        write_covariance(&folder, &names, &moved, &(&turn * matrix * turn.transpose()));
        let [before, after] = ["covariance.csv", "other.csv"].map(|list| fit(&folder, &case, list, weights));
        let size = |feature: &Value, prefix: &str| {
            ["x", "y", "z"].map(|axis| u(feature, &format!("{prefix}{axis}")).powi(2)).iter().sum::<f64>().sqrt()
        };
        assert!(
            (rotation * vector(&before, "") + offset - vector(&after, "")).norm() < 0.01 * size(&before, ""),
            "{name}"
        );
        assert_near(size(&after, "") / size(&before, ""), 1.0, 0.005, name);
        if name != "sphere" {
            let (turned, found) = (rotation * vector(&before, "axis_"), vector(&after, "axis_"));
            assert!(turned.cross(&found).norm() < 0.01 * size(&before, "axis_"), "{name}");
        }
        for size in list(&case["names"])
            .iter()
            .map(|name| name.as_str().unwrap())
            .filter(|name| !name.ends_with(['x', 'y', 'z']))
        {
            assert_near(value(&after, size), value(&before, size), 0.01 * u(&before, size), format!("{name}: {size}"));
        }
    }
}

#[test]
fn frames_match() {
    let top = "top: {plane: \"P*\", reflector_radius: 19.05 mm, side: above, weights: covariance}";
    let bore = "bore: {cylinder: \"C*\", reflector_radius: 19.05 mm, side: inside, weights: covariance}";
    let frames = [
        (
            "axis-plane-point",
            format!("{bore}, centre: {{intersection: [bore, top]}}"),
            "x: {towards: X}, origin: centre, z: bore",
        ),
        (
            "plane-line-point",
            "edge: {line: \"L?\", weights: covariance}".to_owned(),
            "plane: top, line: edge, point: O",
        ),
    ];
    for (name, features, frame) in frames {
        let (folder, expected) = case(&format!("frame-{name}"));
        folder.write("f.yaml", format!("features: {{{top}, {features}}}\nframes: {{M: {{{frame}}}}}"));
        let result = folder.json(&["fit", "covariance.csv", "--features", "f.yaml"]);
        let found = &result["frames"][0];
        let axes = |frame: &Value| Matrix3::from_fn(|row, axis| number(&frame["axes_xyz"][axis][row]));
        let turn = axes(found) * axes(&expected).transpose();
        let turn = [turn[(2, 1)], turn[(0, 2)], turn[(1, 0)]];
        assert!((axes(found) - axes(&expected)).amax() < 1e-5 && result["summary"]["verdict"] == "passed", "{result}");
        for (place, parameter) in list(&expected["names"]).iter().enumerate() {
            let (parameter, expected_u) = (parameter.as_str().unwrap(), number(&expected["u"][place]));
            let miss =
                if place < 3 { value(found, parameter) - number(&expected["origin"][place]) } else { turn[place - 3] };
            assert_near(miss, 0.0, 0.01 * expected_u, format!("{name}: {parameter}"));
            assert_near(u(found, parameter), expected_u, 0.005 * expected_u, format!("{name}: u of {parameter}"));
        }
    }
}
