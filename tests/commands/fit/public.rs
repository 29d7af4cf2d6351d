//! Other people's fits: NIST's reference pairs, Pearson and York's line, and the circles of the Warkworth telescopes.

use nalgebra::Vector3;
use serde_json::Value;

use super::{table, u, value, vector};
use crate::support::{Folder, assert_near, list, number, public_data};

fn read(path: &str) -> String {
    std::fs::read_to_string(public_data(&format!("shapes/{path}"))).unwrap()
}

/// NIST's millimetres are taken as metres, which changes no ratio.
#[test]
#[ignore = "needs TRUNNION_PUBLIC_DATA"]
fn nists_pairs_match_to_a_billionth_of_their_size() {
    let recomputed: Value = serde_json::from_str(&read("nist-shapes/recomputed.json")).unwrap();
    assert_eq!(recomputed.as_object().unwrap().len(), 12);
    for (name, forms) in recomputed.as_object().unwrap() {
        let numbers = |end: &str| {
            Vec::from_iter(
                read(&format!("nist-shapes/{name}.{end}")).split_whitespace().map(|word| word.parse::<f64>().unwrap()),
            )
        };
        let points: Vec<[f64; 3]> = numbers("ds")[1..].chunks(3).map(|point| point.try_into().unwrap()).collect();
        let size =
            points.iter().map(|point| (Vector3::from(*point) - Vector3::from(points[0])).norm()).fold(0.0, f64::max);
        let shape = ["line", "plane", "circle", "sphere", "cylinder", "cone"]
            .into_iter()
            .find(|shape| shape[..3] == name[..3])
            .unwrap();
        let found = &Folder::new().write("p.csv", table(&[("P", points)])).json(&["fit", "p.csv", "--shape", shape])["features"]
            [0];
        let fit = numbers("fit");
        let gap = Vector3::from_column_slice(&fit[..3]) - vector(found, "");
        let axis = if shape == "sphere" { Vector3::zeros() } else { vector(found, "axis_") };
        let misses = match shape {
            "line" => vec![gap.cross(&axis).norm()],
            "plane" => vec![gap.dot(&axis)],
            "sphere" | "circle" => vec![gap.norm(), 2.0 * value(found, "radius") - fit[fit.len() - 1]],
            "cylinder" => vec![gap.cross(&axis).norm(), 2.0 * value(found, "radius") - fit[6]],
            _ => {
                let half_angle = value(found, "half_angle");
                let distance = value(found, "distance") + gap.dot(&axis) * half_angle.sin();
                let sense = (axis - Vector3::from_column_slice(&fit[3..6])).norm();
                vec![
                    gap.cross(&axis).norm(),
                    distance - fit[6],
                    size * (2.0 * half_angle - fit[7].to_radians()),
                    size * sense,
                ]
            }
        };
        let turn = fit.get(3..6).map_or(0.0, |direction| axis.cross(&Vector3::from_column_slice(direction)).norm());
        misses.into_iter().chain([size * turn]).for_each(|miss| assert_near(miss, 0.0, 1e-9 * size, name));
        for key in ["form_least_squares", "form_minimum_zone"].into_iter().filter(|key| forms[key].is_number()) {
            assert_near(number(&found[key]) / number(&forms[key]), 1.0, 1e-4, format!("{name}: {key}"));
        }
    }
}

#[test]
#[ignore = "needs TRUNNION_PUBLIC_DATA"]
fn pearson_and_yorks_line_is_found_in_the_plane() {
    let expected: Value = serde_json::from_str(&read("pearson-york/expected.json")).unwrap();
    let row = |(place, line): (usize, &str)| {
        let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        format!("P{place},{},{},{},{}\n", cells[0], cells[1], cells[2].powf(-0.5), cells[3].powf(-0.5))
    };
    let rows: String = read("pearson-york/line.csv").lines().skip(1).enumerate().map(row).collect();
    let folder = Folder::new();
    folder.write("p.csv", format!("name,x [m],y [m],sx [m],sy [m]\n{rows}"));
    let found = &folder.json(&["fit", "p.csv", "--shape", "line", "--weights", "covariance"])["features"][0];
    let (at, axis) = (vector(found, ""), vector(found, "axis_"));
    assert_near(axis.y / axis.x, number(&expected["slope"]), 1e-9, "slope");
    assert_near(at.y - at.x * axis.y / axis.x, number(&expected["intercept"]), 1e-9, "intercept");
    assert_near(u(found, "axis_y") / axis.x.powi(3), number(&expected["u_a_priori"][1]), 1e-8, "u of the slope");
    assert_near(number(&found["omega"]), number(&expected["omega"]), 1e-8, "omega");
    assert_eq!(found["redundancy"], expected["dof"]);
}

#[test]
#[ignore = "needs TRUNNION_PUBLIC_DATA"]
fn the_warkworth_circles_have_their_published_residuals() {
    for antenna in ["wark12m", "wark30m"] {
        let expected: Value = serde_json::from_str(&read(&format!("warkworth/{antenna}-expected.json"))).unwrap();
        let circles: Vec<&str> =
            expected.as_object().unwrap().keys().filter_map(|key| key.strip_prefix("circle ")).collect();
        let features: String = circles.iter().map(|name| format!("  {name}: {{circle: \"*{name}\"}}\n")).collect();
        let list_file = public_data(&format!("shapes/warkworth/{antenna}.csv"));
        let result = Folder::new().write("f.yaml", format!("features:\n{features}")).json(&[
            "fit",
            &list_file,
            "--features",
            "f.yaml",
        ]);
        assert_eq!(list(&result["features"]).len(), 18);
        for found in list(&result["features"]) {
            let circle = &expected[format!("circle {}", found["name"].as_str().unwrap())];
            let sizes = list(&found["residuals"])
                .iter()
                .map(|point| number(&point["residual"]).hypot(number(&point["out_of_plane"])));
            assert_near(sizes.fold(0.0, f64::max), number(&circle["published_largest"]), 1e-4, &found["name"]);
        }
    }
}
